"""Choosing a format by the contents of a file, whatever its name."""

from pathlib import Path
from typing import Any

from ...errors import PointingError
from ..guard import first_bytes
from .mat_files import load_mat
from .numpy_files import NPY_SIGNATURE, ZIP_SIGNATURE, ArrayTable, load_npy, load_npz
from .table import Table
from .text import SPACES, TextTable


def open_table(
    file: Path, least_columns: int, separator: str | None, decimal: str | None, encoding: str | None
) -> Table:
    if decimal not in (None, ".", ","):
        raise PointingError(f"decimal is {decimal!r}. Set it to '.' or ','.")
    if separator not in (None, ",", ";", "|", "\t", SPACES):
        raise PointingError(f"separator is {separator!r}. Set it to ',', ';', '|', a tab or a space.")
    if first_bytes(file, len(NPY_SIGNATURE)) == NPY_SIGNATURE:
        return ArrayTable(load_npy(file))
    return TextTable(file, least_columns, separator, decimal, encoding)


def load_variables(file: Path) -> dict[str, Any]:
    """The named variables of a file that may hold models."""
    return load_npz(file) if first_bytes(file, 2) == ZIP_SIGNATURE else load_mat(file)
