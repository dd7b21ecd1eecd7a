"""Exact samples of a stable system under white noise.

A step is x -> x + change x + w, with `noise` the covariance of w. Holding the change, not the transition matrix,
keeps the digits of a step that is short beside the slow modes.
"""

from math import ceil, isqrt

import numpy as np

from ..estimate import symmetric
from .structure import Part, balancing_scale


def repeat_step(change: np.ndarray, noise: np.ndarray, doublings: int) -> tuple[np.ndarray, np.ndarray]:
    """The step that equals 2**doublings of the given one."""
    for _ in range(doublings):
        carried = noise + change @ noise
        noise, change = symmetric(noise + carried + carried @ change.T), 2 * change + change @ change
    return change, noise


def _continuous_step(A: np.ndarray, B: np.ndarray, dt: float) -> tuple[np.ndarray, np.ndarray]:
    """A short step by its series, doubled up to dt. Van Loan's exponential would overflow on a fast mode."""
    doublings = 4 + int(np.log2(1 + abs(A).sum(0).max(initial=0) * dt))
    h = dt / 2.0**doublings
    change, noise = power, term = A * h, B @ B.T * h
    for order in range(2, 16):
        power, term = power @ A * (h / order), symmetric(A @ term) * (2 * h / order)
        change, noise = change + power, noise + term
    return repeat_step(change, noise, doublings)


def _root(covariance: np.ndarray) -> np.ndarray:
    sigma = np.sqrt(abs(covariance.diagonal()))
    scale = np.where(sigma > 0, sigma, 1)
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    kept = values > 1e-15
    return sigma[:, None] * vectors[:, kept] * np.sqrt(values[kept])


def _stationary_root(change: np.ndarray, noise: np.ndarray) -> np.ndarray:
    for _ in range(64):
        if abs(change + np.eye(len(change))).max(initial=0) < 1e-9:
            break
        change, noise = repeat_step(change, noise, 2)
    return _root(noise)


def draw(system: Part, D: np.ndarray, dt: float | None, count: int, rng: np.random.Generator) -> np.ndarray:
    """`count` stationary samples, `dt` apart. Without `dt`, the system is discrete and its A is held as A - I.

    The record is cut into about sqrt(count) pieces that advance together, each from rest; the free responses to their
    true first states are added afterwards.
    """
    A, B, C = system.scaled(balancing_scale(system.A)) if system.A.size else system
    change, noise = _continuous_step(A, B, dt) if dt else (A, B @ B.T)
    if dt:
        B = _root(noise)
        D = np.zeros((len(C), B.shape[1]))
    doublings = isqrt(count).bit_length()
    length = 1 << doublings
    samples, state = np.empty((ceil(count / length), length, len(C))), np.zeros((ceil(count / length), len(A)))
    for k in range(length):
        u = rng.standard_normal((len(state), B.shape[1]))
        samples[:, k] = state @ C.T + u @ D.T
        state += state @ change.T + u @ B.T
    root, across = _stationary_root(change, noise), repeat_step(change, noise, doublings)[0]
    first = root @ rng.standard_normal(root.shape[1])
    for piece in state:
        piece[:], first = first, first + across @ first + piece
    for k in range(length):
        samples[:, k] += state @ C.T
        C = C + C @ change
    return samples.reshape(-1, len(C))[:count]
