"""Repeated and close poles, whose separate modes would be huge and opposite.

Such poles stay together in a small triangular block. Cauchy's integral around the block, taken by the trapezoidal
rule, then turns it into a ring of ordinary modes with the same response, so nothing downstream knows of blocks.
"""

from math import ceil, log
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import ztrsen
from scipy.sparse.csgraph import connected_components

from ..estimate import EPS
from ..statespace import Part, block_triangular, decay, schur_by_blocks
from .modes import Modes, join
from .newton import Basis

#: Poles are close within this part of their distance to instability, and a ring fits up to the wider spread.
_CLOSE, _WIDEST = 0.1, 0.25
#: Eigenvectors whose cosine is within this of one count as parallel.
_PARALLEL = 1e-2
#: The terms of a ring grow as 2**size, so a larger cluster, such as a long delay, is left to linear solves.
_LARGEST = 32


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
    return [group for group in groups if len(group) <= _LARGEST and _spread(poles[group], discrete) < _WIDEST]


def _spread(poles: np.ndarray, discrete: bool) -> float:
    centre = poles.mean()
    return float(abs(poles - centre).max() / decay(centre, discrete))


class Cluster(NamedTuple):
    """Inseparable modes: their places in a list, their block of A, and the correction that the block includes."""

    members: np.ndarray
    block: np.ndarray
    step: np.ndarray


def _ring(modes: Modes, cluster: Cluster, discrete: bool) -> Modes:
    """Modes on a circle around the poles of a cluster, with the cluster's response."""
    own, size = modes.pick(cluster.members), len(cluster.members)
    centre = own.poles.mean()
    # A small ring needs few points, but its terms grow as ratio**(1 - size).
    ratio = min(max(_spread(own.poles, discrete) ** 0.5, 8 ** (-1 / (size - 1))), 0.5)
    count = ceil(log(EPS) / log(ratio)) + size
    offsets = ratio * decay(centre, discrete) * np.exp(2j * np.pi * (np.arange(count) + 0.5) / count)
    points, lengths = (centre + offsets)[:, None, None] * np.eye(size), (offsets / count)[:, None, None]
    weights, before = (np.linalg.inv(points - T) * lengths for T in (cluster.block, cluster.block - cluster.step))
    b = np.concatenate(weights @ own.b)
    return own.pick(np.tile(np.arange(size), count))._replace(
        poles=np.repeat(centre + offsets, size),
        pole_step=np.zeros(len(b), complex),
        b=b,
        b_step=b - np.concatenate(before @ (own.b - own.b_step)),
        # The last term is the rounding of the points, which a lightly damped cluster feels.
        b_error=np.concatenate(abs(weights) @ own.b_error) + EPS * abs(b) * abs(centre / offsets[0]) / count,
    )


def separate(part: Part, discrete: bool) -> tuple[Modes, list[Cluster]]:
    """One mode for each state, and the clusters among them."""
    part, blocks = block_triangular(part)
    T, Z, turn = schur_by_blocks(part.A, blocks)
    Q, (poles, vectors) = Z @ turn, np.linalg.eig(T)
    groups = _find_clusters(poles, vectors, discrete)
    V, coupling, together = Q @ vectors, np.zeros_like(T), np.eye(len(T), dtype=bool)
    for group in groups:
        # The eigenvalues of a triangular matrix are its diagonal, exactly, in whatever order eig lists them.
        front, basis = ztrsen(np.isin(T.diagonal(), poles[group]), T, Q, job="N")[:2]
        V[:, group], poles[group] = basis[:, : len(group)], front.diagonal()[: len(group)]
        coupling[np.ix_(group, group)] = np.triu(front[: len(group), : len(group)], 1)
        together[np.ix_(group, group)] = True
    basis = Basis(part, V, poles, coupling)
    modes = basis.modes(discrete, together, depth=2 * max(map(len, groups), default=0))
    A, inside = np.diag(poles) + coupling + basis.E, [np.ix_(group, group) for group in groups]
    return modes, [Cluster(group, A[own], basis.E[own]) for group, own in zip(groups, inside, strict=True)]


def regroup(part: Part, discrete: bool) -> tuple[Modes, np.ndarray, np.ndarray]:
    """The modes of a part, with a ring in place of each cluster.

    Also gives the pole that each mode stands for, which for a ring is its centre, and its part of a state.
    """
    modes, clusters = separate(part, discrete)
    single = np.ones(len(modes.poles), bool)
    for cluster in clusters:
        single[cluster.members] = False
    lists, centres, states = [modes.pick(single)], [modes.poles[single]], [np.ones(single.sum())]
    for cluster in clusters:
        lists.append(ring := _ring(modes, cluster, discrete))
        centres.append(np.full(len(ring.poles), modes.poles[cluster.members].mean()))
        states.append(np.full(len(ring.poles), len(cluster.members) / len(ring.poles)))
    return join(lists, len(part.C), part.B.shape[1]), np.concatenate(centres), np.concatenate(states)
