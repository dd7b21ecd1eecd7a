"""A table of named columns, and the choice of columns from it."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np

from ...errors import PointingError, caution, listed
from ..guard import check_size
from ..headers import bracketed_unit, with_unit, without_unit
from .stamps import NoTime, elapsed_seconds, time_kind

Kind = Literal["number", "stamp", "clock", "missing", "text"]
Column = str | int
Columns = Column | Sequence[Column]

MOST_COLUMNS = 1000


class Table(ABC):
    """Columns are described on opening and read later, so that a fault in an unwanted one does no harm."""

    def __init__(self, names: list[str], kinds: list[Kind], notes: str = "") -> None:
        if len(names) > MOST_COLUMNS:
            raise PointingError(f"it has {len(names)} columns, over the limit of {MOST_COLUMNS}. Put samples in rows.")
        self.names, self.kinds, self.notes = names, kinds, notes
        self.skipped_line: int | None = None  # The first empty row between rows of data, once they are read.
        self.day_first: bool | None = None
        self.usual: list[str] | None = None  # The signals to read by default, where the format knows.

    @abstractmethod
    def _columns(self, columns: list[int]) -> list[np.ndarray]:
        """Floats or, for stamps and clocks, text or NumPy's own dates."""

    @abstractmethod
    def place(self, row: int) -> str:
        """Where the user will find a row that has been read."""

    def read(self, columns: list[int]) -> np.ndarray:
        """The numbers, with dates and times as seconds from the first."""
        found = self._columns(columns)
        if len(found[0]) < 2:
            raise PointingError("it has fewer than two rows of data. Put each sample in a row of its own.")
        values = np.array([self._numbers(each, column) for each, column in zip(found, columns, strict=True)], float).T
        self.refuse_any(np.isinf(values), columns, "is infinite. Correct it")
        return values

    def read_date_and_clock(self, date: int, clock: int) -> np.ndarray:
        """Seconds from the first row, where the day and the time of day have a column each."""
        days, times = (np.asarray(each, str) for each in self._columns([date, clock]))
        days = np.char.partition(np.char.replace(days, "T00:", " 00:"), " 00:")[:, 0]
        return self._numbers(np.char.add(np.char.add(days, " "), times), date)

    def _numbers(self, cells: np.ndarray, column: int) -> np.ndarray:
        if self.kinds[column] not in ("stamp", "clock"):
            return cells
        try:
            return elapsed_seconds(cells, self.day_first)
        except NoTime as fault:
            raise PointingError(
                f"{self.place(fault.row)} has {str(cells[fault.row])[:40]!r} in {self.describe(column)}, which is no "
                "date or time of the same form as the others. Write it like 2024-01-31T12:00:00.5, or remove it."
            ) from None

    def refuse_any(self, faulty: np.ndarray, columns: list[int], complaint: str) -> None:
        if faulty.any():
            row, column = np.argwhere(faulty.reshape(len(faulty), -1))[0]
            raise PointingError(f"at {self.place(row)}, {self.describe(columns[column])} {complaint}.")

    def describe(self, column: int) -> str:
        return f"column {self.names[column] or column!r}"

    def choices(self) -> str:
        return listed(repr(name or i) for i, name in enumerate(self.names))

    def position(self, column: Column, option: str) -> int:
        """The column with this name or, failing that, this position."""
        if isinstance(column, str):
            for form in (str.strip, lambda name: name.strip().casefold(), lambda name: without_unit(name).casefold()):
                found = [i for i, name in enumerate(self.names) if name and form(name) == form(column)]
                if len(found) > 1:
                    raise PointingError(f"columns {listed(found)} are all named {column!r}. Give {option} by position.")
                if found:
                    return found[0]
        if (digits := str(column).strip()).isdecimal() and int(digits) < len(self.names):
            return int(digits)
        raise PointingError(f"it has no column {column!r}. Give {option} by position from 0, or as {self.choices()}.")

    def signals(self, columns: Columns | None, axis: int | None) -> list[int]:
        """The chosen columns; by default every column of numbers but that of time or frequency."""
        if (columns := self.usual if columns is None else columns) is None:
            chosen = self._default_signals(axis)
        else:
            several = isinstance(columns, Iterable) and not isinstance(columns, str)
            chosen = [self.position(column, "columns") for column in (columns if several else [columns])]  # type: ignore
        if not chosen:
            raise PointingError(f"no column of values is left to read among {self.choices()}. Set columns.")
        for column in chosen:
            if column == axis or self.kinds[column] in ("stamp", "clock"):
                raise PointingError(f"{self.describe(column)} holds times or frequencies. Leave it out of columns.")
        return chosen

    def _default_signals(self, axis: int | None) -> list[int]:
        others = [i for i in range(len(self.names)) if i != axis]
        if any(self.names) and not self.names[0] and others[:1] == [0]:  # The row labels that pandas and R write.
            others = others[1:]
        # An empty column with a name may begin further down.
        chosen = [i for i in others if self.kinds[i] == "number" or (self.kinds[i] == "missing" and self.names[i])]
        if chosen and (words := [self.describe(i) for i in others if self.kinds[i] == "text"]):
            caution(f"Left out for holding text: {listed(words)}. Set columns to say which to read.")
        return chosen or [i for i in others if self.kinds[i] == "text"]


