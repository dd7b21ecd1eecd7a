"""A table in a text file."""

import io
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TextIO

import numpy as np

from ...guard import parsing
from ..table import Request, Table
from .encoding import open_text
from .layout import find_layout
from .rows import RowReader, blocks_of_text

_LAYOUT_LINES = 1000


class TextTable(Table):
    """`opener` gives the text afresh each time. Its lines are called `line_name` in messages."""

    def __init__(self, opener: Callable[[], TextIO], request: Request, line_name: str = "line") -> None:
        self._opener, self._line_name = opener, line_name
        with parsing("a text table", by_library=False), opener() as stream:
            lines = next(blocks_of_text(stream), "").split("\n", 10 * _LAYOUT_LINES)[: 10 * _LAYOUT_LINES]
            self._layout = find_layout(_opening(lines), request.separator, request.decimal, request.least_columns)
        super().__init__(self._layout.names, self._layout.kinds, self._layout.notes)

    def _columns(self, columns: list[int]) -> list[np.ndarray]:
        reader = RowReader(self._layout, columns, self._line_name)
        with parsing("a text table", by_library=False), self._opener() as stream:
            values, self._lines = reader.read(stream)
        self.skipped_line = next((line for line in reader.empty_lines if line < self._lines[-1]), None)
        return values

    def place(self, row: int) -> str:
        return f"{self._line_name} {self._lines[row]}"


def read_text(file: Path, request: Request) -> Table:
    return TextTable(partial(open_text, file, request.encoding), request)


def lines_of(file: Path, request: Request) -> list[str]:
    """For the formats that wrap a text table in lines of their own."""
    with open_text(file, request.encoding) as stream:
        return [line for text in blocks_of_text(stream) for line in text.split("\n")]


def table_in(lines: Iterable[str], request: Request, line_name: str = "line") -> TextTable:
    return TextTable(partial(io.StringIO, "\n".join(lines)), request, line_name)


def _opening(lines: list[str]) -> list[str]:
    """Enough lines to show the layout, however long the comments above them."""
    numeric = (i for i, line in enumerate(lines) if line.lstrip('"+-,;| \t')[:1].isdigit())
    return lines[: next(numeric, 0) + _LAYOUT_LINES]
