"""The kinds of motion, one module each, and what follows from their answers.

`as_motion` is the door: it turns what a user gave into a `Motion`, which answers the questions in `base`. Each kind
registers the types that it takes, and hands its arrays to the engine. A `Measurement` keeps a motion's covariances at
some exposures and warns of what is wrong with them. Means and confidence bounds come from its `distribution`.
`conversion` puts a motion in another unit, and `ticks` reads a sampled one on both sides of a time between its ticks.
"""

from .base import Diagnosis, Motion, Sources, SpectralContent, TimeScales, as_motion, chosen_outputs, units_of
from .clock import in_metrics, whole_samples
from .confidence import Confidence, error_shape
from .conversion import in_unit, motion_in
from .distribution import Term, sole_record
from .measurement import ERROR_LIMIT, Measurement
from .modal import ModalModel, damping_ratios, modal_stacks, mode_shapes
from .models import (
    ANY_PERIOD,
    ANY_TIMEBASE,
    Model,
    as_gain,
    as_model,
    gain_model,
    is_gain,
    sample_period,
    signal_names,
    undotted,
)
from .power import power_spectrum
from .published import PublishedMotion
from .record import Record, line_and_spread
from .scaling import scaled
from .simulation import simulate
from .spectral import DensityMotion, LineMotion
from .spectrum import LINEAR, Spectrum
from .steady import Bias, Drift
from .system import SystemMotion, as_system
from .ticks import clocks, readings, ticks_around
from .tones import Tones, wheel_tones
from .total import Total, warn_of_rounding
from .transfer import input_order, measured_table

__all__ = [
    "ANY_PERIOD",
    "ANY_TIMEBASE",
    "Bias",
    "Confidence",
    "DensityMotion",
    "Diagnosis",
    "Drift",
    "ERROR_LIMIT",
    "LINEAR",
    "LineMotion",
    "Measurement",
    "ModalModel",
    "Model",
    "Motion",
    "PublishedMotion",
    "Record",
    "Sources",
    "SpectralContent",
    "Spectrum",
    "SystemMotion",
    "Term",
    "TimeScales",
    "Tones",
    "Total",
    "as_gain",
    "as_model",
    "as_motion",
    "as_system",
    "chosen_outputs",
    "clocks",
    "damping_ratios",
    "error_shape",
    "gain_model",
    "in_metrics",
    "in_unit",
    "input_order",
    "is_gain",
    "line_and_spread",
    "measured_table",
    "modal_stacks",
    "mode_shapes",
    "motion_in",
    "power_spectrum",
    "readings",
    "sample_period",
    "scaled",
    "signal_names",
    "simulate",
    "sole_record",
    "ticks_around",
    "undotted",
    "units_of",
    "warn_of_rounding",
    "wheel_tones",
    "whole_samples",
]
