"""The parts of a metric: by source and by mode."""

from collections.abc import Sequence
from itertools import product

import control as ct
import numpy as np

from .style import COLOURS, METRIC_STYLES, AxesLike, finish, note, panels, plain, with_unit

_MOST_BARS, _MOST_CURVES = 10, 7


def _colour(metric: str) -> str:
    return METRIC_STYLES.get(metric, METRIC_STYLES["accuracy"])["color"]


def _largest(size: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The largest parts in order, and the rest. A rest of one is not worth making."""
    order = np.argsort(-np.nan_to_num(size), kind="stable")
    count += len(order) == count + 1
    return order[:count], order[count:]


def plot_ranked(
    fractions: dict[str, np.ndarray], names: Sequence[str], outputs: Sequence[str], exposure: float, ax: AxesLike
) -> ct.ControlPlot:
    """A panel for each output, with a group of bars for each source, from each metric's ``[source, output]``."""
    axes = panels(len(outputs), ax, size=(5.2, 1.6 + 0.4 * min(len(names), _MOST_BARS)))
    for i, one in enumerate(axes):
        shares = 100 * np.array([values[:, i] for values in fractions.values()])
        top, rest = _largest(np.nan_to_num(abs(shares)).max(0), _MOST_BARS)
        rows, labels = shares[:, top], [plain(names[k]) for k in top]
        if len(rest):
            rows, labels = np.column_stack([rows, shares[:, rest].sum(1)]), [*labels, f"{len(rest)} others"]
        place, height = np.arange(len(labels)), 0.8 / len(rows)
        for k, (metric, row) in enumerate(zip(fractions, rows, strict=True)):
            bars = one.barh(place - 0.4 + (k + 0.5) * height, row, height, color=_colour(metric), label=metric)
            one.bar_label(bars, [f"{share:.1f}" if abs(share) >= 0.05 else "" for share in row], padding=2, fontsize=7)
        one.margins(x=0.1)
        if missing := [metric for metric, row in zip(fractions, rows, strict=True) if np.isnan(row).all()]:
            note(one, "unbounded or zero: " + ", ".join(missing))
        one.set_yticks(place, labels)
        one.set(xlabel="% of the variance", title=f"{plain(outputs[i])}, exposure {exposure:g} s")
        one.set_ylim(len(labels) - 0.5, -0.5)
    return finish(axes, ax)


def plot_part_curves(
    exposure: np.ndarray,
    parts: dict[str, np.ndarray],
    names: Sequence[str],
    outputs: Sequence[str],
    units: Sequence[str | None],
    ax: AxesLike,
) -> ct.ControlPlot:
    """A panel for each output and metric, from each metric's ``[exposure, source, output]``."""
    axes, order = panels(len(outputs) * len(parts), ax, size=(4, 3)), np.argsort(exposure)
    with np.errstate(all="ignore"):
        shares = np.array([abs(values / values.sum(1, keepdims=True)) for values in parts.values()])
    top, rest = _largest(np.nan_to_num(shares).max((0, 1, 3)), _MOST_CURVES)
    for one, (i, metric) in zip(axes, product(range(len(outputs)), parts), strict=True):
        values, T = parts[metric][order, :, i], exposure[order]
        curves = [(plain(names[k]), values[:, k]) for k in top] + [("others", values[:, rest].sum(1))] * bool(len(rest))
        for (name, curve), colour in zip(curves, COLOURS, strict=False):
            one.plot(T, np.where(curve > 0, curve, np.nan), color=colour, label=name)
            if (curve < 0).any():
                one.plot(T, np.where(curve < 0, -curve, np.nan), ":", color=colour, label=f"{name} (negative)")
        total = np.nansum(values, 1)
        one.plot(T, total, color="k", linewidth=1, linestyle="--", label="total")
        ylabel = with_unit(f"{metric} variance", units[i], "{}²/s²" if metric == "smear_rate" else "{}²")
        one.set(xscale="log", xlabel="exposure [s]", ylabel=ylabel, title=plain(outputs[i]))
        if (drawn := total[np.isfinite(total) & (total > 0)]).size:
            one.set_yscale("log")
            one.set_ylim(bottom=max(one.get_ylim()[0], drawn.min() * 1e-4))
        if np.isinf(values).any():
            note(one, "unbounded")
    return finish(axes, ax)


def plot_modes(
    frequency: np.ndarray, fractions: dict[str, np.ndarray], exposure: np.ndarray, outputs: Sequence[str], ax: AxesLike
) -> ct.ControlPlot:
    """A panel for each exposure and output, with a stem for each mode, from each ``[exposure, mode, output]``."""
    axes, inner = (
        panels(len(exposure) * len(outputs), ax, size=(5.2, 3.6)),
        frequency[(frequency > 0) & (frequency < np.inf)],
    )
    x = np.clip(frequency, inner.min() / 10, inner.max() * 10) if len(inner) else np.clip(frequency, 0.1, 10)
    for one, (k, i) in zip(axes, product(range(len(exposure)), range(len(outputs))), strict=True):
        one.axhline(0, color="0.3", linewidth=0.8)
        for (metric, values), marker in zip(fractions.items(), "so^", strict=False):
            share = 100 * values[k, :, i]
            shown = abs(share) > 1e-3 * np.nan_to_num(abs(share)).max(initial=0)
            one.vlines(x[shown], 0, share[shown], color=_colour(metric), linewidth=1, alpha=0.5)
            one.plot(x[shown], share[shown], marker, color=_colour(metric), markersize=5, label=metric)
        for place, word in set(zip(x[x != frequency], frequency[x != frequency], strict=True)):
            one.annotate("instant" if word else "integrators", (place, 0), rotation=90, fontsize="small", ha="right")
        if missing := [metric for metric, values in fractions.items() if np.isnan(values[k, :, i]).all()]:
            note(one, "unbounded or zero: " + ", ".join(missing))
        one.set(xscale="log", xlabel="frequency of the mode [rad/s]", ylabel="% of the variance")
        one.set_title(f"{plain(outputs[i])}, exposure {exposure[k]:g} s")
    return finish(axes, ax)
