"""A motion given by its power spectral density."""

from collections.abc import Sequence
from copy import copy
from functools import partial
from typing import Any, Self

import control as ct
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..checks import Outputs, choice, covariance_root, frozen, labels, numbers, positives
from ..engine import STRIP, Span, TabulatedDensity, interpolate
from ..errors import PointingError, caution, listed
from ..plots import plot_density
from ..units import HERTZ, frequencies, per_rate, powers, rate
from .base import Diagnosis, TimeScales, chosen_outputs
from .spectral import DensityMotion
from .transfer import as_transfer


class _Default(str):
    """A default that can be told from the same word chosen on purpose."""


LINEAR = _Default("linear")


class Spectrum(DensityMotion):
    """A stationary Gaussian motion with a tabulated spectrum, zero outside the table.

    Parameters
    ----------
    hz : array_like, shape (n,)
        Rising frequencies in Hz. The first may be zero.
    density : array_like, shape (n,), (n, p) or (n, p, p)
        One-sided density per Hz, as `scipy.signal.welch` gives it. Columns are independent axes. Cross-spectra hold
        E[X_i conj(X_j)], the conjugate of ``scipy.signal.csd(x_i, x_j)``.
    interpolation : {"linear", "loglog", "bins"}
        "linear" joins the points by straight lines, so the first and the last count half. "bins" suits an FFT estimate
        such as Welch's: each row is a flat bin, and the variance is the sum of the bins. "loglog" suits the few break
        points of a specification, and is linear on a segment that touches zero. By default, a table that seems to need
        one of the last two is warned about.
    outputs : sequence of str, optional
        Names of the axes.
    unit : str, unit or list, optional
        The unit of the motion, so that the density is in its square per Hz. A density given as a quantity, per Hz or
        per rad/s, sets it or is converted to it.

    Notes
    -----
    The attributes `hz` and `density` hold the table as given, in Hz and per Hz, also after `through`.

    Examples
    --------
    >>> band = cp.Spectrum([10, 20], [0.3, 0.3])
    >>> print(cp.pointing_metrics(band, 0.1).accuracy.round(9))
    [[3.]]
    """

    _density: TabulatedDensity

    def __init__(
        self,
        hz: ArrayLike,
        density: ArrayLike,
        *,
        interpolation: str = LINEAR,
        outputs: Sequence[str] | None = None,
        unit: Any = None,
    ) -> None:
        self.hz = frozen(rising_hertz(hz))
        table, self.unit = _per_hertz(density, len(self.hz), unit)
        self.density = frozen(table)
        self.interpolation = str(choice(interpolation, "interpolation", ("linear", "loglog", "bins")))
        self.output_labels = labels(outputs, self.density.shape[1])
        self._density = TabulatedDensity(2 * np.pi * self.hz, self.density, self.interpolation)
        if isinstance(interpolation, _Default):
            _warn_of_straight_lines(self.hz, self._density.power)

    @classmethod
    def from_omega(
        cls,
        omega: ArrayLike,
        density: ArrayLike,
        *,
        per: str = "rad/s",
        sided: str = "one",
        interpolation: str = LINEAR,
        outputs: Sequence[str] | None = None,
        unit: Any = None,
    ) -> Self:
        """A spectrum tabulated against rad/s.

        Parameters
        ----------
        omega : array_like
            Rising frequencies in rad/s, none negative.
        density : array_like
            As for `Spectrum`.
        per : {"rad/s", "Hz"}
            The variance is the integral of the density over omega, or over omega / 2 pi. A quantity that says
            which it is per overrides this.
        sided : {"one", "two"}
            Whether that integral runs over the positive frequencies only. A noise intensity is two-sided per Hz.
        interpolation, outputs, unit
            As for `Spectrum`.
        """
        band = 1 / (2 * np.pi) if choice(per, "per", ("rad/s", "Hz")) == "rad/s" else 1
        sides = 2 if choice(sided, "sided", ("one", "two")) == "two" else 1
        hz = frequencies(omega, "omega", zero=True) / (2 * np.pi)
        table, unit = _per_hertz(density, hz.size, unit, band)
        return cls(hz, sides * table, interpolation=interpolation, outputs=outputs, unit=unit)

    def __repr__(self) -> str:
        through = f", through {len(self._density.transfers)} system(s)" if self._density.transfers else ""
        table = f"{len(self.hz)} points, {self.hz[0]:g} to {self.hz[-1]:g} Hz"
        return f"<Spectrum of {listed(self.output_labels)}: {table}{through}>"

    def through(self, sys: object, *, unit: Any = None, input_unit: Any = None) -> Self:
        """The motion at the output of a system that this one drives.

        Parameters
        ----------
        sys : StateSpace, TransferFunction, ModalModel, FrequencyResponseData or gain
            With an input for each axis; a SISO system repeats on every axis. Axes go to the inputs of the same names
            if all have one, and otherwise by position. The system is evaluated wherever the integral needs it, not
            just at the table's points. A discrete system, or data from one, makes the motion a sampled one.
        unit : str, unit or list, optional
            The unit of the result. A system changes the unit, so without this the result has the system's own, as a
            `ModalModel` may, or none.
        input_unit : str, unit or list, optional
            The unit in which the system takes its inputs, to which the motion is first converted. Without it, the
            system takes the numbers as they stand.

        Warns
        -----
        PointingWarning
            If the system may expect another unit than the motion's, as a plant does of a torque in mN m.
        """
        (transfer, unit), result = as_transfer(sys, self, self._density.band, unit, input_unit), copy(self)
        vars(result).update(_density=self._density.through(transfer), output_labels=transfer.outputs, dt=transfer.dt)
        result.unit = unit
        return result

    def plot(self, *, rms: bool = False, outputs: Outputs = None, ax: Axes | None = None) -> ct.ControlPlot:
        """Draw each axis' density against frequency in Hz; or with `rms`, its root."""
        slowest = 2 * np.pi * (self.hz[0] or self.hz[1] / 4)
        omega, density = self._density.curves(Span(slowest, slowest))
        axes, names, units = chosen_outputs(self, outputs)
        return plot_density(omega / (2 * np.pi), 2 * np.pi * density[:, axes], names, units, rms, ax)

    def time_scales(self) -> TimeScales:
        return super().time_scales()._replace(rates=self._density.rates)

    def diagnosis(self) -> Diagnosis:
        reasons = super().diagnosis().unbounded
        chain = ["If measured data in the chain cancel the drift, give that part as a model."]
        chain *= len(self._density.transfers) > 1 and any(len(one.knots) for one in self._density.transfers)
        return Diagnosis(reasons and [*reasons, "Or begin the spectrum above 0 Hz.", *chain])


