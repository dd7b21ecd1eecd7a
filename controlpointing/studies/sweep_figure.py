"""From a sweep's table to the arrays of its figure."""

from typing import TYPE_CHECKING, NamedTuple

import control as ct
import numpy as np

from ..checks import choice, holds_quantity
from ..errors import PointingError, listed
from ..plots import AxesLike, plot_contours, plot_histograms, plot_trends, with_unit
from ..units import Unit, first_unit, in_given_unit

if TYPE_CHECKING:
    import pandas as pd


class SweepLayout(NamedTuple):
    """The kind of figure, the parameters that it shows, and the others that vary."""

    kind: str
    axes: list[str]
    hidden: list[str]


def sweep_layout(cases: "pd.DataFrame", is_grid: bool, kind: str | None, x: str | None, y: str | None) -> SweepLayout:
    given = [choice(one, "The parameter", list(cases)) for one in dict.fromkeys([x, y]) if one is not None]
    varying = [one for one in cases if one not in given and _plottable(cases[one]).nunique() > 1]
    axes = (varying[:1] + given + varying[1:] if x is None else given + varying) or list(cases)[:1]
    numeric = len(axes) > 1 and all(_plottable(cases[one]).dtype.kind in "iuf" for one in axes[:2])
    if kind is None and not given and len(axes) > 1 and not is_grid:
        kind = "histogram"
    kind = choice(kind or ("contour" if numeric and (y or not x) else "line"), "kind", ("line", "contour", "histogram"))
    if kind == "contour" and not (numeric and min(_plottable(cases[one]).nunique() for one in axes[:2]) > 1):
        raise PointingError("A contour plot needs two numeric parameters that vary. Name them, or use kind='line'.")
    if kind == "histogram" and given:
        raise PointingError("A histogram has no parameter on its axes. Leave out x and y, or choose another kind.")
    shown = {"histogram": 0, "contour": 2, "line": 1 + (y is not None)}[kind]
    # Scattered cases share no point of the figure, so nothing is taken over the other parameters.
    overlap = shown and cases[axes[:shown]].apply(_plottable).duplicated().any()
    return SweepLayout(kind, axes[:shown], axes[shown:] if overlap else [])


def draw_sweep(
    layout: SweepLayout,
    cases: "pd.DataFrame",
    tables: "dict[str, pd.DataFrame]",
    metric: str,
    labels: dict[str, str],
    limits: "pd.DataFrame | None",
    ax: AxesLike,
) -> ct.ControlPlot:
    """`tables` holds each output's rows, and `limits` each limit's ratios. Both are indexed by case."""
    exposure = next(iter(tables.values()))["exposure"]
    notes = [f"at {exposure.iloc[0]:g} s"] * (exposure.nunique() == 1)
    notes += [f"worst over {listed(layout.hidden)}"] if layout.hidden else []
    labels = {output: f"{label} {', '.join(notes)}".strip() for output, label in labels.items()}
    if layout.kind == "histogram":
        share = None if limits is None else float((limits <= 1).all(axis=1).mean())
        return plot_histograms({key: rows[metric].to_numpy() for key, rows in tables.items()}, labels, share, ax)
    places = [_plottable(cases[one]).rename(k) for k, one in enumerate(layout.axes)]
    titles = [with_unit(one, _parameter_unit(cases[one])) for one in layout.axes]
    points = {
        key: _worst(rows[metric], [one[rows.index] for one in places] + [rows["exposure"]] * (len(places) < 2))
        for key, rows in tables.items()
    }
    if layout.kind == "line":
        verdict = None if limits is None else _worst(limits.max(axis=1), places[:1] if len(places) < 2 else places)
        return plot_trends(points, titles, labels, verdict, ax)
    ratios = {} if limits is None else {name: _worst(limits[name], places)[2] for name in limits}
    return plot_contours(points, titles, labels, ratios, ax)


def _worst(values: "pd.Series", places: "list[pd.Series]") -> list[np.ndarray]:
    """The distinct places, and the worst value at each. A refused case is worse than any other."""
    worst = values.fillna(np.inf).groupby([one.to_numpy() for one in places], sort=False).max()
    return [*(worst.index.get_level_values(k).to_numpy() for k in range(len(places))), worst.to_numpy()]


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
