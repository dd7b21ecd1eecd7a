"""Checks on what users pass in. Each returns a value of its own, so the caller's objects stay as they are."""

from collections import Counter, deque
from collections.abc import Iterable, Sequence
from datetime import timedelta
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .errors import PointingError, listed

#: Entries in one metric of one result: exposures x sources x outputs**2.
MOST_ENTRIES = 25_000_000

#: Some outputs, by name or by position; None for all.
Outputs = Sequence[str | int] | str | int | None

_UNIT_LIBRARIES = ("astropy", "pint", "unyt", "quantities")
_PLAIN = {float, int, complex, bool, np.float64, np.int64, np.complex128, str, type(None)}


def carried_unit(value: object) -> Any:
    """The unit object of a quantity or of a table's column, or None."""
    for unit in (getattr(value, "unit", None), getattr(value, "units", None)):
        if type(unit).__module__.partition(".")[0] in _UNIT_LIBRARIES:
            return unit
    return None


def is_duration(value: object) -> bool:
    """Whether it is one of Python's, NumPy's or pandas' durations, or one of astropy's times."""
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    return isinstance(value, timedelta) or kind == "m" or hasattr(type(value), "jd1")


def holds_quantity(value: Any) -> bool:
    """Whether `numpy.asarray` would drop a unit from it, at any depth."""
    if type(value) in _PLAIN or (type(value) is np.ndarray and value.dtype.kind not in "Om"):
        return False
    if isinstance(value, list | tuple | deque):
        kinds = set(map(type, value)) - _PLAIN
        if kinds and kinds <= {list, tuple}:
            return holds_quantity(list(chain.from_iterable(row for row in value if type(row) in kinds)))
        return bool(kinds) and any(map(holds_quantity, value))
    if carried_unit(value) is not None or is_duration(value) or hasattr(value, "colnames"):
        return True
    if hasattr(value, "to_numpy") and hasattr(value, "values"):
        return carried_unit(values := value.values) is not None or holds_quantity(np.asarray(values))
    return isinstance(value, np.ndarray) and value.dtype == object and holds_quantity(value.ravel().tolist())


def numbers(value: Any, name: str, *, kind: type = float, finite: bool = True, copy: bool = True) -> np.ndarray:
    """An array of finite numbers, real unless `kind` is complex. Masked entries and pandas' NA count as NaN."""
    plain = type(value) is np.ndarray and value.dtype.kind == "f"
    result = value.astype(kind, copy=copy) if plain else _as_array(value, name, kind, copy)
    if finite and np.count_nonzero(np.isfinite(result)) < result.size:
        raise PointingError(f"{name} must be finite, but it holds NaN or infinity. Correct or remove those values.")
    return result


def _as_array(value: Any, name: str, kind: type, copy: bool) -> np.ndarray:
    if holds_quantity(value):
        raise PointingError(f"{name} has a unit, which cannot be converted here. Give it as plain numbers.")
    try:
        if isinstance(value, np.ma.MaskedArray):
            value = np.ma.filled(value.astype(np.result_type(value, float)), np.nan)
        elif hasattr(value, "isna") and np.any(value.isna()):
            value = value.to_numpy(kind, na_value=np.nan)
        array = np.asarray(value.toarray() if sparse.issparse(value) else value)
        if value is None or array.dtype.kind not in "biufcO":
            raise TypeError
        imaginary = array.dtype.kind == "c" and kind is float
        result: np.ndarray = (array.real if imaginary else array).astype(kind, copy=copy)
    except (TypeError, ValueError):
        raise PointingError(f"{name} must be a number or a regular array of numbers, not {_shown(value)}.") from None
    if imaginary and array.imag.any():
        raise PointingError(f"{name} has complex entries. Give it in real numbers.")
    return result


def _shown(value: object) -> str:
    return repr(value) if isinstance(value, str | None) else f"this {type(value).__name__}"


def positives(value: ArrayLike, name: str, *, zero: bool = False) -> np.ndarray:
    """A number or a flat sequence of them, all finite and above zero or, with `zero`, not below it."""
    array = numbers(value, name, finite=False)
    if array.ndim > 1 or not array.size:
        raise PointingError(f"{name} must be one number or a flat sequence of them, not of shape {array.shape}.")
    if not ((array.min() > 0 or (zero and array.min() == 0)) and array.max() < np.inf):
        wrong = array[~((array >= 0 if zero else array > 0) & (array < np.inf))]
        wanted = "zero or positive" if zero else "positive"
        raise PointingError(f"{name} must be {wanted} and finite. Replace {listed(f'{x:g}' for x in wrong[:9])}.")
    return array


def positive(value: ArrayLike, name: str, *, zero: bool = False) -> float:
    """One finite number above zero or, with `zero`, not below it."""
    array = positives(value, name, zero=zero)
    if array.ndim:
        raise PointingError(f"{name} must be a single number here. Make one call for each value.")
    return float(array)


