"""Reading a unit from text, or from astropy or pint.

Both libraries take a hertz for 1/s, and pint takes a radian for 1, so their own conversions are asked only for the size
of one symbol at a time.
"""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from math import pi
from typing import Any

from ..checks import carried_unit
from ..errors import PointingError
from .algebra import Symbol, Unit

_ANGLE, _LENGTH, TIME, FREQUENCY = {"rad": 1}, {"m": 1}, {"s": 1}, {"rad": 1, "s": -1}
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
    ("s", "sec second", 1, TIME),
    ("", "min minute", 60, TIME),
    ("", "h hr hour", 3600, TIME),
    ("Hz", "hertz", 2 * pi, FREQUENCY),
    ("", "rpm", pi / 30, FREQUENCY),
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


def _known_symbol(word: str) -> Symbol | None:
    name = word.casefold()
    spellings = [(word, _PREFIXES, _BY_SYMBOL), (name, _NAMED_PREFIXES, _BY_NAME)]
    spellings += [(name.removesuffix("s"), _NAMED_PREFIXES, _BY_NAME)] * (len(name) > 3)
    spellings += [(word.removesuffix("s"), _PREFIXES, _BY_SYMBOL)] * word.endswith(("rads", "arcsecs"))
    for text, prefixes, table in spellings:
        for prefix, factor in prefixes.items():
            if text.startswith(prefix) and (found := table.get(text.removeprefix(prefix))):
                return Symbol(word, factor * found[0], frozenset(found[1].items()))
    return None


@lru_cache(256)
def known_unit(text: str) -> Unit | None:
    """The unit that a string such as "µrad" or "m/s^2" names, or None if it names none or might name two."""
    rest = unicodedata.normalize("NFKC", text.replace("″", '"').replace("′", "'")).replace("−", "-").strip()
    powers, divided = list[tuple[Symbol, float]](), False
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


def _foreign_symbol(name: str, size: float, bases: Iterable[tuple[str, float]], is_hertz: bool) -> Symbol:
    """A library's symbol, from its size in that library's own base units. A base that we lack is a dimension."""
    whole = Unit("", [(_known_symbol(base) or Symbol(base, 1, frozenset([(base, 1)])), float(n)) for base, n in bases])
    whole = whole.times(CYCLE) if is_hertz else whole
    return Symbol(name, float(size) * whole.size, frozenset(whole.dimension.items()))


def _not_proportional(unit: object) -> PointingError:
    return PointingError(f"{unit} is a logarithmic unit, or has an offset. Convert to a plain unit first.")


@lru_cache(256)
def _from_astropy(name: str, unit: Any) -> Unit:
    """The name is part of the cache's key, because to astropy a hertz equals 1/s."""
    if not hasattr(unit, "bases"):
        raise _not_proportional(unit)
    powers = [(Symbol(f"{unit.scale:g}", float(unit.scale), frozenset()), 1.0)] * (unit.scale != 1)
    for base, power in zip(unit.bases, unit.powers, strict=True):
        root = base.decompose()
        bases = list(zip(map(str, root.bases), root.powers, strict=True))
        if {"dex", "mag"} & dict(bases).keys():
            raise _not_proportional(unit)
        is_hertz = any(spelling.lower().endswith(("hz", "hertz")) for spelling in base.names)
        powers.append((_foreign_symbol(str(base), root.scale, bases, is_hertz), float(power)))
    return Unit(name, powers)


@lru_cache(256)
def _pint_symbol(quantity: Any, name: str) -> Symbol:
    one = quantity(1.0, "pixel" if name == "css_pixel" else name)  # pint's px is a 96th of an inch.
    if quantity(0.0, name).to_root_units().magnitude:
        raise _not_proportional(name)
    size, bases = one.to_root_units().to_tuple()
    return _foreign_symbol(f"{one.units:~}", size, bases, name.endswith("hertz"))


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
        return Unit("", [(_pint_symbol(one.__class__, word), float(power)) for word, power in one.to_tuple()[1]])
    raise PointingError(
        f"{name} is {unit!r}, which is no unit that is known here. "
        "Write it as in 'urad', 'mas', 'nm', 'pixel', 'N m' or 'm/s^2', or pass a unit of astropy or pint."
    )


CYCLE, ONE = as_unit("cycle"), Unit()
SECOND, RAD_PER_SECOND, HERTZ, PER_SECOND = map(as_unit, ["s", "rad/s", "Hz", "1/s"])
