"""The time after a slew from which every exposure meets its limits."""

from typing import Any, cast

import numpy as np

from ..engine import Windowed
from ..errors import PointingError, caution
from ..motions import Record, motion_in, ticks_around
from ..windows import ACCURACY, metric_named
from .limits import Requirement
from .verdicts import listed_entries


def _first_good(record: Record, requirement: Requirement, exposure: float) -> float:
    """The start of the window after the last one that fails."""
    metric, (groups, _, limits) = metric_named(requirement.metric, requirement.separation), requirement.rows(record)
    counts = np.unique(np.maximum(ticks_around(exposure, record.dt), 3))
    settled = -np.inf
    for count in [3] if metric.window == ACCURACY else counts:
        [term] = record.distribution(metric, count * record.dt)
        starts, squares = (windows := cast(Windowed, term.observed)).squares(term.metric)
        failing = np.any([squares[axes].sum(0) > limit**2 for axes, limit in zip(groups, limits, strict=True)], 0)
        after = np.flatnonzero(failing).max(initial=-1) + 1
        settled = max(settled, record.time[starts[after]] if after < len(starts) else np.inf)
    if metric.window != ACCURACY:
        _warn_of_unjudged(windows, settled)
    return float(settled)


def _warn_of_unjudged(windows: Windowed, settled: float) -> None:
    runs, time = windows.timeline.runs, windows.timeline.time
    if len(short := runs[(np.ptp(runs, axis=1) < windows.count) & (time[runs[:, 0]] > settled)]):
        caution(
            f"Gaps leave {np.ptp(short, axis=1).sum():,} samples after {time[short[0, 0]]:g} s in runs shorter than "
            f"the exposure of {windows.exposure:g} s, so they are not judged and the record may not have settled. "
            "Fill the gaps, or add a limit on accuracy."
        )


def settling_time(record: object, requirements: object, *, unit: Any = None) -> float:
    """Find the earliest start from which every window of a record meets some limits.

    Accuracy is judged at each instant; displacement, smear and stability by their size; and smitter and jitter by their
    RMS in the window. Every window must pass, so a requirement's confidence plays no part.

    Parameters
    ----------
    record : Record or control.TimeResponseData
        The error, and not the attitude: subtract the target first.
    requirements : Requirement, or a sequence or dict of them
    unit : str, unit or list, optional
        As for `verify`.

    Returns
    -------
    float
        In seconds on the record's own clock, to one sample; inf if even the last window fails.

    Warns
    -----
    PointingWarning
        If the record ends before it has settled.

    Examples
    --------
    >>> time = np.arange(10_000) / 1000
    >>> print(cp.settling_time(cp.Record(time, np.exp(-time)), cp.Requirement("APE", 0.01, 1)))
    4.606
    """
    moving, limits = motion_in(record, None, unit), listed_entries(requirements)
    if not isinstance(moving, Record):
        raise PointingError(
            f"Settling is a transient, which a {type(record).__name__} does not hold. Pass a Record, or a time "
            "response such as that of control.forced_response."
        )
    if not limits or not all(isinstance(one, Requirement) for one in limits):
        raise PointingError(
            "requirements must hold one or more Requirement objects. Check the other kinds with verify."
        )
    settled = max(_first_good(moving, one, T) for one in limits for T in np.ravel(one.exposure))
    if settled == np.inf:
        caution(
            "The record's last window still fails a limit, so it has not settled. Use a longer record, and check that "
            "it holds the error from the target."
        )
    return settled
