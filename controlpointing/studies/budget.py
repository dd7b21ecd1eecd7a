"""Each source's part of each metric."""

from collections.abc import Sequence
from types import MappingProxyType
from typing import Any, NoReturn, Self

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import result_size
from ..engine import Estimate, add_up
from ..errors import PointingError, caution, listed
from ..metrics import PointingMetrics
from ..motions import ERROR_LIMIT, Measurement, Motion, as_motion, in_unit, motion_in, warn_of_rounding
from ..plots import AxesLike, plot_part_curves, plot_ranked
from ..units import exposures
from ..windows import BASIC, Metric
from .ranking import Ranking, fractions

CROSS = "cross term"


class _Difference(Measurement):
    """A correlated total less the sum of its sources, from the values that they already hold."""

    def __init__(self, total: Measurement, sources: list[Measurement]) -> None:
        super().__init__(total.motion, total.shaped(total.asked))
        self._total, self._sources = total, sources

    def compute(self, metrics: Sequence[Metric]) -> None:
        for metric in set(metrics) - set(self._values):
            with np.errstate(invalid="ignore"):
                independent = sum(source.covariance(metric) for source in self._sources)
                self._values[metric] = self._total.covariance(metric) - independent
            self._errors[metric] = np.zeros(len(self.asked))


class _CrossTerm(PointingMetrics):
    """What correlation adds to the sum of the sources. It can be negative, so it has no RMS and no quantiles."""

    __slots__ = ()

    def _refuse(self, *arguments: object, **keywords: object) -> NoReturn:
        raise PointingError("The cross term is a signed correction, not a motion. Use the budget's total or a source.")

    rms = radius = plot = to = _refuse
    measurement = property(_refuse)


class Budget(Ranking):
    """The result of `pointing_budget`. It stands for its total wherever a motion is wanted.

    Attributes
    ----------
    total : PointingMetrics
    sources : mapping of str to PointingMetrics
        They add up to the total. With correlated noise the last is "cross term", which can be negative.
    """

    _title = "Variances by source"

    def __init__(self, total: Measurement, sources: dict[str, Measurement], correlated: bool) -> None:
        self._sources = {name: PointingMetrics(source) for name, source in sources.items()}
        self._parts, self._independent, self._correlated = list(sources.values()), sources, correlated
        if correlated:
            self._parts.append(cross := _Difference(total, list(sources.values())))
            self._sources[CROSS + "'" * (CROSS in sources)] = _CrossTerm(cross)
        super().__init__(total)

    @property
    def sources(self) -> MappingProxyType[str, PointingMetrics]:
        """Each source's own metrics, by name."""
        return MappingProxyType(self._sources)

    def in_unit(self, unit: Any) -> Self:
        """The total and each source in a unit.

        :meta private:
        """
        sources = {name: source.in_unit(unit) for name, source in self._independent.items()}
        return type(self)(self._measured.in_unit(unit), sources, self._correlated)

    def _split(self, metrics: Sequence[Metric]) -> np.ndarray:
        return np.array([np.stack([part.covariance(metric) for part in self._parts], 1) for metric in metrics])

    def _labels(self) -> dict[str, np.ndarray]:
        return {"source": np.fromiter(self._sources, object)}

    def plot(
        self, metric: str | None = None, *, separation: float | None = None, ax: AxesLike = None
    ) -> ct.ControlPlot:
        """Draw the largest sources: as ranked bars for one exposure, and as curves against exposure for several.

        Parameters
        ----------
        metric : str, optional
            By default displacement, smear and jitter.
        separation : float, optional
            For stability, in seconds.
        ax : Axes or sequence of Axes, optional
            One for each output and, with several exposures, each metric.
        """
        parts, names, outputs = self._shown(metric, separation), list(map(str, self._sources)), self.total.output_labels
        if len(exposure := np.ravel(self.total.exposure)) > 1:
            return plot_part_curves(exposure, parts, names, outputs, self._measured.units, ax)
        return plot_ranked({name: fractions(part)[0] for name, part in parts.items()}, names, outputs, exposure[0], ax)


def pointing_budget(
    sources: object, exposure: ArrayLike, *, noise: ArrayLike | None = None, unit: Any = None
) -> Budget:
    """Split each metric among its sources.

    Parameters
    ----------
    sources : system or dict
        A system, which is split by input, or a dict of independent motions of any kind on the same outputs.
    exposure : float or sequence of float
        In seconds.
    noise : array_like, optional
        For a system, as in `pointing_metrics`. Correlation between inputs becomes a source named "cross term".
    unit : str, unit or list, optional
        As for `pointing_metrics`.

    Returns
    -------
    Budget

    Warns
    -----
    PointingWarning
        If a sampled source's exposure, a whole number of samples, is over 1 % from the one asked for; or if a source's
        own estimated relative error passes 1e-6.

    Examples
    --------
    >>> budget = cp.pointing_budget(cp.examples.mimo(), 0.3)
    >>> print(budget.fraction("jitter").round(3))
    [[0.992 0.   ]
     [0.008 1.   ]]
    """
    exposure, motion = exposures(exposure), motion_in(sources, noise, unit)
    if (split := motion.sources()) is None:
        raise PointingError("Only a system can be split by input. Pass other motions in a dict, each under a name.")
    result_size(len(split.parts) * exposure.size * len(motion.output_labels) ** 2, "The sources, exposures and outputs")
    total = Measurement(motion, exposure)
    parts = {name: Measurement(in_unit(one, motion.unit), exposure) for name, one in split.parts.items()}
    if split.separate:
        warn_of_rounding(split.parts, total.asked)
    found = add_up(map(_measured_quietly, parts.values()))
    if split.correlated:
        total.compute(BASIC)
    else:
        total.adopt(BASIC, found)
    _warn_of_inexact(parts)
    return Budget(total, parts, split.correlated)


def _measured_quietly(source: Measurement) -> Estimate:
    """A source is measured once, for itself and for the sum. The warnings are the total's."""
    found = source.motion.covariances(BASIC, source.asked)
    source.adopt(BASIC, found, warn=False)
    return found


def _warn_of_inexact(sources: dict[str, Measurement]) -> None:
    """A small source can lose its digits with no harm to the total, which then says nothing."""
    errors = {name: source.relative_error().max() for name, source in sources.items()}
    if poor := [name for name, error in errors.items() if error > ERROR_LIMIT]:
        caution(
            f"The budget's values for {listed(map(repr, poor))} may be inaccurate: the estimated relative error is up "
            f"to {max(errors.values()):.1e}. Each source's relative_error has its own. Pass a source alone to "
            "pointing_metrics, as in sys[:, 0], to have it computed to its own size."
        )


@as_motion.register
def _from_budget(budget: Budget, noise: ArrayLike | None = None) -> Motion:
    return as_motion(budget.total, noise)
