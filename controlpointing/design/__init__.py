"""Choosing a controller.

A `Problem` is a loop's motion with the controller cut out. An `Optimiser` gives it to the engine's synthesis and judges
the result exactly; `synthesis` and `frontier` present that. `tuning` searches the user's own `parameters` against some
`goals`, and `sensitivity` differentiates in them. `weights` offers the filters that synthesis uses.
"""

from .frontier import trade_off
from .sensitivity import parameter_sensitivity
from .synthesis import synthesize
from .tuning import tune
from .weights import weighting_filter

__all__ = ["parameter_sensitivity", "synthesize", "trade_off", "tune", "weighting_filter"]
