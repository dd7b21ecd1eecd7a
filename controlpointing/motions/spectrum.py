"""A motion given by its power spectral density."""

from collections.abc import Sequence
from copy import copy
from typing import Self

import control as ct
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..checks import choice, covariance_root, frozen, labels, numbers, positives
from ..engine import NODES, Estimate, Span, TabulatedDensity, interpolate, variances
from ..errors import PointingError, caution, listed
from ..plots import plot_density
from ..windows import Window
from .base import Diagnosis, Motion, SpectralContent, TimeScales
from .system import explain_integrators
from .transfer import as_transfer


class _Default(str):
    """A default that can be told from the same word chosen on purpose."""


LINEAR = _Default("linear")


class Spectrum(Motion):
    """A stationary Gaussian motion with a tabulated spectrum, zero outside the table.

    Parameters
    ----------
    hz : array_like, shape (n,)
        Rising frequencies in Hz. The first may be zero.
    density : array_like, shape (n,), (n, p) or (n, p, p)
        One-sided density per Hz, as `scipy.signal.welch` gives it. Columns are independent axes. Cross-spectra hold
        E[X_i conj(X_j)], the conjugate of ``scipy.signal.csd(x_i, x_j)``.
    interpolation : {"linear", "loglog"}
        Linear keeps the power of a measured spectrum; log-log suits the few break points of a specification, and is
        linear on a segment that touches zero. A table that looks like a specification is warned about by default.
    outputs : sequence of str, optional
        Names of the axes.

    Notes
    -----
    The attributes `hz` and `density` hold the table as given, also after `through`.

    Examples
    --------
    >>> band = cp.Spectrum([10, 20], [0.3, 0.3])
    >>> print(cp.pointing_metrics(band, 0.1).accuracy.round(9))
    [[3.]]
    """

    def __init__(
        self, hz: ArrayLike, density: ArrayLike, *, interpolation: str = LINEAR, outputs: Sequence[str] | None = None
    ) -> None:
        self.hz = frozen(np.atleast_1d(positives(hz, "hz", zero=True)))
        if len(self.hz) < 2 or (np.diff(self.hz) <= 0).any():
            raise PointingError("hz must hold two or more strictly rising frequencies. Sort it, and remove repeats.")
        self.density = frozen(_checked_density(density, len(self.hz)))
        self.interpolation = str(choice(interpolation, "interpolation", ("linear", "loglog")))
        self.output_labels = labels(outputs, self.density.shape[1])
        self._density = TabulatedDensity(2 * np.pi * self.hz, self.density, self.interpolation == "loglog")
        if isinstance(interpolation, _Default) and _looks_specified(self.hz, self._density.power):
            caution(
                "This spectrum has a few widely spaced points, like a specification, and straight lines between them "
                "give it another power than on log-log axes. Pass interpolation='loglog', or 'linear' if you mean it."
            )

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
    ) -> Self:
        """A spectrum tabulated against rad/s.

        Parameters
        ----------
        omega : array_like
            Rising frequencies in rad/s, none negative.
        density : array_like
            As for `Spectrum`.
        per : {"rad/s", "Hz"}
            The variance is the integral of the density over omega, or over omega / 2 pi.
        sided : {"one", "two"}
            Whether that integral runs over the positive frequencies only. A noise intensity is two-sided per Hz.
        interpolation, outputs
            As for `Spectrum`.
        """
        scale = 2 * np.pi if choice(per, "per", ("rad/s", "Hz")) == "rad/s" else 1
        scale *= 2 if choice(sided, "sided", ("one", "two")) == "two" else 1
        hz, table = positives(omega, "omega", zero=True) / (2 * np.pi), numbers(density, "density", kind=complex)
        return cls(hz, scale * table, interpolation=interpolation, outputs=outputs)

    def __repr__(self) -> str:
        through = f", through {len(self._density.transfers)} system(s)" if self._density.transfers else ""
        table = f"{len(self.hz)} points, {self.hz[0]:g} to {self.hz[-1]:g} Hz"
        return f"<Spectrum of {listed(self.output_labels)}: {table}{through}>"

    def through(self, sys: object) -> Self:
        """The motion at the output of a system that this one drives.

        Parameters
        ----------
        sys : StateSpace, TransferFunction, ModalModel, FrequencyResponseData or gain
            With an input for each axis; a SISO system repeats on every axis. It is evaluated wherever the integral
            needs it, not just at the table's points. A discrete system makes the motion a sampled one.
        """
        transfer, result = as_transfer(sys, self.output_labels, self._density.band, self.dt), copy(self)
        vars(result).update(_density=self._density.through(transfer), output_labels=transfer.outputs, dt=transfer.dt)
        return result

    def plot(self, *, ax: Axes | None = None) -> ct.ControlPlot:
        """Draw each axis' density against frequency in Hz."""
        slowest = 2 * np.pi * (self.hz[0] or self.hz[1] / 4)
        panels = self._density.panels(Span(slowest, slowest))
        omega = np.concatenate([some.omega.ravel() for some in panels])
        density = np.concatenate([variances(some.value).reshape(-1, len(self.output_labels)) for some in panels])
        order = np.argsort(omega)[NODES * (self.hz[0] == 0) :]
        return plot_density(omega[order] / (2 * np.pi), 2 * np.pi * density[order], self.output_labels, ax)

    def _weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        return self._density.weigh(windows, exposure).pick(np.s_[:, :, 0])

    def spectral_content(self) -> SpectralContent:
        return SpectralContent(densities=(self._density,))

    def time_scales(self) -> TimeScales:
        return super().time_scales()._replace(rates=self._density.rates)

    def diagnosis(self) -> Diagnosis:
        reasons = explain_integrators(self.output_labels, self._density.drifts[0])
        chain = ["If another system in the chain cancels the drift, multiply the two first."]
        chain *= len(self._density.transfers) > 1
        return Diagnosis(reasons and [*reasons, "Or begin the spectrum above 0 Hz.", *chain])


def _checked_density(density: ArrayLike, count: int) -> np.ndarray:
    table = numbers(density, "density", kind=complex)
    table = table[:, None] if table.ndim == 1 else table
    if table.ndim not in (2, 3) or len(table) != count or not table.size or len(set(table.shape[1:])) > 1:
        raise PointingError(
            f"density has shape {np.shape(density)}, but hz has {count} frequencies. "
            f"Give it the shape ({count},), ({count}, p) or ({count}, p, p), with frequency on the first axis."
        )
    if table.ndim == 3:
        covariance_root(table, "density", 1e-6)
        return (table + table.conj().mT) / 2
    if (abs(table.imag) > 1e-12 * abs(table.real)).any() or (table.real < 0).any():
        raise PointingError(
            "density has negative or complex values. Give power per Hz, not decibels, and cross-spectra as (n, p, p)."
        )
    return table.real.copy()


def _looks_specified(hz: np.ndarray, power: np.ndarray) -> bool:
    """Whether a short table has a wide segment on which the two interpolations differ by over a tenth."""
    wide = np.flatnonzero((hz[:-1] > 0) & (hz[1:] > 2.01 * hz[:-1]))
    if len(hz) > 32 or not len(wide):
        return False
    middle = np.sqrt(hz[wide] * hz[wide + 1])
    linear, loglog = (interpolate(hz, power, middle, logarithmic) for logarithmic in (False, True))
    return bool((abs(linear - loglog) > 0.1 * loglog).any())
