"""The motion of a loop under its sources."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import control as ct
import numpy as np

from ..engine import Estimate, variances
from ..errors import PointingError, caution, listed
from ..motions import Diagnosis, Measurement, Model, Motion, Sources, SpectralContent, Term, TimeScales, Total
from ..units import carry_units, one_or_each
from ..windows import Metric
from .blocks import state_space
from .entries import Disturbance, Noise, source_density
from .routes import driven_model, open_model, pieces
from .views import View

if TYPE_CHECKING:
    from .loop import PointingLoop

#: The part of a variance that may lie outside a measured plant's table with no warning.
_EXTRAPOLATED = 1e-3


class LoopMotion(Motion):
    """What `PointingLoop.motion` returns. It goes wherever a motion does, and a budget splits it by source.

    Attributes
    ----------
    loop : PointingLoop
    output_labels : list of str
        The image's names, ``command[0]`` and so on, or the plant's.
    unit : str, list or None
        That of the image. A command has none.
    """

    def __init__(self, loop: "PointingLoop", sources: dict[str, Noise | Disturbance], view: View) -> None:
        self.loop, self._sources, self._view = loop, sources, view
        self.output_labels, self.unit = list(view.block.outputs), one_or_each(view.units)
        self._noises = {at: one for at, one in sources.items() if isinstance(one, Noise)}
        filters = {f"{at} filter": one.filter for at, one in self._noises.items() if not one.is_sampled}
        self.dt = loop.feedback.layout.period_with(filters)

    def __repr__(self) -> str:
        return f"<LoopMotion of {listed(self.output_labels)} under {listed(self._sources)}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_whole"}

    def _white_noises(self) -> dict[str, Noise]:
        if others := set(self._sources) - set(self._noises):
            raise PointingError(
                f"The source {listed(sorted(others))} is not white noise through a filter, so the motion has no "
                "state-space model. Fit a shaping filter to that source, such as a peak_filter for a tone."
            )
        return self._noises

    def to_statespace(self) -> ct.StateSpace:
        """The same motion as a system under unit white noise.

        Raises
        ------
        PointingError
            If none is exact: with a clock, a continuous delay, a measured plant, a spectrum or tones.
        """
        A, B, C, D, dt, inputs, outputs = driven_model(self.loop.feedback, self._white_noises(), self._view)
        sys = state_space(A, B, C, D, dt, inputs=inputs, outputs=outputs)
        return sys if self.unit is None else carry_units(sys, self.unit)

    def with_controller(self, controller: object) -> "LoopMotion":
        """The same sources and outputs, under another continuous controller.

        :meta private:
        """
        return LoopMotion(self.loop.with_controller(controller), self._sources, self._view)

    def open_model(self) -> Model:
        """With the controller cut out: from the noises and the command, to the outputs and the controller's input.

        :meta private:
        """
        layout = self.loop.feedback.layout
        return open_model(layout.with_controller(np.zeros(layout.controller.D.shape)), self._white_noises(), self._view)

    def loops(self) -> dict[str, Any]:
        return {"": self.loop}

    @cached_property
    def _whole(self) -> Motion:
        parts = pieces(self.loop.feedback, self._sources, self._view)
        return Total(parts) if len(parts) > 1 else parts.popitem()[1]

    def covariances(self, metrics: Sequence[Metric], exposure: np.ndarray) -> Estimate:
        found = self._whole.covariances(metrics, exposure)
        if len(table := self.loop.feedback.layout.plant.table):
            self._warn_of_extrapolation(metrics, exposure, variances(found.value), table[[0, -1]])
        return found

    def _warn_of_extrapolation(
        self, metrics: Sequence[Metric], exposure: np.ndarray, total: np.ndarray, ends: np.ndarray
    ) -> None:
        """Below the table, a loop of high gain hardly depends on the plant, so there the part counts times S."""
        measured, outside = Measurement(self._whole, exposure), np.zeros(len(metrics))
        weight = min(abs(self.loop.sensitivity_at(ends[:1])).max(), 1) if ends[0] else 0
        for k in {exposure.argmin(), exposure.argmax()}:
            below, within = variances(measured.cumulative(metrics, exposure[k], ends).value).swapaxes(0, 1)
            with np.errstate(all="ignore"):
                outside = np.fmax(outside, np.fmax.reduce(1 - (within - weight * below) / total[:, k], 1))
        if outside.max() > _EXTRAPOLATED:
            caution(
                f"{outside.max():.1%} of the {metrics[int(outside.argmax())].name} lies outside the plant's data, "
                f"{ends[0]:g} to {ends[1]:g} rad/s, and rests on extrapolation. Measure over a wider band, or "
                "band-limit the sources."
            )

    def spectral_content(self) -> SpectralContent:
        return self._whole.spectral_content()

    def distribution(self, metric: Metric, exposure: float) -> list[Term]:
        return self._whole.distribution(metric, exposure)

    def time_scales(self) -> TimeScales:
        scales, clock = self._whole.time_scales(), self.loop.feedback.layout.clock
        return scales._replace(rates=np.append(scales.rates, -np.pi / clock)) if clock else scales

    def sources(self) -> Sources:
        return Sources({at: LoopMotion(self.loop, {at: one}, self._view) for at, one in self._sources.items()})

    def sample_path(self, count: int, dt: float, rng: np.random.Generator) -> np.ndarray:
        return self._whole.sample_path(count, dt, rng)

    def diagnosis(self) -> Diagnosis:
        return self._whole.diagnosis()

    def source_densities(self, omega: np.ndarray) -> dict[str, np.ndarray]:
        """Each source's two-sided density per Hz on its strongest axis, or each sample's variance if all is discrete.

        :meta private:
        """
        layout = self.loop.feedback.layout
        return {at: source_density(layout, one, omega) for at, one in self._sources.items()}

    def source_lines(self) -> dict[str, np.ndarray]:
        """The frequencies of each source's tones.

        :meta private:
        """
        contents = {
            at: one.motion.spectral_content() for at, one in self._sources.items() if isinstance(one, Disturbance)
        }
        return {at: np.concatenate([one.omega for one in lines]) for at, (_, lines) in contents.items() if lines}
