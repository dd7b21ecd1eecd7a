"""State-space matrices, before any decomposition.

`realisation` makes them from transfer functions, `structure` reads their zero pattern and splits them into uncoupled
`Part`s, and `stepping` advances a part exactly in time.
"""

from .realisation import realise
from .stepping import draw, repeat_step
from .structure import (
    MOST_COUPLED,
    Part,
    balancing_scale,
    block_triangular,
    continuous_poles,
    decay,
    joined,
    magnitude,
    schur_by_blocks,
    transfer_variable,
    uncoupled_parts,
)

__all__ = [
    "MOST_COUPLED",
    "Part",
    "balancing_scale",
    "block_triangular",
    "continuous_poles",
    "decay",
    "draw",
    "joined",
    "magnitude",
    "realise",
    "repeat_step",
    "schur_by_blocks",
    "transfer_variable",
    "uncoupled_parts",
]
