"""The result of a sweep: its table, statistics and figures."""

from collections.abc import Sequence
from copy import copy
from typing import TYPE_CHECKING, Any, NamedTuple

import control as ct
import numpy as np

from ..checks import choice, holds_quantity, numbers
from ..errors import PointingError, caution, listed
from ..plots import AxesLike, plot_contours, plot_histograms, plot_trends, with_unit
from ..tables import Table, Tabular, squared_note, unit_column
from ..units import (
    Unit,
    Units,
    conversion,
    first_stated,
    first_unit,
    fitted,
    in_given_unit,
    one_or_each,
    ratio,
    require_unit,
    time_span,
)
from ..windows import ECSS, Metric, metric_named

if TYPE_CHECKING:
    import pandas as pd


class Outcome(NamedTuple):
    """One case: its variances, ``[metric, exposure, output]``, or the reason why there are none."""

    exposure: np.ndarray
    outputs: list[str]
    values: np.ndarray | None
    error: str | None
    warning: str
    units: Units = None

    def in_unit(self, unit: Any) -> "Outcome":
        """The same case converted to a unit or, if it has none, taken to be in it."""
        if self.values is None:
            return self
        factors, units = conversion(self.units, unit, self.outputs)
        return self._replace(values=self.values * factors**2, units=units)


def in_first_unit(outcomes: dict[int, Outcome]) -> dict[int, Outcome]:
    """The cases in one unit, so that they can be compared. One that cannot be converted is refused."""
    good = {number: one for number, one in sorted(outcomes.items()) if not one.error}
    units, silent = first_stated({number: one.units for number, one in good.items()})
    if units is None:
        return outcomes
    if silent:
        caution(f"No unit is stated in case {listed(silent)}, which is taken to be in that of the others. Pass unit=.")
    for number, one in good.items():
        try:
            good[number] = one.in_unit(fitted(units, len(one.outputs)))
        except PointingError as refusal:
            good[number] = Outcome(one.exposure, [], None, str(refusal), "")
    return outcomes | good


