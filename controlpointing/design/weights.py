"""A metric's weight as a filter."""

import control as ct
import numpy as np

from ..checks import whole_number
from ..engine import window_filter
from ..loops import state_space
from ..units import time_span
from ..windows import metric_named

_ORDERS = range(4, 41)


def weighting_filter(
    metric: str, exposure: float, *, order: int = 10, separation: float | None = None
) -> ct.StateSpace:
    """A stable filter whose squared gain is a metric's weight, for your own `h2syn`, `hinfsyn` or `mixsyn`.

    The squared H2 norm of a system in series with it is that system's variance in the metric. Smear is the line's whole
    rise, and not its share. At order 10, smitter's weight is within 0.7 % of its own size at every frequency, and
    jitter's within 1.5 %. The others are exact at low frequency, and stray above about `order` / `exposure` rad/s.

    Parameters
    ----------
    metric : str
        A metric's name or ECSS name.
    exposure : float
        In seconds.
    order : int
        From 4 to 40. Accuracy needs no states, and stability twice as many.
    separation : float, optional
        For stability, in seconds.

    Examples
    --------
    >>> weighted = cp.weighting_filter("jitter", 0.1) * cp.examples.first_order()
    >>> print(cp.pointing_metrics(weighted, 1).rms("accuracy").round(3))
    [0.082]
    """
    chosen, T = metric_named(metric, separation), time_span(exposure, "exposure")
    A, B, C, D, _ = window_filter(chosen.window, T, whole_number(order, "order", _ORDERS[0], _ORDERS[-1]))
    gain = np.sqrt(chosen.gain(np.array(T), None))
    return state_space(A, B[:, None], gain * C[None], [[gain * D]], outputs=[chosen.name])
