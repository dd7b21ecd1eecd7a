"""Tables for the terminal and the notebook."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from .errors import printable

#: A longer table shows only its two ends.
_MOST_ROWS = 80


def _cell(value: object) -> str:
    return printable(f"{value:.7g}" if isinstance(value, float) else str(value))


def unit_column(units: Sequence[str | None], rows: np.ndarray | slice = slice(None)) -> dict[str, np.ndarray]:
    """The column `unit`, for the outputs at `rows`. There is none if no output has a unit."""
    return {"unit": np.array([str(unit or "") for unit in units], object)[rows]} if any(units) else {}


def squared_note(columns: Mapping[str, Any]) -> str:
    """What the column `unit` means in a table of variances."""
    return "Variances are in the square of the unit. " * ("unit" in columns)


class Table(NamedTuple):
    """Named columns of equal length under a title."""

    title: str
    columns: Mapping[str, Any]
    note: str = ""

    def _rows(self, whole: bool) -> list[list[str]]:
        count = len(next(iter(self.columns.values())))
        shown: Sequence[int | None] = range(count)
        if count > _MOST_ROWS and not whole:
            shown = [*range(_MOST_ROWS // 4), None, *range(count - _MOST_ROWS // 4, count)]
        body = [["..." if i is None else _cell(column[i]) for column in self.columns.values()] for i in shown]
        return [list(map(_cell, self.columns)), *body]

    def text(self, whole: bool = False) -> str:
        rows = self._rows(whole)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        return "\n".join(filter(None, [_cell(self.title), *lines, _cell(self.note)]))

    def html(self) -> str:
        head, *body = ([escape(cell) for cell in row] for row in self._rows(whole=False))
        lines = "".join("<tr><td>" + "</td><td>".join(row) + "</td></tr>" for row in body)
        # The two classes keep MathJax from reading a dollar sign in a signal's name.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(self.title)}</b></p><table class="dataframe">'
            f"<thead><tr><th>{'</th><th>'.join(head)}</th></tr></thead><tbody>{lines}</tbody></table>"
            f"<p>{escape(self.note)}</p></div>"
        )


class Tabular:
    """A result that shows itself as a table."""

    def _table(self, rms: bool = False) -> Table:
        raise NotImplementedError

    def as_table(self, rms: bool = False) -> Table:
        """The table as it is printed, or with RMS in place of any variances.

        :meta private:
        """
        return self._table(rms)

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


def signed_root(variance: Any) -> Any:
    """RMS from variance. A negative share, such as a mode's, keeps its sign."""
    return np.sign(variance) * np.sqrt(abs(variance))


def in_rms(columns: Mapping[str, Any], names: Iterable[str], rms: bool = True) -> dict[str, Any]:
    """A table in which those of `names` that it has are RMS and not variance."""
    roots = {name: signed_root(np.asarray(columns[name])) for name in names if rms and name in columns}
    return dict(columns) | roots
