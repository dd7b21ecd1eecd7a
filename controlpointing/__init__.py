"""Displacement, smear and jitter covariances of pointing systems, for python-control."""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import PointingError, PointingWarning, UnstableSystemError

if TYPE_CHECKING:
    from . import examples
    from .design import parameter_sensitivity, synthesize, trade_off, tune, weighting_filter
    from .files import read_model, read_modes, read_record, read_spectrum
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
    from .reports import report
    from .requirements import MarginRequirement, MTFRequirement, Requirement, longest_exposure, settling_time, verify
    from .studies import compare_loops, cumulative_variance, mode_contributions, pointing_budget, sweep, worst_case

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


#: The names that are imported on first use, by their module.
_LATER = {
    "motions": "Bias Drift ModalModel Record Spectrum Tones power_spectrum scaled simulate wheel_tones",
    "metrics": "PointingMetrics displacement_covariance pointing_metrics",
    "loops": "LoopMotion PointingLoop estimation_error flexible_body gyro_drift lowpass_filter pd_controller "
    "peak_filter reaction_wheels star_tracker",
    "imaging": "motion_otf motion_psf",
    "requirements": "MarginRequirement MTFRequirement Requirement longest_exposure settling_time verify",
    "studies": "compare_loops cumulative_variance mode_contributions pointing_budget sweep worst_case",
    "design": "parameter_sensitivity synthesize trade_off tune weighting_filter",
    "files": "read_model read_modes read_record read_spectrum",
    "reports": "report",
    **dict.fromkeys(["checks", "engine", "examples", "plots", "tables", "units", "windows"], ""),
}


def __getattr__(name: str) -> object:
    for folder, names in _LATER.items():
        if name == folder or name in names.split():
            module = import_module(f".{folder}", __name__)
            return globals().setdefault(name, module if name == folder else getattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
