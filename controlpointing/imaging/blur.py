"""What one exposure of a motion does to an image, in the frequency domain and on a grid of pixels."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from ..engine import MOST_RESIDUALS, Profile, Windowed, add_profiles
from ..errors import PointingError
from ..motions import line_and_spread
from .formulas import add_gaussian, smear_transfer

_STRIP, _MOST_PANELS = 1 << 13, 100_000


def _quadratic(covariance: np.ndarray, fx: np.ndarray, fy: np.ndarray) -> np.ndarray:
    return np.maximum(fx * (covariance[0, 0] * fx + 2 * covariance[0, 1] * fy) + covariance[1, 1] * fy * fy, 0)


def planar(values: np.ndarray, dimensions: int) -> np.ndarray:
    """Vectors or matrices for one axis or two, as for two: a single output moves along x."""
    return np.pad(values, [(0, 0)] * (values.ndim - dimensions) + [(0, 2 - values.shape[-1])] * dimensions)


class Blur:
    """The spread of the image of a point, on two axes."""

    #: About the RMS length of the blur.
    extent: float

    def otf(self, fx: np.ndarray, fy: np.ndarray) -> np.ndarray:
        """The transfer function at flat arrays of frequencies."""
        raise NotImplementedError

    def light(self, pixel: float, half: int) -> np.ndarray:
        """The part of a point's light in each pixel, out to `half` pixels from the middle one."""
        raise NotImplementedError

    def along(self, frequency: ArrayLike, angle: ArrayLike) -> np.ndarray:
        """The transfer function in polar coordinates."""
        return self.otf(np.ravel(frequency * np.cos(angle)), np.ravel(frequency * np.sin(angle)))

    def extreme(self, frequency: float, worst: bool) -> tuple[float, float]:
        """The direction, in radians from x, in which the MTF is least or greatest, and its value there."""
        sign, angles = 1 if worst else -1, np.linspace(0, np.pi, 91 + int(min(100 * frequency * self.extent, 5000)))
        otf = self.along(frequency, angles)
        if worst and np.isrealobj(otf) and len(zeros := np.flatnonzero(otf[1:] * otf[:-1] < 0)):
            return angles[zeros[0]], 0.0
        start = angles[np.argmin(sign * abs(otf))]
        found = optimize.minimize_scalar(
            lambda turn: sign * abs(self.along(frequency, start + turn)[0]),
            bounds=(-angles[1], angles[1]),
            options={"xatol": 1e-8},
        )
        return (start + found.x) % np.pi, sign * min(found.fun, (sign * abs(otf)).min())


