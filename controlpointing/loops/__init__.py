"""The pointing loop, its motion, its components and its shaping filters.

1. `blocks` and `plants` check each block, and a `Layout` fits them together.
2. `Feedback` closes the loop: in state space (`closing`) or by the engine's responses. It decides stability, and
   `margins` reads it.
3. `entries` says where each source enters, and `views` which outputs are wanted. `routes` leads from the one to the
   other, and a `LoopMotion` holds the result.
"""

from .blocks import state_space
from .components import flexible_body, pd_controller, reaction_wheels, star_tracker
from .estimation import estimation_error
from .filters import gyro_drift, lowpass_filter, peak_filter
from .loop import PointingLoop
from .margins import MARGIN_HEADINGS, worst_margins
from .motion import LoopMotion

__all__ = [
    "LoopMotion",
    "MARGIN_HEADINGS",
    "PointingLoop",
    "estimation_error",
    "flexible_body",
    "gyro_drift",
    "lowpass_filter",
    "pd_controller",
    "peak_filter",
    "reaction_wheels",
    "star_tracker",
    "state_space",
    "worst_margins",
]
