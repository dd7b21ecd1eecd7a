"""The eigendecomposition, and the modes as it gives them, with a generous bound on their error.

Most small systems need nothing better, and for them a correction would cost more than the eigendecomposition.
"""

from typing import NamedTuple

import numpy as np

from ..estimate import EPS
from ..statespace import Part, balanced
from .modes import Modes


class Eigensystem(NamedTuple):
    """A balanced stack, with the poles and the eigenvectors of each of its parts."""

    stack: Part
    poles: np.ndarray
    V: np.ndarray


def diagonalise(stack: Part) -> Eigensystem:
    stack = balanced(stack)
    poles, V = np.linalg.eig(stack.A)
    return Eigensystem(stack, poles.astype(complex, copy=False), V)


def inverse(V: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.inv(V)
    except np.linalg.LinAlgError:
        return np.full_like(V, np.nan) if V.ndim == 2 else np.array([inverse(one) for one in V])


def bounded_modes(eigen: Eigensystem) -> tuple[Modes, np.ndarray]:
    """One mode for each state of each part in a continuous stack, and the error of each pole."""
    (A, B, C), poles, V = eigen
    W = inverse(V)
    b, c, size_V, size_W = W @ B, C @ V, abs(V), abs(W)
    E = size_W @ (abs(A @ V - V * poles[:, None]) + EPS * (abs(A) @ size_V))
    # Two modes mix by E over their distance, or over their distance to instability if that is more.
    mixing = E / np.maximum(abs(poles[:, None] - poles[:, :, None]), -poles.real[:, None])
    b_error = mixing @ abs(b) + size_W @ (abs(B - V @ b) + EPS * abs(B))
    c_error = abs(c) @ mixing + EPS * (abs(C) @ size_V)
    b, c = b.astype(complex, copy=False), c.mT.astype(complex, copy=False)
    return Modes(poles, b, c, 0 * poles, 0 * b, 0 * c, b_error, c_error.mT), E.diagonal(0, 1, 2)
