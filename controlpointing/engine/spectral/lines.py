"""The lines of a spectrum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...windows import Fit, Window, residual_terms
from ..estimate import Estimate, symmetric


class Lines(NamedTuple):
    """Sinusoids of independent phase, with complex peak amplitudes ``[line, output]``. It answers as `Density` does."""

    omega: np.ndarray
    amplitude: Estimate
    dt: float | None

    def weights(self, windows: Sequence[Window], exposure: Sequence[float] | np.ndarray) -> np.ndarray:
        """The part of each squared amplitude that counts, ``[window, exposure, line]``."""
        return np.array([[window.weight(self.omega, T, self.dt) / 2 for T in exposure] for window in windows])

    def residual_weights(self, order: int, positions: np.ndarray, exposure: float) -> np.ndarray:
        """The same for the residual at many instants, ``[position, line]``."""
        fit = Fit(self.omega[:, None], self.omega, exposure, self.dt)
        weights = np.empty((len(positions), len(self.omega)))
        near, steady, waves = residual_terms(order, positions, fit)
        ripples = (envelope[..., 0] * np.exp(1j * lags[:, None] * self.omega[~fit.near]) for lags, envelope in waves)
        weights[:, fit.near], weights[:, ~fit.near] = near[..., 0], steady[..., 0] + sum(one.real for one in ripples)
        return np.maximum(weights, 0) / 2

    def weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        sums = np.array([_summed(self.amplitude, self.weights(windows, [T])[:, 0]) for T in exposure])
        return Estimate(*sums.transpose(1, 2, 0, 3, 4)[:, :, :, None])

    def accumulate(self, windows: Sequence[Window], exposure: float, omega: np.ndarray) -> Estimate:
        order, outputs = np.argsort(omega), self.amplitude.value.shape[1]
        weights, bands = self.weights(windows, [exposure])[:, 0], np.searchsorted(omega[order], self.omega)
        sums = np.zeros((2, len(windows), len(omega), 1, outputs, outputs))
        for band in np.unique(bands[bands < len(omega)]):
            sums[:, :, band, 0] = _summed(self.amplitude.pick(bands == band), weights[:, bands == band])
        return Estimate(*sums.cumsum(2)[:, :, np.argsort(order)])


def _summed(amplitude: Estimate, weights: np.ndarray) -> Estimate:
    """The covariance under each row of weights. No line's own matrix is formed, which keeps the memory linear."""
    (value, error), size = amplitude, abs(amplitude.value)
    parts, reach = np.vstack([value.real, value.imag]), 2 * size + error
    values = [(parts.T * np.tile(row, 2)) @ parts for row in weights]
    return Estimate(symmetric(np.array(values)), symmetric(np.array([(error.T * row) @ reach for row in weights])))
