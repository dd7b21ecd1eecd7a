"""Polynomial fits over every window of a record, at a cost that does not depend on the window's length.

Running sums over a whole record would lose to an offset or a drift all the digits that jitter needs. So the record is
cut into overlapping blocks of a few windows each, and each block's own chord is taken out before the sums.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..estimate import EPS, Estimate

_CHUNK = 1 << 15


def spread_over(runs: np.ndarray, samples: int, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """The first sample of every `stride`-th window in each of the runs, and the end of its run."""
    counts = np.maximum(-((samples - 1 + runs[:, 0] - runs[:, 1]) // stride), 0)
    steps = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(runs[:, 0], counts) + steps * stride, np.repeat(runs[:, 1], counts)


def _window_means(values: np.ndarray, samples: int) -> np.ndarray:
    sums = np.empty((*values.shape[:-1], values.shape[-1] + 1))
    sums[..., 0] = 0
    np.cumsum(values, -1, out=sums[..., 1:])
    means = sums[..., samples:] - sums[..., :-samples]
    means *= 1 / samples
    return means


def _orthogonalise(time: np.ndarray, samples: int, top: int) -> list[list[np.ndarray]]:
    """R[k][i], the part of time**k along each window's orthonormal polynomial i: a Cholesky factor of the moments."""
    moments = [np.ones(1), *(_window_means(time**k, samples) for k in range(1, 2 * top + 1))]
    R: list[list[np.ndarray]] = []
    for k in range(top + 1):
        R.append([])
        for i in range(k + 1):
            left = moments[k + i] - sum(R[k][j] * R[i][j] for j in range(i))
            R[k].append(np.sqrt(np.maximum(left, EPS)) if i == k else left / R[i][i])
    return R


def _gram(values: np.ndarray, weighted: np.ndarray | None = None) -> np.ndarray:
    left, right = (each.reshape(len(values), -1) for each in (values, values if weighted is None else weighted))
    return np.vecdot(left[:, None], right) if len(left) < 5 else left @ right.T


def _blocks(values: np.ndarray, first: np.ndarray, offsets: np.ndarray, last: np.ndarray) -> np.ndarray:
    """A copy of the blocks that begin at `first`. One that is cut short repeats its `last` sample."""
    if last.min() < offsets[-1]:
        return values.take(first + np.minimum(offsets, last), -1)
    return np.ascontiguousarray(sliding_window_view(values, len(offsets), -1)[..., first[:, 0], :])


class Fits(NamedTuple):
    """Some consecutive windows. Each array is ``[output, window]``, but `jitter` and `detrended` are their sums."""

    displacement: np.ndarray
    smear: np.ndarray
    orders: list[np.ndarray]
    jitter: np.ndarray
    detrended: np.ndarray
    #: Gives the mean square that each window's line leaves.
    residual: Callable[[], np.ndarray]


def fit_windows(
    x: np.ndarray, stamps: np.ndarray | None, dt: float, runs: np.ndarray, samples: int, top: int
) -> Iterator[Fits]:
    """Fit every window of `x`, ``[output, sample]``. `stamps` holds the times, or None if they are even.

    Displacement is measured from the first sample of the first run. `orders` holds orders 1 to `top`, orthonormal.
    """
    count = max(3 * samples, 24) if top == 1 else samples
    count = min(count, int(np.ptp(runs, axis=1).max()) - samples + 1)
    starts, ends = spread_over(runs, samples, count)
    offsets, top = np.arange(count + samples - 1), min(top, samples - 1)
    time = ((offsets - offsets.mean()) / samples)[None]
    R, step = _orthogonalise(time, samples, top), max(_CHUNK // len(offsets) // len(x), 1)
    cover = np.minimum(np.minimum(offsets, offsets[::-1]) + 1, min(count, samples)) / samples
    for at in range(0, len(starts), step):
        first = starts[at : at + step, None]
        last = np.minimum(ends[at : at + step, None] - 1 - first, offsets[-1])
        full = last.min() == offsets[-1]
        y = _blocks(x, first, offsets, last)
        if stamps is not None:
            time = ((_blocks(stamps, first, offsets, last) - stamps[first]) / dt - offsets.mean()) / samples
            R = _orthogonalise(time, samples, top)
        base, elapsed = y[..., :1].copy(), time - time[:, :1]
        y -= base
        chord = y[..., -1:] / (last / samples if stamps is None else elapsed[:, -1:])
        y -= chord * elapsed
        c = [_window_means(y, samples)]
        for k in range(1, top + 1):
            c.append(_window_means(y * time**k, samples))
            for i in range(k):
                c[k] -= R[k][i] * c[i]
            c[k] /= R[k][k]
        weights = (
            cover if full else (np.minimum(offsets, last - samples + 1) - np.maximum(offsets - samples, -1)) / samples
        )
        displacement = c[0] + chord * (R[1][0] - time[:, :1])
        displacement += base - x[:, runs[0, 0], None, None]
        smear = c[1] / R[1][1] + chord
        found = [displacement, smear, smear * R[1][1], *c]
        valid = None if full else offsets[:count] <= last - samples + 1
        displacement, smear, rise, *c = (each.reshape(len(x), -1) if full else each[:, valid] for each in found)
        detrended, residual = _gram(y, y * np.maximum(weights, 0)), partial(_residual, y, samples, valid, *c[:2])
        yield Fits(displacement, smear, [rise, *c[2:]], detrended - _gram(c[0]) - _gram(c[1]), detrended, residual)


def _residual(y: np.ndarray, samples: int, valid: np.ndarray | None, mean: np.ndarray, line: np.ndarray) -> np.ndarray:
    squares = _window_means(y * y, samples)
    return np.maximum((squares.reshape(len(y), -1) if valid is None else squares[:, valid]) - mean**2 - line**2, 0)


class Moments:
    """A running mean and covariance, merged piece by piece so that a large mean costs no digits."""

    def __init__(self, outputs: int) -> None:
        self.count, self.mean, self.sum = 0, np.zeros(outputs), np.zeros((outputs, outputs))

    def add(self, values: np.ndarray) -> None:
        count, mean = values.shape[1], values.mean(1)
        shift, share = mean - self.mean, count / (self.count + count)
        self.sum += _gram(values - mean[:, None]) + np.outer(shift, shift) * (self.count * share)
        self.count, self.mean = self.count + count, self.mean + shift * share

    @property
    def covariance(self) -> np.ndarray:
        return self.sum / self.count


class Summary(NamedTuple):
    """All the windows of one length. `orders` holds the mean squares of orders 1 to 3, zero if not asked for."""

    displacement: Moments
    smear: Moments
    orders: np.ndarray
    jitter: Estimate


def summarise(fits: Iterator[Fits], outputs: int) -> Summary:
    """Average the fits over all their windows."""
    displacement, smear = Moments(outputs), Moments(outputs)
    orders, jitter, size = np.zeros((3, outputs, outputs)), np.zeros((outputs, outputs)), np.zeros(outputs)
    for some in fits:
        displacement.add(some.displacement)
        smear.add(some.smear)
        orders[: len(some.orders)] += [_gram(order) for order in some.orders]
        jitter, size = jitter + some.jitter, size + some.detrended.diagonal()
    error = 64 * EPS * np.outer(np.sqrt(size), np.sqrt(size)) / smear.count
    return Summary(displacement, smear, orders / smear.count, Estimate((jitter + jitter.T) / 2 / smear.count, error))
