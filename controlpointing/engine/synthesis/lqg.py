"""The best controller for a weighted sum of the outputs' variances. The Kalman filter serves every such sum."""

from typing import NamedTuple

import numpy as np

from ..statespace import Part, balancing_scale
from .plant import Generalised
from .riccati import Cost, gramian, regulator


class Optimum(NamedTuple):
    """The state feedback, and each judged output's variance under it."""

    F: np.ndarray
    variances: np.ndarray


class Lqg:
    """A plant whose measurement has unit white noise, with its Kalman filter."""

    def __init__(self, plant: Generalised) -> None:
        plant = plant.scaled(balancing_scale(plant.A))
        self.plant, (A, B, C, D, noises, measured) = plant, plant
        self.A, self.B, self.Cy, self.Cz = A, B[:, noises:], C[-measured:], C[:-measured]
        self.Dy, self.Dz = D[-measured:, noises:], D[:-measured, noises:]
        self.P, gain = regulator(A.T, self.Cy.T, Cost.of(B[:, :noises].T, D[-measured:, :noises].T))
        self.L = gain.T

    def optimum(self, weights: np.ndarray, guess: np.ndarray | None = None) -> Optimum:
        """The estimate and its error are independent, so their variances add."""
        _, F = regulator(self.A, self.B, Cost.of(self.Cz, self.Dz, weights), guess)
        estimate, C = gramian(self.A - self.B @ F, self.L @ self.L.T), self.Cz - self.Dz @ F
        return Optimum(F, abs(np.vecdot(self.Cz @ self.P, self.Cz) + np.vecdot(C @ estimate, C)))

    def controller(self, F: np.ndarray) -> Part:
        return Part(self.A - self.B @ F - self.L @ (self.Cy - self.Dy @ F), self.L, -F)
