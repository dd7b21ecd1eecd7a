"""Errors by experiment: each array is computed twice, once from data that are shaken by their own error."""

import numpy as np

from ..estimate import EPS, Estimate
from ..spectral import roughness

#: The shake has one direction, where the true error may have a worse one.
_SAFETY = 4


def shaken(found: Estimate, seed: int) -> np.ndarray:
    """Matrices ``[omega, row, column]`` and their twins. An entry moves the same way at every frequency."""
    value, error = found
    turns = (np.arange(value[0].size).reshape(value.shape[1:]) + 7 * seed + 1) ** 2 * 0.7548777
    return np.array([value, value + (error + 4 * EPS * abs(value)) * np.exp(1j * turns)])


def estimated(twins: np.ndarray) -> Estimate:
    return Estimate(twins[0], _SAFETY * abs(twins[1] - twins[0]))


def roughened(twins: np.ndarray) -> np.ndarray:
    """Samples ``[twin, panel, node, ...]`` whose twin is also off by what their interpolants miss."""
    return np.array([twins[0], twins[1] + roughness(twins[0]) / _SAFETY])


def times(X: np.ndarray, Y: np.ndarray) -> np.ndarray:
    """X Y for stacks of small matrices."""
    if X.shape[-1] == 1:
        return X * Y
    if Y.ndim == 2:  # One large product is far quicker than many small ones.
        return (X.reshape(-1, len(Y)) @ Y).reshape(*X.shape[:-1], Y.shape[1])
    return X @ Y


def adjoint(X: np.ndarray) -> np.ndarray:
    return X.conj().mT


def power(X: np.ndarray) -> np.ndarray:
    """X X^H."""
    return times(X, adjoint(X))


def solved(M: np.ndarray, X: np.ndarray) -> np.ndarray:
    """inv(M) X. A matrix that is exactly singular is moved by its rounding."""
    if M.shape[-1] == 1:
        return X / M
    try:
        return np.linalg.solve(M, X)
    except np.linalg.LinAlgError:
        M, singular = M.copy(), np.linalg.slogdet(M).sign == 0
        size = np.maximum(abs(M[singular]).max((1, 2), keepdims=True), 1)
        M[singular] += 8 * EPS * size * np.random.default_rng(0).normal(size=M.shape[-2:])
        return np.linalg.solve(M, X)
