"""Variables from GNU Octave's own text format, laid out as those of a MAT-file are."""

from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..guard import check_size, parsing


class OctaveObject(NamedTuple):
    classname: str
    properties: dict[str, Any]


class _Parser:
    """Each variable is a name, a type, some lines of the form "# key: value", and its contents."""

    def __init__(self, lines: list[str]) -> None:
        self.lines, self.at = lines, 0

    def _line(self) -> str:
        if self.at >= len(self.lines):
            raise EOFError("a variable ends early")
        self.at += 1
        return self.lines[self.at - 1]

    def has_variable(self) -> bool:
        while self.at < len(self.lines) and not self.lines[self.at].startswith("# name: "):
            self.at += 1
        return self.at < len(self.lines)

    def _key(self, key: str) -> str | None:
        if self.at < len(self.lines) and self.lines[self.at].startswith(f"# {key}: "):
            return self._line().partition(": ")[2].strip()
        return None

    def _shape(self) -> tuple[list[int], bool]:
        """And whether the entries come row by row."""
        if self._key("ndims"):
            return list(map(int, self._line().split())), False
        return [int(self._key(key) or 0) for key in ("rows", "columns")], True

    def _numbers(self, count: int) -> np.ndarray:
        words = list[str]()
        while len(words) < count:
            words += self._line().replace("NA", "nan").split()
        return np.array(
            [complex(*map(float, word.strip("()").split(","))) if "," in word else float(word) for word in words]
        )

    def variable(self) -> tuple[str, Any]:
        self.has_variable()
        name, kind = self._line().partition(": ")[2].strip(), (self._key("type") or "").removeprefix("global ")
        if kind.endswith("string"):
            return name, np.array(
                [self._line() for _ in range(int(self._key("elements") or 0)) if self._key("length")], str
            )
        if kind == "cell":
            shape, _ = self._shape()
            return name, np.fromiter((self.variable()[1] for _ in range(prod(shape))), object).reshape(shape, order="F")
        if kind in ("class", "struct", "scalar struct"):
            return name, self._members(kind)
        return name, self._array(kind)

    def _members(self, kind: str) -> Any:
        classname, _ = self._key("classname"), self._shape()
        fields = dict(self.variable() for _ in range(int(self._key("length") or 0)))
        if kind == "scalar struct":
            return fields
        entries = [
            dict(zip(fields, each, strict=True))
            for each in zip(*(one.ravel("F") for one in fields.values()), strict=True)
        ]
        found = [OctaveObject(classname, one) if classname else one for one in entries]
        return found[0] if len(found) == 1 else np.fromiter(found, object)

    def _array(self, kind: str) -> Any:
        """None for a type that no model or table has."""
        if kind.endswith(("scalar", "bool")):
            return self._numbers(1).reshape(1, 1)
        if kind.endswith("range"):
            self._line()
            first, last, step = self._numbers(3)[:3]
            check_size("a range", 8 * (count := int((last - first) / step + 1e-10) + 1))
            return first + step * np.arange(count)[None]
        if not kind.endswith("matrix") or kind.startswith("permutation"):
            return None
        filled, (shape, by_rows) = self._key("nnz"), self._shape()
        if filled:
            rows, columns, values = self._numbers(3 * int(filled)).reshape(-1, 3).T
            return sparse.csc_array((values, (rows.real.astype(int) - 1, columns.real.astype(int) - 1)), shape)
        if "diagonal" in kind:
            return sparse.diags_array(self._numbers(min(shape)), shape=tuple(shape)).tocsc()
        return self._numbers(prod(shape)).reshape(shape, order="C" if by_rows else "F")


def load_octave_text(file: Path) -> dict[str, Any]:
    with parsing("a text file of Octave's"):
        text = file.read_text("utf-8", "replace")
        if not text.endswith("\n"):
            raise EOFError("its last line is cut short")
        parser, variables = _Parser(text.splitlines()), dict[str, Any]()
        while parser.has_variable():
            variables.update([parser.variable()])
    return variables
