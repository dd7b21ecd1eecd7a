"""A system whose basic metrics come from the paper's own algorithms."""

from collections.abc import Callable, Sequence

import numpy as np

from ..engine import MOST_COUPLED, Estimate, Part, by_exponential, by_trapezoids, displacement_alone, joined
from ..errors import PointingError
from ..windows import ACCURACY, DISPLACEMENT, JITTER, SMEAR, SMITTER, Window
from .base import Diagnosis
from .system import SystemMotion

_SHARES = [ACCURACY, DISPLACEMENT, SMEAR, SMITTER, JITTER]
_ALGORITHMS: dict[str, tuple[Callable[[Part, np.ndarray], np.ndarray], Sequence[Window]]] = {
    "expm": (by_exponential, _SHARES),
    "lde": (by_trapezoids, _SHARES),
    "displacement": (displacement_alone, [DISPLACEMENT]),
}


class PublishedMotion(SystemMotion):
    """The published algorithms have no measure of their own error, so the modal method checks every value."""

    def __init__(self, motion: SystemMotion, method: str) -> None:
        system = motion.system
        obstacles = {
            "is discrete": motion.dt,
            "has feedthrough": system.white.any(),
            "has integrators": system.integrators.any(),
            f"has more than {MOST_COUPLED // 2:,} states": motion.states > MOST_COUPLED // 2,
        }
        for obstacle, present in obstacles.items():
            if present:
                raise PointingError(
                    f"The paper's algorithms need a continuous, stable, strictly proper system of moderate size, and "
                    f"this one {obstacle}. Use pointing_metrics with its default, method='modal'."
                )
        self.__dict__.update(motion.__dict__)
        self.algorithm, self.shares = _ALGORITHMS[method]

    def diagnosis(self) -> Diagnosis:
        remedy = "use pointing_metrics with method='modal'"
        return super().diagnosis()._replace(inexact=f"The paper's algorithms subtract nearly equal numbers: {remedy}.")

    def _weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        modal = super()._weigh(windows, exposure)
        if not all(window in self.shares for window in windows):
            return modal
        with np.errstate(all="ignore"):
            shares = self.algorithm(joined(self.system.stable_stacks, *self.system.D.shape), exposure)
        value = shares[[self.shares.index(window) for window in windows]]
        return Estimate(value, modal.error + abs(value - modal.value))
