"""Frequency responses that a density or some lines pass through."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..estimate import EPS, Estimate

#: Entries in the response at one batch of frequencies.
_BATCH = 1 << 21


class Transfer(NamedTuple):
    """A frequency response, ``[omega, output, input]``, that is smooth but for its `poles` and `knots`."""

    response: Callable[[np.ndarray], Estimate]
    outputs: list[str]
    dt: float | None
    poles: np.ndarray
    knots: np.ndarray
    integrators: np.ndarray
    #: Some terms of its Laurent series in s, ``[term, output, input]``, from the power of its most integrators.
    series: Callable[[int], Estimate]
    #: The axis that goes to each input, and the factors on each input and on each output.
    order: np.ndarray = np.zeros(1, int)
    before: np.ndarray = np.ones(1)
    after: np.ndarray = np.ones(1)

    @property
    def repeats(self) -> bool:
        """Whether it has one input and one output, and so acts on every axis alike."""
        return self.integrators.size == 1

    def apply(self, omega: np.ndarray, signals: Estimate) -> Estimate:
        """The output for complex amplitudes ``[omega, axis, source]``."""
        step = max(_BATCH // self.integrators.size, 1)
        batches = (slice(start, start + step) for start in range(0, len(omega), step))
        found = [self.times(self.response(omega[batch]), signals.pick(batch)) for batch in batches]
        return found[0] if len(found) == 1 else Estimate(*map(np.concatenate, zip(*found, strict=True)))

    def times(self, response: Estimate, signals: Estimate) -> Estimate:
        """The output, given the response."""
        (H, H_error), (x, x_error) = response, (field[..., self.order, :] * self.before[:, None] for field in signals)
        product = np.multiply if self.repeats else np.matmul
        error = product(H_error + EPS * abs(H), abs(x)) + product(abs(H), x_error)
        return Estimate(product(H, x) * self.after[:, None], error * self.after[:, None])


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


class MeasuredResponse:
    """Magnitude on logarithmic axes and phase apart, so that a delay does not shrink the gain between points."""

    def __init__(self, knots: np.ndarray, H: np.ndarray) -> None:
        self.knots, self.magnitude, self.phase = knots, abs(H), np.unwrap(np.angle(H), axis=0)

    def __call__(self, omega: np.ndarray) -> Estimate:
        omega = np.clip(omega, *self.knots[[0, -1]])
        size = interpolate(self.knots, self.magnitude, omega, loglog=True)
        return Estimate(size * np.exp(1j * interpolate(self.knots, self.phase, omega)), 8 * EPS * size)

    def series(self, terms: int) -> Estimate:
        """Data show the gain at their lowest frequency, and nothing of its derivatives."""
        first = self(self.knots[:1])
        return Estimate(*(np.concatenate([field, np.full((terms - 1, *field.shape[1:]), np.nan)]) for field in first))
