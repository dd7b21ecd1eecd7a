"""Displacement, smear and jitter covariances of pointing systems, for python-control."""

from .errors import PointingError, PointingWarning, UnstableSystemError

__version__ = "0.1.0"

__all__ = ["PointingError", "PointingWarning", "UnstableSystemError"]
