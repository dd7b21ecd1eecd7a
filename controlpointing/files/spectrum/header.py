"""What a table's header says about its frequencies and densities."""

import re
import unicodedata

from ...errors import PointingError, caution, listed
from ..formats import Table
from ..headers import bracketed_unit, without_unit, words
from ..units import FREQUENCY_UNITS, RADIAN_PER_SECOND, hertz_in

_ANGULAR_WORDS = {"omega", "ω", "angular", "pulsation", "kreisfrequenz"}
_FREQUENCY_WORDS = {"frequency", "frequencies", "freq", "freqs", "frequenz", "fréquence", "frequence", "frecuencia"}
_LETTERS = {"f", "w", "nu", "ν"}

_UNIT = r"[kKmM]?[Hh][Zz]|(?i:hertz|rpm|rad(?:ian)?s?(?:/|[ _]per[ _]|[ _])s(?:ec(?:ond)?)?)"
_ROOT = r"(?i:√|sqrt|root|rt)"
_UNIT_IN_TEXT = re.compile(rf"(?<![A-Za-z])({_UNIT})(?![A-Za-z])")
_PER_UNIT = re.compile(rf"(?:/|(?i:per))[\s_(]*{_ROOT}?[\s_(-]*({_UNIT})(?![A-Za-z])|({_UNIT})\)?[\^*({{]*[-−]")
_AMPLITUDE = re.compile(
    rf"{_ROOT}[\s_({{-]*(?:{_UNIT})|(?:{_UNIT})\)?[\^*({{\s]*[-−]?(?:1[/⁄]2|0?\.5)|(?i:(?<![a-z])asd(?![a-z]))"
)
_TWO_SIDED = re.compile(r"(two|2|double)[\s_-]*sided", re.IGNORECASE)
_LOGARITHMIC = re.compile(r"(?<![a-z])(db[a-z]?|log|ln)(?![a-z])", re.IGNORECASE)


def find_frequency(table: Table) -> int:
    if not any(table.names):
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


def _hertz_in_match(unit: str) -> float:
    return hertz_in(unit) or RADIAN_PER_SECOND  # Only rad/s has further spellings in _UNIT.


def stated_frequency_unit(table: Table, column: int) -> float:
    """The unit of the frequency column, in Hz."""
    name, remedy = table.names[column], f"Set frequency_unit to {FREQUENCY_UNITS}."
    unknown = PointingError(f"the frequency unit of {table.describe(column)} is unknown. {remedy}")
    if _LOGARITHMIC.search(name):
        raise PointingError(f"{table.describe(column)} is logarithmic. Save the frequencies themselves.")
    if unit := bracketed_unit(name):
        if hertz := hertz_in(unit):
            return hertz
        raise unknown
    if stated := _UNIT_IN_TEXT.search(name):
        return _hertz_in_match(stated[1])
    parts = words(without_unit(name))
    if _ANGULAR_WORDS.intersection(parts):
        return RADIAN_PER_SECOND
    if parts == ["w"] or (parts and parts[-1] not in _FREQUENCY_WORDS | _LETTERS and len(parts) > 1):
        raise unknown
    for unit in _UNIT_IN_TEXT.findall(table.notes):
        if _hertz_in_match(unit) != 1:
            caution(f"The frequencies are read as Hz, though the file mentions {unit!r}. {remedy}")
            break
    return 1.0


def stated_band(table: Table, column: int, frequency_unit: float) -> float:
    """The width, in Hz, of the band to which a column's density refers."""
    if stated := _PER_UNIT.search(_density_name(table, column)):
        return _hertz_in_match(stated[1] or stated[2])
    if frequency_unit in (RADIAN_PER_SECOND, hertz_in("rpm")):
        unit = "rad/s" if frequency_unit == RADIAN_PER_SECOND else "rpm"
        raise PointingError(
            f"the frequencies are in {unit}, and {table.describe(column)} does not say whether its density is per "
            f"{unit} or per Hz, which changes every variance. Set per to {unit!r} or 'Hz'."
        )
    return 1.0


def states_amplitude(table: Table, column: int) -> bool:
    """Whether a column holds the square root of the density."""
    name = _density_name(table, column)
    if _AMPLITUDE.search(name):
        return True
    in_notes = _AMPLITUDE.search(table.notes)
    if not _PER_UNIT.search(name) and (in_notes or {"amplitude", "rms", "magnitude"}.intersection(words(name))):
        raise PointingError(
            f"{table.describe(column)} may hold amplitudes and not powers. "
            "Set amplitude=True if it is per root Hz, or amplitude=False if it is a power density."
        )
    return False


def states_two_sided(table: Table, column: int) -> bool:
    if _TWO_SIDED.search(table.names[column]):
        return True
    if _TWO_SIDED.search(table.notes):
        raise PointingError("the lines above the table mention a two-sided spectrum. Set sided to 'two' or 'one'.")
    return False


def check_linear(table: Table, column: int) -> None:
    if _LOGARITHMIC.search(table.names[column]):
        raise PointingError(f"{table.describe(column)} is in decibels or logarithmic. Save the density itself.")


def _density_name(table: Table, column: int) -> str:
    return unicodedata.normalize("NFKC", table.names[column])  # Superscripts become plain characters.
