"""The Riccati equation, by SciPy or slycot, and then refined by Newton's method."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, product
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..estimate import symmetric
from ..statespace import balancing_scale

_STEPS = 60


class NoSolution(ArithmeticError):
    """No stabilising solution was found."""


class Cost(NamedTuple):
    """x'Qx + 2x'Su + u'Ru."""

    Q: np.ndarray
    S: np.ndarray
    R: np.ndarray

    @classmethod
    def of(cls, C: np.ndarray, D: np.ndarray, weights: np.ndarray | float = 1) -> "Cost":
        """The weighted sum of the squares of Cx + Du."""
        return cls(symmetric(C.T * weights @ C), C.T * weights @ D, symmetric(D.T * weights @ D))


def gramian(A: np.ndarray, W: np.ndarray) -> np.ndarray:
    """X with A X + X A' + W = 0, for a stable A."""
    scale = balancing_scale(A)
    T, Z = linalg.schur(A * scale / scale[:, None])
    if T.diagonal().max() >= 0:
        raise NoSolution
    X, factor, _ = linalg.lapack.dtrsyl(T, T, -Z.T @ (W / np.outer(scale, scale)) @ Z, tranb="T")
    return symmetric(Z @ X @ Z.T) / factor * np.outer(scale, scale)


def _refined(A: np.ndarray, B: np.ndarray, cost: Cost, F: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From any stabilising gain, each step stays stabilising and lowers the cost."""
    (Q, S, R), last = cost, np.inf
    for _ in range(_STEPS):
        if not np.isfinite(F).all():
            break
        X = gramian((A - B @ F).T, Q - S @ F - F.T @ S.T + F.T @ R @ F)
        step = np.linalg.solve(R, B.T @ X + S.T) - F
        # What the step would save, state by state. A state with no gain of its own has only rounding.
        saving, effort = ((M * (R @ M)).sum(0) for M in (step, F))
        change = (saving / (effort + 1e-6 * effort.max() + 1e-300)).max()
        if change < 1e-16 or (last <= change < 1e-6):
            return X, F
        F, last = F + step, change
    raise NoSolution


def _first_gains(A: np.ndarray, B: np.ndarray, cost: Cost) -> Iterator[np.ndarray]:
    """SciPy can fail to reorder its pencil. Any gain that stabilises will do, so the last tries are easier problems."""
    from slycot import sb02od

    Q, S, R = cost
    solvers = (
        lambda Q, R: linalg.solve_continuous_are(A, B, Q, R, s=S),
        lambda Q, R: sb02od(*B.shape, A, B, Q, R, "C", L=S)[0],
    )
    for factor, solver in product((1, 1e3, 1e6, 1e10), solvers):
        with suppress(ArithmeticError, ValueError):
            yield np.linalg.solve(factor * R, B.T @ solver(Q, factor * R) + S.T)


def regulator(
    A: np.ndarray, B: np.ndarray, cost: Cost, guess: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The cost to go X, and the gain F of the best u = -F x. A `guess` at F saves time."""
    for F in chain([] if guess is None else [guess], _first_gains(A, B, cost)):
        with suppress(NoSolution, np.linalg.LinAlgError):
            return _refined(A, B, cost, F)
    raise NoSolution
