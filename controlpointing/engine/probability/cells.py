"""The distribution of one number, as even cells between its quantiles."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from ..spectral import gauss, nodes

#: The cells' edges in deviations of a normal distribution, so that they shrink towards the tails.
_SCORES = np.linspace(-6.5, 6.5, 131)
_WITHIN = 8


class Cells(NamedTuple):
    """Each has the chance, the mean and the variance of the part of the distribution that it stands for."""

    weight: np.ndarray
    centre: np.ndarray
    half: np.ndarray

    @classmethod
    def between(cls, quantile: Callable[[np.ndarray], np.ndarray]) -> "Cells":
        edges, (x, w, _) = special.ndtr(_SCORES), gauss(_WITHIN)
        values = quantile(nodes(edges[:-1], edges[1:], len(x)))
        centre = values @ w / 2
        return cls(np.diff(edges), centre, np.sqrt(1.5 * (values - centre[:, None]) ** 2 @ w))

    @classmethod
    def of_samples(cls, samples: np.ndarray) -> "Cells":
        ordered = np.sort(samples)
        starts = np.unique((special.ndtr(_SCORES[:-1]) * len(samples)).round().clip(0, len(samples) - 1).astype(int))
        counts = np.diff(starts, append=len(samples))
        centre = np.add.reduceat(ordered, starts) / counts
        spread = np.add.reduceat((ordered - centre.repeat(counts)) ** 2, starts) / counts
        return cls(counts / len(samples), centre, np.sqrt(3 * spread))

    def transform(self, t: np.ndarray) -> np.ndarray:
        """The characteristic function."""
        total = np.zeros(t.shape, complex)
        for weight, centre, half in zip(*self, strict=True):
            total += weight * np.exp(1j * centre * t) * np.sinc(half / np.pi * t)
        return total

    def points(self) -> tuple[np.ndarray, np.ndarray]:
        """Weights and values, two for each cell."""
        step = self.half / np.sqrt(3)
        return np.tile(self.weight / 2, 2), np.append(self.centre - step, self.centre + step)


class Factor(NamedTuple):
    """A number that differs between the members of an ensemble, and is constant in time."""

    mean: float
    variance: float
    quantile: Callable[[np.ndarray], np.ndarray]
    cells: Cells
    #: The two members that may be the worst, or None if there are none.
    extremes: tuple[float, float] | None
    is_normal: bool
    name: str

    def transform(self, t: np.ndarray) -> np.ndarray:
        return np.exp(1j * self.mean * t - self.variance / 2 * t * t) if self.is_normal else self.cells.transform(t)

    def reach(self, chance: float) -> float:
        """The size that it exceeds with no more than that chance on either side."""
        return float(abs(self.quantile(np.array([chance, 1 - chance]))).max())
