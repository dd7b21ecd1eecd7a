"""The systems of the paper by Seiler, Pittelkau and Biertümpfel.

Each function builds a new system or loop, from the figures printed there or from `satellite_plant.json`.
"""

import json
from functools import cache
from importlib import resources

import control as ct
import numpy as np

from ..checks import numbers, positive
from ..loops import PointingLoop, lowpass_filter, pd_controller, peak_filter, reaction_wheels, star_tracker, state_space
from ..units import RAD_PER_SECOND, rate, ratio, unitless

__all__ = ["broadband_disturbance", "first_order", "mimo", "peaked_disturbance", "satellite_loop", "satellite_plant"]


def first_order(a: float = -1, b: float = 1) -> ct.StateSpace:
    """The first example, dx/dt = a x + b u, whose variance is -b**2 / 2a."""
    return state_space(numbers(rate(a, "a", RAD_PER_SECOND), "a"), numbers(unitless(b, "b"), "b"), 1, 0)


def mimo() -> ct.TransferFunction:
    """The second example: two inputs, two outputs, and a second-order entry for each pair."""
    numerators = [[[100], [45]], [[12.8], [225]]]
    return ct.tf(numerators, [[[1, 1.4, 100], [1, 30, 225]], [[1, 16, 64], [1, 1.2, 225]]], 0)


@cache
def _satellite_matrices() -> list[np.ndarray]:
    matrices = json.loads((resources.files(__name__) / "satellite_plant.json").read_text())
    return [np.array(matrices[key]) for key in "ABC"]


def satellite_plant() -> ct.StateSpace:
    """The third example's spacecraft with two solar arrays: 18 states, from torque in N m to attitude in rad.

    The entries are as the paper's appendix rounds them, with three misprinted exponents corrected.
    """
    names = {"inputs": ["torque_x", "torque_y", "torque_z"], "outputs": ["roll", "pitch", "yaw"]}
    A, B, C = (matrix.copy() for matrix in _satellite_matrices())
    return state_space(A, B, C, np.zeros((3, 3)), None, **names)


def satellite_loop(bandwidth_scale: float = 1) -> PointingLoop:
    """The satellite under PD control, with roll and yaw as the image motion.

    Parameters
    ----------
    bandwidth_scale : float
        Scales the controller in time: kp s**2, kd s and tk / s. The value 0.25 is our reconstruction of the paper's
        slow controller, whose gains it does not give.
    """
    s = positive(ratio(bandwidth_scale, "bandwidth_scale"), "bandwidth_scale")
    kp, kd, tk = np.array([[4.9, 1.24, 0.576], [741, 329, 92.34], [1.07, 0.02, 0.76]])
    return PointingLoop(
        satellite_plant(),
        pd_controller(kp * s**2, kd * s, tk / s),
        actuator=reaction_wheels(628, damping=0.7),
        sensor=star_tracker(50),
        optics=[[1, 0, 0], [0, 0, 1]],
    )


def broadband_disturbance() -> ct.StateSpace:
    """The paper's G_F1 for one axis: a low-pass filter at 1260 rad/s."""
    return lowpass_filter(1260)


def peaked_disturbance() -> ct.StateSpace:
    """The paper's G_F2 for one axis: G_F1 with a sixfold peak at 1.1 rad/s."""
    return lowpass_filter(1260) * peak_filter(1.1, gain=0.6736 / 0.1123, damping=0.1123 / 2.2)
