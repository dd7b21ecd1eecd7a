"""The pointing loop, its components and its shaping filters."""

from .components import flexible_body, pd_controller, reaction_wheels, star_tracker
from .filters import gyro_drift, lowpass_filter, peak_filter
from .loop import PointingLoop

__all__ = [
    "PointingLoop",
    "flexible_body",
    "gyro_drift",
    "lowpass_filter",
    "pd_controller",
    "peak_filter",
    "reaction_wheels",
    "star_tracker",
]
