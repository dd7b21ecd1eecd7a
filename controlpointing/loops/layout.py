"""The blocks of a loop, checked and fitted to their places, with its clock and the names and units of its signals."""

from copy import copy
from typing import Any

import numpy as np

from ..checks import default_labels, positions
from ..engine import whole_ticks
from ..errors import PointingError
from ..motions import Model, gain_model
from ..units import conversion, time_span
from .blocks import as_block, check_fit, common_period, repeated, scaled_rows
from .plants import as_plant

#: A discrete delay of more states than this is left to the blocks' responses.
_MOST_DELAY_STATES = 200


class Layout:
    """What `PointingLoop` was given.

    Attributes
    ----------
    commanded, measured, image : ndarray
        Positions among the plant's inputs and outputs.
    clock, dt : float or None
        The period of a controller that alone is discrete, and that of a loop whose blocks all are.
    """

    def __init__(self, given: dict[str, object], signals: dict[str, Any], delay: float, sign: int, unit: Any) -> None:
        self.plant, self.delay, self.sign = as_plant(given["plant"]), time_span(delay, "delay", zero=True), _sign(sign)
        *_, inputs, outputs = self.plant.outline
        self.commanded = _chosen(signals["commanded"], inputs, "input")
        self.measured, self.image = (_chosen(signals[name], outputs, "output") for name in ("measured", "image"))
        blocks = {name: as_block(given[name], name) for name in _CHAIN if given[name] is not None}
        self.controller, self.actuator, self.sensor = _fitted(blocks, len(self.commanded), len(self.measured))
        self.optics = _as_optics(given["optics"], [outputs[i] for i in self.image])
        self.blocks = {"plant": self.plant.outline} | blocks | {"optics": self.optics}
        self.clock = _clock(self.blocks)
        self.dt = self.period_with({})
        self._check_delay()
        self._set_units(unit, given["optics"] is None)

    def period_with(self, filters: dict[str, Model]) -> float | None:
        """The period of every block and of some filters, the controller aside if it has a clock of its own."""
        blocks = {name: block for name, block in self.blocks.items() if not (self.clock and name == "controller")}
        return common_period(blocks | filters)

    def with_controller(self, controller: object) -> "Layout":
        """The same with another continuous controller of the same shape."""
        other, block = copy(self), as_block(controller, "controller")
        other.controller, other.blocks = block, self.blocks | {"controller": block}
        return other

    def _check_delay(self) -> None:
        if self.dt and len(set(whole_ticks(self.delay, self.dt))) > 1:
            raise PointingError(
                f"The delay of {self.delay:g} s is not a whole number of the discrete plant's ticks of {self.dt:g} s. "
                "Give the plant in continuous time, which allows any delay, or round the delay."
            )

    def _set_units(self, unit: Any, is_direct: bool) -> None:
        """With no optics the image is the plant's own outputs, so the unit of either tells that of the other."""
        own, labels = self.plant.units.outputs, self.optics.outputs
        seen = tuple(own[i] for i in self.image) if own and is_direct else None
        factors, self.image_units = conversion(seen if seen and all(seen) else None, unit, labels)
        self.optics = scaled_rows(np.diag(factors), self.optics)
        told = dict(zip(self.image, self.image_units, strict=True)) if is_direct and self.image_units else {}
        self.output_units = own or tuple(map(told.get, range(len(self.plant.outline.outputs))))

    @property
    def delay_ticks(self) -> int:
        return whole_ticks(self.delay, self.dt)[1] if self.dt else 0

    @property
    def without_states(self) -> str:
        """What keeps the loop from being a finite state-space model, if anything does."""
        causes = {
            "a measured plant": len(self.plant.table),
            "a discrete controller among continuous blocks": self.clock,
            "a delay": self.delay and not self.dt,
        }
        return next((cause for cause, holds in causes.items() if holds), "")

    @property
    def is_plain(self) -> bool:
        """Whether its state-space model is the quickest way to its poles and metrics."""
        is_large = self.plant.is_large or self.delay_ticks * len(self.commanded) > _MOST_DELAY_STATES
        return not (self.without_states or is_large)

    @property
    def command_labels(self) -> list[str]:
        return default_labels(len(self.controller.D), "command")

    def loop_labels(self, side: str) -> list[str]:
        """The signals where the loop is broken: at the plant or, under a clock, at the controller."""
        *_, inputs, outputs = self.plant.outline
        names = [inputs[i] for i in self.commanded] if side == "input" else [outputs[i] for i in self.measured]
        count = self.controller.D.shape[side == "output"] if self.clock else len(names)
        return names if count == len(names) else default_labels(count, "command" if side == "input" else "measurement")


_CHAIN = ("controller", "actuator", "sensor")


def _sign(sign: Any) -> int:
    if not (np.isscalar(sign) and sign in (1, -1)):
        raise PointingError(f"sign cannot be {sign!r}. Use -1 for negative feedback, or 1 for a controller from h2syn.")
    return 1 if sign == 1 else -1


def _chosen(signals: Any, names: list[str], kind: str) -> np.ndarray:
    if signals is None:
        return np.arange(len(names))
    return np.array(plant_positions(signals, names, kind))


def plant_positions(signals: Any, names: list[str], kind: str) -> list[int]:
    """A modal model's names lose their dots in a loop, and either spelling will do."""
    items = [signals] if isinstance(signals, str) or not np.iterable(signals) else signals
    spelled = [plain if (plain := str(one).replace(".", "_")) in names else one for one in items]
    return positions(spelled, names, f"plant {kind}")


def _clock(blocks: dict[str, Model]) -> float | None:
    dt = blocks["controller"].dt if "controller" in blocks else None
    return dt if dt and dt > 0 and any(one.dt is None and one.A.size for one in blocks.values()) else None


def _as_optics(optics: object, angles: list[str]) -> Model:
    """The optics, keeping the plant's names where each row takes one angle."""
    block = gain_model(np.eye(len(angles))) if optics is None else as_block(optics, "optics", flat_is_row=True)
    block = repeated(block, len(angles)) if block.D.size == 1 else block
    check_fit("plant", len(angles), "optics", block.D.shape[1], ", or choose the plant's outputs with image=")
    rows, columns = np.nonzero(block.D)
    picks = not block.A.size and len(rows) == len(set(rows)) == len(set(columns)) == len(block.D)
    if picks and block.outputs == default_labels(len(block.D), "y"):
        return block._replace(outputs=[angles[column] for column in columns])
    return block


def _fitted(blocks: dict[str, Model], commanded: int, measured: int) -> tuple[Model, Model, Model]:
    """The controller, actuator and sensor, each as wide as its place. Ideal blocks stay out of the messages."""

    def fitted(name: str, axes: int) -> Model:
        block = blocks.get(name) or gain_model(np.ones((1, 1)))
        return repeated(block, axes) if block.D.size == 1 else block

    actuator, sensor = fitted("actuator", commanded), fitted("sensor", measured)
    nothing = gain_model(np.zeros((actuator.D.shape[1], len(sensor.D))))
    controller = fitted("controller", actuator.D.shape[1]) if "controller" in blocks else nothing
    shapes = {"controller": controller.D.shape, "actuator": actuator.D.shape, "plant": (measured, commanded)}
    shapes["sensor"] = sensor.D.shape
    names = [name for name in shapes if name in blocks or name in ("controller", "plant")]
    for source, sink in zip(names, names[1:] + names[:1], strict=True):
        remedy = ", or choose the plant's signals with commanded= and measured=" * ("plant" in (source, sink))
        check_fit(source, shapes[source][0], sink, shapes[sink][1], remedy)
    return controller, actuator, sensor
