"""A spectrum from a table.

`header` finds the frequencies and their unit, `levels` reads what each column's numbers are, and `reader` converts to
one-sided power per Hz.
"""

from .reader import read_spectrum

__all__ = ["read_spectrum"]
