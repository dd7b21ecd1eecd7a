"""A window's weight integrated against a sampled density.

The integrand is never negative, so nothing cancels. A weight that oscillates across a panel is integrated exactly
against the density's interpolant (Filon's method), so the cost does not grow with omega*T.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from ...windows import Fit, Window
from ..estimate import Estimate
from .panels import Panels, gauss

#: From this phase across half a panel, the upward recurrence of the Bessel functions is stable.
_FAST = 24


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
