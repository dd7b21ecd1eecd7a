"""What a spectrum or a set of tones passes through: a model, or a measured frequency response."""

from functools import partial
from typing import Any

import control as ct
import numpy as np

from ..checks import numbers, positives
from ..engine import MeasuredResponse, Transfer, model_series
from ..errors import PointingError, caution, listed
from ..units import Units, as_units, carried_units, conversion, one_or_each
from .base import Motion, units_of
from .models import as_gain, as_model, is_gain, sample_period, signal_names
from .system import SystemMotion, as_system


def as_transfer(sys: object, motion: Motion, band: np.ndarray, unit: Any, input_unit: Any) -> tuple[Transfer, Any]:
    """Check that `sys` can take a motion whose power lies within `band`. Also gives the `unit` of what comes out."""
    if isinstance(sys, ct.FrequencyResponseData):
        transfer, inputs, own_unit = _measured(sys, motion.dt), list(sys.input_labels), None
    else:
        model = _as_model(sys, motion.dt)
        transfer, inputs, own_unit = _modelled(model), [] if is_gain(sys) else model.input_labels, model.unit
    _check_reach(transfer, band, motion.dt)
    transfer = _fitted(transfer._replace(dt=transfer.dt or motion.dt), motion.output_labels, inputs)
    taken = _stated(input_unit, carried_units(sys).inputs, len(transfer.order))
    scale, units = conversion(as_units(own_unit, len(transfer.outputs)), unit, transfer.outputs)
    if taken is None:
        _warn_of_input_unit(motion, as_units(own_unit, len(transfer.outputs)) or (), units)
    return transfer._replace(before=_input_factors(motion, transfer.order, taken), after=scale), one_or_each(units)


def measured_table(data: ct.FrequencyResponseData) -> tuple[np.ndarray, np.ndarray]:
    """The checked frequencies in rising order, and the response there, ``[omega, output, input]``."""
    knots, first = np.unique(positives(data.omega, "The frequencies of the data", zero=True), return_index=True)
    if len(knots) < max(2, len(data.omega)):
        raise PointingError("The frequency response data needs two or more frequencies, each listed only once.")
    return knots, np.moveaxis(numbers(data.frdata, "The frequency response", kind=complex), 2, 0)[first]


def _measured(data: ct.FrequencyResponseData, dt: float | None) -> Transfer:
    knots, H = measured_table(data)
    response, outputs = MeasuredResponse(knots, H), signal_names(data.output_labels, data.noutputs, "y")
    period = dt if dt and data.dt is True else sample_period(data, "the frequency response data")
    no_poles, no_integrators = np.zeros(0, complex), np.zeros(H.shape[1:], int)
    return Transfer(response, outputs, period, no_poles, knots, no_integrators, response.series)


def _as_model(sys: object, dt: float | None) -> SystemMotion:
    """A system that leaves its period open takes the motion's, as it would take another system's in python-control."""
    if dt and isinstance(sys, ct.LTI) and (sys.dt is None or sys.dt is True):
        sys = as_model(sys, open_timebase=True)._replace(dt=dt)
    return as_system(as_gain(sys, "gain") if is_gain(sys) else sys, None, "through")


def _modelled(model: SystemMotion) -> Transfer:
    system, outputs = model.system, model.output_labels
    series = partial(model_series, system)
    return Transfer(system.response, outputs, model.dt, system.poles, np.zeros(0), system.integrators, series)


def _check_reach(transfer: Transfer, band: np.ndarray, dt: float | None) -> None:
    ranges = {"the frequency response data covers": transfer.knots[[0, -1]]} if len(transfer.knots) else {}
    if transfer.dt:
        ranges["the sampled system holds"] = np.array([0, np.pi / transfer.dt])
    for reach, known in ranges.items():
        if len(band) and (band.min() < known[0] * (1 - 1e-9) or band.max() > known[1] * (1 + 1e-9)):
            low, high, first, last = np.array([band.min(), band.max(), *known]) / (2 * np.pi)
            raise PointingError(
                f"The motion has power from {low:g} to {high:g} Hz, but {reach} only {first:g} to {last:g} Hz. "
                "Cut the motion to that range, or widen it."
            )
    if dt and transfer.dt and not np.isclose(dt, transfer.dt, rtol=1e-9, atol=0):
        raise PointingError(f"The motion is sampled at {dt:g} s and the system at {transfer.dt:g} s. Use one period.")


def _fitted(transfer: Transfer, axes: list[str], inputs: list[str]) -> Transfer:
    """Settle which axis goes to each input."""
    if transfer.repeats and len(axes) > 1:
        return transfer._replace(outputs=axes, order=np.arange(len(axes)))
    if transfer.integrators.shape[1] != len(axes):
        raise PointingError(
            f"The motion has {len(axes)} axes, but the system has {transfer.integrators.shape[1]} inputs. "
            "Give the motion a column for each input, or choose the inputs, as in sys[:, 0]."
        )
    return transfer._replace(order=input_order(axes, inputs))


def input_order(axes: list[str], inputs: list[str]) -> np.ndarray:
    """The axis that goes to each input: by name if all have one, and otherwise by position."""
    if set(axes) == set(inputs):
        return np.array([axes.index(name) for name in inputs])
    if moved := [name for i, name in enumerate(axes) if name in inputs and inputs.index(name) != i]:
        caution(
            f"The axes {listed(axes)} go to the inputs {listed(inputs)} by position, though {listed(moved)} then meets "
            "an input of another name. Give every axis the name of its input."
        )
    return np.arange(len(axes))


def _stated(input_unit: Any, carried: Units, count: int) -> Units:
    """The unit in which the system takes each input, if it or the user says."""
    return as_units(one_or_each(carried) if input_unit is None else input_unit, count)


def _input_factors(motion: Motion, order: np.ndarray, taken: Units) -> np.ndarray:
    own = units_of(motion)
    return conversion(own and tuple(own[i] for i in order), taken, [motion.output_labels[i] for i in order])[0]


def _warn_of_input_unit(motion: Motion, system_units: tuple, units: Units) -> None:
    """Models are mostly in SI units, or in that of their outputs. Only a filter that keeps the unit does not care."""
    own = list(dict.fromkeys(filter(None, units_of(motion) or ())))
    if not system_units and units and len(own) == 1 and all(one and one.factor_to(own[0]) == 1 for one in units):
        return
    for unit in own:
        factors = {unit.factor_to(other) for other in system_units if other} - {None}
        if (factors != {1}) if factors else not unit.is_si:
            caution(
                f"The system takes the motion's numbers as they stand, in {unit}, and may expect another unit. Pass "
                "input_unit= with the one that it expects, and unit= with that of its outputs."
            )
            return
