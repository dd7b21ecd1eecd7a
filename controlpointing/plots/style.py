"""What all the figures share."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from math import ceil
from textwrap import fill
from typing import Any

import control as ct
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, LogLocator, NullFormatter

from ..errors import PointingError

_new_figure: ContextVar[Callable[..., Figure]] = ContextVar("new_figure", default=plt.figure)

AxesLike = Axes | Sequence[Axes] | np.ndarray | None
#: The unit of each output, where it has one.
UnitNames = Sequence[str | None] | None

#: Each metric keeps its colour (from Okabe and Ito's set, for colour-blind readers) and its dashes in every figure.
METRIC_STYLES: dict[str, dict] = {
    "accuracy": {"color": "#222222", "linewidth": 1.2},
    "displacement": {"color": "#0072B2"},
    "smear": {"color": "#E69F00"},
    "smitter": {"color": "#009E73", "linestyle": "--"},
    "jitter": {"color": "#CC3377"},
}


#: For sources and designs.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7B3294", "#8C6D31", "#999999"]
DASHES: list[Any] = ["-", "--", ":", "-.", (0, (7, 1.5)), (0, (4, 1, 1, 1, 1, 1)), (0, (1, 3)), (0, (2, 4, 6, 1))]
MARKERS = "os^Dv<>P"
#: The letters in a line of a panel's title, and of a label beside it.
TITLE, SIDE = 34, 16
_EXPOSURE = re.compile(r"(exposure|at) [\d.e+-]+ s\b")


def plain(text: object, width: int = 0) -> str:
    """A user's name as literal text: no mathtext, and no leading underscore to hide it from a legend.

    With a `width`, it is wrapped to so many letters on at most four lines.
    """
    text = _EXPOSURE.sub(lambda found: found[0].replace(" ", "\0"), str(text))  # That phrase stays on one line.
    text = (fill(text, width, max_lines=4, placeholder="…") if width else text).replace("\0", " ")
    return (" " + text if text.startswith("_") else text).replace("$", r"\$")


def with_unit(label: str, unit: str | None, form: str = "{}") -> str:
    """A label and any unit in brackets. In a `form` such as "{}²", a compound unit gets parentheses."""
    if not unit:
        return label
    return f"{label} [{form.format(unit if form == '{}' or unit.isalpha() else f'({unit})')}]"


def with_units(names: Sequence[str], units: UnitNames, form: str = "{}") -> list[str]:
    """Each output's name and unit."""
    return [with_unit(name, unit, form) for name, unit in zip(names, units or [None] * len(names), strict=True)]


def size_label(what: str, unit: str | None, rms: bool, per_second: bool = False) -> str:
    """The label of an axis of RMS or of variance."""
    if rms:
        return with_unit(f"RMS {what}".strip(), unit, "{}/s" if per_second else "{}")
    return with_unit(f"{what} variance".strip(), unit, "{}²/s²" if per_second else "{}²")


def colour(k: int) -> str:
    return COLOURS[k % len(COLOURS)]


def dashes(k: int) -> Any:
    return DASHES[k % len(DASHES)]


def shared_axis(label: str, names: Sequence[str], units: UnitNames, form: str) -> tuple[str, list[str]]:
    """The label of an axis that several outputs share, and their names. The unit goes with each name if they differ."""
    if units and len(set(units)) == 1:
        return with_unit(label, units[0], form), list(names)
    return label, with_units(names, units, form)


@contextmanager
def detached_figures() -> Iterator[None]:
    """Figures made inside are unknown to pyplot, so they open no window and show in no notebook."""
    token = _new_figure.set(Figure)
    try:
        yield
    finally:
        _new_figure.reset(token)


