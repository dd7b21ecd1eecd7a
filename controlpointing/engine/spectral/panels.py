"""A density sampled once, on panels that shrink towards its poles."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.spatial import KDTree

from ..estimate import EPS, STRIP, Estimate, variances

#: The one-sided density per rad/s at some frequencies, ``[frequency, source, output, output]``.
Sampler = Callable[[np.ndarray], Estimate]

NODES, _FEW_NODES = 20, 6
#: A pole must lie this many half-widths from a panel's centre; beyond the second figure, few nodes will do.
CLEARANCE, _WIDE_CLEARANCE = 2.5, 200
_RESOLVED, _SPLITS = 1e-10, 12
#: What the rule itself gets wrong on a resolved panel.
RULE_ERROR = 1e-12


class Panels(NamedTuple):
    """A density at the Gauss nodes of some frequency bands."""

    low: np.ndarray
    high: np.ndarray
    omega: np.ndarray
    value: np.ndarray
    error: np.ndarray

    def pick(self, index: np.ndarray | slice) -> "Panels":
        return Panels(*(field[index] for field in self))


class Waves(NamedTuple):
    """A density that oscillates too fast to sample, on bands across which all that multiplies it is smooth.

    ``shares(lags)`` is ``[lag, panel, node, source, output, output]``. Its sum against the samples of a smooth f is the
    integral of f exp(j omega lag) times the density. `error` is that of the shares.
    """

    low: np.ndarray
    high: np.ndarray
    omega: np.ndarray
    shares: Callable[[np.ndarray], np.ndarray]
    error: np.ndarray


#: A density as it is handed to an integral.
Samples = Sequence[Panels | Waves]


@cache
def gauss(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gauss nodes and weights on [-1, 1], and the matrix from values there to Legendre coefficients."""
    x, w = legendre.leggauss(count)
    return x, w, (legendre.legvander(x, count - 1) * w[:, None] * (np.arange(count) + 0.5)).T


def octaves(low: float, high: float) -> np.ndarray:
    """Zero, then powers of two from below `low` to above `high`."""
    return np.append(0, np.exp2(np.arange(np.floor(np.log2(low)), np.ceil(np.log2(high)) + 1)))


