"""Taking the poles at the origin out of a part.

Everything here works on the part and on a few copies that differ from it by rounding. What the copies disagree on
is noise: that is how a rounded zero is told from a small number, in any basis and any units.
"""

from typing import NamedTuple

import numpy as np

from ..estimate import EPS, Estimate
from ..statespace import Part, magnitude

_COPIES = 3
#: A singular value or a gain is noise unless it stands this far above the disagreement of the copies.
_SINGULAR_MARGIN, _HIDDEN_MARGIN = 30, 200


class Deflated(NamedTuple):
    """A part as `stable` plus sum drift[j] / s**(j + 1). Both lead with the part itself, then its copies."""

    stable: Part
    drift: np.ndarray
    rounding: np.ndarray

    def drift_estimate(self) -> Estimate:
        return Estimate(self.drift[0], abs(self.drift[1:] - self.drift[0]).max(0) + self.rounding)


def with_copies(part: Part, discrete: bool) -> Part:
    """A stack of the part and its copies. Zeros stay zero."""
    rng = np.random.default_rng(0)

    def stack(matrix: np.ndarray, size: np.ndarray) -> np.ndarray:
        change = 2 * EPS * size * rng.standard_normal((_COPIES + 1, *matrix.shape))
        change[0] = 0
        return matrix + change

    return Part(stack(part.A, magnitude(part.A, discrete)), stack(part.B, abs(part.B)), stack(part.C, abs(part.C)))


def distance_to_singular(A: np.ndarray, discrete: bool) -> float:
    """About the least relative change of A's entries that makes it singular. Scaling the states does not affect it."""
    try:
        growth = abs(np.linalg.inv(A)) @ magnitude(A, discrete)
    except np.linalg.LinAlgError:
        return 0.0
    vector = np.ones(len(A))
    for _ in range(12):
        vector = growth @ (vector / vector.max())
    return float(1 / vector.max()) if np.isfinite(vector).all() else 0.0


def expose_integrators(stack: Part, block: slice, tolerance: float) -> int:
    """Rotate a diagonal block, in place, so that its integrators come first, in a strictly triangular chain.

    This is the staircase algorithm: find the null space, set it aside, repeat. Returns how many were found.
    """
    A, B, C = stack
    start = block.start
    while start < block.stop:
        rest = slice(start, block.stop)
        _, values, vectors = np.linalg.svd(A[:, rest, rest])
        noise = _SINGULAR_MARGIN * abs(values[1:] - values[0]).max(0)
        count = int(np.cumprod((values[0] <= np.maximum(noise, tolerance))[::-1]).sum())
        if not count:
            break
        Z = vectors[:, ::-1].mT
        A[:, :, rest], C[:, :, rest] = A[:, :, rest] @ Z, C[:, :, rest] @ Z
        A[:, rest], B[:, rest] = Z.mT @ A[:, rest], Z.mT @ B[:, rest]
        A[:, rest, start : start + count] = 0
        start += count
    return start - block.start


def deflate(stack: Part, origin: np.ndarray) -> Deflated:
    """Decouple the states marked `origin` from the rest of a block triangular stack.

    Their chain N is nilpotent, so both fixed-point iterations end exactly, and they keep the zero pattern.
    """
    A, B, C = stack
    z, s = np.flatnonzero(origin), np.flatnonzero(~origin)
    Azz, Azs, Asz, Ass = (A[:, rows[:, None], columns] for rows in (z, s) for columns in (z, s))
    X, Y = np.zeros_like(Asz), np.zeros_like(Azs)
    inverse = np.linalg.inv(Ass)
    for _ in z:
        X = inverse @ (X @ (Azz + Azs @ X) - Asz)
    N, As, Bs = Azz + Azs @ X, Ass - X @ Azs, B[:, s] - X @ B[:, z]
    inverse = np.linalg.inv(As)
    for _ in z:
        Y = (N @ Y + Azs) @ inverse
    Cz, Bz = C[:, :, z] + C[:, :, s] @ X, B[:, z] - Y @ Bs
    stable = Part(As, Bs, C[:, :, s] + Cz @ Y)
    drift, rounding, size = list[np.ndarray](), [], abs(Bz[0])
    while len(drift) < len(z) and (not drift or size.any()):
        drift.append(Cz @ Bz)
        rounding.append(EPS * abs(Cz[0]) @ size)
        Bz, size = N @ Bz, abs(N[0]) @ size
    return Deflated(stable, np.stack(drift, 1), np.array(rounding))


def add_drifts(drifts: list[np.ndarray], shape: tuple[int, ...]) -> np.ndarray:
    """Sum the integrator gains of several parts, whose chains may differ in length."""
    total = np.zeros((max(map(len, drifts), default=0), *shape))
    for drift in drifts:
        total[: len(drift)] += drift
    return total


def visible_drift(parts: list[Deflated], shape: tuple[int, ...]) -> Estimate:
    """The integrator gains of the whole system, with exact zeros where only rounding shows."""
    estimates = [part.drift_estimate() for part in parts]
    value, error = (add_drifts([estimate[i] for estimate in estimates], shape) for i in (0, 1))
    visible = abs(value) > _HIDDEN_MARGIN * error
    length = np.flatnonzero(visible.any((1, 2))).max(initial=-1) + 1
    return Estimate((value * visible)[:length], (error * visible)[:length])
