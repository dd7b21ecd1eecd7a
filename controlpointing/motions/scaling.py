"""A motion times a factor, which may differ between the members of an ensemble."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..checks import numbers
from ..engine import Estimate, Factor, Instants, Scaled, Shape, Sum
from ..errors import PointingError, listed
from ..units import ratio
from ..windows import Metric
from .base import Diagnosis, Motion, SpectralContent, TimeScales, as_motion, units_of
from .conversion import rescaled
from .distribution import Term, drift_products, mean_of
from .factors import as_factor, is_distribution


def scaled(motion: object, factor: Any) -> Motion:
    """A motion times a factor.

    With a distribution, each member of the ensemble has one factor, for all its outputs and for all time. Covariances
    grow by the factor's mean square, and means by its mean. The factor's variance times the mean squared joins the
    covariance.

    Parameters
    ----------
    motion : motion or dict of motions
    factor : float, sequence of float or scipy.stats distribution
        A sequence has one for each output.

    Examples
    --------
    >>> from scipy import stats
    >>> wheel = cp.scaled(cp.Tones(30, 1), stats.uniform(0, 6))
    >>> print(cp.pointing_metrics(wheel, 1).accuracy.round(9))
    [[6.]]
    """
    moving = as_motion(motion)
    if is_distribution(factor):
        return _Scaled(moving, as_factor(factor, "factor"))
    count, gains = len(moving.output_labels), numbers(ratio(factor, "factor"), "factor")
    if gains.shape not in ((), (count,)):
        raise PointingError(f"factor has shape {gains.shape}. Give one, or one for each of the {count} output(s).")
    return rescaled(moving, np.broadcast_to(gains, count), units_of(moving))


class _Scaled(Motion):
    def __init__(self, motion: Motion, factor: Factor) -> None:
        self.motion, self.factor, self.square = motion, factor, factor.variance + factor.mean**2
        self.output_labels, self.dt, self.unit = motion.output_labels, motion.dt, motion.unit

    def __repr__(self) -> str:
        return f"<Motion of {listed(self.output_labels)} times {self.factor.name}>"

    def covariances(self, metrics: Sequence[Metric], exposure: np.ndarray) -> Estimate:
        def from_means(metric: Metric, T: float) -> np.ndarray:
            mean = mean_of(self.motion.distribution(metric, T))
            return self.factor.variance * np.outer(mean, mean) + self.square * drift_products(self.motion, metric, T)

        value, error = self.motion.covariances(metrics, exposure)
        return Estimate(
            self.square * value + [[from_means(one, T) for T in exposure] for one in metrics], self.square * error
        )

    def spectral_content(self) -> SpectralContent:
        return rescaled(
            self.motion, np.full(len(self.output_labels), np.sqrt(self.square)), units_of(self)
        ).spectral_content()

    def distribution(self, metric: Metric, exposure: float) -> list[Term]:
        return [_ScaledTerm(self, metric, exposure, terms=self.motion.distribution(metric, exposure))]

    def time_scales(self) -> TimeScales:
        return self.motion.time_scales()

    def loops(self) -> dict[str, Any]:
        return self.motion.loops()

    def sample_path(self, count: int, dt: float, rng: np.random.Generator) -> np.ndarray:
        return self.factor.quantile(rng.random(1)) * self.motion.sample_path(count, dt, rng)

    def diagnosis(self) -> Diagnosis:
        return self.motion.diagnosis()


@dataclass
class _ScaledTerm(Term):
    motion: _Scaled
    terms: list[Term] = field(kw_only=True)

    @property
    def not_gaussian(self) -> str:
        return "a random factor"

    @property
    def is_spectral(self) -> bool:
        return False

    @property
    def approximation(self) -> str:
        return next(filter(None, (term.approximation for term in self.terms)), "")

    @property
    def mean(self) -> np.ndarray:
        return self.motion.factor.mean * mean_of(self.terms)

    @property
    def creep(self) -> np.ndarray:
        return self.motion.factor.mean * np.sum([term.creep for term in self.terms], 0)

    @property
    def durations(self) -> set[float]:
        return set().union(*(term.durations for term in self.terms))

    def require(self) -> None:
        for term in self.terms:
            term.require()

    def tones(self) -> np.ndarray:
        return self.motion.square * np.vstack([term.tones() for term in self.terms])

    def shape(self, axes: Sequence[int], instants: Instants) -> Shape:
        whole = Sum([term.shape(axes, instants) for term in self.terms])
        return Scaled(whole.parts[0] if len(whole.parts) == 1 else whole, self.motion.factor)
