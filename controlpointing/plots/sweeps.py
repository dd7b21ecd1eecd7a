"""A metric over the cases of a sweep. A value that is not finite is a refused or unbounded case."""

from collections.abc import Sequence

import control as ct
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from matplotlib.tri import Triangulation

from ..errors import PointingError
from .style import COLOURS, AxesLike, finish, note, panels, plain

#: For each output, two coordinates and a value at each point.
Points = dict[str, list[np.ndarray]]
_REFUSED: dict = {"marker": "x", "color": "#CC3311", "linestyle": "", "markersize": 5, "label": "refused or unbounded"}


def _scale(values: np.ndarray) -> str:
    """Logarithmic for positive values that span over a decade and are not evenly spaced."""
    if values.dtype.kind not in "iuf" or len(values := np.unique(values[np.isfinite(values)])) < 3 or values[0] <= 0:
        return "linear"
    return "log" if values[-1] >= 10 * values[0] and np.ptp(np.diff(values)) > 1e-6 * values[-1] else "linear"


def _finish(axes: list[Axes], ax: AxesLike) -> ct.ControlPlot:
    """On a short logarithmic axis, matplotlib's own labels run into one another."""
    for axis in (each for one in axes for each in (one.xaxis, one.yaxis)):
        low, high = axis.get_view_interval()
        if axis.get_scale() == "log" and high < 200 * low:
            axis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter=NullFormatter())
    return finish(axes, ax)


def plot_trends(points: Points, parameter: str, labels: dict[str, str], ax: AxesLike) -> ct.ControlPlot:
    """Against one parameter, with a curve for each exposure, which is the second coordinate."""
    axes = panels(len(points), ax)
    for one, (output, (x, exposure, value)) in zip(axes, points.items(), strict=True):
        numeric, times = x.dtype.kind in "iuf", np.unique(exposure)
        x = x if numeric else np.array([plain(word) for word in x])
        colours = COLOURS if len(times) < 6 else colormaps["viridis"](np.linspace(0, 0.9, len(times)))
        for k, (T, colour) in enumerate(zip(times, colours, strict=False)):
            rows = np.flatnonzero(exposure == T)
            rows = rows[np.argsort(x[rows])] if numeric else rows
            name = f"{T:.3g} s" if len(times) > 1 and k % -(-len(times) // 8) == 0 else None
            one.plot(x[rows], value[rows], color=colour, marker="o" if len(rows) < 30 else "", markersize=4, label=name)
        if len(refused := np.unique(x[~np.isfinite(value)])):
            one.plot(refused, np.full(len(refused), 0.97), transform=one.get_xaxis_transform(), **_REFUSED)
        one.set(xlabel=plain(parameter), ylabel=labels[output], title=plain(output), yscale=_scale(value))
        if numeric:
            one.set_xscale(_scale(x))
    return _finish(axes, ax)


def _fill(ax: Axes, x: np.ndarray, y: np.ndarray, value: np.ndarray, label: str) -> None:
    """Interpolate as the axes show the cases. Triangles that touch a refused case stay blank."""
    shown, good = ax.transScale.transform(np.column_stack([x, y])), np.isfinite(value)
    try:
        triangles = Triangulation(*((shown - shown.min(0)) / np.ptp(shown, axis=0)).T).triangles
    except (RuntimeError, ValueError):
        raise PointingError("The cases lie on one line, so they have no contours. Use kind='line'.") from None
    if len(triangles := triangles[good[triangles].all(1)]):
        log = 0 < 10 * value[good].min() < value[good].max()
        heights, mesh = np.where(good, value, value[good].max()), Triangulation(shown[:, 0], shown[:, 1], triangles)
        filled = ax.tricontourf(
            mesh, np.log10(heights) if log else heights, 14, transform=ax.transLimits + ax.transAxes
        )
        ax.figure.colorbar(filled, ax=ax, label=label, format=FuncFormatter(lambda z, _: f"{10**z if log else z:.3g}"))
    ax.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))


def plot_contours(points: Points, parameters: Sequence[str], labels: dict[str, str], ax: AxesLike) -> ct.ControlPlot:
    """Over two parameters, on a grid or scattered, with the least value starred."""
    axes = panels(len(points), ax, size=(5.2, 3.8))
    for one, (output, (x, y, value)) in zip(axes, points.items(), strict=True):
        one.set(xscale=_scale(x), yscale=_scale(y), xlabel=plain(parameters[0]), ylabel=plain(parameters[1]))
        one.set_title(plain(output))
        _fill(one, x.astype(float), y.astype(float), value, labels[output])
        if (refused := ~np.isfinite(value)).any():
            one.plot(x[refused], y[refused], clip_on=False, **_REFUSED)
        if not refused.all():
            best = value.argmin()
            one.plot(x[best], y[best], "*", color="w", markeredgecolor="k", markersize=12, label="least", clip_on=False)
    return _finish(axes, ax)


def plot_histograms(values: dict[str, np.ndarray], labels: dict[str, str], ax: AxesLike) -> ct.ControlPlot:
    """How the cases are spread, with the median, the 95th percentile and the worst marked."""
    axes = panels(len(values), ax)
    for one, (output, every) in zip(axes, values.items(), strict=True):
        good = every[np.isfinite(every)]
        if len(good):
            count, scale = int(np.clip(np.sqrt(len(good)), 8, 50)), _scale(good)
            pad = 1e-6 * good.max() or 1
            bins = (
                np.geomspace(good.min(), good.max(), count)
                if scale == "log"
                else np.linspace(good.min() - pad, good.max() + pad, count)
            )
            one.hist(good, list(bins), color="#9CC3DE")
            for percent, name, dash in ((50, "median", "-"), (95, "95th percentile", "--"), (100, "worst", ":")):
                one.axvline(np.percentile(good, percent, method="inverted_cdf"), color="k", linestyle=dash, label=name)
            one.set_xscale(scale)
        if len(good) < len(every):
            note(one, f"{len(every) - len(good)} refused or unbounded")
        one.set(xlabel=labels[output], ylabel="cases", title=plain(output))
    return _finish(axes, ax)
