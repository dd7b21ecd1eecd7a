"""A linear model from a file's variables.

`search` finds the one that is meant, `matrices` or `fractions` reads its dynamics, and `fields` its time base and
names. `reader` makes the python-control system.
"""

from .reader import read_model

__all__ = ["read_model"]
