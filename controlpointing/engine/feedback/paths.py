"""From where a source enters a loop to the outputs, with the loop closed or open.

G_zw + Z G_yw would subtract two huge terms wherever the loop's gain is high. So the signal is solved for at the point
where it enters, and then followed round the loop, which subtracts nothing.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..estimate import Estimate
from .responses import Response
from .ring import ACTUATOR, CONTROLLER, DRIVE, PLANT, SENSOR, Ring, Stages, chained
from .scan import Scan
from .twins import shaken, solved, times

#: The stage ahead of which each kind of source enters. A "port" is one of the plant's other inputs.
_AHEAD_OF = {
    "reference": CONTROLLER,
    "command": DRIVE,
    "actuator": ACTUATOR,
    "torque": PLANT,
    "port": SENSOR,
    "output": SENSOR,
    "sensor": SENSOR,
}


class Source(NamedTuple):
    """A density's root, which `spread` takes to the signals at an `entry`."""

    entry: str
    spread: np.ndarray
    root: Callable[[np.ndarray], Estimate]
    poles: np.ndarray
    knots: np.ndarray
    #: The root at infinite frequency, but for a factor.
    white: np.ndarray
    #: Whether it is a sequence of the clock's own samples, so that it has only the lowest band.
    sampled: bool = False

    def signal(self, omega: np.ndarray) -> np.ndarray:
        return times(self.spread, shaken(self.root(omega), 5))


def white_noise(entry: str, spread: np.ndarray, shaping: Response, period: float | None) -> Source:
    """Unit white noise through a filter. With a `period`, both are discrete."""
    spread, white = spread * np.sqrt((period or 1) / np.pi), shaping.D * (not period)
    return Source(entry, spread, shaping, shaping.poles, shaping.knots, white, bool(period))


class Paths(NamedTuple):
    """A loop, its `plant` with every input and output that is needed, and the `view` of those and of the command."""

    scan: Scan
    plant: Response
    view: Response

    @property
    def ring(self) -> Ring:
        return self.scan.ring

    def seen(self, omega: np.ndarray, signals: np.ndarray) -> np.ndarray:
        """The outputs, from the plant's outputs and the command."""
        return times(shaken(self.view(omega), 6) if len(self.view.poles) else self.view.D, signals)


def _direct(plant: np.ndarray, commanded: int, entry: str, signal: np.ndarray) -> np.ndarray | None:
    """What a source adds to the plant's outputs without passing its commanded inputs."""
    return times(plant[..., commanded:], signal) if entry == "port" else signal if entry == "output" else None


def _stacked(signals: Sequence[np.ndarray], axis: int) -> np.ndarray:
    lead = np.broadcast_shapes(*(one.shape[:-2] for one in signals))
    return np.concatenate([np.broadcast_to(one, (*lead, *one.shape[-2:])) for one in signals], axis)


def side_by_side(signals: Sequence[np.ndarray]) -> np.ndarray:
    """The columns of several independent sources."""
    return signals[0] if len(signals) == 1 else _stacked(signals, -1)


def closed(stages: Stages, entry: str, signal: np.ndarray) -> np.ndarray:
    """The plant's outputs and then the command, as it reaches the actuator."""
    start, measured, commanded = _AHEAD_OF[entry], stages.sensor.shape[-1], stages.actuator.shape[-2]
    direct, order = _direct(stages.plant, commanded, entry, signal), stages.around(start)
    x = signal if direct is None else direct[..., :measured, :]
    ahead = {start: solved(np.eye(x.shape[-2]) - chained(order), x)}
    for k, stage in enumerate(order[:-1], start):
        here = (k + 1) % len(order)
        if stage.shape[-2] < min(one.shape[-2] for one in ahead.values()):
            # With more wheels or sensors than axes, the part that the loop cannot reject would swamp the rest.
            reaching = chained([x, *order[: k + 1 - start]])
            ahead[here] = solved(np.eye(stage.shape[-2]) - chained(stages.around(here)), reaching)
        else:
            ahead[here] = times(stage, ahead[k % len(order)])
    outputs = times(stages.plant[..., :commanded], ahead[PLANT])
    if direct is not None:
        outputs += direct
        outputs[..., :measured, :] = ahead[SENSOR]
    return _stacked([outputs, ahead[ACTUATOR]], -2)


def opened(blocks: Sequence[np.ndarray], entry: str, signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With the controller cut out: the same signals, and those at the controller's input and then at its output."""
    actuator, plant, sensor = blocks

    def entering(name: str, width: int) -> np.ndarray:
        return signal if entry == name else np.zeros((width, signal.shape[-1]))

    (commanded, commands), (errors, measured) = actuator.shape[-2:], sensor.shape[-2:]
    if (outputs := _direct(plant, commanded, entry, signal)) is None:
        torque = times(actuator, signal) if entry == "actuator" else entering("torque", commanded)
        outputs = times(plant[..., :commanded], torque)
    error = times(sensor, outputs[..., :measured, :] + entering("sensor", measured)) + entering("reference", errors)
    return _stacked([outputs, entering("actuator", commands)], -2), _stacked([error, entering("command", commands)], -2)
