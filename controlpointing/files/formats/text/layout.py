"""Working out a text table's separator, header and columns from its first lines."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice, zip_longest

from ....errors import PointingError, caution
from ...headers import bracketed_unit, looks_like_units, named_unit, with_unit
from ...units import hertz_in, seconds_in
from ..table import Kind
from .cells import (
    SPACES,
    comment_text,
    is_value,
    kind_of,
    number_format,
    split,
    to_number,
    unit_in,
    without_trailing_blanks,
)

Rows = dict[int, list[str]]  # The cells of each line, by its position in the file.

_ENOUGH_ROWS = 100
_TWO_INTEGERS = re.compile(r"\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)?\s*$")
_DIGIT = re.compile(r"\d")
_UNITS_LINE = re.compile(r"^\W*(?:column )?units?\s*[:=,;\t]\s*(.+)$", re.IGNORECASE | re.MULTILINE)
_ECSV_COLUMN = re.compile(r"\{name: ([^,]+), unit: ([^,}]+)")


@dataclass(frozen=True)
class Layout:
    separator: str
    decimal: str
    grouped: bool
    start: int  # The number of lines above the first row of data.
    names: list[str]
    kinds: list[Kind]
    notes: str  # Titles and comments.
    units: list[str]  # What follows the number in every cell of a column.


def find_layout(lines: list[str], separator: str | None, decimal: str | None, least_columns: int) -> Layout:
    content = {i: line for i, line in enumerate(lines) if line.strip() and comment_text(line) is None}
    separator = separator or _find_separator(list(content.values()), decimal, least_columns)
    rows = {i: split(line, separator) for i, line in content.items()}
    start = _first_data_line(rows)
    if _is_pandas_header([cells for i, cells in rows.items() if i >= start]):
        caution("The first row counts the columns from 0, as pandas' own header does, so it is not read as a sample.")
        start, lines = start + 1, [*lines[:start], "", *lines[start + 1 :]]
    data = [cells for i, cells in rows.items() if i >= start and any(cells)]
    above = {i: line for i, line in enumerate(lines[:start]) if re.search(r"\w", line)}
    names, header_lines = _header(above, separator, _usual_width(data))
    notes = "\n".join(line for i, line in above.items() if i not in header_lines)
    width = len(names) or _headless_width(data)
    decimal, grouped = number_format((cell for cells in data for cell in cells), decimal, separator)
    # One value makes a column of values, so that its text is refused and the column is not merely left out.
    kinds = [_column_kind(_with_values(data, i) or data, i) for i in range(width)]
    units = [_cell_unit(data[:50], i) for i in range(width)]
    names = _with_stated_units(names or [""] * width, units, notes)
    return Layout(separator, decimal, grouped, start, names, kinds, notes, units)


def _is_pandas_header(rows: list[list[str]]) -> bool:
    """A row 0,1,2 above fractions, unless the first column rises from that zero as a time would."""
    first, *below = rows[:20]
    if (
        first != [str(i) for i in range(len(first))]
        or len(below := [row for row in below if len(row) == len(first)]) < 3
    ):
        return False
    leading = [to_number(row[0], "." if "." in row[0] else ",", False) or 0 for row in [first, *below]]
    return not any(row[-1].lstrip("-").isdigit() for row in below) and leading != sorted(set(leading))


def _cell_unit(rows: list[list[str]], column: int) -> str:
    units = Counter(unit_in(row[column]) for row in rows if column < len(row) and kind_of(row[column]) == "number")
    return units.most_common(1)[0][0] if units else ""


def _with_stated_units(names: list[str], in_cells: list[str], notes: str) -> list[str]:
    """Units from the cells, from a line such as "units: ms, mas", or from astropy's own header."""
    stated = [""] * len(names)
    for found in _UNITS_LINE.findall(notes):
        cells = [
            cell.strip()
            for cell in re.split(r"[,;|\t]" if re.search(r"[,;|\t]", found) else r"\s+", found.strip(' ",;\t'))
        ]
        pairs = dict(pair for cell in cells if len(pair := re.split(r"\s*(?:[=:]| in )\s*", cell)) == 2)
        stated = [pairs.get(name, "") for name in names] if pairs else cells if len(cells) == len(names) else stated
    listed = dict(_ECSV_COLUMN.findall(notes))
    units = [
        own or other or listed.get(name, "").strip() for name, own, other in zip(names, in_cells, stated, strict=True)
    ]
    for name, unit in zip(names, units, strict=True):
        sizes = [
            seconds_in(text) or hertz_in(text) or getattr(named_unit(text), "size", 0)
            for text in (bracketed_unit(name) or "", unit)
        ]
        if all(sizes) and sizes[0] != sizes[1]:
            raise PointingError(f"column {name!r} is also said to be in {unit!r}. Correct one of the two units.")
    return [
        name if bracketed_unit(name) else with_unit(name, unit).strip() for name, unit in zip(names, units, strict=True)
    ]


