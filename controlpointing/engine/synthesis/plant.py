"""The plant of a synthesis: from unit white noise and the command, to the outputs and the measurement."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from ..statespace import Part, balancing_scale
from .weights import Filter


class Generalised(NamedTuple):
    """The inputs are `noises` and then commands. The outputs are judged ones and then `measured` ones."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray
    noises: int
    measured: int

    def scaled(self, scale: np.ndarray) -> "Generalised":
        """With its states divided by `scale`."""
        return self._replace(**Part(self.A, self.B, self.C).scaled(scale)._asdict())


def _driven(plant: Generalised, output: int, weight: Filter) -> tuple[Filter, np.ndarray, np.ndarray]:
    """The filter with the zeros at the origin moved onto its input, as far as that can be differentiated.

    Jitter at a short exposure is otherwise a tiny difference of the filter's states.
    """
    C, D = plant.C[output], plant.D[output]
    while weight.zeros and not D.any():
        weight = weight._replace(B=np.linalg.solve(weight.A, weight.B), D=0, zeros=weight.zeros - 1)
        D = np.where(abs(C @ plant.B) > 1e-12 * abs(C) @ abs(plant.B), C @ plant.B, 0)
        C = C @ plant.A
    return weight, C, D


def weighted(plant: Generalised, weights: Sequence[tuple[int, Filter]]) -> Generalised:
    """The plant whose judged outputs are some of its own, each through a filter. Its own states come first."""
    filters, C, D = zip(*(_driven(plant, *each) for each in weights), strict=True)
    A = linalg.block_diag(*(one.A for one in filters))
    into, out = (linalg.block_diag(*(getattr(one, name)[None] for one in filters)) for name in "BC")
    direct, seen = np.array([[one.D] for one in filters]), slice(-plant.measured, None)
    return plant._replace(
        A=np.block([[plant.A, np.zeros((len(plant.A), len(A)))], [into.T @ C, A]]),
        B=np.vstack([plant.B, into.T @ D]),
        C=np.block([[direct * C, out], [plant.C[seen], np.zeros((plant.measured, len(A)))]]),
        D=np.vstack([direct * D, plant.D[seen]]),
    )


def hidden_poles(A: np.ndarray, B: np.ndarray, on_axis: bool = False) -> np.ndarray:
    """The unstable or undamped poles that no input reaches, by Hautus' test. With `on_axis`, only the undamped."""
    scale = balancing_scale(A)
    A, B, poles = A * scale / scale[:, None], B / scale[:, None], np.linalg.eigvals(A)
    size = max(float(np.linalg.norm(A, 1)), 1e-300)
    # Rounding splits a double pole at the origin by the root of its own size.
    poles = np.where((abs(poles) < 1e-6 * size) & (np.linalg.matrix_rank(A, 1e-14 * size) < len(A)), 0, poles)
    poles = np.unique(poles[(abs(poles.real) <= 1e-11 * abs(poles)) | ((poles.real > 0) & (not on_axis))])
    B = B / np.maximum(np.linalg.norm(B, axis=0), 1e-300) * size
    return np.array([p for p in poles if linalg.svdvals(np.hstack([A - p * np.eye(len(A)), B]))[-1] < 1e-14 * size])
