"""Each source's part of each metric."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from types import MappingProxyType
from typing import Any, NamedTuple, NoReturn, Self

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import Outputs, result_size
from ..engine import Estimate, add_up
from ..errors import PointingError, caution, keeps_cautions, kept_cautions, listed
from ..metrics import PointingMetrics
from ..motions import (
    ERROR_LIMIT,
    Measurement,
    Motion,
    Sources,
    as_motion,
    chosen_outputs,
    in_unit,
    motion_in,
    warn_of_rounding,
)
from ..plots import AxesLike, Bars, plot_part_curves, plot_ranked, share_labels
from ..tables import signed_root, unit_column
from ..units import exposures
from ..windows import BASIC, Metric, metric_named
from .ranking import Ranking

CROSS = "cross term"
_MOST_BARS = 10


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


class _Line(NamedTuple):
    path: tuple[str, ...]
    part: Measurement


def _size(metrics: list[Metric], k: int, i: int, part: Measurement) -> float:
    """A part's variance at one exposure and output; with no metric, all parts are alike."""
    return sum(abs(part.covariance(metric)[k, i, i]) for metric in metrics)


def _mean_note(part: Measurement, metrics: list[Metric], i: int) -> str:
    """A bias has no variance, so its bar alone would say that it does not matter."""
    for metric in (one for one in BASIC[1:3] if one in metrics or BASIC[0] in metrics):
        if (mean := part.mean(metric)[0, i]) ** 2 > 0.01 * part.covariance(metric)[0, i, i]:
            return f" (mean {metric.name} {mean:.3g})"
    return ""


