"""The continuous part of a spectrum."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...windows import ACCURACY, Stability, Window
from ..estimate import Estimate, mark_unbounded
from .panels import Samples
from .quadrature import accumulate, in_bins, integrate

#: A spectrum with no end is integrated to this multiple of the fastest rate; what lies beyond is its inverse, at most.
REACH = 1e13


class Span(NamedTuple):
    """What the weights ask of a sampling: the rates between which they change, and frequencies that must be edges."""

    slowest: float
    fastest: float
    breaks: np.ndarray = np.zeros(0)

    @classmethod
    def of(cls, windows: Sequence[Window], exposure: np.ndarray) -> "Span":
        separations = [window.separation for window in windows if isinstance(window, Stability)]
        return cls(1 / max([exposure.max(), *separations]), 1 / exposure.min())


class Density:
    """A one-sided spectral density per rad/s. Its results have an axis for the source, usually of length one.

    Attributes
    ----------
    dt : float or None
        The period at which the motion is sampled.
    drifts : ndarray
        The integrators in series between the noise and each output, ``[source, output]``.
    white : ndarray
        Where the density does not fall off at high frequency, ``[source, output]``.
    poles, knots : ndarray
        It is smooth but for these complex rates and these frequencies.
    """

    dt: float | None
    drifts: np.ndarray
    white: np.ndarray
    poles = knots = np.zeros(0)

    def at(self, omega: np.ndarray) -> Estimate:
        """The density, ``[omega, source, output, output]``."""
        raise NotImplementedError

    def root(self, omega: np.ndarray) -> Estimate:
        """R, ``[omega, output, column]``: R R^H is the complex cross-spectrum, of which `at` is the real part."""
        raise NotImplementedError

    def integrated(self, integral: Callable[[Samples], Estimate], span: Span) -> Estimate:
        """Sample the density for `span`, and apply `integral` to the samples."""
        raise NotImplementedError

    def weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        """The windows' values, ``[window, exposure, source, output, output]``."""

        def integral(panels: Samples) -> Estimate:
            return self.marked(integrate(panels, windows, exposure, self.dt), windows)

        with np.errstate(all="ignore"):
            return self.integrated(integral, Span.of(windows, exposure))

    def accumulate(self, windows: Sequence[Window], exposure: float, omega: np.ndarray) -> Estimate:
        """The windows' values gathered up to each frequency, ``[window, omega, source, output, output]``."""

        def integral(panels: Samples) -> Estimate:
            return self.marked(accumulate(panels, windows, exposure, omega, self.dt), windows, band_limited=True)

        span = Span.of(windows, np.array([exposure]))
        with np.errstate(all="ignore"):
            return self.integrated(integral, Span(span.slowest, max(span.fastest, omega.max() / REACH), omega))

    def powers(self, omega: np.ndarray) -> np.ndarray:
        """The covariance below, between and above some rising frequencies, ``[bin, output, output]``."""
        exposure, span = 3 * (self.dt or 1 / omega[-1]), Span(omega[omega > 0][0], omega[-1], omega)
        with np.errstate(all="ignore"):
            found = self.integrated(lambda panels: in_bins(panels, [ACCURACY], exposure, omega, self.dt), span)
        return found.value[0].sum(1)

    def marked(self, found: Estimate, windows: Sequence[Window], band_limited: bool = False) -> Estimate:
        """The windows' values, with infinity for the variances that have no bound."""
        white = self.white & (not band_limited)
        if self.drifts.max() <= 0 and not white.any():
            return found
        unbounded = np.array([[(self.drifts > w.integrators) | (white & w.passes_white)] for w in windows])
        return Estimate(mark_unbounded(found.value, unbounded), found.error)
