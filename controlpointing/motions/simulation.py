"""Records drawn from a motion."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import PointingError
from ..units import time_span
from .base import require_step
from .conversion import motion_in
from .record import Record

_MOST_VALUES = 500_000_000


def simulate(
    sys: object,
    duration: float,
    dt: float,
    *,
    noise: ArrayLike | None = None,
    rng: np.random.Generator | int | None = None,
    unit: Any = None,
) -> Record:
    """Draw a record of any motion, from its stationary state.

    There is no start-up transient, and what is faster than the step is aliased, not lost. A system under white noise is
    stepped exactly. Other motions are drawn from their spectra: a digital loop's averaged over the phase of its clock,
    and a record's by Welch's estimate.

    Parameters
    ----------
    sys : motion or dict of motions
        With a finite accuracy: no integrator that shows, and in continuous time no feedthrough.
    duration : float
        In seconds. The record has round(duration / dt) samples, from time zero.
    dt : float
        The step in seconds; for a sampled motion, its own.
    noise, unit : optional
        As for `pointing_metrics`.
    rng : numpy.random.Generator or int, optional
        A generator or a seed.

    Examples
    --------
    >>> cp.simulate(cp.examples.mimo(), 60, 0.01, rng=1)
    <Record of y[0], y[1]: 6000 samples of 0.01 s in 1 run(s)>
    """
    dt = time_span(dt, "dt")
    count, motion = round(min(time_span(duration, "duration") / dt, 1e18)), motion_in(sys, noise, unit)
    require_step(motion, dt)
    if count < 3 or count * len(motion.output_labels) > _MOST_VALUES:
        raise PointingError(
            f"duration / dt gives {count:,} samples. Choose them for at least 3, and at most {_MOST_VALUES:,} values."
        )
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise PointingError(f"rng cannot be {rng!r}. Pass a whole number from 0 up, or a numpy Generator.") from None
    samples = motion.sample_path(count, dt, generator)
    return Record(np.arange(count) * dt, samples, outputs=motion.output_labels, unit=motion.unit)
