"""What a table's header says about its frequencies."""

import re

from ...errors import PointingError, caution, listed
from ..formats import Table
from ..headers import bracketed_unit, without_unit, words
from ..units import FREQUENCY_UNITS, RADIAN_PER_SECOND, hertz_in

_ANGULAR_WORDS = {"omega", "ω", "angular", "pulsation", "kreisfrequenz"}
_FREQUENCY_WORDS = {"frequency", "frequencies", "freq", "freqs", "frequenz", "fréquence", "frequence", "frecuencia"}
_LETTERS = {"f", "w", "nu", "ν"}

BAND = r"[kKmM]?[Hh][Zz]|(?i:hertz|rpm|rad(?:ian)?s?(?:/|[ _]per[ _]|[ _])s(?:ec(?:ond)?)?)"
_UNIT_IN_TEXT = re.compile(rf"(?<![A-Za-z])({BAND})(?![A-Za-z])")
LOGARITHMIC = re.compile(r"(?<![A-Za-z])(dB|(?i:(db[a-z]?|dbuv|decibels?|log|ln)(?![a-z])))")


def names_frequency(name: str) -> bool:
    parts = words(without_unit(name))
    return bool((_FREQUENCY_WORDS | _ANGULAR_WORDS).intersection(parts)) or parts in (["f"], ["w"], ["hz"], ["f", "hz"])


def find_frequency(table: Table) -> int:
    if not any(map(without_unit, table.names)):
        return 0
    found = [i for i, name in enumerate(table.names) if (_FREQUENCY_WORDS | _ANGULAR_WORDS).intersection(words(name))]
    first = next(i for i, name in enumerate(table.names) if name)
    name = table.names[first]
    if not found and (_LETTERS.intersection(words(name)[:1]) or hertz_in(bracketed_unit(name) or name)):
        return first
    if len(found) != 1:
        among = listed(map(table.describe, found)) or table.choices()
        raise PointingError(f"it is not clear which of {among} is the frequency. Set frequency to one of them.")
    return found[0]


def hertz_in_match(unit: str) -> float:
    return hertz_in(unit) or RADIAN_PER_SECOND  # Only rad/s has further spellings in BAND.


def stated_frequency_unit(table: Table, column: int) -> float:
    """The unit of the frequency column, in Hz."""
    name, remedy = table.names[column], f"Set frequency_unit to {FREQUENCY_UNITS}."
    unknown = PointingError(f"the frequency unit of {table.describe(column)} is unknown. {remedy}")
    if LOGARITHMIC.search(name):
        raise PointingError(f"{table.describe(column)} is logarithmic. Save the frequencies themselves.")
    if unit := bracketed_unit(name):
        if hertz := hertz_in(unit):
            return hertz
        raise unknown
    if stated := _UNIT_IN_TEXT.search(name):
        return hertz_in_match(stated[1])
    parts = words(without_unit(name))
    if _ANGULAR_WORDS.intersection(parts):
        return RADIAN_PER_SECOND
    if parts == ["w"] or (parts and parts[-1] not in _FREQUENCY_WORDS | _LETTERS and len(parts) > 1):
        raise unknown
    for unit in _UNIT_IN_TEXT.findall(table.notes):
        if hertz_in_match(unit) != 1:
            caution(f"The frequencies are read as Hz, though the file mentions {unit!r}. {remedy}")
            break
    return 1.0