def rising_hertz(given: ArrayLike) -> np.ndarray:
    """The checked frequencies of a table."""
    hz = np.atleast_1d(positives(rate(given, "hz", HERTZ), "hz", zero=True))
    if len(hz) < 2 or (np.diff(hz) <= 0).any():
        raise PointingError("hz must hold two or more strictly rising frequencies. Sort it, and remove repeats.")
    return hz


def _per_hertz(density: ArrayLike, count: int, unit: Any, band: float = 1) -> tuple[np.ndarray, Any]:
    """The checked table and the motion's unit. Numbers that do not say what they are per are per `band` Hz."""
    found, per_radian = per_rate(density, "density", power=1, root=2)
    if band != 1 or per_radian.any():
        table = numbers(found.numbers, "density", kind=complex) * np.where(per_radian, 2 * np.pi, 1 / band)
        found = found._replace(numbers=table)
    return powers(found, "density", unit, partial(_checked_density, count=count))


def _checked_density(density: ArrayLike, count: int) -> np.ndarray:
    table = numbers(density, "density", kind=complex)
    table = table[:, None] if table.ndim == 1 else table
    if table.ndim not in (2, 3) or len(table) != count or not table.size or len(set(table.shape[1:])) > 1:
        raise PointingError(
            f"density has shape {np.shape(density)}, but hz has {count} frequencies. "
            f"Give it the shape ({count},), ({count}, p) or ({count}, p, p), with frequency on the first axis."
        )
    if table.ndim == 3:
        for strip in np.array_split(table, min(-(-table.size // STRIP), count)):
            covariance_root(strip, "density", 1e-6)
            strip[:] = (strip + strip.conj().mT) / 2
        return table
    if (abs(table.imag) > 1e-12 * abs(table.real)).any() or (table.real < 0).any():
        raise PointingError(
            "density has negative or complex values. Give power per Hz, not decibels, and cross-spectra as (n, p, p)."
        )
    return table.real.copy()


def _warn_of_straight_lines(hz: np.ndarray, power: np.ndarray) -> None:
    if _looks_specified(hz, power):
        caution(
            "This spectrum has a few widely spaced points, like a specification, and straight lines between them "
            "give it another power than on log-log axes. Pass interpolation='loglog', or 'linear' if you mean it."
        )
    elif lost := _lost_to_end_bins(hz, power):
        caution(
            "This spectrum looks like an FFT estimate with much of its power in the first or the last bin. Straight "
            f'lines count those half, and lose {lost:.0%} of the variance. Pass interpolation="bins" to keep it, or '
            '"linear" if you mean it.'
        )


def _lost_to_end_bins(hz: np.ndarray, power: np.ndarray) -> float:
    """What an even table from 0 Hz loses to the trapezoid rule, if that is over 1 % more than a flat one loses."""
    if len(hz) < 16 or hz[0] or np.ptp(np.diff(hz)) > 0.02 * hz[1]:
        return 0
    live = power[:, power.any(0)]
    lost = ((live[0] + live[-1]) / 2 / live.sum(0)).max(initial=0)
    return lost if lost > 1 / len(hz) + 0.01 else 0


def _looks_specified(hz: np.ndarray, power: np.ndarray) -> bool:
    """Whether a short table has a wide segment on which the two interpolations differ by over a tenth."""
    wide = np.flatnonzero((hz[:-1] > 0) & (hz[1:] > 2.01 * hz[:-1]))
    if len(hz) > 32 or not len(wide):
        return False
    middle = np.sqrt(hz[wide] * hz[wide + 1])
    linear, loglog = (interpolate(hz, power, middle, logarithmic) for logarithmic in (False, True))
    return bool((abs(linear - loglog) > 0.1 * loglog).any())