class Mixture(Blur):
    """At the instant u of the exposure, from its centre, the motion is Gaussian about u times the mean smear."""

    def __init__(self, profiles: list[Profile], mean: np.ndarray, smitter: np.ndarray) -> None:
        self.profiles, self.mean, self.extent = profiles, mean, np.sqrt(np.trace(smitter) + mean @ mean / 12)

    def _instants(self, breaks: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        u, weights, covariances = add_profiles(self.profiles).rule(breaks)
        return u, weights, planar(covariances, 2)

    def otf(self, fx: np.ndarray, fy: np.ndarray) -> np.ndarray:
        phase = 2 * np.pi * (self.mean[0] * fx + self.mean[1] * fy)
        if (panels := 16 + int(abs(phase).max(initial=0) / 3)) > _MOST_PANELS:
            raise PointingError("The mean smear spans too many cycles for part='exact'. Use part='blur'.")
        u, weights, covariances = self._instants(np.linspace(0, 0.5, panels))
        forms = -2 * np.pi**2 * covariances.reshape(-1, 4)
        values, step = np.empty(len(fx)), max(8 * _STRIP // len(u), 1)
        for strip in (slice(start, start + step) for start in range(0, len(fx), step)):
            x, y = fx[strip], fy[strip]
            terms = np.exp(np.clip(forms @ [x * x, x * y, x * y, y * y], -600, 0))
            values[strip] = weights @ (terms * np.cos(u[:, None] * phase[strip]) if self.mean.any() else terms)
        return values

    def light(self, pixel: float, half: int) -> np.ndarray:
        # A sharp line of smear leaves a pixel at these instants, so that the integrand jumps.
        leaving = np.concatenate([(np.arange(half + 1) + 0.5) * pixel / abs(one) for one in self.mean if one] or [[]])
        image = np.zeros((2 * half + 1,) * 2)
        for u, weight, covariance in zip(*self._instants(leaving[leaving < 0.5]), strict=True):
            add_gaussian(image, weight, u * self.mean / pixel, covariance / pixel**2)
        return (image + image[::-1, ::-1]) / 2


class Product(Mixture):
    """A Gaussian blur and an independent random smear, whose transfer functions multiply."""

    def __init__(self, steady: np.ndarray, smear: np.ndarray, mean: np.ndarray) -> None:
        profile = Profile(partial(line_and_spread, smear, steady), np.linspace(0, 0.5, 5), None)
        super().__init__([profile], mean, steady + smear / 12)
        self.steady, self.smear, self.smeared = steady, smear, bool(smear.any() or mean.any())

    def _instants(self, breaks: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return super()._instants(breaks) if self.smeared else (np.zeros(1), np.ones(1), self.steady[None])

    def otf(self, fx: np.ndarray, fy: np.ndarray) -> np.ndarray:
        values, mean = np.empty(len(fx)), np.pi * self.mean
        for strip in (slice(start, start + _STRIP) for start in range(0, len(fx), _STRIP)):
            x, y = fx[strip], fy[strip]
            values[strip] = np.exp(-_quadratic(2 * np.pi**2 * self.steady, x, y))
            if self.smeared:
                q = np.sqrt(_quadratic(np.pi**2 / 2 * self.smear, x, y))
                values[strip] *= smear_transfer(mean[0] * x + mean[1] * y, q)
        return values


class Recorded(Blur):
    """The mean over the windows of a record, each about its own displacement, with `extra` added to their smear."""

    def __init__(self, record: Windowed, axes: Sequence[int], extra: np.ndarray, extent: float) -> None:
        count, time, steps = record.count, record.timeline.uneven_time, np.arange(record.x.shape[1])
        clock = steps if time is None else (time - time[0]) / record.timeline.dt
        x = planar(np.nan_to_num(record.x[axes].T - record.origin[axes]), 1)
        self.x, self.count, self.extent = x + np.outer(clock / count, extra), count, extent
        self.starts = record.starts(1)
        middle = self._means(clock - steps) + self.starts + (count - 1) / 2
        self.level = planar(record.levels()[axes].T, 1) + np.outer(middle / count, extra)

    def _means(self, values: np.ndarray) -> np.ndarray:
        sums = np.append(0, np.cumsum(values))
        return (sums[self.starts + self.count] - sums[self.starts]) / self.count

    def otf(self, fx: np.ndarray, fy: np.ndarray) -> np.ndarray:
        def one(wave: np.ndarray) -> complex:
            return np.mean(self._means(np.exp(-1j * (self.x @ wave))) * np.exp(1j * (self.level @ wave)))

        return np.array([one(wave) for wave in 2 * np.pi * np.column_stack([fx, fy])], complex)

    def light(self, pixel: float, half: int) -> np.ndarray:
        # Neighbouring windows are nearly alike, so a long record is sampled at a stride.
        stride, size = -(-len(self.starts) * self.count // MOST_RESIDUALS), 2 * half + 1
        spots = self.x[self.starts[::stride, None] + np.arange(self.count)] - self.level[::stride, None]
        spots = np.rint(spots.reshape(-1, 2) / pixel) + half
        column, row = spots[((spots >= 0) & (spots < size)).all(1)].astype(int).T
        return np.bincount(row * size + column, minlength=size**2).reshape(size, size) / len(spots)
