"""A loop's motion and its requirements as the engine's problem, or the reason why there is no solution."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..engine import Generalised, hidden_poles
from ..errors import PointingError, listed
from ..loops import LoopMotion
from ..motions import Motion
from ..requirements import Requirement, listed_entries
from ..windows import Window, metric_named

_MOST_STATES = 400


class Row(NamedTuple):
    """One limit, on the sum of the variances of some outputs in one window."""

    window: Window
    exposure: float
    axes: list[int]
    #: What turns that sum into the value over the limit, squared.
    factor: float
    is_hard: bool


def rms_requirements(requirements: object) -> list[Requirement]:
    found = [one for one in listed_entries(requirements) if isinstance(one, Requirement) and one.confidence is None]
    if not found or len(found) < len(listed_entries(requirements)):
        raise PointingError(
            "Synthesis takes one or more Requirement objects with no confidence. Divide a limit at 99.73 % by three "
            "to put it on the RMS, and check confidences, margins and MTFs afterwards with verify."
        )
    return found


def as_rows(motion: Motion, requirement: Requirement, is_hard: bool) -> list[Row]:
    """In the order of the requirement's verdicts."""
    metric, (groups, _, limits) = metric_named(requirement.metric, requirement.separation), requirement.rows(motion)
    return [
        Row(metric.window, T, axes, float(metric.gain(np.array(T), None)) / limit**2, is_hard)
        for T in np.ravel(requirement.exposure)
        for axes, limit in zip(groups, limits, strict=True)
    ]


def _check_kind(motion: object) -> LoopMotion:
    if not isinstance(motion, LoopMotion):
        raise PointingError(
            f"Synthesis needs a loop's motion, not a {type(motion).__name__}. "
            "Pass loop.motion(..., to=['image', 'command']); the loop's controller may be None."
        )
    layout = motion.loop.feedback.layout
    if cause := layout.without_states or ("discrete blocks" if motion.dt else ""):
        raise PointingError(
            f"Synthesis needs a continuous model, and this loop has {cause}. Design on one that is not digital or "
            "delayed, with control.pade in the actuator for the delay and half a tick. Then verify the real loop."
        )
    if (states := len(layout.plant.model.A)) > _MOST_STATES:
        raise PointingError(
            f"The plant has {states:,} states, and synthesis takes at most {_MOST_STATES}. Design on its dominant "
            "modes, which mode_contributions shows, and verify the full loop."
        )
    return motion


def _refuse_hidden(A: np.ndarray, B: np.ndarray, fault: str, on_axis: bool = False) -> None:
    if len(poles := hidden_poles(A, B, on_axis)):
        raise PointingError(f"The unstable or undamped mode at {listed(f'{p:.4g}' for p in poles)} rad/s {fault}")


def _lacking(matrix: np.ndarray) -> np.ndarray:
    """The rows that are zero, or that some combination of the others equals."""
    rows = matrix / np.maximum(np.linalg.norm(matrix, axis=1, keepdims=True), 1e-300)
    return np.flatnonzero(abs(linalg.null_space(rows.T, 1e-7)).max(1, initial=0) > 1e-3)


class Problem:
    """The open loop, with unit white noise on each measurement."""

    def __init__(self, motion: object) -> None:
        self.motion = _check_kind(motion)
        (A, B, C, D, *_), layout = self.motion.open_model(), self.motion.loop.feedback.layout
        commands, measured = layout.controller.D.shape
        if len(quiet := _lacking(noise := D[-measured:, :-commands])):
            names = layout.loop_labels("output") if measured == len(layout.measured) else range(measured)
            raise PointingError(
                f"The measurement {listed(names[i] for i in quiet)} has no white noise of its own, so ever more gain "
                "would do ever better. Add measurement= to the motion, with a gain for every measurement."
            )
        if not len(A):
            raise PointingError("The loop has no dynamics to control. Give the plant, or a source's filter, a lag.")
        remedy = "If it is a source's drift, give that a finite time constant; otherwise"
        _refuse_hidden(A, B[:, -commands:], f"cannot be reached by the command. {remedy} add an actuator for it.")
        _refuse_hidden(A.T, C[-measured:].T, f"cannot be seen in the measurement. {remedy} add a sensor for it.")
        undriven = "is driven by no source, so ever less gain would do ever better. Add one, such as torque=."
        _refuse_hidden(A, B[:, :-commands], undriven, on_axis=True)
        self.whitening = np.linalg.inv(np.linalg.cholesky(noise @ noise.T))
        into = linalg.block_diag(np.eye(len(C) - measured), self.whitening)
        self.plant = Generalised(A, B, into @ C, into @ D, B.shape[1] - commands, measured)

    def command_scale(self, rows: list[Row]) -> np.ndarray:
        """About the most that the limits allow each command. They must all have one."""
        plant, labels = self.plant, self.motion.output_labels
        direct = [(row, i) for row in rows if row.window.passes_white for i in row.axes]
        if white := [labels[i] for _, i in direct if plant.D[i, : plant.noises].any()]:
            raise PointingError(
                f"White noise passes straight to {listed(dict.fromkeys(white))}, so no controller makes its variance "
                "finite. Band-limit that source, for instance with lowpass_filter."
            )
        costs = np.array([0 * plant.D[0], *(plant.D[i] * np.sqrt(row.factor) for row, i in direct)])[:, plant.noises :]
        if len(free := _lacking(costs.T)):
            raise PointingError(
                f"There is no limit on {listed(f'command[{i}]' for i in free)}, so ever more effort would do ever "
                "better. Pass to=['image', 'command'] to loop.motion, and add Requirement('accuracy', limit, exposure, "
                "outputs='command')."
            )
        if not any(plant.C[i].any() for row in rows for i in row.axes):
            raise PointingError("Only the command has a limit, so less effort is always better. Limit the image too.")
        return 1 / np.linalg.norm(costs, axis=0)
