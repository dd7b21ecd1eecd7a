"""The frequency response by linear solves, for where the modes cancel.

A Schur form alone is accurate only next to the largest entries of A. Refining its solution against A itself makes
the response as accurate as the entries allow, whatever the poles' multiplicity, spread or scaling.
"""

import numpy as np

from ..estimate import EPS, STRIP, Estimate
from ..precise import ShiftedProduct, real_times_complex
from ..statespace import Part, block_triangular, magnitude, schur_by_blocks

_REFINEMENTS, _PANEL, _SAFETY = 8, 16, 100


class Resolvent:
    """C (sI - A)^-1 B of one part."""

    def __init__(self, part: Part, discrete: bool) -> None:
        self.transposed = len(part.C) < part.B.shape[1]
        self.part, blocks = block_triangular(Part(part.A.T, part.C.T, part.B.T) if self.transposed else part)
        A = self.part.A
        self.product = ShiftedProduct(A)
        self.T, self.Z, self.turn = schur_by_blocks(A, blocks)
        self.turn_back, self.seen = self.turn.conj().T.tocsr(), self.part.C @ self.Z @ self.turn
        self.rounding = self.Z.T @ (EPS / 2 * magnitude(A, discrete) * np.random.default_rng(0).normal(size=A.shape))

    def __call__(self, s: np.ndarray) -> Estimate:
        step = max(STRIP // self.part.B.size, 1)
        strips = [self._strip(s[start : start + step]) for start in range(0, len(s), step)]
        order = (1, 2, 0) if self.transposed else (1, 0, 2)
        shape = (len(self.part.C), len(s), -1)
        return Estimate(*(np.hstack(field).reshape(shape).transpose(order) for field in zip(*strips, strict=True)))

    def _strip(self, s: np.ndarray) -> Estimate:
        _, B, C = self.part
        first = np.tile(self._into_basis(B + 0j), len(s))
        B, s = np.tile(B, len(s)), np.repeat(s, B.shape[1])
        X = self._out_of_basis(self._solve(s, first))
        # The effect of rounding the entries of A. There is no use in refining far beyond it.
        rounding = abs(self.seen @ self._solve(s, self.turn_back @ real_times_complex(self.rounding, X)))
        left, active = np.full(rounding.shape, np.inf), np.arange(len(s))
        for _ in range(_REFINEMENTS):
            some, still = self._refined(s[active], B[:, active], X.take(active, 1))
            enough = np.maximum(np.maximum(1e-12 * abs(C @ some), EPS * (abs(C) @ abs(some))), rounding[:, active])
            gaining = (still > enough) & (still < left[:, active] / 4)
            X[:, active], left[:, active] = some, still
            if not len(active := active[gaining.any(0)]):
                break
        # The last term is the cancellation in C X.
        return Estimate(C @ X, rounding + left + EPS * (abs(C) @ abs(X)))

    def _refined(self, s: np.ndarray, B: np.ndarray, X: np.ndarray) -> Estimate:
        """X after one step, and what is left of the error in C X."""
        change = self._out_of_basis(self._solve(s, self._into_basis(B + np.add(*self.product(X, s)))))
        X += change
        # The step is itself wrong by about the part of X that it changed, and that error may lie in any state.
        size, C = abs(change).max(0), self.part.C
        foreseen = _SAFETY * abs(C).sum(1)[:, None] * size * (size / np.maximum(abs(X).max(0), 1e-300))
        return Estimate(X, np.minimum(abs(C @ change), foreseen))

    def _into_basis(self, X: np.ndarray) -> np.ndarray:
        return self.turn_back @ real_times_complex(self.Z.T, np.ascontiguousarray(X))

    def _out_of_basis(self, X: np.ndarray) -> np.ndarray:
        return real_times_complex(self.Z, self.turn @ X)

    def _solve(self, s: np.ndarray, X: np.ndarray) -> np.ndarray:
        """Solve (s[k] I - T) x = X[:, k] for all k together, in place, by back substitution."""
        T, gains = self.T, 1 / (s - self.T.diagonal()[:, None])
        for end in range(len(T), 0, -_PANEL):
            start = max(end - _PANEL, 0)
            X[start:end] += T[start:end, end:] @ X[end:]
            for row in range(end - 1, start - 1, -1):
                X[row] += T[row, row + 1 : end] @ X[row + 1 : end]
                X[row] *= gains[row]
        return X


class SecondOrder:
    """The sum of C (sI - A)^-1 B over a stack of two-state parts, in closed form, however close their poles are."""

    def __init__(self, stack: Part) -> None:
        (a, b), (c, d) = stack.A.transpose(1, 2, 0)
        self.trace, self.determinant = (a + d)[:, None], (a * d - b * c)[:, None]
        self.sizes = (abs(a) + abs(d))[:, None], (abs(a * d) + abs(b * c))[:, None]
        # The numerator is s C B + C M B.
        M, (_, B, C) = np.array([[-d, b], [c, -a]]).transpose(2, 0, 1), stack
        self.shape = (C.shape[1], B.shape[2])
        self.numerators = np.stack([C @ B, C @ M @ B], 1).reshape(len(M), -1).T
        self.bounds = np.stack([abs(C) @ abs(B), abs(C) @ abs(M) @ abs(B)], 1).reshape(len(M), -1).T

    def __call__(self, s: np.ndarray) -> Estimate:
        step = max(STRIP // len(self.trace), 16)
        strips = [self._strip(s[start : start + step]) for start in range(0, len(s), step)]
        return Estimate(*(np.hstack(field).T.reshape(len(s), *self.shape) for field in zip(*strips, strict=True)))

    def _strip(self, s: np.ndarray) -> Estimate:
        kernel = 1 / ((s - self.trace) * s + self.determinant)
        size, rate = abs(kernel), abs(s)
        rounding = EPS * size * (2 + size * ((rate + self.sizes[0]) * rate + self.sizes[1]))
        (slope, level), (slope_error, level_error) = (
            np.split(terms, 2) for terms in (real_times_complex(self.numerators, kernel), self.bounds @ rounding)
        )
        return Estimate(slope * s + level, slope_error * rate + level_error)
