"""A system as a sum of first-order modes, with a bound on what the decomposition got wrong."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .estimate import EPS, Estimate
from .parts import Part, balancing_scale, decay, magnitude

#: Entries in one strip of a large table: few enough to stay in the cache.
STRIP = 1 << 16


class Modes(NamedTuple):
    """x_k' = poles[k] x_k + b[k] u and y = Re(sum c[k] x_k). One mode stands for a conjugate pair."""

    poles: np.ndarray
    b: np.ndarray
    c: np.ndarray
    b_error: np.ndarray
    c_error: np.ndarray

    def pick(self, index: np.ndarray | int) -> "Modes":
        return Modes(*(field[index] for field in self))

    def halved(self) -> "Modes":
        """Flatten a stack, keeping the upper mode of each conjugate pair at twice its size."""
        upper = self.pick(self.poles.imag >= 0)
        twice = 1.0 + (upper.poles.imag > 0)[:, None]
        return Modes(upper.poles, upper.b, upper.c * twice, upper.b_error, upper.c_error * twice)


def join(lists: list[Modes], outputs: int, inputs: int) -> Modes:
    """All the modes of several lists."""
    if len(lists) == 1:
        return lists[0]
    b, c = np.zeros((0, inputs)), np.zeros((0, outputs))
    return Modes(*map(np.concatenate, zip(Modes(np.zeros(0, complex), b + 0j, c + 0j, b, c), *lists, strict=True)))


def _inverse(V: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.inv(V)
    except np.linalg.LinAlgError:
        return np.full_like(V, np.nan) if V.ndim == 2 else np.array([_inverse(one) for one in V])


def change_basis(
    part: Part, V: np.ndarray, poles: np.ndarray, discrete: bool, coupling: np.ndarray | None = None
) -> tuple[Modes, np.ndarray]:
    """The modes in the basis V, and the error of each pole. `coupling` is what A keeps above its diagonal there.

    The residual E = V^-1 (A V - V poles) is the change in A that would make the decomposition exact. To first order
    it mixes modes i and j by E_ij over their distance, which counts for no less than their distance to instability.
    """
    A, B, C = part
    W = _inverse(V)
    b, c = W @ B, C @ V
    b += W @ (B - V @ b)
    residual = A @ V - V * poles[..., None, :]
    if coupling is not None:
        residual -= V @ coupling
    size_V, size_W = abs(V), abs(W)
    E = abs(W @ residual)
    pole_error = E.diagonal(0, -2, -1) + EPS / 2 * (size_W * (magnitude(A, discrete) @ size_V).mT).sum(-1)
    np.einsum("...ii->...i", E)[...] = pole_error
    margin = abs(decay(poles, discrete))
    mixing = E / (abs(poles[..., :, None] - poles[..., None, :]) + np.maximum(margin[..., :, None], margin[..., None, :]))
    if coupling is not None:
        spread = np.linalg.inv(np.eye(len(V)) - abs(coupling) / margin)
        mixing = spread @ (mixing + EPS * abs(coupling) / margin) @ spread
    b_error = mixing @ abs(b) + EPS / 2 * (size_W @ abs(B))
    c_error = abs(c) @ mixing + EPS / 2 * (abs(C) @ size_V)
    return Modes(poles, b, c.mT, b_error, c_error.mT), pole_error


def diagonalise(stack: Part, discrete: bool) -> tuple[Modes, np.ndarray]:
    """One mode for each state of each part in a stack, and the error of each pole."""
    if len(stack.A) == 1:
        stack = stack.scaled(balancing_scale(stack.A[0]))
    poles, V = np.linalg.eig(stack.A)
    return change_basis(stack, V.astype(complex, copy=False), poles.astype(complex, copy=False), discrete)


@dataclass
class Expansion:
    """H(s) = D + the modes + sum drift[j] / s**(j + 1)."""

    modes: Modes
    D: np.ndarray
    drift: Estimate

    @cached_property
    def residues(self) -> Estimate:
        """Each mode's c b, flattened."""
        _, b, c, b_error, c_error = self.modes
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
            factor = s[:, None, None] ** -power
            H, error = H + M * factor, error + M_error * abs(factor)
        return Estimate(H, error)
