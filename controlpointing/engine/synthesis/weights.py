"""Filters whose squared gain is a window's weight.

The states of one filter hold the Legendre coefficients of the last exposure of its input. Each share is one of those.
Smitter and jitter are what the first ones leave, and get a spectral factor, found in exact arithmetic.
"""

from functools import cache
from typing import Any, NamedTuple, cast

import numpy as np

from ...windows import ACCURACY, DISPLACEMENT, Stability, Window


class Filter(NamedTuple):
    """A system with one input and one output, and how many zeros it has at the origin."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: float
    zeros: int

    def then(self, other: "Filter") -> "Filter":
        A = np.block([[self.A, np.zeros((len(self.A), len(other.A)))], [np.outer(other.B, self.C), other.A]])
        B, C = np.append(self.B, other.B * self.D), np.append(other.D * self.C, other.C)
        return Filter(A, B, C, self.D * other.D, self.zeros + other.zeros)

    def power(self, omega: np.ndarray) -> np.ndarray:
        states = np.linalg.solve(1j * omega[:, None, None] * np.eye(len(self.A)) - self.A, self.B)
        return abs(states @ self.C + self.D) ** 2


def _signs(order: int) -> np.ndarray:
    i, j = np.indices((order, order))
    return np.where((j > i) & ((j - i) % 2 == 1), 1, -1)


def _legendre(order: int, exposure: float, C: np.ndarray, D: float, zeros: int) -> Filter:
    r = np.sqrt(2 * np.arange(order) + 1)
    return Filter(_signs(order) * np.outer(r, r) / exposure, r / exposure, C, D, zeros)


@cache
def _remainder(order: int, kept: int) -> np.ndarray:
    """C for the stable factor, with D = 1, of 1 less the power in the first `kept` states."""
    from flint import acb_poly, arb_mat, ctx, fmpz_mat, fmpz_poly

    # With state i divided by the root of 2i + 1, every entry is a whole number.
    A = fmpz_mat((_signs(order) * (2 * np.arange(order) + 1)).tolist())
    denominator, ones, columns = A.charpoly(), fmpz_mat([[1]] * order), list[Any]()
    for coefficient in denominator.coeffs()[:0:-1]:
        columns.insert(0, ones * coefficient + A * columns[0] if columns else ones)
    numerators = [[column[i, 0] for column in columns] for i in range(order)]

    def squared(p: Any) -> Any:
        return p * p(fmpz_poly([0, -1]))

    left = squared(denominator) - sum((2 * i + 1) * squared(fmpz_poly(numerators[i])) for i in range(kept))
    with ctx.workprec(40 * order + 200):
        roots = [
            -root.sqrt()
            for root, times in cast(Any, fmpz_poly(left.coeffs()[2 * kept :: 2])).complex_roots()
            for _ in range(times)
        ]
        wanted = acb_poly.from_roots([0] * kept + roots).coeffs()
        rest = arb_mat([[wanted[k].real - denominator[k]] for k in range(order)])
        C = arb_mat(numerators).transpose().solve(rest)
    return np.array(C.entries(), float) / np.sqrt(2 * np.arange(order) + 1)


def window_filter(window: Window, exposure: float, order: int) -> Filter:
    """A filter of `order` states; none for accuracy, and twice as many for stability."""
    if window == ACCURACY:
        return Filter(np.zeros((0, 0)), np.zeros(0), np.zeros(0), 1, 0)
    if isinstance(window, Stability):
        # The motion now, less the fit's value at the far end of the separation.
        k = np.arange(order)
        difference = _legendre(order, window.separation, -((-1.0) ** k) * np.sqrt(2 * k + 1), 1, 1)
        return difference.then(window_filter(DISPLACEMENT, exposure, order))
    if window.passes_white:
        return _legendre(order, exposure, _remainder(order, window.integrators), 1, window.integrators)
    return _legendre(order, exposure, np.eye(order)[window.integrators], 0, window.integrators)


def excess_filter(window: Window, exposure: float, order: int) -> Filter:
    """A filter whose power is nowhere less than what that of `window_filter` has above the true weight."""
    longest = max(exposure, window.separation) if isinstance(window, Stability) else exposure
    corner, fall = order / longest, np.array([order / exposure])
    shape = Filter(
        corner * np.array([[0, 1, 0], [0, 0, 1], [-1, -2, -2]]), corner * np.eye(3)[2], -np.array([1.0, 2, 2]), 1, 3
    )
    if not window.passes_white:
        shape = shape.then(Filter(-fall[:, None], fall, np.ones(1), 0, 0))
    # The excess vanishes far faster than the shape below these frequencies, and repeats its pattern above them.
    omega = np.append(np.arange(order / 8, 20 * order, 0.2) / longest, np.geomspace(0.1, 1e3, 4000) * order / exposure)
    excess = window_filter(window, exposure, order).power(omega) - window.weight(omega, exposure)
    gain = np.sqrt(1.05 * max((excess / shape.power(omega)).max(), 0))
    return shape._replace(C=gain * shape.C, D=gain * shape.D)
