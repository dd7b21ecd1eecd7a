"""Dates and times as people write them, as seconds from the first.

They are subtracted in whole nanoseconds: as a float, a date is only good to a quarter of a microsecond.
"""

import re
from datetime import date, timedelta
from typing import Any, Literal

import numpy as np

from ...errors import PointingError

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_NAME = rf"(?:{'|'.join(_MONTHS)})[a-z]*\.?"
DATE = (
    rf"\d{{4}}[-/.](?:\d\d?|{_NAME})[-/.]\d\d?|\d{{4}}(?:[-/]\d{{3}}(?=[T _:]\d|$)|:\d{{3}}(?=:))|\d{{8}}(?=T)"
    rf"|\d\d?[-/ .]? ?{_NAME}[-/ ,]{{0,2}}\d\d(?:\d\d)?|{_NAME} \d\d?,? \d{{4}}"
    rf"|\d\d?[-/]\d\d?[-/]\d\d(?:\d\d)?|\d\d?\.\d\d?\.(?:\d\d){{1,2}}"
)
_CLOCK = r"(?P<h>\d+):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d|60)(?:[.,](?P<part>\d+))?)?(?: ?(?P<half>[AP]M))?"
_ZONE = r"(?: ?(?:Z|UTC|GMT|(?P<sign>[-+])(?P<zh>\d\d):?(?P<zm>\d\d)?))?"
_STAMP = re.compile(rf"(?P<date>{DATE})(?:(?:[T _:]|, | +){_CLOCK}{_ZONE})?$", re.IGNORECASE)
_SPAN = re.compile(rf"(?P<minus>-(?=\d+:))?(?:(?P<days>-?\d+) days?,? \+?)?{_CLOCK}{_ZONE}$", re.IGNORECASE)
_COMPACT = re.compile(r"^(\d{8}T\d\d)(\d\d)(\d\d)")
_BLANK = frozenset(["", "nan", "nat", "none", "null", "na", "n/a"])
_SECOND, _DAY = 10**9, 86_400 * 10**9


class NoTime(ValueError):
    def __init__(self, row: int) -> None:
        self.row = row


def _matched(cell: str) -> re.Match[str] | None:
    """Hours and minutes alone are a time only after a date: 12:30 may as well be minutes and seconds."""
    span = _SPAN.match(cell)
    return span if span and span["s"] else _STAMP.match(_COMPACT.sub(r"\1:\2:\3", cell))


def time_kind(cell: str) -> Literal["stamp", "clock"] | None:
    return None if not (found := _matched(cell)) else "stamp" if found.re is _STAMP else "clock"


def _day(text: str, day_first: bool) -> int | None:
    """The day's number, or None if there is no such date."""
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+|[a-z]+", text.lower())
    named = next((i for i, part in enumerate(parts) if part.isalpha()), None)
    a, b, *c = (_MONTHS.index(part[:3]) + 1 if part.isalpha() else int(part) for part in parts)
    try:
        if not c:
            day = date(a, 1, 1) + timedelta(b - 1)
            return day.toordinal() if day.year == a else None
        if len(parts[0]) == 4 and named != 0:
            return date(a, b, c[0]).toordinal()
        year = c[0] + (2000 if c[0] < 70 else 1900 if c[0] < 100 else 0)
        swapped = named == 1 or (named is None and day_first)
        return date(year, *((b, a) if swapped else (a, b))).toordinal()
    except (ValueError, OverflowError):
        return None


def _days(texts: list[str], day_first: bool | None) -> dict[str, int | None]:
    """Where 01/02/2024 has two readings, the other dates must settle it, unless it makes no difference."""
    orders = [day_first] if day_first is not None else [True] if "." in texts[0] else [True, False]
    readings = [{text: _day(text, order) for text in texts} for order in orders]
    sound = [one for one in readings if None not in one.values()]
    if len({tuple(np.diff(np.array(list(one.values())))) for one in sound}) > 1:
        raise PointingError(
            f"the date {texts[0]!r} may have its day or its month first. Set day_first to True or False."
        )
    return sound[0] if sound else min(readings, key=lambda one: list(one.values()).count(None))


def _nanoseconds(found: dict[str, Any]) -> int:
    """Since midnight in UTC, or the length of a span."""
    if found["h"] is None:
        return 0
    hours = int(found["h"]) % 12 + 12 * (found["half"].upper() == "PM") if found["half"] else int(found["h"])
    zone = int(found["sign"] + "1") * (60 * int(found["zh"]) + int(found["zm"] or 0)) if found["sign"] else 0
    seconds = 60 * (60 * hours + int(found["m"]) - zone) + int(found["s"] or 0)
    total = seconds * _SECOND + int((found["part"] or "").ljust(9, "0")[:9]) + int(found.get("days") or 0) * _DAY
    return -total if found.get("minus") else total


def _from_text(cells: list[str], rows: np.ndarray, day_first: bool | None) -> np.ndarray:
    found = [_matched(cell) for cell in cells]
    if odd := [k for k, one in enumerate(found) if not (one and found[0] and one.re is found[0].re)]:
        raise NoTime(int(rows[odd[0]]))
    fields = [one.groupdict() for one in found if one]
    times, leaps = np.array([_nanoseconds(one) for one in fields]), np.array([one["s"] == "60" for one in fields])
    if "date" in fields[0]:
        days = _days(list(dict.fromkeys(one["date"] for one in fields)), day_first)
        if None in (numbers := [days[one["date"]] for one in fields]):
            raise NoTime(int(rows[numbers.index(None)]))
        times += (np.array(numbers) - numbers[0]) * _DAY
    elif not any(one["days"] for one in fields) and times.max() < _DAY + _SECOND:
        # A clock that falls by most of a day has passed midnight.
        times += np.cumsum(np.diff(times, prepend=times[0]) < -0.75 * _DAY) * _DAY
    # After a leap second, the clock reads one second less than has passed.
    return times + np.cumsum(np.append(False, leaps[:-1] & ~leaps[1:])) * _SECOND


def elapsed_seconds(cells: np.ndarray, day_first: bool | None) -> np.ndarray:
    """NaN where a cell is blank."""
    if cells.dtype.kind in "Mm":
        return (cells - cells[np.argmax(~np.isnat(cells))]) / np.timedelta64(1, "s")
    texts, seconds = [str(cell).strip() for cell in cells], np.full(len(cells), np.nan)
    if len(rows := np.flatnonzero([text.lower() not in _BLANK for text in texts])):
        times = _from_text([texts[row] for row in rows], rows, day_first)
        seconds[rows] = (times - times[0]) / _SECOND
    return seconds
