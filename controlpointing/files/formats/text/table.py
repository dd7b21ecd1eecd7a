"""A table in a text file."""

from pathlib import Path

import numpy as np

from ...guard import parsing
from ..table import Table
from .encoding import open_text
from .layout import find_layout
from .rows import RowReader, blocks_of_lines

_LAYOUT_LINES = 1000


class TextTable(Table):
    def __init__(
        self, file: Path, least_columns: int, separator: str | None, decimal: str | None, encoding: str | None
    ):
        self._file, self._encoding = file, encoding
        with parsing("a text table"), open_text(file, encoding) as stream:
            lines = next(blocks_of_lines(stream), [])
            self._layout = find_layout(_opening(lines), separator, decimal, least_columns)
        super().__init__(self._layout.names, self._layout.kinds, self._layout.notes)

    def _values(self, columns: list[int]) -> np.ndarray:
        reader = RowReader(self._layout, columns)
        with parsing("a text table"), open_text(self._file, self._encoding) as stream:
            values, self._lines = reader.read(stream)
        self.skipped_line = next((line for line in reader.empty_lines if line < self._lines[-1]), None)
        return values

    def place(self, row: int) -> str:
        return f"line {self._lines[row]}"


def _opening(lines: list[str]) -> list[str]:
    """Enough lines to show the layout, however long the comments above them."""
    numeric = (i for i, line in enumerate(lines) if line.lstrip('"+-,;| \t')[:1].isdigit())
    return lines[: next(numeric, 0) + _LAYOUT_LINES]
