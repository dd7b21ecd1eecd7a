"""Readers for users' models, modes, records and spectra. This folder is imported when first used.

`guard` finds the file and bounds its size. `formats` yields its table, its variables or its modes. `record`,
`spectrum`, `model` and `modes` give them meaning, with the help of `headers`, `units` and `names`.
"""

from .guard import located
from .model import read_model
from .modes import read_modes
from .record import read_record
from .spectrum import read_spectrum
from .units import TIME_UNITS, seconds_in

__all__ = ["TIME_UNITS", "located", "read_model", "read_modes", "read_record", "read_spectrum", "seconds_in"]
