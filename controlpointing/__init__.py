"""Displacement, smear and jitter covariances of pointing systems, for python-control."""

from . import examples
from .errors import PointingError, PointingWarning, UnstableSystemError
from .files import read_model
from .loops import (
    PointingLoop,
    flexible_body,
    gyro_drift,
    lowpass_filter,
    pd_controller,
    peak_filter,
    reaction_wheels,
    star_tracker,
)
from .metrics import PointingMetrics, displacement_covariance, pointing_metrics
from .motions import ModalModel, Record, Spectrum, Tones, simulate, wheel_tones

__version__ = "0.1.0"

__all__ = [
    "ModalModel",
    "PointingError",
    "PointingLoop",
    "PointingMetrics",
    "PointingWarning",
    "Record",
    "Spectrum",
    "Tones",
    "UnstableSystemError",
    "displacement_covariance",
    "examples",
    "flexible_body",
    "gyro_drift",
    "lowpass_filter",
    "pd_controller",
    "peak_filter",
    "pointing_metrics",
    "reaction_wheels",
    "read_model",
    "simulate",
    "star_tracker",
    "wheel_tones",
]
