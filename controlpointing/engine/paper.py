"""The algorithms of Seiler, Pittelkau and Biertümpfel, as published, for a stable system with no feedthrough.

With z1 the integral of the output and z2 the integral of z1, displacement and smear follow from the covariance of
(z1, z2) at the end of the exposure. Jitter is what they leave of the accuracy, so it loses digits as T shrinks.
"""

import numpy as np
from scipy import linalg

from .estimate import symmetric
from .statespace import Part, balancing_scale, repeat_step


def _with_gramian(system: Part) -> tuple[Part, np.ndarray]:
    if not system.A.size:
        return system, system.A
    A, B, _ = system = system.scaled(balancing_scale(system.A))
    return system, symmetric(linalg.solve_continuous_lyapunov(A, -B @ B.T))


def block_matrix(A: np.ndarray, C: np.ndarray, P: np.ndarray) -> np.ndarray:
    """The paper's M, of order 5p + 2n. Its last 2p + n rows and columns give displacement alone."""
    (p, n), eye = C.shape, np.eye(len(C))
    edges = np.cumsum([0, p, p, n, p, p, n, p])
    blocks = {(0, 1): eye, (0, 3): 2 * eye, (1, 2): C, (2, 2): A, (2, 5): np.eye(n), (3, 4): eye}
    blocks |= {(4, 5): C, (5, 5): A, (5, 6): P @ C.T}
    M = np.zeros((edges[-1], edges[-1]))
    for (i, j), block in blocks.items():
        M[edges[i] : edges[i + 1], edges[j] : edges[j + 1]] = block
    return M


def _shares(accuracy: np.ndarray, P11: np.ndarray, P12: np.ndarray, P22: np.ndarray, T: float) -> list[np.ndarray]:
    """Accuracy, displacement, a twelfth of smear, smitter and jitter. Smear is 6 z1 / T - 12 z2 / T**2."""
    displacement = P11 / T**2
    smear_share = 3 * displacement - 12 * symmetric(P12) / T**3 + 12 * P22 / T**4
    return [accuracy, displacement, smear_share, accuracy - displacement, accuracy - displacement - smear_share]


def by_exponential(system: Part, exposure: np.ndarray) -> np.ndarray:
    """The five shares, ``[share, exposure, output, output]``, from one block exponential for each exposure."""
    (A, _, C), P = _with_gramian(system)
    M, (p, n), found = block_matrix(A, C, P), C.shape, []
    for T in exposure:
        Y22, W12, _, Y12, Y11, *_ = np.split(linalg.expm(M * T)[:, -p:], np.cumsum([p, p, n, p, p]))
        found.append(_shares(C @ P @ C.T, Y11 + Y11.T, W12 + Y12 + Y12.T, Y22 + Y22.T, T))
    return symmetric(np.swapaxes(found, 0, 1))


def displacement_alone(system: Part, exposure: np.ndarray) -> np.ndarray:
    """Displacement alone, ``[1, exposure, output, output]``, from the exponential of order 2p + n."""
    (A, _, C), P = _with_gramian(system)
    p, n = C.shape
    M = block_matrix(A, C, P)[-2 * p - n :, -2 * p - n :]
    return np.array([[2 * symmetric(linalg.expm(M * T)[:p, -p:]) / T**2 for T in exposure]])


def by_trapezoids(system: Part, exposure: np.ndarray) -> np.ndarray:
    """The five shares, from trapezoidal steps of the Lyapunov differential equation of (x, z1, z2).

    All steps are alike, so 2**k of them take only k doublings, and they can be far shorter than the fastest mode.
    """
    (A, B, C), P = _with_gramian(system)
    (p, n), found = C.shape, []
    F = linalg.block_diag(A, np.eye(2 * p, k=-p))
    F[n : n + p, :n] = C
    G, start = np.vstack([B, np.zeros((2 * p, B.shape[1]))]), linalg.block_diag(P, np.zeros((2 * p, 2 * p)))
    for T in exposure:
        doublings = 26 + int(np.log2(1 + abs(A).sum(0).max(initial=0) * T))
        h = T / 2.0**doublings
        change, root = np.hsplit(np.linalg.solve(np.eye(len(F)) - F * h / 2, np.hstack([F * h, G * h**0.5])), [len(F)])
        change, noise = repeat_step(change, root @ root.T, doublings)
        end = (change @ start @ change.T + noise)[n:, n:]
        found.append(_shares(C @ P @ C.T, end[:p, :p], end[:p, p:], end[p:, p:], T))
    return symmetric(np.swapaxes(found, 0, 1))