class Budget(Ranking):
    """The result of `pointing_budget`. It stands for its total wherever a motion is wanted.

    Attributes
    ----------
    total : PointingMetrics
    sources : mapping of str to PointingMetrics
        They add up to the total. With correlated noise the last is "cross term", which can be negative. A nested
        dict is one source, its subtotal.
    groups : mapping of str to Budget
        The budget of each nested dict. In `to_pandas`, its members follow it as "group/member", with a greater `level`.
    """

    _title, _listed = "Each source's {}", 40

    def __init__(
        self, total: Measurement, sources: dict[str, Measurement], correlated: bool, groups: "dict[str, Budget]"
    ) -> None:
        self._groups = groups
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

    @property
    def groups(self) -> "MappingProxyType[str, Budget]":
        """The budget of each nested dict, by name."""
        return MappingProxyType(self._groups)

    def in_unit(self, unit: Any) -> Self:
        """The total and each source in a unit.

        :meta private:
        """
        sources = {name: source.in_unit(unit) for name, source in self._independent.items()}
        groups = {name: group.in_unit(unit) for name, group in self._groups.items()}
        result = type(self)(self._measured.in_unit(unit), sources, self._correlated, groups)
        kept_cautions(result).extend(kept_cautions(self))
        return result

    def _split(self, metrics: Sequence[Metric]) -> np.ndarray:
        return np.array([np.stack([part.covariance(metric) for part in self._parts], 1) for metric in metrics])

    def _labels(self) -> dict[str, np.ndarray]:
        return {"source": np.fromiter(self._sources, object)}

    def lines(self, size: Callable[[Measurement], float], path: tuple[str, ...] = ()) -> "list[_Line]":
        """Every source, the largest first, with the members of a group after its subtotal.

        :meta private:
        """
        found = []
        for name, part in sorted(
            zip(self._sources, self._parts, strict=True), key=lambda each: -np.nan_to_num(size(each[1]))
        ):
            found.append(_Line(own := (*path, name), part))
            found += self._groups[name].lines(size, own) if name in self._groups else []
        return found

    def _columns(self, rank_by: Metric | None = None) -> dict[str, np.ndarray]:
        """With groups or means, the table is put together line by line."""
        means = {
            one.name: one for one in BASIC[1:3] if any(part.mean(one).any() for part in self._independent.values())
        }
        if not (self._groups or means):
            return super()._columns(rank_by)
        rows, units = [], unit_column(self._measured.units)
        for (k, T), (i, output) in product(enumerate(self._measured.exposure), enumerate(self.total.output_labels)):
            for path, part in self.lines(partial(_size, [rank_by] if rank_by else [], k, i)):
                row = {"exposure": T, "output": output} | {name: column[i] for name, column in units.items()}
                row |= {"source": "/".join(map(str, path))} | ({"level": len(path) - 1} if self._groups else {})
                row |= {metric.name: part.covariance(metric)[k, i, i] for metric in BASIC}
                rows.append(row | {f"mean_{name}": part.mean(metric)[k, i] for name, metric in means.items()})
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def _bars(self, metrics: list[Metric], i: int, rms: bool) -> tuple[list[str], np.ndarray, dict[str, np.ndarray]]:
        """One output's names, depths and values. A long flat budget ends in one line for the rest."""
        totals = [self._measured.covariance(metric)[0, i, i] for metric in metrics]
        with np.errstate(all="ignore"):
            lines = self.lines(
                lambda part: np.fmax.reduce([_size([m], 0, i, part) / t for m, t in zip(metrics, totals, strict=True)])
            )
        names = [str(line.path[-1]) + _mean_note(line.part, metrics, i) for line in lines]
        depths = np.array([len(line.path) - 1 for line in lines])
        values = np.array([[line.part.covariance(metric)[0, i, i] for metric in metrics] for line in lines])
        if not self._groups and (rest := len(lines) - _MOST_BARS) > 1:
            names, depths = [*names[:_MOST_BARS], f"{rest} others"], depths[: _MOST_BARS + 1]
            values = np.vstack([values[:_MOST_BARS], values[_MOST_BARS:].sum(0)])
        with np.errstate(all="ignore"):
            shown = signed_root(values) if rms else 100 * values / totals
        return names, depths, {metric.name: column for metric, column in zip(metrics, shown.T, strict=True)}

    def plot(
        self,
        metric: str | None = None,
        *,
        separation: float | None = None,
        rms: bool = False,
        outputs: Outputs = None,
        ax: AxesLike = None,
    ) -> ct.ControlPlot:
        """Draw the largest sources: as ranked bars for one exposure, and as curves against exposure for several.

        Bars show each group and its members, and curves its subtotal. Neither includes a mean; a bar's name notes one.

        Parameters
        ----------
        metric : str, optional
            By default displacement, smear and jitter.
        separation : float, optional
            For stability, in seconds.
        rms : bool
            Draw each source's RMS, in place of its variance or its percentage.
        outputs : sequence of str or int, optional
            By default all.
        ax : Axes or sequence of Axes, optional
            One for each output and, with several exposures, each metric.
        """
        axes, names, units = chosen_outputs(self._measured.motion, outputs)
        parts = self._shown(metric, separation, axes)
        if len(exposure := np.ravel(self.total.exposure)) > 1:
            return plot_part_curves(exposure, parts, list(map(str, self._sources)), names, units, rms, ax)
        metrics = [metric_named(name, separation) for name in parts]
        titles = [f"{name}, exposure {exposure[0]:g} s" for name in names]
        labelled = zip(titles, share_labels(parts, units, rms), axes, strict=True)
        return plot_ranked([Bars(title, label, *self._bars(metrics, i, rms)) for title, label, i in labelled], ax)


@keeps_cautions
def pointing_budget(
    sources: object, exposure: ArrayLike, *, noise: ArrayLike | None = None, unit: Any = None
) -> Budget:
    """Split each metric among its sources.

    Parameters
    ----------
    sources : system, LoopMotion or dict
        A system, which is split by input; a loop's motion, which is split by source; or a dict of independent motions
        of any kind on the same outputs. A dict inside it is a group, with a subtotal.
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
    if split.separate:
        warn_of_rounding(split.parts, exposure.reshape(-1))
    budget, _ = _budget(motion, split, exposure, is_whole=True)
    return budget


def _budget(motion: Motion, split: Sources, exposure: np.ndarray, is_whole: bool = False) -> tuple[Budget, Estimate]:
    """A budget, and the sum of its sources. Each is measured once, however deep it lies."""
    total, parts, groups, estimates = Measurement(motion, exposure), {}, {}, []
    for name, source in split.parts.items():
        source = in_unit(source, motion.unit)
        if source.is_sum and (inner := source.sources()):
            groups[name], found = _budget(source, inner, exposure)
            parts[name] = groups[name].total.measurement
        else:
            found = _measured_quietly(parts.setdefault(name, Measurement(source, exposure)))
        estimates.append(found)
    if split.correlated:
        total.compute(BASIC)
    else:
        total.adopt(BASIC, add_up(estimates), warn=is_whole)
    _warn_of_inexact(parts)
    return Budget(total, parts, split.correlated, groups), add_up(estimates)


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
