"""Turning the rows of a text table into numbers, a block at a time, without letting a cell slip sideways."""

import csv
import io
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from ....errors import PointingError
from ...guard import check_size
from .cells import COMMENT_MARKS, MISSING, SPACES, comment_text, split, to_number, unit_in
from .layout import Layout

if TYPE_CHECKING:
    import pandas as pd

LONGEST_LINE = 100_000
_BLOCK_CHARACTERS = 2**21
_BLOCKS_AT_ONCE = 8

#: Some columns, and the line that each row came from.
Block = tuple[list[np.ndarray], np.ndarray]


def blocks_of_text(stream: TextIO) -> Iterator[str]:
    """Whole lines, with no end on the last."""
    while text := stream.read(_BLOCK_CHARACTERS):
        text += stream.readline(LONGEST_LINE + 1)
        steps = range(0, len(text) - LONGEST_LINE, LONGEST_LINE // 2)
        if any(text.find("\n", start, start + LONGEST_LINE) < 0 for start in steps):
            raise PointingError(f"a line is over the limit of {LONGEST_LINE:,} characters. Put each sample in a row.")
        # Joined files have byte-order marks inside, and DOS ends a file with control-Z. pandas would end a number at a
        # zero byte, which is what an interrupted write leaves behind.
        for mark, replacement in (("\ufeff", ""), ("\x1a", ""), ("\0", "\ufffd")):
            text = text.replace(mark, replacement) if mark in text else text
        yield text.removesuffix("\n")


def _below(blocks: Iterator[str], lines: int) -> Iterator[str]:
    for block in blocks:
        parts = block.split("\n", lines)
        yield from parts[lines:]
        lines = max(lines - len(parts), 0)


def _exact_parsing(version: str) -> dict[str, str]:
    """Before 3.1, pandas' default parser is off by a few units in the last place. From then on it is exact."""
    return {"float_precision": "round_trip"} if tuple(map(int, version.split(".")[:2])) < (3, 1) else {}


class RowReader:
    """Reads chosen columns: as numbers, or as text if they hold dates or times."""

    def __init__(self, layout: Layout, columns: list[int], line_name: str) -> None:
        self.layout, self.columns, self.line_name = layout, columns, line_name
        self.empty_lines: list[int] = []

    def read(self, stream: TextIO) -> tuple[list[np.ndarray], np.ndarray]:
        """The columns, and the line that each row came from."""
        values, lines, passed, size = [], [], self.layout.start, 0
        for text, clean in self._tried_whole(_below(blocks_of_text(stream), self.layout.start)):
            if found := (clean, np.arange(len(clean[0])) + passed + 1) if clean else self._block(text, passed):
                values.append(found[0])
                lines.append(found[1])
                check_size("the numbers read so far", size := size + 8 * len(found[1]) * (len(self.columns) + 1))
            passed += len(clean[0]) if clean else text.count("\n") + 1
        return [np.concatenate(column) for column in zip(*values, strict=True)], np.concatenate(lines)

    def _tried_whole(self, blocks: Iterator[str]) -> Iterator[tuple[str, list[np.ndarray] | None]]:
        """Each block with its `_clean_columns`, a few at a time, since pandas parses without the interpreter's lock."""
        with ThreadPoolExecutor(min(os.cpu_count() or 1, _BLOCKS_AT_ONCE)) as pool:
            while tries := [(text, pool.submit(self._clean_columns, text)) for text in islice(blocks, _BLOCKS_AT_ONCE)]:
                yield from ((text, one.result()) for text, one in tries)

    def _clean_columns(self, text: str) -> list[np.ndarray] | None:
        """A block of nothing but full rows of numbers goes to pandas whole. None for any other."""
        layout, first_line = self.layout, text[: text.find("\n") + 1] or text
        if set(layout.kinds) != {"number"} or len(split(first_line, layout.separator)) != len(layout.names):
            return None
        try:  # Below the first line, a cell too many is an error of pandas', and a cell too few is text.
            frame = self._frame(text, quoting=csv.QUOTE_NONE, na_filter=False)
        except ValueError:
            return None
        if any(kind.kind not in "iuf" for kind in frame.dtypes) or text.endswith("\n"):
            return None
        return [frame[column].to_numpy(float) for column in self.columns]

    def _block(self, text: str, passed: int) -> Block | None:
        rows, numbers = self._regular_rows(text.split("\n"), passed)
        if not rows:
            return None
        frame = self._frame("\n".join(rows), usecols=self.columns, na_values=["", "nan", "NaN"])
        return [self._column(frame[column], column, numbers) for column in self.columns], np.array(numbers)

    def _regular_rows(self, block: list[str], passed: int) -> tuple[list[str], list[int]]:
        """The lines that hold data, each with exactly one cell for each column, and their numbers."""
        separator, width = self.layout.separator, len(self.layout.names)
        spaced, padding = separator == SPACES, separator + " \t"
        rows, numbers = [], []
        for number, line in enumerate(block, passed + 1):
            row = line.rstrip(padding)
            first = row.lstrip()[:1]
            if not first:
                if width == 1 or (not spaced and separator in line):
                    self.empty_lines.append(number)
                continue
            if (first in COMMENT_MARKS or first == '"') and comment_text(line) is not None:
                continue
            if (
                '"' in row
                or (spaced and ":" in row)
                or (len(row.split()) if spaced else row.count(separator) + 1) != width
            ):
                row = self._mended(line, number)
            if row:
                rows.append(row)
                numbers.append(number)
        return rows, numbers

    def _mended(self, line: str, number: int) -> str:
        separator, width = self.layout.separator, len(self.layout.names)
        cells = split(line, separator)
        if width > 1 and not any(cells):
            self.empty_lines.append(number)
            return ""
        if len(cells) < width or any(cells[width:]):
            raise PointingError(
                f"line {number} has {len(cells)} cells, but the table has {width} columns: {line.strip()[:60]!r}. "
                "Correct the line, writing NaN for a missing value, or begin it with #."
            )
        return separator.join('"' + cell.replace('"', "'") + '"' for cell in cells[:width])

    def _frame(self, text: str, **options: Any) -> "pd.DataFrame":
        import pandas as pd

        layout = self.layout
        return pd.read_csv(
            io.BytesIO(text.encode()),
            sep=r"\s+" if layout.separator == SPACES else layout.separator,
            header=None,
            names=range(len(layout.names)),
            dtype={column: object for column in self.columns if layout.kinds[column] in ("stamp", "clock")},
            decimal=layout.decimal,
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            low_memory=False,
            **options,
            **_exact_parsing(pd.__version__),
        )

    def _column(self, cells: "pd.Series", column: int, numbers: list[int]) -> np.ndarray:
        if self.layout.kinds[column] in ("stamp", "clock"):
            return cells.fillna("").to_numpy(object)
        if cells.dtype.kind in "iuf":
            return cells.to_numpy(float)
        texts, layout = [str(cell).strip() for cell in cells.astype(object).where(cells.notna(), "")], self.layout
        values = np.array(
            [to_number(text.removesuffix(layout.units[column]), layout.decimal, layout.grouped) for text in texts],
            float,
        )
        for row in np.flatnonzero(np.isnan(values)):
            if texts[row].lower() not in MISSING:
                raise PointingError(self._complaint(texts[row], column, numbers[row]))
        return values

    def _complaint(self, cell: str, column: int, line: int) -> str:
        place = f"{self.line_name} {line} has {cell[:40]!r} in column {self.layout.names[column] or column!r}"
        if unit_in(cell):
            return f"{place}, whose unit is not that of the others. Give the whole column in one unit."
        if ":" in cell or cell.count("/") == 2:
            return f"{place}, which is no known form of time. Write it like 2024-01-31T12:00:00.5, or remove it."
        return (
            f"{place}, which is not a number with the decimal mark {self.layout.decimal!r}. "
            "Correct it, write NaN if it is missing, or set columns or decimal."
        )
