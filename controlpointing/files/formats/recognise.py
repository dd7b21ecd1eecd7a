"""Choosing a format by the contents of a file, whatever its name. A new format is one more entry here."""

import re
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...errors import PointingError
from ..guard import first_bytes, parsing
from .attitude_messages import read_attitude_message
from .fits_files import read_fits
from .guide_logs import read_guide_log
from .gyroflow_logs import read_gyroflow
from .hdf5_files import HDF5_SIGNATURE, read_hdf5
from .labview_files import read_labview
from .mat_files import load_mat
from .numpy_files import NPY_SIGNATURE, ZIP_SIGNATURE, load_npz, read_npy
from .octave_text import load_octave_text
from .parquet_files import read_parquet
from .table import Request, Table
from .text import SPACES, read_text
from .universal_files import read_universal
from .variables import table_among
from .workbooks import read_workbook

Reader = Callable[[Path, Request], Table]

_OCTAVE = rb"# Created by Octave|(#.*\s+)?# name: \S+\s+# type: "
#: A file of version 4 has no signature, but opens with five small whole numbers.
_MAT = rb"(?s:.{124}(\0[\1\2]IM|[\1\2]\0MI)|.\0{3}.{8}[\0\1]\0{3}[\x01-\x40]\0{3})"


def load_variables(file: Path) -> dict[str, Any]:
    """The named variables of a file that may hold models."""
    if (start := first_bytes(file, 256)).startswith(ZIP_SIGNATURE):
        return load_npz(file)
    return load_octave_text(file) if re.match(_OCTAVE, start) else load_mat(file)


def _read_variables(file: Path, request: Request) -> Table:
    variables = load_variables(file)
    with parsing("a table of arrays", by_library=False):
        return table_among(variables, request)


def _read_archive(file: Path, request: Request) -> Table:
    with zipfile.ZipFile(file) as archive:
        is_workbook = any(name.startswith("xl/") for name in archive.namelist())
    return (read_workbook if is_workbook else _read_variables)(file, request)


#: What a file opens with, after any byte-order mark; its reader; and whether it can hold several tables.
_FORMATS: list[tuple[bytes, Reader, bool]] = [
    (re.escape(NPY_SIGNATURE), read_npy, False),
    (rb"PK\x03\x04", _read_archive, True),
    (rb"\xd0\xcf\x11\xe0", read_workbook, True),
    (re.escape(HDF5_SIGNATURE), read_hdf5, True),
    (rb"PAR1[\x00-\x1f]", read_parquet, False),
    (rb"SIMPLE  =", read_fits, True),
    (rb"MATLAB \d\.\d MAT|" + _MAT + b"|" + _OCTAVE, _read_variables, True),
    (rb"LabVIEW Measurement", read_labview, True),
    (rb"\s*CCSDS_AEM_VERS", read_attitude_message, True),
    (rb"\s*(PHD2|KStars) version|\s*Guiding Begins at", read_guide_log, True),
    (rb"(GYROFLOW|CAMERA) IMU LOG", read_gyroflow, False),
    (rb"\s* {3}-1 *\r?\n +\d+(b.*| *)\r?\n", read_universal, True),
    (b"", read_text, False),
]


def open_table(file: Path, request: Request) -> Table:
    if request.decimal not in (None, ".", ","):
        raise PointingError(f"decimal is {request.decimal!r}. Set it to '.' or ','.")
    if request.separator not in (None, ",", ";", "|", "\t", SPACES):
        raise PointingError(f"separator is {request.separator!r}. Set it to ',', ';', '|', a tab or a space.")
    start = first_bytes(file, 512).removeprefix(b"\xef\xbb\xbf")
    _, reader, has_several = next(entry for entry in _FORMATS if re.match(entry[0], start))
    if request.variable is not None and not has_several:
        raise PointingError("it holds a single table. Leave out variable and sheet, and choose signals with columns.")
    return reader(file, request)


def which_table(variable: str | int | None, sheet: str | int | None) -> str | int | None:
    if variable is not None and sheet is not None:
        raise PointingError("Both variable and sheet are given. Give sheet for a workbook, and variable otherwise.")
    return sheet if variable is None else variable
