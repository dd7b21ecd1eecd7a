"""Why one design wins: everything on one frequency axis."""

from typing import NamedTuple

import control as ct
import numpy as np
from matplotlib.axes import Axes

from .style import COLOURS, DASHES, METRIC_STYLES, AxesLike, finish, note, panels, plain, with_unit


class Curves(NamedTuple):
    """Values, ``[frequency, axis]``, with a name for each axis."""

    names: list[str]
    values: np.ndarray


def _draw_designs(ax: Axes, omega: np.ndarray, designs: dict[str, Curves], scale: float = 1) -> None:
    for k, (design, curves) in enumerate(designs.items()):
        for i, name in enumerate(curves.names):
            style = {"color": COLOURS[k % len(COLOURS)], "linestyle": DASHES[i % len(DASHES)], "linewidth": 1.3}
            ax.plot(omega, scale * curves.values[:, i], label=f"{plain(design)}, {plain(name)}", **style)  # type: ignore[arg-type]
    if any(np.isinf(curves.values).any() for curves in designs.values()):
        note(ax, "unbounded")


def plot_comparison(
    omega: np.ndarray,
    exposure: float,
    sensitivity: dict[str, Curves],
    density: dict[str, np.ndarray],
    tones: dict[str, np.ndarray],
    weights: dict[str, np.ndarray],
    cumulative: dict[str, dict[str, Curves]],
    unit: str | None,
    ax: AxesLike,
) -> ct.ControlPlot:
    """Six panels in a column: three causes, then the three metrics that they gather into."""
    axes = panels(6, ax, columns=1, size=(8, 1.6), sharex=True)
    _draw_designs(axes[0], omega, sensitivity)
    axes[0].set(ylabel="sensitivity", ylim=(0, None))
    for (at, curve), dash in zip(density.items(), DASHES, strict=False):
        axes[1].plot(omega, np.where(curve > 0, curve, np.nan), dash, color="0.2", label=at)
        for tone in tones.get(at, []):
            axes[1].axvline(tone, color="0.2", linestyle=dash, linewidth=1)
    axes[1].set(
        ylabel="disturbance\ndensity", yscale="log" if any(curve.any() for curve in density.values()) else "linear"
    )
    for name, curve in weights.items():
        axes[2].plot(omega, curve, label=name, **METRIC_STYLES[name])
    axes[2].set(ylabel=f"weight at\n{exposure:g} s")
    for one, (name, designs) in zip(axes[3:], cumulative.items(), strict=True):
        _draw_designs(one, omega, designs, 1 / 12 if name == "smear" else 1)
        label = with_unit(f"cumulative\n{name}" + " / 12" * (name == "smear"), unit, "{}²")
        one.set(ylabel=label.replace(" [", "\n["))
    for one in axes:
        one.set(xscale="log", xlim=omega[[0, -1]])
    for one in axes[:4]:
        if one is not axes[3] or one.get_legend_handles_labels()[1] != axes[0].get_legend_handles_labels()[1]:
            one.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small")
    axes[-1].set(xlabel="frequency [rad/s]")
    if ax is None:
        axes[0].figure.align_ylabels()
    return finish(axes, ax, legend=False)
