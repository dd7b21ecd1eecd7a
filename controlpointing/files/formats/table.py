"""A table of named columns, and the choice of columns from it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np

from ...errors import PointingError, caution, listed
from ..headers import without_unit
from ..names import safe_names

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

    @abstractmethod
    def _values(self, columns: list[int]) -> np.ndarray: ...

    @abstractmethod
    def place(self, row: int) -> str:
        """Where the user will find a row that has been read."""

    def read(self, columns: list[int]) -> np.ndarray:
        values = self._values(columns)
        if len(values) < 2:
            raise PointingError("it has fewer than two rows of data. Put each sample in a row of its own.")
        self.refuse_any(np.isinf(values), columns, "is infinite. Correct it")
        return values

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
        if columns is None:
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

    def labels(self, columns: list[int]) -> list[str] | None:
        return safe_names([self.names[i] for i in columns], "y") if any(self.names) else None
