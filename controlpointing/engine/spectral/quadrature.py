"""A window's weight integrated against a sampled density.

The integrand is never negative, so nothing cancels. A weight that oscillates across a panel is integrated exactly
against the density's interpolant (Filon's method), so the cost does not grow with omega*T.
"""

from collections.abc import Sequence
from functools import cache
from math import factorial, prod

import numpy as np
from numpy.polynomial import legendre

from ...windows import Fit, Residual, Share, Window, fewest, residual_terms, rising_powers
from ..estimate import STRIP, Estimate, add_up
from ..precise import real_times_complex
from .panels import Panels, Samples, Waves, gauss

#: Up to this phase across half a panel, so many terms of their series give the Bessel functions.
_SLOW, _TERMS = 3, 28
#: Entries in the weights that are held at one time.
_HELD = 1 << 21


@cache
def _filon_tables(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points and weights that give the Bessel functions as moments of a wave, and the map from them to the nodes."""
    x, w = (half[22:] for half in gauss(44)[:2])
    moments = 2 * w[:, None] * legendre.legvander(x, count - 1) * (-1.0) ** (np.arange(count) // 2)
    return x, moments, np.ascontiguousarray(1j ** np.arange(count)[:, None] * gauss(count)[2])


@cache
def _bessel_series(count: int) -> np.ndarray:
    """The Taylor coefficients of twice the spherical Bessel functions, ``[power, order]``."""
    series = np.zeros((_TERMS, count))
    for order in range(count):
        for k in range((_TERMS - order + 1) // 2):
            series[order + 2 * k, order] = 2 * (-0.5) ** k / factorial(k) / prod(range(1, 2 * (order + k) + 2, 2))
    return series


def _filon(phase: np.ndarray, count: int) -> np.ndarray:
    """Weights on the Gauss nodes for the integral of f(x) exp(j phase x) over [-1, 1].

    They need the spherical Bessel functions of all orders below `count`, which SciPy would compute one by one.
    """
    x, moments, to_nodes = _filon_tables(count)
    bessel, size = np.empty((len(phase), count)), abs(phase)
    slow, fast = size < _SLOW, size >= max(count, _SLOW) + 4
    between = ~(slow | fast)
    bessel[slow] = rising_powers(phase[slow], _TERMS).T @ _bessel_series(count)
    angle = phase[between, None] * x
    bessel[between, 0::2], bessel[between, 1::2] = np.cos(angle) @ moments[:, 0::2], np.sin(angle) @ moments[:, 1::2]
    # Once the phase passes the highest order, the upward recurrence is stable.
    inverse, orders = 1 / phase[fast], np.empty((count + 1, fast.sum()))
    orders[0], orders[1] = 2 * np.cos(phase[fast]) * inverse, 2 * np.sin(phase[fast]) * inverse
    for k in range(count - 1):
        np.subtract((2 * k + 1) * inverse * orders[k + 1], orders[k], out=orders[k + 2])
    bessel[fast] = orders[1:].T
    return real_times_complex(bessel, to_nodes)


def wave_rule(panels: Panels, lag: float | np.ndarray) -> np.ndarray:
    """Weights for the integral of f(omega) exp(j omega lag), ``[..., panel, node]``, for one lag or a column."""
    centre, half = (panels.low + panels.high) / 2, (panels.high - panels.low) / 2
    rule = _filon((phase := half * lag).ravel(), panels.omega.shape[1]).reshape(*phase.shape, panels.omega.shape[1])
    rule *= (half * np.exp(1j * centre * lag))[..., None]
    return rule


def plain_rule(panels: Panels) -> np.ndarray:
    """Weights for the integral of f(omega), ``[panel, node]``."""
    return (panels.high - panels.low)[:, None] / 2 * gauss(panels.omega.shape[1])[1]


def _residual_weights(panels: Panels, order: int, positions: np.ndarray, fit: Fit) -> np.ndarray:
    """`node_weights` for the residual at many instants, which a confidence bound asks for."""
    weights, far = np.empty((len(positions), *panels.omega.shape)), panels.pick(~fit.near)
    near, steady, waves = residual_terms(order, positions, fit)
    weights[:, fit.near] = near * plain_rule(panels)[fit.near]
    steady *= plain_rule(far)
    for lags, envelope in waves:
        envelope *= wave_rule(far, lags[:, None])
        steady += envelope.real
    weights[:, ~fit.near] = steady
    return weights


def node_weights(panels: Panels, windows: Sequence[Window], exposure: float, dt: float | None) -> np.ndarray:
    """The weight of each sample of the density in each window's integral, ``[window, panel, node]``."""
    fit, first = Fit(panels.omega, panels.low, exposure, dt), windows[0]
    positions = [one.position for one in windows if isinstance(one, Residual) and one.integrators == first.integrators]
    if len(positions) == len(windows):
        return _residual_weights(panels, first.integrators - 1, np.array(positions), fit)
    weights, rules = np.zeros((len(windows), *panels.omega.shape)), {0.0: plain_rule(panels)}
    for total, window in zip(weights, windows, strict=True):
        for lag, envelope in window.carriers(fit):
            if lag not in rules:
                rules[lag] = wave_rule(panels, lag)
            total += (envelope * rules[lag]).real
    return weights


def _wave_sums(waves: Waves, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
    """Each band's part of the windows' values, ``[window, exposure, panel, source, output, output]``."""
    fits = [Fit(waves.omega, waves.low, T, None) for T in exposure]
    by_lag: dict[float, list[tuple[int, int, np.ndarray]]] = {}
    sizes = np.zeros((len(windows), len(fits), *waves.omega.shape))
    for i, k in np.ndindex(len(windows), len(fits)):
        for lag, envelope in windows[i].carriers(fits[k]):
            by_lag.setdefault(lag, []).append((i, k, envelope))
            sizes[i, k] += abs(envelope)
    flat, lags = waves.error.reshape(*waves.omega.shape, -1), np.array(list(by_lag))
    value = np.zeros((*sizes.shape[:3], flat.shape[2]))
    for some in np.array_split(lags, min(1 + len(lags) * flat.size // _HELD, len(lags))):
        for lag, shares in zip(some, waves.shares(some), strict=True):
            which, when, envelopes = zip(*by_lag[lag], strict=True)
            np.add.at(value, (which, when), (np.stack(envelopes, 1) @ shares.reshape(flat.shape)).real.swapaxes(0, 1))
    error = np.moveaxis(np.moveaxis(sizes, 2, 0).reshape(len(flat), -1, flat.shape[1]) @ flat, 0, 1)
    return Estimate(*(field.reshape(*sizes.shape[:3], *waves.error.shape[2:]) for field in (value, error)))


def _integrate_waves(waves: Waves, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
    """A few windows and exposures at a time, which bounds the memory."""
    if len(windows) * len(exposure) * waves.omega.size <= _HELD or len(windows) == len(exposure) == 1:
        return Estimate(*(field.sum(2) for field in _wave_sums(waves, windows, exposure)))
    if axis := len(exposure) > 1:
        halves = [_integrate_waves(waves, windows, half) for half in np.array_split(exposure, 2)]
    else:
        middle = len(windows) // 2
        halves = [_integrate_waves(waves, half, exposure) for half in (windows[:middle], windows[middle:])]
    return Estimate(*(np.concatenate(field, int(axis)) for field in zip(*halves, strict=True)))


def _stacked_weights(panels: Panels, windows: Sequence[Window], exposure: np.ndarray, dt: float | None) -> np.ndarray:
    """``[window, exposure, panel, node]``. Several exposures are for weights that depend on omega T alone."""
    if len(exposure) == 1:
        return node_weights(panels, windows, exposure[0], dt)[:, None]
    low, high, omega = (np.concatenate([field * T for T in exposure]) for field in panels[:3])
    weights = node_weights(Panels(low, high, omega, low, low), windows, 1.0, None)
    return weights.reshape(len(windows), len(exposure), *panels.omega.shape) / exposure[:, None, None]


def _integrate_panels(whole: Panels, windows: Sequence[Window], exposure: np.ndarray, dt: float | None) -> Estimate:
    value, error = np.zeros((2, len(windows), len(exposure), *whole.value.shape[2:]))
    step = max(_HELD // (whole.omega.shape[1] * (len(windows) + 40)), 1)
    together = (
        1
        if dt or not all(isinstance(one, Share) for one in windows)
        else max(STRIP // 8 // max(whole.omega.size, 1), 1)
    )
    for panels in (whole.pick(slice(start, start + step)) for start in range(0, len(whole.low), step)):
        for k in (slice(first, first + together) for first in range(0, len(exposure), together)):
            weights = _stacked_weights(panels, windows, exposure[k], dt)
            value[:, k] += np.tensordot(weights, panels.value, 2)
            error[:, k] += np.tensordot(abs(weights), panels.error, 2)
    return Estimate(value, error)


def integrate(spectrum: Samples, windows: Sequence[Window], exposure: np.ndarray, dt: float | None = None) -> Estimate:
    """The windows' values, ``[window, exposure, source, output, output]``."""
    needed, adding = fewest(tuple(windows))
    found = add_up(
        _integrate_waves(one, needed, exposure)
        if isinstance(one, Waves)
        else _integrate_panels(one, needed, exposure, dt)
        for one in spectrum
    )
    if len(needed) == len(windows):
        return found
    return Estimate(*(np.array([field[row > 0].sum(0) for row in adding]) for field in found))


def _by_panel(piece: Panels | Waves, windows: Sequence[Window], exposure: float, dt: float | None) -> Estimate:
    """``[panel, window, source, output, output]``."""
    if isinstance(piece, Waves):
        return Estimate(*(field[:, 0].swapaxes(0, 1) for field in _wave_sums(piece, windows, np.array([exposure]))))
    weights, form = node_weights(piece, windows, exposure, dt), "wpn,pn...->pw..."
    return Estimate(np.einsum(form, weights, piece.value), np.einsum(form, abs(weights), piece.error))


def in_bins(
    spectrum: Samples, windows: Sequence[Window], exposure: float, omega: np.ndarray, dt: float | None = None
) -> Estimate:
    """The windows' values below, between and above the rising `omega`, ``[window, bin, source, output, output]``.

    Each `omega` inside the spectrum's range must be the edge of a panel.
    """
    sums = np.zeros((2, len(omega) + 1, len(windows), *spectrum[0].error.shape[2:]))
    for piece in spectrum:
        band = np.searchsorted(omega, (piece.low + piece.high) / 2)
        for total, part in zip(sums, _by_panel(piece, windows, exposure, dt), strict=True):
            np.add.at(total, band, part)
    return Estimate(*sums.swapaxes(1, 2))


def accumulate(
    spectrum: Samples, windows: Sequence[Window], exposure: float, omega: np.ndarray, dt: float | None = None
) -> Estimate:
    """The windows' values from zero up to each `omega`, ``[window, omega, source, output, output]``."""
    order = np.argsort(omega)
    bins = in_bins(spectrum, windows, exposure, omega[order], dt)
    return Estimate(*(field.cumsum(1)[:, np.argsort(order)] for field in bins))