class Sweep(Tabular):
    """The result of `sweep`.

    Attributes
    ----------
    cases : pandas.DataFrame
        The parameters of the finished cases, indexed by the number of the case.
    errors, warnings : dict of int to str
        What was wrong with a case, by its number.
    complete : bool
        False if the sweep was interrupted.
    """

    def __init__(
        self,
        cases: "pd.DataFrame",
        outcomes: dict[int, Outcome],
        exposure: np.ndarray,
        metrics: list[Metric],
        is_grid: bool,
    ) -> None:
        ordered = dict(sorted(outcomes.items()))
        self.cases, self.complete = cases.iloc[list(ordered)].infer_objects(), len(ordered) == len(cases)
        self.errors = {number: one.error for number, one in ordered.items() if one.error}
        self.warnings = {number: one.warning for number, one in ordered.items() if one.warning}
        # A refused case takes the rows of a good one, so that the table stays regular.
        good = next((one for one in ordered.values() if not one.error), Outcome(exposure, [""], None, None, ""))
        blank = good._replace(
            exposure=exposure, values=np.full((len(metrics), len(exposure), len(good.outputs)), np.nan)
        )
        self._outcomes = [blank._replace(error=one.error) if one.error else one for one in ordered.values()]
        self._exposure, self._is_grid, self._metrics = exposure, is_grid, [metric.name for metric in metrics]

    @property
    def unit(self) -> Any:
        """As for `PointingMetrics`."""
        return one_or_each(first_stated(dict(enumerate(one.units for one in self._outcomes)))[0])

    def to(self, unit: Any) -> "Sweep":
        """The same result in another unit, or with a list of them, one for each output."""
        require_unit(self.unit, unit)
        vars(result := copy(self)).update(_outcomes=[one.in_unit(unit) for one in self._outcomes])
        return result

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each case, exposure and output: the parameters, any `unit`, the variances, and `error`.

        `error` is None, or the reason why the variances are NaN. Beside a parameter named `unit`, the outputs' is
        `output_unit`.
        """
        import pandas as pd

        outcomes, count = self._outcomes, len(self._exposure)
        rows = [count * len(one.outputs) for one in outcomes]
        table = self.cases.iloc[np.repeat(np.arange(len(rows)), rows)].reset_index(drop=True)
        table["exposure"] = np.concatenate([np.repeat(one.exposure, len(one.outputs)) for one in outcomes])
        table["output"] = [name for one in outcomes for name in one.outputs * count]
        if units := unit_column(
            [unit for one in outcomes for unit in (one.units or [None] * len(one.outputs)) * count]
        ):
            table[self._unit_heading] = units["unit"]
        table[self._metrics] = np.hstack(
            [np.reshape(np.asarray(one.values), (len(self._metrics), -1)) for one in outcomes]
        ).T
        table["error"] = pd.Series(np.repeat(np.array([one.error for one in outcomes], object), rows), dtype=object)
        return table

    @property
    def _unit_heading(self) -> str:
        return "output_unit" if "unit" in self.cases else "unit"

    def _column(self, metric: str) -> str:
        if not (isinstance(metric, str) and ECSS.get(metric.lower(), metric.lower()) == "stability"):
            return choice(metric_named(metric).name, "A sweep's metric", self._metrics)
        if "stability" not in self._metrics:
            raise PointingError(f"This sweep holds no {metric}. Pass separation= to sweep.")
        return "stability"

    def _by_exposure(self) -> "pd.DataFrame":
        """The table with one value for each exposure, though sampled cases may have rounded it differently."""
        asked = [np.repeat(self._exposure, len(one.outputs)) for one in self._outcomes]
        return self.to_pandas().assign(exposure=np.concatenate(asked))

    def _successes(self) -> "pd.DataFrame":
        if len(self.errors) == len(self.cases):
            raise PointingError("Every case was refused, so there is nothing to sum up. See the result's `errors`.")
        if self.errors:
            caution(f"This leaves out {len(self.errors)} of {len(self.cases)} cases, which were unstable or refused.")
        return (table := self._by_exposure())[table["error"].isna()]

    def percentiles(self, percent: float | Sequence[float] = (5, 50, 95)) -> "pd.DataFrame":
        """Percentiles of each variance over the cases, indexed by exposure, output and percent.

        Each is the least value that so many percent of the cases do not exceed. Refused cases are left out,
        with a warning.
        """
        import pandas as pd

        levels = numbers(ratio(percent, "percent", "%"), "percent").ravel()
        if not levels.size or levels.min() < 0 or levels.max() > 100:
            raise PointingError("percent must lie from 0 to 100. Write 95 for 95 %.")
        tables = {}
        for key, rows in self._successes().groupby(["exposure", "output"], sort=False):
            values = np.percentile(rows[self._metrics], levels, axis=0, method="inverted_cdf")
            tables[key] = pd.DataFrame(values, levels, self._metrics)
            if self.unit is not None:
                tables[key].insert(0, "unit", rows[self._unit_heading].iloc[0])
        return pd.concat(tables, names=["exposure", "output", "percent"])

    def worst(self, metric: str = "jitter") -> "pd.DataFrame":
        """For each exposure and output, the row of `to_pandas` in which a metric is largest.

        Refused cases are left out, with a warning.
        """
        name, table = self._column(metric), self._successes()
        return self.to_pandas().loc[table.groupby(["exposure", "output"], sort=False)[name].idxmax()]

    def _table(self) -> Table:
        table = self.to_pandas().drop(columns=["smear_rate", "smitter"])
        table["error"] = [(error or "")[:44] for error in table["error"]]
        title = f"Variances of {len(self.cases)} cases" + f", {len(self.errors)} refused" * bool(self.errors)
        note = squared_note(table) * (self.unit is not None) + "The sweep was interrupted." * (not self.complete)
        return Table(title, table.to_dict("list"), note.strip())

    def plot(
        self,
        metric: str = "jitter",
        x: str | None = None,
        y: str | None = None,
        *,
        kind: str | None = None,
        exposure: float | None = None,
        ax: AxesLike = None,
    ) -> ct.ControlPlot:
        """Draw a metric's RMS, in a panel for each output. Refused cases are marked with crosses.

        Parameters
        ----------
        metric : str
            A column of `to_pandas`, or its ECSS name.
        x, y : str, optional
            Parameters for the axes; by default the first that vary. Over any others, the worst value is drawn.
        kind : {"line", "contour", "histogram"}, optional
            By default lines for one parameter, contours for two, and a histogram for the rows of a DataFrame.
        exposure : float, optional
            One of the exposures. Lines show them all by default, and the others the first.
        ax : Axes or sequence of Axes, optional
            One for each output.
        """
        name, table = self._column(metric), self._by_exposure()
        kind, axes = self._layout(kind, x, y)
        if exposure is not None or kind != "line":
            table = table[table["exposure"] == self._chosen(exposure)]
        table = table.assign(**{name: np.sqrt(table[name])}, **{one: _plottable(table[one]) for one in axes})
        label = f"RMS {name}" + f" at {table['exposure'].iloc[0]:g} s" * (table["exposure"].nunique() == 1)
        labels = self._value_labels(table, label, "{}/s" if name == "smear_rate" else "{}")
        if kind == "histogram":
            return plot_histograms(
                {key: rows[name].to_numpy() for key, rows in table.groupby("output", sort=False)}, labels, ax
            )
        keys = [axes[0], "exposure" if kind == "line" else axes[1]]
        # A refused case is worse than any other.
        worst = table.fillna({name: np.inf}).groupby(["output", *keys], sort=False)[name].max().reset_index()
        points = {
            key: [rows[one].to_numpy() for one in (*keys, name)] for key, rows in worst.groupby("output", sort=False)
        }
        titles = [with_unit(one, _parameter_unit(self.cases[one])) for one in axes]
        return (
            plot_trends(points, titles[0], labels, ax) if kind == "line" else plot_contours(points, titles, labels, ax)
        )

    def _value_labels(self, table: "pd.DataFrame", label: str, form: str) -> dict[str, str]:
        units = table.get(self._unit_heading, [""] * len(table))
        return {
            output: with_unit(label, unit, form)
            for output, unit in dict(zip(table["output"], units, strict=True)).items()
        }

    def _layout(self, kind: str | None, x: str | None, y: str | None) -> tuple[str, list[str]]:
        """The kind of figure, and the parameters on its axes."""
        given = [choice(one, "The parameter", list(self.cases)) for one in dict.fromkeys([x, y]) if one is not None]
        varying = [one for one in self.cases if one not in given and _plottable(self.cases[one]).nunique() > 1]
        axes = given + varying or list(self.cases)
        numeric = len(axes) > 1 and all(_plottable(self.cases[one]).dtype.kind in "iuf" for one in axes[:2])
        if kind is None and not given and len(axes) > 1 and not self._is_grid:
            kind = "histogram"
        kind = choice(
            kind or ("contour" if numeric and len(given) != 1 else "line"), "kind", ("line", "contour", "histogram")
        )
        if kind == "contour" and not (numeric and min(_plottable(self.cases[one]).nunique() for one in axes[:2]) > 1):
            raise PointingError("A contour plot needs two numeric parameters that vary. Name them, or use kind='line'.")
        return kind, axes[:2]

    def _chosen(self, exposure: float | None) -> float:
        wanted = self._exposure[0] if exposure is None else time_span(exposure, "exposure")
        nearest = self._exposure[abs(self._exposure - wanted).argmin()]
        if abs(nearest - wanted) > 0.01 * wanted:
            raise PointingError(f"The sweep has no exposure of {wanted:g} s. Choose from {listed(self._exposure)}.")
        return nearest


def _parameter_unit(values: "pd.Series") -> Unit | None:
    """The first one's unit, if the values of a parameter are all single quantities of one dimension."""
    if values.dtype != object or not all(holds_quantity(one) and np.ndim(one) == 0 for one in values):
        return None
    first, *others = (first_unit(one, "A parameter") for one in values)
    return first if first and all(other and other.factor_to(first) for other in others) else None


def _plottable(values: "pd.Series") -> "pd.Series":
    if unit := _parameter_unit(values):
        return values.map(lambda one: float(in_given_unit(one, "A parameter", unit)))
    return values if values.dtype.kind in "iuf" else values.map(str)
