"""Covariances against exposure, and as ellipses."""

from collections.abc import Sequence
from itertools import combinations
from textwrap import fill

import control as ct
import numpy as np
from matplotlib.axes import Axes

from ..tables import signed_root
from .style import METRIC_STYLES, TITLE, AxesLike, finish, note, panels, plain, shared_axis, size_label, with_units

_LABELS = {
    "accuracy": r"accuracy $\Sigma_A$",
    "displacement": r"displacement $\Sigma_D$",
    "smear": r"smear $\Sigma_S/12$",
    "smitter": "smitter",
    "jitter": r"jitter $\Sigma_J$",
}


def _label(name: str, rms: bool) -> str:
    return name if rms else _LABELS[name]


def _shown(name: str, variance: np.ndarray, rms: bool) -> np.ndarray:
    """Variances add up, so smear comes as its share. An RMS is held against a limit, so it comes whole."""
    return signed_root(variance) if rms else variance / (12 if name == "smear" else 1)


def _note_unbounded(ax: Axes, names: list[str]) -> None:
    if names:
        note(ax, fill("unbounded: " + ", ".join(names), 44))


def plot_curves(
    x: np.ndarray,
    shares: dict[str, np.ndarray],
    outputs: Sequence[str],
    units: Sequence[str | None],
    xlabel: str,
    log: bool,
    rms: bool,
    ax: AxesLike,
) -> ct.ControlPlot:
    """A panel for each output, with each metric's variance, ``[x, output]``."""
    axes, order = panels(len(outputs), ax), np.argsort(x)
    for i, (one, output) in enumerate(zip(axes, outputs, strict=True)):
        drawn = {name: values[order, i] for name, values in shares.items() if np.isfinite(values[:, i]).any()}
        for name, values in drawn.items():
            one.plot(
                x[order],
                _shown(name, values, rms),
                label=_label(name, rms),
                marker="o" if len(x) < 8 else "",
                **METRIC_STYLES[name],
            )
        _note_unbounded(one, [name for name in shares if name not in drawn])
        one.set(xscale="log", xlabel=xlabel, ylabel=size_label("", units[i], rms), title=plain(output, TITLE))
        if log and any((values > 0).any() for values in drawn.values()):
            one.set_yscale("log", nonpositive="mask")
    return finish(axes, ax)


def plot_ellipses(
    shares: dict[str, np.ndarray],
    outputs: Sequence[str],
    units: Sequence[str | None],
    exposure: float,
    rms: bool,
    ax: AxesLike,
) -> ct.ControlPlot:
    """A panel for each pair of outputs, with the one-sigma ellipse of each covariance."""
    pairs, outputs = list(combinations(range(len(outputs)), 2)), with_units(outputs, units)
    axes, angle = panels(len(pairs), ax, size=(4.4, 4.2)), np.linspace(0, 2 * np.pi, 241)
    for one, pair in zip(axes, pairs, strict=True):
        blocks = {name: covariance[np.ix_(pair, pair)] for name, covariance in shares.items()}
        drawn = {name: block for name, block in blocks.items() if np.isfinite(block).all()}
        for name, block in drawn.items():
            spread, directions = np.linalg.eigh(block if rms else _shown(name, block, False))
            outline = directions * np.sqrt(np.maximum(spread, 0)) @ [np.cos(angle), np.sin(angle)]
            one.plot(*outline, label=_label(name, rms), **METRIC_STYLES[name])
        _note_unbounded(one, [name for name in shares if name not in drawn])
        one.set(
            xlabel=plain(outputs[pair[0]], 44),
            ylabel=plain(outputs[pair[1]], 40),
            title=rf"$1\sigma$ ellipses, exposure {exposure:g} s",
        )
        one.set_aspect("equal" if units[pair[0]] == units[pair[1]] else "auto", adjustable="datalim")
    return finish(axes, ax)


def plot_bars(
    shares: dict[str, np.ndarray],
    outputs: Sequence[str],
    units: Sequence[str | None],
    exposure: float,
    log: bool,
    rms: bool,
    ax: AxesLike,
) -> ct.ControlPlot:
    """A group of bars for each output, from each metric's variances."""
    [one], place = panels(1, ax, size=(min(1.25 * len(outputs), 14), 3.6)), np.arange(len(outputs))
    ylabel, outputs = shared_axis("RMS" if rms else "variance", outputs, units, "{}" if rms else "{}²")
    for k, (name, values) in enumerate(shares.items()):
        heights, centres = np.where(np.isfinite(values), _shown(name, values, rms), np.nan), place + 0.16 * (k - 2)
        one.bar(centres, heights, 0.15, label=_label(name, rms), color=METRIC_STYLES[name]["color"], log=log)
    _note_unbounded(one, [name for name, values in shares.items() if np.isinf(values).any()])
    one.set_xticks(
        place, [plain(output, 12 if len(outputs) > 1 else 50) for output in outputs], rotation=90 * (len(outputs) > 11)
    )
    one.set(ylabel=ylabel, title=f"exposure {exposure:g} s")
    return finish([one], ax)
