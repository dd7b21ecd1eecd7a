"""The part of a system's motion that comes from one input."""

from collections.abc import Sequence

import numpy as np

from ..engine.estimate import Estimate
from ..windows import Window
from .base import Motion
from .system import SystemMotion


class InputMotion(Motion):
    """One input of a system whose inputs are independent. The inputs share its decomposition and their last result."""

    def __init__(self, whole: SystemMotion, index: int, last: dict[tuple, Estimate]) -> None:
        self.whole, self.index, self.last = whole, index, last
        self.output_labels, self.dt = whole.output_labels, whole.dt

    def _weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        if (found := self.last.get(key := (*windows, exposure.tobytes()))) is None:
            self.last.clear()
            found = self.last[key] = self.whole.system.weigh(windows, exposure, by_input=True)
        return Estimate(*(field[:, :, self.index] for field in found))

    def _accumulate(self, windows: Sequence[Window], exposure: float, omega: np.ndarray) -> Estimate:
        found = self.whole.system.accumulate(windows, exposure, omega, by_input=True)
        return Estimate(*(field[:, :, self.index] for field in found))

    def _rates(self) -> np.ndarray:
        return self.whole._rates()

    def _why_unbounded(self) -> list[str]:
        return self.whole._why_unbounded(slice(self.index, self.index + 1))


def split_by_input(whole: SystemMotion) -> dict[str, Motion]:
    """Each input's motion, under the input's name."""
    last: dict[tuple, Estimate] = {}
    return {name: InputMotion(whole, index, last) for index, name in enumerate(whole.input_labels)}
