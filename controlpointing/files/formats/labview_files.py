"""LabVIEW's text measurement files. A segment with a header of its own and no column of times is a table."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import cast

import numpy as np

from ...errors import PointingError
from ..guard import parsing
from ..headers import with_unit
from .table import ColumnTable, Request, Table
from .text import lines_of, table_in
from .variables import Members

_END = "***End_of_Header***"


def _settings(lines: list[str], separator: str) -> dict[str, list[str]]:
    return {key: values for key, *values in (line.split(separator) for line in lines)}


def _segments(lines: list[str], separator: str) -> Iterator[tuple[dict[str, list[str]], list[str], list[str]]]:
    """Each one's settings, column names and rows."""
    headings = [i for i, line in enumerate(lines) if line.startswith("X_Value")]
    starts = [max((i for i in range(heading) if lines[i].startswith("Channels")), default=0) for heading in headings]
    for start, heading, end in zip(starts, headings, [*starts[1:], len(lines)], strict=False):
        rows = [line for line in lines[heading + 1 : end] if line.strip(separator + " ")]
        yield _settings(lines[start:heading], separator), lines[heading].split(separator), rows


def _segment_columns(settings: dict[str, list[str]], names: list[str], rows: list[str], request: Request) -> Members:
    signals = [i for i, name in enumerate(names) if name not in ("X_Value", "Comment", "")]
    mark, first = cast(str, request.separator), {key: values[0] for key, values in settings.items() if values}
    if len(rows) < int(first.get("Samples") or 0):
        raise PointingError(
            f"it is truncated: a segment has {len(rows)} of its {first['Samples']} rows. Copy it again."
        )
    width = max(signals) + 1
    table = table_in(
        [mark.join(f"c{i}" for i in range(width)), *(mark.join(row.split(mark)[:width]) for row in rows)],
        request,
        "row",
    )
    axes = [i for i in range(width) if names[i] == "X_Value"]
    times, values = np.split(table.read(axes + signals), [len(axes)], axis=1)
    steps = {cell for cell in settings.get("Delta_X", []) if cell}
    if len(steps) > 1 or (np.nan_to_num(times) != np.nan_to_num(times[:, :1])).any():
        raise PointingError(
            "its channels are sampled at different times. Save those of one rate in a file of their own."
        )
    if np.isnan(axis := times[:, 0]).all():
        axis = float(first["X0"].replace(",", ".")) + float(first["Delta_X"].replace(",", ".")) * np.arange(len(axis))
    kind, units = first.get("X_Dimension") or "Time", [unit for unit in settings.get("Y_Unit_Label", []) if unit]
    units = units if len(units) == len(signals) else [""] * len(signals)
    axis_name = with_unit(kind, first.get("X_Unit_Label") or {"Time": "s", "Frequency": "Hz"}.get(kind, ""))
    return [
        (axis_name, axis),
        *((with_unit(names[i], unit), column) for i, unit, column in zip(signals, units, values.T, strict=True)),
    ]


def read_labview(file: Path, request: Request) -> Table:
    lines = lines_of(file, request)
    separator = "," if any(re.match(r"Separator.Comma", line) for line in lines[:20]) else "\t"
    opening = _settings(lines[: next((i for i, line in enumerate(lines) if line.startswith(_END)), 0)], separator)
    text = request._replace(separator=separator, decimal=[*opening.get("Decimal_Separator", []), "."][0] or ".")
    with parsing("a LabVIEW file", by_library=False):
        tables = [_segment_columns(*segment, text) for segment in _segments(lines, separator)]
    if not tables:
        raise PointingError("it is truncated before its first row of data. Copy it again.")
    # Segments whose times follow on from one another are one recording.
    if request.variable is None and all(
        dict(a).keys() == dict(b).keys() and a[0][1][-1] < b[0][1][0] for a, b in pairwise(tables)
    ):
        return ColumnTable(
            (each[0][0], np.concatenate([values for _, values in each])) for each in zip(*tables, strict=True)
        )
    return ColumnTable(tables[request.chosen([f"segment {k}" for k in range(len(tables))])])
