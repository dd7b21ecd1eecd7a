"""A motion given by its power spectral density."""

from collections.abc import Sequence
from copy import copy
from typing import Self

import control as ct
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..checks import choice, covariance_root, frozen, labels, numbers, positives
from ..engine import quadrature
from ..engine.closed_form import outer
from ..engine.estimate import EPS, Estimate, mark_unbounded, variances
from ..engine.system import slowest_rate
from ..errors import PointingError, caution, listed
from ..plots.spectra import plot_density
from ..windows import Window
from .base import Motion
from .system import explain_integrators
from .transfer import Transfer, as_transfer, interpolate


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
        self._omega, self._transfers = 2 * np.pi * self.hz, list[Transfer]()
        self._power = variances(self.density).real if self.density.ndim == 3 else self.density
        # Integrators in series ahead of each output; -inf where no power lies at zero frequency to feed them.
        self._drifts = np.where((self.hz[0] == 0) & self._power[:2].any(0), 0, -np.inf)
        if isinstance(interpolation, _Default) and _looks_specified(self.hz, self._power):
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
        through = f", through {len(self._transfers)} system(s)" if self._transfers else ""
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
        transfer, result = as_transfer(sys, self.output_labels, self._band(), self.dt), copy(self)
        result._transfers, result.output_labels, result.dt = [*self._transfers, transfer], transfer.outputs, transfer.dt
        counts = transfer.integrators
        result._drifts = self._drifts + counts[0, 0] if counts.size == 1 else (counts + self._drifts).max(1)
        return result

    def plot(self, *, ax: Axes | None = None) -> ct.ControlPlot:
        """Draw each axis' density against frequency in Hz."""
        panels = self._resolved(self._omega[self._omega > 0][0] / (1 if self.hz[0] else 4), np.zeros(0))
        omega = np.concatenate([some.omega.ravel() for some in panels])
        density = np.concatenate([variances(some.value).reshape(-1, len(self.output_labels)) for some in panels])
        order = np.argsort(omega)[quadrature.NODES * (self.hz[0] == 0) :]
        return plot_density(omega[order] / (2 * np.pi), 2 * np.pi * density[order], self.output_labels, ax)

    def _band(self) -> np.ndarray:
        """The lowest and highest frequency with any power, in rad/s; empty if there is none."""
        live = np.flatnonzero(self._power.any(1))
        return self._omega[[max(live[0] - 1, 0), min(live[-1] + 1, len(self.hz) - 1)]] if len(live) else np.zeros(0)

    def _root(self, omega: np.ndarray) -> np.ndarray:
        """A square root of the table's density per Hz. Log-log cross-spectra keep their coherence linear."""
        loglog = self.interpolation == "loglog"
        sigma = np.sqrt(np.maximum(interpolate(self._omega, self._power, omega, loglog), 0))[:, :, None]
        if self.density.ndim == 2:
            return sigma * np.eye(sigma.shape[1])
        table = _coherence(self.density) if loglog else self.density
        return sigma * covariance_root(_coherence(interpolate(self._omega, table, omega)), "density", 1e-6)

    def _density(self, omega: np.ndarray) -> Estimate:
        root = self._root(omega) / np.sqrt(2 * np.pi)
        signals = Estimate(root, 8 * EPS * abs(root))
        if self.density.ndim == 3:
            # Coherent axes can cancel, down to the rounding of their coherence. Empty sources carry that error along.
            signals = Estimate(np.dstack([root, 0 * root]), np.dstack([signals.error, np.sqrt(8 * EPS) * abs(root)]))
        for transfer in self._transfers:
            signals = transfer.apply(omega, signals)
        return outer(signals, signals, by_input=False)

    def _resolved(self, slowest: float, breaks: np.ndarray) -> list[quadrature.Panels]:
        low, high = self._band() if self._power.any() else self._omega[:2]
        poles = np.concatenate([np.zeros(0, complex), *(transfer.poles for transfer in self._transfers)])
        knots = np.concatenate([self._omega, breaks, *(transfer.knots for transfer in self._transfers)])
        bottom = low or min(abs(poles).min(initial=slowest) / 8, knots[knots > 0].min())
        edges = np.unique(np.clip(np.append(quadrature.octaves(bottom, high), knots), low, high))
        with np.errstate(all="ignore"):
            return quadrature.resolve(self._density, edges, poles)

    def _marked(self, found: Estimate, windows: Sequence[Window]) -> Estimate:
        unbounded = np.array([[self._drifts > window.integrators] for window in windows])
        return Estimate(mark_unbounded(found.value[:, :, 0], unbounded), found.error[:, :, 0])

    def _weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        panels = self._resolved(slowest_rate(windows, exposure), np.zeros(0))
        return self._marked(quadrature.integrate(panels, windows, exposure, self.dt), windows)

    def _accumulate(self, windows: Sequence[Window], exposure: float, omega: np.ndarray) -> Estimate:
        panels = self._resolved(slowest_rate(windows, np.array([exposure])), omega)
        return self._marked(quadrature.accumulate(panels, windows, exposure, omega, self.dt), windows)

    def _rates(self) -> np.ndarray:
        """A peak in the table acts like a pole as wide as the spacing of its points."""
        table = -np.gradient(self._omega) / 2 + 1j * self._omega
        return np.concatenate([table[self._power.any(1)], *(transfer.poles for transfer in self._transfers)])

    def _why_unbounded(self) -> list[str]:
        reasons = explain_integrators(self.output_labels, self._drifts)
        chain = ["If another system in the chain cancels the drift, multiply the two first."] * (
            len(self._transfers) > 1
        )
        return reasons and [*reasons, "Or begin the spectrum above 0 Hz.", *chain]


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


def _coherence(density: np.ndarray) -> np.ndarray:
    """Cross-spectra scaled to a unit diagonal. An axis with no power is independent of the others."""
    sigma = np.sqrt(abs(variances(density)))
    scale = sigma[:, :, None] * sigma[:, None, :]
    return np.where(scale > 0, density / np.where(scale > 0, scale, 1), np.eye(density.shape[1]))


def _looks_specified(hz: np.ndarray, power: np.ndarray) -> bool:
    """Whether a short table has a wide segment on which the two interpolations differ by over a tenth."""
    wide = np.flatnonzero((hz[:-1] > 0) & (hz[1:] > 2.01 * hz[:-1]))
    if len(hz) > 32 or not len(wide):
        return False
    middle = np.sqrt(hz[wide] * hz[wide + 1])
    linear, loglog = (interpolate(hz, power, middle, logarithmic) for logarithmic in (False, True))
    return bool((abs(linear - loglog) > 0.1 * loglog).any())
