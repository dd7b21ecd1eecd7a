"""The fields of a model object of MATLAB or Octave, from however deep its release keeps them."""

from typing import Any

import numpy as np
from scipy import linalg

from ...errors import PointingError
from ..formats import class_of, entries_of, fields_of
from .fields import Fields, check_no_delay_or_offset, matching, numbers
from .matrices import state_space_matrices

_INNER = ("Data_", "lti", "Data", "IC", "Structure")


def object_fields(value: Any, path: str) -> Fields:
    """An object's properties together with those of its inner objects. Each level is searched for delays."""
    if not (fields := fields_of(value)):
        raise PointingError(f"{path} is an array of models. Save one of them, such as {path}(:, :, 1).")
    check_no_delay_or_offset(fields, is_object=True)
    # An identified model keeps each matrix in a parameter.
    merged = {name: fields_of(one).get("Value_", one) if class_of(one) else one for name, one in fields.items()}
    for name in (name for name in _INNER if name in fields):
        merged |= object_fields(fields[name], path)
    return merged


def _block_gain(wrapper: Any) -> np.ndarray:
    """A block's nominal value, less the offset that the interconnection already holds."""
    fields = fields_of(wrapper)
    block, offset = fields_of(own := fields.get("Data_")), np.atleast_2d(numbers("Offset_", fields.get("Offset_", 0)))
    value = next(
        iter(matching(block, "nominalvalue", "value").values()), 0 if class_of(own) in ("ultidyn", "udyn") else None
    )
    if value is None:
        raise PointingError(f"it has a block of class {class_of(own)}. Save ss(sys), which keeps its nominal value.")
    shape = tuple(numbers("Size_", fields.get("Size_", offset.shape)).astype(int).ravel())
    nominal = numbers("A block's nominal value", value)
    return (nominal.item() * np.eye(*shape) if nominal.size == 1 else nominal) - (offset if offset.size else 0)


def nominal_matrices(fields: Fields) -> tuple[np.ndarray, ...]:
    """An uncertain or tunable model's interconnection, with its last channels closed on the blocks' nominal values."""
    stored = fields.get("Blocks")
    blocks = [stored] if class_of(stored) else entries_of(stored)
    A, B, C, D = state_space_matrices(fields)
    gain = linalg.block_diag(np.zeros((0, 0)), *map(_block_gain, blocks))
    outputs, inputs = len(D) - gain.shape[1], D.shape[1] - len(gain)
    n, whole = len(A), np.block([[A, B], [C, D]])
    (kept, into), (out, through) = (np.hsplit(rows, [n + inputs]) for rows in np.vsplit(whole, [n + outputs]))
    closed = kept + into @ gain @ np.linalg.solve(np.eye(len(through)) - through @ gain, out)
    return closed[:n, :n], closed[:n, n:], closed[n:, :n], closed[n:, n:]
