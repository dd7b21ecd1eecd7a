"""Controllers of lower order, by balanced truncation. Matching the gain at zero frequency would add a feedthrough."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from ..estimate import hermitian_root
from ..statespace import Part
from .lqg import Lqg
from .riccati import gramian


def _alone(controller: Part, order: int) -> Part:
    """slycot keeps the unstable poles, and balances the rest."""
    from slycot import ab09md

    A, B, C = controller
    with warnings.catch_warnings(action="ignore"):
        kept, A, B, C, *_ = ab09md("C", "B", "S", len(A), B.shape[1], len(C), A, B, C, alpha=0.0, nr=order, tol=0.0)
    return Part(A[:kept, :kept], B[:kept], C[:, :kept])


def _in_loop(lqg: Lqg, controller: Part, weights: np.ndarray, order: int) -> Part:
    """Balance what the noises do to its states in the closed loop against what those do to the cost."""
    (A, B, C), plant, n = controller, lqg.plant, len(lqg.A)
    closed = np.block([[lqg.A, lqg.B @ C], [B @ lqg.Cy, A + B @ lqg.Dy @ C]])
    noise = np.vstack([plant.B, B @ plant.D[-plant.measured :]])[:, : plant.noises]
    seen = np.hstack([lqg.Cz, lqg.Dz @ C]) * np.sqrt(weights)[:, None]
    reach, sight = (hermitian_root(gramian(M, N @ N.T)[n:, n:]) for M, N in ((closed, noise), (closed.T, seen.T)))
    U, sizes, Vt = np.linalg.svd(sight.T @ reach)
    kept = np.flatnonzero(sizes[:order] > 1e-13 * sizes[0])
    left, right = (sight @ U[:, kept] / np.sqrt(sizes[kept])).T, reach @ Vt[kept].T / np.sqrt(sizes[kept])
    return Part(left @ A @ right, left @ B, C @ right)


def reductions(lqg: Lqg, F: np.ndarray, weights: np.ndarray, order: int) -> Iterator[Part]:
    """Candidates with at most `order` states. Neither is sure to keep the loop stable."""
    controller = lqg.controller(F)
    for method in (partial(_alone, controller), partial(_in_loop, lqg, controller, weights)):
        with suppress(ArithmeticError, ValueError):
            if len((found := method(order)).A) <= order:
                yield found
