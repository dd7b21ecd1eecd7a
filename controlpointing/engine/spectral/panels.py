"""A density sampled once, on panels that shrink towards its poles."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.spatial import KDTree

from ..estimate import EPS, Estimate, variances

#: The one-sided density per rad/s at some frequencies, ``[frequency, source, output, output]``.
Sampler = Callable[[np.ndarray], Estimate]

NODES, _FEW_NODES = 20, 6
#: A pole must lie this many half-widths from a panel's centre; beyond the second figure, few nodes will do.
_CLEARANCE, _WIDE_CLEARANCE = 2.5, 200
_RESOLVED, _SPLITS = 1e-10, 12
#: What the rule itself gets wrong on a resolved panel.
_RULE_ERROR = 1e-12


class Panels(NamedTuple):
    """A density at the Gauss nodes of some frequency bands."""

    low: np.ndarray
    high: np.ndarray
    omega: np.ndarray
    value: np.ndarray
    error: np.ndarray

    def pick(self, index: np.ndarray | slice) -> "Panels":
        return Panels(*(field[index] for field in self))


@cache
def gauss(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gauss nodes and weights on [-1, 1], and the matrix from values there to Legendre coefficients."""
    x, w = legendre.leggauss(count)
    return x, w, (legendre.legvander(x, count - 1) * w[:, None] * (np.arange(count) + 0.5)).T


def octaves(low: float, high: float) -> np.ndarray:
    """Zero, then powers of two from below `low` to above `high`."""
    return np.append(0, np.exp2(np.arange(np.floor(np.log2(low)), np.ceil(np.log2(high)) + 1)))


def _halve(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    middle = (low + high) / 2
    return np.append(low, middle), np.append(middle, high)


def _clear_of_poles(edges: np.ndarray, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Halve the bands between `edges` until no pole is near any. Also gives each band's clearance."""
    tree = KDTree(np.column_stack([abs(poles.imag), abs(poles.real)])) if len(poles) else None
    low, high, done = edges[:-1], edges[1:], []
    while len(low):
        centre, half = (low + high) / 2, (high - low) / 2
        distance = tree.query(np.column_stack([centre, 0 * centre]))[0] if tree else np.full(len(low), np.inf)
        clear = (distance >= _CLEARANCE * half) | (half < 8 * EPS * centre)
        done.append(np.array([low, high, np.minimum(distance, centre) / half])[:, clear])
        low, high = _halve(low[~clear], high[~clear])
    return tuple(np.hstack(done))


def _nodes(low: np.ndarray, high: np.ndarray, count: int) -> np.ndarray:
    return (low + high)[:, None] / 2 + (high - low)[:, None] / 2 * gauss(count)[0]


def empty_panels(edges: np.ndarray, poles: np.ndarray) -> Panels:
    """Panels that resolve any function with these poles, with nothing sampled on them."""
    low, high, _ = _clear_of_poles(edges, poles)
    return Panels(low, high, _nodes(low, high, NODES), 0 * low, 0 * low)


def _sample(density: Sampler, low: np.ndarray, high: np.ndarray, count: int) -> Panels:
    omega = _nodes(low, high, count)
    value, error = (field.reshape(*omega.shape, *field.shape[1:]) for field in density(omega.ravel()))
    # A node is rounded to a float, which matters on the flank of a very sharp peak.
    slope = np.ptp(value, axis=1, keepdims=True) * (high / (high - low)).reshape(-1, 1, 1, 1, 1)
    return Panels(low, high, omega, value, error + EPS * slope / 4 + _RULE_ERROR * abs(value))


def _unresolved(panels: Panels) -> tuple[np.ndarray, np.ndarray]:
    """Which panels the interpolant does not fit, and the size of its last coefficients."""
    tail = abs(np.tensordot(gauss(panels.omega.shape[1])[2][-2:], panels.value, (1, 1))).sum(0)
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
            bands = _halve(panels.low[rough], panels.high[rough])
    groups = ([one for one in done if one.omega.shape[1] == count] for count in (_FEW_NODES, NODES))
    return [Panels(*map(np.concatenate, zip(*group, strict=True))) for group in groups if group]
