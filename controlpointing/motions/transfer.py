"""What a spectrum or a set of tones passes through: a model, or a measured frequency response."""

import control as ct
import numpy as np

from ..checks import numbers, positives
from ..engine import MeasuredResponse, Transfer
from ..errors import PointingError
from .models import as_gain, is_gain, signal_names
from .system import as_system


def _measured(data: ct.FrequencyResponseData) -> Transfer:
    knots, first = np.unique(positives(data.omega, "The frequencies of the data", zero=True), return_index=True)
    if len(knots) < max(2, len(data.omega)):
        raise PointingError("The frequency response data needs two or more frequencies, each listed only once.")
    H = np.moveaxis(numbers(data.frdata, "The frequency response", kind=complex), 2, 0)[first]
    outputs = signal_names(data.output_labels, data.noutputs, "y")
    return Transfer(MeasuredResponse(knots, H), outputs, None, np.zeros(0, complex), knots, np.zeros(H.shape[1:], int))


def _modelled(sys: object) -> Transfer:
    motion = as_system(as_gain(sys, "gain") if is_gain(sys) else sys, None, "through")
    system = motion.system
    return Transfer(system.response, motion.output_labels, motion.dt, system.poles, np.zeros(0), system.integrators)


def as_transfer(sys: object, axes: list[str], band: np.ndarray, dt: float | None) -> Transfer:
    """Check that `sys` can take a motion with these `axes` and sample period, whose power lies within `band`."""
    if isinstance(sys, ct.FrequencyResponseData):
        transfer = _measured(sys)
        known, reach = transfer.knots[[0, -1]], "the frequency response data covers"
    else:
        transfer = _modelled(sys)
        known, reach = np.array([0, np.pi / transfer.dt if transfer.dt else np.inf]), "the sampled system holds"
    if len(band) and (band.min() < known[0] * (1 - 1e-9) or band.max() > known[1] * (1 + 1e-9)):
        raise PointingError(
            f"The motion has power from {band.min() / 2 / np.pi:g} to {band.max() / 2 / np.pi:g} Hz, but {reach} only "
            f"{known[0] / 2 / np.pi:g} to {known[1] / 2 / np.pi:g} Hz. Cut the motion to that range, or widen it."
        )
    if dt and transfer.dt and not np.isclose(dt, transfer.dt, rtol=1e-9, atol=0):
        raise PointingError(f"The motion is sampled at {dt:g} s and the system at {transfer.dt:g} s. Use one period.")
    transfer = transfer._replace(dt=transfer.dt or dt)
    if transfer.integrators.size == 1 and len(axes) > 1:
        return transfer._replace(outputs=axes)
    if transfer.integrators.shape[1] != len(axes):
        raise PointingError(
            f"The motion has {len(axes)} axes, but the system has {transfer.integrators.shape[1]} inputs. "
            "Give the motion a column for each input, or choose the inputs, as in sys[:, 0]."
        )
    return transfer
