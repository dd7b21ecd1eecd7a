"""Trade studies: what makes a metric, which design is better, and whether it meets its requirements."""

from .budget import pointing_budget
from .comparison import compare_loops
from .cumulative import cumulative_variance
from .longest import longest_exposure
from .modes import mode_contributions
from .requirements import MTFRequirement, Requirement, verify
from .sweeps import sweep
from .tuning import tune

__all__ = [
    "MTFRequirement",
    "Requirement",
    "compare_loops",
    "cumulative_variance",
    "longest_exposure",
    "mode_contributions",
    "pointing_budget",
    "sweep",
    "tune",
    "verify",
]
