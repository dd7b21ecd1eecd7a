"""The sum of independent motions."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..checks import default_labels
from ..engine.estimate import Estimate
from ..errors import PointingError, caution, listed
from ..windows import ACCURACY, SMITTER, Metric, metric_named
from .base import Motion, as_motion
from .instants import Profile


def add_up(estimates: Iterable[Estimate]) -> Estimate:
    return Estimate(*(np.sum(field, 0) for field in zip(*estimates, strict=True)))


class Total(Motion):
    """Named motions on the same outputs, whose covariances add."""

    def __init__(self, sources: dict[str, Motion]) -> None:
        self.sources, self.output_labels = sources, _common_labels(sources)
        periods = {motion.dt for motion in sources.values()}
        self.dt = periods.pop() if len(periods) == 1 else None
        self._not_gaussian = listed(f"{m._not_gaussian} ({name})" for name, m in sources.items() if m._not_gaussian)

    def _measure(self, metrics: Sequence[Metric], exposure: np.ndarray) -> Estimate:
        self.check_exposures(exposure)
        return add_up(motion._measure(metrics, exposure) for motion in self.sources.values())

    def check_exposures(self, exposure: np.ndarray) -> None:
        """Warn where a sampled source cannot keep to the exposure."""
        for name, motion in self.sources.items():
            fitted = motion._fitted(exposure)
            if abs(fitted / exposure - 1)[k := abs(fitted / exposure - 1).argmax()] > 0.01:
                caution(
                    f"Source {name!r} is sampled, so it uses an exposure of {fitted[k]:g} s, not {exposure[k]:g} s. "
                    "Choose exposures that are whole numbers of its samples."
                )

    def _cumulative(self, metrics: Sequence[Metric], exposure: float, omega: np.ndarray) -> Estimate:
        return add_up(motion._cumulative(metrics, exposure, omega) for motion in self.sources.values())

    def _rates(self) -> np.ndarray:
        return np.concatenate([motion._rates() for motion in self.sources.values()])

    def _exposure_range(self) -> tuple[float, float]:
        shortest, longest = zip(*(motion._exposure_range() for motion in self.sources.values()), strict=True)
        return max(shortest), min(longest)

    def _mean(self, metric: Metric, exposure: np.ndarray) -> np.ndarray:
        return np.sum([motion._mean(metric, exposure) for motion in self.sources.values()], 0)

    def _steady_square(self, metric: Metric, exposure: np.ndarray) -> np.ndarray:
        """A source's accuracy and smitter hold the square of its own drift, but drifts add before they are squared."""
        square, smear = super()._steady_square(metric, exposure), metric_named("smear")
        if metric.window not in (ACCURACY, SMITTER):
            return square
        drifts = np.array([motion._mean(smear, exposure) for motion in self._leaves()])
        gain = np.reshape(smear.gain(self._fitted(exposure), self.dt), (-1, 1))
        return square + (drifts.sum(0) ** 2 - (drifts**2).sum(0)) / gain

    def _leaves(self) -> list[Motion]:
        return [leaf for one in self.sources.values() for leaf in (one._leaves() if isinstance(one, Total) else [one])]

    def _lines(self, metric: Metric, exposure: np.ndarray) -> np.ndarray:
        return np.concatenate([motion._lines(metric, exposure) for motion in self.sources.values()])

    def _why_unbounded(self) -> list[str]:
        return [f"In {name!r}: {why}" for name, motion in self.sources.items() for why in motion._why_unbounded()]

    def _profile(self, order: int, exposure: float, axes: Sequence[int]) -> Profile:
        profiles = [motion._profile(order, exposure, axes) for motion in self.sources.values()]
        samples = {profile.samples for profile in profiles}
        return Profile(
            lambda u: np.sum([profile.covariances(u) for profile in profiles], 0),
            np.unique(np.concatenate([profile.knots for profile in profiles])),
            samples.pop() if len(samples) == 1 else None,
        )

    def _bound(self, metric: Metric, exposure: float, axes: Sequence[int], probability: float, centred: bool) -> float:
        if len(self.sources) == 1:
            return next(iter(self.sources.values()))._bound(metric, exposure, axes, probability, centred)
        T = np.array([exposure])
        if measured := [name for name, motion in self.sources.items() if motion._window_count(T) is not None]:
            caution(
                f"This confidence treats the record {listed(measured)} as Gaussian, in order to add it to the other "
                "sources. Check the record alone too, which uses its own quantiles."
            )
        return super()._bound(metric, exposure, axes, probability, centred)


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
        try:
            motions[name] = as_motion(source)
        except PointingError as fault:
            raise type(fault)(f"Source {name!r}: {fault}") from None
    return as_motion(Total(motions), noise)
