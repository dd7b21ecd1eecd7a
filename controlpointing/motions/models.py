"""python-control's systems as checked arrays."""

from collections.abc import Mapping
from typing import NamedTuple

import control as ct
import numpy as np

from ..checks import default_labels, numbers
from ..engine import MOST_COUPLED, realise
from ..errors import PointingError
from ..units import unitless

#: The `dt` of a block that python-control gives dt=None, which alone is continuous, and of one that it gives dt=True.
ANY_TIMEBASE, ANY_PERIOD = 0.0, -1.0


class Model(NamedTuple):
    """State-space matrices with their signal names. `dt` is None in continuous time."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray
    dt: float | None
    inputs: list[str]
    outputs: list[str]


def _realised(sys: ct.TransferFunction, name: str) -> tuple[np.ndarray, ...]:
    num, den = ([[numbers(entry, name) for entry in row] for row in rows] for rows in (sys.num_list, sys.den_list))
    for i, j in np.ndindex(sys.noutputs, sys.ninputs):
        if len(np.trim_zeros(num[i][j], "f")) > len(np.trim_zeros(den[i][j], "f")):
            raise PointingError(
                f"The entry of {name} from input {j} to output {i} is improper: it has more zeros than poles. Add a "
                "roll-off; for an ideal PD, filter the derivative as kd*s/(tk*s + 1), with pd_controller(kp, kd, tk)."
            )
    if (states := _state_count(num, den)) > MOST_COUPLED:
        raise PointingError(
            f"The transfer functions of {name} need {states:,} states, and the limit is {MOST_COUPLED:,}. Give a "
            "structure as a ModalModel, a long filter as frequency response data, or use model reduction first."
        )
    return realise(num, den)


def _state_count(num: list[list[np.ndarray]], den: list[list[np.ndarray]]) -> int:
    """Each input has states for each distinct denominator of its entries."""
    orders = {}
    for i, j in np.ndindex(len(num), len(num[0])):
        if num[i][j].any():
            monic = (denominator := np.trim_zeros(den[i][j], "f")) / denominator[0]
            orders[j, monic.tobytes()] = len(monic) - 1
    return sum(orders.values())


def signal_names(names: list[str], count: int, stem: str) -> list[str]:
    """A system's names for its signals, unless python-control has collapsed some that were repeated."""
    return list(names) if len(names) == count else default_labels(count, stem)


def undotted(names: list[str]) -> list[str]:
    """Names without the dots that python-control refuses. Any that would then repeat another gains an underscore."""
    taken, result = set(names), []
    for name in names:
        if "." in name:
            name = name.replace(".", "_")
            while name in taken:
                name += "_"
            taken.add(name)
        result.append(name)
    return result


def sample_period(sys: ct.LTI, name: str) -> float | None:
    """The sample period, or None in continuous time."""
    if sys.dt is True:
        raise PointingError(
            f"The sample period of {name} is unknown (dt=True), so no exposure can be counted in samples. "
            "Give it in seconds, as in control.ss(A, B, C, D, dt=0.01)."
        )
    return float(numbers(sys.dt, f"dt of {name}")) if sys.dt else None


def as_model(sys: object, name: str = "the system", *, open_timebase: bool = False) -> Model:
    """Check a system. Transfer functions get our own realisation, since `control.ss` can drop or merge poles.

    With `open_timebase`, a system that leaves its period to those beside it keeps that freedom in its `dt`.
    """
    if isinstance(sys, ct.StateSpace):
        A, B, C, D = (numbers(getattr(sys, key), f"Matrix {key} of {name}", copy=False) for key in "ABCD")
    elif isinstance(sys, ct.TransferFunction):
        A, B, C, D = _realised(sys, name)
    else:
        raise PointingError(
            f"An object of type {type(sys).__name__} cannot be {name}. Pass a control.StateSpace or TransferFunction."
        )
    if not D.size:
        raise PointingError(f"There are no inputs or no outputs in {name}. Give it at least one of each.")
    inputs, outputs = signal_names(sys.input_labels, D.shape[1], "u"), signal_names(sys.output_labels, len(D), "y")
    if open_timebase and (sys.dt is None or sys.dt is True):
        return Model(A, B, C, D, ANY_TIMEBASE if sys.dt is None else ANY_PERIOD, inputs, outputs)
    return Model(A, B, C, D, sample_period(sys, name), inputs, outputs)


def gain_model(D: np.ndarray) -> Model:
    """A block with no states."""
    p, m = D.shape
    names = default_labels(m, "u"), default_labels(p, "y")
    return Model(np.zeros((0, 0)), np.zeros((0, m)), np.zeros((p, 0)), D, None, *names)


def as_gain(value: object, name: str, flat_is_row: bool = False) -> Model:
    """Check a number, a matrix, or a flat sequence, which is a diagonal."""
    D = numbers(unitless(value, f"The {name}"), f"The {name}")
    if D.ndim > 2 or not D.size:
        raise PointingError(f"The {name} has shape {D.shape}. Give a system, a number, one for each axis, or a matrix.")
    return gain_model(np.diag(D) if D.ndim == 1 and not flat_is_row else np.atleast_2d(D))


def is_gain(value: object) -> bool:
    """Whether something is meant as plain numbers, and not as a system."""
    return not isinstance(value, ct.InputOutputSystem | Mapping) and (np.isscalar(value) or hasattr(value, "__len__"))
