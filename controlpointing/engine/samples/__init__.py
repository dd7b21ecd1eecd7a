"""Sliding windows over a record.

`timeline` cuts the time stamps into runs with no gap, and `sliding` fits polynomials to every window in them.
`Windowed` is the way in: it turns the fits for one length of window into values, means and observations.
"""

from .frequency import filtered, settling, welch
from .timeline import Timeline
from .windowed import FEW_WINDOWS, MOST_RESIDUALS, Windowed

__all__ = ["FEW_WINDOWS", "MOST_RESIDUALS", "Timeline", "Windowed", "filtered", "settling", "welch"]
