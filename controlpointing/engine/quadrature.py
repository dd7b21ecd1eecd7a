"""Metrics as integrals of a spectrum times a window's weight.

The integrand is never negative, so nothing cancels. The spectrum is sampled once, on panels that shrink towards its
poles. A weight that oscillates across a panel is integrated exactly against the spectrum's interpolant (Filon's
method), so the cost does not grow with omega*T.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.spatial import KDTree

from ..windows import Fit, Window
from .estimate import EPS, Estimate, variances

#: The one-sided density per rad/s at some frequencies, ``[frequency, source, output, output]``.
Density = Callable[[np.ndarray], Estimate]

NODES, _FEW_NODES = 20, 6
#: A pole must lie this many half-widths from a panel's centre; beyond the second figure, few nodes will do.
_CLEARANCE, _WIDE_CLEARANCE = 2.5, 200
_RESOLVED, _SPLITS = 1e-10, 12
#: What the rule itself gets wrong on a resolved panel.
_RULE_ERROR = 1e-12
#: From this phase across half a panel, the upward recurrence of the Bessel functions is stable.
_FAST = 24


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


def _sample(density: Density, low: np.ndarray, high: np.ndarray, count: int) -> Panels:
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


def resolve(density: Density, edges: np.ndarray, poles: np.ndarray, smooth_above: float = np.inf) -> list[Panels]:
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


@cache
def _filon_tables(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    to_legendre = gauss(count)[2]
    x, w, _ = gauss(44)
    x, w = x[22:], w[22:]
    return x, 2 * w[:, None] * legendre.legvander(x, count - 1), 1j ** np.arange(count)[:, None] * to_legendre


def _filon(phase: np.ndarray, count: int) -> np.ndarray:
    """Weights on the Gauss nodes for the integral of f(x) exp(j phase x) over [-1, 1].

    They need the spherical Bessel functions of all orders below `count`, which SciPy would compute one by one.
    """
    x, moments, to_nodes = _filon_tables(count)
    bessel, fast = np.empty((len(phase), count)), abs(phase) >= _FAST
    angle = phase[~fast, None] * x
    bessel[~fast, 0::2], bessel[~fast, 1::2] = np.cos(angle) @ moments[:, 0::2], np.sin(angle) @ moments[:, 1::2]
    bessel[~fast] *= (-1.0) ** (np.arange(count) // 2)
    z = phase[fast]
    orders = [2 * np.cos(z) / z, 2 * np.sin(z) / z]
    for k in range(count - 1):
        orders.append((2 * k + 1) / z * orders[-1] - orders[-2])
    bessel[fast] = np.transpose(orders[1:])
    return bessel @ to_nodes


def node_weights(panels: Panels, windows: Sequence[Window], exposure: float, dt: float | None) -> np.ndarray:
    """The weight of each sample of the density in each window's integral, ``[window, panel, node]``."""
    fit, count = Fit(panels.omega, panels.low, exposure, dt), panels.omega.shape[1]
    centre, half = (panels.low + panels.high) / 2, (panels.high - panels.low) / 2
    rules = {0.0: half[:, None] * gauss(count)[1]}
    weights = np.zeros((len(windows), *panels.omega.shape))
    for total, window in zip(weights, windows, strict=True):
        for lag, envelope in window.carriers(fit):
            if lag not in rules:
                rules[lag] = _filon(half * lag, count) * (half * np.exp(1j * centre * lag))[:, None]
            total += (envelope * rules[lag]).real
    return weights


def integrate(
    spectrum: list[Panels], windows: Sequence[Window], exposure: np.ndarray, dt: float | None = None
) -> Estimate:
    """The windows' values, ``[window, exposure, source, output, output]``."""
    value, error = np.zeros((2, len(windows), len(exposure), *spectrum[0].value.shape[2:]))
    for whole in spectrum:
        step = max((1 << 21) // (whole.omega.shape[1] * (len(windows) + 40)), 1)
        for panels in (whole.pick(slice(start, start + step)) for start in range(0, len(whole.low), step)):
            for k, T in enumerate(exposure):
                weights = node_weights(panels, windows, T, dt)
                value[:, k] += np.tensordot(weights, panels.value, 2)
                error[:, k] += np.tensordot(abs(weights), panels.error, 2)
    return Estimate(value, error)


def accumulate(
    spectrum: list[Panels], windows: Sequence[Window], exposure: float, omega: np.ndarray, dt: float | None = None
) -> Estimate:
    """The windows' values from zero up to each `omega`, ``[window, omega, source, output, output]``.

    Each `omega` inside the spectrum's range must be the edge of a panel.
    """
    order = np.argsort(omega)
    value, error = np.zeros((2, len(omega) + 1, len(windows), *spectrum[0].value.shape[2:]))
    for panels in spectrum:
        weights, band = node_weights(panels, windows, exposure, dt), np.searchsorted(omega[order], panels.high)
        np.add.at(value, band, np.einsum("wpn,pn...->pw...", weights, panels.value))
        np.add.at(error, band, np.einsum("wpn,pn...->pw...", abs(weights), panels.error))
    return Estimate(*(field.cumsum(0)[np.argsort(order)].swapaxes(0, 1) for field in (value, error)))
