"""The sum of independent motions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import default_labels
from ..engine import Estimate, add_up
from ..errors import PointingError, caution, listed, naming
from ..units import Units, first_stated
from ..windows import Metric
from .base import Diagnosis, Motion, Sources, SpectralContent, TimeScales, as_motion, require_step, units_of
from .clock import whole_samples
from .conversion import in_unit, rescaled
from .distribution import Term


class Total(Motion):
    """Named motions on the same outputs and in the same unit, whose covariances add."""

    is_sum = True

    def __init__(self, parts: dict[str, Motion]) -> None:
        self.parts, self.output_labels = parts, _common_labels(parts)
        periods = {motion.dt for motion in parts.values()}
        self.dt = periods.pop() if len(periods) == 1 else None
        self.unit = next(iter(parts.values())).unit

    def covariances(self, metrics: Sequence[Metric], exposure: np.ndarray) -> Estimate:
        warn_of_rounding(self.parts, exposure)
        return add_up(motion.covariances(metrics, exposure) for motion in self.parts.values())

    def spectral_content(self) -> SpectralContent:
        densities, lines = zip(*(motion.spectral_content() for motion in self.parts.values()), strict=True)
        return SpectralContent(sum(densities, ()), sum(lines, ()))

    def distribution(self, metric: Metric, exposure: float) -> list[Term]:
        return [
            replace(term, source=f"{name}/{term.source}" if term.source else str(name))
            for name, motion in self.parts.items()
            for term in motion.distribution(metric, exposure)
        ]

    def time_scales(self) -> TimeScales:
        rates, shortest, longest = zip(*(motion.time_scales() for motion in self.parts.values()), strict=True)
        return TimeScales(np.concatenate(rates), max(shortest), min(longest))

    def sources(self) -> Sources:
        return Sources(self.parts, separate=True)

    def loops(self) -> dict[str, Any]:
        return {
            f"{name}/{own}".rstrip("/"): loop for name, one in self.parts.items() for own, loop in one.loops().items()
        }

    def sample_path(self, count: int, dt: float, rng: np.random.Generator) -> np.ndarray:
        total = np.zeros((count, len(self.output_labels)))
        for name, motion in self.parts.items():
            with naming(f"Source {name!r}"):
                require_step(motion, dt)
                total += motion.sample_path(count, dt, rng)
        return total

    def diagnosis(self) -> Diagnosis:
        return Diagnosis(
            [f"In {name!r}: {why}" for name, one in self.parts.items() for why in one.diagnosis().unbounded]
        )


def warn_of_rounding(sources: dict[str, Motion], exposure: np.ndarray) -> None:
    """Warn where a sampled source cannot keep to the exposure."""
    for name, motion in sources.items():
        used = whole_samples(exposure, motion.dt)
        if (miss := abs(used / exposure - 1))[k := miss.argmax()] > 0.01:
            caution(
                f"Source {name!r} is sampled, so it uses an exposure of {used[k]:g} s, not {exposure[k]:g} s. "
                "Choose exposures that are whole numbers of its samples."
            )


def _common_labels(sources: dict[str, Motion]) -> list[str]:
    """Outputs add by position. Names that say otherwise are refused, and the first real names are kept."""
    first = next(iter(sources))
    labels, unnamed = sources[first].output_labels, default_labels(len(sources[first].output_labels), "y")
    for name, motion in sources.items():
        own = motion.output_labels
        moved = any(label in labels and labels.index(label) != i for i, label in enumerate(own))
        if len(own) != len(labels) or (moved and unnamed not in (own, labels)):
            raise PointingError(
                f"Source {name!r} has the outputs {listed(own)}, but {first!r} has {listed(labels)}. "
                "Give every source the same outputs, in the same order."
            )
        if labels == unnamed:
            first, labels = name, own
    return labels


@as_motion.register(Mapping)
def _from_sources(sources: Mapping, noise: ArrayLike | None = None) -> Motion:
    if not sources:
        raise PointingError("The dict of sources is empty. Give it at least one motion.")
    motions = {}
    for name, source in sources.items():
        with naming(f"Source {name!r}"):
            motions[name] = as_motion(source)
    _common_labels(motions)
    return as_motion(Total(_in_one_unit(motions)), noise)


def _in_one_unit(sources: dict[str, Motion]) -> dict[str, Motion]:
    """Convert to the first unit that is stated."""
    units, silent = first_stated({name: units_of(motion) for name, motion in sources.items()})
    if units and silent:
        caution(
            f"No unit is stated for {listed(map(repr, silent))}, which is taken to be in that of the other sources, "
            f"{listed(dict.fromkeys(filter(None, units)))}. Pass unit= to say so, or give every source its unit."
        )
    converted = {}
    for name, motion in sources.items():
        with naming(f"Source {name!r}"):
            converted[name] = in_unit(motion, units)
    return converted


@rescaled.register
def _each_rescaled(total: Total, factors: np.ndarray, units: Units) -> Motion:
    return Total({name: rescaled(motion, factors, units) for name, motion in total.parts.items()})
