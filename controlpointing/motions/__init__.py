"""The kinds of motion. Each answers the protocol in `base`, and registers with `as_motion` the types it takes."""

from .base import Motion, as_motion
from .modal import ModalModel
from .record import Record
from .simulation import simulate
from .spectrum import Spectrum
from .system import SystemMotion, as_system
from .tones import Tones, wheel_tones
from .total import Total

__all__ = [
    "ModalModel",
    "Motion",
    "Record",
    "Spectrum",
    "SystemMotion",
    "Tones",
    "Total",
    "as_motion",
    "as_system",
    "simulate",
    "wheel_tones",
]
