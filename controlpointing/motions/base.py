"""The questions that every kind of motion answers."""

from collections.abc import Sequence
from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Outputs, output_positions
from ..engine import Density, Estimate, Lines, draw_density, draw_lines
from ..errors import PointingError
from ..units import Unit, Units, as_units
from ..windows import Metric, Window
from .clock import in_metrics
from .distribution import Term


class SpectralContent(NamedTuple):
    """A spectrum, as the sum of some densities and some sets of lines."""

    densities: tuple[Density, ...] = ()
    lines: tuple[Lines, ...] = ()


class TimeScales(NamedTuple):
    """The complex rates in rad/s, as poles would be, at which the metrics change; and the exposures that have any."""

    rates: np.ndarray
    shortest: float = 0
    longest: float = np.inf


class Sources(NamedTuple):
    """Named motions that add up to another."""

    parts: "dict[str, Motion]"
    #: Whether their covariances leave out a cross term.
    correlated: bool = False
    #: Whether they were given one by one, so that each may have a clock of its own.
    separate: bool = False


class Diagnosis(NamedTuple):
    """For the warnings: each cause of infinite variances, and the cause of an inexact result, with their remedies."""

    unbounded: Sequence[str] = ()
    inexact: str = (
        "The result is a small difference of large terms, or very sensitive to the rounding of the model: "
        "give the model in a better conditioned form, such as low-order blocks in series or its modes."
    )


class Motion:
    """Anything that moves the image.

    A new kind needs `output_labels` and `_weigh`. The other answers default to those of a zero-mean Gaussian motion
    of which nothing more is known. Their arguments have passed the door, so they are not checked again.
    """

    output_labels: list[str]
    #: The sample period, or None for continuous motion.
    dt: float | None = None
    #: The unit of the outputs, a list with one for each, or None if it is not known.
    unit: Any = None
    #: Whether it is a dict of motions, which a budget shows as a group.
    is_sum = False

    def _weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        """The windows' values, ``[window, exposure, output, output]``. The exposures are whole numbers of `dt`."""
        raise NotImplementedError

    def covariances(self, metrics: Sequence[Metric], exposure: np.ndarray) -> Estimate:
        """Its weighed covariances, ``[metric, exposure, output, output]``."""
        return in_metrics(self._weigh, metrics, exposure, self.dt)

    def spectral_content(self) -> SpectralContent:
        """Its spectrum."""
        raise PointingError(f"A {type(self).__name__} has no spectrum. For a record, estimate one with power_spectrum.")

    def distribution(self, metric: Metric, exposure: float) -> list[Term]:
        """The independent terms that add up to the error behind a metric, in one window."""
        return [Term(self, metric, exposure)]

    def time_scales(self) -> TimeScales:
        """Where a search over exposures or frequencies should look."""
        return TimeScales(np.zeros(0, complex), 3 * (self.dt or 0))

    def sources(self) -> Sources | None:
        """What a budget splits it into, if anything."""
        return None

    def loops(self) -> dict[str, Any]:
        """The feedback loops behind it, by the name of their source. A limit on margins judges these."""
        return {}

    def sample_path(self, count: int, dt: float, rng: np.random.Generator) -> np.ndarray:
        """Stationary samples, `dt` apart, ``[sample, output]``."""
        densities, lines = self.spectral_content()
        require_stationary(self)
        paths = [draw_density(one, count, dt, rng) for one in densities]
        return np.sum(paths + [draw_lines(one, count, dt, rng) for one in lines], 0)

    def diagnosis(self) -> Diagnosis:
        """Why a result may be unbounded or inexact."""
        return Diagnosis()


def require_stationary(motion: Motion) -> None:
    if reasons := motion.diagnosis().unbounded:
        raise PointingError(" ".join(["The motion has no stationary state to simulate.", *reasons]))


def require_step(motion: Motion, dt: float) -> None:
    if motion.dt and not np.isclose(dt, motion.dt, rtol=1e-9, atol=0):
        raise PointingError(f"The motion is sampled at {motion.dt:g} s, not {dt:g} s. Pass its own period as dt.")


def units_of(motion: Motion) -> Units:
    """The unit of each output."""
    return as_units(motion.unit, len(motion.output_labels))


@singledispatch
def as_motion(motion: object, noise: ArrayLike | None = None) -> Motion:
    """The door: check what the user gave, and return it as a `Motion`. Each kind registers its own types."""
    remedy = "Call loop.motion(...) or loop.driven_by(...) first" if hasattr(motion, "driven_by") else _KINDS
    raise PointingError(f"An object of type {type(motion).__name__} is not a motion. {remedy}.")


_KINDS = (
    "Pass a control.StateSpace or TransferFunction, a ModalModel, Spectrum, Tones or Record, or a dict of these "
    "(measured frequency response data goes in spectrum.through)"
)


@as_motion.register
def _unchanged(motion: Motion, noise: ArrayLike | None = None) -> Motion:
    if noise is not None:
        raise PointingError(
            "noise= is the intensity of the white noise that drives one system, and this motion has its own size. "
            "Leave noise out, and scale the motion itself."
        )
    return motion


def chosen_outputs(motion: Motion, outputs: Outputs) -> tuple[list[int], list[str], list[Unit | None]]:
    """The positions, names and units of some outputs."""
    axes, units = output_positions(outputs, motion.output_labels), units_of(motion)
    return axes, [motion.output_labels[i] for i in axes], [units[i] if units else None for i in axes]
