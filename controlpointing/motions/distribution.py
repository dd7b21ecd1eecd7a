"""The error in one window as a sum of independent terms, and the statistics that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..engine import Profile, Windowed, add_profiles, length_quantile, semidefinite, trace_profile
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


def steady_square(motion: "Motion", metric: Metric, exposure: float) -> np.ndarray:
    """What the means add to each output's variance to make its mean square."""
    terms, smear = motion.distribution(metric, exposure), metric_named("smear")
    if len(terms) == 1 or metric.window not in (ACCURACY, SMITTER):
        return mean_of(terms) ** 2
    # A source's accuracy and smitter hold the square of its own drift, but drifts add before they are squared.
    drifts = np.array([term.mean for term in motion.distribution(smear, exposure)])
    gain = smear.gain(whole_samples(np.array(exposure), motion.dt), motion.dt)
    return mean_of(terms) ** 2 + (drifts.sum(0) ** 2 - (drifts**2).sum(0)) / gain


def length_bound(terms: list[Term], axes: list[int], probability: float, centred: bool) -> float:
    """The length that some bounded outputs keep within, with `probability`. If `centred`, means do not count."""
    metric, mean = terms[0].metric, mean_of(terms)[axes]
    if record := sole_record(terms):
        return _observed_bound(record, metric, axes, probability, mean * centred)
    if measured := [term.source for term in terms if term.observed]:
        caution(
            f"This confidence treats the record {listed(measured)} as Gaussian, in order to add it to the other "
            "sources. Check the record alone too, which uses its own quantiles."
        )
    if metric.window in (SMITTER, JITTER):
        _, weights, covariances = add_profiles([term.profile(axes) for term in terms]).rule()
    else:
        weights, covariances = np.ones(1), semidefinite(np.sum([t.covariances([metric], axes) for t in terms], 0))
    return length_quantile(covariances, weights, probability, mean * (not centred))


def _observed_bound(record: Windowed, metric: Metric, axes: list[int], probability: float, centre: np.ndarray) -> float:
    values, independent = record.observations(metric)
    if independent * (1 - probability) < 1:
        caution(
            f"The record holds about {independent:.0f} independent values of {metric.name}, too few to show a "
            f"probability of {probability:g}: the bound is likely too low. Use a longer record."
        )
    lengths = np.linalg.norm(values[axes] - centre[:, None], axis=0)
    return float(np.quantile(lengths, probability)) if lengths.size else 0.0
