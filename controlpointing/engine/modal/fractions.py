"""A transfer function in partial fractions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..estimate import EPS, STRIP, Estimate
from .modes import Modes


@dataclass
class PartialFractions:
    """H(s) = D + the modes + sum drift[j] / s**(j + 1)."""

    modes: Modes
    D: np.ndarray
    drift: Estimate

    @cached_property
    def residues(self) -> Estimate:
        """Each mode's c b, flattened."""
        _, b, c, *_, b_error, c_error = self.modes
        error = c_error[:, :, None] * abs(b)[:, None, :] + abs(c)[:, :, None] * (b_error + EPS * abs(b))[:, None, :]
        shape = (len(b), self.D.size)
        return Estimate((c[:, :, None] * b[:, None, :]).reshape(shape), error.reshape(shape))

    def moments(self, powers: np.ndarray) -> Estimate:
        """C A**k B of the modes alone, for each k in `powers`."""
        weights, shape = self.modes.poles ** powers[:, None], (len(powers), *self.D.shape)
        value, error = self.residues
        return Estimate((weights @ value).real.reshape(shape), (abs(weights) @ error).reshape(shape))

    def response(self, s: np.ndarray) -> Estimate:
        """H at each s. A conjugate pair is summed as one second-order term, in which far less cancels."""
        poles, (r, r_error), size = self.modes.poles[:, None], self.residues, self.D.size
        numerators = np.concatenate([r.real, (r * poles.conj()).real], 1).T
        errors = np.concatenate([r_error, r_error * abs(poles)], 1).T
        H, H_error = np.empty((size, len(s)), complex), np.empty((size, len(s)))
        width = max(STRIP // max(len(poles), 1), 16)
        for start in range(0, len(s), width):
            strip = slice(start, start + width)
            kernel = s[strip] - poles
            kernel *= s[strip] - poles.conj()
            np.reciprocal(kernel, out=kernel)
            terms, bounds = (numerators @ kernel.view(float)).view(complex), errors @ abs(kernel)
            H[:, strip] = terms[:size] * s[strip] - terms[size:]
            H_error[:, strip] = bounds[:size] * abs(s[strip]) + bounds[size:]
        shape = (len(s), *self.D.shape)
        return self.add_direct(Estimate(H.T.reshape(shape), H_error.T.reshape(shape)), s)

    def add_direct(self, stable: Estimate, s: np.ndarray) -> Estimate:
        """Add the feedthrough and the integrators to the response of the stable part."""
        H, error = stable.value + self.D, stable.error
        for power, (M, M_error) in enumerate(zip(*self.drift, strict=True), 1):
            factor = (1 / s) ** power
            H += np.outer(M, factor).T.reshape(H.shape)
            error = error + np.outer(M_error, abs(factor)).T.reshape(H.shape)
        return Estimate(H, error)
