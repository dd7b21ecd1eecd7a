"""Sums and integrals over all the bands that a clock folds onto one.

With the clock's rate w, band k holds the frequencies k w + theta for theta within w / 2 of zero. Under a clock, a
spectrum is made of products: a smooth function of frequency times a function of theta alone. The smooth one is sampled
on panels that span many whole bands or, near its poles, one interval of a binary tree over theta. Interpolating from a
panel to its halves, again and again, sums it over the aliases. The transpose of the same steps gives the weights that
integrate the product. Neither costs more for a million bands than for twenty.

Every function here has f(-omega) = conj(f(omega)), so the tree covers only the positive theta.
"""

import numpy as np

from ..precise import real_times_complex
from ..spectral import CLEARANCE, NODES, bare_panels, clear_edges, interpolation, nearest_pole, nodes, octaves

#: Frequencies this close, for their size, are one.
_SAME = 1e-14


def _real_times(matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
    return real_times_complex(matrix, np.ascontiguousarray(values))


def _mirrored(values: np.ndarray) -> np.ndarray:
    """Samples or weights ``[..., node, entry]`` on the same panel of negative theta."""
    return values[..., ::-1, :].conj()


def _to_halves(split: np.ndarray) -> np.ndarray:
    """From a panel's samples to those of its two parts, ``[panel, part and node, node]``; `split` lies in [-1, 1]."""
    split, place = np.unique(split.round(14), return_inverse=True)
    return interpolation(np.hstack([nodes(0 * split - 1, split), nodes(split, 0 * split + 1)]))[place]


class _Tree:
    """Intervals that halve down to the panels between `edges`. The root is the first, and siblings are neighbours."""

    def __init__(self, edges: np.ndarray) -> None:
        ends, places, splits = [np.array([[0, len(edges) - 1]])], list[tuple[np.ndarray, slice]](), [np.zeros(1)]
        count, first_child = 1, []
        while True:
            first, last = ends[-1].T
            parents = np.flatnonzero(divided := last - first > 1)
            first_child.append(np.where(divided, count + 2 * (divided.cumsum() - 1), -1))
            if not len(parents):
                break
            low, high = edges[first := first[parents]], edges[last := last[parents]]
            above = np.clip(np.searchsorted(edges, middle := (low + high) / 2), first + 1, last - 1)
            split = above - ((above - 1 > first) & (middle - edges[above - 1] < edges[above] - middle))
            places.append((count - len(divided) + parents, slice(count, count + 2 * len(parents))))
            splits.append(2 * (edges[split] - low) / (high - low) - 1)
            ends.append(np.column_stack([first, split, split, last]).reshape(-1, 2))
            count += 2 * len(parents)
        matrices = np.split(_to_halves(np.concatenate(splits)), np.cumsum([len(each) for each in splits]))
        self.levels = [(*place, own) for place, own in zip(places, matrices[1:-1], strict=True)]
        (self.low, self.high), self.first_child = edges[np.vstack(ends).T], np.concatenate(first_child)
        self.leaves = (leaves := np.flatnonzero(self.first_child < 0))[np.argsort(self.low[leaves])]

    def down(self, values: np.ndarray) -> np.ndarray:
        """The sum of a function on each interval, ``[interval, node, entry]``, on the leaves."""
        for parents, children, matrices in self.levels:
            values[children] += _real_times(matrices, values[parents]).reshape(-1, *values.shape[1:])
        return values[self.leaves]

    def up(self, weights: np.ndarray) -> np.ndarray:
        """From a rule of integration on each leaf, one on every interval."""
        every = np.empty((len(self.low), *weights.shape[1:]), complex)
        every[self.leaves] = weights
        for parents, children, matrices in reversed(self.levels):
            every[parents] = _real_times(matrices.mT, every[children].reshape(len(parents), 2 * NODES, -1))
        return every


def folded(omega: np.ndarray, period: float) -> np.ndarray:
    """The theta of each frequency."""
    rate = 2 * np.pi / period
    return omega - np.round(omega / rate) * rate


def base_edges(period: float, bottom: float, poles: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """Edges over the positive theta that resolve the aliases of some poles and knots."""
    nyquist = np.pi / period
    edges = np.union1d(np.minimum(octaves(min(bottom, nyquist / 2), nyquist), nyquist), abs(folded(knots, period)))
    # The aliases of evenly spaced knots meet, but for rounding.
    apart = np.diff(edges) > np.minimum(_SAME * max(knots.max(initial=0), nyquist), 1e-6 * edges[1:])
    edges = np.append(edges[:-1][apart], nyquist)
    return clear_edges(edges, poles.real + 1j * folded(poles.imag, period))


class Bands:
    """Panels from the band `first`, a power of two, up to `top`, on which a function is smooth.

    Attributes
    ----------
    panels : Panels
        With nothing sampled on them.
    base : Panels
        Likewise over theta, between the given `edges`.
    """

    def __init__(
        self, period: float, edges: np.ndarray, poles: np.ndarray, knots: np.ndarray, top: float, first: int = 1
    ) -> None:
        self.period, self.rate, self.tree = period, 2 * np.pi / period, _Tree(edges)
        self._distance, self._knots = nearest_pole(np.append(poles, 0)), np.sort(knots)
        self.start, self.level, rough = self._runs(first, top)
        self.band, self.upper, self.interval = self._pieces(rough)
        ends = zip(
            self._run_ends(self.start, self.level), self._piece_ends(self.band, self.upper, self.interval), strict=True
        )
        self.panels, self.base = bare_panels(*map(np.concatenate, ends)), bare_panels(edges[:-1], edges[1:])
        self.halves = _to_halves(np.zeros(1))[0].reshape(2, NODES, NODES)
        del self._distance

    def _is_smooth(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        slack = 4 * _SAME * high
        knots = np.searchsorted(self._knots, high - slack) - np.searchsorted(self._knots, low + slack)
        return (self._distance((low + high) / 2) >= CLEARANCE * (high - low) / 2) & (knots <= 0)

    def _run_ends(self, start: np.ndarray, level: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (start - 0.5) * self.rate, (start + 2.0**level - 0.5) * self.rate

    def _piece_ends(self, band: np.ndarray, upper: np.ndarray, interval: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        low, high = self.tree.low[interval], self.tree.high[interval]
        return band * self.rate + np.where(upper, low, -high), band * self.rate + np.where(upper, high, -low)

    def _runs(self, first: int, top: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The first band and the level of each smooth run of 2**level bands; and the bands that are not smooth."""
        level = np.arange(first.bit_length() - 1, max(int(np.log2(top / self.rate)), first.bit_length()) + 1)
        start, runs, rough = 2.0**level, [], []
        while len(start):
            smooth = self._is_smooth(*self._run_ends(start, level))
            runs.append((start[smooth], level[smooth]))
            rough.append(start[~smooth & (level == 0)])
            start, level = start[split := ~smooth & (level > 0)], level[split] - 1
            start, level = np.append(start, start + 2.0**level), np.tile(level, 2)
        start, level = map(np.concatenate, zip(*runs, strict=True))
        return start, level, np.concatenate(rough)

    def _pieces(self, bands: np.ndarray) -> tuple[np.ndarray, ...]:
        """The band, the side and the interval of the tree for each smooth piece of some bands."""
        pieces = np.tile(bands, 2), np.repeat([False, True], len(bands)), np.zeros(2 * len(bands), int)
        done = [tuple(field[:0] for field in pieces)]
        while len(pieces[0]):
            child = self.tree.first_child[pieces[2]]
            ends = self._is_smooth(*self._piece_ends(*pieces)) | (child < 0)
            done.append(tuple(field[ends] for field in pieces))
            band, upper, child = pieces[0][~ends], pieces[1][~ends], child[~ends]
            pieces = np.tile(band, 2), np.tile(upper, 2), np.append(child, child + 1)
        return tuple(map(np.concatenate, zip(*done, strict=True)))

    def _turn(self, bands: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """exp(j k w lag), ``[band, 1, lag]``."""
        ticks = lags / self.period
        return np.exp(2j * np.pi * (bands[:, None, None] * (ticks - np.round(ticks)) % 1))

    def fold(self, values: np.ndarray, delay: float = 0) -> np.ndarray:
        """The sum over every band k but 0 of f(k w + theta) exp(-j k w delay), on the base, from f on the panels."""
        shape, lag, count = values.shape[2:], np.array([-delay]), len(self.start)
        values = values.reshape(len(values), NODES, -1) * self._turn(np.append(self.start, self.band), lag)
        sums = np.zeros((self.level.max() + 1, *values.shape[1:]), complex)
        np.add.at(sums, self.level, values[:count])
        for level, turn in reversed(list(enumerate(self._turn(2.0 ** np.arange(len(sums) - 1), lag)))):
            lower, upper = _real_times(self.halves, sums[level + 1])
            sums[level] += lower + turn * upper
        (lower, upper), pieces = _real_times(self.halves, sums[0]), values[count:]
        on_tree = np.zeros((len(self.tree.low), *values.shape[1:]), complex)
        on_tree[0] = upper + _mirrored(lower)
        np.add.at(on_tree, self.interval, np.where(self.upper[:, None, None], pieces, _mirrored(pieces)))
        return self.tree.down(on_tree).reshape(-1, NODES, *shape)

    def unfold(self, weights: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """Weights on the panels for integrals against g(theta) exp(j omega lag), from those on the base.

        Both are ``[panel, node, lag, entry]``.
        """
        shape = weights.shape[1:]
        on_tree = self.tree.up(weights.reshape(len(weights), NODES, -1))
        runs = np.empty((self.level.max() + 1, *on_tree.shape[1:]), complex)
        lower, upper = self.halves.mT
        runs[0] = _real_times(lower, _mirrored(on_tree[0])) + _real_times(upper, on_tree[0])
        for level, turn in enumerate(self._turn(2.0 ** np.arange(len(runs) - 1), lags).repeat(shape[2], 2)):
            runs[level + 1] = _real_times(lower, runs[level]) + turn * _real_times(upper, runs[level])
        pieces = on_tree[self.interval]
        pieces[~self.upper] = _mirrored(pieces[~self.upper])
        found = np.concatenate([runs[self.level], pieces]).reshape(-1, *shape)
        found *= self._turn(np.append(self.start, self.band), lags)[..., None]
        return found
