"""The lines and cells of a text table: what separates them, and how they spell numbers."""

import csv
import re
from collections.abc import Iterable

from ....errors import PointingError
from ...headers import named_unit
from ...units import hertz_in, seconds_in
from ..stamps import DATE, time_kind
from ..table import Kind

SPACES = " "  # As a separator, any run of white space.
MISSING = frozenset(["", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "#nv", "<na>", "nat", "null", "none", "-", "--"])
COMMENT_MARKS = "#%!/"

_TO_ASCII = str.maketrans("\u2212０１２３４５６７８９．－＋ｅＥ", "-0123456789.-+eE")
_COMMENT = re.compile(r"""\s*"?(#(?!N/A|NV\b|[A-Z/0]+[!?])|%|!|//)+""")  # #N/A and #DIV/0! are a spreadsheet's cells.
_NUMBER = re.compile(r"[-+]?((\d+([.,']\d{3})*([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|inf|infinity)$")
_USUAL_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+][0-9]+)?$")
_SPACED_DIGITS = re.compile(r"(?<=\d)[\u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])d(?=[-+]?\d)")
_SPACED_CELL = re.compile(rf'"([^"]*)"|((?:{DATE}|-?\d+ days?) \d\d?:\S+(?: [AP]M\b)?|\S+)', re.IGNORECASE)
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]*\d(?:[eE][-+]?\d+)?)\s?([^\d\s.,:+-]\S*)$")


def comment_text(line: str) -> str | None:
    """What a comment line says; None for any other line."""
    mark = _COMMENT.match(line)
    return line[mark.end() :] if mark else None


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    return [cell.strip() for cell in cells or line.split(separator)]


def without_trailing_blanks(cells: list[str]) -> list[str]:
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]


def _plain(cell: str) -> str:
    """A number as word processors, spreadsheets and Fortran spell it, in Python's spelling but for the decimal mark."""
    if _USUAL_NUMBER.match(cell):
        return cell
    return _FORTRAN_EXPONENT.sub("e", _SPACED_DIGITS.sub("", cell.translate(_TO_ASCII).strip().lower()))


def kind_of(cell: str) -> Kind:
    if _USUAL_NUMBER.match(cell):
        return "number"
    if cell.lower() in MISSING:
        return "missing"
    if _NUMBER.match(_plain(cell)):
        return "number"
    return time_kind(cell) or ("number" if unit_in(cell) else "text")


def unit_in(cell: str) -> str:
    """The unit in a cell such as "0.5 s", if it is a known one."""
    found = None if _USUAL_NUMBER.match(cell) else _WITH_UNIT.match(cell)
    return found[2] if found and (seconds_in(found[2]) or hertz_in(found[2]) or named_unit(found[2])) else ""


def is_value(cell: str) -> bool:
    return kind_of(cell) not in ("missing", "text")


def to_number(cell: str, decimal: str, grouped: bool) -> float | None:
    """The value of a cell, NaN if it is missing, or None if it is no number."""
    plain, other_mark = _plain(cell), "." if decimal == "," else ","
    if plain in MISSING:
        return float("nan")
    if grouped and _grouping(other_mark).match(plain):
        plain = plain.replace(other_mark, "")
    if other_mark in plain or not _NUMBER.match(plain) or plain.count(decimal) > 1:
        return None
    return float(plain.replace(decimal, "."))


def _grouping(mark: str) -> re.Pattern[str]:
    """Numbers in which `mark` can be a thousands separator."""
    return re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([^\d{mark}e]\d*)?$")


def number_format(cells: Iterable[str], decimal: str | None, separator: str) -> tuple[str, bool]:
    """The decimal mark, and whether the other mark is known to group thousands."""
    if decimal:
        return decimal, True
    usual, others = list[str](), list[str]()
    for cell in cells:
        (usual if _USUAL_NUMBER.match(cell) else others).append(cell)
    numbers = usual + [_plain(cell.removesuffix(unit_in(cell))) for cell in others if kind_of(cell) == "number"]
    grouped = any("." in number and "," in number for number in numbers)
    for mark in ".,":
        if any(mark in number and not _grouping(mark).match(number) for number in numbers):
            return mark, grouped
    # Semicolons come from the countries where a point groups thousands.
    if doubtful := next((each for each in numbers if "," in each or ("." in each and separator == ";")), None):
        raise PointingError(f"the mark in {doubtful!r} may set off decimals or thousands. Set decimal to ',' or '.'.")
    return ".", False


def spelled_numbers(texts: Iterable[str], decimal: str | None) -> dict[str, float]:
    """The value of each text that is a number, if between them they settle the decimal mark."""
    cells = {text: re.sub(r"(?<=\d) (?=\d{3}(?!\d))", "", text.strip()) for text in texts}
    cells = {text: cell for text, cell in cells.items() if _NUMBER.match(_plain(cell))}
    try:
        mark, _ = number_format(cells.values(), decimal, "\t")
    except PointingError:
        return {}  # They stay as they are, and are refused if they lie in the table.
    return {text: value for text, cell in cells.items() if (value := to_number(cell, mark, True)) is not None}
