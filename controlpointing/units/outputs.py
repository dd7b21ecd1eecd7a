"""The units of a motion's outputs."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from ..checks import carried_unit
from ..errors import PointingError, listed
from .algebra import Unit, Units
from .quantities import Parted, for_each, refuse_bare
from .reading import ONE, as_unit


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
            refuse_bare(column, name)
        factors[..., j] = for_each(partial(_factor, target=target, name=name), given[..., j])
        units.append(None if target == ONE and not wanted else target)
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
    factors = [_factor(old, new, f"Output {name!r}") for old, new, name in zip(own, units, outputs, strict=True)]
    return np.array(factors), units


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
