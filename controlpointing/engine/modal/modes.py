"""A system as a sum of first-order modes, with a measure of what the decomposition got wrong."""

from typing import NamedTuple

import numpy as np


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

    def pick(self, index: np.ndarray | int | None) -> "Modes":
        return Modes(*(field[index] for field in self))

    def halved(self) -> "Modes":
        """Flatten a stack, keeping the upper mode of each conjugate pair at twice its size."""
        side = (self.poles - self.pole_step).imag
        upper, twice = self.pick(side >= 0), 1.0 + (side[side >= 0] > 0)[:, None]
        return upper._replace(c=upper.c * twice, c_step=upper.c_step * twice, c_error=upper.c_error * twice)

    def uncorrected(self) -> "Modes":
        """The modes before correction. A result's change between the two is a measure of its error."""
        return self._replace(poles=self.poles - self.pole_step, b=self.b - self.b_step, c=self.c - self.c_step)

    def worst_case(self, part: float = 1) -> "Modes":
        """Count a part of every step as an error of unknown sign: a cheaper measure, and often far too large."""
        moved = abs(self.c_step) + abs(self.c) * abs(self.pole_step / self.poles.real)[:, None]
        return self._replace(b_error=self.b_error + part * abs(self.b_step), c_error=self.c_error + part * moved)


def join(lists: list[Modes], outputs: int, inputs: int) -> Modes:
    """All the modes of several lists."""
    if len(lists) == 1:
        return lists[0]
    poles, b, c = np.zeros(0, complex), np.zeros((0, inputs), complex), np.zeros((0, outputs), complex)
    return Modes(*map(np.concatenate, zip(Modes(poles, b, c, poles, b, c, b.real, c.real), *lists, strict=True)))
