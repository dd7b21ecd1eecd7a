"""A metric over the cases of a sweep. A value that is not finite is a refused or unbounded case."""

from collections.abc import Sequence
from typing import Any

import control as ct
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter
from matplotlib.tri import Triangulation, UniformTriRefiner

from ..errors import PointingError
from .style import COLOURS, DASHES, TITLE, AxesLike, finish_spaced, note, panels, plain

#: For each output, two coordinates and a value at each point.
Points = dict[str, list[np.ndarray]]
_PASSED, _LIMITS = "#009E73", [one for one in COLOURS if one not in ("#009E73", "#999999")]
_REFUSED: dict = {"marker": "x", "color": "#CC3311", "linestyle": "", "markersize": 5, "label": "refused or unbounded"}


def _scale(values: np.ndarray) -> str:
    """Logarithmic for positive values that span over a decade and are not evenly spaced."""
    if values.dtype.kind not in "iuf" or len(values := np.unique(values[np.isfinite(values)])) < 3 or values[0] <= 0:
        return "linear"
    return "log" if values[-1] >= 10 * values[0] and np.ptp(np.diff(values)) > 1e-6 * values[-1] else "linear"


def _curve_name(value: Any, parameters: Sequence[str]) -> str:
    if len(parameters) == 1:
        return f"{value:.3g} s"
    return plain(f"{parameters[1]} = {value if isinstance(value, str) else format(value, '.4g')}", 40)


def _mark_compliant(ax: Axes, points: list[np.ndarray], verdict: list[np.ndarray], x: np.ndarray) -> None:
    *places, ratios = verdict
    passing = set(zip(*(place[ratios <= 1] for place in places), strict=True))
    good = np.array([place[: len(places)] in passing for place in zip(*points[:2], strict=True)])
    ax.plot(x[good], points[2][good], "o", color=_PASSED, fillstyle="none", markersize=9, label="complies")


