"""The members of a file's structs, cells and objects."""

from typing import Any

import numpy as np


def class_of(value: Any) -> str:
    """The MATLAB class of an object, or "" for plain data."""
    # A table gives each of its columns as an attribute, whatever the name.
    return "" if hasattr(type(value), "reset_index") else str(getattr(value, "classname", None) or "")


def fields_of(value: Any) -> dict[str, Any]:
    """The named members of a file, a single struct or a single object; nothing for any other value."""
    members = getattr(value, "properties", value) if class_of(value) else value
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
