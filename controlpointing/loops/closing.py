"""The blocks of a loop joined into one state-space model."""

from collections.abc import Sequence
from typing import NamedTuple, cast

import control as ct
import numpy as np
from scipy import linalg

from ..checks import result_size
from ..engine import whole_ticks
from ..errors import PointingError
from ..motions import Model, gain_model
from .blocks import picked, series, state_space
from .layout import Layout

ALGEBRAIC = "The blocks' feedthroughs form an algebraic loop with no solution. Add a lag to one of the blocks."


class Wired(NamedTuple):
    """A model, and where each named signal stands among its inputs and its outputs."""

    model: Model
    inputs: dict[str, np.ndarray]
    outputs: dict[str, np.ndarray]

    def transfer(self, entries: Sequence[str], *signals: str) -> Model:
        """The model from some of the inputs to some of the outputs."""
        columns, rows = (
            [places[name] for name in names] for places, names in ((self.inputs, entries), (self.outputs, signals))
        )
        return picked(self.model, np.concatenate(rows), np.concatenate(columns))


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


def open_loop(layout: Layout) -> Wired:
    """The blocks from the controller to the sensor, with an input at every entry. A "port" is any plant input."""
    plant, commands = layout.plant.model, len(layout.controller.D)
    chain = [layout.controller, layout.actuator, plant, layout.sensor]
    (outputs, inputs), errors = plant.D.shape, len(layout.sensor.D)
    widths = {
        "reference": errors,
        "command": commands,
        "port": inputs,
        "sensor": len(layout.measured),
        "output": outputs,
    }
    wires = _Wiring(sum(len(block.A) for block in chain) + commands * layout.delay_ticks, widths)
    command = wires.through(layout.controller, wires.entry("reference")) + wires.entry("command")
    if layout.delay_ticks:
        command = wires.through(_shift_register(commands, layout.delay_ticks), command)
    torque = wires.entry("port")
    torque[layout.commanded] += wires.through(layout.actuator, command)
    angle = wires.through(plant, torque) + wires.entry("output")
    sensed = angle[layout.measured] + wires.entry("sensor")
    signals = {"torque": torque[layout.commanded], "output": angle, "command": command, "sensed": sensed}
    wired = wires.finished(signals | {"measured": wires.through(layout.sensor, sensed)}, layout.dt)
    return wired._replace(inputs=wired.inputs | {"torque": wired.inputs["port"][layout.commanded]})


def _shift_register(width: int, ticks: int) -> Model:
    n = width * ticks
    result_size(n * n, "The states of the delay")
    return Model(
        np.eye(n, k=-width), np.eye(n, width), np.eye(width, n, n - width), np.zeros((width, width)), None, [], []
    )


def _rerouted(loop: Wired, sign: int) -> tuple[np.ndarray, np.ndarray]:
    """D with nothing from outside the loop in the measurement, and the map that takes that off the reference instead.

    control.feedback tests the rank of I + D K with no scaling, which a sensor in nanoradians would fail.
    """
    error, measured, D = loop.inputs["reference"], loop.outputs["measured"], loop.model.D.copy()
    entering = np.eye(D.shape[1])
    entering[error, len(error) :] = sign * D[measured, len(error) :]
    D[measured, len(error) :] = 0
    return D, entering


def closed_loop(loop: Wired, sign: int) -> Wired:
    """Add the measurement to the reference, with its sign."""
    (A, B, C, _, dt, *_), (D, entering) = loop.model, _rerouted(loop, sign)
    K = np.zeros(D.T.shape)
    K[loop.inputs["reference"], loop.outputs["measured"]] = -sign
    try:
        closed = ct.feedback(state_space(A, B, C, D, dt), state_space(*gain_model(K)[:4], dt))
    except ValueError:
        raise PointingError(ALGEBRAIC) from None
    return loop._replace(model=Model(closed.A, closed.B @ entering, closed.C, closed.D @ entering, dt, [], []))


def sampled_sensitivity(layout: Layout, side: str) -> Model:
    """The sensitivity of a digital loop from tick to tick, at the controller's output ("input") or its input."""
    period, plant = cast(float, layout.clock), picked(layout.plant.model, layout.measured, layout.commanded)
    held = _held(series(series(layout.actuator, plant), layout.sensor), period, layout.delay)
    A, B, C, D, *_ = series(held, layout.controller) if side == "input" else series(layout.controller, held)
    S = ct.feedback(state_space(*gain_model(np.eye(len(D)))[:4], period), state_space(A, B, C, D, period), layout.sign)
    return Model(S.A, S.B, S.C, S.D, period, [], [])


def _held(block: Model, period: float, delay: float) -> Model:
    """A continuous block between a delayed hold and a sampler. In each tick, two successive commands act in turn."""
    (A, B, C, D, *_), (below, above) = block, whole_ticks(delay, period)
    (n, m), old = B.shape, (delay - below * period) * (above > below)
    early, late = (linalg.expm(np.block([[A, B], [np.zeros((m, n + m))]]) * time)[:n] for time in (old, period - old))
    # The commands from the newest to the oldest are the input and then the states of a shift register.
    taps = np.zeros((n + len(C), above + 1, m))
    taps[:n, below] = late[:, n:]
    taps[:, above] += np.vstack([late[:, :n] @ early[:, n:], D])
    register = _shift_register(m, above)
    register = register._replace(C=np.eye(m * (above + 1), m * above, -m), D=np.eye(m * (above + 1), m))
    B, D = np.split(taps.reshape(len(taps), -1), [n])
    return series(register, Model(late[:, :n] @ early[:, :n], B, C, D, period, [], []))
