"""Modes straight from the eigendecomposition, with a generous bound on their error in place of a correction.

Most small systems need nothing better, and for them the correction would cost more than the eigendecomposition.
"""

import numpy as np

from .estimate import EPS
from .modes import Modes, inverse, join
from .parts import Part, balanced
from .stability import clearly_stable


def _bounded_modes(stack: Part) -> tuple[Modes, np.ndarray]:
    """A stack's modes, and the error of each pole."""
    A, B, C = balanced(stack)
    poles, V = np.linalg.eig(A)
    W, poles = inverse(V), poles.astype(complex, copy=False)
    b, c, size_V, size_W = W @ B, C @ V, abs(V), abs(W)
    E = size_W @ (abs(A @ V - V * poles[:, None]) + EPS * (abs(A) @ size_V))
    # Two modes mix by E over their distance, or over their distance to instability if that is more.
    mixing = E / np.maximum(abs(poles[:, None] - poles[:, :, None]), -poles.real[:, None])
    b_error = mixing @ abs(b) + size_W @ (abs(B - V @ b) + EPS * abs(B))
    c_error = abs(c) @ mixing + EPS * (abs(C) @ size_V)
    side = poles.imag
    upper, twice = side >= 0, 1.0 + (side[side >= 0] > 0)[:, None]
    b, c = b[upper].astype(complex, copy=False), c.mT[upper] * (twice + 0j)
    return Modes(
        poles[upper], b, c, 0 * poles[upper], 0 * b, 0 * c, b_error[upper], c_error.mT[upper] * twice
    ), E.diagonal(0, 1, 2)[upper]


def rough_modes(stacks: list[Part], outputs: int, inputs: int) -> Modes | None:
    """The modes of a continuous system, one for each conjugate pair; None unless it is clearly stable."""
    lists, errors = zip(*map(_bounded_modes, stacks), strict=True)
    modes = join(list(lists), outputs, inputs)
    return modes if clearly_stable(modes.poles, np.concatenate(errors), float(abs(modes.poles).max()), False) else None
