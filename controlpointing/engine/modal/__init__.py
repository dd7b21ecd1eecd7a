"""A state-space model by one decomposition.

Start at `noise`, which tries the routes to a metric, quickest first. They all draw on a `LinearSystem` (`system`):

1. `eigen` diagonalises each part once. For a small, clearly stable system, `quick` takes those modes as they are.
2. Otherwise `newton` corrects the `modes`, and `clusters` mends close poles. `decomposition` reads the poles
   (`stability`) and sets the `integrators` apart; where it finds `stiffness`, it first separates the time `scales`.
3. The result is a transfer function in partial `fractions`, which gives the metrics' `sums`, the `residuals` at each
   instant and the modes' `shares`.
4. Where the modes cancel, `resolvent` solves for the frequency response, and the spectrum is integrated.
"""

from .noise import DrivenSystem, OneInput
from .resolvent import Resolvent, SecondOrder
from .shares import ModeShares
from .stiffness import true_poles
from .system import LinearSystem

__all__ = ["DrivenSystem", "LinearSystem", "ModeShares", "OneInput", "Resolvent", "SecondOrder", "true_poles"]
