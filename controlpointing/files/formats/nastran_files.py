"""Normal modes from Nastran's OUTPUT2 files."""

import os
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import PointingError
from ..guard import first_bytes, optional, parsing


class NormalModes(NamedTuple):
    """The eigenvalues in (rad/s)**2, the generalised masses, each row's node and DOF, and shapes ``[row, mode]``."""

    eigenvalues: np.ndarray
    masses: np.ndarray
    places: np.ndarray
    shapes: np.ndarray


def _check_whole(file: Path) -> None:
    """The file is Fortran's records, each between two copies of its length, and it ends in an empty table's mark."""
    order = "<i" if first_bytes(file, 1) != b"\0" else ">i"
    with parsing("a Nastran OUTPUT2 file"), file.open("rb") as stream:
        while opening := stream.read(4):
            (length,) = struct.unpack(order, opening)
            last = stream.read(length) if 0 <= length <= 8 else stream.seek(max(length, 0), os.SEEK_CUR)
            if stream.read(4) != opening:
                raise EOFError("a record ends early")
        if last not in (bytes(4), bytes(8)):
            raise EOFError("its last table has no end")


def load_normal_modes(file: Path) -> NormalModes:
    op2 = optional("pyyeti.nastran.op2", "nastran")
    if 0 not in first_bytes(file, 4):
        raise PointingError(
            "it is not a binary OUTPUT2 file. Run SOL 103 with PARAM,POST,-1 and DISPLACEMENT(PLOT)=ALL."
        )
    _check_whole(file)
    with parsing("a Nastran OUTPUT2 file"):
        found = op2.rdparampost(str(file), get_mats=False, get_ougs=True, get_dr_tables=False, which="all")
    tables = [one for name, each in found.items() if name.startswith(("oug", "bophig")) for one in each]
    vectors = [one for one in tables if "Mode #" in getattr(getattr(one, "columns", None), "names", ())]
    roots = [one for name, each in found.items() if name.startswith("lama") for one in each]
    if len(vectors) != 1 or not roots:
        raise PointingError(
            f"it holds {len(vectors)} set(s) of mode shapes and {len(roots)} of eigenvalues, and one of each is "
            "needed. If it is not truncated, run SOL 103 with PARAM,POST,-1 and DISPLACEMENT(PLOT)=ALL."
        )
    # Shapes may have been asked for in only some of the modes. The last table includes any residual vectors.
    by_number = {int(row[0]): row for row in roots[-1]}
    with parsing("a Nastran OUTPUT2 file"):
        table = np.array([by_number[number] for number in vectors[0].columns.get_level_values("Mode #")])
    return NormalModes(table[:, 2], table[:, 5], np.array(vectors[0].index.tolist()), vectors[0].to_numpy(float))
