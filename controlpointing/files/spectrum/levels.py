"""What a column's numbers are, and how they become a one-sided power density per Hz.

A column's unit is in its brackets, or else in a line of the notes. A mark counts only as a word of its own.
"""

import re
import unicodedata
from typing import NamedTuple

from ...errors import PointingError, caution
from ...units import ONE, Unit
from ..formats import Table
from ..headers import bracketed_unit, named_unit, words
from ..units import RADIAN_PER_SECOND, hertz_in
from .header import BAND, LOGARITHMIC, hertz_in_match

_ROOT = r"(?:√|(?i:sqrt)|(?<![A-Za-z])(?i:root|rt)|(?<=[a-z])(?:Root|Rt)|(?<=per)(?:root|rt))[\s_({-]*"
_PER = r"(?:/|(?<![A-Za-z])(?i:per)|(?<=[a-z])Per)[\s_(]*"
_HALF = r"[-−]?(?:1[/⁄]2|0?\.5)(?!\d)"
_OVER_ROOT = re.compile(
    rf"(?:{_PER})?{_ROOT}(?P<a>{BAND})[)}}]*"
    rf"|(?:{_PER}|[ *·])?(?P<b>{BAND})(?:\)?(?:\^|\*\*)[({{]?|(?=[-−1])){_HALF}[)}}]?"
)
_OVER_BAND = re.compile(rf"{_PER}(?P<a>{BAND})(?![A-Za-z])\)?|[ *·]?\(?(?P<b>{BAND})\)?[\^*({{]*[-−]1[)}}]?")
#: How a sinusoid's size is given, and its mean square for a size of one.
_MEASURES = {"rms": 1, "pk": 1 / 2, "peak": 1 / 2, "0-pk": 1 / 2, "pp": 1 / 8, "p-p": 1 / 8, "pk-pk": 1 / 8}
_MEASURE = re.compile(r"[ _,]?(pk-pk|0-pk|p-p|rms|peak|pk|(?<=[V _])pp)(?![a-z])", re.IGNORECASE)
_SQUARED = re.compile(r"(?:\^|\*\*|(?<=[A-Za-z)]))2$")
_TWO_SIDED = re.compile(r"(two|2|double)[\s_-]*sided", re.IGNORECASE)
_UNIT_LINE = re.compile(
    r"^\W*(?:(?:vertical|ordinate|amplitude|y)[\w -]*?)?units?\s*[:=,;\t]\W*(.+?)[\s,;\"]*$", re.I | re.M
)
_BANDWIDTH = re.compile(rf"(?:noise[ _]band[ _]?width|E?NBW)\W+(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)[\s,;]*({BAND})", re.I)


class Options(NamedTuple):
    """What the user has settled. Widths are in Hz."""

    band: float | None
    sided: str | None
    amplitude: bool | None
    bandwidth: float | None


class Level(NamedTuple):
    """The density is the numbers to a `power`, times a `factor`. `unit` is that of the motion."""

    power: int
    factor: float
    unit: Unit | None


def _unit_text(table: Table, name: str) -> str:
    noted = _UNIT_LINE.search(unicodedata.normalize("NFKC", table.notes))
    return bracketed_unit(name) or (noted[1] if noted else "")


def _is_two_sided(table: Table, name: str) -> bool:
    if not _TWO_SIDED.search(name) and _TWO_SIDED.search(table.notes):
        raise PointingError("the lines above the table mention a two-sided spectrum. Set sided to 'two' or 'one'.")
    return bool(_TWO_SIDED.search(name))


def _line_width(table: Table, column: int, options: Options) -> float:
    """The noise bandwidth of each line of an analyser, which depends on its window."""
    if options.bandwidth:
        return options.bandwidth
    if not (stated := _BANDWIDTH.search(table.notes)):
        raise PointingError(
            f"{table.describe(column)} holds the amplitude or power in each line, and not a density. Set bandwidth to "
            "the analyser's noise bandwidth in Hz: 1.5 times the line spacing for a Hann window. If it is a density, "
            "set amplitude=True for one per root Hz, or amplitude=False."
        )
    return float(stated[1].replace(",", ".")) * hertz_in_match(stated[2])


def _unstated_band(table: Table, column: int, frequency_unit: float) -> float:
    if frequency_unit in (RADIAN_PER_SECOND, hertz_in("rpm")):
        unit = "rad/s" if frequency_unit == RADIAN_PER_SECOND else "rpm"
        raise PointingError(
            f"the frequencies are in {unit}, and {table.describe(column)} does not say whether its density is per "
            f"{unit} or per Hz, which changes every variance. Set per to {unit!r} or 'Hz'."
        )
    return 1.0


def _motion_unit(text: str, power: int) -> Unit | None:
    """From a column's unit, less its band and its measure."""
    unit = named_unit(text.strip(" ,"))
    root = unit and (unit if power == 2 else ONE.times(unit, 0.5))
    return root if root and root.is_whole else None


def stated_level(table: Table, column: int, frequency_unit: float, options: Options) -> Level:
    name = unicodedata.normalize("NFKC", table.names[column])  # Superscripts become plain characters.
    unit, parts = _unit_text(table, name), set(words(name))
    if LOGARITHMIC.search(name) or LOGARITHMIC.search(unit):
        raise PointingError(f"{table.describe(column)} is in decibels or logarithmic. Save the density itself.")
    root = _OVER_ROOT.search(unit) or _OVER_ROOT.search(name)
    per = root or _OVER_BAND.search(unit) or _OVER_BAND.search(name)
    measure, rest = _MEASURE.search(unit), _MEASURE.sub("", unit.replace(per[0], "") if per else unit)
    says_density = bool(per or parts & {"psd", "asd", "density"} or options.band or options.amplitude is not None)
    is_lines = (
        measure
        or parts & {"amplitude", "rms", "magnitude", "autopower", "peak"}
        or _BANDWIDTH.search(table.notes)
        and unit
    )
    if options.bandwidth or (is_lines and not says_density):
        is_power = _SQUARED.search(rest) or (not unit and parts & {"power", "autopower"})
        is_amplitude, band = not is_power, _line_width(table, column, options)
    else:
        is_amplitude = bool(root) or (not per and ("asd" in parts or {"amplitude", "density"} <= parts))
        band = options.band or (
            hertz_in_match(per["a"] or per["b"]) if per else _unstated_band(table, column, frequency_unit)
        )
        _check_silence(table, column, unit, says_density, bool(per) or is_amplitude or options.amplitude is not None)
    power = 1 + (is_amplitude if options.amplitude is None else options.amplitude)
    sides = 1 + (_is_two_sided(table, name) if options.sided is None else options.sided == "two")
    size = _MEASURES[measure[1].lower()] if measure else 1 / 2 if "peak" in parts and not says_density else 1
    return Level(power, sides * size / band, _motion_unit(rest, power))


def _check_silence(table: Table, column: int, unit: str, says_density: bool, is_settled: bool) -> None:
    """For a column that is about to be read as a power density only because it says nothing else."""
    if not is_settled and (_OVER_ROOT.search(table.notes) or "asd" in words(table.notes)):
        raise PointingError(
            f"{table.describe(column)} may hold amplitudes and not powers. "
            "Set amplitude=True if it is per root Hz, or amplitude=False if it is a power density."
        )
    if not says_density and named_unit(unit):
        caution(
            f"The unit of {table.describe(column)} is not that of a density, but it is read as a power density per Hz. "
            "Set amplitude=False to confirm that, or bandwidth if it holds the amplitude or power in each line."
        )
