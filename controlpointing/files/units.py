"""Units of time and frequency, as files spell them."""

import math
from collections.abc import Iterable
from typing import Any

from ..errors import PointingError
from ..units import HERTZ, SECOND, Unit, as_unit, as_units, one_or_each

_TIME_SPELLINGS = {
    1e-9: "ns nsec nanosec nanosecond",
    1e-6: "us μs usec μsec microsec microsecond micros",
    1e-3: "ms msec millisec millisecond millis",
    1.0: "s sec second",
    60.0: "min minute",
    3600.0: "h hr hour",
    86400.0: "d day",
    604800.0: "week",
}
_SECONDS = {name: seconds for seconds, names in _TIME_SPELLINGS.items() for name in names.split()}
TIME_UNITS = "ns, us, ms, s, min, h, days or weeks"

RADIAN_PER_SECOND = 1 / (2 * math.pi)
_HERTZ = {
    **dict.fromkeys(["hz", "hertz", "cps", "1/s", "cycles/s"], 1.0),
    **dict.fromkeys(["rad/s", "rad/sec", "rads/s", "rad/second", "radians/s", "radians/second"], RADIAN_PER_SECOND),
    "khz": 1e3,
    "rpm": 1 / 60,
}
_HERTZ_BY_CASE = {"mHz": 1e-3, "MHz": 1e6}
FREQUENCY_UNITS = "mHz, Hz, kHz, MHz, rpm or rad/s"


def seconds_in(unit: str) -> float | None:
    """The length of a unit of time, or None if it is not one."""
    word = unit.strip().rstrip(".").casefold()  # Folding also turns the micro sign into mu.
    return _SECONDS.get(word) or (_SECONDS.get(word.removesuffix("s")) if len(word) > 2 else None)


def hertz_in(unit: str) -> float | None:
    """The size of a unit of frequency, or None if it is not one."""
    word = unit.replace(" ", "")
    return _HERTZ_BY_CASE.get(word) or _HERTZ.get(word.lower())


def _size_in(unit: object, option: str, target: Unit) -> float | None:
    """The size, in seconds or in Hz, of an option's unit: a string as files spell it, or an object of a library."""
    if isinstance(unit, str):
        return seconds_in(unit) if target == SECOND else hertz_in(unit)
    return as_unit(unit, option).factor_to(target)


def required_seconds_in(unit: object) -> float:
    if seconds := _size_in(unit, "time_unit", SECOND):
        return seconds
    raise PointingError(f"the time unit {unit!r} is unknown. Use {TIME_UNITS}.")


def required_hertz_in(unit: object, option: str) -> float:
    if hertz := _size_in(unit, option, HERTZ):
        # The header's rules know rad/s and rpm by these very numbers.
        return next((known for known in _HERTZ.values() if math.isclose(known, hertz)), hertz)
    raise PointingError(f"{option} is {unit!r}, which is unknown. Use {FREQUENCY_UNITS}.")


def stated_units(units: Iterable[Unit | None], wanted: Any) -> Any:
    """A motion's `unit` from its columns'. Beside some that state one, the others are taken to be in that `wanted`."""
    found = tuple(units)
    filled = tuple(own or other for own, other in zip(found, as_units(wanted, len(found)) or found, strict=True))
    return one_or_each(filled) if any(filled) else None
