"""From covariances to image quality.

`parts` turns a result into a `Blur` for each exposure, from its covariances or its distribution. A blur gives its
transfer function to `otf` and its light to `psf`, by the closed forms in `formulas`.
"""

from .otf import motion_otf
from .parts import PARTS, blurs_of, image_unit
from .psf import motion_psf

__all__ = ["PARTS", "blurs_of", "image_unit", "motion_otf", "motion_psf"]
