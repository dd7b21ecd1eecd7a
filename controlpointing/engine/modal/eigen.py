"""The one eigendecomposition."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import zgetrf, zgetri

from ..statespace import Part, balancing_scale


class Eigensystem(NamedTuple):
    """A balanced stack, with the poles and the eigenvectors of each of its parts."""

    stack: Part
    poles: np.ndarray
    V: np.ndarray


def diagonalise(stack: Part) -> Eigensystem:
    if len(stack.A) == 1:  # A longer one is left to the balancing inside the eigensolver.
        stack = stack.scaled(balancing_scale(stack.A[0]))
    poles, V = np.linalg.eig(stack.A)
    return Eigensystem(stack, poles.astype(complex, copy=False), np.ascontiguousarray(V, complex))


def small_inverse(V: np.ndarray) -> np.ndarray:
    """As `inverse`, for a complex stack. For one small matrix, LAPACK's own inversion takes half of NumPy's time."""
    if len(V) > 1:
        return inverse(V)
    # Inverting the transpose makes V W - I the small residual, as a solve does.
    W, singular = zgetri(*zgetrf(V[0].T)[:2], overwrite_lu=True)
    return np.full_like(V, np.nan) if singular else W.T[None]


def inverse(V: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.inv(V)
    except np.linalg.LinAlgError:
        return np.full_like(V, np.nan) if V.ndim == 2 else np.array([inverse(one) for one in V])
