"""Spectral densities and lines."""

from collections.abc import Sequence

import control as ct
import numpy as np

from .style import AxesLike, UnitNames, finish, panels, plain, shared_axis


def plot_density(
    hz: np.ndarray, density: np.ndarray, outputs: Sequence[str], units: UnitNames, ax: AxesLike
) -> ct.ControlPlot:
    """A curve for each column of `density`."""
    [one] = panels(1, ax)
    ylabel, outputs = shared_axis("one-sided density", outputs, units or ["unit"], "{}²/Hz")
    for column, output in zip(density.T, outputs, strict=True):
        one.plot(hz, np.where(column > 0, column, np.nan), label=plain(output))
    one.set(xscale="log", xlabel="frequency [Hz]", ylabel=ylabel)
    one.set_yscale("log" if density.any() else "linear")
    return finish([one], ax)


def plot_lines(
    hz: np.ndarray, amplitude: np.ndarray, outputs: Sequence[str], units: UnitNames, ax: AxesLike
) -> ct.ControlPlot:
    """A stem for each tone, and a marker on it for each output."""
    [one] = panels(1, ax)
    ylabel, outputs = shared_axis("peak amplitude", outputs, units, "{}")
    for column, output in zip(amplitude.T, outputs, strict=True):
        one.plot(hz, np.where(column > 0, column, np.nan), "o", markersize=5, label=plain(output))
    one.set(xlabel="frequency [Hz]", ylabel=ylabel, yscale="log" if amplitude.any() else "linear")
    bottom = one.get_ylim()[0]
    one.vlines(hz, bottom, np.maximum(amplitude.max(1), bottom), color="0.6", linewidth=1, zorder=1)
    one.set_ylim(bottom=bottom)
    return finish([one], ax)
