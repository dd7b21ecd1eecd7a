"""The first exposure at which a metric reaches its limit."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import maximum_filter1d

from ..checks import Outputs
from ..errors import PointingError, caution, gathered_cautions
from ..motions import clocks, motion_in, ticks_around
from ..units import time_span
from .limits import MTFRequirement, Requirement

#: The value over the limit at some exposures, ``[exposure, row]``.
Ratios = Callable[[np.ndarray], np.ndarray]

_PER_DECADE, _PRECISION, _MOST_POINTS = 24, 1e-11, 20_000
#: Uneven, so that no ripple can keep in step with the points.
_SPLITS = np.array([0.2113, 0.4472, 0.7321])


def _stretches(rates: np.ndarray, shortest: float, longest: float) -> Iterator[np.ndarray]:
    """Overlapping grids of exposures: dense around the motion's time scales, and sparse far beyond them."""
    scales = 1 / np.concatenate([abs(rates[rates != 0]), -rates.real[rates.real < 0]])
    scales = np.concatenate([scales, [limit for limit in (shortest, longest) if 0 < limit < np.inf]])
    low, high = np.log10([scales.min(), scales.max()] if len(scales) else [1, 1]) + [-2, 2]
    dense = np.arange(low, high, 1 / _PER_DECADE)
    grid = 10 ** np.concatenate([low - np.arange(14, 0, -1), dense, high + np.arange(16)])
    grid = np.unique(np.clip(grid, shortest, longest))
    for start in range(0, max(len(grid) - 4, 1), 3 * _PER_DECADE):
        yield grid[start : start + 3 * _PER_DECADE + 4]


def _doubtful(T: np.ndarray, ratio: np.ndarray) -> np.ndarray:
    """The intervals in which the curve might reach 1, given how far the points nearby stray from a smooth line."""
    x, stray = np.log(T)[:, None], np.zeros_like(ratio)
    between = ratio[:-2] + (ratio[2:] - ratio[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    stray[1:-1] = abs(ratio[1:-1] - between)
    reach = (ratio + 2 * maximum_filter1d(stray, 7, axis=0)).max(1)
    return (np.maximum(reach[:-1], reach[1:]) >= 1) & (np.diff(T) > _PRECISION * T[1:])


def _first_crossing(ratios: Ratios, T: np.ndarray, dt: float | None) -> float:
    """Refine a grid wherever a peak or a ripple could hide, up to the first point that reaches the limit."""

    def whole(times: np.ndarray) -> np.ndarray:
        return np.unique(np.round(times / dt) * dt if dt else times)

    ratio = ratios(T := whole(T))
    while True:
        reached = np.flatnonzero(ratio.max(1) >= 1)
        end = reached[0] + 1 if len(reached) else len(T)
        k = np.flatnonzero(_doubtful(T[: end + 2], np.minimum(ratio[: end + 2], 2))[: end - 1])
        new = np.setdiff1d(whole(T[k, None] * (T[k + 1] / T[k])[:, None] ** _SPLITS), T)
        if not len(new):
            return float(T[end - 1]) if len(reached) else np.inf
        if len(T) + len(new) > _MOST_POINTS:
            raise PointingError(
                f"The metric stays so near the limit around {new[0]:g} s that its first crossing cannot be told. "
                "Move the limit a little."
            )
        place = np.searchsorted(T, new)
        T, ratio = np.insert(T, place, new), np.insert(ratio, place, ratios(new), 0)


def _as_limit(
    metric: str, limit: float, frequency: float | None, part: str | None, **options: object
) -> Requirement | MTFRequirement:
    given = {name: value for name, value in options.items() if value is not None}
    if not (isinstance(metric, str) and metric.lower() == "mtf"):
        if frequency is not None or part is not None:
            raise PointingError(f"frequency and part belong to the metric 'mtf'. Leave them out for {metric}.")
        return Requirement(metric, limit, 1, **given)  # type: ignore[arg-type]
    if frequency is None or "separation" in given:
        raise PointingError("The metric 'mtf' needs frequency=, in cycles per unit of motion, and has no separation.")
    return MTFRequirement(frequency, limit, 1, part=part or "blur", **given)  # type: ignore[arg-type]


def longest_exposure(
    motion: object,
    metric: str,
    limit: float,
    *,
    noise: ArrayLike | None = None,
    separation: float | None = None,
    outputs: Outputs = None,
    frequency: float | None = None,
    part: str | None = None,
    unit: Any = None,
) -> float:
    """Find the first exposure at which any output's RMS, its mean included, reaches a limit.

    Smear rises and then falls with exposure, and resonances make it ripple, so a longer exposure may pass again.

    Parameters
    ----------
    motion : motion, PointingMetrics or Budget
        Anything that `pointing_metrics` takes.
    metric : str
        A metric's name or ECSS name; or "mtf", to find where the MTF in the worst direction falls to `limit`.
    limit : float or quantity
        As for `Requirement`, or a value of the MTF.
    noise, unit : optional
        As for `pointing_metrics`.
    separation, outputs : optional
        As for `Requirement`.
    frequency, part : optional
        For "mtf", as for `MTFRequirement`.

    Returns
    -------
    float
        Seconds: inf if the limit is never reached, and 0 if even the shortest exposures reach it. For sampled motion,
        the first whole number of samples that reaches it; `verify` fails from just beyond the count before.

    Examples
    --------
    >>> print(round(cp.longest_exposure(cp.examples.first_order(), "jitter", 0.1), 4))
    0.1501
    """
    requirement = _as_limit(metric, limit, frequency, part, separation=separation, outputs=outputs)
    moving = motion_in(motion, noise, unit)

    def ratios(exposure: np.ndarray) -> np.ndarray:
        return requirement.judge(moving, exposure).ratio

    rates, shortest, longest = moving.time_scales()
    if separation is not None:
        apart = time_span(separation, "separation")
        longest -= max((float(ticks_around(apart, dt)[1]) * dt for dt in clocks(moving)), default=apart)
    longest = max(longest, shortest)
    grids = list(_stretches(rates, shortest, longest))
    with gathered_cautions():
        first, crossings = grids[0][0], (_first_crossing(ratios, grid, moving.dt) for grid in grids)
        found = next((T for T in crossings if np.inf > T), np.inf)
    if found < np.inf:
        ratios(np.array([found]))  # Only the warnings at the answer concern the user.
    elif longest < np.inf:
        caution(f"The limit is not reached up to {longest:g} s, and the record shows nothing of longer exposures.")
    if found <= first * (1 + 1e-9) and shortest:
        caution(f"The limit is reached at the shortest exposure that the samples can show, {found:g} s. Sample faster.")
    return 0.0 if found <= first and not shortest else found
