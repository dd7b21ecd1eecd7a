"""Biases and drifts: errors that are constant in time, or grow at a constant rate."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..checks import holds_quantity, labels, numbers
from ..engine import EPS, Estimate, Instants, Line, Lines, Profile, Scaled, Shape, Sum, mark_unbounded
from ..errors import PointingError, listed
from ..units import SECOND, TIME, Parted, Unit, amplitudes, for_each, parted, time_span
from ..windows import ACCURACY, DISPLACEMENT, SMITTER, Metric, Stability
from .base import Diagnosis, Motion, SpectralContent
from .distribution import Term
from .factors import as_factor, is_distribution
from .record import line_and_spread


class _Steady(Motion):
    """On each output, a number or an independent distribution, times a straight line."""

    duration: float | None = None

    def __init__(self, given: Any, name: str, outputs: Sequence[str] | None, unit: Any, per_second: bool) -> None:
        entries = list(given) if isinstance(given, list | tuple) else [given]
        self.factors = {i: as_factor(one, name) for i, one in enumerate(entries) if is_distribution(one)}
        if self.factors and holds_quantity(entries) and unit is None:
            raise PointingError(f"{name} mixes quantities with distributions, which have no unit. State it with unit=.")
        found = parted(
            [self.factors[i].mean if i in self.factors else one for i, one in enumerate(entries)]
            if self.factors
            else given,
            name,
        )
        self.means, self.unit = amplitudes(
            _per_second(found) if per_second else found, name, unit, partial(_flat, name)
        )
        self.variances = np.array(
            [self.factors[i].variance if i in self.factors else 0 for i in range(len(self.means))]
        )
        self.output_labels = labels(outputs, len(self.means))

    def line(self, metric: Metric, exposure: float) -> tuple[float, float]:
        """The level and the rise, over the instants, of the error for a unit value."""
        raise NotImplementedError

    def covariances(self, metrics: Sequence[Metric], exposure: np.ndarray) -> Estimate:
        lines = np.array([[self.line(metric, T) for T in exposure] for metric in metrics])[..., None, None]
        (level, rise), spread = np.moveaxis(np.nan_to_num(lines, posinf=0), 2, 0), np.diag(self.variances)
        value = level**2 * spread + rise**2 / 12 * (spread + np.outer(self.means, self.means))
        unbounded = np.isinf(lines[:, :, 1, 0]) & ((self.means != 0) | (self.variances > 0))
        return Estimate(mark_unbounded(value, unbounded), 4 * EPS * abs(value))

    def distribution(self, metric: Metric, exposure: float) -> list[Term]:
        return [_SteadyTerm(self, metric, exposure)]

    def _member(self, rng: np.random.Generator) -> np.ndarray:
        return np.array(
            [
                self.factors[i].quantile(rng.random(1))[0] if i in self.factors else mean
                for i, mean in enumerate(self.means)
            ]
        )

    def __repr__(self) -> str:
        values = (self.factors[i].name if i in self.factors else f"{mean:g}" for i, mean in enumerate(self.means))
        return f"<{type(self).__name__} of {listed(self.output_labels)}: {listed(values)}>"


def _flat(name: str, values: Any) -> np.ndarray:
    if (array := np.atleast_1d(numbers(values, name))).ndim > 1 or not array.size:
        raise PointingError(f"{name} has shape {array.shape}. Give one number or distribution, or one for each output.")
    return array


def _per_second(found: Parted) -> Parted:
    """A rate as the amount that it moves in one second."""
    if found.units is None:
        return found

    def moved(unit: Unit | None) -> Unit | None:
        if unit and unit.dimension.get("s", 0) >= 0:
            raise PointingError(f"rate cannot be in {unit}. Give an amount per time, as in arcsec/s or deg/h.")
        amount = unit and Unit("", [(symbol, n) for symbol, n in unit.powers.items() if dict(symbol.dimension) != TIME])
        return amount if not unit or (amount and amount.factor_to(unit.times(SECOND))) else unit.times(SECOND)

    def factor(unit: Unit | None) -> float:
        return unit.times(SECOND).size / own.size if unit and (own := moved(unit)) else 1

    return Parted(numbers(found.numbers, "rate") * for_each(factor, found.units), for_each(moved, found.units, object))


class _SteadyTerm(Term):
    motion: _Steady

    @property
    def _line(self) -> np.ndarray:
        return np.nan_to_num(self.motion.line(self.metric, self.exposure), posinf=0)

    @property
    def not_gaussian(self) -> str:
        level, rise = self._line
        if rise and (self.motion.means.any() or self.motion.factors):
            return "a drift"
        return "a bias" if level and self.motion.factors else ""

    @property
    def is_line(self) -> bool:
        return not self.not_gaussian or all(one.is_normal for one in self.motion.factors.values())

    @property
    def is_spectral(self) -> bool:
        return False

    @property
    def mean(self) -> np.ndarray:
        return self._line[0] * self.motion.means

    @property
    def creep(self) -> np.ndarray:
        within = self.exposure if self.metric.window in (ACCURACY, SMITTER) else 0
        return np.sqrt(max(self._line[1] ** 2 - within**2, 0)) * self.motion.means

    @property
    def durations(self) -> set[float]:
        return {self.motion.duration} if self.motion.duration and self.not_gaussian and self._line[0] else set()

    def require(self) -> None:
        if np.isinf(self.motion.line(self.metric, self.exposure)).any():
            raise PointingError(f"A limit on {self.metric.name} cannot be judged. {_ENDLESS}")

    def profile(self, axes: Sequence[int]) -> Profile:
        spread = np.diag(self.motion.variances[list(axes)]) * self._line[1] ** 2
        return Profile(partial(line_and_spread, spread, 0 * spread), np.array([0, 0.5]), None)

    def shape(self, axes: Sequence[int], instants: Instants) -> Shape:
        def line(size: np.ndarray) -> Line:
            return Line(self._line[0] * size, self._line[1] * size, instants)

        random = self.motion.factors if self._line.any() else {}
        varied = [Scaled(line(np.equal(axes, i) * 1.0), factor) for i, factor in random.items() if i in axes]
        return Sum([line(np.where(np.isin(axes, list(random)), 0, self.motion.means[list(axes)])), *varied])


_ENDLESS = "A Drift with no duration grows without bound: give it duration=, the seconds until it is corrected."


class Bias(_Steady):
    """An error that is constant in time, such as a misalignment.

    Its mean is the result's `mean_displacement`, which requirements count. Its variance over the ensemble is in
    accuracy and displacement. It has no part in any other metric.

    Parameters
    ----------
    value : float, scipy.stats distribution, or a sequence of them
        One for each output. A distribution is over the ensemble of systems, and those of different outputs are
        independent. For one that several outputs share, use ``scaled(Bias([1, 1]), distribution)``.
    outputs : sequence of str, optional
        Names of the axes.
    unit : str, unit or list, optional
        The unit of the values. Quantities set it, or are converted to it.

    Examples
    --------
    >>> from scipy import stats
    >>> alignment = cp.Bias(stats.uniform(-5, 10))
    >>> print(cp.verify(alignment, cp.Requirement("APE", 5, 1, confidence=0.9))["value"].round(4)[0])
    4.5
    """

    def __init__(self, value: Any, *, outputs: Sequence[str] | None = None, unit: Any = None) -> None:
        super().__init__(value, "value", outputs, unit, per_second=False)

    def line(self, metric: Metric, exposure: float) -> tuple[float, float]:
        """:meta private:"""
        return float(metric.window in (ACCURACY, DISPLACEMENT)), 0

    def spectral_content(self) -> SpectralContent:
        peaks = np.diag(np.sqrt(2 * self.variances)) + 0j
        return SpectralContent(lines=(Lines(0 * self.variances, Estimate(peaks, 4 * EPS * abs(peaks)), None),))

    def sample_path(self, count: int, dt: float, rng: np.random.Generator) -> np.ndarray:
        return np.tile(self._member(rng), (count, 1))


class Drift(_Steady):
    """A ramp that starts from zero.

    Its mean rate gives the result's `mean_smear`, and the variance of its rate is in smear and stability. Smitter holds
    the mean square of both, and jitter none. Accuracy and displacement are taken at a random time within `duration`,
    about a `mean_displacement` of half the whole rise. Several drifts start and end together, so
    unequal durations are warned about.

    Parameters
    ----------
    rate : float, scipy.stats distribution, or a sequence of them
        Per second, and otherwise as the value of a `Bias`.
    duration : float, optional
        In seconds. Without it, accuracy and displacement are unbounded.
    outputs : sequence of str, optional
        Names of the axes.
    unit : str, unit or list, optional
        The unit of the motion, and not of its rate. A quantity, as in arcsec/h, sets it or is converted to it.

    Examples
    --------
    >>> print(cp.verify(cp.Drift(2), cp.Requirement("RPE", 3, 3, confidence=0.9))["value"].round(4)[0])
    2.7
    """

    def __init__(
        self, rate: Any, *, duration: float | None = None, outputs: Sequence[str] | None = None, unit: Any = None
    ) -> None:
        super().__init__(rate, "rate", outputs, unit, per_second=True)
        self.duration = None if duration is None else time_span(duration, "duration")

    def line(self, metric: Metric, exposure: float) -> tuple[float, float]:
        """:meta private:"""
        window, duration = metric.window, self.duration or np.inf
        if window in (ACCURACY, DISPLACEMENT):
            # The whole exposure lies within the duration, or else starts with it.
            taken = exposure * (window == DISPLACEMENT)
            return max(duration, taken) / 2, max(duration - taken, 0)
        if isinstance(window, Stability):
            return window.separation, 0
        return {"smear": (exposure, 0), "smear_rate": (1, 0), "smitter": (0, exposure)}.get(metric.name, (0, 0))

    def sample_path(self, count: int, dt: float, rng: np.random.Generator) -> np.ndarray:
        return np.outer(np.arange(count) * dt % (self.duration or np.inf), self._member(rng))

    def diagnosis(self) -> Diagnosis:
        return Diagnosis([] if self.duration else [_ENDLESS])
