"""Each source's part of each metric."""

from collections.abc import Sequence
from types import MappingProxyType
from typing import NoReturn

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import numbers, positives, result_size
from ..engine.estimate import Estimate, relative_error
from ..errors import PointingError
from ..metrics import PointingMetrics, warn_inexact, warn_unbounded
from ..motions import Motion, SystemMotion, Total, as_motion
from ..motions.inputs import split_by_input
from ..motions.total import add_up
from ..plots.parts import plot_part_curves, plot_ranked
from ..plots.style import AxesLike
from ..windows import BASIC, Metric
from .ranking import Ranking, fractions

CROSS = "cross term"


class _CrossTerm(PointingMetrics):
    """What correlation adds to the sum of the sources. It can be negative, so it has no RMS and no quantiles."""

    __slots__ = ()

    def _keep(self, metrics: Sequence[Metric], found: Estimate) -> None:
        self._known.update(zip(metrics, zip(found.value, np.zeros(found.value.shape[:2]), strict=True), strict=True))

    def _refuse(self, *arguments: object, **keywords: object) -> NoReturn:
        raise PointingError("The cross term is a signed correction, not a motion. Use the budget's total or a source.")

    rms = radius = plot = _refuse


class _Difference(Motion):
    """A correlated total less the sum of its sources."""

    def __init__(self, total: Motion, independent: Motion) -> None:
        self.motions, self.output_labels, self.dt = (total, independent), total.output_labels, total.dt

    def _measure(self, metrics: Sequence[Metric], exposure: np.ndarray) -> Estimate:
        total, independent = (motion._measure(metrics, exposure) for motion in self.motions)
        with np.errstate(invalid="ignore"):
            return Estimate(total.value - independent.value, total.error + independent.error)


class Budget(Ranking):
    """The result of `pointing_budget`. It stands for its total wherever a motion is wanted.

    Attributes
    ----------
    total : PointingMetrics
    sources : mapping of str to PointingMetrics
        They add up to the total. With correlated noise the last is "cross term", which can be negative.
    """

    _title = "Variances by source"

    def __init__(self, total: PointingMetrics, sources: dict[str, PointingMetrics]) -> None:
        self._sources = sources
        super().__init__(total)

    @property
    def sources(self) -> MappingProxyType[str, PointingMetrics]:
        """Each source's own metrics, by name."""
        return MappingProxyType(self._sources)

    def _split(self, metrics: Sequence[Metric]) -> np.ndarray:
        return np.array(
            [np.stack([one._covariance(metric) for one in self._sources.values()], 1) for metric in metrics]
        )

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
            return plot_part_curves(exposure, parts, names, outputs, ax)
        return plot_ranked({name: fractions(part)[0] for name, part in parts.items()}, names, outputs, exposure[0], ax)


def pointing_budget(sources: object, exposure: ArrayLike, *, noise: ArrayLike | None = None) -> Budget:
    """Split each metric among its sources.

    Parameters
    ----------
    sources : system or dict
        A system, which is split by input, or a dict of independent motions of any kind on the same outputs.
    exposure : float or sequence of float
        In seconds.
    noise : array_like, optional
        For a system, as in `pointing_metrics`. Correlation between inputs becomes a source named "cross term".

    Returns
    -------
    Budget

    Warns
    -----
    PointingWarning
        If a sampled source's exposure, a whole number of samples, is over 1 % from the one asked for.

    Examples
    --------
    >>> budget = cp.pointing_budget(cp.examples.mimo(), 0.3)
    >>> print(budget.fraction("jitter").round(3))
    [[0.992 0.   ]
     [0.008 1.   ]]
    """
    exposure, motion = positives(exposure, "exposure"), as_motion(sources, noise)
    total = PointingMetrics(motion, exposure)
    if isinstance(motion, Total):
        motion.check_exposures(total._asked)
        return Budget(total, _itemised(total, motion.sources))
    if not isinstance(motion, SystemMotion):
        raise PointingError("Only a system can be split by input. Pass other motions in a dict, each under a name.")
    if not motion.correlated:
        return Budget(total, _itemised(total, split_by_input(motion)))
    independent = as_motion(sources, numbers(noise, "noise").diagonal())
    assert isinstance(independent, SystemMotion)
    parts = _itemised(PointingMetrics(independent, exposure), split_by_input(independent))
    total._compute(BASIC)
    return Budget(
        total, parts | {CROSS + "'" * (CROSS in parts): _CrossTerm(_Difference(motion, independent), exposure)}
    )


def _itemised(total: PointingMetrics, motions: dict[str, Motion]) -> dict[str, PointingMetrics]:
    """Measure each source once, and give `total` their sum. The warnings are the total's."""
    result_size(len(motions) * total._asked.size * len(total.output_labels) ** 2, "The sources, exposures and outputs")
    sources, estimates = {}, []
    for name, motion in motions.items():
        sources[name] = PointingMetrics(motion, total._shaped(total._asked))
        estimates.append(motion._measure(BASIC, total._asked))
        sources[name]._keep(BASIC, estimates[-1])
    total._keep(BASIC, found := add_up(estimates))
    warn_unbounded(total._motion, found.value)
    warn_inexact(BASIC, relative_error(found.error, found.value), total._asked, total._motion)
    return sources


as_motion.register(_CrossTerm, _CrossTerm._refuse)


@as_motion.register
def _from_budget(budget: Budget, noise: ArrayLike | None = None) -> Motion:
    return as_motion(budget.total, noise)
