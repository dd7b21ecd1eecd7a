"""The time stamps of a record: its step, its gaps, and where windows fit."""

import numpy as np

from ...errors import PointingError
from .sliding import spread_over

_GAP = 1.5


class Timeline:
    """Rising times, cut into runs at each gap and each `missing` sample.

    Attributes
    ----------
    dt : float
    runs : ndarray, shape (runs, 2)
        The first sample of each run, and the one after its last.
    uneven_time : ndarray or None
        The times, unless they are even to within their own rounding. Then sample numbers are the better clock.
    """

    def __init__(self, time: np.ndarray, missing: np.ndarray) -> None:
        steps = np.diff(time)
        if len(time) < 2:
            raise PointingError("The record has only one sample. Give it enough for several exposures.")
        if steps.min() <= 0:
            at = int(np.argmax(steps <= 0)) + 1
            raise PointingError(
                f"time must rise, but it repeats or goes backward at sample {at} ({time[at]:.15g} s). "
                "Sort the samples, and remove or average those that share a time."
            )
        shortest, longest = steps.min(), steps.max()
        rounding = max(4 * np.spacing(max(-time[0], time[-1])), 1e-11 * shortest)
        self.time, self.dt = time, float(shortest if longest - shortest <= rounding else np.median(steps))
        joined = steps <= _GAP * self.dt + min(rounding, self.dt / 100)
        even = steps.max(where=joined, initial=0) - shortest <= rounding
        self.uneven_time = None if even else time
        if even:
            self.dt = _mean_step(time, _runs(joined, np.ones(len(time), bool)), rounding)
        else:
            self.dt = _typical_step(steps[joined], self.dt)
        self.runs = _runs(joined & ~missing[1:] & ~missing[:-1], ~missing)

    def elapsed(self, index: np.ndarray) -> np.ndarray:
        """The time, in steps, from the first sample in each row of `index`."""
        if self.uneven_time is None:
            return index[:1] - index[0, 0]
        return (self.time[index] - self.time[index[:, :1]]) / self.dt

    def covered(self, count: int) -> int:
        """How many samples lie in some window of `count`."""
        lengths = np.ptp(self.runs, axis=1)
        return int(lengths[lengths >= count].sum())

    def stray(self, count: int) -> float:
        """How far the true lengths of windows stray from `count` steps: the RMS, in steps."""
        if self.uneven_time is None:
            return 0.0
        starts = spread_over(self.runs, count, count)[0]
        return float(np.sqrt(np.mean(((self.time[starts + count - 1] - self.time[starts]) / self.dt - count + 1) ** 2)))

    def window_at(self, start: float | None, count: int) -> int:
        """The first sample of the window that begins at a time, or of the first window."""
        starts = spread_over(self.runs, count, 1)[0]
        first = int(starts[0 if start is None else abs(self.time[starts] - start).argmin()])
        if start is not None and abs(self.time[first] - start) > self.dt:
            raise PointingError(
                f"An exposure that starts at {start:.15g} s would span a gap or an end of the record. "
                f"The nearest start that fits is {self.time[first]:.15g} s."
            )
        return first

    def pairs(self, count: int, separation: float) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of the windows whose centres lie `separation` apart, to half a step. A gap may lie between."""
        starts = spread_over(self.runs, count, 1)[0]
        centres = (self.time[starts] - self.time[0] + (self.time[starts + count - 1] - self.time[0])) / 2
        later = np.searchsorted((centres[1:] + centres[:-1]) / 2, centres + separation)
        earlier = np.flatnonzero(abs(centres[later] - centres - separation) <= self.dt / 2)
        if not len(earlier):
            raise PointingError(
                f"The record is too short to hold two exposures {separation:g} s apart. Use a shorter separation."
            )
        return earlier, later[earlier]


def _runs(joined: np.ndarray, present: np.ndarray) -> np.ndarray:
    first, last = np.append(True, ~joined) & present, np.append(~joined, True) & present
    return np.column_stack([np.flatnonzero(first), np.flatnonzero(last) + 1])


def _typical_step(steps: np.ndarray, median: float) -> float:
    """The median, unless it is plainly biased: a 300 Hz clock stamped in milliseconds has a median of 3 ms."""
    mean = float(steps.mean())
    return mean if abs(mean - median) > max(1e-3 * median, 6 * steps.std() / np.sqrt(len(steps))) else median


def _mean_step(time: np.ndarray, runs: np.ndarray, rounding: float) -> float:
    """The step of an even clock, to as many digits as its stamps support: Unix time blurs a single step."""
    steps = int((np.ptp(runs, axis=1) - 1).sum())
    step = float((time[runs[:, 1] - 1] - time[runs[:, 0]]).sum() / steps)
    short = (float(f"{step:.{digits}g}") for digits in range(1, 18))
    return next(value for value in short if abs(value - step) <= min(rounding, 1e-3 * step) * len(runs) / steps / 4)
