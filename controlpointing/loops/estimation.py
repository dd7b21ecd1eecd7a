"""The attitude error that a gyro and a star tracker leave together."""

from typing import Any

import numpy as np

from ..checks import positive
from ..errors import PointingError
from ..motions import Motion, motion_in
from ..units import as_unit, carried_units, first_unit, in_given_unit, time_span
from .blocks import state_space
from .filters import gyro_drift
from .loop import PointingLoop


def estimation_error(arw: float, rrw: float, tracker_noise: float, period: float, *, unit: Any = None) -> Motion:
    """The attitude error of a steady-state Kalman filter on a gyro and a star tracker, on one axis.

    The filter estimates the angle and the gyro's bias (Farrenkopf, 1978). Its error grows between updates and jumps at
    each, so any exposure is allowed; an exposure starts at a random time between updates. A budget splits the error
    into "arw", "rrw" and "tracker".

    Parameters
    ----------
    arw, rrw : float
        The gyro's angle and rate random walks, as for `gyro_drift`.
    tracker_noise : float
        The standard deviation of each of the tracker's readings.
    period : float
        The seconds between its readings.
    unit : str or unit, optional
        The unit of the angle. Quantities give an error in rad, or are converted to this.

    Examples
    --------
    >>> error = cp.estimation_error(10**0.5 * 1e-7, 10**0.5 * 1e-10, 17e-6, 10, unit="rad")
    >>> print(cp.pointing_metrics(error, 1, unit="urad").rms("accuracy").round(2))
    [4.44]
    """
    gyro, period = gyro_drift(arw, rrw), time_span(period, "period")
    own = (
        "rad" if carried_units(gyro).outputs or (first_unit(tracker_noise, "tracker_noise") and unit is None) else unit
    )
    if own != unit and bool(carried_units(gyro).outputs) != bool(first_unit(tracker_noise, "tracker_noise")):
        raise PointingError("Only some of arw, rrw and tracker_noise have a unit. Give all of them one, or none.")
    noise = positive(in_given_unit(tracker_noise, "tracker_noise", as_unit(own) if own else None), "tracker_noise")
    arw, rrw = gyro.B[0, 0], gyro.B[-1, 1]
    if not (arw or rrw):
        raise PointingError("A perfect gyro leaves no error, and the filter no gain. Give arw or rrw above zero.")
    angle_gain, bias_gain = _kalman_gains(arw * period**0.5 / noise, rrw * period**1.5 / noise)
    # The corrections to the angle and to the bias add up, and each reading is compared with the angle before its own.
    gains = np.array([[angle_gain], [bias_gain / period]]) / (1 - angle_gain)
    plant = state_space([[0]], [[0, 1]], [[1]], [[1, 0]])
    loop = PointingLoop(plant, state_space([[1]], [[1]], gains, gains, period), unit=own)
    walks = {"arw": state_space([[0]], [[arw]], [[1]], [[0]]), "rrw": gyro_drift(0, rrw)}
    parts = {name: loop.motion(output=walk) for name, walk in walks.items() if walk.B.any()}
    return motion_in(parts | {"tracker": loop.motion(measurement=noise)}, None, unit)


def _kalman_gains(v: float, u: float) -> tuple[float, float]:
    """On the angle, and on the bias times the period; from each walk over one period, in the tracker's noise."""
    # Farrenkopf's closed form, arranged so that a very good gyro does not cancel.
    excess = u / 2 + (spread := v * v + u * u / 12) / (2 + np.sqrt(4 + spread))
    rise = (excess + np.sqrt(excess * (excess + 4))) / 2
    return rise * (rise + 2) / (1 + rise) ** 2, u / (1 + rise)
