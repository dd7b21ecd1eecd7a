"""The blocks of a loop joined into one state-space model."""

from typing import NamedTuple

import control as ct
import numpy as np

from ..errors import PointingError
from ..motions import Model, gain_model
from .blocks import state_space

#: Where a signal can enter, in the order of the blocks that it enters ahead of. "output" is also part of the image.
ENTRIES = ("reference", "torque", "sensor", "output")


class Wired(NamedTuple):
    """A model, and where each named signal stands among its inputs and its outputs."""

    model: Model
    inputs: dict[str, np.ndarray]
    outputs: dict[str, np.ndarray]

    def transfer(self, entries: list[str], to: str) -> Model:
        """The model from some of the inputs to one of the outputs."""
        A, B, C, D, dt, *_ = self.model
        columns, rows = np.concatenate([self.inputs[at] for at in entries]), self.outputs[to]
        return Model(A, B[:, columns], C[rows], D[rows][:, columns], dt, [], [])


def _places(widths: dict[str, int]) -> dict[str, np.ndarray]:
    """Where some signals stand when they are stacked in turn."""
    ends = np.cumsum(list(widths.values()))
    return {name: np.arange(end - width, end) for (name, width), end in zip(widths.items(), ends, strict=True)}


class _Wiring:
    """Joins blocks by following the signals. A signal is rows of weights on all the states, then all the inputs."""

    def __init__(self, states: int, widths: dict[str, int]) -> None:
        self.states, self.inputs = states, _places(widths)
        self._unit, self._rates = np.eye(states + sum(widths.values())), list[np.ndarray]()

    def entry(self, at: str) -> np.ndarray:
        return self._unit[self.states + self.inputs[at]]

    def through(self, block: Model, signal: np.ndarray) -> np.ndarray:
        state = self._unit[sum(map(len, self._rates)) :][: len(block.A)]
        self._rates.append(block.A @ state + block.B @ signal)
        return block.C @ state + block.D @ signal

    def finished(self, signals: dict[str, np.ndarray], dt: float | None) -> Wired:
        n, AB, CD = self.states, np.vstack(self._rates), np.vstack(list(signals.values()))
        outputs = _places({name: len(signal) for name, signal in signals.items()})
        return Wired(Model(AB[:, :n], AB[:, n:], CD[:, :n], CD[:, n:], dt, [], []), self.inputs, outputs)


def open_loop(chain: list[Model], dt: float | None) -> Wired:
    """The controller, actuator, plant and sensor in series, with an input at every entry."""
    controller, actuator, plant, sensor = chain
    widths = [controller.D.shape[1], plant.D.shape[1], len(plant.D), len(plant.D)]
    wires = _Wiring(sum(len(block.A) for block in chain), dict(zip(ENTRIES, widths, strict=True)))
    torque = wires.through(actuator, wires.through(controller, wires.entry("reference"))) + wires.entry("torque")
    angle = wires.through(plant, torque) + wires.entry("output")
    measured = wires.through(sensor, angle + wires.entry("sensor"))
    return wires.finished({"torque": torque, "output": angle, "measured": measured}, dt)


def _rerouted(loop: Wired) -> tuple[np.ndarray, np.ndarray]:
    """D with nothing from outside the loop in the measurement, and the map that takes that off the reference instead.

    control.feedback tests the rank of I + D K with no scaling, which a sensor in nanoradians would fail.
    """
    error, measured, D = loop.inputs["reference"], loop.outputs["measured"], loop.model.D.copy()
    entering = np.eye(D.shape[1])
    entering[error, len(error) :] = -D[measured, len(error) :]
    D[measured, len(error) :] = 0
    return D, entering


def closed_loop(loop: Wired) -> Wired:
    """Take the measurement off the reference."""
    (A, B, C, _, dt, *_), (D, entering) = loop.model, _rerouted(loop)
    K = np.zeros(D.T.shape)
    K[loop.inputs["reference"], loop.outputs["measured"]] = 1
    try:
        closed = ct.feedback(state_space(A, B, C, D, dt), state_space(*gain_model(K)[:4], dt))
    except ValueError:
        raise PointingError(
            "The blocks' feedthroughs form an algebraic loop with no solution. Add a lag to one of the blocks."
        ) from None
    return loop._replace(model=Model(closed.A, closed.B @ entering, closed.C, closed.D @ entering, dt, [], []))
