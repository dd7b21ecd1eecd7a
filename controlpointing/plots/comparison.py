"""Why one design wins: everything on one frequency axis."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import control as ct
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ..tables import signed_root
from .style import METRIC_STYLES, AxesLike, colour, dashes, finish, note, panels, plain, size_label


class Curves(NamedTuple):
    """Values, ``[frequency, axis]``, with a name for each axis."""

    names: list[str]
    values: np.ndarray


def _draw_designs(ax: Axes, omega: np.ndarray, designs: dict[str, Curves], outputs: list[str], shown: Callable) -> None:
    """A colour for each design, and dashes for each output."""
    for k, (design, curves) in enumerate(designs.items()):
        for name, values in zip(curves.names, curves.values.T, strict=True):
            style: dict = {"color": colour(k), "linestyle": dashes(outputs.index(name)), "linewidth": 1.3}
            ax.plot(omega, shown(values), label=plain(f"{design}, {name}"), **style)
    if any(np.isinf(curves.values).any() for curves in designs.values()):
        note(ax, "unbounded")


def _draw_sources(ax: Axes, omega: np.ndarray, density: dict[str, np.ndarray], tones: dict[str, np.ndarray]) -> None:
    for k, (at, curve) in enumerate(density.items()):
        style: dict = {"color": "0.2", "linestyle": dashes(k)}
        ax.plot(omega, np.where(curve > 0, curve, np.nan), label=plain(at) + " (tones)" * (at in tones), **style)
        for tone in tones.get(at, []):
            ax.axvline(tone, linewidth=1, **style)
    ax.set(ylabel="disturbance\ndensity", yscale="log" if any(curve.any() for curve in density.values()) else "linear")


def _decibels(gain: np.ndarray) -> np.ndarray:
    return 20 * np.log10(np.where(gain > 0, gain, np.nan))


def plot_comparison(
    omega: np.ndarray,
    exposure: float,
    sensitivity: dict[str, Curves],
    density: dict[str, np.ndarray],
    tones: dict[str, np.ndarray],
    weights: dict[str, np.ndarray],
    cumulative: dict[str, dict[str, Curves]],
    unit: str | None,
    rms: bool,
    ax: AxesLike,
) -> ct.ControlPlot:
    """Six panels in a column: three causes, then the three metrics that they gather into."""
    axes = panels(6, ax, columns=1, size=(8, 1.6), sharex=True)
    outputs = list(
        dict.fromkeys(
            name for each in (cumulative["jitter"], sensitivity) for one in each.values() for name in one.names
        )
    )
    _draw_designs(axes[0], omega, sensitivity, outputs, _decibels)
    axes[0].set(ylabel="sensitivity\n[dB]")
    _draw_sources(axes[1], omega, density, tones)
    for name, curve in weights.items():
        axes[2].plot(omega, curve, label=name, **METRIC_STYLES[name])
    axes[2].set(ylabel=f"weight at\n{exposure:g} s")
    for one, (name, designs) in zip(axes[3:], cumulative.items(), strict=True):
        share = 1 / 12 if name == "smear" and not rms else 1
        _draw_designs(one, omega, designs, outputs, signed_root if rms else partial(np.multiply, share))
        one.set(
            ylabel="cumulative\n"
            + size_label(name + " / 12" * (share < 1), unit, rms).replace(" variance", "\nvariance")
        )
    for one in axes:
        one.set(xscale="log", xlim=omega[[0, -1]])
    for one in axes[1:3]:
        one.legend(fontsize="x-small", loc="best")
    axes[-1].set(xlabel="frequency [rad/s]")
    if ax is None:
        axes[0].figure.align_ylabels()
    key = {plain(design, 30): Line2D([], [], color=colour(k), linewidth=3) for k, design in enumerate(sensitivity)}
    key |= {plain(name, 30) + " ": Line2D([], [], color="0.2", linestyle=dashes(k)) for k, name in enumerate(outputs)}
    return finish(axes, ax, key)
