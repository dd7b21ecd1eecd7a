"""Spectral lines, such as the harmonics of a reaction wheel."""

from collections.abc import Sequence
from copy import copy
from typing import Self

import control as ct
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..checks import frozen, labels, numbers, positives
from ..engine.closed_form import outer
from ..engine.estimate import EPS, Estimate
from ..errors import PointingError, listed
from ..plots.spectra import plot_lines
from ..windows import Metric, Window
from .base import Motion
from .transfer import as_transfer


class Tones(Motion):
    """Sinusoids, each with its own random phase.

    Parameters
    ----------
    hz : array_like, shape (n,)
        Frequencies in Hz, in any order. Two lines at one frequency are independent of each other.
    amplitude : array_like, shape (n,) or (n, p)
        Peak amplitudes. The axes of one line are coherent, and complex values give the phases between them.
    outputs : sequence of str, optional
        Names of the axes.

    Examples
    --------
    >>> whirl = cp.Tones([50], [[2, 2j]])
    >>> print(cp.pointing_metrics(whirl, 0.1).accuracy.round(9))
    [[2. 0.]
     [0. 2.]]
    """

    _not_gaussian = "tones"

    def __init__(self, hz: ArrayLike, amplitude: ArrayLike, *, outputs: Sequence[str] | None = None) -> None:
        self.hz = frozen(np.atleast_1d(positives(hz, "hz", zero=True)))
        self.amplitude = frozen(_row_each(amplitude, "amplitude", len(self.hz), np.ndim(hz) == 0))
        self.output_labels = labels(outputs, self.amplitude.shape[1])
        self._error = 4 * EPS * abs(self.amplitude)

    def __repr__(self) -> str:
        return f"<Tones of {listed(self.output_labels)} at {listed(f'{hz:g}' for hz in self.hz)} Hz>"

    def through(self, sys: object) -> Self:
        """The tones at the output of a system, as for `Spectrum.through`."""
        live = np.count_nonzero(self.amplitude, axis=1) > 0
        omega = 2 * np.pi * self.hz[live]
        transfer, result = as_transfer(sys, self.output_labels, omega, self.dt), copy(self)
        amplitude, error = (np.zeros((len(live), len(transfer.outputs)), kind) for kind in (complex, float))
        if live.any():
            signals = Estimate(self.amplitude[live, :, None], self._error[live, :, None])
            amplitude[live, :, None], error[live, :, None] = transfer.apply(omega, signals)
        if not np.isfinite(amplitude).all():
            raise PointingError("A tone at 0 Hz grows without bound through the system's integrator. Remove that tone.")
        result.amplitude, result._error = frozen(amplitude), error
        result.output_labels, result.dt = transfer.outputs, transfer.dt
        return result

    def plot(self, *, ax: Axes | None = None) -> ct.ControlPlot:
        """Draw each axis' peak amplitudes against frequency in Hz."""
        return plot_lines(self.hz, abs(self.amplitude), self.output_labels, ax)

    def _weights(self, windows: Sequence[Window], exposure: Sequence[float] | np.ndarray) -> np.ndarray:
        """The part of each squared amplitude that counts, ``[window, exposure, tone]``."""
        return np.array([[w.weight(2 * np.pi * self.hz, T, self.dt) / 2 for T in exposure] for w in windows])

    def _summed(self, weights: np.ndarray) -> Estimate:
        signals = Estimate(self.amplitude[:, :, None], self._error[:, :, None])
        return Estimate(*(np.tensordot(weights, field[:, 0], 1) for field in outer(signals, signals, by_input=False)))

    def _weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        return self._summed(self._weights(windows, exposure))

    def _accumulate(self, windows: Sequence[Window], exposure: float, omega: np.ndarray) -> Estimate:
        return self._summed(self._weights(windows, [exposure]) * (2 * np.pi * self.hz <= omega[:, None]))

    def _rates(self) -> np.ndarray:
        return 2j * np.pi * self.hz[self.amplitude.any(1) & (self.hz > 0)]

    def _lines(self, metric: Metric, exposure: np.ndarray) -> np.ndarray:
        T = self._fitted(exposure)
        weights = self._weights([self._on_grid(metric.window)], T)[0].T * metric.gain(T, self.dt)
        return weights[:, :, None] * abs(self.amplitude[:, None, :]) ** 2


def _row_each(values: ArrayLike, name: str, count: int, single: bool) -> np.ndarray:
    array = numbers(values, name, kind=complex)
    if array.ndim < 2:
        array = array.reshape((1, -1) if single else (-1, 1))
    if array.ndim > 2 or len(array) != count or not array.size:
        raise PointingError(f"{name} has shape {np.shape(values)} for {count} lines. Give it a row for each line.")
    return array


def wheel_tones(
    harmonics: ArrayLike, coefficients: ArrayLike, speed: float, *, outputs: Sequence[str] | None = None
) -> Tones:
    """The disturbance of a spinning wheel: a line at each harmonic, of amplitude coefficient * speed**2.

    Parameters
    ----------
    harmonics : array_like, shape (n,)
        Multiples of the wheel's speed, whole or not, in any order.
    coefficients : array_like, shape (n,) or (n, p)
        Amplitude per (rad/s)**2. A radial force that turns with the wheel is ``[c, -1j * c]``.
    speed : float
        In rad/s. A negative speed reverses the phases between the axes.
    outputs : sequence of str, optional
        Names of the axes.

    Examples
    --------
    >>> cp.wheel_tones([1, 2.5], [1e-6, 2e-7], speed=2 * np.pi * 30)
    <Tones of y[0] at 30, 75 Hz>
    """
    orders, rate = positives(harmonics, "harmonics"), numbers(speed, "speed")
    if rate.ndim:
        raise PointingError("speed must be a single number, in rad/s. Use sweep for a range of speeds.")
    amplitude = _row_each(coefficients, "coefficients", orders.size, orders.ndim == 0) * rate**2
    return Tones(orders.ravel() * abs(rate) / (2 * np.pi), amplitude.conj() if rate < 0 else amplitude, outputs=outputs)
