"""What a spectrum or a set of tones passes through: a model, or a measured frequency response."""

from collections.abc import Callable
from numbers import Real
from typing import NamedTuple

import control as ct
import numpy as np

from ..checks import numbers, positives
from ..engine.estimate import EPS, Estimate
from ..errors import PointingError
from .models import signal_names
from .system import as_system


class Transfer(NamedTuple):
    """A frequency response, ``[omega, output, input]``, that is smooth but for its `poles` and `knots`."""

    response: Callable[[np.ndarray], Estimate]
    outputs: list[str]
    dt: float | None
    poles: np.ndarray
    knots: np.ndarray
    integrators: np.ndarray

    def apply(self, omega: np.ndarray, signals: Estimate) -> Estimate:
        """The output for complex amplitudes ``[omega, input, source]``. One input and output repeat on every axis."""
        (H, H_error), (x, x_error) = self.response(omega), signals
        product = np.multiply if self.integrators.size == 1 else np.matmul
        return Estimate(product(H, x), product(H_error + EPS * abs(H), abs(x)) + product(abs(H), x_error))


def interpolate(knots: np.ndarray, values: np.ndarray, at: np.ndarray, loglog: bool = False) -> np.ndarray:
    """Straight lines between the rows of `values`. With `loglog`, on logarithmic axes wherever no end is zero."""
    k = np.clip(np.searchsorted(knots, at) - 1, 0, len(knots) - 2)
    low, high, at = (each.reshape(-1, *[1] * (values.ndim - 1)) for each in (knots[k], knots[k + 1], at))
    left, right = values[k], values[k + 1]
    linear = (left * (high - at) + right * (at - low)) / (high - low)
    if not loglog:
        return linear
    with np.errstate(all="ignore"):
        power = left * np.exp((np.log(right) - np.log(left)) * np.log(at / low) / np.log(high / low))
    return np.where((low > 0) & (left > 0) & (right > 0), power, linear)


class _Measured:
    """Magnitude on logarithmic axes and phase apart, so that a delay does not shrink the gain between points."""

    def __init__(self, data: ct.FrequencyResponseData) -> None:
        self.knots, first = np.unique(
            positives(data.omega, "The frequencies of the data", zero=True), return_index=True
        )
        if len(self.knots) < max(2, len(data.omega)):
            raise PointingError("The frequency response data needs two or more frequencies, each listed only once.")
        H = np.moveaxis(numbers(data.frdata, "The frequency response", kind=complex), 2, 0)[first]
        self.magnitude, self.phase = abs(H), np.unwrap(np.angle(H), axis=0)

    def __call__(self, omega: np.ndarray) -> Estimate:
        omega = np.clip(omega, *self.knots[[0, -1]])
        size = interpolate(self.knots, self.magnitude, omega, loglog=True)
        return Estimate(size * np.exp(1j * interpolate(self.knots, self.phase, omega)), 8 * EPS * size)


def as_transfer(sys: object, axes: list[str], band: np.ndarray, dt: float | None) -> Transfer:
    """Check that `sys` can take a motion with these `axes` and sample period, whose power lies within `band`."""
    if isinstance(sys, Real | np.ndarray | list):
        D = numbers(sys, "The gain")
        if D.ndim > 2 or not D.size:
            raise PointingError(f"The gain has shape {D.shape}. Give a number, one for each axis, or a matrix.")
        sys = ct.ss([], [], [], np.diag(D) if D.ndim == 1 else np.atleast_2d(D))
    if isinstance(sys, ct.FrequencyResponseData):
        data, outputs = _Measured(sys), signal_names(sys.output_labels, sys.noutputs, "y")
        none = np.zeros((sys.noutputs, sys.ninputs), int)
        transfer = Transfer(data, outputs, None, np.zeros(0, complex), data.knots, none)
        known, reach = data.knots[[0, -1]], "the frequency response data covers"
    else:
        motion = as_system(sys, None, "through")
        system, period = motion.system, motion.dt
        transfer = Transfer(
            system.response, motion.output_labels, period, system.poles, np.zeros(0), system.integrators
        )
        known, reach = np.array([0, np.pi / period if period else np.inf]), "the sampled system holds"
    if len(band) and (band.min() < known[0] * (1 - 1e-9) or band.max() > known[1] * (1 + 1e-9)):
        raise PointingError(
            f"The motion has power from {band.min() / 2 / np.pi:g} to {band.max() / 2 / np.pi:g} Hz, but {reach} only "
            f"{known[0] / 2 / np.pi:g} to {known[1] / 2 / np.pi:g} Hz. Cut the motion to that range, or widen it."
        )
    if dt and transfer.dt and not np.isclose(dt, transfer.dt, rtol=1e-9, atol=0):
        raise PointingError(f"The motion is sampled at {dt:g} s and the system at {transfer.dt:g} s. Use one period.")
    transfer = transfer._replace(dt=transfer.dt or dt)
    if transfer.integrators.size == 1 and len(axes) > 1:
        return transfer._replace(outputs=axes)
    if transfer.integrators.shape[1] != len(axes):
        raise PointingError(
            f"The motion has {len(axes)} axes, but the system has {transfer.integrators.shape[1]} inputs. "
            "Give the motion a column for each input, or choose the inputs, as in sys[:, 0]."
        )
    return transfer
