"""Each mode's signed share of a metric.

The output is the sum of the modes' outputs, and a mode's share is the covariance of its own output with that sum. So
the shares add up to the metric, and a mode that cancels others has a negative one. A bare residue would not do: at
short exposures the residues are huge and opposite.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...windows import Window
from ..estimate import STRIP, Estimate, symmetric
from ..spectral import NODES, Span, empty_panels, node_weights
from ..statespace import continuous_poles, transfer_variable
from .noise import DrivenSystem
from .system import LinearSystem

#: Poles this close, for their size, are one: how they divide their share depends on the basis.
_SAME = 1e-8


def _membership(poles: np.ndarray) -> sparse.csr_array:
    """Which poles are equal or conjugate, ``[group, pole]``, with the groups in rising order of size."""
    points = np.column_stack([np.log(abs(poles)), abs(np.angle(poles))])
    points, place = np.unique(points, axis=0, return_inverse=True)
    pairs = KDTree(points).query_pairs(_SAME, output_type="ndarray").T
    count, label = connected_components(sparse.csr_array((np.ones(len(pairs[0])), pairs), shape=(len(points),) * 2))
    entries = label[place.ravel()], np.arange(len(poles))
    return sparse.csr_array((np.ones(len(poles)), entries), shape=(count, len(poles)))


class ModeShares:
    """A system's terms: its integrators, then each mode or cluster, then its feedthrough.

    Attributes
    ----------
    poles : ndarray
        In rad/s: zero for the integrators, and infinite for whole-sample delays and the feedthrough.
    states : ndarray
        How many states each term has; for the integrators, the most in series.
    """

    def __init__(self, system: LinearSystem) -> None:
        self.system, self.drift = system, system.drift.value
        self.modes, centres, states = system.parts.stable.clustered
        self.groups = _membership(centres)
        poles = continuous_poles(centres[self.groups.indices[self.groups.indptr[:-1]]], system.dt)
        poles[poles.real * (system.dt or 0) < -30] = -np.inf
        self.present = np.array([len(self.drift) > 0, *np.ones(len(poles), bool), system.D.any()])
        self.poles = np.concatenate([[0], poles, [-np.inf]])[self.present]
        self.states = np.concatenate([[len(self.drift)], self.groups @ states, [0]]).round().astype(int)[self.present]

    def weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        """The shares, ``[window, exposure, term, output, output]``. The caller judges them by their sum."""
        system = self.system
        edges = DrivenSystem(system).edges(Span.of(windows, exposure))
        panels, outputs = empty_panels(edges, system.poles), len(system.D)
        step = max(64 * STRIP // NODES // max(len(self.modes.poles) * outputs**2, len(windows) * len(exposure)), 1)
        shares = np.zeros((len(windows) * len(exposure), len(self.present) * outputs**2))
        H = system.response(panels.omega.ravel(), by_entry=False, solve=not system.large).value.reshape(
            *panels.omega.shape, *system.D.shape
        )
        for start in range(0, len(H), step):
            some = panels.pick(strip := slice(start, start + step))
            weights = np.stack([node_weights(some, windows, T, system.dt) for T in exposure], 1)
            density = self._cross_density(
                transfer_variable(some.omega.ravel(), system.dt), H[strip].reshape(-1, *system.D.shape)
            )
            shares += weights.reshape(len(shares), -1) @ density
        shares = symmetric(shares.reshape(len(windows), len(exposure), -1, outputs, outputs))[:, :, self.present]
        return Estimate(shares * (system.dt or 1) / np.pi, np.zeros_like(shares))

    def _cross_density(self, s: np.ndarray, H: np.ndarray) -> np.ndarray:
        """Re(H_k H^H) for each term, ``[frequency, term and outputs]``."""
        poles, b, c, *_ = self.modes
        flat, shape = H.conj().reshape(-1, H.shape[2]).T, (len(b), len(s), H.shape[1])
        # The output is the real part of the modes' sum, so each mode comes with its conjugate, at half size.
        own = (b @ flat).reshape(shape) / (s - poles[:, None])[:, :, None]
        own += ((b.conj() @ flat).reshape(shape) / (s - poles.conj()[:, None])[:, :, None]).conj()
        modal = (c[:, None, :, None] * own[:, :, None, :]).real.reshape(len(b), H.shape[1] ** 2 * len(s)) / 2
        drift = np.tensordot(s[:, None] ** -np.arange(1.0, len(self.drift) + 1), self.drift, 1)
        first, last = ((term @ H.conj().mT).real.reshape(1, -1) for term in (drift, self.system.D))
        terms = np.concatenate([first, self.groups @ modal, last])
        return terms.reshape(len(terms), len(s), -1).swapaxes(0, 1).reshape(len(s), -1)
