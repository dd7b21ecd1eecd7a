"""Spectral densities and lines."""

from collections.abc import Sequence

import control as ct
import numpy as np

from .style import COLOURS, MARKERS, AxesLike, UnitNames, colour, dashes, finish, panels, plain, shared_axis


def plot_density(
    hz: np.ndarray, density: np.ndarray, outputs: Sequence[str], units: UnitNames, rms: bool, ax: AxesLike
) -> ct.ControlPlot:
    """A curve for each column of `density`."""
    [one] = panels(1, ax)
    ylabel, outputs = shared_axis(
        "one-sided density", outputs, units if units and any(units) else ["unit"], "{}/√Hz" if rms else "{}²/Hz"
    )
    for k, (column, output) in enumerate(zip(density.T, outputs, strict=True)):
        curve = np.where(column > 0, column, np.nan) ** (0.5 if rms else 1)
        one.plot(hz, curve, color=colour(k), linestyle=dashes(k // len(COLOURS)), label=plain(output, 40))
    one.set(xscale="log", xlabel="frequency [Hz]", ylabel=ylabel)
    one.set_yscale("log" if density.any() else "linear")
    return finish([one], ax)


def plot_lines(
    hz: np.ndarray, amplitude: np.ndarray, outputs: Sequence[str], units: UnitNames, ax: AxesLike
) -> ct.ControlPlot:
    """A stem for each tone, and a marker on it for each output."""
    [one] = panels(1, ax)
    ylabel, outputs = shared_axis("peak amplitude", outputs, units, "{}")
    for k, (column, output) in enumerate(zip(amplitude.T, outputs, strict=True)):
        style: dict = {"color": colour(k), "markersize": 5, "label": plain(output, 40)}
        one.plot(hz, np.where(column > 0, column, np.nan), MARKERS[k % len(MARKERS)], **style)
    one.set(xlabel="frequency [Hz]", ylabel=ylabel, yscale="log" if amplitude.any() else "linear")
    bottom = one.get_ylim()[0]
    one.vlines(hz, bottom, np.maximum(amplitude.max(1), bottom), color="0.6", linewidth=1, zorder=1)
    one.set_ylim(bottom=bottom)
    return finish([one], ax)
