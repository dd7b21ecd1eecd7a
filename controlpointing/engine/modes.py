"""A system as a sum of first-order modes, with a measure of what the decomposition got wrong."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .estimate import EPS
from .parts import Part, balanced, decay, magnitude
from .precise import real_times_complex, shifted_product


class Modes(NamedTuple):
    """x_k' = poles[k] x_k + b[k] u and y = Re(sum c[k] x_k).

    The steps are the corrections by which these values improve on the plain eigendecomposition. The errors bound
    what could not be corrected.
    """

    poles: np.ndarray
    b: np.ndarray
    c: np.ndarray
    pole_step: np.ndarray
    b_step: np.ndarray
    c_step: np.ndarray
    b_error: np.ndarray
    c_error: np.ndarray

    def pick(self, index: np.ndarray | int) -> "Modes":
        return Modes(*(field[index] for field in self))

    def halved(self) -> "Modes":
        """Flatten a stack, keeping the upper mode of each conjugate pair at twice its size."""
        side = (self.poles - self.pole_step).imag
        upper, twice = self.pick(side >= 0), 1.0 + (side[side >= 0] > 0)[:, None]
        return upper._replace(c=upper.c * twice, c_step=upper.c_step * twice, c_error=upper.c_error * twice)

    def uncorrected(self) -> "Modes":
        """The modes before correction. A result's change between the two is a measure of its error."""
        return self._replace(poles=self.poles - self.pole_step, b=self.b - self.b_step, c=self.c - self.c_step)

    def worst_case(self) -> "Modes":
        """Count every step as an error of unknown sign: a cheaper measure, and often far too large."""
        moved = abs(self.c) * abs(self.pole_step / self.poles.real)[:, None]
        return self._replace(b_error=self.b_error + abs(self.b_step), c_error=self.c_error + abs(self.c_step) + moved)


def join(lists: list[Modes], outputs: int, inputs: int) -> Modes:
    """All the modes of several lists."""
    if len(lists) == 1:
        return lists[0]
    poles, b, c = np.zeros(0, complex), np.zeros((0, inputs), complex), np.zeros((0, outputs), complex)
    return Modes(*map(np.concatenate, zip(Modes(poles, b, c, poles, b, c, b.real, c.real), *lists, strict=True)))


