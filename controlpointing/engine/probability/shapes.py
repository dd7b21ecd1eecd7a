"""The error at one instant, as a sum of independent parts of a few shapes.

An instant u lies in [-1/2, 1/2]. It is the place in the window for smitter and jitter, and the place in a drift's
duration otherwise. The parts are independent once it is given, and their arrays lead with an axis for it.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ..estimate import hermitian_root
from .cells import Cells

#: Hands out one more column of uniform numbers, with an entry for each member or sample.
Uniforms = Iterator[np.ndarray]
#: Beyond this many tones, the faintest count as noise.
_MOST_TONES = 200


class Instants(NamedTuple):
    """Each stands for an even spread over its `width`."""

    u: np.ndarray
    weight: np.ndarray
    width: np.ndarray


class Shape:
    """A random vector. Directions and wave vectors are rows, ``[..., axis]``."""

    #: The functions that one point of its transform costs, the uniform numbers in one draw, and its random factors.
    cost: float = 1
    dimensions = factors = 0
    #: Whether each member of the ensemble keeps one value for all time.
    is_steady = False

    def transform(self, t: np.ndarray) -> np.ndarray:
        """Its characteristic function, ``[instant, t]``."""
        raise NotImplementedError

    def draw(self, k: np.ndarray, uniforms: Uniforms) -> np.ndarray:
        """One value at each of the instants `k`."""
        raise NotImplementedError

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """Its mean and covariance at each instant."""
        raise NotImplementedError

    def reach(self, chance: float) -> float:
        """A length that it hardly ever exceeds; with no chance, one that it never does."""
        raise NotImplementedError

    def peak(self, k: np.ndarray, n: np.ndarray, uniforms: Uniforms) -> tuple[np.ndarray, np.ndarray]:
        """For pairs of an instant and a direction: the most that all but its noise reach, and the noise's variance.

        Both broadcast to ``[member, pair]``.
        """
        raise NotImplementedError

    def member(self, n: np.ndarray) -> "Shape":
        """The member of the ensemble that leans furthest along a direction, and is otherwise the largest."""
        return self

    def lean(self) -> np.ndarray:
        """Its mean at the last instant."""
        return self.moments()[0][-1]


class Gaussian(Shape):
    def __init__(self, covariances: np.ndarray) -> None:
        self.covariances, self.dimensions = covariances, covariances.shape[-1]

    def transform(self, t: np.ndarray) -> np.ndarray:
        return np.exp(
            -0.5 * self.covariances.reshape(-1, t.shape[1] ** 2) @ (t[:, :, None] * t[:, None]).reshape(len(t), -1).T
        )

    def draw(self, k: np.ndarray, uniforms: Uniforms) -> np.ndarray:
        normal = special.ndtri([next(uniforms) for _ in range(self.dimensions)]).T
        return np.vecdot(hermitian_root(self.covariances)[k], normal[:, None])

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros(self.covariances.shape[:2]), self.covariances

    def reach(self, chance: float) -> float:
        sigma = float(np.sqrt(max(np.linalg.eigvalsh(self.covariances).max(), 0)))
        return sigma and sigma * (0.5 - float(special.ndtri(chance)))

    def peak(self, k: np.ndarray, n: np.ndarray, uniforms: Uniforms) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros(len(k)), np.einsum("pi,pij,pj->p", n, self.covariances[k], n)


class Sinusoids(Shape):
    """Tones of independent phase, with complex `amplitudes`, ``[tone, axis]``, times `gains`, ``[instant, tone]``."""

    def __init__(self, amplitudes: np.ndarray, gains: np.ndarray) -> None:
        self.amplitudes, self.gains = amplitudes, gains
        self.sizes = np.linalg.norm(amplitudes, axis=1) * gains.max(0)
        order = np.argsort(-self.sizes)
        self.strong = order[: min(_MOST_TONES, np.count_nonzero(self.sizes))]
        self.faint = Gaussian(self._covariances(order[len(self.strong) :]))
        self.cost, self.dimensions = len(self.strong) + 1, len(self.strong) + self.faint.dimensions

    def _covariances(self, tones: np.ndarray | slice) -> np.ndarray:
        a = self.amplitudes[tones]
        return np.tensordot(self.gains[:, tones] ** 2 / 2, (a[:, :, None] * a[:, None].conj()).real, 1)

    def transform(self, t: np.ndarray) -> np.ndarray:
        found = self.faint.transform(t)
        for tone in self.strong:
            found *= special.j0(self.gains[:, tone, None] * abs(t @ self.amplitudes[tone]))
        return found

    def draw(self, k: np.ndarray, uniforms: Uniforms) -> np.ndarray:
        waves = (
            np.outer(self.gains[k, i] * np.exp(2j * np.pi * next(uniforms)), self.amplitudes[i]) for i in self.strong
        )
        return sum(wave.real for wave in waves) + self.faint.draw(k, uniforms)

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        return self.faint.moments()[0], self._covariances(slice(None))

    def reach(self, chance: float) -> float:
        # A sum of sinusoids has lighter tails than noise of the same variance.
        return min(float(self.sizes.sum()), Gaussian(self.moments()[1]).reach(chance))

    def peak(self, k: np.ndarray, n: np.ndarray, uniforms: Uniforms) -> tuple[np.ndarray, np.ndarray]:
        return np.vecdot(self.gains[k], abs(n @ self.amplitudes.T)), np.zeros(len(k))


class Line(Shape):
    """A `level`, and a `rise` from the first instant to the last."""

    dimensions = 1

    def __init__(self, level: np.ndarray, rise: np.ndarray, instants: Instants) -> None:
        self.level, self.rise, self.instants, self.is_steady = level, rise, instants, not rise.any()
        self.values, self.spans = level + np.outer(instants.u, rise), np.outer(instants.width, rise)

    def transform(self, t: np.ndarray) -> np.ndarray:
        return np.exp(1j * (self.values @ t.T)) * np.sinc(self.spans @ t.T / (2 * np.pi))

    def draw(self, k: np.ndarray, uniforms: Uniforms) -> np.ndarray:
        return self.values[k] + self.spans[k] * (next(uniforms)[:, None] - 0.5)

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        return self.values, self.spans[:, :, None] * self.spans[:, None] / 12

    def reach(self, chance: float) -> float:
        return float(np.linalg.norm([self.level - self.rise / 2, self.level + self.rise / 2], axis=1).max())

    def peak(self, k: np.ndarray, n: np.ndarray, uniforms: Uniforms) -> tuple[np.ndarray, np.ndarray]:
        return np.vecdot(self.values[k], n), np.zeros(len(k))


class Observed(Shape):
    """What a record held at each instant, as arrays ``[value, axis]``; or one array for so many `repeats`."""

    dimensions = 1

    def __init__(self, values: list[np.ndarray], repeats: int = 1) -> None:
        self.repeats = repeats
        self.values = [one[np.argsort(one[:, 0])] for one in values]
        self.cost = 300 if values[0].shape[1] == 1 else np.inf

    @cached_property
    def _cells(self) -> list[Cells]:
        return [Cells.of_samples(one[:, 0]) for one in self.values]

    def transform(self, t: np.ndarray) -> np.ndarray:
        return np.array([cells.transform(t[:, 0]) for cells in self._cells])

    def draw(self, k: np.ndarray, uniforms: Uniforms) -> np.ndarray:
        found, chances = np.empty((len(k), self.values[0].shape[1])), next(uniforms)
        for instant, values in enumerate(self.values):
            here = k // self.repeats == instant
            found[here] = values[(chances[here] * len(values)).astype(int)]
        return found

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        spreads = [np.atleast_2d(np.cov(one.T, bias=True)) for one in self.values]
        return np.repeat([one.mean(0) for one in self.values], self.repeats, 0), np.repeat(spreads, self.repeats, 0)

    def reach(self, chance: float) -> float:
        return max(float(np.linalg.norm(one, axis=1).max()) for one in self.values)

    def peak(self, k: np.ndarray, n: np.ndarray, uniforms: Uniforms) -> tuple[np.ndarray, np.ndarray]:
        sizes = [(self.values[i] @ along).max() for i, along in zip(k // self.repeats, n, strict=True)]
        return np.array(sizes), np.zeros(len(k))
