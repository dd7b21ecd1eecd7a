"""A spectrum from a table.

`header` reads the units and conventions that the table states, and `reader` converts to one-sided power per Hz.
"""

from .reader import read_spectrum

__all__ = ["read_spectrum"]
