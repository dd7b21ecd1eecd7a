"""What drives a loop: each source checked, put in the loop's units, and led to the signals where it enters."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..checks import default_labels, holds_quantity
from ..engine import Density, Lines, variances
from ..errors import PointingError, caution, listed, naming
from ..motions import Model, Motion, as_motion, input_order, is_gain, units_of
from ..units import Unit, Units, carried_units, conversion, in_given_unit
from ..windows import metric_named
from .blocks import as_block, check_fit, common_period, repeated, response_of, scaled_rows
from .layout import Layout, plant_positions

#: The keywords for the places where a source can enter. `driven_by` takes the first four.
ENTRIES = ("output", "torque", "sensor", "reference", "measurement", "command")
#: Under a clock, these entries take a sequence of samples.
_SAMPLED = ("reference", "command")


class Place(NamedTuple):
    """Where a source enters: the engine's name for it, and the matrix from the place's signals to all of those."""

    entry: str
    spread: np.ndarray
    names: list[str]
    units: tuple[Unit | None, ...]


class Noise(NamedTuple):
    """Unit white noise through a filter whose outputs are the signals of an `entry`."""

    entry: str
    filter: Model
    is_sampled: bool


class Disturbance(NamedTuple):
    """A motion with a spectrum. Each of the `spreads` takes an independent copy of it to the signals of an `entry`."""

    entry: str
    spreads: list[np.ndarray]
    motion: Motion
    is_sampled: bool


def _place(layout: Layout, keyword: str) -> Place:
    *_, inputs, outputs = layout.plant.outline
    if keyword in ENTRIES and keyword in np.delete(inputs, layout.commanded):
        raise PointingError(
            f"{keyword}= is ambiguous: it names a place in the loop, and another input of the plant. Rename that input."
        )
    if keyword == "torque" or keyword not in ENTRIES:
        chosen = list(layout.commanded) if keyword == "torque" else _port_positions(keyword, inputs)
        units = layout.plant.units.inputs or (None,) * len(inputs)
        return Place(
            "port", np.eye(len(inputs))[:, chosen], [inputs[i] for i in chosen], tuple(units[i] for i in chosen)
        )
    if keyword == "output":
        return Place(keyword, np.eye(len(outputs)), outputs, layout.output_units)
    if keyword == "command":
        return Place(keyword, np.eye(len(names := layout.command_labels)), names, (None,) * len(names))
    names, units = [outputs[i] for i in layout.measured], tuple(layout.output_units[i] for i in layout.measured)
    if keyword == "sensor":
        return Place(keyword, np.eye(len(names)), names, units)
    count = len(layout.sensor.D)
    units = units if any(units) and _keeps_unit(layout.sensor, layout.dt) else (None,) * count
    names = names if count == len(names) else default_labels(count, keyword)
    return Place("reference", np.eye(count) * (layout.sign if keyword == "measurement" else 1), names, units)


def _port_positions(keyword: str, inputs: list[str]) -> list[int]:
    try:
        return plant_positions(keyword, inputs, "input")
    except PointingError:
        raise PointingError(
            f"No disturbance enters at {keyword!r}. Choose from {listed(ENTRIES)}, or an input of the plant: "
            f"{listed(inputs, 60)}."
        ) from None


def _keeps_unit(sensor: Model, dt: float | None) -> bool:
    """Whether a steady signal comes out as it went in."""
    A, B, C, D, *_ = sensor
    steady = D - C @ np.linalg.pinv(A - np.eye(len(A)) * bool(dt)) @ B
    return D.shape[0] == D.shape[1] and np.allclose(steady, np.eye(len(D)))


def _factors(own: Units, wanted: Sequence[Unit | None], keyword: str) -> np.ndarray:
    """What converts a source to the units of its place, where the loop knows them."""
    if not own:
        return np.ones(len(wanted))
    own = own * (len(wanted) // len(own))
    if odd := [unit for unit, known in zip(own, wanted, strict=True) if unit and not (known or unit.is_si)]:
        caution(
            f"The loop takes the numbers of {keyword}= as they stand, in {odd[0]}, and may expect another unit. Give "
            "the source in the unit that the loop takes there, as plain numbers."
        )
    return conversion(own, list(wanted), default_labels(len(wanted), keyword))[0]


def _noise(layout: Layout, keyword: str, place: Place, given: object) -> Noise:
    name, at_clock = f"{keyword} filter", bool(layout.clock) and place.entry in _SAMPLED
    if (at_clock or layout.dt) and is_gain(given) and holds_quantity(given) and len(set(place.units)) == 1:
        given = in_given_unit(given, f"{keyword}=", place.units[0])
    block, axes = as_block(given, name), len(place.names)
    if is_sampled := at_clock and (block.dt is not None or not block.A.size):
        common_period({"controller": layout.controller, name: block})
    else:
        layout.period_with({name: block})
    shaped = repeated(block, axes)._replace(inputs=_input_names(keyword, block, axes))
    check_fit(name, len(shaped.D), f"loop at {keyword!r}", axes)
    factors = _factors(carried_units(given).outputs, place.units, keyword)
    return Noise(place.entry, scaled_rows(place.spread * factors, shaped), is_sampled)


def _input_names(at: str, block: Model, axes: int) -> list[str]:
    """Names such as torque[0], or sensor_arw[0] where the filter names its own inputs."""
    copies = axes if len(block.D) == 1 else 1
    if block.inputs == default_labels(len(block.inputs), "u"):
        return default_labels(copies * len(block.inputs), at)
    return [f"{at}_{name}" + f"[{axis}]" * (copies > 1) for axis in range(copies) for name in block.inputs]


def _disturbance(layout: Layout, keyword: str, place: Place, motion: Motion) -> Disturbance:
    with naming(f"{keyword}="):
        densities, lines = motion.spectral_content()
    if not all(term.is_spectral for term in motion.distribution(metric_named("accuracy"), 3 * (motion.dt or 1))):
        raise PointingError(
            f"{keyword}= holds a bias or a random factor, which a spectrum cannot carry round the loop. Use "
            "scaled(loop.motion(...), factor), and put a Bias beside the loop's motion, times the loop's steady gain."
        )
    axes, is_sampled = motion.output_labels, bool(motion.dt and layout.clock and place.entry in _SAMPLED)
    if motion.dt and not np.isclose(motion.dt, (layout.clock if is_sampled else layout.dt) or 0, rtol=1e-9, atol=0):
        raise PointingError(
            f"{keyword}= is sampled at {motion.dt:g} s, and the loop is not sampled so there. Give it in continuous "
            "time."
        )
    if layout.dt and not motion.dt:
        _check_band(keyword, densities, lines, layout.dt)
    if len(axes) == 1:
        spread = place.spread * _factors(units_of(motion), place.units, keyword)
        return Disturbance(place.entry, list(spread.T[:, :, None]), motion, is_sampled)
    check_fit(f"source {keyword}=", len(axes), f"loop at {keyword!r}", len(place.names))
    order = np.argsort(input_order(axes, place.names))
    factors = _factors(units_of(motion), [place.units[i] for i in order], keyword)
    return Disturbance(place.entry, [place.spread[:, order] * factors], motion, is_sampled)


def _check_band(keyword: str, densities: Sequence[Density], lines: Sequence[Lines], dt: float) -> None:
    nyquist = np.pi / dt * (1 + 1e-9)
    beyond = any(variances(one.powers(np.array([nyquist]))[1]).any() for one in densities)
    if beyond or any(one.amplitude.value[one.omega > nyquist].any() for one in lines):
        raise PointingError(
            f"{keyword}= has power above {0.5 / dt:g} Hz, which a discrete plant cannot hold. Give the plant in "
            "continuous time with the discrete controller, which keeps the aliases, or cut the source."
        )


def as_source(layout: Layout, keyword: str, given: object) -> Noise | Disturbance:
    """One keyword of `PointingLoop.motion`."""
    place = _place(layout, keyword)
    if isinstance(given, Motion | Mapping):
        return _disturbance(layout, keyword, place, as_motion(given))
    return _noise(layout, keyword, place, given)


def as_sources(layout: Layout, given: dict[str, object]) -> dict[str, Noise | Disturbance]:
    if not (sources := {at: as_source(layout, at, one) for at, one in given.items() if one is not None}):
        raise PointingError(f"Nothing drives the loop. Pass a filter or a gain as {listed(f'{at}=' for at in given)}.")
    return sources


def source_density(layout: Layout, source: Noise | Disturbance, omega: np.ndarray) -> np.ndarray:
    """See `LoopMotion.source_densities`."""
    if isinstance(source, Noise):
        period = layout.clock if source.is_sampled else None
        return (abs(response_of(source.filter, period or layout.dt)(omega).value) ** 2).sum(2).max(1) * (period or 1)
    roots = [source.spreads[0] @ one.root(omega).value for one in source.motion.spectral_content().densities]
    power = sum((abs(root) ** 2).sum(2) for root in roots) + np.zeros((len(omega), 1))
    return power.max(1) * np.pi / (layout.dt or 1)
