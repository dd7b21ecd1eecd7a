"""Turning the rows of a text table into numbers, a block at a time, without letting a cell slip sideways."""

import io
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, TextIO

import numpy as np

from ....errors import PointingError
from ...guard import check_size
from .cells import CLOCK, COMMENT_MARKS, MISSING, SPACES, STAMP, comment_text, split, to_number
from .layout import Layout

if TYPE_CHECKING:
    import pandas as pd

LONGEST_LINE = 100_000
_BLOCK_CHARACTERS = 2**22


def blocks_of_lines(stream: TextIO) -> Iterator[list[str]]:
    while text := stream.read(_BLOCK_CHARACTERS):
        # Joined files have byte-order marks inside, and DOS ends a file with control-Z.
        text = (text + stream.readline(LONGEST_LINE + 1)).replace("\ufeff", "").replace("\x1a", "")
        lines = text.removesuffix("\n").split("\n")
        if max(map(len, lines)) > LONGEST_LINE:
            raise PointingError(f"a line is over the limit of {LONGEST_LINE:,} characters. Put each sample in a row.")
        # pandas would end a number at a zero byte, which is what an interrupted write leaves behind.
        yield [line.replace("\0", "\ufffd") for line in lines] if "\0" in text else lines


def _exact_parsing(version: str) -> dict[str, str]:
    """Before 3.1, pandas' default parser is off by a few units in the last place. From then on it is exact."""
    return {"float_precision": "round_trip"} if tuple(map(int, version.split(".")[:2])) < (3, 1) else {}


class RowReader:
    """Reads chosen columns. Time stamps become seconds from the first."""

    def __init__(self, layout: Layout, columns: list[int]) -> None:
        self.layout, self.columns = layout, columns
        self.empty_lines: list[int] = []
        self._origins: dict[int, np.datetime64] = {}

    def read(self, stream: TextIO) -> tuple[np.ndarray, np.ndarray]:
        """The values, and the line that each row came from."""
        values, lines, passed, size = [], [], 0, 0
        for block in blocks_of_lines(stream):
            rows, numbers = self._regular_rows(block, passed)
            passed += len(block)
            size += 8 * len(rows) * (len(self.columns) + 1)
            check_size("the numbers read so far", size)
            if rows:
                values.append(self._parse(rows, numbers))
                lines.append(np.array(numbers))
        return np.concatenate(values), np.concatenate(lines)

    def _regular_rows(self, block: list[str], passed: int) -> tuple[list[str], list[int]]:
        """The lines that hold data, each with exactly one cell for each column, and their numbers."""
        separator, width = self.layout.separator, len(self.layout.names)
        spaced, padding = separator == SPACES, separator + " \t"
        rows, numbers = [], []
        for number, line in islice(enumerate(block, passed + 1), max(self.layout.start - passed, 0), None):
            row = line.rstrip(padding)
            first = row.lstrip()[:1]
            if not first:
                if width == 1 or (not spaced and separator in line):
                    self.empty_lines.append(number)
                continue
            if (first in COMMENT_MARKS or first == '"') and comment_text(line) is not None:
                continue
            if '"' in row or (len(row.split()) if spaced else row.count(separator) + 1) != width:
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

    def _parse(self, rows: list[str], numbers: list[int]) -> np.ndarray:
        import pandas as pd

        layout = self.layout
        frame = pd.read_csv(
            io.StringIO("\n".join(rows)),
            sep=r"\s+" if layout.separator == SPACES else layout.separator,
            header=None,
            names=range(len(layout.names)),
            usecols=self.columns,
            dtype={column: object for column in self.columns if layout.kinds[column] in ("stamp", "clock")},
            decimal=layout.decimal,
            skipinitialspace=True,
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=["", "nan", "NaN"],
            low_memory=False,
            **_exact_parsing(pd.__version__),
        )
        return np.column_stack([self._column(frame[column], column, numbers) for column in self.columns])

    def _column(self, cells: "pd.Series", column: int, numbers: list[int]) -> np.ndarray:
        if cells.dtype.kind in "iuf":
            return cells.to_numpy(float)
        kind = self.layout.kinds[column]
        cells = cells.astype(object).where(cells.notna(), "").map(lambda cell: str(cell).strip())
        if kind in ("stamp", "clock"):
            values = self._seconds(cells, column)
        else:
            values = np.array([to_number(cell, self.layout.decimal, self.layout.grouped) for cell in cells], float)
        for row in np.flatnonzero(np.isnan(values)):
            if cells.iloc[row].lower() not in MISSING:
                raise PointingError(self._complaint(cells.iloc[row], column, numbers[row]))
        return values

    def _seconds(self, cells: "pd.Series", column: int) -> np.ndarray:
        import pandas as pd

        is_clock = self.layout.kinds[column] == "clock"
        texts = [cell.replace(",", ".") if (CLOCK if is_clock else STAMP).match(cell) else None for cell in cells]
        if is_clock:
            instants = pd.to_timedelta(texts, errors="coerce").to_numpy()
        else:
            texts = [text and text.replace("UTC", "Z") for text in texts]
            instants = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce").tz_localize(None).to_numpy()
        # Subtract in whole nanoseconds: as a float, a date is only good to a quarter of a microsecond.
        origin = self._origins.setdefault(column, instants[np.argmax(~np.isnat(instants))])
        return (instants - origin) / np.timedelta64(1, "s")

    def _complaint(self, cell: str, column: int, line: int) -> str:
        place = f"line {line} has {cell[:40]!r} in column {self.layout.names[column] or column!r}"
        if self.layout.kinds[column] in ("stamp", "clock") or ":" in cell or cell.count("/") == 2:
            return f"{place}, which is not an ISO time stamp. Write it like 2024-01-31T12:00:00.5, or remove it."
        return (
            f"{place}, which is not a number with the decimal mark {self.layout.decimal!r}. "
            "Correct it, write NaN if it is missing, or set columns or decimal."
        )
