"""The quick route: modes straight from the eigendecomposition, with a generous bound on their error.

Most small systems need nothing better, and for them a correction would cost more than the eigendecomposition. Their
time goes to the number of NumPy calls, not to arithmetic, so this route makes as few as it can.
"""

from typing import NamedTuple

import numpy as np

from ..estimate import EPS, Estimate, symmetric
from ..precise import real_times_complex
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
        upper = np.flatnonzero(poles.imag >= 0)
        own, size_b, size_c = poles[upper, None], abs(b), abs(c)
        # A pair counts twice, and each residue is halved in making it symmetric.
        kernel = np.where(own.imag > 0, -1, -0.5) / (own + poles)
        size, b_error = abs(kernel), b_error + 5 * EPS * size_b
        G = (kernel * (b[upper] @ b.T)) @ c
        G_error = (size * (size_b[upper] @ size_b.T)) @ c_error
        G_error += (size * (b_error[upper] @ size_b.T + size_b[upper] @ b_error.T)) @ size_c
        R_error = size_c[upper, :, None] * G_error[:, None] + c_error[upper, :, None] * abs(G)[:, None]
        # C B, and the gain at zero frequency.
        ends = poles ** np.array([[[0]], [[-1]]])
        gains, size = (ends * c.T @ b).real, abs(ends)
        gain_error = size * size_c.T @ b_error + size * c_error.T @ size_b
        value, error = np.zeros((2, 3, c.shape[1], c.shape[1]))
        value[1:], error[1:] = gains @ gains.mT, gain_error @ (2 * abs(gains) + gain_error).mT
        value[1] *= -1
        R = c[upper, :, None] * G[:, None]
        residues = Estimate((R + R.mT).reshape(len(R), -1), (R_error + R_error.mT).reshape(len(R), -1))
        return Terms(own[:, 0], residues, Estimate(value.reshape(3, -1), symmetric(error).reshape(3, -1)), c.shape[1])


def _bounded(eigen: Eigensystem) -> BoundedModes:
    (A, B, C), poles, V = eigen
    W = small_inverse(V)
    b, c, size_V, size_W = W @ B, real_times_complex(C, V), abs(V), abs(W)
    rounded_V = EPS * size_V
    E = size_W @ (abs(real_times_complex(A, V) - V * poles[:, None]) + abs(A) @ rounded_V)
    # Two modes mix by E over their distance, or over their distance to instability if that is more.
    mixing = E / np.maximum(abs(poles[:, None] - poles[:, :, None]), -poles.real[:, None])
    b_error = mixing @ abs(b) + size_W @ (abs(B - V @ b) + EPS * abs(B))
    c_error = abs(c) @ mixing + abs(C) @ rounded_V
    signals = (field.reshape(poles.size, -1) for field in (b, b_error, c.mT, c_error.mT))
    return BoundedModes(poles.ravel(), E.diagonal(0, 1, 2).ravel(), *signals)


def clearly_stable_modes(eigen: list[Eigensystem]) -> BoundedModes | None:
    """The modes of a continuous system, unless its poles need a closer look."""
    lists = [_bounded(one) for one in eigen]
    modes = lists[0] if len(lists) == 1 else BoundedModes(*map(np.concatenate, zip(*lists, strict=True)))
    return modes if clearly_stable(modes.poles, modes.pole_errors, abs(modes.poles).max(), False) else None
