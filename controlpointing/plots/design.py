"""Designs against their limits, the frontier of a trade-off, and a tornado."""

from collections.abc import Sequence

import control as ct
import numpy as np

from .style import COLOURS, AxesLike, finish, finish_spaced, note, panels, plain

_MOST_BARS = 15


def plot_ratios(names: Sequence[str], ratios: dict[str, np.ndarray], ax: AxesLike, bound: float = 0) -> ct.ControlPlot:
    """A bar for each requirement and design. The last design stands out."""
    [one], place, height = panels(1, ax, size=(7, 1.2 + 0.5 * len(names))), np.arange(len(names)), 0.8 / len(ratios)
    for k, (label, column) in enumerate(ratios.items(), 1):
        colour, lengths = COLOURS[0] if k == len(ratios) else "0.7", np.where(np.isfinite(column), column, np.nan)
        one.barh(place - 0.4 + (k - 0.5) * height, lengths, height, color=colour, label=label)
    one.axvline(1, color="k", linestyle="--", linewidth=1, label="limit")
    if bound:
        one.axvline(bound, color=COLOURS[1], linestyle=":", label="bound on the worst")
    one.set_yticks(place, [plain(name, 34) for name in names])
    one.set(xlabel="value / limit", ylim=(len(names) - 0.5, -0.5))
    return finish([one], ax)


def plot_frontier(
    limits: np.ndarray,
    objective: np.ndarray,
    bound: np.ndarray,
    designs: dict[str, tuple[float, float]],
    labels: tuple[str, str],
    ax: AxesLike,
) -> ct.ControlPlot:
    [one], order = panels(1, ax, size=(6.4, 4.2)), np.argsort(limits)
    order = order[np.isfinite(objective[order])]
    one.plot(limits[order], objective[order], "o-", color=COLOURS[0], markersize=4, label="best linear controller")
    for k, (name, point) in enumerate(designs.items(), 1):
        name += "" if np.isfinite(point).all() else " (unbounded, so not shown)"
        one.plot(*point, "D", color=COLOURS[k % len(COLOURS)], label=plain(name, 30))
    one.axhline(1, color="k", linestyle="--", linewidth=1, label="limit")
    one.set(xscale="log", yscale="log", xlabel=plain(labels[0], 70), ylabel=plain(labels[1], 45))
    bottom = one.get_ylim()[0] / 1.2
    # A bound holds for every tighter limit too, but not on the straight line to the next one.
    floor = np.maximum(bound[order], bottom)
    one.fill_between(limits[order], bottom, floor, step="pre", color="0.88", label="out of reach")
    one.set_ylim(bottom=bottom)
    return finish_spaced([one], ax)


def plot_tornado(names: Sequence[str], slopes: dict[str, np.ndarray], metric: str, ax: AxesLike) -> ct.ControlPlot:
    """A panel for each title, with the strongest parameters on top."""
    axes = panels(len(slopes), ax, size=(5.2, 1.4 + 0.3 * min(len(names), _MOST_BARS)))
    for one, (title, values) in zip(axes, slopes.items(), strict=True):
        top = np.argsort(-np.nan_to_num(abs(values)), kind="stable")[:_MOST_BARS]
        for sign, label, colour in ((1, "parameter 1 % up", COLOURS[0]), (-1, "parameter 1 % down", COLOURS[4])):
            one.barh(np.arange(len(top)), sign * values[top], color=colour, label=label)
        one.axvline(0, color="k", linewidth=0.8)
        one.set_yticks(np.arange(len(top)), [plain(names[k], 24) for k in top])
        one.set(xlabel=f"change in RMS {metric} [%]", title=plain(title, 36), ylim=(len(top) - 0.5, -0.5))
        if np.isnan(values).all():
            note(one, "unbounded or zero")
    return finish(axes, ax)