def fraction(value: ArrayLike, name: str) -> float:
    """A probability strictly between 0 and 1."""
    array = numbers(value, name)
    if array.ndim or not 0 < array < 1:
        raise PointingError(f"{name} must be one number between 0 and 1, such as 0.9973 for 99.73 %, not {value!r}.")
    return float(array)


def whole_number(value: object, name: str, least: int, most: float = np.inf) -> int:
    """A count."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or not least <= value <= most:
        span = f"from {least} to {most}" if most < np.inf else f"of {least} or more"
        raise PointingError(f"{name} cannot be {value!r}. Give a whole number {span}.")
    return int(value)


def choice(value: object, name: str, options: Iterable[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in options:
        raise PointingError(f"{name} cannot be {value!r}. Choose from {', '.join(map(repr, options))}.")
    return value


def labels(names: Iterable[str] | str | None, count: int, kind: str = "outputs") -> list[str]:
    """Distinct signal names; by default those that python-control would give."""
    if names is None:
        return default_labels(count, "y" if kind == "outputs" else "u")
    found = list(map(str, names)) if np.iterable(names) and not isinstance(names, str) else [str(names)]
    if len(found) != count:
        raise PointingError(f"There are {count} {kind} but {len(found)} names for them. Give one name to each.")
    if len(set(found)) < count:
        repeated = [name for name, times in Counter(found).items() if times > 1]
        raise PointingError(f"The {kind} repeat the name {listed(repeated)}. Give each its own.")
    return found


def default_labels(count: int, stem: str) -> list[str]:
    """Names such as y[0] and y[1]."""
    return [f"{stem}[{i}]" for i in range(count)]


def positions(chosen: Iterable[str | int] | str | int, names: Iterable[str], kind: str) -> list[int]:
    """Where some signals stand among `names`. Each is a name, a position, or a stem such as "y" for y[0] and y[1]."""
    names, found = list(names), []
    for item in chosen if isinstance(chosen, Iterable) and not isinstance(chosen, str) else [chosen]:
        if item in names:
            found.append(names.index(str(item)))
        elif str(item).isdecimal() and int(item) < len(names):
            found.append(int(item))
        elif family := [i for i, name in enumerate(names) if str(name).startswith(f"{item}[")]:
            found += family
        else:
            raise PointingError(f"There is no {kind} {item!r}. Use a position from 0 or one of {listed(names, 60)}.")
    if not found or len(set(found)) < len(found):
        raise PointingError(f"Choose at least one {kind}, and each only once, from {listed(names)}.")
    return found


def output_positions(outputs: Outputs, names: Sequence[str]) -> list[int]:
    """Those of some outputs, or with None of all."""
    return list(range(len(names))) if outputs is None else positions(outputs, names, "output")


def covariance_root(matrix: np.ndarray, name: str, slack: float = 1e-10) -> np.ndarray:
    """L with L L^H = `matrix`, for a stack of them. The test of definiteness does not depend on the signals' units."""
    power = matrix.diagonal(0, -2, -1).real
    sigma = np.sqrt(abs(power))
    scale = sigma[..., :, None] * sigma[..., None, :]
    if (abs(matrix - matrix.conj().mT) > slack * scale)[scale > 0].any():
        raise PointingError(f"{name} is not symmetric (Hermitian, if complex). Make each entry match its mirror image.")
    values, vectors = np.linalg.eigh(np.divide(matrix, scale, out=np.zeros_like(matrix), where=scale > 0))
    if values.min() < -slack or matrix[scale == 0].any():
        raise PointingError(
            f"{name} is indefinite, and it must be positive semidefinite: make every diagonal entry zero or positive, "
            "and keep the others within what those allow."
        )
    values[values < 4 * values.shape[-1] * np.finfo(float).eps] = 0
    return sigma[..., :, None] * vectors * np.sqrt(values)[..., None, :]


def noise_root(noise: ArrayLike, inputs: int) -> np.ndarray:
    """A square root of the noise intensity: one factor for each input if they are independent, or else a matrix."""
    W = numbers(noise, "noise")
    if W.shape not in ((), (inputs,), (inputs, inputs)):
        raise PointingError(
            f"noise has shape {W.shape}, but the system has {inputs} input(s). "
            f"Give one intensity, {inputs} of them, or a {inputs}x{inputs} matrix."
        )
    if W.ndim == 2 and np.count_nonzero(W) > np.count_nonzero(W.diagonal()):
        return covariance_root(W, "noise")
    power = W.diagonal() if W.ndim == 2 else np.broadcast_to(W, inputs)
    if (power < 0).any():
        raise PointingError("noise has a negative intensity, so it is not semidefinite. Make each zero or positive.")
    return np.sqrt(power)


def result_size(entries: int, what: str, most: int = MOST_ENTRIES) -> None:
    """Refuse a result before it takes more memory than a workstation has."""
    if entries > most:
        raise PointingError(
            f"{what} would make {entries:,} entries, and the limit is {most:,}. "
            "Ask for fewer in one call, or use model reduction or a smaller ModalModel."
        )


def frozen(array: np.ndarray) -> np.ndarray:
    """The array, made read-only."""
    array.flags.writeable = False
    return array
