"""Quantiles of the error in a window.

A Gaussian sum is a `Profile` (`instants`) of its covariance across the window, and `gaussian` finds the length that it
keeps within. Any other sum is built from `shapes` and `compound` ones, with random factors as `cells`. `inversion`
finds its quantile, and `interpretations` says over what: time, the ensemble, or both.
"""

from .cells import Cells, Factor
from .compound import Scaled, Sum, mapped
from .gaussian import length_quantile
from .instants import Profile, add_profiles, trace_profile
from .interpretations import INTERPRETATIONS, RULES, choose_instants, error_sizes, exact_bound, simplified_bound
from .shapes import Gaussian, Instants, Line, Observed, Shape, Sinusoids

__all__ = [
    "Cells",
    "Factor",
    "Gaussian",
    "INTERPRETATIONS",
    "Instants",
    "Line",
    "Observed",
    "Profile",
    "RULES",
    "Scaled",
    "Shape",
    "Sinusoids",
    "Sum",
    "add_profiles",
    "choose_instants",
    "error_sizes",
    "exact_bound",
    "length_quantile",
    "mapped",
    "simplified_bound",
    "trace_profile",
]