def plot_trends(
    points: Points, parameters: Sequence[str], labels: dict[str, str], verdict: list[np.ndarray] | None, ax: AxesLike
) -> ct.ControlPlot:
    """Against one parameter, with a curve for each value of a second or, with none, for each exposure."""
    axes = panels(len(points), ax)
    for one, (output, (x, second, value)) in zip(axes, points.items(), strict=True):
        numeric, curves = x.dtype.kind in "iuf", np.unique(second)
        x = x if numeric else np.array([plain(word, 12) for word in x])
        colours = COLOURS if len(curves) < 7 else colormaps["viridis"](np.linspace(0, 0.9, len(curves)))
        for k, (each, colour) in enumerate(zip(curves, colours, strict=False)):
            rows = np.flatnonzero(second == each)
            rows = rows[np.argsort(x[rows])] if numeric else rows
            is_named = len(curves) + len(parameters) > 2 and k % -(-len(curves) // 10) == 0
            name = _curve_name(each, parameters) if is_named else None
            one.plot(x[rows], value[rows], color=colour, marker="o" if len(rows) < 30 else "", markersize=4, label=name)
        if len(refused := np.unique(x[~np.isfinite(value)])):
            one.plot(refused, np.full(len(refused), 0.97), transform=one.get_xaxis_transform(), **_REFUSED)
        if verdict:
            _mark_compliant(one, points[output], verdict, x)
        one.set(
            xlabel=plain(parameters[0], 44),
            ylabel=plain(labels[output], 36),
            title=plain(output, TITLE),
            yscale=_scale(value),
        )
        if numeric:
            one.set_xscale(_scale(x))
    return finish_spaced(axes, ax)


def _mesh(ax: Axes, x: np.ndarray, y: np.ndarray, good: np.ndarray) -> Triangulation | None:
    """Triangles as the axes show the cases. Those that touch a refused case are left out."""
    shown = ax.transScale.transform(np.column_stack([x, y]))
    try:
        triangles = Triangulation(*((shown - shown.min(0)) / np.ptp(shown, axis=0)).T).triangles
    except (RuntimeError, ValueError):
        raise PointingError("The cases lie on one line, so they have no contours. Use kind='line'.") from None
    return Triangulation(shown[:, 0], shown[:, 1], kept) if len(kept := triangles[good[triangles].all(1)]) else None


def _fill(ax: Axes, mesh: Triangulation, value: np.ndarray, label: str, is_pale: bool) -> None:
    good = np.isfinite(value)
    log, heights = 0 < 10 * value[good].min() < value[good].max(), np.where(good, value, value[good].max())
    options: dict = {"transform": ax.transLimits + ax.transAxes} | ({"cmap": "Greys", "alpha": 0.45} if is_pale else {})
    filled = ax.tricontourf(mesh, np.log10(heights) if log else heights, 14, **options)
    ax.figure.colorbar(
        filled, ax=ax, label=plain(label, 38), format=FuncFormatter(lambda z, _: f"{10**z if log else z:.3g}")
    )


def _highest(mesh: Triangulation, heights: list[np.ndarray]) -> tuple[Triangulation, np.ndarray]:
    """The highest of some fields, on a mesh fine enough to keep the corners where two of them cross."""
    halvings = int(np.clip(np.log(20_000 / len(mesh.triangles)) / np.log(4), 0, 3))
    fine, parent = UniformTriRefiner(mesh).refine_triangulation(return_tri_index=True, subdiv=halvings)
    points = np.column_stack([fine.x, fine.y, np.ones(len(fine.x))])
    values = [(mesh.calculate_plane_coefficients(height)[parent] * points).sum(1) for height in heights]
    return fine, np.where(parent >= 0, np.max(values, 0), 1)


def _draw_limits(ax: Axes, mesh: Triangulation, ratios: dict[str, np.ndarray]) -> None:
    """Each limit's line, and a shade where all are kept. Logarithms of ratios are nearly straight between cases."""
    heights = {name: np.log(np.clip(ratio, 1e-3, 1e3)) for name, ratio in ratios.items()}
    transform, (fine, worst) = ax.transLimits + ax.transAxes, _highest(mesh, list(heights.values()))
    if worst.min() <= 0:
        ax.tricontourf(fine, worst, [-10, 1e-12], colors=[_PASSED], alpha=0.45, transform=transform)
    ax.fill([], [], color=_PASSED, alpha=0.45, label="complies" if worst.min() <= 0 else "complies (none)")
    for k, (name, height) in enumerate(heights.items()):
        style = {"color": _LIMITS[k % len(_LIMITS)], "linestyle": DASHES[k // len(_LIMITS) % 4]}
        if crosses := height.min() < 0 < height.max():
            ax.tricontour(mesh, height, [0], colors=style["color"], linestyles=style["linestyle"], transform=transform)
        ax.plot(
            [],
            [],
            label=plain(name + ("" if crosses else " (all fail)" if height.min() > 0 else " (all pass)"), 46),
            **style,
        )


def plot_contours(
    points: Points, parameters: Sequence[str], labels: dict[str, str], ratios: dict[str, np.ndarray], ax: AxesLike
) -> ct.ControlPlot:
    """Over two parameters, on a grid or scattered. A star marks the least value or, with limits, the best case."""
    axes = panels(len(points), ax, size=(5.2, 3.8))
    for one, (output, (x, y, value)) in zip(axes, points.items(), strict=True):
        one.set(xscale=_scale(x), yscale=_scale(y), xlabel=plain(parameters[0], 44), ylabel=plain(parameters[1], 36))
        one.set(title=plain(output, TITLE), xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
        if mesh := _mesh(one, x.astype(float), y.astype(float), good := np.isfinite(value)):
            _fill(one, mesh, value, labels[output], bool(ratios))
            if ratios:
                _draw_limits(one, mesh, ratios)
        if not good.all():
            one.plot(x[~good], y[~good], clip_on=False, **_REFUSED)
        score, name = (np.max(list(ratios.values()), 0), "best") if ratios else (np.where(good, value, np.inf), "least")
        if np.isfinite(score[best := score.argmin()]):
            one.plot(x[best], y[best], "*", color="w", markeredgecolor="k", markersize=12, label=name, clip_on=False)
    return finish_spaced(axes, ax)


def plot_histograms(
    values: dict[str, np.ndarray], labels: dict[str, str], passed: float | None, ax: AxesLike
) -> ct.ControlPlot:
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
            one.set(xscale=scale, ylim=(0, 1.25 * one.get_ylim()[1]))  # Room for the note.
        notes = [] if passed is None else [f"{passed:.1%} of the cases pass"]
        if notes := notes + [f"{len(every) - len(good)} refused or unbounded"] * (len(good) < len(every)):
            note(one, "\n".join(notes))
        one.set(xlabel=plain(labels[output], 44), ylabel="cases", title=plain(output, TITLE))
    return finish_spaced(axes, ax)


def plot_members(parameters: dict[str, np.ndarray], ratios: np.ndarray, ax: AxesLike) -> ct.ControlPlot:
    """The worst value / limit of some members, against each of their parameters."""
    axes, worst = panels(len(parameters), ax), ratios.argmax()
    for one, (name, x) in zip(axes, parameters.items(), strict=True):
        one.plot(x, ratios, ".", color=COLOURS[0], markersize=3, label="members tried")
        one.axhline(1, color="k", linestyle="--", linewidth=1, label="limit")
        if (unstable := np.isinf(ratios)).any():
            one.plot(x[unstable], np.full(unstable.sum(), 0.97), transform=one.get_xaxis_transform(), **_REFUSED)
        else:
            one.plot(x[worst], ratios[worst], "*", color=COLOURS[1], markersize=12, label="worst")
        one.set(xlabel=plain(name, 40), ylabel="worst value / limit", xscale=_scale(x), yscale=_scale(ratios))
    return finish_spaced(axes, ax)
