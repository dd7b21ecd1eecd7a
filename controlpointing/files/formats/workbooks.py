"""Excel workbooks. A sheet is read as the text that it would export, so the same rules find its table."""

import re
import zipfile
from datetime import date, timedelta
from datetime import time as time_of_day
from pathlib import Path
from typing import Any

from ..guard import check_unpacked_size, parsing
from .table import Request, Table
from .text import spelled_numbers, table_in

_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"')
#: What the parser takes for each cell in the rectangle that a sheet spans, whether it is filled or not.
_BYTES_PER_CELL = 48


def _check_sizes(file: Path) -> None:
    with zipfile.ZipFile(file) as archive:
        check_unpacked_size(file, sum(entry.file_size for entry in archive.infolist()))
        for name in archive.namelist():
            columns, rows = zip((b"A", b"1"), *_CELL.findall(archive.read(name)), strict=True)
            width = max(sum((letter - 64) * 26**k for k, letter in enumerate(one[::-1])) for one in set(columns))
            check_unpacked_size(file, width * max(map(int, set(rows))) * _BYTES_PER_CELL)


def _text(cell: object) -> str:
    if isinstance(cell, timedelta):
        return f"{cell.days} days {cell - timedelta(cell.days)}"
    if isinstance(cell, date | time_of_day):
        return cell.isoformat()
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return " ".join(str(cell).replace('"', "″").split())


def _lines(rows: list[list[Any]], decimal: str | None) -> list[str]:
    """Numbers that were typed as text are in the writer's own spelling, which the true numbers say nothing of."""
    used = [i for i, column in enumerate(zip(*rows, strict=True)) if any(cell != "" for cell in column)]
    typed = spelled_numbers({cell for row in rows for cell in row if isinstance(cell, str)}, decimal)
    return ["\t".join(_text(typed.get(row[i], row[i])) for i in used) for row in rows]


def read_workbook(file: Path, request: Request) -> Table:
    from python_calamine import CalamineWorkbook

    with parsing("an Excel workbook"), file.open("rb") as stream:
        if zipfile.is_zipfile(file):
            _check_sizes(file)
        book = CalamineWorkbook.from_filelike(stream)

        def lines(name: str) -> list[str]:
            return _lines(book.get_sheet_by_name(name).to_python(skip_empty_area=False), request.decimal)

        names = list(book.sheet_names)
        if request.variable is None and len(names) > 1:  # A cover sheet is no rival to a table.
            names = [
                name
                for name in names
                if sum(line[:1].isdigit() or bool(re.search(r"\t-?\d.*\t-?\d", line)) for line in lines(name)) > 1
            ]
        chosen = lines(names[request.chosen(names, "sheet")])
    return table_in(chosen, request._replace(separator="\t", decimal=None), "row")
