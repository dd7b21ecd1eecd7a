"""The error in one window as a sum of independent terms, and their means."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..engine import Gaussian, Instants, Profile, Shape, Windowed, semidefinite, trace_profile
from ..errors import caution, listed
from ..windows import ACCURACY, JITTER, SMITTER, Metric, Residual, metric_named
from .clock import whole_samples

if TYPE_CHECKING:
    from .base import Motion


@dataclass
class Term:
    """A motion's part in the error behind a metric. As it stands it is Gaussian, with no mean."""

    motion: "Motion"
    metric: Metric
    exposure: float
    #: Its name in a sum of motions.
    source: str = ""

    @property
    def not_gaussian(self) -> str:
        """What it is, in words, unless it is Gaussian."""
        return ""

    @property
    def observed(self) -> Windowed | None:
        """The windows of a measured term."""
        return None

    @property
    def mean(self) -> np.ndarray:
        """The mean that the metric's covariance is taken about."""
        return np.zeros(len(self.motion.output_labels))

    @property
    def creep(self) -> np.ndarray:
        """The mean rise of a drift over its duration, beyond that within a window."""
        return np.zeros(len(self.motion.output_labels))

    @property
    def durations(self) -> set[float]:
        """Those of the drifts in it, where they matter to the metric."""
        return set()

    @property
    def approximation(self) -> str:
        """What its shape leaves out, in words."""
        return ""

    @property
    def is_line(self) -> bool:
        """Whether it is Gaussian at each instant of the window, about a straight line."""
        return not self.not_gaussian

    @property
    def is_spectral(self) -> bool:
        """Whether the motion's spectrum says all there is to know of it."""
        return True

    def require(self) -> None:
        """Refuse a limit on a metric that the motion lacks the data for."""

    def shape(self, axes: Sequence[int], instants: Instants) -> Shape:
        """Its distribution on some outputs."""
        if self.metric.window in (SMITTER, JITTER):
            return Gaussian(semidefinite(self.profile(axes).covariances(abs(instants.u))))
        return Gaussian(semidefinite(self.covariances([self.metric], axes)).repeat(len(instants.u), 0))

    def tones(self) -> np.ndarray:
        """The variance in each pure tone that it is known to hold, ``[tone, output]``."""
        return np.zeros((0, len(self.motion.output_labels)))

    def strongest_tone(self) -> np.ndarray:
        """The variance in the strongest tone of each output, known or suspected."""
        return self.tones().max(0, initial=0)

    def covariances(self, metrics: Sequence[Metric], axes: Sequence[int]) -> np.ndarray:
        """The motion's covariances at this exposure, ``[metric, axis, axis]``."""
        return self.motion.covariances(metrics, np.array([self.exposure])).value[:, 0][:, axes][:, :, axes]

    def profile(self, axes: Sequence[int]) -> Profile:
        """For smitter and jitter, how the covariance of some outputs changes across the window."""
        order, dt = self.metric.window.integrators - 1, self.motion.dt

        def at(instants: np.ndarray) -> np.ndarray:
            return self.covariances([Metric("residual", Residual(order, u)) for u in instants], axes)

        return trace_profile(at, round(self.exposure / dt) if dt else None)


def sole_record(terms: list[Term]) -> Windowed | None:
    """The windows of a measured motion, if there is nothing else."""
    return terms[0].observed if len(terms) == 1 else None


def mean_of(terms: list[Term]) -> np.ndarray:
    """The mean of the sum."""
    return np.sum([term.mean for term in terms], 0)


def warn_of_unequal_drifts(terms: list[Term]) -> None:
    if len(durations := sorted(set().union(*(term.durations for term in terms)))) > 1:
        caution(
            f"The drifts last {listed(f'{time:g}' for time in durations)} s, but each is taken at the same part of "
            "its duration, so those of one sign peak together and those of opposite sign cancel. Give them one "
            "duration or, to be safe, one sign."
        )


def drift_products(motion: "Motion", metric: Metric, exposure: float) -> np.ndarray:
    """Each source's covariance holds the square of its own mean drift. Drifts add before they are squared: the rest."""

    def crossed(rises: Sequence[np.ndarray]) -> np.ndarray:
        return np.outer(total := np.sum(rises, 0), total) - np.transpose(rises) @ np.array(rises)

    terms, smear = motion.distribution(metric, exposure), metric_named("smear")
    found = crossed([term.creep for term in terms]) / 12
    if len(terms) > 1 and metric.window in (ACCURACY, SMITTER):
        gain = smear.gain(whole_samples(np.array(exposure), motion.dt), motion.dt)
        found += crossed([term.mean for term in motion.distribution(smear, exposure)]) / gain
    return found


def steady_square(motion: "Motion", metric: Metric, exposure: float) -> np.ndarray:
    """What the means add to each output's variance to make its mean square."""
    warn_of_unequal_drifts(terms := motion.distribution(metric, exposure))
    return mean_of(terms) ** 2 + drift_products(motion, metric, exposure).diagonal()
