"""Quantiles of the length of a Gaussian vector, or of a mixture of them."""

from collections.abc import Callable
from functools import cache, partial, reduce

import numpy as np
from scipy import optimize, special

# Talbot's contour for inverting a Laplace transform, in the form of Trefethen, Weideman and Schmelzer (2006).
_POINTS = 28
_ANGLE = (np.arange(_POINTS // 2) + 0.5) * 2 * np.pi / _POINTS
_NODES = _POINTS * (0.5017 * _ANGLE / np.tan(0.6407 * _ANGLE) - 0.6122 + 0.2645j * _ANGLE)
_SLOPES = 0.5017 / np.tan(0.6407 * _ANGLE) - 0.5017 * 0.6407 * _ANGLE / np.sin(0.6407 * _ANGLE) ** 2 + 0.2645j
_WEIGHTS = 2 * np.exp(_NODES) * _SLOPES
#: A Gaussian of a mixture adds nothing to the tail if its own is smaller than the widest's by exp of this.
_NEGLIGIBLE = 60


def _centred(spread: np.ndarray, weights: np.ndarray, outside: bool, radius: float) -> float:
    """The chance of lying inside or outside `radius`, right in its own digits.

    The squared length has the transform prod (1 + 2 spread s)**-1/2. For the tail, its exponential decay is taken out.
    """
    spread = spread / radius**2
    shift = 0.5 / np.maximum(spread.max(1), 1e-4) * outside
    counts = shift < shift.min() + _NEGLIGIBLE
    spread, weights, shift = spread[counts], weights[counts], shift[counts]
    s = _NODES - shift[:, None]
    transform = 1 / reduce(np.multiply, (np.sqrt(1 + 2 * axis[:, None] * s) for axis in spread.T))
    return float(weights @ (np.exp(-shift) * (((1 - transform) if outside else transform) / s @ _WEIGHTS).imag))


def _offset(spread: np.ndarray, mean: np.ndarray, outside: bool) -> Callable[[float], float]:
    """The same about a mean: exact along the axis that matters most, and on a grid of quantiles across the others."""
    order = np.argsort(-spread * (spread + 2 * mean**2))
    sigma, mean = np.sqrt(spread[order]), mean[order]
    z = np.linspace(-8, 8, {1: 1, 2: 20001, 3: 601}[len(mean)])
    across, weights = np.zeros(1), np.ones(1)
    for deviation, centre in zip(sigma[1:], mean[1:], strict=True):
        across = np.add.outer(across, (centre + deviation * z) ** 2).ravel()
        weights = np.outer(weights, special.softmax(-(z**2) / 2)).ravel()

    def chance(radius: float) -> float:
        reach = np.sqrt(np.maximum(radius**2 - across, 0))
        tail = special.ndtr((mean[0] - reach) / sigma[0]) + special.ndtr((-mean[0] - reach) / sigma[0])
        return float(weights @ (tail if outside else 1 - tail))

    return chance


def length_quantile(covariances: np.ndarray, weights: np.ndarray, probability: float, mean: np.ndarray) -> float:
    """The length not exceeded with `probability` by a vector that has each covariance with the chance in `weights`.

    A mean is for a single Gaussian of at most three axes.
    """
    spread, axes = np.linalg.eigh(covariances)
    scale, distance = np.sqrt(max(spread.max(), 0)), float(np.linalg.norm(mean))
    if scale <= 1e-15 * distance:
        return distance
    spread, outside = np.maximum(spread, 0) / scale**2, probability > 0.5
    chance = (
        _offset(spread[0], mean @ axes[0] / scale, outside) if distance else partial(_centred, spread, weights, outside)
    )
    target = 1 - probability if outside else probability

    @cache
    def excess(logarithm: float) -> float:
        """It rises with the radius, and is far straighter than the chance itself."""
        return np.log(max(chance(np.exp(logarithm)), 1e-300) / target) * (-1 if outside else 1)

    start = np.log(weights @ spread.sum(1) + (distance / scale) ** 2) / 2
    step = 0.7 if excess(start) < 0 else -0.7
    while excess(start + step) * excess(start) > 0:
        if start < -100:
            return 0.0
        start, step = start + step, 1.5 * step
    return float(scale * np.exp(optimize.brentq(excess, start, start + step, xtol=1e-13)))
