"""What a page shows of each result."""

import base64
import inspect
import io
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import control as ct
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from ..errors import PointingError, gathered_cautions, kept_cautions, printable
from ..imaging import Kernel, MotionOTF
from ..loops import MARGIN_HEADINGS, PointingLoop
from ..motions import Record, Spectrum, Tones
from ..plots import detached_figures
from ..tables import Table, Tabular

if TYPE_CHECKING:
    import pandas as pd

#: A longer table shows its two ends. A verdict keeps every row that fails.
_MOST_ROWS = 200
_HEADINGS = MARGIN_HEADINGS | {"exposure": "exposure [s]", "omega": "omega [rad/s]", "ratio": "value / limit"}
_HEADINGS |= {"worst_ratio": "worst value / limit", "passed": "verdict", "frequency": "frequency [rad/s]"}


class Cell(NamedTuple):
    text: str
    style: str = ""


class Grid(NamedTuple):
    """A table, ready to be shown."""

    title: str
    headings: list[Cell]
    rows: list[list[Cell]]
    note: str


@dataclass
class Section:
    title: str
    grids: list[Grid] = field(default_factory=list)
    #: SVG, in base 64, and its width in inches.
    figures: list[tuple[str, float]] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    #: For a verdict, whether each of its rows passed.
    passed: list[bool] | None = None


def _cell(name: str, value: Any) -> Cell:
    import pandas as pd

    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return Cell("")
    if isinstance(value, bool | np.bool_):
        return Cell(*[("pass", "pass") if value else ("FAIL", "fail"), (str(value), "")][name != "passed"])
    if isinstance(value, Real):
        return Cell(str(value) if isinstance(value, int | np.integer) else f"{value:.4g}", "number")
    return Cell(printable(str(value)), "number" * bool(re.fullmatch(r"-?([\d.]+(e[-+]\d+)?|inf|nan)", str(value))))


def _grid(table: Table, is_ours: bool = True) -> Grid:
    columns = {
        name: list(values) for name, values in table.columns.items() if not (name == "error" and not any(values))
    }
    count, note = len(next(iter(columns.values()), [])), table.note
    shown = list(range(count))
    if count > _MOST_ROWS:
        failing = [i for i, passed in enumerate(columns.get("passed", [])) if "limit" in columns and not passed]
        shown = sorted({*shown[: _MOST_ROWS // 2], *shown[-_MOST_ROWS // 2 :], *failing})
        note += f" {count - len(shown):,} of the {count:,} rows are left out here; to_pandas() has them all."
    rows = [[_cell(name, values[i]) for name, values in columns.items()] for i in shown]
    styles = ["number" * any(cell.style == "number" for cell in column) for column in zip(*rows, strict=True)]
    names = [printable(str(_HEADINGS.get(name, name) if is_ours else name)) for name in columns]
    return Grid(
        printable(table.title), list(map(Cell, names, styles or [""] * len(names))), rows, printable(note.strip())
    )


def _figure(draw: Callable[..., ct.ControlPlot]) -> tuple[str, float]:
    """Text becomes outlines, so the image needs no font, and as an image it can run nothing."""
    options = {"rms": True} if "rms" in inspect.signature(draw).parameters else {}
    with detached_figures(), plt.rc_context({"svg.fonttype": "path", "svg.image_inline": True, "svg.hashsalt": "0"}):
        return _encoded(draw(**options).figure)


def _encoded(figure: Any) -> tuple[str, float]:
    figure.savefig(
        image := io.BytesIO(), format="svg", dpi=150, metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
    )
    return base64.b64encode(image.getvalue()).decode(), figure.get_figwidth()


def _of_frame(frame: "pd.DataFrame") -> Section:
    """One of ours, such as a verdict or margins, or the user's own."""
    is_verdict = {"requirement", "value", "limit", "passed"} <= set(frame.columns)
    is_margins = frame.index.name == "loop" and "phase_margin" in frame.columns
    is_count = frame.index.nlevels == 1 and frame.index.name is None and frame.index.dtype.kind in "iu"
    flat = frame if is_count else frame.reset_index(allow_duplicates=True)
    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in flat.columns]
    columns = {name + " " * names[:i].count(name): flat.iloc[:, i].tolist() for i, name in enumerate(names)}
    if is_verdict:
        columns = {"passed": columns["passed"]} | columns
    titles = {"Verdict": is_verdict, "Disk margins": is_margins and "disk_margin" in names, "Margins": is_margins}
    title = next((name for name, fits in titles.items() if fits), "Table")
    note = "The margin is the distance from the value to the limit, and is negative on failure." * is_verdict
    section = Section(
        title,
        [_grid(Table("", columns, note), is_verdict or is_margins)],
        cautions=list(frame.attrs.get("_cautions", [])),
    )
    section.passed = [passed is True for passed in columns["passed"]] if is_verdict else None
    return section


def _of_result(result: Any) -> Section:
    section = Section(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", type(result).__name__).strip("_").capitalize())
    section.title = {"Motionotf": "Image transfer function", "Kernel": "Blur kernel"}.get(section.title, section.title)
    with gathered_cautions() as later:
        if isinstance(result, Tabular):
            section.grids.append(_grid(result.as_table(rms=True)))
        if hasattr(result, "total"):
            section.grids.append(_grid(result.total.as_table(rms=True)._replace(title="Total RMS")))
        section.figures.append(_figure(result.plot))
    section.cautions = list(dict.fromkeys(kept_cautions(result) + later))
    return section


def sections_of(result: Any) -> list[Section]:
    import pandas as pd

    if isinstance(result, Mapping):
        named = [(str(name), sections_of(one)) for name, one in result.items()]
        return [
            replace(one, title=name if len(own) == 1 else f"{name}: {one.title}") for name, own in named for one in own
        ]
    if isinstance(result, list | tuple):
        return [section for one in result for section in sections_of(one)]
    if isinstance(result, pd.DataFrame | pd.Series):
        return [_of_frame(pd.DataFrame(result) if isinstance(result, pd.Series) else result)]
    if isinstance(result, PointingLoop):
        return sections_of([result.margins(), result.disk_margins()])
    if isinstance(figure := getattr(result, "figure", result), Figure):
        return [Section(figure.get_suptitle() or "Figure", figures=[_encoded(figure)])]
    if not isinstance(result, Tabular | Record | Spectrum | Tones | MotionOTF | Kernel):
        raise PointingError(
            f"A report cannot show a {type(result).__name__}. Pass results such as those of verify and "
            "pointing_budget, pandas tables, figures, or a dict of these by title."
        )
    return [_of_result(result)]
