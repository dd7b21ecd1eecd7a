"""One Newton step on an eigendecomposition, from residuals in extra precision."""

import numpy as np
from scipy import sparse

from ..estimate import EPS
from ..precise import real_times_complex, shifted_product
from ..statespace import Part, decay, magnitude
from .eigen import Eigensystem, inverse
from .modes import Modes


class Basis:
    """A part in a basis V that makes it diagonal, or nearly so, with `coupling` left inside clusters of poles.

    Attributes
    ----------
    E : ndarray
        The `rows` of V^-1 A V less the poles and the coupling: all that the decomposition got wrong.
    """

    rows: slice | np.ndarray = slice(None)

    def __init__(self, part: Part, V: np.ndarray, poles: np.ndarray, coupling: np.ndarray | None = None) -> None:
        self.part, self.V, self.W, self.poles = part, V, inverse(V), poles
        self.coupling = None if coupling is None else sparse.csr_array(coupling)
        residual, self.c, self.c_rounding = _images(part, V, poles)
        self.E = self.W @ (residual if coupling is None else residual - V @ self.coupling)
        self.b, self.pole_steps = self.W @ part.B, self.E.diagonal(0, -2, -1)
        self.b_rounding = self.W @ (part.B - V @ self.b)

    def pole_errors(self, discrete: bool) -> np.ndarray:
        """How far each pole is off, or could be moved by rounding the entries of A."""
        size, W = magnitude(self.part.A, discrete), abs(self.W)
        # The eigenvectors have unit length, which gives a bound. It will do if every pole is far clear of it.
        reach = np.vecdot(W, np.linalg.norm(size, axis=-1)[..., None, :])
        if not (decay(self.poles[..., self.rows], discrete) > 1e-12 * reach).all():
            reach = np.vecdot(W, (size @ abs(self.V)).mT)
        return abs(self.pole_steps) + EPS / 2 * self._every(reach[..., None])[..., 0]

    def _every(self, rows: np.ndarray) -> np.ndarray:
        """A row for every mode, from those in `rows`."""
        return rows

    def _summed(self, c: np.ndarray, M: np.ndarray) -> np.ndarray:
        """c times the matrix of which M holds the `rows`."""
        return c @ M

    def modes(self, discrete: bool, together: np.ndarray, depth: int = 0) -> Modes:
        """The modes after one Newton step, which takes E out between all but the pairs marked `together`.

        Poles too close for such a step are mixed by no more than E over their distance to instability.
        """
        E, poles, b, c, together = self.E, self.poles, self.b, self.c, together[self.rows]
        gap, own = poles[..., None, :] - poles[..., self.rows, None], abs(decay(poles, discrete))
        margin = np.maximum(own[..., self.rows, None], own[..., None, :])
        size = abs(E) / margin
        apart = (size < (abs(gap) / margin) ** 2) & ~together
        gap[~apart] = np.inf
        X = E / gap
        for _ in range(depth):
            X = (E + self.coupling @ X - X @ self.coupling) / gap
        # A wild step says that the basis is useless. It counts in the error, and the pole stays where it is.
        mixing = np.where(apart | (together & (size < 0.5)), 0, size)
        corrected = poles + np.where(abs(self.pole_steps) < own / 2, self.pole_steps, 0)
        moved = real_times_complex(np.ascontiguousarray(X.real), b) + 1j * real_times_complex(
            np.ascontiguousarray(X.imag), b
        )
        b_step, c_step = self._every(self.b_rounding - moved), self._summed(c, X) + self.c_rounding
        # The correction of b has rounding of its own, whose signs cancel the more, the more modes there are.
        b_error = self._every(mixing @ abs(b) + abs(self.b_rounding) * (4 / (8 + poles.shape[-1])))
        c_error = self._summed(abs(c), mixing)
        return Modes(corrected, b + b_step, (c + c_step).mT, corrected - poles, b_step, c_step.mT, b_error, c_error.mT)


class _PairedBasis(Basis):
    """The same for a stack of one, at half the work or less: LAPACK lists each lower mode after its conjugate."""

    rows: np.ndarray

    def __init__(self, stack: Part, V: np.ndarray, poles: np.ndarray) -> None:
        self.part, self.poles, self.coupling, order = stack, poles, None, poles.size
        self.side = np.sign(poles[0].imag).astype(int)
        self.rows, self.twin = np.flatnonzero(self.side >= 0), np.cumsum(self.side >= 0) - 1
        self.V, real_V = V[0].take(self.rows, 1), np.where(self.side < 0, V[0].imag, V[0].real)
        real_W = inverse(real_V)
        residual, *outputs = _images(stack.pick(0), self.V, poles[0, self.rows])
        self.c, self.c_rounding = (self._every(one.T).T[None] for one in outputs)
        b = real_W @ stack.B[0]
        self.W, self.b = self._in_upper_modes(real_W), self._every(self._in_upper_modes(b))
        self.b_rounding = self._in_upper_modes(real_W @ (stack.B[0] - real_V @ b))
        error = real_times_complex(real_W, residual).take(self.twin, 1)
        error.imag *= np.where(self.side < 0, -1.0, 1.0)
        self.E = self._in_upper_modes(error)
        self.pole_steps = self._every(self.E[0, np.arange(len(self.rows)), self.rows, None]).reshape(1, order)

    def _in_upper_modes(self, coordinates: np.ndarray) -> np.ndarray:
        """From coordinates in the basis of the real and imaginary parts."""
        paired = self.side[self.rows]
        upper = coordinates[self.rows + paired] * (1j * paired[:, None])
        upper += coordinates[self.rows]
        upper *= 1 - paired[:, None] / 2
        return upper[None]

    def _every(self, rows: np.ndarray) -> np.ndarray:
        whole = rows.take(self.twin, -2)
        return np.conjugate(whole, out=whole, where=self.side[:, None] < 0)

    def _summed(self, c: np.ndarray, M: np.ndarray) -> np.ndarray:
        half = (c[..., self.rows] * (1 + self.side[self.rows]) / 2) @ M
        return half + half[..., np.arange(len(self.side)) + self.side].conj()


def _images(part: Part, V: np.ndarray, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A V - V diag(poles) in extra precision; then C V, and what its rounding left out."""
    large, small = shifted_product(np.concatenate([part.A, part.C], -2), V, poles)
    total, order = large + small, V.shape[-2]
    c = total[..., order:, :]
    return total[..., :order, :], c, large[..., order:, :] - c + small[..., order:, :]


def corrected_modes(eigen: Eigensystem, discrete: bool) -> tuple[Modes, np.ndarray]:
    """One mode for each state of each part in a stack, and the error of each pole."""
    kind = _PairedBasis if len(eigen.poles) == 1 else Basis
    basis = kind(eigen.stack, np.ascontiguousarray(eigen.V, complex), eigen.poles)
    return basis.modes(discrete, np.eye(eigen.poles.shape[1], dtype=bool)), basis.pole_errors(discrete)
