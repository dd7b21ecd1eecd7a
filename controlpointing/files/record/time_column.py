"""Which column of a table is the time, and what it is in seconds."""

import math
import re

import numpy as np

from ...errors import PointingError, caution, listed
from ..formats import Table
from ..headers import bracketed_unit, without_unit, words
from ..units import TIME_UNITS, required_seconds_in, seconds_in

_DAY = 86400.0
_JULIAN_DATES = {"jd", "mjd", "bjd", "hjd", "rjd", "tjd", "bkjd", "btjd", "bmjd", "julian"}
_CALENDAR_WORDS = {"timestamp", "datetime", "date", "epoch", "utc"}
_TIME_WORDS = {"time", "times", "elapsed", "tout"} | _CALENDAR_WORDS
_TIME_WORDS |= {"zeit", "temps", "tiempo", "tempo", "tijd"} | _JULIAN_DATES
_FILLERS = {"t", "in", "stamp", "tag", "unix", "gps", "tai", "tt", "tdb", "rel", "relative", "abs", "absolute"}
_COUNTS = {"tick", "ticks", "count", "counts", "counter", "frame", "frames", "index", "sample", "samples", "step"}
_COUNTS |= {"year", "years", "yr", "month", "months"}
_DURATIONS = {"exposure", "exp", "integration", "delta", "dead", "step"}
_ORIGIN = re.compile(r"[\s_](since|from|after)[\s_][^()\[\]]*?(?=[()\[\]]|_[a-z]+$|$)", re.IGNORECASE)
_UNIT_IN_NOTES = re.compile(
    r"\b(?:times?|timestamps?|t)\W+(?:(?:column|stamps?|units?|is|are|in)\W+)*(\w+)", re.IGNORECASE
)


def time_candidates(table: Table) -> list[int]:
    """The columns whose names or time stamps speak of time."""
    found = [i for i, name in enumerate(table.names) if table.kinds[i] in ("stamp", "clock") or names_time(name)]
    first = table.names[0]
    return found or ([0] if len(first) > 1 and seconds_in(bracketed_unit(first) or first) else [])


def find_time(table: Table) -> int | None:
    found = time_candidates(table)
    if len(found) > 1 and not date_and_clock(table, found[0]):
        raise PointingError(f"the time may be any of {listed(map(table.describe, found))}. Set time to one of them.")
    return found[0] if found else None


def date_and_clock(table: Table, column: int) -> tuple[int, int] | None:
    """If a column is one of the two that hold the day and the time of day, those two."""
    days, clocks = ([i for i, own in enumerate(table.kinds) if own == kind] for kind in ("stamp", "clock"))
    is_pair = len(days) == len(clocks) == 1 and column in days + clocks and abs(days[0] - clocks[0]) == 1
    return (days[0], clocks[0]) if is_pair and not (table.read(days) % 86_400).any() else None


def names_time(name: str) -> bool:
    parts = words(without_unit(name))
    if parts[:1] == ["t"]:  # T is as often a temperature or a torque.
        unit = bracketed_unit(name) or " ".join(part for part in parts[1:] if part != "in")
        return bool(seconds_in(unit)) or not unit or name.startswith("t") and len(parts) == 1
    return bool(_TIME_WORDS.intersection(parts)) and not _DURATIONS.intersection(parts)


def times_in_seconds(table: Table, column: int, times: np.ndarray, time_unit: str | None) -> np.ndarray:
    table.refuse_any(np.isnan(times), [column], "has no time. Fill it in, or remove the row")
    steps = np.diff(times, prepend=-np.inf)
    table.refuse_any(steps == 0, [column], "repeats a time. Remove the repeat, or give dt if the sampling is even")
    table.refuse_any(steps < 0, [column], "goes backward in time. Sort the rows, or set time to another column")
    if table.kinds[column] in ("stamp", "clock"):
        return times
    if np.spacing(abs(times).max()) > 1e-3 * np.median(steps[1:]):
        caution(f"The times in {table.describe(column)} are too large to resolve their steps well. Subtract the first.")
    unit = required_seconds_in(time_unit) if time_unit is not None else _unit_of(table, column, times)
    # 1e-3 is not exact in binary, but 1000 is.
    return times / per_second if math.isclose(1 / unit, per_second := round(1 / unit)) else times * unit


