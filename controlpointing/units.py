"""Units, and the quantities of astropy and pint, read without importing either.

An angle is a dimension here, and a hertz is a cycle a second. Both libraries take a hertz for 1/s, and pint takes a
radian for 1, so their own conversions are asked only for the size of one symbol at a time.

A `Unit` is a name that knows its size. `parted` takes a quantity apart into numbers and units, and the functions after
it convert each kind of argument. The last ones keep the units of a motion's outputs.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import zip_longest
from math import isclose, pi, prod
from typing import Any, NamedTuple, Self

import numpy as np

from .checks import carried_unit, holds_quantity, is_duration, numbers, positive, positives
from .errors import PointingError, listed


class _Symbol(NamedTuple):
    """One word of a unit: its size in SI units and radians, and its powers of those."""

    name: str
    size: float
    dimension: frozenset[tuple[str, float]]


def _added(powers: Iterable[tuple[Any, float]]) -> dict[Any, float]:
    total: dict[Any, float] = {}
    for key, power in powers:
        total[key] = round(total.get(key, 0) + power, 9)
    return {key: power for key, power in total.items() if power}


class Unit(str):
    """The name of a unit, which also knows its `size`, in SI units and radians, and its `dimension`."""

    powers: dict[_Symbol, float]
    size: float
    dimension: dict[str, float]

    def __new__(cls, name: str = "", powers: Iterable[tuple[_Symbol, float]] = ()) -> Self:
        merged = _added(powers)
        unit = super().__new__(cls, name or _spelled(merged))
        unit.powers, unit.size = merged, prod(symbol.size**power for symbol, power in merged.items())
        unit.dimension = _added((base, n * power) for symbol, power in merged.items() for base, n in symbol.dimension)
        return unit

    def times(self, other: "Unit", power: float = 1) -> "Unit":
        """This unit times a power of another."""
        return Unit("", [*self.powers.items(), *((symbol, n * power) for symbol, n in other.powers.items())])

    def factor_to(self, other: "Unit") -> float | None:
        """What turns numbers in this unit into the other, or None if their dimensions differ."""
        if self.dimension != other.dimension:
            return None
        return 1.0 if isclose(self.size, other.size, rel_tol=1e-14) else self.size / other.size

    @property
    def is_si(self) -> bool:
        """Whether it is made of SI units and radians, with no prefix left over."""
        return isclose(self.size, 1, rel_tol=1e-14)

    @property
    def is_whole(self) -> bool:
        """Whether its dimension holds no root, as that of a signal does not."""
        return all(power == round(power) for power in self.dimension.values())


def _spelled(powers: dict[_Symbol, float]) -> str:
    def word(symbol: _Symbol, power: float) -> str:
        return symbol.name + f"^{power:g}" * (power != 1)

    above = " ".join(word(symbol, power) for symbol, power in powers.items() if power > 0)
    return "/".join([above or "1", *(word(symbol, -power) for symbol, power in powers.items() if power < 0)])


#: The unit of each output, with None for one that has none and is never converted; or None if nothing was stated.
Units = tuple[Unit | None, ...] | None

# Reading a unit

_ANGLE, _LENGTH, _TIME, _FREQUENCY = {"rad": 1}, {"m": 1}, {"s": 1}, {"rad": 1, "s": -1}
#: Symbols, in which case counts; then names, which may be in any case and in the plural. No "g": it has two meanings.
_KNOWN: list[tuple[str, str, float, dict[str, int]]] = [
    ("rad", "rad radian", 1, _ANGLE),
    ("deg °", "deg degree", pi / 180, _ANGLE),
    ("arcmin amin '", "arcmin arcminute", pi / 10_800, _ANGLE),
    ('arcsec asec as "', "arcsec arcsecond", pi / 648_000, _ANGLE),
    ("", "cycle turn rev revolution", 2 * pi, _ANGLE),
    ("m", "meter metre", 1, _LENGTH),
    ("", "micron", 1e-6, _LENGTH),
    ("", "inch inches", 0.0254, _LENGTH),
    ("", "ft foot feet", 0.3048, _LENGTH),
    ("s", "sec second", 1, _TIME),
    ("", "min minute", 60, _TIME),
    ("", "h hr hour", 3600, _TIME),
    ("Hz", "hertz", 2 * pi, _FREQUENCY),
    ("", "rpm", pi / 30, _FREQUENCY),
    ("", "kg", 1, {"kg": 1}),
    ("", "gram", 1e-3, {"kg": 1}),
    ("N", "newton", 1, {"kg": 1, "m": 1, "s": -2}),
    ("Nm", "", 1, {"kg": 1, "m": 2, "s": -2}),
    ("Pa", "pascal", 1, {"kg": 1, "m": -1, "s": -2}),
    ("W", "watt", 1, {"kg": 1, "m": 2, "s": -3}),
    ("V", "volt", 1, {"kg": 1, "m": 2, "s": -3, "A": -1}),
    ("A", "ampere", 1, {"A": 1}),
    ("K", "kelvin", 1, {"K": 1}),
    ("px pix", "pix pixel", 1, {"pixel": 1}),
    ("", "ct count", 1, {"count": 1}),
    ("", "adu", 1, {"adu": 1}),
    ("", "dn", 1, {"DN": 1}),
    ("", "% percent", 0.01, {}),
    ("", "ppm", 1e-6, {}),
]
_PREFIXES = {"": 1, "p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "c": 1e-2, "k": 1e3, "M": 1e6}
_NAMED_PREFIXES = {"": 1, "pico": 1e-12, "nano": 1e-9, "micro": 1e-6, "milli": 1e-3, "centi": 1e-2, "kilo": 1e3}
_BY_SYMBOL = {word: (size, dimension) for words, _, size, dimension in _KNOWN for word in words.split()}
_BY_NAME = {word: (size, dimension) for _, words, size, dimension in _KNOWN for word in words.split()}
_NUMBER = r"[-+]?\d+(?:\.\d+)?"
_FACTOR = re.compile(
    rf"""(?P<join>\s*[/*·.]?)\s*(?:\((?P<group>[^()]+)\)|(?P<word>[^\W\d]+|[°'"%]|1(?!\d)))"""
    rf"(?:\s*(?:\^|\*\*)\s*(?:(?P<raised>{_NUMBER})|\((?P<held>{_NUMBER}(?:/[1-9])?)\))|(?P<attached>-?\d+))?"
)


def _known_symbol(word: str) -> _Symbol | None:
    name = word.casefold()
    spellings = [(word, _PREFIXES, _BY_SYMBOL), (name, _NAMED_PREFIXES, _BY_NAME)]
    spellings += [(name.removesuffix("s"), _NAMED_PREFIXES, _BY_NAME)] * (len(name) > 3)
    spellings += [(word.removesuffix("s"), _PREFIXES, _BY_SYMBOL)] * word.endswith(("rads", "arcsecs"))
    for text, prefixes, table in spellings:
        for prefix, factor in prefixes.items():
            if text.startswith(prefix) and (found := table.get(text.removeprefix(prefix))):
                return _Symbol(word, factor * found[0], frozenset(found[1].items()))
    return None


@lru_cache(256)
def known_unit(text: str) -> Unit | None:
    """The unit that a string such as "µrad" or "m/s^2" names, or None if it names none or might name two."""
    rest = unicodedata.normalize("NFKC", text.replace("″", '"').replace("′", "'")).replace("−", "-").strip()
    powers, divided = list[tuple[_Symbol, float]](), False
    while rest:
        found = _FACTOR.match(rest)
        # In "a/b c", astropy divides by c and pint multiplies by it.
        if not found or (divided and "/" not in found["join"]):
            return None
        divided, rest = "/" in found["join"], rest[found.end() :]
        power = float(Fraction(found["raised"] or found["held"] or found["attached"] or 1)) * (-1 if divided else 1)
        if found["group"] and (group := known_unit(found["group"])):
            powers += [(symbol, n * power) for symbol, n in group.powers.items()]
        elif found["word"] and (symbol := _known_symbol(found["word"])):
            powers.append((symbol, power))
        elif found["word"] != "1":
            return None
    return Unit(text.strip(), powers) if text.strip() else None


def _foreign_symbol(name: str, size: float, bases: Iterable[tuple[str, float]], is_hertz: bool) -> _Symbol:
    """A library's symbol, from its size in that library's own base units. A base that we lack is a dimension."""
    whole = Unit("", [(_known_symbol(base) or _Symbol(base, 1, frozenset([(base, 1)])), float(n)) for base, n in bases])
    whole = whole.times(_CYCLE) if is_hertz else whole
    return _Symbol(name, float(size) * whole.size, frozenset(whole.dimension.items()))


def _not_proportional(unit: object) -> PointingError:
    return PointingError(f"{unit} is a logarithmic unit, or has an offset. Convert to a plain unit first.")


@lru_cache(256)
def _from_astropy(name: str, unit: Any) -> Unit:
    """The name is part of the cache's key, because to astropy a hertz equals 1/s."""
    if not hasattr(unit, "bases"):
        raise _not_proportional(unit)
    powers = [(_Symbol(f"{unit.scale:g}", float(unit.scale), frozenset()), 1.0)] * (unit.scale != 1)
    for base, power in zip(unit.bases, unit.powers, strict=True):
        root = base.decompose()
        bases = list(zip(map(str, root.bases), root.powers, strict=True))
        if {"dex", "mag"} & dict(bases).keys():
            raise _not_proportional(unit)
        is_hertz = any(spelling.lower().endswith(("hz", "hertz")) for spelling in base.names)
        powers.append((_foreign_symbol(str(base), root.scale, bases, is_hertz), float(power)))
    return Unit(name, powers)


@lru_cache(256)
def _pint_symbol(quantity: type, name: str) -> _Symbol:
    one = quantity(1.0, "pixel" if name == "css_pixel" else name)  # pint's px is a 96th of an inch.
    if quantity(0.0, name).to_root_units().magnitude:
        raise _not_proportional(name)
    return _foreign_symbol(f"{one.units:~}", *one.to_root_units().to_tuple(), name.endswith("hertz"))


def as_unit(unit: Any, name: str = "unit") -> Unit:
    """A unit, given as a string or as an object of astropy or pint."""
    library = type(unit).__module__.partition(".")[0] if carried_unit(unit) is None else None
    if isinstance(unit, Unit):
        return unit
    if isinstance(unit, str) and (known := known_unit(str(unit))):
        return known
    if library == "astropy" and hasattr(unit, "decompose") and "Unrecognized" not in type(unit).__name__:
        return _from_astropy(str(unit), unit)
    if library == "pint" and hasattr(unit, "dimensionality"):
        one = 1.0 * unit
        return Unit("", [(_pint_symbol(type(one), word), float(power)) for word, power in one.to_tuple()[1]])
    raise PointingError(
        f"{name} is {unit!r}, which is no unit that is known here. "
        "Write it as in 'urad', 'mas', 'nm', 'pixel', 'N m' or 'm/s^2', or pass a unit of astropy or pint."
    )


_CYCLE, _ONE = as_unit("cycle"), Unit()
SECOND, RAD_PER_SECOND, HERTZ, _PER_SECOND = map(as_unit, ["s", "rad/s", "Hz", "1/s"])

# Taking a quantity apart


@dataclass(frozen=True)
class Amount:
    """One number with its unit, kept until the unit to convert it to is known."""

    value: float
    unit: Unit

    def __format__(self, spec: str) -> str:
        return f"{self.value:{spec}} {self.unit}"

    def __repr__(self) -> str:
        return format(self)


class Parted(NamedTuple):
    """Numbers as yet unchecked, and an array that broadcasts to their units; None if they are all plain."""

    numbers: Any
    units: np.ndarray | None


def _each(function: Callable[[Any], Any], units: np.ndarray, kind: type = float) -> np.ndarray:
    return np.fromiter(map(function, units.flat), kind, units.size).reshape(units.shape)


def _all_in(unit: Unit | None) -> np.ndarray:
    return np.fromiter([unit], object).reshape(())


def parted(value: Any, name: str) -> Parted:
    """Take apart a quantity, a column or table of astropy's, a duration, or nested sequences of these."""
    if isinstance(value, Amount):
        return Parted(value.value, _all_in(value.unit))
    if not holds_quantity(value):
        return Parted(value, None)
    if is_duration(value):
        return Parted(_in_seconds(value, name), _all_in(SECOND))
    if (unit := carried_unit(value)) is not None:
        units = _all_in(as_unit(unit, f"The unit of {name}"))
        plain = value.magnitude if hasattr(value, "magnitude") else value.value
        return Parted(np.ma.array(plain.unmasked, mask=plain.mask) if hasattr(plain, "unmasked") else plain, units)
    if hasattr(value, "colnames"):
        return _stacked([parted(value[column], name) for column in value.colnames], name, -1)
    if hasattr(value, "to_numpy"):
        return parted(value.values if carried_unit(value.values) is not None else value.to_numpy(), name)
    if isinstance(value, np.ndarray):
        return parted(value.tolist(), name)
    return _stacked([parted(item, name) for item in value], name, 0)


def _in_seconds(duration: Any, name: str) -> Any:
    if hasattr(duration, "jd1"):
        if not hasattr(duration, "sec"):
            raise PointingError(f"{name} cannot be a date. Subtract the date from which it counts.")
        return np.ma.array(np.asarray(duration.sec), mask=duration.mask)
    if hasattr(duration, "to_timedelta64") or not hasattr(duration, "total_seconds") or np.ndim(duration):
        return np.asarray(getattr(duration, "asm8", duration)) / np.timedelta64(1, "s")
    return duration.total_seconds()


def _stacked(items: list[Parted], name: str, axis: int) -> Parted:
    arrays = [numbers(item.numbers, name, kind=complex, finite=False) for item in items]
    if len({array.shape for array in arrays}) != 1:
        raise PointingError(f"{name} must be a regular array. Make its rows equally long.")
    stack, units = np.stack(arrays, axis), [_all_in(None) if item.units is None else item.units for item in items]
    shape = np.broadcast_shapes((1,) * arrays[0].ndim, *(one.shape for one in units))
    every = np.stack([np.broadcast_to(one, shape) for one in units], axis)
    stack = stack if np.nan_to_num(stack.imag).any() else stack.real
    return Parted(stack, every if any(every.flat) else None)


def _scaled(plain: Any, factor: np.ndarray, name: str) -> np.ndarray:
    return numbers(plain, name, kind=complex if np.iscomplexobj(plain) else float, finite=False) * factor


def _refuse_bare(found: Parted, name: str) -> None:
    """Among quantities, only zero, infinity and NaN can do without a unit."""
    if found.units is not None and None in found.units.flat:
        bare = _scaled(found.numbers, _each(lambda unit: 1 if unit is None else np.nan, found.units), name)
        if bare[np.isfinite(bare)].any():
            raise PointingError(f"{name} mixes quantities with plain numbers. Give every entry its unit.")


# Converting arguments. Plain numbers pass as they are, and all are still to be checked.


def _converted(value: Any, name: str, factor_of: Callable[[Unit], float | None], remedy: str) -> Any:
    plain, units = parted(value, name)

    def factor(unit: Unit | None) -> float:
        if (found := 1.0 if unit is None else factor_of(unit)) is None:
            raise PointingError(f"{name} cannot be {f'in {unit}' if unit != _ONE else 'dimensionless'}. {remedy}")
        return found

    return plain if units is None else _scaled(plain, _each(factor, units), name)


def seconds(value: Any, name: str) -> Any:
    """Times in seconds."""
    return _converted(value, name, lambda unit: unit.factor_to(SECOND), "Give a time, as in s or ms.")


def exposures(value: Any) -> np.ndarray:
    """One exposure or a sequence of them, in seconds, and checked."""
    return positives(seconds(value, "exposure"), "exposure")


def time_span(value: Any, name: str, *, zero: bool = False) -> float:
    """One length of time in seconds, and checked."""
    return positive(seconds(value, name), name, zero=zero)


def rad_per_second(value: Any, name: str) -> Any:
    """Frequencies in rad/s. A bare 1/s is refused: it stands for Hz as often as for rad/s."""
    remedy = "Give a frequency that says whether it counts cycles or radians, as in Hz, rpm or rad/s."
    return _converted(value, name, lambda unit: unit.factor_to(RAD_PER_SECOND), remedy)


def frequencies(value: Any, name: str, *, zero: bool = False) -> np.ndarray:
    """One frequency or a sequence of them, in rad/s, and checked."""
    return positives(rad_per_second(value, name), name, zero=zero)


def rate(value: Any, name: str, bare: Unit) -> Any:
    """Frequencies in the unit `bare`, for an argument whose meaning settles that 1/s is that unit."""
    remedy = "Give a frequency, as in Hz, rpm or rad/s."
    return _converted(value, name, lambda unit: unit.factor_to(bare) or unit.factor_to(_PER_SECOND), remedy)


def ratio(value: Any, name: str, unit: str = "1") -> Any:
    """Pure numbers, as fractions or in `unit`, such as "%"."""
    return _converted(value, name, lambda own: own.factor_to(as_unit(unit)), "Give a plain number, or a percentage.")


def unitless(value: Any, name: str) -> Any:
    """A gain or an intensity. It cannot be converted, because a system does not say what its inputs are in."""

    def factor(unit: Unit) -> float | None:
        return None if any(symbol.dimension for symbol in unit.powers) else unit.size

    remedy = "A system does not state its signals' units, so give plain numbers in those that your model uses"
    return _converted(value, name, factor, f"{remedy}, and name the result's with unit=.")


def in_given_unit(value: Any, name: str, unit: Unit | None) -> Any:
    """Sizes of a motion, such as a limit or a pixel, in its `unit`."""
    if unit is None:
        return _converted(value, name, lambda own: None, _NO_UNIT)
    _refuse_bare(parted(value, name), name)
    return _converted(value, name, lambda own: own.factor_to(unit), f"Give it in a unit that converts to {unit}.")


def cycles_per(value: Any, name: str, unit: Unit | None) -> Any:
    """Spatial frequencies in cycles per `unit`. 1/mm counts cycles, as cycle/mm does, and rad/mm counts radians."""
    if unit is None:
        return in_given_unit(value, name, None)

    def factor(own: Unit) -> float | None:
        return (own.times(unit).factor_to(_ONE) or own.times(unit).factor_to(_CYCLE)) if own.powers else None

    return _converted(value, name, factor, f"Give it in cycles per a unit that converts to {unit}.")


_NO_UNIT = "The motion has no unit to convert it to: state one with unit=, or give a plain number in the motion's own."


def deferred(value: Any, name: str) -> float | Amount:
    """One positive number, with its unit if it has one, for a limit that has yet to meet its motion."""
    plain, units = parted(value, name)
    return positive(plain, name) if units is None else Amount(positive(plain, name), units.item())


def first_unit(value: Any, name: str) -> Unit | None:
    """The unit of a quantity, or of the first in a sequence; None for plain numbers."""
    units = parted(value, name).units
    return None if units is None else next(filter(None, units.flat))


def quantity_like(model: Any, plain: Any) -> Any:
    """Numbers as a quantity of the same library and unit as `model`, or as the first quantity in it."""
    if not holds_quantity(model):
        return plain
    if (unit := carried_unit(model)) is not None:
        return plain * unit
    if is_duration(model) or not np.iterable(model) or hasattr(model, "colnames"):
        raise PointingError(f"A {type(model).__name__} cannot be varied. Give a number, or a quantity with a unit.")
    return quantity_like(next(filter(holds_quantity, model)), plain)


def per_rate(value: Any, name: str, power: int, root: int) -> tuple[Parted, np.ndarray]:
    """Take apart a quantity in amplitude**root per frequency**power: a density, or a wheel's coefficient.

    Returns the numbers per (rad/s)**power with the amplitude's units, and where the frequency's unit was stated. Where
    it was not, as in m**2 s, the numbers are per (1/s)**power.
    """
    plain, units = parted(value, name)
    if units is None:
        return Parted(plain, None), np.array(False)

    def stated(unit: Unit | None) -> bool:
        angle = unit.dimension.get("rad", 0) if unit else 0
        return bool(
            unit and (any(dict(one.dimension) == _FREQUENCY for one in unit.powers) or angle < 0 or angle % root)
        )

    def whole(unit: Unit) -> Unit:
        return unit.times(RAD_PER_SECOND if stated(unit) else _PER_SECOND, power)

    def amplitude(unit: Unit | None) -> Unit | None:
        if unit and not (found := _ONE.times(whole(unit), 1 / root)).is_whole:
            wanted = f"an amplitude{' squared' * (root == 2)} per frequency{' squared' * (power == 2)}"
            raise PointingError(f"{name} cannot be in {unit}. Give {wanted}{'; square a root density' * (root == 2)}.")
        return unit and _best_name(found, _ONE.times(unit, 1 / root))

    def factor(unit: Unit | None) -> float:
        return whole(unit).size / own.size**root if unit and (own := amplitude(unit)) else 1.0

    return Parted(_scaled(plain, _each(factor, units), name), _each(amplitude, units, object)), _each(
        stated, units, bool
    )


def _best_name(amplitude: Unit, given: Unit) -> Unit:
    """The unit in which the user thinks of an amplitude: the one given, less the symbols that spell the frequency."""
    untuned = [(symbol, n) for symbol, n in given.powers.items() if dict(symbol.dimension) != _FREQUENCY]
    steady = [(symbol, n) for symbol, n in untuned if n > 0 and dict(symbol.dimension) != _TIME]
    names = [Unit("", untuned), Unit("", steady), as_unit("N"), as_unit("N m"), amplitude]
    return next(unit for unit in names if unit.dimension == amplitude.dimension)


# The units of outputs


def _is_list(unit: object) -> bool:
    return isinstance(unit, list | tuple | np.ndarray) and carried_unit(unit) is None


def as_units(unit: Any, count: int) -> Units:
    """Check `unit=`: None, one unit for all of `count` outputs, or a list with one for each."""
    if unit is None:
        return None
    if not _is_list(unit):
        return (as_unit(unit),) * count
    if len(unit) != count:
        raise PointingError(f"There are {count} outputs but {len(unit)} units. Give one unit, or one for each output.")
    return tuple(None if one is None else as_unit(one) for one in unit)


def as_unit_argument(unit: Any) -> Unit | list[Unit | None] | None:
    """Check `unit=` before the outputs are known."""
    return list(as_units(unit, len(unit)) or ()) if _is_list(unit) else one_or_each(as_units(unit, 1))


def one_or_each(units: Units) -> Unit | list[Unit | None] | None:
    """Units as a `unit` attribute holds them. `as_units` reads them back."""
    if units is None:
        return None
    return units[0] if len(set(units)) == 1 and units[0] else list(units)


def amplitudes(found: Parted, name: str, unit: Any, shaped: Callable[[Any], np.ndarray]) -> tuple[np.ndarray, Any]:
    """The checked array that `shaped` makes, with an output on its last axis, and the motion's `unit` attribute.

    Quantities are converted to `unit` or, without it, set it.
    """
    array, factors, units = _output_factors(found, name, unit, shaped)
    return array if factors is None else array * factors, one_or_each(units)


def powers(found: Parted, name: str, unit: Any, shaped: Callable[[Any], np.ndarray]) -> tuple[np.ndarray, Any]:
    """As `amplitudes`, for their squares or, with two axes of outputs, their products."""
    array, factors, units = _output_factors(found, name, unit, shaped)
    if factors is not None:
        array = array * factors * (factors.mT if array.ndim == 3 else factors)
    return array, one_or_each(units)


def _output_factors(
    found: Parted, name: str, unit: Any, shaped: Callable[[Any], np.ndarray]
) -> tuple[np.ndarray, np.ndarray | None, Units]:
    array = shaped(found.numbers)
    wanted = as_units(unit, count := array.shape[-1])
    if found.units is None:
        return array, None, wanted
    given = found.units.reshape(array.shape) if found.units.size == array.size else found.units
    given = np.broadcast_to(given, np.broadcast_shapes(given.shape, (1,) * (array.ndim - 1) + (count,)))
    factors, units = np.empty(given.shape), []
    for j, target in enumerate(wanted or [None] * count):
        column = Parted(array[..., j], given[..., j])
        if target is None and (target := next(filter(None, given[..., j].flat), None)):
            _refuse_bare(column, name)
        factors[..., j] = _each(lambda own, target=target: _factor(own, target, name), given[..., j])  # type: ignore[misc]
        units.append(None if target == _ONE and not wanted else target)
    return array, factors, tuple(units) if wanted or any(units) else None


def _factor(own: Unit | None, target: Unit | None, name: str) -> float:
    """Numbers with no unit are taken to be in the target."""
    if (factor := own.factor_to(target) if own and target else 1.0) is None:
        raise PointingError(f"{name} is in {own}, which does not convert to {target}. Give units of one dimension.")
    return factor


def conversion(own: Units, unit: Any, outputs: Sequence[str]) -> tuple[np.ndarray, Units]:
    """The factors that put some outputs in `unit`, and their units then. Outputs that state none are taken to be in it.

    One unit for all passes over an output whose own is None, as a command's is.
    """
    wanted = as_units(unit, len(outputs))
    if own is None or wanted is None:
        return np.ones(len(outputs)), wanted or own
    for_all = not _is_list(unit)
    units = tuple(None if for_all and not old else new or old for old, new in zip(own, wanted, strict=True))
    return np.array(
        [_factor(*each) for each in zip(own, units, map("Output {!r}".format, outputs), strict=True)]
    ), units


def require_unit(unit: object, wanted: object) -> None:
    """Refuse `result.to(wanted)` where there is nothing to convert from, or to."""
    if unit is None:
        raise PointingError("The result has no unit to convert from. State one with unit= when you compute it.")
    if wanted is None:
        raise PointingError("There is no unit to convert to. Pass one, as in to('urad').")


def first_stated(several: Mapping[Any, Units]) -> tuple[Units, list[Any]]:
    """Position by position, the first unit that any of `several` states; and the keys of those that leave one out."""
    stated = [units for units in several.values() if units is not None]
    if not stated:
        return None, []
    first = tuple(next(filter(None, column), None) for column in zip_longest(*stated))
    silent = [
        key
        for key, units in several.items()
        if any(unit and not own for unit, own in zip(first, units or [None] * len(first), strict=False))
    ]
    return first, silent


def fitted(units: tuple[Unit | None, ...], count: int) -> Units:
    """The units of the first `count` outputs, for results that differ in their number."""
    return (units + (None,) * count)[:count]


def shared_unit(units: Sequence[Unit | None], outputs: Sequence[str], purpose: str) -> Unit | None:
    """The unit of some outputs that are about to be joined into one length."""
    first = units[0]
    if not all(unit.factor_to(first) == 1 if unit and first else unit is first for unit in units):
        each = listed(f"{name} in {unit or 'no unit'}" for name, unit in zip(outputs, units, strict=True))
        raise PointingError(f"{purpose} cannot join {each}. Convert them to one unit with unit=, or choose others.")
    return first


class SignalUnits(NamedTuple):
    """What the package knows of the units of a system's outputs and inputs."""

    outputs: Units = None
    inputs: Units = None


def carry_units(sys: Any, outputs: Any, inputs: Any = None) -> Any:
    """Note on a system of python-control's what its signals are in, and return it. Each is as for `unit=`.

    The note survives copying and pickling. Any new system made from this one has none, since it may not hold there.
    """
    sys.signal_units = SignalUnits(as_units(outputs, sys.noutputs), as_units(inputs, sys.ninputs))
    return sys


def carried_units(sys: object) -> SignalUnits:
    """What `carry_units` noted, if anything."""
    return getattr(sys, "signal_units", SignalUnits())