def inverse(V: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.inv(V)
    except np.linalg.LinAlgError:
        return np.full_like(V, np.nan) if V.ndim == 2 else np.array([inverse(one) for one in V])


class Basis:
    """A part in a basis V that makes it diagonal, or nearly so, with `coupling` left inside clusters of poles.

    Attributes
    ----------
    E : ndarray
        V^-1 A V less the poles and the coupling: all that the decomposition got wrong.
    """

    def __init__(self, part: Part, V: np.ndarray, poles: np.ndarray, coupling: np.ndarray | None = None) -> None:
        self.part, self.V, self.W, self.poles = part, V, inverse(V), poles
        self.coupling = None if coupling is None else sparse.csr_array(coupling)
        residual, self.c, self.c_rounding = _images(part, V, poles)
        self.E = self.W @ (residual if coupling is None else residual - V @ self.coupling)
        self.b = self.W @ part.B
        self.b_rounding = self.W @ (part.B - V @ self.b)

    def pole_errors(self, discrete: bool) -> np.ndarray:
        """How far each pole is off, or could be moved by rounding the entries of A."""
        return abs(self.E.diagonal(0, -2, -1)) + EPS / 2 * self._reach(magnitude(self.part.A, discrete))

    def _reach(self, size: np.ndarray) -> np.ndarray:
        return np.vecdot(abs(self.W), (size @ abs(self.V)).mT)

    def _times_b(self, X: np.ndarray) -> np.ndarray:
        return X @ self.b

    def modes(self, discrete: bool, together: np.ndarray, depth: int = 0) -> Modes:
        """The modes after one Newton step, which takes E out between all but the pairs marked `together`.

        Poles too close for such a step are mixed by no more than E over their distance to instability.
        """
        E, poles, b, c = self.E, self.poles, self.b, self.c
        gap, own = poles[..., None, :] - poles[..., :, None], abs(decay(poles, discrete))
        margin = np.maximum(own[..., :, None], own[..., None, :])
        size = abs(E) / margin
        apart = (size < (abs(gap) / margin) ** 2) & ~together
        gap[~apart] = np.inf
        X = E / gap
        for _ in range(depth):
            X = (E + self.coupling @ X - X @ self.coupling) / gap
        # A wild step says that the basis is useless. It counts in the error, and the pole stays where it is.
        sane = size < 0.5
        mixing = np.where(apart | (together & sane), 0, size)
        b_step, c_step = self.b_rounding - self._times_b(X), c @ X + self.c_rounding
        # The correction of b has rounding of its own, whose signs cancel the more, the more modes there are.
        b_error, c_error = mixing @ abs(b) + abs(self.b_rounding) * (4 / (8 + poles.shape[-1])), abs(c) @ mixing
        corrected = poles + np.where(sane.diagonal(0, -2, -1), E.diagonal(0, -2, -1), 0)
        return Modes(corrected, b + b_step, (c + c_step).mT, corrected - poles, b_step, c_step.mT, b_error, c_error.mT)


class _PairedBasis(Basis):
    """The same for a stack of one. LAPACK's conjugate pairs let most of the work be done in real numbers."""

    def __init__(self, stack: Part, V: np.ndarray, poles: np.ndarray) -> None:
        self.part, self.poles, self.coupling, order = stack, poles, None, poles.size
        self.side = np.sign(poles[0].imag).astype(int)
        self.lower = self.side < 0
        self.twin, self.upper_V = np.cumsum(~self.lower) - 1, np.compress(~self.lower, V[0], 1)
        real_V = np.where(self.lower, V[0].imag, V[0].real)
        real_W = inverse(real_V)
        residual, c, c_rounding = _images(stack.pick(0), self.upper_V, poles[0, ~self.lower])
        columns = self._mirrored(np.vstack([real_times_complex(real_W, residual), c, c_rounding]), 1)
        self.c, self.c_rounding = columns[None, order : -len(c)], columns[None, -len(c) :]
        b = real_W @ stack.B[0]
        self.E, self.b, self.b_rounding = (
            self._paired(rows, slice(None))[None] for rows in (columns, b, real_W @ (stack.B[0] - real_V @ b))
        )
        self.upper_W = self._paired(real_W, ~self.lower)

    def _paired(self, rows: np.ndarray, chosen: np.ndarray | slice) -> np.ndarray:
        """Some coordinates in V, from those in the real basis."""
        place, side = np.arange(len(self.side))[chosen], self.side[chosen]
        paired = rows[place + (side > 0)] * (0.5j * side[:, None])
        paired += rows[place - (side < 0)] * np.where(side, 0.5, 1)[:, None]
        return paired

    def _mirrored(self, upper: np.ndarray, axis: int) -> np.ndarray:
        """All the rows or columns, from those of the upper modes."""
        whole = upper.take(self.twin, axis)
        whole.imag *= np.where(self.lower, -1.0, 1.0)[:, None] if axis == 0 else np.where(self.lower, -1.0, 1.0)
        return whole

    def _reach(self, size: np.ndarray) -> np.ndarray:
        return np.vecdot(abs(self.upper_W), (size @ abs(self.upper_V)).mT)[:, self.twin]

    def _times_b(self, X: np.ndarray) -> np.ndarray:
        upper = X[0, ~self.lower]
        real, imaginary = np.split(real_times_complex(np.vstack([upper.real, upper.imag]), self.b[0]), 2)
        return self._mirrored(real + 1j * imaginary, 0)[None]


def _images(part: Part, V: np.ndarray, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A V - V diag(poles) in extra precision; then C V, and what its rounding left out."""
    large, small = shifted_product(np.concatenate([part.A, part.C], -2), V, poles)
    total, order = large + small, V.shape[-2]
    c = total[..., order:, :]
    return total[..., :order, :], c, large[..., order:, :] - c + small[..., order:, :]


def diagonalise(stack: Part, discrete: bool) -> tuple[Modes, np.ndarray]:
    """One mode for each state of each part in a stack, and the error of each pole."""
    stack = balanced(stack)
    poles, V = np.linalg.eig(stack.A)
    kind = _PairedBasis if len(stack.A) == 1 else Basis
    basis = kind(stack, np.ascontiguousarray(V, complex), poles.astype(complex, copy=False))
    return basis.modes(discrete, np.eye(poles.shape[1], dtype=bool)), basis.pole_errors(discrete)
