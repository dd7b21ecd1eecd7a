"""The structure that a state matrix shows in its zero pattern."""

from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.linalg.lapack import dgebal
from scipy.sparse.csgraph import connected_components

from ...errors import PointingError

#: Up to this order, searching for uncoupled parts costs more than it saves.
_SMALL = 48
#: The decomposition of this many coupled states takes about 20 GB.
MOST_COUPLED = 10_000


class Part(NamedTuple):
    """A, B and C of one subsystem or, with a leading axis, of a stack of uncoupled ones whose outputs add."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray

    def pick(self, index: int | np.integer | np.ndarray | None) -> "Part":
        """Index the stack; None turns one part into a stack of one."""
        return Part(self.A[index], self.B[index], self.C[index])

    def scaled(self, scale: np.ndarray) -> "Part":
        """The same system with its states divided by `scale`."""
        return Part(self.A * (scale / scale[:, None]), self.B / scale[:, None], self.C * scale)


def _components(A: np.ndarray, connection: str) -> np.ndarray:
    rows, columns = np.divmod(np.flatnonzero(A != 0), len(A))
    starts = np.searchsorted(rows, np.arange(len(A) + 1))
    graph = sparse.csr_array((np.ones(len(rows)), columns, starts), shape=A.shape)
    return connected_components(graph, connection=connection)[1]


def _check_coupled(count: int) -> None:
    if count > MOST_COUPLED:
        raise PointingError(
            f"The system couples at least {count:,} states, and the limit is {MOST_COUPLED:,}. "
            "Give a structure as a ModalModel, which has no such limit, or use model reduction first."
        )


def joined(stacks: list[Part], outputs: int, inputs: int) -> Part:
    """One system from stacks of uncoupled parts."""
    parts = [stack.pick(i) for stack in stacks for i in range(len(stack.A))]
    A, B, C = zip(Part(np.zeros((0, 0)), np.zeros((0, inputs)), np.zeros((outputs, 0))), *parts, strict=True)
    return Part(linalg.block_diag(*A), np.vstack(B), np.hstack(C))


def _plainly_coupled(A: np.ndarray) -> bool:
    """Whether every state touches one that the fullest row touches, which spares a dense matrix the search."""
    touches = A != 0
    near = touches[touches.sum(1).argmax()]
    return bool((near | touches[near].any(0) | (touches & near).any(1)).all())


def uncoupled_parts(A: np.ndarray, B: np.ndarray, C: np.ndarray, small: int = _SMALL) -> list[Part]:
    """Split a system of more than `small` states into stacks of equally large uncoupled parts."""
    if len(A) <= small:
        return [Part(A, B, C).pick(None)] if len(A) else []
    if len(A) > MOST_COUPLED:
        # One full row settles it, before the search takes memory for every entry.
        _check_coupled(int(max(map(np.count_nonzero, A))))
    if _plainly_coupled(A):
        _check_coupled(len(A))
        return [Part(A, B, C).pick(None)]
    label = _components(A, "weak")
    size = np.bincount(label)[label]
    _check_coupled(size.max())
    stacks = []
    for order in np.unique(size):
        members = np.flatnonzero(size == order)
        states = members[np.argsort(label[members], kind="stable")].reshape(-1, order)
        stacks.append(Part(A[states[:, :, None], states[:, None, :]], B[states], C.T[states].mT))
    return stacks


def balancing_scale(A: np.ndarray) -> np.ndarray:
    """Powers of two that even out the rows and columns of A."""
    return dgebal(A, scale=1, permute=0)[3]


def block_triangular(part: Part) -> tuple[Part, list[slice]]:
    """Reorder the states so that A is block upper triangular, and balance each diagonal block.

    No block can be split further, so the poles of a block owe nothing to the scale of the others.
    """
    label = _components(part.A, "strong")
    rows, columns = np.nonzero((part.A != 0) & (label[:, None] != label))
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(label.max() + 1), ()))
    for driven, driver in set(zip(label[rows].tolist(), label[columns].tolist(), strict=True)):
        sorter.add(driver, driven)
    rank = np.argsort(list(sorter.static_order()))[label]
    order = np.argsort(rank, kind="stable")
    ends = np.cumsum(np.bincount(rank))
    blocks = [slice(start, end) for start, end in zip([0, *ends[:-1]], ends, strict=True)]
    A = part.A[np.ix_(order, order)]
    scale = np.concatenate([balancing_scale(A[block, block]) for block in blocks])
    return Part(A, part.B[order], part.C[:, order]).scaled(scale), blocks


def schur_by_blocks(A: np.ndarray, blocks: list[slice]) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
    """The complex Schur form T of a block triangular matrix, mixing no two blocks.

    Its basis comes in two factors, which are cheaper to apply: a real one, then a rotation within each conjugate pair.
    """
    forms, bases = zip(*(linalg.schur(A[block, block]) for block in blocks), strict=True)
    Z = linalg.block_diag(*bases)
    T = np.triu(Z.T @ A @ Z) if len(blocks) > 1 else forms[0]
    for block, form in zip(blocks, forms, strict=True):
        T[block, block] = form
    turn = _pair_rotations(T)
    return np.triu(turn.conj().T @ T @ turn), Z, turn


def _pair_rotations(T: np.ndarray) -> sparse.csr_array:
    """What makes a real Schur form triangular. LAPACK leaves each pair as [[a, b], [c, a]], with b c < 0."""
    k, every = np.flatnonzero(T.diagonal(-1)), np.arange(len(T))
    b, c = np.sqrt(abs(T[k, k + 1])), np.sqrt(abs(T[k + 1, k]))
    cosine, sine = np.ones(len(T)), 1j * c / np.hypot(b, c)
    cosine[k] = cosine[k + 1] = b / np.hypot(b, c)
    entries = np.concatenate([every, k, k + 1]), np.concatenate([every, k + 1, k])
    return sparse.csr_array((np.concatenate([cosine, sine, sine]), entries), shape=T.shape)


def decay(poles: np.ndarray, discrete: bool) -> np.ndarray:
    """How far each pole lies inside the stable region. A discrete system is held as A - I, so its poles are z - 1."""
    if discrete:
        return -(2 * poles.real + abs(poles) ** 2) / (1 + abs(1 + poles))
    return -poles.real


def magnitude(A: np.ndarray, discrete: bool) -> np.ndarray:
    """The size of the entries as the user gave them, which is what rounding acts on."""
    return abs(A) + np.eye(A.shape[-1]) if discrete else abs(A)


def transfer_variable(omega: np.ndarray, dt: float | None) -> np.ndarray:
    """The variable of a transfer function at each frequency: s, or z - 1."""
    return np.expm1(1j * omega * dt) if dt else 1j * omega


def continuous_poles(poles: np.ndarray, dt: float | None) -> np.ndarray:
    """The poles in rad/s. A pure delay becomes a very fast real pole."""
    if not dt:
        return poles
    with np.errstate(divide="ignore"):
        rate = np.log1p(-np.minimum(decay(poles, True), 1))
    return (np.maximum(rate, -700) + 1j * np.angle(1 + poles)) / dt
