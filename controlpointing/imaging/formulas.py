"""The transfer function of a random smear, and the light that a Gaussian blur puts in each pixel."""

from math import factorial

import numpy as np
from scipy import special

#: Below this in both arguments, the closed form of the smear's transfer function cancels.
_SMALL = 0.05
#: A Gaussian is followed out to this many standard deviations.
_TAILS = 8


def _smear_series(a: np.ndarray, q: np.ndarray) -> np.ndarray:
    total, aa, qq = np.zeros_like(a), -a * a, -q * q
    for m in range(3, -1, -1):
        terms = [1 / (factorial(2 * m) * factorial(n) * (2 * m + 2 * n + 1)) for n in range(4 - m, -1, -1)]
        total = total * aa + np.polyval(terms, qq)
    return total


def _smear_closed_form(a: np.ndarray, q: np.ndarray) -> np.ndarray:
    q = np.maximum(q, 1e-100)
    b = a / (2 * q)
    w = special.wofz(1j * q - b)
    # Exponentials that underflow are slow, and these floors lie far below anything that counts.
    steady, fading = np.exp(-np.minimum(b * b, 600)), np.exp(-np.minimum(q * q, 600))
    return np.sqrt(np.pi) / 2 / q * (steady - fading * (np.cos(a) * w.real + np.sin(a) * w.imag))


def smear_transfer(a: np.ndarray, q: np.ndarray) -> np.ndarray:
    """The integral of cos(a t) exp(-(q t)**2) over 0 < t < 1, for flat arrays."""
    if not a.any():
        return np.divide(special.erf(q) * (np.sqrt(np.pi) / 2), q, out=np.ones(len(q)), where=q > 1e-9)
    small = (abs(a) < _SMALL) & (q < _SMALL)
    if not small.any():
        return _smear_closed_form(a, q)
    values = np.empty(len(a))
    values[small], values[~small] = _smear_series(a[small], q[small]), _smear_closed_form(a[~small], q[~small])
    return values


def _corner_terms(h: np.ndarray, k: np.ndarray, rho: float) -> np.ndarray:
    """The bivariate normal distribution by Owen's T, less the terms in one variable, which a pixel's corners cancel."""
    h, k, root = np.where(h == 0, 1e-100, h), np.where(k == 0, 1e-100, k), np.sqrt((1 - rho) * (1 + rho))
    return -special.owens_t(h, (k / h - rho) / root) - special.owens_t(k, (h / k - rho) / root) - (h * k < 0) / 2


def add_gaussian(image: np.ndarray, weight: float, mean: np.ndarray, covariance: np.ndarray) -> None:
    """Add a Gaussian's light to a square image of odd size. Lengths are in pixels from the middle one, x first."""
    half, sigma = len(image) // 2, np.sqrt(np.maximum(covariance.diagonal(), 1e-60))
    first = np.maximum(np.floor(mean - _TAILS * sigma + 0.5), -half)
    last = np.minimum(np.floor(mean + _TAILS * sigma + 0.5), half)
    if (first > last).any():
        return
    x, y = ((np.arange(first[i], last[i] + 2) - 0.5 - mean[i]) / sigma[i] for i in (0, 1))
    rho = float(np.clip(covariance[0, 1] / sigma.prod(), -1 + 1e-15, 1 - 1e-15))
    if rho == 0 or min(len(x), len(y)) == 2:
        light = np.outer(np.diff(special.ndtr(y)), np.diff(special.ndtr(x)))
    else:
        light = np.maximum(np.diff(np.diff(_corner_terms(x, y[:, None], rho), axis=0), axis=1), 0)
    column, row = (first + half).astype(int)
    image[row : row + len(light), column : column + light.shape[1]] += weight * light
