"""PHD2's guide logs, which Ekos and others write too. Each session of guiding is a table."""

import csv
import re
from pathlib import Path

from ...errors import PointingError, caution
from ..guard import last_bytes
from ..headers import with_unit
from .table import Request, Table
from .text import lines_of, table_in

_UNITS = {"Time": "s"} | dict.fromkeys(["dx", "dy", "RARawDistance", "DECRawDistance"], "px")


def _row(line: str, width: int) -> str:
    """An event is no row. A frame that lost the star has no position, and ends in the reason."""
    if not re.match(r"\d+,", line):
        return ""
    cells = next(csv.reader([line]))
    return ",".join(cells[:2] + [""] * (width - 2) if cells[2:3] == ["DROP"] else cells[:width])


def read_guide_log(file: Path, request: Request) -> Table:
    lines = lines_of(file, request)
    if not last_bytes(file, 2).rstrip(b"\0").endswith((b"\n", b"\r")):
        raise PointingError("it is truncated in its last line. Copy it again, or remove that line.")
    starts = [i for i, line in enumerate(lines) if line.startswith("Guiding Begins at")]
    first = starts[request.chosen([lines[i].removeprefix("Guiding Begins at").strip() for i in starts])]
    ends = (i for i in range(first + 1, len(lines)) if lines[i].startswith(("Guiding ", "Calibration Begins")))
    session = lines[first : (end := next(ends, None))]
    if end is None:
        caution("The session of guiding has no end, so the log may be truncated. Check the record's length.")
    if (header := next((i for i, line in enumerate(session) if line.startswith("Frame,")), None)) is None:
        raise PointingError(
            "its session of guiding is truncated before the first frame. Choose another, with variable."
        )
    if any("DITHER" in line for line in session):
        caution("The guider dithered in this session, and those moves count as error. Cut the record between dithers.")
    names = [with_unit(name, _UNITS.get(name, "")) for name in session[header].split(",")]
    rows = [_row(line, len(names)) for line in session[header + 1 :]]
    table = table_in([*[""] * (first + header), ",".join(names), *rows], request._replace(separator=",", decimal="."))
    table.usual = ["dx", "dy"]
    return table
