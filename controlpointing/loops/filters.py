"""Filters that shape white noise into a disturbance."""

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import positive, positives
from ..errors import PointingError
from ..units import SECOND, as_unit, carry_units, first_unit, frequencies, in_given_unit, ratio, unitless
from .blocks import state_space
from .components import lag, per_axis, resonator


def lowpass_filter(bandwidth: ArrayLike) -> ct.StateSpace:
    """b / (s + b), which turns unit white noise into a variance of b / 2.

    Parameters
    ----------
    bandwidth : float or sequence of float
        b, in rad/s; a sequence gives one axis each.
    """
    return lag(frequencies(bandwidth, "bandwidth"))


def peak_filter(frequency: ArrayLike, gain: ArrayLike, damping: ArrayLike) -> ct.StateSpace:
    """(s**2 + 2 gain damping w s + w**2) / (s**2 + 2 damping w s + w**2).

    Its gain is 1 far from the peak, so put it in series with a `lowpass_filter`.

    Parameters
    ----------
    frequency : float or sequence of float
        w, in rad/s; sequences give one axis each.
    gain : float or sequence of float
        The gain at w. Below 1, the filter is a notch.
    damping : float or sequence of float
        The damping ratio of the poles, which sets the width.
    """
    frequency, gain, damping = per_axis(
        frequency=frequencies(frequency, "frequency"),
        gain=positives(unitless(gain, "gain"), "gain", zero=True),
        damping=positives(ratio(damping, "damping"), "damping"),
    )
    eye = np.eye(len(frequency))
    return state_space(*resonator(frequency, damping), np.hstack([0 * eye, 2 * (gain - 1) * damping * eye]), eye)


def gyro_drift(arw: float, rrw: float = 0) -> ct.StateSpace:
    """The angle error of a gyro, [arw / s, rrw / s**2], from two unit white noises named "arw" and "rrw".

    Parameters
    ----------
    arw : float
        The angle random walk, in angle per root second.
    rrw : float
        The rate random walk, in angle per second**1.5.

    Notes
    -----
    Quantities, as in deg / h**0.5 and deg / h**1.5, give an error in rad.
    """
    has_unit = bool(first_unit(arw, "arw") or first_unit(rrw, "rrw"))
    B = np.diag([_random_walk(arw, "arw", 0.5, has_unit), _random_walk(rrw, "rrw", 1.5, has_unit)])
    order = 2 if B[1, 1] else 1
    gyro = state_space(np.eye(order, k=1), B[:order], np.eye(1, order), np.zeros((1, 2)), inputs=["arw", "rrw"])
    return carry_units(gyro, "rad") if has_unit else gyro


def _random_walk(value: float, name: str, power: float, has_unit: bool) -> float:
    size = positive(in_given_unit(value, name, as_unit("rad").times(SECOND, -power)), name, zero=True)
    if size and has_unit and not first_unit(value, name):
        raise PointingError(f"{name} is a plain number, but the other walk has a unit. Give both one, or neither.")
    return size