def _unit_of(table: Table, column: int, times: np.ndarray) -> float:
    remedy, first_time = f"Set time_unit to {TIME_UNITS}.", times[0]
    unit, unexplained = _stated_unit(table.names[column])
    if unexplained:
        raise PointingError(f"the time unit of {table.describe(column)} is unknown. {remedy}")
    if unit:
        return unit
    for word in _UNIT_IN_NOTES.findall(table.notes):
        if word.lower() in _JULIAN_DATES or (len(word) > 1 and seconds_in(word) not in (None, 1.0)):
            raise PointingError(f"the time column has no unit, but the lines above it mention {word!r}. {remedy}")
    if scale := re.search(r"\b(t_?scale|time[ _]?(?:scale|base|factor))\b", table.notes, re.IGNORECASE):
        raise PointingError(f"the time column has no unit, but the lines above it give a {scale[1]}. {remedy}")
    if abs(first_time) > 1e11:
        raise PointingError(f"the times begin at {first_time:.4g}, which is too large to be seconds. {remedy}")
    if 2e4 < first_time < 8e4 and _CALENDAR_WORDS.intersection(words(table.names[column])):
        raise PointingError(f"the times begin at {first_time:.0f}, like a spreadsheet's dates in days. {remedy}")
    if doubt := _unlike_seconds(times):
        caution(f"The times have no unit, and are read as seconds, though they look like {doubt}. {remedy}")
    return 1.0


def _unlike_seconds(times: np.ndarray) -> str:
    """What bare times look like, if not seconds."""
    step, span = float(np.median(np.diff(times))), times[-1] - times[0]
    if 2.4e6 < times[0] < 2.5e6:
        return "Julian dates"
    if step >= 4 and (times % 1 == 0).all() and not 5e8 < times[0] < 4e9:
        return "a count of milliseconds or microseconds"
    is_round = math.isclose(step, float(f"{step:.3g}"), rel_tol=2e-5)
    if 2e4 < times[0] < 8e4 and step < 1e-3 and not is_round:  # As seconds, that is a late start at an odd, high rate.
        return "a spreadsheet's dates, in days"
    seconds_if_days = math.isclose(step * _DAY / 10, round(step * _DAY / 10), rel_tol=1e-4) and step < 1
    is_late = 100 < times[0] < 1e5 and times[0] > span and step < 2
    return "days" if not is_round and is_late and (seconds_if_days or times[0] > 10 * span) else ""


def _stated_unit(name: str) -> tuple[float | None, bool]:
    """The unit that a name gives, and whether the name also holds something that may be another."""
    name = _ORIGIN.sub("", name)
    parts = words(name)
    # A single letter in front is a prefix, as in s_time or h_clock, and no unit.
    units = {seconds_in(part) for part in parts[len(parts) > 1 and len(parts[0]) == 1 :]} - {None}
    # Whatever comes before the word for time only says which time it is: sim_time, onboard time.
    outside = words(without_unit(name))
    marked = next((i for i, part in enumerate(outside) if part in _TIME_WORDS or part == "t"), len(outside))
    rest = outside[marked:] + words(bracketed_unit(name) or "")
    unknown = [part for part in rest if part not in _TIME_WORDS | _FILLERS and not seconds_in(part)]
    if _JULIAN_DATES.intersection(parts):  # Days by definition, and a number in the name is the zero point.
        units, unknown = units or {_DAY}, [part for part in unknown if not part.isdigit()]
    is_count = not units and bool(_COUNTS.intersection(parts))
    return next(iter(units), None), bool(unknown) or len(units) > 1 or is_count
