"""From covariances to image quality.

`parts` turns a result into a `Blur` for each exposure, from its covariances or its distribution. A blur gives its
transfer function to `otf` and its light to `psf`, by the closed forms in `formulas`.
"""

from .otf import MotionOTF, motion_otf
from .parts import PARTS, blurs_of, image_unit
from .psf import Kernel, motion_psf

__all__ = ["Kernel", "MotionOTF", "PARTS", "blurs_of", "image_unit", "motion_otf", "motion_psf"]
