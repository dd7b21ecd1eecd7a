"""Sample paths from a spectrum: sinusoids of random phase, added up by one FFT."""

import numpy as np
from scipy import fft

from ..estimate import STRIP, hermitian_root, variances
from .density import Density
from .lines import Lines
from .panels import frequency_grid

#: The slowest part of a density is drawn as this many separate sinusoids, each an octave below the last.
_SLOW = 20


def draw_lines(lines: Lines, count: int, dt: float, rng: np.random.Generator) -> np.ndarray:
    """Samples of some lines, ``[sample, output]``."""
    phases = np.exp(2j * np.pi * rng.random((len(lines.omega), 1)))
    return _sinusoids(lines.omega, lines.amplitude.value * phases, count, dt)


def _sinusoids(omega: np.ndarray, amplitude: np.ndarray, count: int, dt: float) -> np.ndarray:
    length = max(min(count, 16 * STRIP // len(omega)), 1)
    waves = np.exp(1j * dt * np.outer(np.arange(length), omega))
    starts = (np.exp(1j * dt * first * omega)[:, None] * amplitude for first in range(0, count, length))
    return np.vstack([(waves @ start).real for start in starts])[:count]


def _gaussian(root: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Peak amplitudes for sinusoids whose covariances are R R^H."""
    return (root @ rng.standard_normal((len(root), root.shape[2], 2)).view(complex))[..., 0]


def draw_density(density: Density, count: int, dt: float, rng: np.random.Generator) -> np.ndarray:
    """Gaussian samples. Each band has its exact variance, and what lies above the Nyquist frequency is aliased."""
    bins = fft.next_fast_len(2 * count)
    step, features = np.pi / dt / bins, frequency_grid(np.append(density.poles, -density.knots - 1 / dt), density.dt)
    features = np.append(features, density.knots[:: 1 + len(density.knots) // 2000])
    groups = np.unique(np.clip(np.append(features / step, np.geomspace(1, bins, 200)).round(), 1, bins)).astype(int)
    slow, fast = step * 0.5 ** np.arange(_SLOW, 0, -1), np.unique(features[features > 1.000001 * np.pi / dt])
    powers = density.powers(np.concatenate([slow, groups * step, fast]))
    below, within, above = np.split(powers, [_SLOW + 1, _SLOW + len(groups)])
    amplitude = np.zeros((bins, powers.shape[1]), complex)
    amplitude[1:] = _in_bins(density, groups, step, within, rng)
    if above.any():
        amplitude += _gaussian(hermitian_root(_folded(np.append(bins, fast / step), above, bins)), rng)
    waves = fft.ifft(amplitude, 2 * bins, axis=0, norm="forward")[:count]
    # A bin's sinusoid lies at its centre.
    samples = (waves * np.exp(0.5j * step * dt * np.arange(count))[:, None]).real
    return samples + _sinusoids(np.append(0, slow * 2**0.5), _gaussian(hermitian_root(below), rng), count, dt)


def _in_bins(
    density: Density, groups: np.ndarray, step: float, powers: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Amplitudes from the density at the bins' centres, scaled so that each group of bins holds its true power."""
    centres, amplitude, sampled = (np.arange(1, groups[-1]) + 0.5) * step, [], []
    for strip in np.array_split(centres, 1 + len(centres) // 8192):
        amplitude.append(_gaussian(root := density.root(strip).value, rng))
        sampled.append((abs(root) ** 2).sum(2))
    total, sizes = np.add.reduceat(np.vstack(sampled), groups[:-1] - 1), np.diff(groups)
    scale = np.sqrt(np.divide(abs(variances(powers)), total, out=0 * total, where=total > 0))
    found = np.vstack(amplitude) * scale.repeat(sizes, 0)
    # A band narrower than a bin can lie between two centres.
    found[groups[:-1] + sizes // 2 - 1] += _gaussian(hermitian_root(powers), rng) * (total == 0)
    return found


def _folded(edges: np.ndarray, powers: np.ndarray, bins: int) -> np.ndarray:
    """The covariance in each bin from bands that begin at `edges`, counted in bins. The last band has no end."""
    circle = np.zeros((2 * bins, *powers.shape[1:]))
    for low, high, power in zip(edges, np.append(edges[1:], np.inf), powers, strict=True):
        if high - low > len(circle):
            circle += power / len(circle)
        elif power.any():
            places = np.arange(int(low), max(int(high), int(low) + 1))[: len(circle)] % len(circle)
            circle[places] += power / len(places)
    return circle[:bins] + circle[: bins - 1 : -1]
