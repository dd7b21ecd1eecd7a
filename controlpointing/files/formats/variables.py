"""The tables among named arrays, as MAT, NPZ and HDF5 files hold them.

The arrays of one struct or group that are as long as its time, or its frequency, make one table. Where there is no such
axis, vectors of one length make a table, and so does each matrix.
"""

from collections.abc import Callable, Iterator
from math import prod
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import PointingError
from ..headers import bracketed_unit, with_unit, without_unit
from ..names import safe_names
from .members import class_of, entries_of, fields_of
from .table import ColumnTable, Request, Table

_DEEPEST = 32

#: A table's columns: each name, and an array or anything that NumPy can turn into one.
Members = list[tuple[str, Any]]


def _is_array(value: Any) -> bool:
    dtype = getattr(value, "dtype", None)
    is_plain = dtype is not None and not sparse.issparse(value) and not (dtype.names and dtype.hasobject)
    return is_plain and prod(value.shape or ()) > 1 and not entries_of(value) and not class_of(value)


def _is_vector(value: Any) -> bool:
    return not value.dtype.names and prod(value.shape) == max(value.shape)


def _fields(value: Any) -> dict[str, Any]:
    """Simulink's structure with time and a timeseries object are laid flat."""
    fields = fields_of(value)
    if class_of(value) == "timeseries" and {"Time_", "Data_"} <= set(fields):
        unit = "".join(np.ravel(fields_of(fields.get("TimeInfo")).get("Units", "seconds")))
        return {f"time ({unit})": fields["Time_"], "".join(np.ravel(fields.get("Name", ""))): fields["Data_"]}
    signals = [fields_of(one) for one in entries_of(fields.get("signals"))]
    if not (signals and "time" in fields and all("values" in one for one in signals)):
        return fields
    names = safe_names(["".join(map(str, np.ravel(one.get("label", "")))) or "signal" for one in signals], "signal")
    return {"time (s)": fields["time"]} | {name: one["values"] for name, one in zip(names, signals, strict=True)}


def _tables(path: str, value: Any, is_axis: Callable[[str], bool], depth: int) -> Iterator[tuple[str, Members, bool]]:
    """Each table's path and members, and whether it is only a part of another."""
    if hasattr(value, "reset_index"):
        yield path, frame_columns(value), False
        return
    fields = _fields(value)
    arrays = {name: one for name, one in fields.items() if _is_array(one)}
    axes = [name for name, one in arrays.items() if _is_vector(one) and is_axis(name)]
    for length in dict.fromkeys(
        max(one.shape) for name, one in arrays.items() if _is_vector(one) and (name in axes or not axes)
    ):
        fitting = {name: one for name, one in arrays.items() if length in one.shape and (axes or _is_vector(one))}
        own = [(name, fitting[name]) for name in fitting if name in axes]
        whole = (
            path
            if path and (len(axes) == 1 or fitting.keys() == arrays.keys())
            else _joined(path, next(iter(dict(own) or fitting)))
        )
        yield whole, own + [each for each in fitting.items() if each[0] not in axes], False
        yield from (
            (_joined(path, name), [*own, (name, one)], True) for name, one in fitting.items() if name not in axes
        )
    for name, one in arrays.items():
        if not (_is_vector(one) or any(max(arrays[axis].shape) in one.shape for axis in axes)):
            yield (
                _joined(path, name),
                [(with_unit("", bracketed_unit(name) or ""), one)],
                bool(axes) and not one.dtype.names,
            )
    inner = {_joined(path, name): one for name, one in fields.items() if name not in arrays}
    inner = inner if fields else {f"{path}({k})": entry for k, entry in enumerate(entries_of(value), 1)}
    for name, one in inner.items() if depth else ():
        yield from _tables(name, one, is_axis, depth - 1)


def _joined(path: str, name: str) -> str:
    return f"{path}/{without_unit(name)}".lstrip("/")


def frame_columns(frame: Any) -> Members:
    """Those of a pandas table, with its index if that is more than a count."""
    index = frame.index
    named = [(str(index.name or "time"), index.to_numpy())] if index.name or index.dtype.kind in "Mm" else []
    units = dict(zip(frame.columns, frame.attrs.get("varUnits", []), strict=False))
    return named + [
        (with_unit(str(name), str(units.get(name, ""))), column.to_numpy()) for name, column in frame.items()
    ]


def in_rows(array: np.ndarray, length: int | None) -> np.ndarray:
    """With the axis of the samples first: that of a known length, or else one that is far longer than the others."""
    if length is None and 4 * len(array) > max(array.shape) > len(array):
        raise PointingError(f"its array has shape {array.shape}. Save a row for each sample, a column per signal.")
    return np.moveaxis(array, array.shape.index(length or max(array.shape)), 0)


def table_among(variables: dict[str, Any], request: Request) -> Table:
    found = list(_tables("", variables, request.is_axis, _DEEPEST))
    whole = [one for one in found if not one[2]]
    if isinstance(request.variable, str):
        # Naming one array asks for that array, even where it also lends its name to a whole table.
        parts = {path for path, _, is_part in found if is_part}
        whole = [one for one in whole if one[0] not in parts] + [one for one in found if one[2]]
    _, members, _ = whole[request.chosen([one[0] for one in whole])]
    length = max(members[0][1].shape) if _is_vector(members[0][1]) else None
    return ColumnTable((name, in_rows(np.asanyarray(one), length)) for name, one in members)
