"""Arrays in, covariances out. Nothing here knows of python-control, pandas or plots.

A model goes to `modal`, a density or lines to `spectral`, a loop to `feedback` and a record to `samples`. Each returns
an `Estimate`: values with their errors. `probability` turns covariances into quantiles, `search` is the optimiser,
`paper` holds the published algorithms, and `statespace` and `precise` hold the linear algebra that the others share.
"""

from .estimate import EPS, STRIP, Estimate, add_up, relative_error, semidefinite, variances
from .feedback import loop_margins
from .modal import DrivenSystem, LinearSystem, ModeShares, OneInput, Resolvent
from .paper import by_exponential, by_trapezoids, displacement_alone
from .probability import Profile, add_profiles, length_quantile, trace_profile
from .samples import FEW_WINDOWS, MOST_RESIDUALS, Timeline, Windowed
from .search import Search, Trial
from .spectral import (
    Density,
    Lines,
    MeasuredResponse,
    Span,
    TabulatedDensity,
    Transfer,
    frequency_grid,
    interpolate,
    model_series,
)
from .statespace import MOST_COUPLED, Part, draw, joined, realise, transfer_variable, uncoupled_parts

__all__ = [
    "Density",
    "DrivenSystem",
    "EPS",
    "Estimate",
    "FEW_WINDOWS",
    "LinearSystem",
    "Lines",
    "MOST_COUPLED",
    "MOST_RESIDUALS",
    "MeasuredResponse",
    "ModeShares",
    "OneInput",
    "Part",
    "Profile",
    "Resolvent",
    "STRIP",
    "Search",
    "Span",
    "TabulatedDensity",
    "Timeline",
    "Transfer",
    "Trial",
    "Windowed",
    "add_profiles",
    "add_up",
    "by_exponential",
    "by_trapezoids",
    "displacement_alone",
    "draw",
    "frequency_grid",
    "interpolate",
    "joined",
    "length_quantile",
    "loop_margins",
    "model_series",
    "realise",
    "relative_error",
    "semidefinite",
    "trace_profile",
    "transfer_variable",
    "uncoupled_parts",
    "variances",
]
