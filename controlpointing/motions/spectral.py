"""Motions that are one piece of a spectrum: a density, or some lines."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..engine import Density, Estimate, Instants, Lines, Shape, Sinusoids
from ..errors import listed
from ..windows import JITTER, SMITTER, Metric, Window
from .base import Diagnosis, Motion, SpectralContent, TimeScales
from .clock import on_grid, whole_samples
from .distribution import Term


class DensityMotion(Motion):
    """A stationary Gaussian motion."""

    def __init__(self, density: Density, outputs: list[str]) -> None:
        self._density, self.output_labels, self.dt = density, outputs, density.dt

    def _weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        return self._density.weigh(windows, exposure).pick(np.s_[:, :, 0])

    def spectral_content(self) -> SpectralContent:
        return SpectralContent(densities=(self._density,))

    def time_scales(self) -> TimeScales:
        return super().time_scales()._replace(rates=self._density.poles)

    def diagnosis(self) -> Diagnosis:
        reasons = _explain_integrators(self.output_labels, self._density.drifts[0])
        if (white := self._density.white[0]).any():
            reasons.append(
                f"White noise passes by feedthrough (D) straight to {listed(np.array(self.output_labels)[white])}, "
                "so accuracy, smitter and jitter are unbounded: band-limit it, for instance with lowpass_filter."
            )
        return Diagnosis(reasons)


def _explain_integrators(outputs: Sequence[str], counts: np.ndarray) -> list[str]:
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


class LineMotion(Motion):
    """Sinusoids of random phase. Those that `are_aliases` of one tone share its phase and the clock's."""

    _are_aliases = False

    def __init__(self, lines: Lines, outputs: list[str], are_aliases: bool = False) -> None:
        self._lines, self.output_labels, self.dt, self._are_aliases = lines, outputs, lines.dt, are_aliases

    def _weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        return self._lines.weigh(windows, exposure).pick(np.s_[:, :, 0])

    def spectral_content(self) -> SpectralContent:
        return SpectralContent(lines=(self._lines,))

    def distribution(self, metric: Metric, exposure: float) -> list[Term]:
        return [_Sinusoids(self, metric, exposure, lines=self._lines, are_aliases=self._are_aliases)]

    def time_scales(self) -> TimeScales:
        omega, amplitude, _ = self._lines
        return super().time_scales()._replace(rates=1j * omega[amplitude.value.any(1) & (omega > 0)])


@dataclass
class _Sinusoids(Term):
    lines: Lines = field(kw_only=True)
    are_aliases: bool = field(kw_only=True)

    @property
    def not_gaussian(self) -> str:
        return "tones"

    @property
    def approximation(self) -> str:
        return "aliases as independent tones" * self.are_aliases

    def _weights(self, windows: Sequence[Window]) -> np.ndarray:
        """The part of each squared amplitude in the variance, ``[window, tone]``."""
        T = whole_samples(np.array([self.exposure]), self.lines.dt)
        return self.lines.weights(windows, T)[:, 0] * self.metric.gain(T, self.lines.dt)

    def tones(self) -> np.ndarray:
        return self._weights([on_grid(self.metric, self.lines.dt).window]).T * abs(self.lines.amplitude.value) ** 2

    def shape(self, axes: Sequence[int], instants: Instants) -> Shape:
        if (window := on_grid(self.metric, self.lines.dt).window) in (SMITTER, JITTER):
            T = float(whole_samples(np.array(self.exposure), self.lines.dt))
            weights = self.lines.residual_weights(window.integrators - 1, abs(instants.u), T)
        else:
            weights = self._weights([window]).repeat(len(instants.u), 0)
        return Sinusoids(self.lines.amplitude.value[:, axes], np.sqrt(2 * weights))
