"""Readers for users' models, records and spectra."""

from .model import read_model

__all__ = ["read_model"]
