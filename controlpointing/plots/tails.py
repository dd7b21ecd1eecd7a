"""The distribution of an error beside its limit."""

from collections.abc import Sequence
from typing import NamedTuple

import control as ct
import numpy as np

from .style import COLOURS, AxesLike, finish, panels, plain


class Tail(NamedTuple):
    """Samples of an error's size, the value that is judged, and its limit."""

    title: str
    label: str
    sizes: np.ndarray
    value: float
    limit: float


def plot_tails(tails: Sequence[Tail], name: str, confidence: float | None, ax: AxesLike) -> ct.ControlPlot:
    """A panel for each, with the chance of exceeding each size."""
    least = min(1e-3, (1 - (confidence or 0)) / 10)
    axes, chance = panels(len(tails), ax), np.union1d(np.linspace(0.01, 1, 200), np.geomspace(least, 1, 200))
    for one, tail in zip(axes, tails, strict=True):
        shown = chance[chance * len(tail.sizes) > 3] if len(tail.sizes) > 1 else chance
        x = np.append(np.quantile(tail.sizes, 1 - shown), 0)
        one.plot(x, np.append(shown, 1), color=COLOURS[0], label="distribution")
        one.fill_between(x, least, np.append(shown, 1), color=COLOURS[0], alpha=0.15)
        one.axvline(tail.value, color=COLOURS[4], label=plain(name))
        one.axvline(tail.limit, color="k", linestyle="--", label="limit")
        if confidence:
            one.axhline(1 - confidence, color="0.4", linestyle=":", linewidth=1, label="1 − confidence")
        one.set(yscale="log", ylim=(least, 1.2), xlim=(0, None), ylabel="chance of exceeding")
        one.set(xlabel=plain(tail.label), title=plain(tail.title, 36))
    return finish(axes, ax)
