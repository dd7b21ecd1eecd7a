"""Units, and the quantities of astropy and pint, read without importing either.

An angle is a dimension here, and a hertz is a cycle a second. A `Unit` (`algebra`) is a name that knows its size, and
`reading` makes one from text or from a library's object. `quantities` takes a value apart into numbers and units,
`arguments` converts each kind of argument, and `outputs` keeps the units of a motion's outputs.
"""

from .algebra import Unit, Units
from .arguments import (
    cycles_per,
    deferred,
    exposures,
    first_unit,
    frequencies,
    in_given_unit,
    per_rate,
    quantity_like,
    rad_per_second,
    rate,
    ratio,
    seconds,
    time_span,
    unitless,
)
from .outputs import (
    SignalUnits,
    amplitudes,
    as_unit_argument,
    as_units,
    carried_units,
    carry_units,
    conversion,
    first_stated,
    fitted,
    one_or_each,
    powers,
    require_unit,
    shared_unit,
)
from .quantities import Amount, Parted, for_each, parted
from .reading import HERTZ, ONE, RAD_PER_SECOND, SECOND, TIME, as_unit, known_unit

__all__ = [
    "Amount",
    "HERTZ",
    "ONE",
    "Parted",
    "RAD_PER_SECOND",
    "SECOND",
    "SignalUnits",
    "TIME",
    "Unit",
    "Units",
    "amplitudes",
    "as_unit",
    "as_unit_argument",
    "as_units",
    "carried_units",
    "carry_units",
    "conversion",
    "cycles_per",
    "deferred",
    "exposures",
    "first_stated",
    "first_unit",
    "fitted",
    "for_each",
    "frequencies",
    "in_given_unit",
    "known_unit",
    "one_or_each",
    "parted",
    "per_rate",
    "powers",
    "quantity_like",
    "rad_per_second",
    "rate",
    "ratio",
    "require_unit",
    "seconds",
    "shared_unit",
    "time_span",
    "unitless",
]
