"""The quantile of a shape's length: from its characteristic function, or by sampling where that is too rough.

A sum with any noise in it has a transform that soon dies out, and a few dozen terms of a Fourier series then give its
distribution to rounding. The series is lengthened until the quantile stands still.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize, special
from scipy.stats import qmc

from ..estimate import STRIP
from ..spectral import gauss
from .shapes import Instants, Shape, Uniforms

#: The quantile's last relative change at which the series stops, and that which will do once the work is spent.
_SETTLED, _ENOUGH, _WORK = 1e-6, 3e-4, 3e7
_SAMPLES, _BATCH = 1 << 19, 1 << 14


class Quantile(NamedTuple):
    value: float
    is_sampled: bool = False


def directions(axes: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """A rule for the mean over directions of an even function, with `count` of them in half a turn."""
    if axes == 1:
        return np.ones((1, 1)), np.ones(1)
    ring = np.exp(1j * np.pi * np.arange(count) / count).view(float).reshape(-1, 2)
    if axes == 2:
        return ring, np.full(count, 1 / count)
    z, w, _ = gauss(count)
    points = np.dstack([np.sqrt(1 - z * z)[:, None, None] * ring, np.broadcast_to(z[:, None], (count, count))])
    return points.reshape(-1, 3), w.repeat(count) / (2 * count)


def _series(shape: Shape, instants: Instants, axes: int, reach: float, terms: int) -> tuple[Callable, bool]:
    """The chance of lying within a radius, and whether the transform has died out."""
    t = special.jn_zeros(0, terms) / reach if axes == 2 else (np.arange(terms) + 0.5) * np.pi / reach
    n, weights = directions(axes, 2 * terms)
    waves = np.array_split(
        (t[:, None, None] * n).reshape(-1, axes), 1 + len(t) * len(n) * len(instants.u) // (4 * STRIP)
    )
    mean = np.concatenate([(instants.weight[:, None] * shape.transform(some).real).sum(0) for some in waves])
    mean = mean.reshape(terms, -1) @ weights
    # A smooth end to the series keeps the ripple of an edge close to that edge.
    is_gone = abs(mean[-terms // 4 :]).max() < 1e-10
    mean *= 1 if is_gone else np.exp(-25 * (t / t[-1]) ** 8)

    def within(radius: np.ndarray | float) -> np.ndarray:
        x = np.multiply.outer(radius, t)
        if axes == 2:
            return x * special.j1(x) @ (2 * mean / (t * reach * special.j1(t * reach)) ** 2)
        return (np.sin(x) - x * np.cos(x) if axes == 3 else np.sin(x)) @ (2 * mean / (t * reach))

    return within, is_gone


def _crossing(within: Callable, probability: float, reach: float) -> float:
    """Bisection, which cannot be led astray by ripple as far as a search by slopes could."""
    if within(reach) <= probability:
        return reach
    return optimize.bisect(lambda radius: within(radius) - probability, 0, reach, xtol=1e-13 * reach)


def uniform_batches(dimensions: int, count: int) -> Iterator[Uniforms]:
    """Sobol's points, the same in every call."""
    points = qmc.Sobol(max(dimensions, 1), seed=0)
    return (iter(points.random(min(count, _BATCH)).T + 2.0**-31) for _ in range(max(count // _BATCH, 1)))


def sampled_lengths(shape: Shape, instants: Instants, count: int = _SAMPLES) -> np.ndarray:
    edges = instants.weight.cumsum()[:-1]
    batches = uniform_batches(shape.dimensions + 1, count)
    return np.concatenate([np.linalg.norm(shape.draw(np.searchsorted(edges, next(u)), u), axis=1) for u in batches])


def shape_quantile(shape: Shape, instants: Instants, probability: float) -> Quantile:
    """The length that it keeps within, over the instants and the ensemble together."""
    means, covariances = shape.moments()
    if not covariances.any() and (means == means[0]).all():
        return Quantile(float(np.linalg.norm(means[0])))
    axes, found, change = means.shape[1], np.inf, np.inf
    reach, terms = 1.1 * shape.reach(max(1e-6 * min(1 - probability, 0.01), 1e-15)), 32
    while (
        shape.cost * len(instants.u) * terms * (2 * terms) ** (axes - 1) < _WORK
        and terms <= 1 << 16
        and change > _SETTLED
    ):
        within, is_gone = _series(shape, instants, axes, reach, terms)
        before, found, terms = found, _crossing(within, probability, reach), 2 * terms
        change = 0 if is_gone else abs(found - before) / max(found, 1e-300)
    if change <= _ENOUGH:
        return Quantile(min(found, shape.reach(0)))
    return Quantile(float(np.quantile(sampled_lengths(shape, instants), probability, method="inverted_cdf")), True)
