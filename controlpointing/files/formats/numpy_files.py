"""Arrays from .npy and .npz files. Nothing is unpickled."""

import math
import zipfile
from pathlib import Path
from typing import IO

import numpy as np

from ...errors import PointingError
from ..guard import check_unpacked_size, parsing
from .table import ColumnTable, Request, Table

NPY_SIGNATURE = b"\x93NUMPY"
ZIP_SIGNATURE = b"PK"


class Pickled:
    """Stands for an array of Python objects, which is left unread and refused only if it is needed."""


def load_npy(file: Path) -> np.ndarray:
    with parsing("a .npy file"), file.open("rb") as stream:
        array = _read_array(stream, file.stat().st_size)
    if isinstance(array, Pickled):
        raise PointingError("it holds pickled Python objects, which are never loaded. Save an array of numbers.")
    return array


def load_npz(file: Path) -> dict[str, np.ndarray | Pickled]:
    arrays = {}
    with parsing("a .npz file"), zipfile.ZipFile(file) as archive:
        entries = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
        if not entries:
            raise PointingError("it is a zip archive with no NumPy arrays. Unpack it, or save with numpy.savez.")
        check_unpacked_size(file, sum(entry.file_size for entry in entries))
        for entry in entries:
            with archive.open(entry) as stream:
                arrays[entry.filename.removesuffix(".npy")] = _read_array(stream, entry.file_size)
    return arrays


def _read_array(stream: IO[bytes], size: int) -> np.ndarray | Pickled:
    """NumPy allocates whatever the header asks for, so hold the header against the bytes that are there."""
    npy = np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        return Pickled()
    if math.prod(shape) * max(dtype.itemsize, 1) > size:
        raise ValueError(f"too few bytes for an array of shape {shape}")
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def read_npy(file: Path, request: Request) -> Table:
    array = load_npy(file)
    if array.ndim not in (1, 2) or array.shape[0] < array[:1].size:
        raise PointingError(f"its array has shape {array.shape}. Save a row for each sample, a column per signal.")
    return ColumnTable([("", array)])
