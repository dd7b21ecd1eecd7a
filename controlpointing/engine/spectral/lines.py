"""The lines of a spectrum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...windows import Window
from ..estimate import Estimate, outer


class Lines(NamedTuple):
    """Sinusoids of independent phase, with complex peak amplitudes ``[line, output]``. It answers as `Density` does."""

    omega: np.ndarray
    amplitude: Estimate
    dt: float | None

    def weights(self, windows: Sequence[Window], exposure: Sequence[float] | np.ndarray) -> np.ndarray:
        """The part of each squared amplitude that counts, ``[window, exposure, line]``."""
        return np.array([[window.weight(self.omega, T, self.dt) / 2 for T in exposure] for window in windows])

    def weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        return self._summed(self.weights(windows, exposure))

    def accumulate(self, windows: Sequence[Window], exposure: float, omega: np.ndarray) -> Estimate:
        return self._summed(self.weights(windows, [exposure]) * (self.omega <= omega[:, None]))

    def _summed(self, weights: np.ndarray) -> Estimate:
        signals = self.amplitude.pick(np.s_[:, :, None])
        return Estimate(*(np.tensordot(weights, field, 1) for field in outer(signals, signals, by_input=False)))
