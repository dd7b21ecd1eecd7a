"""A feedback loop by its blocks' frequency responses, which need no realisation.

1. Each block is one of the `responses`. A `Ring` (`ring`) joins them, with any delay and any clock.
2. A `Scan` (`scan`) follows det(I + L) over all frequencies. That decides stability, and shows where the closed
   loop's poles lie. `margins` and `disks` search its panels.
3. `paths` leads a source to the outputs. `analogue` integrates its density, and `digital` does so under a clock, with
   `bands` to sum over the aliases. `tones` does the same for lines.

Arrays here lead with an axis of two `twins`: the value, and the same computed from data shaken by their error.
"""

from .analogue import AnalogueDensity
from .digital import DigitalDensity
from .disks import disk_peaks
from .margins import loop_margins
from .paths import Paths, Source, opened, white_noise
from .responses import DataResponse, ModelResponse, Response
from .ring import ACTUATOR, Ring, whole_ticks
from .scan import Scan, spectral_radius
from .tones import loop_lines
from .twins import solved

__all__ = [
    "ACTUATOR",
    "AnalogueDensity",
    "DataResponse",
    "DigitalDensity",
    "ModelResponse",
    "Paths",
    "Response",
    "Ring",
    "Scan",
    "Source",
    "disk_peaks",
    "loop_lines",
    "loop_margins",
    "opened",
    "solved",
    "spectral_radius",
    "white_noise",
    "whole_ticks",
]
