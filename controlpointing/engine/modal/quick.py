"""The quick route: modes straight from the eigendecomposition, with a generous bound on their error.

Most small systems need nothing better, and for them a correction would cost more than the eigendecomposition. Their
time goes to the number of NumPy calls, not to arithmetic, so this route makes as few as it can.
"""

from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from ..estimate import EPS, Estimate, symmetric
from .eigen import Eigensystem, small_inverse
from .modes import Modes
from .stability import clearly_stable
from .sums import Terms


class BoundedModes(NamedTuple):
    """One mode for each state of a continuous system: b, and c transposed, are ``[mode, signal]``."""

    poles: np.ndarray
    pole_errors: np.ndarray
    b: np.ndarray
    b_error: np.ndarray
    c: np.ndarray
    c_error: np.ndarray

    def halved(self) -> Modes:
        poles, _, b, b_error, c, c_error = self
        return Modes(poles, b, c, 0 * poles, 0 * b, 0 * c, b_error, c_error).halved()

    def terms(self) -> Terms:
        """What `sum_terms` takes, for one source and no feedthrough, from the modes' Gramian."""
        poles, _, b, b_error, c, c_error = self
        upper = (poles.imag >= 0).nonzero()[0]
        own, size_b, size_c = poles.take(upper)[:, None], abs(b), abs(c)
        # A pair counts twice, and each residue is halved in making it symmetric.
        kernel = (-0.5 - 0.5 * np.sign(own.imag)) / (own + poles)
        size, b_error = abs(kernel), b_error + 5 * EPS * size_b
        own_c, shaken = c.take(upper, 0)[:, :, None], b_error.dot(size_b.T)
        G = (kernel * b.take(upper, 0).dot(b.T)).dot(c)
        G_error = (size * size_b.take(upper, 0).dot(size_b.T)).dot(c_error)
        G_error += (size * (shaken + shaken.T).take(upper, 0)).dot(size_c)
        R_error = abs(own_c) * G_error[:, None] + c_error.take(upper, 0)[:, :, None] * abs(G)[:, None]
        # C B, and the gain at zero frequency.
        ends = np.ones((2, 1, len(poles)), complex)
        ends[1, 0] /= poles
        gains, size = (ends * c.T @ b).real, abs(ends)
        gain_error = size * size_c.T @ b_error + size * c_error.T @ size_b
        value, error = np.zeros((2, 3, c.shape[1], c.shape[1]))
        value[1:], error[1:] = gains @ gains.mT, gain_error @ (2 * abs(gains) + gain_error).mT
        value[1] *= -1
        R = own_c * G[:, None]
        residues = Estimate((R + R.mT).reshape(len(R), -1), (R_error + R_error.mT).reshape(len(R), -1))
        return Terms(own[:, 0], residues, Estimate(value.reshape(3, -1), symmetric(error).reshape(3, -1)), c.shape[1])


def _bounded(eigen: Eigensystem) -> BoundedModes:
    (A, B, C), poles, V = eigen
    W, times = small_inverse(V), cast(Callable, np.matmul)
    if len(A) == 1:  # Plain matrices are quicker than a stack of one.
        A, B, C, poles, V, W, times = A[0], B[0], C[0], poles[0], V[0], W[0], np.ndarray.dot
    row, size_W, rounded_V = poles[..., None, :], abs(W), EPS * abs(V)
    b, c = times(W, B), times(C, V.view(float)).view(complex)
    E = times(size_W, abs(times(A, V.view(float)).view(complex) - V * row) + times(abs(A), rounded_V))
    # Two modes mix by E over their distance, or over their distance to instability if that is more.
    mixing = E / np.maximum(abs(row - row.mT), -row.real)
    b_error = times(mixing, abs(b)) + times(size_W, abs(B - times(V, b)) + EPS * abs(B))
    c_error = times(abs(c), mixing) + times(abs(C), rounded_V)
    fields = poles, E.diagonal(0, -2, -1), b, b_error, c.mT, c_error.mT
    return BoundedModes(*(fields if poles.ndim == 1 else map(np.concatenate, fields)))


def clearly_stable_modes(eigen: list[Eigensystem]) -> BoundedModes | None:
    """The modes of a continuous system, unless its poles need a closer look."""
    lists = [_bounded(one) for one in eigen]
    modes = lists[0] if len(lists) == 1 else BoundedModes(*map(np.concatenate, zip(*lists, strict=True)))
    return modes if clearly_stable(modes.poles, modes.pole_errors, abs(modes.poles).max(), False) else None
