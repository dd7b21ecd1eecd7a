"""The parts of a metric: by source and by mode."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

import control as ct
import numpy as np

from ..tables import signed_root
from .style import COLOURS, METRIC_STYLES, TITLE, AxesLike, finish, note, panels, plain, size_label

_MOST_CURVES = 7


def _colour(metric: str) -> str:
    return METRIC_STYLES.get(metric, METRIC_STYLES["accuracy"])["color"]


def largest(size: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The largest parts in order, and the rest. A rest of one is not worth making."""
    order = np.argsort(-np.nan_to_num(size), kind="stable")
    count += len(order) == count + 1
    return order[:count], order[count:]


class Bars(NamedTuple):
    """One panel of a budget: the sources' names, how deep each lies in its groups, and each metric's values."""

    title: str
    label: str
    names: list[str]
    depths: np.ndarray
    values: dict[str, np.ndarray]


def share_labels(metrics: Iterable[str], units: Sequence[str | None], rms: bool) -> list[str]:
    """For each output, the label of an axis of parts."""
    return [
        size_label("", unit, True, list(metrics) == ["smear_rate"]) if rms else "% of the variance" for unit in units
    ]


def plot_ranked(budgets: Sequence[Bars], ax: AxesLike) -> ct.ControlPlot:
    """A group of bars for each source. The members of a group are paler, and follow its subtotal."""
    rows, height = len(budgets[0].names), 0.8 / len(budgets[0].values)
    axes = panels(len(budgets), ax, size=(5.6, 1.6 + 0.42 * rows))
    for one, (title, label, names, depths, values) in zip(axes, budgets, strict=True):
        place, is_group = np.arange(rows), np.diff(depths, append=0) > 0
        for k, (metric, row) in enumerate(values.items()):
            row = np.where(np.isfinite(row), row, np.nan)
            bars = one.barh(place - 0.4 + (k + 0.5) * height, row, height, color=_colour(metric), label=metric)
            least = 5e-4 * np.nan_to_num(abs(row)).max()
            one.bar_label(bars, [f"{size:.3g}" if abs(size) > least else "" for size in row], padding=2, fontsize=7)
            for bar, depth in zip(bars, depths, strict=True):
                bar.set_alpha(max(0.6**depth, 0.2))
        for first in place[1:][depths[1:] == 0] if depths.any() else []:
            one.axhline(first - 0.5, color="0.6", linewidth=0.8)
        if missing := [metric for metric, row in values.items() if not np.isfinite(row).all()]:
            note(one, "unbounded or zero: " + ", ".join(missing))
        one.set_yticks(place, [plain(name, 26) for name in names], fontsize="small")
        for text, heads in zip(one.get_yticklabels(), is_group, strict=True):
            text.set_fontweight("bold" if heads else "normal")
        one.margins(x=0.14)
        one.set(xlabel=label, title=plain(title, TITLE), ylim=(rows - 0.5, -0.5))
    return finish(axes, ax)


def plot_part_curves(
    exposure: np.ndarray,
    parts: dict[str, np.ndarray],
    names: Sequence[str],
    outputs: Sequence[str],
    units: Sequence[str | None],
    rms: bool,
    ax: AxesLike,
) -> ct.ControlPlot:
    """A panel for each output and metric, from each metric's ``[exposure, source, output]``."""
    axes, order = panels(len(outputs) * len(parts), ax, size=(4, 3)), np.argsort(exposure)
    with np.errstate(all="ignore"):
        shares = np.array([abs(values / values.sum(1, keepdims=True)) for values in parts.values()])
    top, rest = largest(np.nan_to_num(shares).max((0, 1, 3)), _MOST_CURVES)
    for one, (i, metric) in zip(axes, product(range(len(outputs)), parts), strict=True):
        values, T = parts[metric][order, :, i], exposure[order]
        curves = [(plain(names[k], 40), values[:, k]) for k in top]
        curves += [("others", values[:, rest].sum(1))] if len(rest) else []
        for (name, variance), colour in zip(curves, COLOURS, strict=False):
            curve = signed_root(variance) if rms else variance
            one.plot(T, np.where(curve > 0, curve, np.nan), color=colour, label=name)
            if (curve < 0).any():
                one.plot(T, np.where(curve < 0, -curve, np.nan), ":", color=colour, label=f"{name} (negative)")
        total = np.maximum(np.nansum(values, 1), 0) ** (0.5 if rms else 1)
        one.plot(T, total, color="k", linewidth=1, linestyle="--", label="total")
        ylabel = size_label(metric, units[i], rms, metric == "smear_rate")
        one.set(xscale="log", xlabel="exposure [s]", ylabel=ylabel, title=plain(outputs[i], TITLE - 4))
        if (drawn := total[np.isfinite(total) & (total > 0)]).size:
            one.set_yscale("log")
            one.set_ylim(bottom=max(one.get_ylim()[0], drawn.min() * (1e-2 if rms else 1e-4)))
        if np.isinf(values).any():
            note(one, "unbounded")
    return finish(axes, ax)


def plot_modes(
    frequency: np.ndarray,
    fractions: dict[str, np.ndarray],
    exposure: np.ndarray,
    outputs: Sequence[str],
    labels: Sequence[str],
    ax: AxesLike,
) -> ct.ControlPlot:
    """A panel for each exposure and output, with a stem for each mode, from each ``[exposure, mode, output]``."""
    axes = panels(len(exposure) * len(outputs), ax, size=(5.2, 3.6))
    inner = frequency[(frequency > 0) & (frequency < np.inf)]
    x = np.clip(frequency, inner.min() / 10, inner.max() * 10) if len(inner) else np.clip(frequency, 0.1, 10)
    for one, (k, i) in zip(axes, product(range(len(exposure)), range(len(outputs))), strict=True):
        one.axhline(0, color="0.3", linewidth=0.8)
        for (metric, values), marker in zip(fractions.items(), "so^", strict=False):
            share = np.where(np.isfinite(values[k, :, i]), values[k, :, i], np.nan)
            shown = abs(share) > 1e-3 * np.nan_to_num(abs(share)).max(initial=0)
            one.vlines(x[shown], 0, share[shown], color=_colour(metric), linewidth=1, alpha=0.5)
            one.plot(x[shown], share[shown], marker, color=_colour(metric), markersize=5, label=metric)
        for place, word in set(zip(x[x != frequency], frequency[x != frequency], strict=True)):
            one.annotate("instant" if word else "integrators", (place, 0), rotation=90, fontsize="small", ha="right")
        if missing := [metric for metric, values in fractions.items() if np.isnan(values[k, :, i]).all()]:
            note(one, "unbounded or zero: " + ", ".join(missing))
        one.set(xscale="log", xlabel="frequency of the mode [rad/s]", ylabel=labels[i])
        one.set_title(plain(f"{outputs[i]}, exposure {exposure[k]:g} s", TITLE))
    return finish(axes, ax)
