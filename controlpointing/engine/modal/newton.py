"""One Newton step on an eigendecomposition, from residuals in extra precision.

In the basis V, A is the poles plus a small E. The step takes E out between each two poles that lie far enough apart.
Those that do not are mixed by no more than E over their distance to instability, which counts as error.
"""

import numpy as np
from scipy import sparse

from ..estimate import EPS
from ..precise import ShiftedProduct, real_times_complex, remainder
from ..statespace import Part, decay, magnitude
from .eigen import Eigensystem, inverse
from .modes import Modes

#: The columns of E that a large part holds at a time. Whole tables would be fetched from the system at every call.
_COLUMNS = 56


def _images(product: ShiftedProduct, V: np.ndarray, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A V - V diag(poles) in extra precision; then C V, and what its rounding left out."""
    (large, small), order = product(V, poles), V.shape[-2]
    total = large + small
    c = total[..., order:, :]
    return total[..., :order, :], c, large[..., order:, :] - c + small[..., order:, :]


def _gaps(E: np.ndarray, gap: np.ndarray, margin: np.ndarray, together: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The `gap` between each two poles, or infinity where no step is taken; and how far those pairs are mixed."""
    size = abs(E)
    size /= margin
    apart = (size < (abs(gap) / margin) ** 2) & ~together
    gap[~apart] = np.inf
    # A wild step says that the basis is useless, so it counts in the error.
    size[apart | (together & (size < 0.5))] = 0
    return gap, size


def _moved(poles: np.ndarray, steps: np.ndarray, discrete: bool) -> np.ndarray:
    """The corrected poles. After a wild step a pole stays where it is."""
    return poles + np.where(abs(steps) < abs(decay(poles, discrete)) / 2, steps, 0)


def _rounding_error(b_rounding: np.ndarray, order: int) -> np.ndarray:
    """The correction of b has rounding of its own, whose signs cancel the more, the more modes there are."""
    return abs(b_rounding) * (4 / (8 + order))


def _reach(A: np.ndarray, V: np.ndarray, W: np.ndarray, poles: np.ndarray, discrete: bool) -> np.ndarray:
    """How far rounding the entries of A could move each pole, given the sizes of its eigenvectors."""
    # The eigenvectors have unit length, which gives a bound. It will do if every pole is far clear of it.
    reach = np.vecdot(W, np.sqrt(np.vecdot(A, A))[..., None, :] + discrete)
    if not (decay(poles, discrete) > 1e-12 * reach).all():
        reach = np.vecdot(W, (magnitude(A, discrete) @ abs(V)).mT)
    return EPS / 2 * reach


class Basis:
    """A part, or a stack of them, in a basis V that makes it diagonal but for `coupling` inside clusters of poles.

    Attributes
    ----------
    E : ndarray
        V^-1 A V less the poles and the coupling: all that the decomposition got wrong.
    """

    def __init__(self, part: Part, V: np.ndarray, poles: np.ndarray, coupling: np.ndarray | None = None) -> None:
        self.part, self.V, self.W, self.poles = part, V, inverse(V), poles
        self.coupling = None if coupling is None else sparse.csr_array(coupling)
        residual, self.c, self.c_rounding = _images(ShiftedProduct(np.concatenate([part.A, part.C], -2)), V, poles)
        self.E = self.W @ (residual if coupling is None else residual - V @ self.coupling)
        self.b, self.pole_steps = self.W @ part.B, self.E.diagonal(0, -2, -1)
        self.b_rounding = self.W @ (part.B - V @ self.b)

    def pole_errors(self, discrete: bool) -> np.ndarray:
        """How far each pole is off, or could be moved by rounding the entries of A."""
        return abs(self.pole_steps) + _reach(self.part.A, self.V, abs(self.W), self.poles, discrete)

    def modes(self, discrete: bool, together: np.ndarray, depth: int = 0) -> Modes:
        """The modes after the step, which leaves out the pairs marked `together`."""
        E, poles, b, c, own = self.E, self.poles, self.b, self.c, abs(decay(self.poles, discrete))
        margin = np.maximum(own[..., None], own[..., None, :])
        gap, mixing = _gaps(E, poles[..., None, :] - poles[..., None], margin, together)
        X = E / gap
        for _ in range(depth):
            X = (E + self.coupling @ X - X @ self.coupling) / gap
        moved = _moved(poles, self.pole_steps, discrete)
        b_step, c_step = self.b_rounding - X @ b, c @ X + self.c_rounding
        b_error, c_error = mixing @ abs(b) + _rounding_error(self.b_rounding, poles.shape[-1]), abs(c) @ mixing
        return Modes(moved, b + b_step, (c + c_step).mT, moved - poles, b_step, c_step.mT, b_error, c_error.mT)


class _PairedBasis:
    """The same for one part, at half the work or less: LAPACK lists each lower mode after its conjugate.

    It works in the real basis of the upper eigenvectors' two parts, and on the columns of E for the upper modes only.
    """

    def __init__(self, part: Part, V: np.ndarray, poles: np.ndarray) -> None:
        self.part, self.V, self.poles, self.side = part, V, poles, np.sign(poles.imag).astype(int)
        self.partner, self.upper = np.arange(len(poles)) + self.side, np.flatnonzero(self.side >= 0)
        real_V = np.where(self.side < 0, V.imag, V.real)
        self.W, self.product = inverse(real_V), ShiftedProduct(np.concatenate([part.A, part.C]))
        b = self.W @ part.B
        self.b, self.b_rounding = self._in_modes(b), self._in_modes(self.W @ remainder(part.B, real_V, b))
        self.c = real_times_complex(part.C, V)

    def _in_modes(self, coordinates: np.ndarray) -> np.ndarray:
        """From coordinates in the real basis."""
        modal = coordinates[self.partner] * np.array([0, 0.5j, 0.5])[self.side, None]
        modal += coordinates * np.array([1, 0.5, -0.5j])[self.side, None]
        return modal

    def _every(self, rows: np.ndarray) -> np.ndarray:
        """A row for every mode, from those of the upper modes."""
        whole = rows[np.cumsum(self.side >= 0) - 1]
        return np.conjugate(whole, out=whole, where=self.side[:, None] < 0)

    def _strip(self, columns: np.ndarray, discrete: bool) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
        """For some upper modes: c, its step and error, and the pole's step; then their part of b's step and error."""
        poles, own = self.poles, abs(decay(self.poles, discrete))
        residual, c, c_rounding = _images(self.product, self.V.take(columns, 1), poles[columns])
        E, itself = self._in_modes(real_times_complex(self.W, residual)), np.arange(len(poles))[:, None] == columns
        gap, mixing = _gaps(E, poles[columns] - poles[:, None], np.maximum(own[:, None], own[columns]), itself)
        X, b = np.divide(E, gap, out=gap), self.b[columns] * (1 + self.side[columns, None]) / 2
        rows = [c.T, (self.c @ X + c_rounding).T, (abs(self.c) @ mixing).T, E[itself][:, None]]
        return rows, X @ b, mixing @ abs(b)

    def corrected(self, discrete: bool) -> tuple[Modes, np.ndarray]:
        """The modes after the step, and the error of each pole."""
        rows, pushed, mixed = [], np.zeros(self.b.shape, complex), np.zeros(self.b.shape)
        for start in range(0, len(self.upper), _COLUMNS):
            found, push, mix = self._strip(self.upper[start : start + _COLUMNS], discrete)
            rows.append(found)
            pushed += push
            mixed += mix
        c, c_step, c_error, steps = (self._every(np.concatenate(field)) for field in zip(*rows, strict=True))
        # The lower modes' columns are the conjugates of the upper ones', with each row in its partner's place.
        b_step = self.b_rounding - pushed - pushed[self.partner].conj()
        # The remainder is good to some twenty more bits than a plain one, of which ten are counted on.
        b_error = mixed + mixed[self.partner] + _rounding_error(self.b_rounding, len(self.poles)) / 1024
        steps = np.where(self.side == 0, steps[:, 0].real, steps[:, 0])
        moved = _moved(self.poles, steps, discrete)
        modes = Modes(moved, self.b + b_step, c + c_step, moved - self.poles, b_step, c_step, b_error, c_error)
        # A pair's left eigenvector is no larger than the mean size of its two real rows.
        reach = _reach(self.part.A, self.V, abs(self.W), self.poles, discrete)
        return modes, abs(steps) + (reach + reach[self.partner]) / 2


def corrected_modes(eigen: Eigensystem, discrete: bool) -> tuple[Modes, np.ndarray]:
    """One mode for each state of each part in a stack, and the error of each pole."""
    stack, poles, V = eigen
    if len(poles) == 1:
        modes, errors = _PairedBasis(stack.pick(0), V[0], poles[0]).corrected(discrete)
        return modes.pick(None), errors[None]
    basis = Basis(stack, V, poles)
    return basis.modes(discrete, np.eye(poles.shape[1], dtype=bool)), basis.pole_errors(discrete)
