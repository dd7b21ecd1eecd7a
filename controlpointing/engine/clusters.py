"""Repeated and close poles, whose separate modes would be huge and opposite.

Such poles stay together in a small triangular block. Cauchy's integral around the block, taken by the trapezoidal
rule, then turns it into a ring of ordinary modes with the same response, so nothing downstream knows of blocks.
"""

from math import ceil, log

import numpy as np
from scipy.linalg.lapack import ztrsen
from scipy.sparse.csgraph import connected_components

from .estimate import EPS
from .modes import Modes, change_basis, join
from .parts import Part, block_triangular, decay, schur_by_blocks

#: Poles are close within this part of their distance to instability, and a ring fits up to the wider spread.
_CLOSE, _WIDEST = 0.1, 0.25
#: Eigenvectors whose cosine is within this of one count as parallel.
_PARALLEL = 1e-2


def close_pairs(poles: np.ndarray, discrete: bool) -> np.ndarray:
    """Which two different poles of a part, or of each part in a stack, are close."""
    close = abs(poles[..., :, None] - poles[..., None, :]) < _CLOSE * decay(poles, discrete)[..., None]
    return close & ~np.eye(poles.shape[-1], dtype=bool)


def _find_clusters(poles: np.ndarray, vectors: np.ndarray, discrete: bool) -> list[np.ndarray]:
    """Groups of close poles of which some have nearly the same eigenvector."""
    close = close_pairs(poles, discrete)
    parallel = (close & ~(abs(vectors.conj().T @ vectors) < 1 - _PARALLEL)).any(1)
    label = connected_components(close & parallel & parallel[:, None], directed=False)[1]
    groups = [np.flatnonzero(label == one) for one in np.flatnonzero(np.bincount(label) > 1)]
    return [group for group in groups if _spread(poles[group], discrete) < _WIDEST]


def _spread(poles: np.ndarray, discrete: bool) -> float:
    centre = poles.mean()
    return float(abs(poles - centre).max() / decay(centre, discrete))


def _ring(block: Modes, T: np.ndarray, discrete: bool) -> Modes:
    """Modes on a circle around the poles of the triangular block T, with the block's response."""
    size, centre = len(T), block.poles.mean()
    # A small ring needs few points, but its terms grow as ratio**(1 - size).
    ratio = min(max(_spread(block.poles, discrete) ** 0.5, 8 ** (-1 / (size - 1))), 0.5)
    count = ceil(log(EPS) / log(ratio)) + size
    offsets = ratio * decay(centre, discrete) * np.exp(2j * np.pi * (np.arange(count) + 0.5) / count)
    weights = np.linalg.inv((centre + offsets)[:, None, None] * np.eye(size) - T) * (offsets / count)[:, None, None]
    return Modes(
        np.repeat(centre + offsets, size),
        np.concatenate(weights @ block.b),
        np.tile(block.c, (count, 1)),
        np.concatenate(abs(weights) @ block.b_error),
        np.tile(block.c_error, (count, 1)),
    )


def separate(part: Part, discrete: bool) -> tuple[Modes, list[tuple[np.ndarray, np.ndarray]]]:
    """One mode for each state, and the clusters among them: each one's indices and triangular block."""
    part, blocks = block_triangular(part)
    T, Q = schur_by_blocks(part.A, blocks)
    poles, vectors = np.linalg.eig(T)
    groups = _find_clusters(poles, vectors, discrete)
    V, coupling, clusters = Q @ vectors, np.zeros_like(T), []
    for group in groups:
        # The eigenvalues of a triangular matrix are its diagonal, exactly, in whatever order eig lists them.
        front, basis = ztrsen(np.isin(T.diagonal(), poles[group]), T, Q, job="N")[:2]
        block = front[: len(group), : len(group)]
        V[:, group], poles[group] = basis[:, : len(group)], block.diagonal()
        coupling[np.ix_(group, group)] = np.triu(block, 1)
        clusters.append((group, block))
    return change_basis(part, V, poles, discrete, coupling)[0], clusters


def regroup(part: Part, discrete: bool) -> Modes:
    """The modes of a part, with a ring in place of each cluster."""
    modes, clusters = separate(part, discrete)
    single = np.ones(len(modes.poles), bool)
    for group, _ in clusters:
        single[group] = False
    rings = [_ring(modes.pick(group), block, discrete) for group, block in clusters]
    return join([modes.pick(single), *rings], len(part.C), part.B.shape[1])
