"""A system as a sum of first-order modes, with a measure of what the decomposition got wrong."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .estimate import EPS
from .parts import Part, balancing_scale, decay, magnitude
from .precise import product_error, real_times_complex, shifted_product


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
        """The modes before correction. A result's change between the two is a sharp measure of its error."""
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


def _inverse(V: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.inv(V)
    except np.linalg.LinAlgError:
        return np.full_like(V, np.nan) if V.ndim == 2 else np.array([_inverse(one) for one in V])


class Basis:
    """A part in a basis V that makes it diagonal, or nearly so, with `coupling` left inside clusters of poles.

    Attributes
    ----------
    E : ndarray
        V^-1 A V less the poles and the coupling: all that the decomposition got wrong.
    """

    def __init__(self, part: Part, V: np.ndarray, poles: np.ndarray, coupling: np.ndarray | None = None) -> None:
        self.part, self.V, self.W, self.poles = part, V, _inverse(V), poles
        self.coupling = None if coupling is None else sparse.csr_array(coupling)
        residual = shifted_product(part.A, V, poles)
        self.E = self.W @ (residual if coupling is None else residual - V @ self.coupling)

    def pole_errors(self, discrete: bool) -> np.ndarray:
        """How far each pole is off, or could be moved by rounding the entries of A."""
        reach = (abs(self.W) * (magnitude(self.part.A, discrete) @ abs(self.V)).mT).sum(-1)
        return abs(self.E.diagonal(0, -2, -1)) + EPS / 2 * reach

    def modes(self, discrete: bool, together: np.ndarray, depth: int = 0) -> Modes:
        """The modes after one Newton step, which takes E out between all but the pairs marked `together`.

        Poles too close for such a step are mixed by no more than E over their distance to instability.
        """
        (_, B, C), V, W, E, poles = self.part, self.V, self.W, self.E, self.poles
        gap = poles[..., None, :] - poles[..., :, None]
        margin = abs(decay(poles, discrete))
        margin = np.maximum(margin[..., :, None], margin[..., None, :])
        size, distance = abs(E), abs(gap)
        apart = (size * margin < distance * distance) & ~together
        gap[~apart] = np.inf
        X = E / gap
        for _ in range(depth):
            X = (E + self.coupling @ X - X @ self.coupling) / gap
        mixing = np.where(apart | (together & (size < margin / 2)), 0, size / margin)
        b, c = W @ B, real_times_complex(C, V)
        b_step, c_step = W @ (B - V @ b) - X @ b, c @ X + product_error(C, V, c)
        b_error, c_error = mixing @ abs(b), abs(c) @ mixing
        # A wild step says that the basis is useless. It counts in the error, and the pole stays where it is.
        sane = size.diagonal(0, -2, -1) < margin.diagonal(0, -2, -1) / 2
        corrected = poles + np.where(sane, E.diagonal(0, -2, -1), 0)
        return Modes(corrected, b + b_step, (c + c_step).mT, corrected - poles, b_step, c_step.mT, b_error, c_error.mT)


def diagonalise(stack: Part, discrete: bool) -> tuple[Modes, np.ndarray]:
    """One mode for each state of each part in a stack, and the error of each pole."""
    if len(stack.A) == 1:
        stack = stack.scaled(balancing_scale(stack.A[0]))
    poles, V = np.linalg.eig(stack.A)
    basis = Basis(stack, np.ascontiguousarray(V, complex), poles.astype(complex, copy=False))
    return basis.modes(discrete, np.eye(poles.shape[1], dtype=bool)), basis.pole_errors(discrete)
