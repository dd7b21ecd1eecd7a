"""The three statistical interpretations of ECSS-E-ST-60-10C, exactly and by its simplified rule."""

import numpy as np
from scipy import special

from .inversion import Quantile, directions, sampled_lengths, shape_quantile, uniform_batches
from .shapes import Instants, Shape

INTERPRETATIONS, RULES = ("mixed", "temporal", "ensemble"), ("exact", "simplified")
#: At its worst instant, noise stands at this many deviations.
_PEAK = 3
_MEMBERS, _CANDIDATES = 1 << 18, 4


def _every_way(axes: int, count: int) -> np.ndarray:
    half = directions(axes, count)[0]
    return np.vstack([half, -half])


def worst_members(shape: Shape) -> list[Shape]:
    """The largest member, and those whose means lie furthest out."""
    if not shape.factors:
        return [shape]
    axes = len(shape.lean())
    members = [shape.member(n) for n in _every_way(axes, 6)]
    distinct = sorted({tuple(one.lean()): one for one in members}.items(), key=lambda each: -np.linalg.norm(each[0]))
    largest = shape.member(np.zeros(axes))
    return [largest, *(one for lean, one in distinct[:_CANDIDATES] if lean != tuple(largest.lean()))]


def member_peaks(shape: Shape, instants: Instants, count: int = _MEMBERS) -> np.ndarray:
    """How far members reach, ``[member, pair]``, at those pairs of an instant and a direction that are ever worst."""
    axes = len(shape.lean())
    n = _every_way(axes, 180 if axes == 2 else 48)
    k, n = np.arange(len(instants.u)).repeat(len(n)), np.tile(n, (len(instants.u), 1))

    def peaks(pairs: np.ndarray, count: int) -> np.ndarray:
        found = (shape.peak(k[pairs], n[pairs], u) for u in uniform_batches(shape.factors, count))
        return np.vstack([size + _PEAK * np.sqrt(np.maximum(noise, 0)) for size, noise in found])

    trial = 256 if shape.factors else 1
    strips = np.array_split(np.arange(len(k)), 1 + len(k) // 4096)
    best = [(found.max(1), pairs[found.argmax(1)]) for pairs in strips for found in [peaks(pairs, trial)]]
    sizes, places = map(np.array, zip(*best, strict=True))
    pairs = np.unique(np.take_along_axis(places, sizes.argmax(0)[None], 0))
    return peaks(pairs, (count if len(pairs) <= 32 else count // 8) if shape.factors else 1)


def _by_moments(shape: Shape, instants: Instants, deviations: float) -> float:
    means, covariances = shape.moments()
    offsets = means - (mean := instants.weight @ means)
    covariance = np.tensordot(instants.weight, covariances, 1) + offsets.T * instants.weight @ offsets
    return float(np.linalg.norm(mean) + deviations * np.sqrt(max(np.linalg.eigvalsh(covariance)[-1], 0)))


def simplified_bound(shape: Shape, instants: Instants, probability: float, interpretation: str) -> Quantile:
    """The size of the mean, plus as many deviations along the widest axis as a round Gaussian needs."""
    deviations = float(np.sqrt(special.chdtri(len(shape.lean()), 1 - probability)))
    if interpretation == "ensemble":
        peaks = member_peaks(shape, instants)
        return Quantile(float((peaks.mean(0) + deviations * peaks.std(0)).max()))
    members = worst_members(shape) if interpretation == "temporal" else [shape]
    return Quantile(max(_by_moments(one, instants, deviations) for one in members))


def exact_bound(shape: Shape, instants: Instants, probability: float, interpretation: str) -> Quantile:
    # With nothing that varies in time, every instant is the worst. One factor's own quantiles need no inversion.
    if interpretation == "ensemble" and not (shape.is_steady and shape.factors > 1):
        peaks = member_peaks(shape, instants).max(1)
        return Quantile(float(np.quantile(peaks, probability, method="inverted_cdf")), shape.factors > 1)
    members = worst_members(shape) if interpretation == "temporal" else [shape]
    return max(shape_quantile(one, instants, probability) for one in members)


def error_sizes(shape: Shape, instants: Instants, probability: float, interpretation: str, count: int) -> np.ndarray:
    """Samples of the size that an interpretation takes its quantile of."""
    if interpretation == "ensemble":
        return member_peaks(shape, instants, count).max(1)
    members = worst_members(shape) if interpretation == "temporal" else [shape]
    return max((sampled_lengths(one, instants, count) for one in members), key=lambda x: np.quantile(x, probability))


def choose_instants(varies: bool, samples: int | None, is_even: bool) -> Instants:
    """One, if nothing varies. Otherwise a short window's own samples, or cells that shrink towards its centre.

    The two ends come with no weight, for the worst instant. If the error's size `is_even` in u, one half will do.
    """
    if not varies:
        return Instants(np.zeros(1), np.ones(1), np.zeros(1))
    if samples and samples <= 128:
        return Instants((np.arange(samples) + 0.5) / samples - 0.5, np.full(samples, 1 / samples), np.zeros(samples))
    edges = np.append(0, np.append(0.5 ** np.arange(12, 7, -1), np.linspace(0, 0.5, 65)[1:]))
    edges = np.concatenate([[] if is_even else [-0.5, *-edges[:0:-1]], edges, [0.5]])
    return Instants((edges[1:] + edges[:-1]) / 2, np.diff(edges) / np.ptp(edges), np.diff(edges))
