"""The feedback loop of a pointing system."""

from typing import TYPE_CHECKING

import control as ct
import numpy as np

from ..checks import choice, default_labels
from ..engine import loop_margins
from ..errors import PointingError
from ..motions import Model, gain_model
from .blocks import as_block, check_fit, common_period, repeated, series, state_space
from .closing import ENTRIES, closed_loop, open_loop

if TYPE_CHECKING:
    import pandas as pd


class PointingLoop:
    """A controller, an actuator, a plant and a sensor in a negative feedback loop, seen through the optics.

    ::

                                                  torque       output
                                                     |            |
        reference -->O--> controller --> actuator -->O--> plant ->O--+--> optics --> image
                   - ^                                               |
                     +-------------------- sensor <--O<--------------+
                                                     |
                                                   sensor

    Parameters
    ----------
    plant : StateSpace, TransferFunction or ModalModel
        From torque to attitude.
    controller, actuator, sensor : StateSpace, TransferFunction or array_like
        A SISO block or a number repeats on every axis, and a flat sequence is a gain for each axis. The actuator and
        the sensor are ideal by default.
    optics : array_like or StateSpace, optional
        The linear optical model, from the plant's outputs to the image motion; the identity by default.

    Examples
    --------
    >>> loop = cp.PointingLoop(control.tf(1, [1, 0, 0]), cp.pd_controller(kp=1, kd=2, tk=0.01))
    >>> print(cp.pointing_metrics(loop.driven_by(torque=0.1), 0.5).rms("smear").round(4))
    [0.0222]
    """

    def __init__(
        self,
        plant: object,
        controller: object,
        *,
        actuator: object = None,
        sensor: object = None,
        optics: object = None,
    ) -> None:
        given = {"plant": plant, "controller": controller, "actuator": actuator, "sensor": sensor}
        ideal = {"actuator", "sensor"}
        blocks = {name: as_block(1 if b is None and name in ideal else b, name) for name, b in given.items()}
        self._plant = blocks["plant"]
        self._optics = _as_optics(optics, self._plant.outputs)
        self._blocks = blocks | {"optics": self._optics}
        self._dt = common_period(self._blocks)
        chain = _fitted_chain(blocks, {name for name, block in given.items() if block is None})
        self._closed = closed_loop(open_loop(chain, self._dt))

    def __repr__(self) -> str:
        outputs, torques = self._plant.D.shape
        sizes = f"{len(self._closed.model.A)} states, {torques} torques, {outputs} angles"
        return f"<PointingLoop: {sizes}, image {self._optics.outputs}>"

    def seen_outputs(self) -> np.ndarray:
        """The positions of the plant's outputs that reach the image.

        :meta private:
        """
        return np.flatnonzero(self._optics.B.any(0) | self._optics.D.any(0))

    def path(self, at: str) -> ct.StateSpace:
        """The closed-loop system to the image motion from one place in the loop.

        Parameters
        ----------
        at : {"output", "torque", "sensor", "reference"}
            "torque" is the plant's input, and "sensor" is ahead of the sensor's dynamics.
        """
        return self.driven_by(**{choice(at, "at", ENTRIES): 1})

    def driven_by(
        self, *, output: object = None, torque: object = None, sensor: object = None, reference: object = None
    ) -> ct.StateSpace:
        """One system to the image motion from independent white noises of unit intensity.

        Parameters
        ----------
        output, torque, sensor, reference : StateSpace, TransferFunction or array_like, optional
            A shaping filter or a gain for the noise that enters there. One with a single output repeats on every axis.
            The inputs are named after these keywords, as in ``torque[0]``.
        """
        given = {"output": output, "torque": torque, "sensor": sensor, "reference": reference}
        filters = {at: as_block(block, f"{at} filter") for at, block in given.items() if block is not None}
        if not filters:
            raise PointingError(
                "Nothing drives the loop. Pass a filter or a gain as output=, torque=, sensor= or reference=."
            )
        dt = common_period(self._blocks | {f"{at} filter": block for at, block in filters.items()})
        names = [
            name for at, block in filters.items() for name in _input_names(at, block, len(self._closed.inputs[at]))
        ]
        shaped = [repeated(block, len(self._closed.inputs[at])) for at, block in filters.items()]
        for at, block in zip(filters, shaped, strict=True):
            check_fit(f"{at} filter", len(block.D), f"loop at {at!r}", len(self._closed.inputs[at]))
        noise = shaped[0] if len(shaped) == 1 else _side_by_side(shaped, dt)
        A, B, C, D, *_ = series(series(noise, self._closed.transfer(list(filters), "output")), self._optics)
        return state_space(A, B, C, D, dt, inputs=names, outputs=self._optics.outputs)

    def sensitivity(self, side: str = "output") -> ct.StateSpace:
        """The sensitivity, inv(I + L), with the loop broken at the plant's "output" or "input"."""
        at = "output" if choice(side, "side", ("output", "input")) == "output" else "torque"
        names = self._plant.outputs if at == "output" else self._plant.inputs
        A, B, C, D, *_ = self._closed.transfer([at], at)
        return state_space(A, B, C, D, self._dt, inputs=default_labels(len(names), at), outputs=names)

    def margins(self, side: str = "input") -> "pd.DataFrame":
        """Classical margins, with one loop broken at a time at the plant's "input" or "output" and the rest closed.

        Returns
        -------
        pandas.DataFrame
            A row for each loop. Of several crossings, each margin takes the worst.

            ==================  ======================================================================
            `crossover`         Where the phase margin is taken, in rad/s; NaN if the gain is never 1.
            `phase_margin`      The least lag or lead that reaches -1, in degrees; negative if unstable.
            `phase_crossover`   Where the gain margin is taken, in rad/s.
            `gain_margin`       The factor nearest to 1 that reaches -1; below 1 for a reduction.
            `peak_sensitivity`  The largest magnitude of that loop's sensitivity.
            ==================  ======================================================================
        """
        import pandas as pd

        S = self.sensitivity(side)
        return pd.DataFrame(loop_margins(S.A, S.B, S.C, S.D, self._dt), pd.Index(S.output_labels, name="loop"))


