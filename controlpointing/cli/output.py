"""A result as text or as a figure."""

import csv
import io
import json
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.backend_bases import FigureCanvasBase

from ..errors import PointingError
from ..metrics import PointingMetrics
from ..reports import write_whole
from ..windows import BASIC


def _as_text(cell: object) -> object:
    """A spreadsheet would run a name that begins like a formula."""
    return "'" + cell if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _csv(result: PointingMetrics) -> str:
    columns, stream = result.measurement.variance_columns() | result.measurement.measured_columns(), io.StringIO()
    rows = zip(*(map(_as_text, column.tolist()) for column in columns.values()), strict=True)
    csv.writer(stream, lineterminator="\n").writerows([list(columns), *rows])
    return stream.getvalue().removesuffix("\n")


def _strict(values: np.ndarray) -> list:
    """JSON has neither infinity nor NaN, so they become "inf" and null."""
    cells = values.astype(object)
    cells[np.isinf(values)], cells[np.isnan(values)] = "inf", None
    return cells.tolist()


def _json(result: PointingMetrics) -> str:
    names = [
        "exposure",
        *(metric.name for metric in BASIC),
        "mean_displacement",
        "mean_smear",
        "relative_error",
        "windows",
    ]
    fields = {name: _strict(values) for name in names if (values := getattr(result, name)) is not None}
    head = {"outputs": result.output_labels} | ({} if result.unit is None else {"unit": result.unit})
    lines = [f'  "{name}": {json.dumps(value)}' for name, value in (head | fields).items()]
    return "{\n" + ",\n".join(lines) + "\n}"


FORMATS = {"table": lambda result: result.as_table().text(whole=True), "csv": _csv, "json": _json}


def check_output_path(path: Path, source: Path, kind: str) -> None:
    """Refuse a bad name before the work is done, and before it could overwrite the user's data."""
    if not path.parent.is_dir() or path.is_dir():
        raise PointingError(f"No {kind} can be saved as {path}. Give the name of a file in a folder that exists.")
    if path.exists() and source.exists() and path.samefile(source):
        raise PointingError(f"The {kind} would overwrite the input, {path}. Give it another name.")


def check_figure_path(path: Path, source: Path) -> None:
    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes().keys() - {"pgf"}:
        raise PointingError(f"No figure can be saved as {path}. End the name in .png, .pdf or .svg.")
    check_output_path(path, source, "figure")


def save_figure(result: PointingMetrics, path: Path, log: bool) -> None:
    """Draw without a display, and touch the file only once the figure is whole."""
    plt.switch_backend("agg")
    figure, image = result.plot(log=log).figure, io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=150)
    plt.close(figure)
    write_whole(path, image.getvalue())
