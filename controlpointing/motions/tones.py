"""Spectral lines, such as the harmonics of a reaction wheel."""

from collections.abc import Sequence
from copy import copy
from functools import partial
from typing import Any, Self

import control as ct
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..checks import Outputs, frozen, labels, numbers, positives
from ..engine import EPS, Estimate, Lines
from ..errors import PointingError, listed
from ..plots import plot_lines
from ..units import HERTZ, amplitudes, parted, per_rate, rad_per_second, rate, ratio
from .base import chosen_outputs
from .spectral import LineMotion
from .transfer import as_transfer


class Tones(LineMotion):
    """Sinusoids, each with its own random phase.

    Parameters
    ----------
    hz : array_like, shape (n,)
        Frequencies in Hz, in any order. Two lines at one frequency are independent of each other.
    amplitude : array_like, shape (n,) or (n, p)
        Peak amplitudes. The axes of one line are coherent, and complex values give the phases between them.
    outputs : sequence of str, optional
        Names of the axes.
    unit : str, unit or list, optional
        The unit of the amplitudes. Quantities set it, or are converted to it.

    Examples
    --------
    >>> whirl = cp.Tones([50], [[2, 2j]])
    >>> print(cp.pointing_metrics(whirl, 0.1).accuracy.round(9))
    [[2. 0.]
     [0. 2.]]
    """

    def __init__(
        self, hz: ArrayLike, amplitude: ArrayLike, *, outputs: Sequence[str] | None = None, unit: Any = None
    ) -> None:
        given = positives(rate(hz, "hz", HERTZ), "hz", zero=True)
        shaped = partial(_row_each, name="amplitude", lines=given)
        peaks, self.unit = amplitudes(parted(amplitude, "amplitude"), "amplitude", unit, shaped)
        self.hz, self.amplitude = frozen(np.atleast_1d(given)), frozen(peaks)
        self.output_labels = labels(outputs, self.amplitude.shape[1])
        self._lines = Lines(2 * np.pi * self.hz, Estimate(self.amplitude, 4 * EPS * abs(self.amplitude)), None)

    def __repr__(self) -> str:
        return f"<Tones of {listed(self.output_labels)} at {listed(f'{hz:g}' for hz in self.hz)} Hz>"

    def through(self, sys: object, *, unit: Any = None, input_unit: Any = None) -> Self:
        """The tones at the output of a system, as for `Spectrum.through`."""
        live = np.count_nonzero(self.amplitude, axis=1) > 0
        omega = 2 * np.pi * self.hz[live]
        (transfer, unit), result = as_transfer(sys, self, omega, unit, input_unit), copy(self)
        amplitude, error = (np.zeros((len(live), len(transfer.outputs)), kind) for kind in (complex, float))
        if live.any():
            signals = self._lines.amplitude.pick(np.s_[live, :, None])
            amplitude[live, :, None], error[live, :, None] = transfer.apply(omega, signals)
        if not np.isfinite(amplitude).all():
            raise PointingError("A tone at 0 Hz grows without bound through the system's integrator. Remove that tone.")
        lines = Lines(self._lines.omega, Estimate(frozen(amplitude), error), transfer.dt)
        vars(result).update(_lines=lines, amplitude=amplitude, output_labels=transfer.outputs, dt=transfer.dt)
        result.unit = unit
        return result

    def plot(self, *, outputs: Outputs = None, ax: Axes | None = None) -> ct.ControlPlot:
        """Draw each axis' peak amplitudes against frequency in Hz."""
        axes, names, units = chosen_outputs(self, outputs)
        return plot_lines(self.hz, abs(self.amplitude[:, axes]), names, units, ax)


def _row_each(values: ArrayLike, name: str, lines: np.ndarray) -> np.ndarray:
    array = numbers(values, name, kind=complex)
    if array.ndim < 2:
        array = array.reshape((-1, 1) if lines.ndim else (1, -1))
    if array.ndim > 2 or len(array) != lines.size or not array.size:
        raise PointingError(f"{name} has shape {np.shape(values)} for {lines.size} lines. Give it a row for each line.")
    return array


def wheel_tones(
    harmonics: ArrayLike,
    coefficients: ArrayLike,
    speed: float,
    *,
    outputs: Sequence[str] | None = None,
    unit: Any = None,
) -> Tones:
    """The disturbance of a spinning wheel: a line at each harmonic, of amplitude coefficient * speed**2.

    Parameters
    ----------
    harmonics : array_like, shape (n,)
        Multiples of the wheel's speed, whole or not, in any order.
    coefficients : array_like, shape (n,) or (n, p)
        Amplitude per (rad/s)**2. A radial force that turns with the wheel is ``[c, -1j * c]``. A quantity is an
        amplitude per any speed squared, as in N/rpm**2, or an imbalance, as in g cm.
    speed : float
        In rad/s. A negative speed reverses the phases between the axes.
    outputs : sequence of str, optional
        Names of the axes.
    unit : str, unit or list, optional
        The unit of the amplitudes, as for `Tones`.

    Examples
    --------
    >>> cp.wheel_tones([1, 2.5], [1e-6, 2e-7], speed=2 * np.pi * 30)
    <Tones of y[0] at 30, 75 Hz>
    """
    orders = positives(ratio(harmonics, "harmonics"), "harmonics")
    omega = numbers(rad_per_second(speed, "speed"), "speed")
    if omega.ndim:
        raise PointingError("speed must be a single number, in rad/s. Use sweep for a range of speeds.")
    found, _ = per_rate(coefficients, "coefficients", power=2, root=1)
    sizes, unit = amplitudes(found, "coefficients", unit, partial(_row_each, name="coefficients", lines=orders))
    amplitude = (sizes.conj() if omega < 0 else sizes) * omega**2
    return Tones(orders.ravel() * abs(omega) / (2 * np.pi), amplitude, outputs=outputs, unit=unit)