def panels(
    count: int, ax: AxesLike, columns: int = 3, size: tuple[float, float] = (4.6, 3.6), sharex: bool = False
) -> list[Axes]:
    """The user's axes, one to a panel; or the place of a single one, divided; or those of a new figure."""
    rows = ceil(count / columns)
    columns = ceil(count / rows)
    if ax is None:
        ax = _new_figure.get()(
            figsize=(max(size[0] * columns, 6.4), size[1] * rows + 0.6), layout="constrained"
        ).add_subplot()
    axes = np.array(ax, dtype=np.object_).ravel().tolist()
    valid = all(isinstance(one, Axes) for one in axes)
    if valid and len(axes) == 1 < count and (place := axes[0].get_subplotspec()):
        grid = place.subgridspec(rows, columns)
        axes[0].set_subplotspec(grid[0])
        axes += [axes[0].figure.add_subplot(grid[i], sharex=axes[0] if sharex else None) for i in range(1, count)]
        for one in axes[:-columns] if sharex else []:
            one.tick_params(labelbottom=False)
    if len(axes) != count or not valid:
        raise PointingError(f"This plot has {count} panel(s). Pass that many matplotlib Axes in ax=, or one subplot.")
    for one in axes:
        one.grid(alpha=0.3)
        one.set_axisbelow(True)
    return axes


def note(ax: Axes, text: str) -> None:
    """Say in a panel what could not be drawn."""
    box = {"facecolor": "white", "edgecolor": "0.8", "alpha": 0.9}
    ax.text(0.03, 0.96, text, transform=ax.transAxes, va="top", fontsize="small", bbox=box)


class _Plot(ct.ControlPlot):
    def set_plot_title(self, title: str, frame: str = "axes") -> None:
        """python-control's own would lay the figure out anew, with no room for its legend or its colour bars."""
        self.figure.suptitle(title, wrap=True)


def _legend_below(figure: Any, entries: dict[str, Any]) -> Any:
    """In as many columns as fit. The figure grows by the legend's height, so that the panels keep theirs."""
    lines = [re.sub(r"\\[A-Za-z]+|[$_]", "", line) for label in entries for line in label.split("\n")]
    columns = max(int(figure.get_figwidth() / (0.65 + 0.066 * max(map(len, lines)))), 1)
    rows = ceil(len(entries) / columns)
    figure.set_figheight(figure.get_figheight() + 0.17 * (rows * len(lines) / len(entries) - 1))
    options = {"loc": "outside lower center", "ncols": ceil(len(entries) / rows), "frameon": False, "fontsize": "small"}
    return figure.legend(entries.values(), entries, **options)


def finish(axes: Sequence[Axes], ax: AxesLike, entries: dict[str, Any] | None = None) -> ct.ControlPlot:
    """Add one legend, below a figure of our own or inside the user's axes, and wrap the result."""
    if entries is None:
        entries = {
            label: handle for one in axes for handle, label in zip(*one.get_legend_handles_labels(), strict=True)
        }
    figure, key = axes[0].figure, None
    if entries:
        key = (
            _legend_below(figure, entries)
            if ax is None
            else axes[0].legend(entries.values(), entries, fontsize="small")
        )
    lines, grid = np.empty(len(axes), object), np.empty((1, len(axes)), object)
    for i, one in enumerate(axes):
        lines[i], grid[0, i] = list(one.lines), one
    return _Plot(lines, grid, figure, key)


def finish_spaced(axes: list[Axes], ax: AxesLike) -> ct.ControlPlot:
    """`finish`, where the user's own parameters set the axes. matplotlib's ticks could then run into one another."""
    for axis in (each for one in axes for each in (one.xaxis, one.yaxis)):
        low, high = axis.get_view_interval()
        if axis.get_scale() == "log" and high < 200 * low:
            steps = (1, 2, 5) if high > 5 * low else (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9)
            axis.set(major_locator=LogLocator(subs=steps), major_formatter="{x:g}", minor_formatter=NullFormatter())
        elif isinstance(locator := axis.get_major_locator(), AutoLocator):
            locator.set_params(nbins=6)
    return finish(axes, ax)
