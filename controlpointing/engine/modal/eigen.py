"""The one eigendecomposition."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgebal, dgeev, zgetrf, zgetri

from ..statespace import Part

#: Up to this order, NumPy's checks are a good part of the time of its eigensolver.
_SMALL = 64


class Eigensystem(NamedTuple):
    """A balanced stack, with the poles and the eigenvectors of each of its parts."""

    stack: Part
    poles: np.ndarray
    V: np.ndarray


def diagonalise(stack: Part) -> Eigensystem:
    if len(stack.A) == 1:  # A longer one is left to the balancing inside the eigensolver.
        A, _, _, scale, _ = dgebal(stack.A[0], scale=1, permute=0)
        stack = Part(np.ascontiguousarray(A)[None], stack.B / scale[:, None], stack.C * scale)
        if len(A) <= _SMALL and (found := _small_eig(A)):
            return Eigensystem(stack, *found)
    poles, V = np.linalg.eig(stack.A)
    return Eigensystem(stack, poles.astype(complex, copy=False), np.ascontiguousarray(V, complex))


def _small_eig(A: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """LAPACK packs the vectors of a pair as their real part, then their imaginary part."""
    real, imaginary, _, packed, failed = dgeev(A, compute_vl=0, overwrite_a=len(A) > 1)
    if failed:
        return None
    own, V = np.arange(len(A)), np.empty((1, *A.shape), complex)
    V.real, V.imag = packed.take(own - (imaginary < 0), 1), packed.take(own + (imaginary > 0), 1) * np.sign(imaginary)
    return (real + 1j * imaginary)[None], V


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
