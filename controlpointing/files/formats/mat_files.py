"""Variables from MAT-files of versions 4 to 7.3."""

import sys
import threading
import warnings
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from ...errors import PointingError
from ..guard import first_bytes, parsing
from .hdf5_files import check_hdf5
from .mat_sizes import check_version_5

_CHECKS_BY_VERSION = {
    b"\x00\x01IM": check_version_5,
    b"\x01\x00MI": check_version_5,
    b"\x00\x02IM": check_hdf5,
    b"\x02\x00MI": check_hdf5,
}
_IMPORTING = threading.Lock()


def load_mat(file: Path) -> dict[str, Any]:
    header = first_bytes(file, 128)
    check = _CHECKS_BY_VERSION.get(header[124:])
    is_version_4 = 0 in header[:4]
    if not (check or is_version_4):
        raise PointingError(
            "it is neither a MAT-file nor a .npz file, or is truncated. "
            "Save the model with save -v7 in MATLAB or Octave, or with numpy.savez."
        )
    with parsing("a MAT-file"):
        if check:
            check(file)
        variables = _matio().load_from_mat(str(file), spmatrix=False)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def _matio() -> ModuleType:
    """Importing mat-io changes how pandas stores strings in the user's whole program, so put that setting back.

    pandas 3.1 deprecates the setting, which is nothing that our user could act on.
    """
    import pandas as pd

    # Threads that overlapped in catch_warnings would put back one another's filters, so only the first enters it.
    with _IMPORTING:
        if "matio" not in sys.modules:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*future.infer_string")
                with pd.option_context("future.infer_string", pd.get_option("future.infer_string")):
                    import_module("matio")
    return import_module("matio")