class ColumnTable(Table):
    """Columns that are already in memory. A matrix among them, with a row for each sample, becomes several."""

    def __init__(self, columns: Iterable[tuple[str, np.ndarray]], notes: str = "") -> None:
        flat = [each for name, values in columns for each in _flattened(name, np.asanyarray(values))]
        self._arrays = [_normalised(values) for _, values in flat]
        super().__init__([name for name, _ in flat], list(map(_kind, self._arrays)), notes)

    def _columns(self, columns: list[int]) -> list[np.ndarray]:
        check_size("its numbers", 8 * sum(len(self._arrays[i]) for i in columns))
        for i in columns:
            if self.kinds[i] == "text":
                raise PointingError(f"{self.describe(i)} is of type {self._arrays[i].dtype}. Save real numbers.")
        return [self._arrays[i] for i in columns]

    def place(self, row: int) -> str:
        return f"row {row}"


def _flattened(name: str, values: np.ndarray) -> list[tuple[str, np.ndarray]]:
    if values.dtype.names:
        return [each for field in values.dtype.names for each in _flattened(field, values[field])]
    if (width := values[:1].size) <= 1:
        return [(name, values.ravel())]
    if width > MOST_COLUMNS:
        raise PointingError(f"it has {width} columns, over the limit of {MOST_COLUMNS}. Put samples in rows.")
    stem, unit = without_unit(name), bracketed_unit(name) or ""
    names = [with_unit(f"{stem}_{i}" if stem else "", unit).strip() for i in range(width)]
    return list(zip(names, values.reshape(len(values), -1).T, strict=True))


def _normalised(values: np.ndarray) -> np.ndarray:
    """Masked numbers become NaN, and bytes text. So do numbers that are held as objects or as text."""
    if values.dtype.kind == "S" or (values.dtype == object and len(values) and isinstance(values[0], bytes)):
        values = np.char.decode(values.astype(bytes), "utf-8", "replace")
    if np.ma.isMaskedArray(values) and values.dtype.kind in "biuf":
        return np.ma.filled(values.astype(float), np.nan)
    with suppress(ValueError, TypeError):
        return values.astype(float) if values.dtype.kind in "OUT" else values
    return values


def _kind(values: np.ndarray) -> Kind:
    if values.dtype.kind in "biufMm":
        return "stamp" if values.dtype.kind in "Mm" else "number"
    return (time_kind(str(values[0]).strip()) if len(values) and values.dtype.kind in "OUT" else None) or "text"


class Request(NamedTuple):
    """What a reader asks of a format."""

    #: Which of several tables, and whether a name is that of the time or the frequency.
    variable: str | int | None
    is_axis: Callable[[str], bool]
    #: For text: the fewest columns that make sense, and the options that override what is detected.
    least_columns: int = 2
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def chosen(self, names: Sequence[str], option: str = "variable") -> int:
        """The position of the table that is meant."""
        if not names:
            raise PointingError("it holds no table of numbers. Save columns with a row for each sample.")
        known = listed(map(repr, names), 40)
        if self.variable is None:
            if len(names) > 1:
                raise PointingError(f"it holds {len(names)} tables. Set {option} to one of: {known}.")
            return 0
        forms = str, lambda name: re.sub(r"[./]+", "/", name).strip("/ ").casefold()
        for form in forms * isinstance(self.variable, str):
            if len(found := [i for i, name in enumerate(names) if form(name) == form(str(self.variable))]) == 1:
                return found[0]
        if (digits := str(self.variable)).isdecimal() and int(digits) < len(names):
            return int(digits)
        raise PointingError(
            f"it has no table {self.variable!r}. Set {option} to a position from 0, or one of: {known}."
        )