def _as_optics(optics: object, angles: list[str]) -> Model:
    """The optics, keeping the plant's names where each row takes one angle."""
    block = gain_model(np.eye(len(angles))) if optics is None else as_block(optics, "optics", flat_is_row=True)
    block = repeated(block, len(angles)) if block.D.size == 1 else block
    check_fit("plant", len(angles), "optics", block.D.shape[1])
    rows, columns = np.nonzero(block.D)
    picks = not block.A.size and len(rows) == len(set(rows)) == len(set(columns)) == len(block.D)
    if picks and block.outputs == default_labels(len(block.D), "y"):
        return block._replace(outputs=[angles[column] for column in columns])
    return block


def _fitted_chain(blocks: dict[str, Model], absent: set[str]) -> list[Model]:
    """The controller, actuator, plant and sensor, each as wide as its place. Ideal blocks stay out of the messages."""
    plant, controller, actuator, sensor = blocks.values()
    actuator = repeated(actuator, plant.D.shape[1]) if actuator.D.size == 1 else actuator
    sensor = repeated(sensor, len(plant.D)) if sensor.D.size == 1 else sensor
    controller = repeated(controller, actuator.D.shape[1]) if controller.D.size == 1 else controller
    chain = {"controller": controller, "actuator": actuator, "plant": plant, "sensor": sensor}
    names = [name for name in chain if name not in absent]
    for source, sink in zip(names, names[1:] + names[:1], strict=True):
        check_fit(source, len(chain[source].D), sink, chain[sink].D.shape[1])
    return list(chain.values())


def _side_by_side(blocks: list[Model], dt: float | None) -> Model:
    joined = ct.append(*(state_space(*block[:4], dt) for block in blocks))
    return Model(joined.A, joined.B, joined.C, joined.D, dt, [], [])


def _input_names(at: str, block: Model, axes: int) -> list[str]:
    """Names such as torque[0], or sensor_arw[0] where the filter names its own inputs."""
    copies = axes if len(block.D) == 1 else 1
    if block.inputs == default_labels(len(block.inputs), "u"):
        return default_labels(copies * len(block.inputs), at)
    return [f"{at}_{name}" + f"[{axis}]" * (copies > 1) for axis in range(copies) for name in block.inputs]
