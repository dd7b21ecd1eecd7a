"""A linear system driven by white noise."""

from collections.abc import Sequence

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import MOST_ENTRIES, noise_root, result_size
from ..engine.estimate import EPS, Estimate
from ..engine.parts import Part, uncoupled_parts
from ..engine.system import LinearSystem
from ..errors import PointingError, caution, listed
from ..windows import Window
from .base import Motion, as_motion
from .models import as_model


def _driven(matrix: np.ndarray, root: np.ndarray | None) -> np.ndarray:
    """A copy of B or D for unit noise. Where correlated inputs cancel, the rounding that is left becomes zero."""
    if root is None or root.ndim == 1:
        return matrix.copy() if root is None else matrix * root
    product = matrix @ root
    return np.where(abs(product) > 8 * EPS * (abs(matrix) @ abs(root)), product, 0)


class SystemMotion(Motion):
    """The output of a system, given as stacks of uncoupled parts, under white noise of intensity `noise`."""

    def __init__(
        self,
        stacks: list[Part],
        D: np.ndarray,
        dt: float | None,
        labels: tuple[list[str], list[str]],
        noise: ArrayLike | None,
    ) -> None:
        self.dt, (self.input_labels, self.output_labels) = dt, labels
        self.states = sum(stack.B.shape[0] * stack.B.shape[1] for stack in stacks)
        result_size(self.states * len(D) * max(D.shape), "The states, outputs and inputs", 8 * MOST_ENTRIES)
        root = None if noise is None else noise_root(noise, D.shape[1])
        self.correlated = root is not None and root.ndim == 2
        stacks = [Part(A.copy(), _driven(B, root), C.copy()) for A, B, C in stacks]
        self.system = LinearSystem(stacks, _driven(D, root), dt)
        for doubt in self.system.doubts:
            caution(doubt)

    def _weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        value, error = self.system.weigh(windows, exposure)
        return Estimate(value[:, :, 0], error[:, :, 0])

    def _accumulate(self, windows: Sequence[Window], exposure: float, omega: np.ndarray) -> Estimate:
        value, error = self.system.accumulate(windows, exposure, omega)
        return Estimate(value[:, :, 0], error[:, :, 0])

    def _rates(self) -> np.ndarray:
        return self.system.poles

    def _why_unbounded(self, inputs: slice = slice(None)) -> list[str]:
        reasons = explain_integrators(self.output_labels, self.system.integrators[:, inputs].max(1))
        if reasons and self.system.parts.twin:
            reasons.append("The integrators are poles at the origin to within rounding.")
            reasons += [
                "If they are slow poles of a transfer function, convert it to state space before sampling."
            ] * bool(self.dt)
        if (white := self.system.white[:, inputs].any(1)).any():
            reasons.append(
                f"White noise passes by feedthrough (D) straight to {listed(np.array(self.output_labels)[white])}, "
                "so accuracy, smitter and jitter are unbounded: band-limit it, for instance with lowpass_filter."
            )
        return reasons


def explain_integrators(outputs: Sequence[str], counts: np.ndarray) -> list[str]:
    """Which outputs drift, given how many integrators in series each one sees."""
    causes = {
        1: "an integrator, so accuracy and displacement are",
        2: "two integrators in series, so accuracy, displacement, smear, smitter and stability are",
        3: "three or more integrators in series, so even jitter is",
    }
    return [
        f"Noise reaches {listed(np.array(outputs)[np.minimum(counts, 3) == count])} through {cause} unbounded: "
        "close the loop around the drift, or give it a finite time constant."
        for count, cause in causes.items()
        if count in np.minimum(counts, 3)
    ]


@as_motion.register(ct.StateSpace)
@as_motion.register(ct.TransferFunction)
def _from_control(sys: ct.LTI, noise: ArrayLike | None = None) -> SystemMotion:
    A, B, C, D, dt, inputs, outputs = as_model(sys)
    return SystemMotion(uncoupled_parts(A, B, C), D, dt, (inputs, outputs), noise)


def as_system(sys: object, noise: ArrayLike | None, purpose: str) -> SystemMotion:
    """The door for what only a system can do."""
    motion = as_motion(sys, noise)
    if not isinstance(motion, SystemMotion):
        raise PointingError(
            f"{purpose} needs a model, not a {type(sys).__name__}. "
            "Pass a control.StateSpace, a TransferFunction or a ModalModel."
        )
    return motion
