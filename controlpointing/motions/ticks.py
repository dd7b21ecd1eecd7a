"""Reading a sampled motion on both sides of a time between its ticks, so that a verdict can take the worse."""

from collections.abc import Sequence
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from ..engine import Estimate
from ..errors import PointingError, caution
from ..windows import ACCURACY, Metric, Stability
from .base import Diagnosis, Motion
from .clock import FEWEST_SAMPLES
from .distribution import Term
from .total import Total

_MOST_READINGS = 1024


class Reading(NamedTuple):
    """What to measure, and the exposure to report for it."""

    motion: Motion
    exposure: np.ndarray
    metric: Metric
    reported: np.ndarray


def ticks_around(time: np.ndarray | float, dt: float) -> tuple[np.ndarray, np.ndarray]:
    """The whole counts of ticks below and above a time. They are equal where it is whole, to the clock's rounding."""
    count = np.divide(time, dt)
    count = np.where(abs(count - np.round(count)) <= np.minimum(1e-6 * count, 1e-3), np.round(count), count)
    return np.floor(count), np.ceil(count)


def clocks(motion: Motion) -> list[float]:
    """The sample periods of a motion and of the sources that it adds up."""
    if isinstance(motion, Total):
        return list(dict.fromkeys(dt for part in motion.parts.values() for dt in clocks(part)))
    return [motion.dt] if motion.dt else []


def readings(motion: Motion, exposure: np.ndarray, metric: Metric) -> list[Reading]:
    """Every way in which the clocks can round the exposures and the separation. Continuous sources keep both exact."""
    sides = {dt: _sides(dt, exposure, metric) for dt in clocks(motion)}
    if not sides:
        return [Reading(motion, exposure, metric, exposure)]
    if (count := prod(map(len, sides.values()))) > _MOST_READINGS:
        raise PointingError(
            f"The sources have {len(sides)} sample periods, which round the times in {count:,} ways, and the limit is "
            f"{_MOST_READINGS:,}. Use times that are whole numbers of samples, or resample to fewer periods."
        )
    chosen = [dict(zip(sides, each, strict=True)) for each in product(*sides.values())]
    if motion.dt:
        return [each[motion.dt].reading(motion, exposure, metric) for each in chosen]
    return [Reading(_held(motion, each, metric), exposure, metric, exposure) for each in chosen]


class _Side(NamedTuple):
    """Whether a clock rounds the exposures up, and whether it rounds the separation up."""

    longer: bool
    farther: bool

    def reading(self, motion: Motion, asked: np.ndarray, metric: Metric) -> Reading:
        """Times that the motion cannot hold even at the nearest tick stay as they are, for it to refuse."""
        dt = motion.dt or 0
        nearest, most = np.round(asked / dt), np.round(motion.time_scales().longest / dt)
        held = (nearest >= FEWEST_SAMPLES) & (nearest <= most)
        if metric.window == ACCURACY:  # It needs no exposure, so any will do.
            used = np.where(held, nearest, FEWEST_SAMPLES) * dt
            return Reading(motion, used, metric, np.where(held, used, asked))
        used = np.where(held, np.clip(ticks_around(asked, dt)[self.longer], FEWEST_SAMPLES, most) * dt, asked)
        return Reading(motion, used, self.rounded(metric, dt), used)

    def rounded(self, metric: Metric, dt: float) -> Metric:
        if not isinstance(metric.window, Stability) or round(metric.window.separation / dt) < 1:
            return metric
        return Metric(
            metric.name, Stability(max(float(ticks_around(metric.window.separation, dt)[self.farther]), 1) * dt)
        )


def _sides(dt: float, exposure: np.ndarray, metric: Metric) -> list[_Side]:
    if metric.window == ACCURACY:
        return [_Side(False, False)]
    below, above = ticks_around(exposure, dt)
    if not metric.window.passes_white and (short := exposure[below < FEWEST_SAMPLES]).size:
        caution(
            f"An exposure of {short[0]:g} s is judged at {FEWEST_SAMPLES} samples of {dt:g} s only, and the "
            f"{metric.name} may be worse at fewer. Sample faster."
        )
    apart = ticks_around(metric.window.separation, dt) if isinstance(metric.window, Stability) else (0, 0)
    return [
        _Side(*each) for each in product({False, bool((below != above).any())}, {False, bool(apart[0] != apart[1])})
    ]


def _held(motion: Motion, sides: dict[float, _Side], metric: Metric) -> Motion:
    if motion.dt:
        return _Held(motion, sides[motion.dt], metric)
    if isinstance(motion, Total):
        return Total({name: _held(part, sides, metric) for name, part in motion.parts.items()})
    return motion


class _Held(Motion):
    """A sampled source that takes any time, like those beside it, and rounds it to one side for the `metric` judged."""

    def __init__(self, motion: Motion, side: _Side, metric: Metric) -> None:
        self.motion, self.side, self.metric = motion, side, metric
        self.output_labels, self.unit = motion.output_labels, motion.unit

    def _used(self, exposure: np.ndarray) -> np.ndarray:
        return self.side.reading(self.motion, exposure, self.metric).exposure

    def _rounded(self, metric: Metric) -> Metric:
        return self.side.rounded(metric, self.motion.dt or 0)

    def covariances(self, metrics: Sequence[Metric], exposure: np.ndarray) -> Estimate:
        return self.motion.covariances(list(map(self._rounded, metrics)), self._used(exposure))

    def distribution(self, metric: Metric, exposure: float) -> list[Term]:
        return self.motion.distribution(self._rounded(metric), self._used(np.array([exposure]))[0])

    def diagnosis(self) -> Diagnosis:
        return self.motion.diagnosis()
