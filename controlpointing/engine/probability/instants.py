"""The covariance of a fit's residual, instant by instant across the window.

It is what makes smitter and jitter mixtures of Gaussians. It is symmetric about the centre, so only the instants
0 <= u <= 1/2, in exposures from the centre, are kept.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from ..estimate import EPS, variances
from ..spectral import gauss

Covariances = Callable[[np.ndarray], np.ndarray]

#: A ripple too fast for this many knots is below 1e-3 of the variance, and it averages out.
_TOLERANCE, _MOST_KNOTS = 1e-11, 600
_MOST_SAMPLES = 20_000


class Profile(NamedTuple):
    """A covariance as a function of the instant, smooth between `knots`. `samples` is None for continuous motion."""

    covariances: Covariances
    knots: np.ndarray
    samples: int | None

    def rule(self, breaks: Sequence[float] | np.ndarray = ()) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Instants, weights that sum to one, and the covariances there, for an integrand smooth between `breaks`."""
        if self.samples and self.samples <= _MOST_SAMPLES:
            u = np.arange(self.samples - 1, -1, -2) / (2 * self.samples)
            return u, np.where(u > 0, 2, 1) / self.samples, self.covariances(u)
        # The edges shrink towards the centre, where a motion that is nearly all smear leaves almost nothing.
        graded = 0.5 ** np.arange(1.0, 30, 0.5)
        edges = np.unique(np.concatenate([self.knots, breaks, [0], graded[: self._flat_from(graded) + 1]]))
        (x, w, _), width = gauss(6), np.diff(edges)[:, None]
        u = (edges[:-1, None] + width * (x + 1) / 2).ravel()
        return u, (width * w).ravel(), self.covariances(u)

    def _flat_from(self, instants: np.ndarray) -> int:
        """Of instants that near the centre, the first from which the covariance stays within a percent."""
        spread = np.linalg.eigvalsh(self.covariances(np.append(instants, 0)))
        changing = (abs(spread - spread[-1]) > 0.01 * spread[-1] + EPS * spread.max()).any(1)
        return int(np.flatnonzero(changing).max(initial=-1)) + 1


def _spline(knots: np.ndarray, values: np.ndarray) -> Covariances:
    return make_interp_spline(knots, values, k=5 if len(knots) > 5 else 1)


def trace_profile(covariances: Covariances, samples: int | None) -> Profile:
    """Interpolate a costly function of the instant, halving the intervals on which the spline misses it."""

    def snapped(u: np.ndarray) -> np.ndarray:
        return 0.5 - (np.clip(np.floor((0.5 - u) * samples), 0, (samples - 1) // 2) + 0.5) / samples if samples else u

    knots = np.unique(snapped(np.sin(np.linspace(0, np.pi / 2, 13)) / 2))
    values, rough = covariances(knots), np.ones(len(knots) - 1, bool)
    while len(knots) < _MOST_KNOTS and len(new := np.setdiff1d(snapped((knots[1:] + knots[:-1])[rough] / 2), knots)):
        found, place = covariances(new), np.searchsorted(knots, new)
        size = np.trapezoid(variances(values), knots, axis=0) * 2
        miss = abs(variances(found - _spline(knots, values)(new))) * np.diff(knots)[place - 1, None]
        # Halving an interval divides the error of a quintic by 64.
        missed = np.insert(np.zeros(len(knots), bool), place, (miss > 64 * _TOLERANCE * size).any(1))
        knots, values = np.insert(knots, place, new), np.insert(values, place, found, 0)
        rough = missed[1:] | missed[:-1]
    return Profile(_spline(knots, values), knots, samples)


def add_profiles(profiles: Sequence[Profile]) -> Profile:
    """The profile of a sum of independent motions."""
    samples = {profile.samples for profile in profiles}
    return Profile(
        lambda u: np.sum([profile.covariances(u) for profile in profiles], 0),
        np.unique(np.concatenate([profile.knots for profile in profiles])),
        samples.pop() if len(samples) == 1 else None,
    )
