"""Choosing parameters to meet requirements."""

import inspect
from collections.abc import Callable, Mapping
from copy import copy
from typing import TYPE_CHECKING, Any, NamedTuple

import control as ct
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..checks import numbers
from ..engine import Search, Trial
from ..errors import PointingError, caution, gathered_cautions, listed
from ..motions import Motion, motion_in, units_of
from ..plots import plot_before_after
from ..requirements import AnyRequirement, as_requirements, listed_entries, verdict_rows, verdict_table
from ..studies import call, check_callable, described
from ..tables import Table, Tabular
from ..units import SECOND, Unit, Units, conversion, first_unit, in_given_unit, one_or_each, require_unit, shared_unit
from .parameters import Parameters

if TYPE_CHECKING:
    import pandas as pd

_MOST_EXCESS = 100
#: A cost beyond this is an unbounded metric or an MTF that has underflowed, and shows no way downhill.
_HOPELESS = 600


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
        How many designs were tried.
    """

    def __init__(self, problem: "_Problem", start: dict, parameters: dict, evaluations: int) -> None:
        self.start, self.parameters, self.evaluations = start, parameters, evaluations
        self._rows, self._outputs, self._units = problem.report(parameters)
        self.unit = one_or_each(self._units)
        try:
            with gathered_cautions():
                self._before = problem.report(start).rows
        except PointingError:
            self._before = [{"value": np.nan, "ratio": np.nan}] * len(self._rows)
        self.objective = max(row["ratio"] for row in self._rows if row["kind"] == "soft")
        broken = dict.fromkeys(row["requirement"] for row in self._rows if row["kind"] == "hard" and not row["passed"])
        self.success = not broken
        self.message = f"The worst soft requirement stands at {self.objective:.4g} times its limit."
        if broken:
            self.message = (
                f"The hard limits cannot be met, as far as this search can tell: {listed(broken)}. These parameters "
                "come nearest. Relax the limits, widen the bounds, or start elsewhere."
            )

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

    def _table(self) -> Table:
        rounded = ({name: _rounded(value) for name, value in each.items()} for each in (self.start, self.parameters))
        title = "Tuned from {} to {}".format(*map(described, rounded)).replace("'", "")
        return Table(
            title, self.to_pandas().astype({"exposure": object}).fillna({"exposure": ""}).to_dict("list"), self.message
        )

    def plot(self, *, ax: Axes | None = None) -> ct.ControlPlot:
        """Draw each requirement's value over its limit, before and after."""
        pairs = [pair for pair in zip(self._before, self._rows, strict=True) if pair[1]["output"]]
        names = [f"{row['requirement']}, {row['output']} ({row['kind']})" for _, row in pairs]
        return plot_before_after(names, np.array([[row["ratio"] for row in pair] for pair in pairs]), ax)


def _rounded(value: Any) -> str:
    unit = first_unit(value, "A parameter")
    return f"{np.vectorize('{:.5g}'.format)(in_given_unit(value, 'A parameter', unit))} {unit or ''}"


def _converted(row: dict[str, Any], factors: np.ndarray, units: Units) -> dict[str, Any]:
    """A row on a metric, in new units. Those on an MTF or a function have no unit of the motion's."""
    if not (units and row.get("axes") and row["unit"]):
        return row
    axis = row["axes"][0]
    unit = shared_unit([units[i] for i in row["axes"]], row["output"].split(", "), "A radial limit")
    unit = unit.times(SECOND, -1) if unit and unit.dimension != row["unit"].dimension else unit
    return row | {name: row[name] * factors[axis] for name in ("value", "limit", "margin")} | {"unit": unit}


class _Report(NamedTuple):
    rows: list[dict[str, Any]]
    outputs: list[str]
    units: Units


