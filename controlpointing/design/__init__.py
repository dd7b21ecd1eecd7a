"""Choosing a design that meets requirements.

`parameters` maps named gains to one vector. `tuning` builds the motion at each trial vector, has the requirements
judge it, and hands their ratios to the engine's search.
"""

from .tuning import tune

__all__ = ["tune"]
