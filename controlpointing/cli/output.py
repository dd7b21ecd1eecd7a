"""A result as text."""

import csv
import io
import json

import numpy as np

from ..metrics import PointingMetrics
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
