"""Displacement, smear and jitter covariances of pointing systems, for python-control."""

from importlib import import_module
from typing import TYPE_CHECKING

from . import examples
from .design import parameter_sensitivity, synthesize, trade_off, tune, weighting_filter
from .errors import PointingError, PointingWarning, UnstableSystemError
from .imaging import motion_otf, motion_psf
from .loops import (
    LoopMotion,
    PointingLoop,
    estimation_error,
    flexible_body,
    gyro_drift,
    lowpass_filter,
    pd_controller,
    peak_filter,
    reaction_wheels,
    star_tracker,
)
from .metrics import PointingMetrics, displacement_covariance, pointing_metrics
from .motions import Bias, Drift, ModalModel, Record, Spectrum, Tones, power_spectrum, scaled, simulate, wheel_tones
from .requirements import MarginRequirement, MTFRequirement, Requirement, longest_exposure, settling_time, verify
from .studies import compare_loops, cumulative_variance, mode_contributions, pointing_budget, sweep, worst_case

if TYPE_CHECKING:
    from .files import read_model, read_modes, read_record, read_spectrum
    from .reports import report

__version__ = "0.2.0"

__all__ = [
    "Bias",
    "Drift",
    "LoopMotion",
    "MTFRequirement",
    "MarginRequirement",
    "ModalModel",
    "PointingError",
    "PointingLoop",
    "PointingMetrics",
    "PointingWarning",
    "Record",
    "Requirement",
    "Spectrum",
    "Tones",
    "UnstableSystemError",
    "compare_loops",
    "cumulative_variance",
    "displacement_covariance",
    "estimation_error",
    "examples",
    "flexible_body",
    "gyro_drift",
    "longest_exposure",
    "lowpass_filter",
    "mode_contributions",
    "motion_otf",
    "motion_psf",
    "parameter_sensitivity",
    "pd_controller",
    "peak_filter",
    "pointing_budget",
    "pointing_metrics",
    "power_spectrum",
    "reaction_wheels",
    "read_model",
    "read_modes",
    "read_record",
    "read_spectrum",
    "report",
    "scaled",
    "settling_time",
    "simulate",
    "star_tracker",
    "sweep",
    "synthesize",
    "trade_off",
    "tune",
    "verify",
    "weighting_filter",
    "wheel_tones",
    "worst_case",
]


def __getattr__(name: str) -> object:
    """The readers and the report load when first used."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(".reports" if name == "report" else ".files", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
