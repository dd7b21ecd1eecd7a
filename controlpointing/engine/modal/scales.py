"""Separating the time scales of a stiff part, in high precision.

An optimal H-infinity controller puts entries of 1e9 all over A, which cancel to leave poles at 1e-3. An eigensolver is
accurate only next to the largest entries, so it misplaces those poles by more than their size. The change of states
x_slow -> x_slow - X x_fast, with X from a Riccati equation, makes A block triangular. Taken in high precision and
rounded afterwards, it leaves blocks that each have one scale, and that ordinary floats can then handle.
"""

import threading
from collections.abc import Sequence

import numpy as np
from scipy import linalg

from ..statespace import Part, balancing_scale

_BITS = 256
#: The poles of a block may span this factor.
_SPAN = 1e3
#: Newton's steps end once X is this accurate, which leaves 1e-20 of a slow block that is 1e-20 of the fast one.
_SETTLED, _MOST_STEPS = 1e-40, 30
#: python-flint has one precision for the whole process.
_precision_lock = threading.Lock()


def _exact(array: np.ndarray) -> np.ndarray:
    from flint import arb

    return np.frompyfunc(arb, 1, 1)(array)


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    from flint import arb_mat

    first, second = (arb_mat(len(matrix), matrix.shape[1], matrix.ravel().tolist()).mid() for matrix in (left, right))
    return np.array((first * second).entries(), object).reshape(len(left), -1)


def is_wide(poles: np.ndarray) -> np.ndarray:
    """Whether the poles of a part, or of each part in a stack, lie on several time scales."""
    return abs(poles).max(-1) > _SPAN * abs(poles).min(-1)


def _fast_subspace(A: np.ndarray) -> np.ndarray | None:
    """A basis for the modes above the widest gap near the fastest pole, or None if there is no call for a split."""
    sizes = np.sort(abs(np.linalg.eigvals(A)))[::-1]
    if not is_wide(sizes):
        return None
    count = 1 + int(np.argmin(np.where(_SPAN * sizes[:-1] >= sizes[0], sizes[1:] / sizes[:-1], 1)))
    middle = max(np.sqrt(sizes[count - 1] * sizes[count]), sizes[count - 1] / 10)
    try:
        _, Q, found = linalg.schur(A, sort=lambda real, imaginary: np.hypot(real, imaginary) > middle)
    except linalg.LinAlgError:
        return None
    return Q[:, :count] if found == count else None


def _riccati(A: np.ndarray, X: np.ndarray) -> np.ndarray | None:
    """Refine X until the columns of [I; X] span an invariant subspace of A. None if they do not come to."""
    k, X, previous = X.shape[1], _exact(X), np.inf
    for _ in range(_MOST_STEPS):
        moved = A[:, :k] + _product(A[:, k:], X)
        residual, slow = moved[k:] - _product(X, moved[:k]), A[k:, k:] - _product(X, A[:k, k:])
        step = linalg.solve_sylvester(-slow.astype(float), moved[:k].astype(float), residual.astype(float))
        if not (size := abs(step).max()) < previous:
            return None
        X, previous = X + _exact(step), size
        if size < _SETTLED:
            return X
    return None


class _Peeling:
    """A part as one matrix [[A, B], [C, 0]] of exact numbers, whose states are changed in place."""

    def __init__(self, part: Part) -> None:
        self.order = len(part.A)
        self.M = _exact(np.block([[part.A, part.B], [part.C, np.zeros((len(part.C), part.B.shape[1]))]]))

    def rounded(self) -> Part:
        M, n = self.M.astype(float), self.order
        return Part(M[:n, :n].copy(), M[:n, n:].copy(), M[n:, :n].copy())

    def _balance(self, block: slice) -> np.ndarray:
        scale = balancing_scale(self.M[block, block].astype(float))
        self.M[:, block] *= scale
        self.M[block] /= scale[:, None]
        return self.M[block, block].astype(float)

    def peel(self, block: slice) -> int:
        """Put the fastest modes of a diagonal block first, with zeros below them. Returns how many they are."""
        M = self.M
        if (basis := _fast_subspace(self._balance(block))) is None:
            return 0
        count, order = basis.shape[1], linalg.qr(basis.T, mode="r", pivoting=True)[1]
        M[block] = M[block][order]
        M[:, block] = M[:, block][:, order]
        guess = np.linalg.solve(basis[order[:count]].T, basis[order[count:]].T).T
        if (X := _riccati(M[block, block], guess)) is None:
            return 0
        fast, slow = slice(block.start, block.start + count), slice(block.start + count, block.stop)
        M[:, fast] += _product(M[:, slow], X)
        M[slow] -= _product(X, M[fast])
        M[slow, fast] = _exact(np.zeros(X.shape))
        return count


def separate_scales(part: Part, blocks: Sequence[slice]) -> Part:
    """The same system, with some diagonal blocks of its block triangular A split by time scale."""
    from flint import ctx

    with _precision_lock, ctx.workprec(_BITS):
        peeling = _Peeling(part)
        for block in blocks:
            start = block.start
            while count := peeling.peel(slice(start, block.stop)):
                start += count
        return peeling.rounded()
