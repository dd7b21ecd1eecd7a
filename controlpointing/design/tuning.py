"""Choosing parameters to meet requirements."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import copy
from typing import TYPE_CHECKING, Any, cast

import control as ct
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..checks import whole_number
from ..engine import Search, Trial
from ..errors import PointingError, caution, gathered_cautions, keeps_cautions, listed
from ..plots import plot_ratios
from ..requirements import verdict_table
from ..studies import check_callable, progress_bar, rounded
from ..tables import Table, Tabular
from ..units import SECOND, Units, conversion, one_or_each, require_unit, shared_unit
from .goals import Goals
from .parameters import Parameters

if TYPE_CHECKING:
    import pandas as pd


class Tuning(Tabular):
    """The result of `tune`.

    Attributes
    ----------
    parameters, start : dict
        The best parameters found, and the first ones. They are quantities where the start was.
    unit : str, list or None
        The motion's.
    success : bool
        Whether `parameters` keep every hard limit. The soft ones may still be exceeded: see `objective`.
    objective : float
        The worst value / limit among the soft requirements; minimum / value for an MTF.
    message : str
    evaluations : int
        How many times `build` was called.
    """

    def __init__(self, problem: Goals, start: dict, parameters: dict, is_spent: bool) -> None:
        self.start, self.parameters, self.evaluations = start, parameters, problem.builds
        _, motion = cast(tuple, problem.best)
        self._rows, self._outputs, self._units = problem.report(motion, parameters)
        self.unit = one_or_each(self._units)
        self._before = [{"value": np.nan, "ratio": np.nan}] * len(self._rows)
        with suppress(PointingError), gathered_cautions():
            self._before = problem.report(problem.first, start).rows if problem.first else self._before
        self.objective = max(row["ratio"] for row in self._rows if row["kind"] == "soft")
        broken = dict.fromkeys(row["requirement"] for row in self._rows if row["kind"] == "hard" and not row["passed"])
        self.success = not broken
        self.message = f"The worst soft requirement stands at {self.objective:.4g} times its limit."
        if broken:
            self.message = (
                f"The hard limits cannot be met, as far as this search can tell: {listed(broken)}. These parameters "
                "come nearest. Relax the limits, widen the bounds, or start elsewhere."
            )
        self.message += f" The search stopped at its budget of {self.evaluations} builds." * is_spent

    def to(self, unit: Any) -> "Tuning":
        """The same result with the values and limits of the metrics in another unit."""
        require_unit(self.unit, unit)
        result, (factors, units) = copy(self), conversion(self._units, unit, self._outputs)
        rows, before = ([_converted(row, factors, units) for row in each] for each in (self._rows, self._before))
        vars(result).update(_rows=rows, _before=before, _units=units, unit=one_or_each(units))
        return result

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each requirement and output, with its value `before` and `after`; NaN if the start was unstable."""
        table = verdict_table(self._rows).drop(columns=["ratio", "axes"]).rename(columns={"value": "after"})
        table.insert(list(table).index("after"), "before", [row["value"] for row in self._before])
        return table

    def _table(self, rms: bool = False) -> Table:
        title = f"Tuned from {rounded(self.start)} to {rounded(self.parameters)}"
        return Table(
            title, self.to_pandas().astype({"exposure": object}).fillna({"exposure": ""}).to_dict("list"), self.message
        )

    def plot(self, *, ax: Axes | None = None) -> ct.ControlPlot:
        """Draw each requirement's value over its limit, before and after."""
        pairs = [pair for pair in zip(self._before, self._rows, strict=True) if pair[1]["output"]]
        names = [f"{row['requirement']}, {row['output']} ({row['kind']})" for _, row in pairs]
        before, after = np.transpose([[row["ratio"] for row in pair] for pair in pairs])
        return plot_ratios(names, {"before": before, "after": after}, ax)


def _converted(row: dict[str, Any], factors: np.ndarray, units: Units) -> dict[str, Any]:
    """A row on a metric, in new units. Those on an MTF or a function have no unit of the motion's."""
    if not (units and row.get("axes") and row["unit"]):
        return row
    axis = row["axes"][0]
    unit = shared_unit([units[i] for i in row["axes"]], row["output"].split(", "), "A radial limit")
    unit = unit.times(SECOND, -1) if unit and unit.dimension != row["unit"].dimension else unit
    return row | {name: row[name] * factors[axis] for name in ("value", "limit", "margin")} | {"unit": unit}


@keeps_cautions
def tune(
    build: Callable[..., object],
    start: Mapping[str, ArrayLike],
    soft: object,
    *,
    hard: object = (),
    bounds: Mapping[str, tuple] | None = None,
    noise: ArrayLike | None = None,
    unit: Any = None,
    max_evaluations: int | None = None,
    progress: bool | None = None,
) -> Tuning:
    """Minimise the worst value / limit among some requirements, while keeping others.

    The search is local, and follows the slope of each requirement's own ratio. With up to four numbers to tune, it also
    tries a scatter of points around the start. Unstable trial points do no harm.

    Parameters
    ----------
    build : callable
        ``build(**parameters)`` returns a motion.
    start : dict
        The first value of each parameter: a number or an array, of any size. A parameter keeps its sign, unless it
        starts at zero or has a bound on the other side of zero. A quantity reaches `build` as a quantity in the same
        unit, and its bounds must be quantities too.
    soft : Requirement, MTFRequirement, MarginRequirement, or a sequence of them
        What to improve.
    hard : sequence
        What must hold: requirements, and functions of the parameters, by keyword, that must stay non-negative.
    bounds : dict, optional
        ``(low, high)`` for some of the parameters, with None for no bound.
    noise, unit : optional
        As for `pointing_metrics`.
    max_evaluations : int, optional
        The most calls to `build`. The best design so far is then returned.
    progress : bool, optional
        As for `sweep`.

    Returns
    -------
    Tuning

    Warns
    -----
    PointingWarning
        If the hard limits cannot be met, or if a parameter runs off towards zero or infinity.

    Examples
    --------
    >>> def build(gain):
    ...     return cp.PointingLoop(control.tf(1, [1, 0]), gain).driven_by(torque=6, sensor=2)
    >>> tuned = cp.tune(build, {"gain": 100}, cp.Requirement("accuracy", 4, 1))
    >>> print(round(tuned.parameters["gain"], 3), tuned.success)
    3.0 True
    """
    check_callable(build)
    space, problem = Parameters(start, bounds), Goals(build, soft, hard, noise, unit)
    budget = None if max_evaluations is None else whole_number(max_evaluations, "max_evaluations", 1)
    with progress_bar(budget, "build", progress) as bar:

        def trial(x: np.ndarray) -> Trial | None:
            bar.update()
            return problem.trial(space.named(x))

        best = (search := Search(trial, space.box, budget or np.inf)).run()
    if best is None:
        raise PointingError(
            f"None of {len(search.trials)} designs around the start could be judged. Start from one that works. "
            f"The last reason: {problem.reason}"
        )
    result = Tuning(problem, space.named(0 * best), space.named(best), search.is_spent)
    if not result.success:
        caution(result.message)
    elif runaways := space.runaways(best, search.still_falling):
        caution(
            f"Nothing stops {listed(runaways)} from running off towards zero or infinity. Add bounds or a hard limit."
        )
    return result
