"""Variables from MAT-files of versions 4 to 7.3, and the members of their structs, cells and objects."""

import warnings
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ...errors import PointingError, caution
from ..guard import first_bytes, parsing
from .mat_sizes import check_version_5, check_version_7_3

_CHECKS_BY_VERSION = {
    b"\x00\x01IM": check_version_5,
    b"\x01\x00MI": check_version_5,
    b"\x00\x02IM": check_version_7_3,
    b"\x02\x00MI": check_version_7_3,
}


def load_mat(file: Path) -> dict[str, Any]:
    header = first_bytes(file, 128)
    check = _CHECKS_BY_VERSION.get(header[124:])
    is_version_4 = 0 in header[:4]
    if not (check or is_version_4):
        raise PointingError(
            "it is neither a MAT-file nor a .npz file, or is truncated. "
            "Save the model with save -v7 in MATLAB or Octave, or with numpy.savez."
        )
    with parsing("a MAT-file"), warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        if check:
            check(file)
        variables = _matio().load_from_mat(str(file), spmatrix=False)
    doubts = [str(each.message) for each in complaints if each.category.__name__ in ("MatReadWarning", "Warning")]
    if doubts:
        caution(f"Part of {file.name} was not understood: {doubts[0]!r}. Check the model, or save it alone.")
    return {name: value for name, value in variables.items() if not name.startswith("__")}


@cache
def _matio() -> ModuleType:
    """Importing mat-io changes how pandas stores strings in the user's whole program, so put that setting back.

    pandas 3.1 deprecates the setting, which is nothing that our user could act on.
    """
    import pandas as pd

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*future.infer_string")
        with pd.option_context("future.infer_string", pd.get_option("future.infer_string")):
            import matio
    return matio


def class_of(value: Any) -> str:
    """The MATLAB class of an object, or "" for plain data."""
    return str(getattr(value, "classname", None) or "")


def fields_of(value: Any) -> dict[str, Any]:
    """The named members of a file, a single struct or a single object; nothing for any other value."""
    members = getattr(value, "properties", value)
    if isinstance(members, dict):
        return members
    if isinstance(value, np.ndarray | np.void) and value.dtype.names and value.size == 1:
        return {name: np.asarray(value)[name].flat[0] for name in value.dtype.names}
    return {}


def entries_of(value: Any) -> list[Any]:
    """The entries of a cell or struct array, in MATLAB's order; nothing for any other value."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "OV" and value.dtype.hasobject:
        return list(np.asarray(value).ravel(order="F"))
    return []
