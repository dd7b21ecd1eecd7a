"""What makes a metric, and which design is better.

A `Breakdown` splits one motion's metrics: by source (`budget`), by mode (`modes`) or by frequency (`cumulative`).
`comparison` sets a few loops side by side, and `sweeps` measures whatever a user's function builds for many `cases`.
`worst` searches a box of them.
"""

from .budget import pointing_budget
from .cases import call, check_callable, described, rounded
from .comparison import compare_loops
from .cumulative import cumulative_variance
from .modes import mode_contributions
from .sweeps import sweep
from .workers import progress_bar
from .worst import worst_case

__all__ = [
    "call",
    "check_callable",
    "compare_loops",
    "cumulative_variance",
    "described",
    "mode_contributions",
    "pointing_budget",
    "progress_bar",
    "rounded",
    "sweep",
    "worst_case",
]