class _Problem:
    """The user's design and limits."""

    def __init__(self, build: Callable, soft: object, hard: object, noise: ArrayLike | None, unit: Any) -> None:
        self.build, self.noise, self.unit, self.soft = build, noise, unit, as_requirements(soft, "soft")
        entries = listed_entries(() if hard is None else hard)
        self.names = {
            id(one): name for given in (soft, hard) if isinstance(given, Mapping) for name, one in given.items()
        }
        self.hard = [one for one in entries if isinstance(one, AnyRequirement)]
        self.functions = [one for one in entries if callable(one)]
        if len(self.hard) + len(self.functions) < len(entries):
            raise PointingError("Each entry of hard must be a Requirement, or a function of the parameters.")
        self.scales: np.ndarray | None = None
        self.reason = "a soft requirement is unbounded, or its MTF is zero."

    def _motion(self, parameters: dict) -> Motion:
        return motion_in(call(self.build, parameters), self.noise, self.unit)

    def _slacks(self, parameters: dict) -> list[tuple[np.ndarray, Unit | None]]:
        """The values of each hard function, and any unit that they are in."""
        name = "The value of a hard function"
        given = [call(_by_keyword(function, parameters), parameters) for function in self.functions]
        units = [first_unit(one, name) for one in given]
        found = [in_given_unit(one, name, unit) for one, unit in zip(given, units, strict=True)]
        if any(one is None or np.asarray(one).dtype == bool for one in found):
            raise TypeError(
                "A hard function must return a number that is negative past its limit, such as margin - 45."
            )
        return [(numbers(one, name, finite=False).ravel(), unit) for one, unit in zip(found, units, strict=True)]

    def trial(self, parameters: dict) -> Trial | None:
        """Logarithms of value over limit, which make requirements of any size alike. None if there is no answer."""
        try:
            with gathered_cautions() as messages, np.errstate(all="ignore"):
                motion = self._motion(parameters)
                costs, excesses = (_log_ratios(motion, each) for each in (self.soft, self.hard))
                slack = np.concatenate([np.zeros(0), *(values for values, _ in self._slacks(parameters))])
        except PointingError as refusal:
            self.reason = str(refusal)
            return None
        if not (costs < _HOPELESS).all():
            self.reason = " ".join(messages) or self.reason
            return None
        if self.scales is None:
            self.scales = np.where(np.isfinite(slack) & (slack != 0), abs(slack), 1)
        excesses = np.nan_to_num(np.append(excesses, -np.arcsinh(slack / self.scales)), nan=np.inf)
        return Trial(costs, np.clip(excesses, -_MOST_EXCESS, _MOST_EXCESS))

    def report(self, parameters: dict) -> _Report:
        motion, rows = self._motion(parameters), []
        for kind, requirements in (("soft", self.soft), ("hard", self.hard)):
            for one in requirements:
                judged = one.judge(motion)
                verdicts, axes = verdict_rows(judged, self.names.get(id(one))), judged.axes * len(judged.value)
                for row, ratio, own in zip(verdicts, judged.ratio.flat, axes, strict=True):
                    rows.append({"kind": kind, **row, "ratio": float(ratio), "axes": own})
        for number, (function, (slack, unit)) in enumerate(
            zip(self.functions, self._slacks(parameters), strict=True), 1
        ):
            title = getattr(function, "__name__", "<lambda>").replace("<lambda>", f"function {number}")
            name = self.names.get(id(function), title)
            row = {"kind": "hard", "requirement": name, "exposure": np.nan, "output": "", "limit": 0.0, "ratio": np.nan}
            rows += [
                row | {"unit": unit, "value": value, "margin": value, "passed": bool(value >= 0)} for value in slack
            ]
        return _Report(rows, motion.output_labels, units_of(motion))


def _log_ratios(motion: Motion, requirements: list[AnyRequirement]) -> np.ndarray:
    ratios = [one.judge(motion).ratio.ravel() for one in requirements]
    return np.log(np.maximum(np.concatenate([np.zeros(0), *ratios]), 1e-300))


def _by_keyword(function: Callable, parameters: dict) -> Callable:
    """A hard function may take all the parameters by keyword, only some of them, or one dict of them all."""
    accepted = inspect.signature(function).parameters.values()
    required = [one.name for one in accepted if one.default is one.empty]
    if any(one.kind == one.VAR_KEYWORD for one in accepted):
        return function
    if len(required) == 1 and required[0] not in parameters:
        return lambda **given: function(given)
    return lambda **given: function(**{one.name: given[one.name] for one in accepted if one.name in given})


def tune(
    build: Callable[..., object],
    start: Mapping[str, ArrayLike],
    soft: object,
    *,
    hard: object = (),
    bounds: Mapping[str, tuple] | None = None,
    noise: ArrayLike | None = None,
    unit: Any = None,
) -> Tuning:
    """Minimise the worst value / limit among some requirements, while keeping others.

    The search is local, though it begins with a scatter of points around the start. Unstable trial points do no harm.

    Parameters
    ----------
    build : callable
        ``build(**parameters)`` returns a motion.
    start : dict
        The first value of each parameter: a number or an array, of any size. A parameter keeps its sign, unless it
        starts at zero or has a bound on the other side of zero. A quantity reaches `build` as a quantity in the same
        unit, and its bounds must be quantities too.
    soft : Requirement, MTFRequirement, or a sequence of them
        What to improve.
    hard : sequence
        What must hold: requirements, and functions of the parameters, by keyword, that must stay non-negative.
    bounds : dict, optional
        ``(low, high)`` for some of the parameters, with None for no bound.
    noise, unit : optional
        As for `pointing_metrics`.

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
    space, problem = Parameters(start, bounds), _Problem(build, soft, hard, noise, unit)
    search = Search(lambda x: problem.trial(space.named(x)), space.box)
    if (best := search.run()) is None:
        raise PointingError(
            f"None of {len(search.trials)} designs around the start could be judged. Start from one that works. "
            f"The last reason: {problem.reason}"
        )
    result = Tuning(problem, space.named(0 * best), space.named(best), len(search.trials))
    if not result.success:
        caution(result.message)
    elif runaways := space.runaways(best, search.still_falling):
        caution(
            f"Nothing stops {listed(runaways)} from running off towards zero or infinity. Add bounds or a hard limit."
        )
    return result
