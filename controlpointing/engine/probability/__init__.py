"""Quantiles of the error in a window.

`instants` traces how a covariance changes across the window, as a `Profile`. `gaussian` takes the mixture of Gaussians
that a profile stands for, and finds the length that it keeps within.
"""

from .gaussian import length_quantile
from .instants import Profile, add_profiles, trace_profile

__all__ = ["Profile", "add_profiles", "length_quantile", "trace_profile"]