def _later_half(items: list) -> list:
    """The part of the first lines that is surest to be data, and not titles or settings."""
    return items[len(items) // 2 :]


def _find_separator(lines: list[str], decimal: str | None, least_columns: int) -> str:
    sample = _later_half([line for line in lines if _DIGIT.search(line)])[-_ENOUGH_ROWS:]
    for separator in ";|\t,":
        rows = [split(line, separator) for line in sample]
        if 2 * sum(len(cells) > 1 and any(map(is_value, cells)) for cells in rows) <= len(rows):
            continue
        if separator == "\t" and _mixes_separators(rows):
            continue
        if separator == "," and decimal != "." and _has_decimal_commas(lines, sample, decimal, least_columns):
            break
        return separator
    return SPACES


def _mixes_separators(rows: list[list[str]]) -> bool:
    """Whether tabs only help to line up cells that commas or spaces separate."""
    cells = [cell for cells in rows for cell in cells if kind_of(cell) == "text"]
    return any(all(map(is_value, split(cell.rstrip(","), SPACES) or [""])) for cell in cells[:1])


def _has_decimal_commas(lines: list[str], sample: list[str], decimal: str | None, least_columns: int) -> bool:
    """Whether the commas lie within numbers, in columns that spaces separate or in a single column."""
    rows = [split(line, SPACES) for line in sample]
    if all(len(cells) > 1 and all(kind_of(cell) != "text" and cell[-1:] != "," for cell in cells) for cells in rows):
        return True
    numeric = [bool(_TWO_INTEGERS.match(line)) for line in lines]
    if least_columns > 1 or not any(numeric) or not all(map(_TWO_INTEGERS.match, sample)):
        return False
    if decimal or numeric.index(True):
        return bool(decimal) or "," not in lines[numeric.index(True) - 1]
    raise PointingError(f"{sample[0].strip()!r} may be one number or two. Set decimal=',' or separator=','.")


def _usual_width(rows: list[list[str]]) -> int:
    return Counter(len(without_trailing_blanks(cells)) for cells in _later_half(rows)).most_common(1)[0][0]


def _headless_width(rows: list[list[str]]) -> int:
    """The usual number of cells, less those that are always blank."""
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    return max(len(without_trailing_blanks(cells[:usual])) for cells in rows)


def _with_values(rows: list[list[str]], column: int) -> list[list[str]]:
    return list(islice((row for row in rows if column < len(row) and is_value(row[column])), _ENOUGH_ROWS))


def _column_kind(rows: list[list[str]], column: int) -> Kind:
    kinds = Counter(kind_of(cells[column]) for cells in rows if column < len(cells))
    del kinds["missing"]
    return max(kinds, key=lambda kind: (kinds[kind], kind != "text"), default="missing")


def _first_data_line(rows: Rows) -> int:
    with_values = [cells for cells in rows.values() if any(map(is_value, cells))]
    if with_values:
        width, sample = _usual_width(with_values), _later_half(with_values)[-_ENOUGH_ROWS:]
        columns = [column for column in range(width) if _column_kind(sample, column) not in ("text", "missing")]
        for i, cells in rows.items():
            if columns and len(cells) >= width and _is_data([cells[column] for column in columns]):
                return i
    raise PointingError(
        "no table of numbers is found in its first lines. Save columns of plain numbers, or set separator."
    )


def _is_data(cells: list[str]) -> bool:
    """Judge a row by its cells in the columns of values. A spoilt row must count, to be refused and not skipped."""
    if len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]:  # The header of an unnamed DataFrame.
        return False
    words = sum(kind_of(cell) == "text" for cell in cells)
    fractions = sum(is_value(cell) and not cell.isdigit() for cell in cells)  # Channels may be named 1, 2, 3.
    return is_value(cells[0]) or fractions > words or (not words and any(cell.strip("-") for cell in cells))


def _header(above: dict[int, str], separator: str, width: int) -> tuple[list[str], list[int]]:
    """The names, joined with any row of units, and the lines that they come from."""
    rows = {i: _header_cells(comment_text(line) or line, separator, width) for i, line in above.items()}
    rows = {i: cells for i, cells in rows.items() if not _UNITS_LINE.match(above[i])}
    plain = [i for i in rows if comment_text(above[i]) is None]
    if len(rows) > 1:
        *_, (upper, names), (lower, units) = rows.items()
        fits = len(units) == width or (lower in plain and separator != SPACES)
        if fits and len(names) >= max(width, 2) and looks_like_units(units):
            return [with_unit(*pair) for pair in zip_longest(names, units, fillvalue="")], [upper, lower]
    # A header may be a comment, as numpy.savetxt writes it, but a plain line has the better claim.
    if plain:
        _check_header({i: rows[i] for i in plain}, separator, width)
        if len(rows[plain[-1]]) == width or (len(rows[plain[-1]]) > width and separator != SPACES):
            return rows[plain[-1]], plain[-1:]
    comments = [i for i in rows if i not in plain][-1:]
    return (rows[comments[0]], comments) if comments and len(rows[comments[0]]) == width else ([], [])


def _header_cells(line: str, separator: str, width: int) -> list[str]:
    cells = without_trailing_blanks(split(line, separator))
    if len(cells) == width or (separator != SPACES and separator in line):
        return cells
    if width == 1:
        return [line.strip()]
    if len(cells) == width + 1 and cells[0].lower() == "date":  # A date and its time are one cell.
        return cells[1:]
    # Names may hold spaces, and numpy.savetxt does not give the header the data's separator.
    patterns = (r"\s{2,}|\t", r"\s+(?![\s(\[])", "[,;]")
    others = ([cell.strip() for cell in re.split(pattern, line.strip())] for pattern in patterns)
    return next((each for each in others if len(each) == width), cells)


def _check_header(rows: Rows, separator: str, width: int) -> None:
    """Refuse to take for a header or a title what may be a spoilt row of data, or a header that does not fit."""
    *earlier, (i, cells) = rows.items()
    numeric = [kind_of(cell) == "number" for cell in cells]
    if len(cells) < width and (all(numeric) or (len(cells) > 1 and separator != SPACES)):
        raise PointingError(
            f"line {i + 1} has {len(cells)} cells, but the rows below have {width}. "
            "Complete it, or begin it with # if it is a title."
        )
    if any(numeric) and len(cells) >= width and any(len(above) == width for _, above in earlier):
        raise PointingError(f"line {i + 1} mixes text and numbers. Correct it, or begin it with # if it is no data.")
