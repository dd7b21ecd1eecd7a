"""The fields of a stored model as numbers and text, and what they say beside the dynamics: time, delays, names."""

from typing import Any

import numpy as np
from scipy.sparse import issparse

from ...errors import PointingError, caution
from ..formats import Pickled, entries_of, fields_of
from ..guard import check_size
from ..names import safe_names
from ..units import required_seconds_in

Fields = dict[str, Any]

SAMPLE_TIMES = ("ts", "dt", "tsam", "sampletime", "samplingtime", "sampleperiod", "samplingperiod")
SAMPLE_RATES = ("fs", "samplerate", "samplingrate", "samplingfrequency")
_DELAYS = ("delay", "delays", "deadtime", "iodelaymatrix", "delaytime")


def matching(fields: Fields, *spellings: str) -> Fields:
    """The fields with one of these names, whatever their letter case and underscores."""
    return {name: value for name, value in fields.items() if _plain(name) in spellings}


def _plain(name: str) -> str:
    return name.replace("_", "").lower()


def numbers(name: str, value: Any, dtype: type = float) -> np.ndarray:
    """A dense and finite array, from whichever type the file chose to store."""
    _check_not_pickled(name, value)
    if type(value).__name__ == "MatlabCanonicalEmpty":
        return np.zeros((0, 0))
    array: Any = value if issparse(value) else np.asarray(value)
    if array.dtype.kind not in "biufc":
        raise PointingError(f"{name} does not hold numbers. Save it as a numeric array.")
    check_size(f"{name}, as a dense matrix of shape {array.shape},", 8 * int(np.prod(array.shape, dtype=float)))
    if issparse(array) and array.format == "csc":
        _check_indices(name, array)
    entries = array.data if issparse(array) else array
    if not np.isfinite(entries).all():
        raise PointingError(f"{name} holds NaN or infinite entries. Correct the model and save it again.")
    if array.dtype.kind == "c" and dtype is float:
        if entries.imag.any():
            raise PointingError(f"{name} is complex. Save a real form of the model.")
        array = array.real
    array = array.astype(dtype, copy=False)
    return array.toarray() if issparse(array) else array


def _check_indices(name: str, matrix: Any) -> None:
    """SciPy writes outside the dense array if an index is out of range."""
    try:
        matrix.check_format(full_check=True)
    except ValueError as error:
        raise PointingError(f"the sparse matrix {name} is damaged ({error}). Save or copy the file again.") from None


def _check_not_pickled(name: str, value: Any) -> None:
    if isinstance(value, Pickled):
        raise PointingError(f"{name} holds pickled Python objects, which are never loaded. Save numbers or strings.")


def texts(name: str, value: Any) -> list[str]:
    """The strings of a char matrix, a cell array or a string array; none for anything else."""
    _check_not_pickled(name, value)
    if cells := entries_of(value):
        return ["".join(texts(name, cell)) for cell in cells]
    array = np.asarray(value)
    if array.dtype.kind == "S":
        array = np.char.decode(array, "utf-8", "replace")
    return [text if isinstance(text, str) else "" for text in array.ravel().tolist()] * (array.dtype.kind in "UT")


def time_unit(fields: Fields) -> float:
    """The model's unit of time, in seconds."""
    units = set()
    for name, value in matching(fields, "timeunit", "timeunits").items():
        words = texts(name, value)
        if not words and np.size(value) and numbers(name, value).size:
            raise PointingError(f"the time unit {name} is a number. Save it as text, such as 'seconds'.")
        units |= {required_seconds_in(word) for word in words if word}
    if len(units) > 1:
        raise PointingError("it gives more than one time unit. Keep one.")
    return units.pop() if units else 1.0


def sample_times(fields: Fields) -> dict[str, float]:
    """Each period that the fields state, in the model's own unit of time; zero for a continuous model."""
    periods = {name: _period(name, value) for name, value in matching(fields, *SAMPLE_TIMES).items()}
    if len(set(periods.values())) > 1:
        raise PointingError(f"its sample times disagree: {periods}. Keep one, or set dt.")
    return periods


def _period(name: str, value: Any) -> float:
    period = numbers(name, value)
    if period.size != 1:
        raise PointingError(f"the sample time {name} has {period.size} entries. Save one number, 0 if continuous.")
    if name == "tsam" and period.item() == -2:  # Octave's mark for a static gain.
        return 0.0
    if period.item() < 0 or (period.item() and np.asarray(value).dtype == bool):
        raise PointingError(
            f"{name} = {np.asarray(value).item()} marks a discrete model with an unspecified sample time. "
            f"Set {name} to the period in seconds, or pass dt."
        )
    return period.item()


def check_no_delay_or_offset(fields: Fields, is_object: bool) -> None:
    for name, value in fields.items():
        if (_plain(name).endswith(_DELAYS) or (is_object and name == "Td")) and (where := _nonzero(name, value)):
            raise PointingError(
                f"the model has a delay ({where}). Save pade(sys, 3), or absorbDelay(sys) if it is discrete, which "
                "turn it into states."
            )
        if _plain(name) == "offsets" and (where := _nonzero(name, value)):
            raise PointingError(f"the model has offsets ({where}), which move its mean. Clear them and save it again.")


def _nonzero(name: str, value: Any) -> str | None:
    """The path of the first member that is not zero."""
    members = [(f"{name}.{key}", member) for key, member in fields_of(value).items()]
    members = members or [(name, entry) for entry in entries_of(value) if entry is not None]
    if members or getattr(value, "dtype", None) == np.dtype(object):
        return next(filter(None, (_nonzero(*member) for member in members)), None)
    return name if numbers(name, value).any() else None


def signal_names(fields: Fields, side: str, count: int) -> list[str]:
    """The names of the inputs or outputs, with python-control's defaults for those that have none."""
    prefix = "u" if side == "input" else "y"
    spellings = [side + ending for ending in ("name", "names", "s", "labels")] + [side[:-3] + "name"]
    for name, value in matching(fields, *spellings).items():
        names = texts(name, value)
        if len(names) == count:
            return safe_names(names, prefix)
        if any(names):
            caution(f"{name} has {len(names)} names for {count} {side}s, so it is not used. Give one name for each.")
    return safe_names([""] * count, prefix)
