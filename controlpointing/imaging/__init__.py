"""From covariances to image quality: transfer functions and point spread functions."""

from .otf import motion_otf
from .psf import motion_psf

__all__ = ["motion_otf", "motion_psf"]
