"""Taking a quantity apart into numbers and units."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..checks import carried_unit, holds_quantity, is_duration, numbers
from ..errors import PointingError
from .algebra import Unit
from .reading import SECOND, as_unit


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


def for_each(function: Callable[[Any], Any], units: np.ndarray, kind: type = float) -> np.ndarray:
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


def times_factor(plain: Any, factor: np.ndarray, name: str) -> np.ndarray:
    return numbers(plain, name, kind=complex if np.iscomplexobj(plain) else float, finite=False) * factor


def refuse_bare(found: Parted, name: str) -> None:
    """Among quantities, only zero, infinity and NaN can do without a unit."""
    if found.units is not None and None in found.units.flat:
        bare = times_factor(found.numbers, for_each(lambda unit: 1 if unit is None else np.nan, found.units), name)
        if bare[np.isfinite(bare)].any():
            raise PointingError(f"{name} mixes quantities with plain numbers. Give every entry its unit.")
