"""A linear system driven by white noise."""

from collections.abc import Callable, Sequence
from functools import partial

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import MOST_ENTRIES, noise_root, numbers, result_size
from ..engine import EPS, Density, DrivenSystem, Estimate, LinearSystem, OneInput, Part, draw, joined, uncoupled_parts
from ..errors import PointingError, caution, listed
from ..units import carried_units, one_or_each, unitless
from ..windows import Window
from .base import Diagnosis, Motion, Sources, SpectralContent, TimeScales, as_motion
from .models import Model, as_model

_MOST_SIMULATED = 5000


def _driven(matrix: np.ndarray, root: np.ndarray | None) -> np.ndarray:
    """A copy of B or D for unit noise. Where correlated inputs cancel, the rounding that is left becomes zero."""
    if root is None or root.ndim == 1:
        return matrix.copy() if root is None else matrix * root
    product = matrix @ root
    return np.where(abs(product) > 8 * EPS * (abs(matrix) @ abs(root)), product, 0)


class NoiseMotion(Motion):
    """White noise through a linear system: from all its inputs, or from one."""

    def __init__(self, system: LinearSystem, driven: Density, outputs: list[str]) -> None:
        self.system, self.driven, self.output_labels, self.dt = system, driven, outputs, system.dt

    def _weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        return self.driven.weigh(windows, exposure).pick(np.s_[:, :, 0])

    def spectral_content(self) -> SpectralContent:
        return SpectralContent(densities=(self.driven,))

    def time_scales(self) -> TimeScales:
        return super().time_scales()._replace(rates=self.system.poles)

    def diagnosis(self) -> Diagnosis:
        reasons = explain_integrators(self.output_labels, self.driven.drifts[0])
        if reasons and self.system.parts.twin:
            reasons.append("The integrators are poles at the origin to within rounding.")
            if self.dt:
                reasons.append(
                    "If they are slow poles of a transfer function, convert it to state space before sampling."
                )
        if (white := self.driven.white[0]).any():
            reasons.append(
                f"White noise passes by feedthrough (D) straight to {listed(np.array(self.output_labels)[white])}, "
                "so accuracy, smitter and jitter are unbounded: band-limit it, for instance with lowpass_filter."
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
        if reasons := self.diagnosis().unbounded:
            raise PointingError(" ".join(["The system has no stationary state to simulate.", *reasons]))
        if self.states > _MOST_SIMULATED:
            raise PointingError(
                f"simulate takes at most {_MOST_SIMULATED:,} states. Keep fewer modes, or reduce the model."
            )
        D = self.system.D
        return draw(joined(self.system.stable_stacks, *D.shape), D, None if self.dt else dt, count, rng)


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
    if not isinstance(motion, SystemMotion):
        raise PointingError(
            f"{purpose} needs a model, not a {type(sys).__name__}. "
            "Pass a control.StateSpace, a TransferFunction or a ModalModel."
        )
    return motion
