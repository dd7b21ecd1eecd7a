"""Shapes that are made of others: a sum, and one times a random factor."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from ...errors import PointingError
from .cells import Factor
from .shapes import Gaussian, Line, Shape, Uniforms


class Sum(Shape):
    """Lines share the instant and noises stay Gaussian, so each of those kinds is merged into one."""

    def __init__(self, shapes: Sequence[Shape]) -> None:
        flat = [part for one in shapes for part in (one.parts if isinstance(one, Sum) else [one])]
        self.parts: list[Shape] = [one for one in flat if not isinstance(one, Line | Gaussian)]
        if lines := [one for one in flat if isinstance(one, Line)]:
            level, rise = np.sum([(one.level, one.rise) for one in lines], 0)
            self.parts.append(Line(level, rise, lines[0].instants))
        if noises := [one.covariances for one in flat if isinstance(one, Gaussian)]:
            self.parts.append(Gaussian(np.sum(noises, 0)))
        self.cost, self.is_steady = sum(one.cost for one in self.parts), all(one.is_steady for one in self.parts)
        self.dimensions, self.factors = (
            sum(getattr(one, name) for one in self.parts) for name in ("dimensions", "factors")
        )

    def transform(self, t: np.ndarray) -> np.ndarray:
        return reduce(np.multiply, (one.transform(t) for one in self.parts))

    def draw(self, k: np.ndarray, uniforms: Uniforms) -> np.ndarray:
        return reduce(np.add, (one.draw(k, uniforms) for one in self.parts))

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        means, covariances = zip(*(one.moments() for one in self.parts), strict=True)
        return np.sum(means, 0), np.sum(covariances, 0)

    def reach(self, chance: float) -> float:
        """Normal biases add in quadrature, which keeps the series for many of them short."""
        normal = [one for one in self.parts if isinstance(one, Scaled) and one.is_constant and one.factor.is_normal]
        rest = sum(one.reach(chance) for one in self.parts if one not in normal)
        if not normal:
            return rest
        mean, covariance = Sum(normal).moments()
        return rest + float(np.linalg.norm(mean[0])) + Gaussian(covariance).reach(chance)

    def peak(self, k: np.ndarray, n: np.ndarray, uniforms: Uniforms) -> tuple[np.ndarray, np.ndarray]:
        sizes, noises = zip(*(one.peak(k, n, uniforms) for one in self.parts), strict=True)
        return reduce(np.add, sizes), reduce(np.add, noises)

    def member(self, n: np.ndarray) -> Shape:
        return Sum([one.member(n) for one in self.parts])


class Mapped(Shape):
    """A shape times a number for each axis."""

    def __init__(self, shape: Shape, gains: np.ndarray | float) -> None:
        self.shape, self.gains, self.is_steady = shape, np.reshape(gains, -1), shape.is_steady
        self.cost, self.dimensions, self.factors = shape.cost, shape.dimensions, shape.factors

    def transform(self, t: np.ndarray) -> np.ndarray:
        return self.shape.transform(t * self.gains)

    def draw(self, k: np.ndarray, uniforms: Uniforms) -> np.ndarray:
        return self.shape.draw(k, uniforms) * self.gains

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        mean, covariance = self.shape.moments()
        return mean * self.gains, covariance * np.outer(self.gains, self.gains)

    def reach(self, chance: float) -> float:
        return self.shape.reach(chance) * float(abs(self.gains).max()) if self.gains.any() else 0

    def peak(self, k: np.ndarray, n: np.ndarray, uniforms: Uniforms) -> tuple[np.ndarray, np.ndarray]:
        return self.shape.peak(k, n * self.gains, uniforms)

    def member(self, n: np.ndarray) -> Shape:
        return mapped(self.shape.member(n * self.gains), self.gains)


def mapped(shape: Shape, gains: np.ndarray | float) -> Shape:
    """`Mapped`, in a form that a `Sum` can still merge."""
    if isinstance(shape, Sum):
        return Sum([mapped(one, gains) for one in shape.parts])
    if isinstance(shape, Line):
        return Line(shape.level * gains, shape.rise * gains, shape.instants)
    return Gaussian(shape.covariances * np.outer(gains, gains)) if isinstance(shape, Gaussian) else Mapped(shape, gains)


class Scaled(Shape):
    """A shape times one random factor."""

    def __init__(self, shape: Shape, factor: Factor) -> None:
        self.shape, self.factor, self.is_steady = shape, factor, shape.is_steady
        self.is_constant = isinstance(shape, Line) and not shape.rise.any()
        self.cost = 1 if self.is_constant and factor.is_normal else 2 * len(factor.cells.weight) * shape.cost
        self.dimensions, self.factors = shape.dimensions + 1, shape.factors + 1

    def transform(self, t: np.ndarray) -> np.ndarray:
        if self.is_constant:
            return self.factor.transform(t @ self.shape.lean())[None]
        return reduce(
            np.add, (w * self.shape.transform(f * t) for w, f in zip(*self.factor.cells.points(), strict=True))
        )

    def draw(self, k: np.ndarray, uniforms: Uniforms) -> np.ndarray:
        return self.factor.quantile(next(uniforms))[:, None] * self.shape.draw(k, uniforms)

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        (mean, covariance), (centre, spread, *_) = self.shape.moments(), self.factor
        return centre * mean, (spread + centre**2) * covariance + spread * mean[:, :, None] * mean[:, None]

    def reach(self, chance: float) -> float:
        if not (own := self.shape.reach(chance)):
            return 0
        # Both are seldom large at once.
        shared = (
            self.shape.reach(chance**part) * self.factor.reach(chance ** (1 - part) / 4) for part in (0.25, 0.5, 0.75)
        )
        return (
            max(self.shape.reach(0.25) * self.factor.reach(chance), *shared, own * self.factor.reach(0.1))
            if chance
            else own * self.factor.reach(0)
        )

    def peak(self, k: np.ndarray, n: np.ndarray, uniforms: Uniforms) -> tuple[np.ndarray, np.ndarray]:
        f = self.factor.quantile(next(uniforms))[:, None]
        sizes, noise = np.broadcast_arrays(*self.shape.peak(np.tile(k, 2), np.vstack([n, -n]), uniforms))
        ahead, behind = np.split(sizes, 2, -1)
        return np.where(f < 0, -f * behind, f * ahead), f * f * noise[..., : len(k)]

    def member(self, n: np.ndarray) -> Shape:
        if self.factor.extremes is None:
            raise PointingError(
                f"The distribution {self.factor.name} has no worst member: it is neither bounded nor normal. Truncate "
                "it, or use interpretation='mixed' or 'ensemble'."
            )
        members = [(mapped(self.shape.member(np.sign(f) * n), f), abs(f)) for f in self.factor.extremes]
        return max(members, key=lambda each: (each[0].lean() @ n, each[1]))[0]
