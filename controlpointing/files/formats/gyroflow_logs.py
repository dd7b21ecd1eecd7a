"""Gyroflow's logs, whose first lines give the size of one count in each column."""

from pathlib import Path

from ...errors import PointingError
from ..guard import parsing
from ..headers import with_unit
from .table import ColumnTable, Request, Table
from .text import lines_of, table_in

_SCALES = {"t": ("tscale", "s"), "g": ("gscale", "rad/s"), "a": ("ascale", "g"), "m": ("mscale", "gauss")}


def read_gyroflow(file: Path, request: Request) -> Table:
    lines = lines_of(file, request)
    if (header := next((i for i, line in enumerate(lines) if line.startswith("t,")), None)) is None:
        raise PointingError("it is truncated before its line of column names. Copy it again.")
    settings = {key.strip(): value for key, _, value in (line.partition(",") for line in lines[:header])}
    table, columns = table_in([""] * header + lines[header:], request._replace(separator=",", decimal=".")), []
    for name, values in zip(table.names, table.read(list(range(len(table.names)))).T, strict=True):
        key, unit = _SCALES.get(name[:1], ("", ""))
        with parsing("a Gyroflow log"):
            columns.append(
                (with_unit(name, unit), values * float(settings[key])) if key in settings else (name, values)
            )
    return ColumnTable(columns)
