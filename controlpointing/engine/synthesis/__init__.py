"""The linear controller with the least worst ratio of variance to limit, and a bound that none can beat.

1. `weights` turns each window into a filter, and `plant` puts those on the plant's outputs.
2. Any weighted sum of variances is then an LQG problem (`lqg`, `riccati`).
3. `shares` finds the weights at which the sum meets the worst ratio. The sum at any weights is a lower bound.
4. `reduction` cuts the controller's order.
"""

from .lqg import Lqg
from .plant import Generalised, hidden_poles, weighted
from .reduction import reductions
from .riccati import NoSolution
from .shares import Limits, balance
from .weights import Filter, excess_filter, window_filter

__all__ = [
    "Filter",
    "Generalised",
    "Limits",
    "Lqg",
    "NoSolution",
    "balance",
    "excess_filter",
    "hidden_poles",
    "reductions",
    "weighted",
    "window_filter",
]
