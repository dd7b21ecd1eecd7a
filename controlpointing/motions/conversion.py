"""A motion in another unit. Its answers are its own, times a factor for each output."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial, singledispatch
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..engine import Density, Estimate, Instants, Lines, Profile, Shape, Span, Windowed, mapped
from ..errors import naming
from ..units import Units, conversion, one_or_each
from ..windows import Metric, Window
from .base import Diagnosis, Motion, Sources, SpectralContent, TimeScales, as_motion, units_of
from .distribution import Term


def motion_in(motion: object, noise: ArrayLike | None, unit: Any) -> Motion:
    """The door for a function that takes `noise=` and `unit=`. Each source of a dict is put in the unit on its own."""
    if unit is None or not isinstance(motion, Mapping):
        return in_unit(as_motion(motion, noise), unit)
    sources = {}
    for name, source in motion.items():
        with naming(f"Source {name!r}"):
            sources[name] = motion_in(source, None, unit)
    return as_motion(sources, noise)


def in_unit(motion: Motion, unit: Any) -> Motion:
    """The motion converted to `unit` or, if it has none, taken to be in it. With no `unit`, the motion as it is."""
    if unit is None:
        return motion
    factors, units = conversion(own := units_of(motion), unit, motion.output_labels)
    return motion if units == own and (factors == 1).all() else rescaled(motion, factors, units)


@singledispatch
def rescaled(motion: Motion, factors: np.ndarray, units: Units) -> Motion:
    """The motion times a factor for each output, which puts it in `units`. A kind may register a better way."""
    return _Rescaled(motion, factors, units)


def _times(found: Estimate, factors: np.ndarray) -> Estimate:
    return Estimate(found.value * factors, found.error * factors)


class _Rescaled(Motion):
    def __init__(self, motion: Motion, factors: np.ndarray, units: Units) -> None:
        self.motion, self.factors, self.products = motion, factors, np.outer(factors, factors)
        self.output_labels, self.dt, self.unit = motion.output_labels, motion.dt, one_or_each(units)

    def covariances(self, metrics: Sequence[Metric], exposure: np.ndarray) -> Estimate:
        return _times(self.motion.covariances(metrics, exposure), self.products)

    def spectral_content(self) -> SpectralContent:
        densities, lines = self.motion.spectral_content()
        return SpectralContent(
            tuple(_RescaledDensity(density, self.factors) for density in densities),
            tuple(Lines(one.omega, _times(one.amplitude, self.factors), one.dt) for one in lines),
        )

    def distribution(self, metric: Metric, exposure: float) -> list[Term]:
        terms = self.motion.distribution(metric, exposure)
        return terms if (self.factors == 1).all() else [_RescaledTerm.of(term, self.factors) for term in terms]

    def time_scales(self) -> TimeScales:
        return self.motion.time_scales()

    def loops(self) -> dict[str, Any]:
        return self.motion.loops()

    def sources(self) -> Sources | None:
        if (split := self.motion.sources()) is None:
            return None
        parts = {name: in_unit(part, self.motion.unit) for name, part in split.parts.items()}
        return split._replace(parts={name: rescaled(one, self.factors, units_of(self)) for name, one in parts.items()})

    def sample_path(self, count: int, dt: float, rng: np.random.Generator) -> np.ndarray:
        return self.motion.sample_path(count, dt, rng) * self.factors

    def diagnosis(self) -> Diagnosis:
        return self.motion.diagnosis()


class _RescaledDensity(Density):
    def __init__(self, density: Density, factors: np.ndarray) -> None:
        self.density, self.factors, self.products = density, factors, np.outer(factors, factors)
        self.poles, self.knots = density.poles, density.knots
        self.dt, self.drifts, self.white = density.dt, density.drifts, density.white

    def at(self, omega: np.ndarray) -> Estimate:
        return _times(self.density.at(omega), self.products)

    def root(self, omega: np.ndarray) -> Estimate:
        return _times(self.density.root(omega), self.factors[:, None])

    def integrated(self, integral: Callable[..., Estimate], span: Span) -> Estimate:
        return _times(self.density.integrated(integral, span), self.products)

    def weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        return _times(self.density.weigh(windows, exposure), self.products)

    def accumulate(self, windows: Sequence[Window], exposure: float, omega: np.ndarray) -> Estimate:
        return _times(self.density.accumulate(windows, exposure, omega), self.products)


@dataclass
class _RescaledTerm(Term):
    term: Term = field(kw_only=True)
    factors: np.ndarray = field(kw_only=True)

    @classmethod
    def of(cls, term: Term, factors: np.ndarray) -> "_RescaledTerm":
        motion = _Rescaled(term.motion, factors, None)
        return cls(motion, term.metric, term.exposure, term.source, term=term, factors=factors)

    @property
    def not_gaussian(self) -> str:
        return self.term.not_gaussian

    @cached_property
    def observed(self) -> Windowed | None:
        own = self.term.observed
        return own and Windowed(own.x * self.factors[:, None], own.timeline, own.count)

    @property
    def mean(self) -> np.ndarray:
        return self.term.mean * self.factors

    @property
    def creep(self) -> np.ndarray:
        return self.term.creep * self.factors

    @property
    def durations(self) -> set[float]:
        return self.term.durations

    @property
    def approximation(self) -> str:
        return self.term.approximation

    @property
    def is_line(self) -> bool:
        return self.term.is_line

    @property
    def is_spectral(self) -> bool:
        return self.term.is_spectral

    def require(self) -> None:
        self.term.require()

    def shape(self, axes: Sequence[int], instants: Instants) -> Shape:
        return mapped(self.term.shape(axes, instants), self.factors[list(axes)])

    def tones(self) -> np.ndarray:
        return self.term.tones() * self.factors**2

    def strongest_tone(self) -> np.ndarray:
        return self.term.strongest_tone() * self.factors**2

    def profile(self, axes: Sequence[int]) -> Profile:
        own, factors = self.term.profile(axes), self.factors[list(axes)]
        return own._replace(covariances=partial(_rescaled_profile, own.covariances, np.outer(factors, factors)))


def _rescaled_profile(covariances: Callable, products: np.ndarray, instants: np.ndarray) -> np.ndarray:
    return covariances(instants) * products