def halve(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lower halves of some bands, then their upper halves."""
    middle = (low + high) / 2
    return np.append(low, middle), np.append(middle, high)


def nearest_pole(poles: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """The distance from each frequency to the nearest of some poles."""
    tree = KDTree(np.column_stack([abs(poles.imag), abs(poles.real)])) if len(poles) else None
    return lambda omega: tree.query(np.column_stack([omega, 0 * omega]))[0] if tree else np.full(len(omega), np.inf)


def _clear_of_poles(edges: np.ndarray, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Halve the bands between `edges` until no pole is near any. Also gives each band's clearance."""
    distance_to, low, high, done = nearest_pole(poles), edges[:-1], edges[1:], []
    while len(low):
        centre, half = (low + high) / 2, (high - low) / 2
        distance = distance_to(centre)
        clear = (distance >= CLEARANCE * half) | (half < 8 * EPS * centre)
        done.append(np.array([low, high, np.minimum(distance, centre) / half])[:, clear])
        low, high = halve(low[~clear], high[~clear])
    return tuple(np.hstack(done))


def nodes(low: np.ndarray, high: np.ndarray, count: int = NODES) -> np.ndarray:
    """The Gauss nodes of some bands, ``[band, node]``."""
    return (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * gauss(count)[0]


def bare_panels(low: np.ndarray, high: np.ndarray) -> Panels:
    """Panels with nothing sampled on them."""
    return Panels(low, high, nodes(low, high), 0 * low, 0 * low)


def empty_panels(edges: np.ndarray, poles: np.ndarray) -> Panels:
    """Bare panels that resolve any function with these poles."""
    return bare_panels(*_clear_of_poles(edges, poles)[:2])


def clear_edges(edges: np.ndarray, poles: np.ndarray) -> np.ndarray:
    """The edges of those panels, in rising order."""
    return np.append(np.sort(_clear_of_poles(edges, poles)[0]), edges[-1])


def _sample(density: Sampler, low: np.ndarray, high: np.ndarray, count: int) -> Panels:
    omega = nodes(low, high, count)
    value, error = (field.reshape(*omega.shape, *field.shape[1:]) for field in density(omega.ravel()))
    # A node is rounded to a float, which matters on the flank of a very sharp peak.
    slope = np.ptp(value, axis=1, keepdims=True) * (high / (high - low)).reshape(-1, 1, 1, 1, 1)
    return Panels(low, high, omega, value, error + EPS * slope / 4 + RULE_ERROR * abs(value))


def _unresolved(panels: Panels) -> tuple[np.ndarray, np.ndarray]:
    """Which panels the interpolant does not fit, and the size of its last coefficients."""
    tail = roughness(panels.value)[:, 0]
    allowed = _RESOLVED * panels.value.mean(1) + 30 * panels.error.mean(1)
    return np.asarray((variances(tail.sum(1) - allowed.sum(1)) > 0).any(-1)), tail


def resolve(density: Sampler, edges: np.ndarray, poles: np.ndarray, smooth_above: float = np.inf) -> list[Panels]:
    """Sample a density between `edges`, which are at most an octave apart, finely enough to interpolate it.

    The poles say where to look. The samples have the last word, except above `smooth_above` and in a band that
    starts at zero, where an integrator makes the density singular and only its product with a weight is smooth.
    """
    low, high, clearance = _clear_of_poles(edges, poles)
    narrow, done = clearance > _WIDE_CLEARANCE, []
    for count, chosen in ((_FEW_NODES, narrow), (NODES, ~narrow)):
        bands = low[chosen], high[chosen]
        for split in range(_SPLITS + 1):
            if not len(bands[0]):
                break
            panels = _sample(density, *bands, count if split == 0 else NODES)
            rough, tail = _unresolved(panels)
            rough &= (panels.low > 0) & (panels.low < smooth_above)
            if split == _SPLITS or rough.sum() > 4 * len(low) + 4096:
                panels.error[rough] += tail[rough, None]
                rough[:] = False
            done.append(panels.pick(~rough))
            bands = halve(panels.low[rough], panels.high[rough])
    groups = ([one for one in done if one.omega.shape[1] == count] for count in (_FEW_NODES, NODES))
    return [Panels(*map(np.concatenate, zip(*group, strict=True))) for group in groups if group]


def roughness(values: np.ndarray) -> np.ndarray:
    """The size of the last two Legendre coefficients of samples ``[panel, node, ...]``, as ``[panel, 1, ...]``."""
    return abs(np.tensordot(gauss(values.shape[1])[2][-2:], values, (1, 1))).sum(0)[:, None]


def interpolation(x: np.ndarray) -> np.ndarray:
    """The matrices from a panel's samples to the values at some points `x` in [-1, 1]."""
    return legendre.legvander(x, NODES - 1) @ gauss(NODES)[2]


class Piecewise:
    """A function between `edges`, from its samples ``[panel, node, ...]``."""

    def __init__(self, edges: np.ndarray, values: np.ndarray) -> None:
        self.edges, self.shape = edges, values.shape[2:]
        self.coefficients = gauss(NODES)[2] @ values.astype(complex).reshape(len(values), NODES, -1).view(float)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        k = np.searchsorted(self.edges[1:-1], x)
        basis = legendre.legvander(2 * (x - self.edges[k]) / np.diff(self.edges)[k] - 1, NODES - 1)[:, None].copy()
        values, step = np.empty((len(x), 1, self.coefficients.shape[2])), 1 + STRIP // self.coefficients.shape[2]
        for start in range(0, len(x), step):
            np.matmul(basis[strip := slice(start, start + step)], self.coefficients[k[strip]], out=values[strip])
        return values.view(complex).reshape(len(x), *self.shape)


def frequency_grid(poles: np.ndarray, dt: float | None) -> np.ndarray:
    """Frequencies from well below the slowest pole to well above the fastest, dense around each resonance."""
    rates = abs(poles[abs(poles) > 1e-13 * abs(poles).max(initial=0)])
    top = np.pi / dt if dt else 1e3 * (rates.max() if len(rates) else 1)
    bottom = min(rates.min() if len(rates) else 1, top) / 1e3
    resonant = poles[poles.imag > 2 * abs(poles.real)]
    near = resonant.imag[:, None] + np.maximum(abs(resonant.real), 1e-9 * resonant.imag)[:, None] * np.sinh(
        np.linspace(-4, 4, 25)
    )
    return np.unique(np.clip(np.append(np.geomspace(bottom, top, int(24 * np.log10(top / bottom))), near), bottom, top))
