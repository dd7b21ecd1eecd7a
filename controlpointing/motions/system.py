"""A linear system driven by white noise."""

from collections.abc import Callable
from functools import partial

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import MOST_ENTRIES, noise_root, numbers, result_size
from ..engine import EPS, Density, DrivenSystem, Estimate, LinearSystem, OneInput, Part, draw, joined, uncoupled_parts
from ..errors import PointingError, caution
from ..units import carried_units, one_or_each, unitless
from .base import Diagnosis, Sources, as_motion, require_stationary
from .models import Model, as_model
from .spectral import DensityMotion

#: A larger system is simulated from its spectrum, and not step by step.
_MOST_STEPPED = 5000


def _driven(matrix: np.ndarray, root: np.ndarray | None) -> np.ndarray:
    """A copy of B or D for unit noise. Where correlated inputs cancel, the rounding that is left becomes zero."""
    if root is None or root.ndim == 1:
        return matrix.copy() if root is None else matrix * root
    product = matrix @ root
    return np.where(abs(product) > 8 * EPS * (abs(matrix) @ abs(root)), product, 0)


class NoiseMotion(DensityMotion):
    """White noise through a linear system: from all its inputs, or from one."""

    def __init__(self, system: LinearSystem, driven: Density, outputs: list[str]) -> None:
        super().__init__(driven, outputs)
        self.system = system

    def diagnosis(self) -> Diagnosis:
        reasons = list(super().diagnosis().unbounded)
        if self._density.drifts.any() and self.system.parts.twin:
            reasons.append("The integrators are poles at the origin to within rounding.")
            if self.dt:
                reasons.append(
                    "If they are slow poles of a transfer function, convert it to state space before sampling."
                )
        return Diagnosis(reasons)


class SystemMotion(NoiseMotion):
    """The output of a system, given as stacks of uncoupled parts, under white noise of intensity `noise`."""

    def __init__(
        self,
        stacks: list[Part],
        D: np.ndarray,
        dt: float | None,
        labels: tuple[list[str], list[str]],
        noise: ArrayLike | None,
    ) -> None:
        self.input_labels = labels[0]
        self._uncorrelated: Callable[[], SystemMotion] | None = None
        self.states = sum(stack.B.shape[0] * stack.B.shape[1] for stack in stacks)
        result_size(self.states * len(D) * max(D.shape), "The states, outputs and inputs", 8 * MOST_ENTRIES)
        noise = unitless(noise, "noise")
        root = None if noise is None else noise_root(noise, D.shape[1])
        if root is not None and root.ndim == 2:
            own = [Part(*map(np.copy, stack)) for stack in stacks]
            self._uncorrelated = partial(SystemMotion, own, D.copy(), dt, labels, numbers(noise, "noise").diagonal())
        stacks = [Part(A.copy(), _driven(B, root), C.copy()) for A, B, C in stacks]
        system = LinearSystem(stacks, _driven(D, root), dt)
        super().__init__(system, DrivenSystem(system), labels[1])
        for doubt in system.doubts:
            caution(doubt)

    def sources(self) -> Sources:
        """Each input's motion. They share one decomposition."""
        if self._uncorrelated:
            return Sources(self._uncorrelated().sources().parts, correlated=True)
        whole, last = DrivenSystem(self.system, by_input=True), dict[tuple, Estimate]()
        return Sources(
            {
                name: NoiseMotion(self.system, OneInput(whole, index, last), self.output_labels)
                for index, name in enumerate(self.input_labels)
            }
        )

    def sample_path(self, count: int, dt: float, rng: np.random.Generator) -> np.ndarray:
        if self.states > _MOST_STEPPED:
            return super().sample_path(count, dt, rng)
        require_stationary(self)
        D = self.system.D
        return draw(joined(self.system.stable_stacks, *D.shape), D, None if self.dt else dt, count, rng)


@as_motion.register
def _from_model(model: Model, noise: ArrayLike | None = None) -> SystemMotion:
    A, B, C, D, dt, inputs, outputs = model
    return SystemMotion(uncoupled_parts(A, B, C), D, dt, (inputs, outputs), noise)


@as_motion.register(ct.StateSpace)
@as_motion.register(ct.TransferFunction)
def _from_control(sys: ct.LTI, noise: ArrayLike | None = None) -> SystemMotion:
    motion = _from_model(as_model(sys), noise)
    motion.unit = one_or_each(carried_units(sys).outputs)
    return motion


def as_system(sys: object, noise: ArrayLike | None, purpose: str) -> SystemMotion:
    """The door for what only a system can do."""
    motion = as_motion(sys, noise)
    if hasattr(motion, "to_statespace"):
        motion = as_motion(motion.to_statespace())
    if not isinstance(motion, SystemMotion):
        raise PointingError(
            f"{purpose} needs a model, not a {type(sys).__name__}. "
            "Pass a control.StateSpace, a TransferFunction or a ModalModel."
        )
    return motion
