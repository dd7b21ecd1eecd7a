"""A linear model from a file's variables.

`search` finds the one that is meant, and `objects` lays its properties flat. `matrices` or `fractions` reads its
dynamics, `timebase` its period, and `fields` its names and delays. `reader` makes the python-control system.
"""

from .reader import read_model

__all__ = ["read_model"]
