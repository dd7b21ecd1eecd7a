"""Motion against time."""

from collections.abc import Sequence

import control as ct
import numpy as np

from .style import METRIC_STYLES, SIDE, AxesLike, finish, panels, plain

_COLOURS = {name: style["color"] for name, style in METRIC_STYLES.items()}


def plot_samples(
    time: np.ndarray, x: np.ndarray, runs: np.ndarray, outputs: Sequence[str], ax: AxesLike
) -> ct.ControlPlot:
    """A panel for each row of `x`, with the line broken between `runs`."""
    axes = panels(len(outputs), ax, columns=1, size=(8, 2.4 if len(x) < 4 else 1.7), sharex=True)
    for one, row, output in zip(axes, x, outputs, strict=True):
        one.plot(
            *(np.insert(values, runs[:, 1], np.nan) for values in (time, row)),
            linewidth=0.7,
            rasterized=len(time) > 20_000,
        )
        one.set(ylabel=plain(output, SIDE + 4))
    axes[-1].set(xlabel="time [s]")
    return finish(axes, ax)


def plot_exposure(
    time: np.ndarray,
    mean: np.ndarray,
    smear: np.ndarray,
    line: np.ndarray,
    residual: np.ndarray,
    outputs: Sequence[str],
    ax: AxesLike,
) -> ct.ControlPlot:
    """A panel for each output: the motion as its mean, plus a line through that, plus a residual."""
    axes = panels(len(outputs), ax, columns=1, size=(7, 2.6 if len(outputs) < 4 else 2), sharex=True)
    since = time - time[0]
    for i, one in enumerate(axes):
        fit, rms = mean[i] + line[i], np.sqrt(np.mean(residual[i] ** 2))
        one.fill_between(
            since, fit, fit + residual[i], color=_COLOURS["jitter"], alpha=0.3, linewidth=0, label="jitter"
        )
        one.plot(since, fit + residual[i], color=_COLOURS["accuracy"], linewidth=0.9, label="motion")
        one.plot(since[[0, -1]], mean[[i, i]], "--", color=_COLOURS["displacement"], label="displacement")
        one.plot(since, fit, color=_COLOURS["smear"], linewidth=2, label="smear")
        one.set_title(f"displacement {mean[i]:.4g}, smear {smear[i]:.4g}, RMS jitter {rms:.4g}", fontsize="medium")
        one.set(ylabel=plain(outputs[i], SIDE + 4))
    axes[-1].set(xlabel=f"time after {time[0]:.13g} s [s]")
    return finish(axes, ax)
