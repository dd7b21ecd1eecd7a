"""Converting each kind of argument. Plain numbers pass as they are."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..checks import carried_unit, holds_quantity, is_duration, positive, positives
from ..errors import PointingError
from .algebra import Unit
from .quantities import Amount, Parted, for_each, parted, refuse_bare, times_factor
from .reading import CYCLE, FREQUENCY, ONE, PER_SECOND, RAD_PER_SECOND, SECOND, TIME, as_unit


def _converted(value: Any, name: str, factor_of: Callable[[Unit], float | None], remedy: str) -> Any:
    plain, units = parted(value, name)

    def factor(unit: Unit | None) -> float:
        if (found := 1.0 if unit is None else factor_of(unit)) is None:
            raise PointingError(f"{name} cannot be {f'in {unit}' if unit != ONE else 'dimensionless'}. {remedy}")
        return found

    return plain if units is None else times_factor(plain, for_each(factor, units), name)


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
    return _converted(value, name, lambda unit: unit.factor_to(bare) or unit.factor_to(PER_SECOND), remedy)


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
    refuse_bare(parted(value, name), name)
    return _converted(value, name, lambda own: own.factor_to(unit), f"Give it in a unit that converts to {unit}.")


def cycles_per(value: Any, name: str, unit: Unit | None) -> Any:
    """Spatial frequencies in cycles per `unit`. 1/mm counts cycles, as cycle/mm does, and rad/mm counts radians."""
    if unit is None:
        return in_given_unit(value, name, None)

    def factor(own: Unit) -> float | None:
        return (own.times(unit).factor_to(ONE) or own.times(unit).factor_to(CYCLE)) if own.powers else None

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
        has_frequency = unit and any(dict(one.dimension) == FREQUENCY for one in unit.powers)
        return bool(has_frequency or angle < 0 or angle % root)

    def whole(unit: Unit) -> Unit:
        return unit.times(RAD_PER_SECOND if stated(unit) else PER_SECOND, power)

    def amplitude(unit: Unit | None) -> Unit | None:
        if unit and not (found := ONE.times(whole(unit), 1 / root)).is_whole:
            wanted = f"an amplitude{' squared' * (root == 2)} per frequency{' squared' * (power == 2)}"
            raise PointingError(f"{name} cannot be in {unit}. Give {wanted}{'; square a root density' * (root == 2)}.")
        return unit and _best_name(found, ONE.times(unit, 1 / root))

    def factor(unit: Unit | None) -> float:
        return whole(unit).size / own.size**root if unit and (own := amplitude(unit)) else 1.0

    found = Parted(times_factor(plain, for_each(factor, units), name), for_each(amplitude, units, object))
    return found, for_each(stated, units, bool)


def _best_name(amplitude: Unit, given: Unit) -> Unit:
    """The unit in which the user thinks of an amplitude: the one given, less the symbols that spell the frequency."""
    untuned = [(symbol, n) for symbol, n in given.powers.items() if dict(symbol.dimension) != FREQUENCY]
    steady = [(symbol, n) for symbol, n in untuned if n > 0 and dict(symbol.dimension) != TIME]
    names = [Unit("", untuned), Unit("", steady), as_unit("N"), as_unit("N m"), amplitude]
    return next(unit for unit in names if unit.dimension == amplitude.dimension)
