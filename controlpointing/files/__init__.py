"""Readers for users' models, records and spectra."""

from .model import read_model
from .record import read_record
from .spectrum import read_spectrum

__all__ = ["read_model", "read_record", "read_spectrum"]
