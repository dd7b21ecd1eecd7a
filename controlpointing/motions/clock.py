"""From windows to metrics, and from the times asked for to those that a sampled motion can keep."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from ..engine import Estimate, Vetted
from ..errors import PointingError
from ..windows import Metric, Stability, Window

#: An exposure needs this many to tell smear from jitter.
FEWEST_SAMPLES = 3


def whole_samples(exposure: np.ndarray, dt: float | None) -> np.ndarray:
    """The exposures as they are used."""
    if not dt:
        return exposure
    samples = np.round(exposure / dt)
    if samples.min() < FEWEST_SAMPLES:
        raise PointingError(
            f"An exposure of {exposure.min():g} s holds fewer than 3 samples of {dt:g} s, too few to tell "
            f"smear from jitter. Use at least {3 * dt:g} s, or sample faster."
        )
    return samples * dt


def on_grid(metric: Metric, dt: float | None) -> Metric:
    """The metric as it is used: sampled exposures are a whole number of samples apart."""
    if not (dt and isinstance(metric.window, Stability)):
        return metric
    if (steps := round(metric.window.separation / dt)) < 1:
        raise PointingError(f"A separation of {metric.window.separation:g} s is too short: use at least dt = {dt:g} s.")
    return Metric(metric.name, Stability(steps * dt))


def in_metrics(
    weigh: Callable[..., Estimate], metrics: Sequence[Metric], exposure: np.ndarray, dt: float | None
) -> Estimate:
    """Call `weigh` once, for the distinct windows, and scale its values into the metrics."""
    exposure = whole_samples(exposure, dt)
    windows, index, gains = _plan(tuple(metrics), exposure.astype(float, copy=False).tobytes(), dt)
    value, error = found = weigh(list(windows), exposure)
    gains = gains.reshape(*gains.shape, *[1] * (value.ndim - 2))
    with np.errstate(over="ignore"):
        kind = Vetted if isinstance(found, Vetted) else Estimate  # A gain changes no relative error.
        return kind(value.take(index, 0) * gains, error.take(index, 0) * gains)


@lru_cache(maxsize=8)
def _plan(
    metrics: tuple[Metric, ...], times: bytes, dt: float | None
) -> tuple[tuple[Window, ...], np.ndarray, np.ndarray]:
    """The distinct windows, and each metric's place among them and gains. A study asks the same of every design."""
    exposure, places = np.frombuffer(times), dict[Window, int]()
    index = [places.setdefault(on_grid(metric, dt).window, len(places)) for metric in metrics]
    with np.errstate(over="ignore"):
        gains = [metric.gain(exposure, dt) + 0 * exposure for metric in metrics]
    return tuple(places), np.array(index), np.array(gains)
