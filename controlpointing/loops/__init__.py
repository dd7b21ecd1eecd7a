"""The pointing loop, its components and its shaping filters.

`blocks` checks each block and fits it to its place, and `closing` joins them. `PointingLoop` then gives the systems
from any entry to the image, which are motions like any other.
"""

from .blocks import as_block, frequency_response, state_space
from .closing import ENTRIES
from .components import flexible_body, pd_controller, reaction_wheels, star_tracker
from .filters import gyro_drift, lowpass_filter, peak_filter
from .loop import PointingLoop

__all__ = [
    "ENTRIES",
    "PointingLoop",
    "as_block",
    "flexible_body",
    "frequency_response",
    "gyro_drift",
    "lowpass_filter",
    "pd_controller",
    "peak_filter",
    "reaction_wheels",
    "star_tracker",
    "state_space",
]
