"""The frequency response by linear solves, for where the modes cancel.

A Schur form alone is accurate only next to the largest entries of A. Refining its solution against A itself makes
the response as accurate as the entries allow, whatever the poles' multiplicity, spread or scaling.
"""

import numpy as np

from ..estimate import EPS, STRIP, Estimate
from ..precise import ShiftedProduct, real_times_complex
from ..statespace import Part, block_triangular, magnitude, schur_by_blocks

_REFINEMENTS, _PANEL = 8, 32


class Resolvent:
    """C (sI - A)^-1 B of one part."""

    def __init__(self, part: Part, discrete: bool) -> None:
        self.transposed = len(part.C) < part.B.shape[1]
        self.part, blocks = block_triangular(Part(part.A.T, part.C.T, part.B.T) if self.transposed else part)
        A = self.part.A
        self.product = ShiftedProduct(A)
        self.T, self.Q = schur_by_blocks(A, blocks)
        self.rounding = EPS / 2 * magnitude(A, discrete) * np.random.default_rng(0).standard_normal(A.shape)

    def __call__(self, s: np.ndarray) -> Estimate:
        step = max(4 * STRIP // self.part.B.size, 1)
        strips = [self._strip(s[start : start + step]) for start in range(0, len(s), step)]
        order = (1, 2, 0) if self.transposed else (1, 0, 2)
        shape = (len(self.part.C), len(s), -1)
        return Estimate(*(np.hstack(field).reshape(shape).transpose(order) for field in zip(*strips, strict=True)))

    def _strip(self, s: np.ndarray) -> Estimate:
        _, B, C = self.part
        B, s = np.tile(B, len(s)), np.repeat(s, B.shape[1])
        X = self._solve(s, B)
        previous = np.inf
        for _ in range(_REFINEMENTS):
            change = self._solve(s, B + np.add(*self.product(X, s)))
            X += change
            floor, left = EPS * (abs(C) @ abs(X)), abs(C @ change)
            unsettled = left > np.maximum(1e-12 * abs(C @ X), floor)
            if not (unsettled & (left < previous / 4)).any():
                break
            previous = left
        # What is left to converge, the cancellation in C X, and the effect of rounding the entries of A.
        return Estimate(C @ X, left + floor + abs(C @ self._solve(s, real_times_complex(self.rounding, X))))

    def _solve(self, s: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Solve (s[k] I - A) x = right[:, k] for all k together, by back substitution in the Schur basis."""
        T, X = self.T, self.Q.conj().T @ right
        for end in range(len(T), 0, -_PANEL):
            start = max(end - _PANEL, 0)
            for row in range(end - 1, start - 1, -1):
                X[row] = (X[row] + T[row, row + 1 : end] @ X[row + 1 : end]) / (s - T[row, row])
            X[:start] += T[:start, start:end] @ X[start:end]
        return self.Q @ X
