"""What the fit leaves at single instants of the window, from the modes.

With R the autocovariance, let E_m(t) be R(0) less the mean of R over (0, t) under the weight s**m. The instant u cuts
the window into a = 1/2 - u and b = 1/2 + u. With G = a E_0(aT) + b E_0(bT), the mean leaves 2 G less the smitter, and
the line leaves 12 u**2 (2 G + smear's share) + 12 u (a**2 E_1(aT) - b**2 E_1(bT)) more than that.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import factorial

import numpy as np

from ...windows import SMEAR, SMITTER, LagFunction, Residual, Share
from ..estimate import Estimate
from .fractions import PartialFractions
from .sums import modal_sums


@dataclass(frozen=True)
class _Edge(Share):
    """E_m, for m = `order`, as `modal_sums` takes it."""

    def lag_function(self) -> LagFunction:
        like, m = super().lag_function(), self.order
        series = [-(m + 1) / (j + m + 1) / factorial(j) if j else 0 for j in range(len(like.series))]
        closed = np.zeros((2, len(like.rational)))
        closed[:, :3] = [[1, 0, -2], [0, -2, 2]] if m else [[1, 1, 0], [0, -1, 0]]
        return LagFunction(np.array(series), *closed)


def residual_sums(
    system: PartialFractions, windows: Sequence[Residual], exposure: np.ndarray, by_input: bool
) -> Estimate:
    """As `modal_sums`, for a system with no integrators and no feedthrough."""
    u, line = np.array([[window.position, 12 * window.order] for window in windows]).T
    a, b = np.maximum([0.5 - u, 0.5 + u], 1e-30)
    times = np.outer(np.concatenate([a, b, [1]]), exposure)
    found = modal_sums(system, (_Edge(0), _Edge(1), SMITTER, SMEAR), times.ravel(), by_input)
    mean = 2 + 2 * line * u**2
    # For each window, the factors of E_0 and E_1 on either side, then those of smitter and smear.
    sides = np.array([[mean * a, mean * b], [line * u * a**2, -line * u * b**2]])
    whole = np.array([-1 + 0 * u, line * u**2])

    def combined(field: np.ndarray, sides: np.ndarray, whole: np.ndarray) -> np.ndarray:
        field = field.reshape(4, *times.shape, *field.shape[2:])
        edges = field[:2, :-1].reshape(*sides.shape, *field.shape[2:])
        return np.einsum("msw,msw...->w...", sides, edges) + np.tensordot(whole.T, field[2:, -1], 1)

    return Estimate(combined(found.value, sides, whole), combined(found.error, abs(sides), abs(whole)))
