"""The result of a sweep: its table, statistics and verdicts."""

from collections.abc import Sequence
from copy import copy
from typing import TYPE_CHECKING, Any

import control as ct
import numpy as np

from ..checks import Outputs, choice, numbers, output_positions
from ..errors import PointingError, caution, listed
from ..plots import AxesLike, size_label
from ..tables import Table, Tabular, unit_column
from ..units import (
    first_stated,
    one_or_each,
    ratio,
    require_unit,
    time_span,
)
from ..windows import Metric, metric_named, own_name
from .outcomes import Outcome
from .sweep_figure import draw_sweep, sweep_layout

if TYPE_CHECKING:
    import pandas as pd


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
        is_judged: bool,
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
        self._ratios = [one.ratios or {} for one in ordered.values()] if is_judged else None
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

    def to_pandas(self, *, rms: bool = False) -> "pd.DataFrame":
        """A row for each case, exposure and output: the parameters, any `unit`, the variances, and `error`.

        Limits are on the RMS, so that follows in columns such as `jitter_rms`; with `rms`, it stands in place of the
        variances. Neither includes a mean. With requirements, `worst_ratio` and `passed` are the whole case's.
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
        for name in self._metrics:
            if rms or f"{name}_rms" not in table:
                table[name if rms else f"{name}_rms"] = np.sqrt(table[name])
        if self._ratios is not None:
            table["worst_ratio"] = np.repeat(self._worst_ratios(), rows)
            table["passed"] = table["worst_ratio"] <= 1
        return table

    @property
    def _unit_heading(self) -> str:
        return "output_unit" if "unit" in self.cases else "unit"

    def _column(self, metric: str) -> str:
        if own_name(metric) != "stability":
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

    def percentiles(self, percent: float | Sequence[float] = (5, 50, 95), *, rms: bool = False) -> "pd.DataFrame":
        """Percentiles of each variance, or with `rms` of its root, indexed by exposure, output and percent.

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
            tables[key] = pd.DataFrame(np.sqrt(values) if rms else values, levels, self._metrics)
            if self.unit is not None:
                tables[key].insert(0, "unit", rows[self._unit_heading].iloc[0])
        return pd.concat(tables, names=["exposure", "output", "percent"])

    def worst(self, metric: str = "jitter") -> "pd.DataFrame":
        """For each exposure and output, the row of `to_pandas` in which a metric is largest.

        Refused cases are left out, with a warning.
        """
        name, table = self._column(metric), self._successes()
        return self.to_pandas().loc[table.groupby(["exposure", "output"], sort=False)[name].idxmax()]

    def best(self, metric: str | None = None) -> "pd.DataFrame":
        """The rows of `to_pandas` for the case with the least worst value / limit.

        With a `metric`, for each exposure and output, the row in which that is least. Refused cases are left out.
        """
        table = self._by_exposure()
        if len(self.errors) == len(self.cases):
            raise PointingError("Every case was refused, so none is best. See the result's `errors`.")
        if metric is not None:
            groups = table[table["error"].isna()].groupby(["exposure", "output"], sort=False)
            return self.to_pandas().loc[groups[self._column(metric)].idxmin()]
        ratios = np.where(self.cases.index.isin(self.errors), np.nan, self._worst_ratios())
        if not np.isfinite(ratios).any():
            raise PointingError("Every case is unbounded in some requirement, so none is best. See `verdicts()`.")
        return self.to_pandas()[self._case_of_row() == np.nanargmin(ratios)]

    def _case_of_row(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.cases)), [len(self._exposure) * len(one.outputs) for one in self._outcomes])

    def _worst_ratios(self) -> np.ndarray:
        if self._ratios is None:
            raise PointingError("This sweep has no verdicts. Pass requirements= to sweep, or name a metric.")
        return np.array([max(ratios.values(), default=np.inf) for ratios in self._ratios])

    def verdicts(self) -> "pd.DataFrame":
        """A row for each case: its parameters, its worst value / limit for each limit and of all, and `passed`.

        A refused case fails, with ratios of inf.
        """
        import pandas as pd

        worst = self._worst_ratios()
        limits = pd.DataFrame(self._ratios, self.cases.index).fillna(np.inf)
        return pd.concat([self.cases, limits], axis=1).assign(worst_ratio=worst, passed=worst <= 1)

    @property
    def share_passed(self) -> float:
        """The share of the cases that meet every requirement, from 0 to 1. A refused case fails."""
        return float(np.mean(self._worst_ratios() <= 1))

    def _table(self, rms: bool = False) -> Table:
        """Always in RMS, like its plots and limits."""
        table = self.to_pandas(rms=True).drop(columns=["smear_rate", "smitter"])
        table["error"] = [(error or "")[:44] for error in table["error"]]
        table = table.rename(columns={name: f"{name}_rms" for name in self._metrics if f"{name}_rms" not in table})
        title = f"RMS in {len(self.cases)} cases" + f", {len(self.errors)} refused" * bool(self.errors)
        note = "" if self._ratios is None else f"{self.share_passed:.1%} of the cases pass. "
        return Table(title, table.to_dict("list"), (note + "The sweep was interrupted." * (not self.complete)).strip())

    def plot(
        self,
        metric: str = "jitter",
        x: str | None = None,
        y: str | None = None,
        *,
        kind: str | None = None,
        exposure: float | None = None,
        rms: bool = True,
        outputs: Outputs = None,
        ax: AxesLike = None,
    ) -> ct.ControlPlot:
        """Draw a metric's RMS, in a panel for each output. Refused cases are marked with crosses.

        With requirements, contours gain a line for each limit, and the designs that comply are shaded.

        Parameters
        ----------
        metric : str
            A column of `to_pandas`, or its ECSS name.
        x, y : str, optional
            Parameters for the axes; by default the first that vary. With lines, `y` gets a curve for each of its
            values. Over any others, the worst is drawn, and the label says so.
        kind : {"line", "contour", "histogram"}, optional
            By default lines for one parameter, contours for two, and a histogram for the rows of a DataFrame.
        exposure : float, optional
            One of the exposures. Lines with no `y` show them all by default, and the others the first.
        rms : bool
            False draws the variance.
        outputs : sequence of str or int, optional
            By default all.
        ax : Axes or sequence of Axes, optional
            One for each output.
        """
        name = self._column(metric)
        table = self._by_exposure()
        layout = sweep_layout(self.cases, self._is_grid, kind, x, y)
        table = table.assign(**{name: table[name] ** (0.5 if rms else 1)}).set_index(
            self.cases.index[self._case_of_row()]
        )
        if exposure is not None or layout.kind != "line" or len(layout.axes) > 1:
            table = table[table["exposure"] == self._chosen(exposure)]
        names = list(dict.fromkeys(table["output"]))
        tables = {names[i]: table[table["output"] == names[i]] for i in output_positions(outputs, names)}
        units = {key: rows[self._unit_heading].iloc[0] if self.unit else None for key, rows in tables.items()}
        labels = {key: size_label(name, unit, rms, name == "smear_rate") for key, unit in units.items()}
        limits = None if self._ratios is None else self.verdicts().iloc[:, len(self.cases.columns) : -2]
        return draw_sweep(layout, self.cases, tables, name, labels, limits, ax)

    def _chosen(self, exposure: float | None) -> float:
        wanted = self._exposure[0] if exposure is None else time_span(exposure, "exposure")
        nearest = self._exposure[abs(self._exposure - wanted).argmin()]
        if abs(nearest - wanted) > 0.01 * wanted:
            raise PointingError(f"The sweep has no exposure of {wanted:g} s. Choose from {listed(self._exposure)}.")
        return nearest
