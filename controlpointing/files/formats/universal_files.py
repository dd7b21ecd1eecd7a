"""Universal files. The functions in datasets 58 that share their kind and their abscissa make one table."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import PointingError, listed
from ..guard import last_bytes, parsing
from ..headers import with_unit
from .table import ColumnTable, Request, Table

#: The kinds of function that are read, with the abscissa of each and the word that says what it holds.
_KINDS = {1: ("time", "s", ""), 2: ("frequency", "Hz", "autopower"), 9: ("frequency", "Hz", "PSD")}


def _label(function: dict[str, Any], key: str) -> str:
    return "" if (text := str(function.get(key, "")).strip()).upper() == "NONE" else text


def _name(function: dict[str, Any]) -> str:
    place = f"{_label(function, 'rsp_ent_name')} {function['rsp_node']}:{function['rsp_dir']}".strip()
    return _label(function, "rsp_ent_name") or re.sub(r"[()\[\]]", "", _label(function, "id1")) or place


def _functions(file: Path) -> list[dict[str, Any]]:
    import pyuff

    if not last_bytes(file, 200).rstrip().endswith(b"-1"):
        raise PointingError("it is truncated: its last dataset has no closing -1. Copy it again.")
    source = pyuff.UFF(str(file))
    found = [source.read_sets(int(i)) for i in np.flatnonzero(np.asarray(source.get_set_types()) == 58)]
    if any(len(one["data"]) < one["num_pts"] for one in found):
        raise PointingError("it is truncated: a function has fewer values than it declares. Copy it again.")
    return found


def read_universal(file: Path, request: Request) -> Table:
    with parsing("a universal file"):
        functions = _functions(file)
    groups: dict[tuple, list[dict[str, Any]]] = {}
    for one in (
        one for one in functions if one["func_type"] in _KINDS and request.is_axis(_KINDS[one["func_type"]][0])
    ):
        groups.setdefault((one["func_type"], np.asarray(one["x"]).tobytes()), []).append(one)
    if functions and not groups:
        raise PointingError(
            f"its functions are of type {listed(sorted({one['func_type'] for one in functions}))}. Export time "
            "responses (1) for a record, or power spectra (2 or 9) for a spectrum."
        )
    tables = list(groups.values())
    if request.variable is not None:
        tables = [[one] for table in tables for one in table] if len(tables) == 1 else tables
    chosen = tables[request.chosen([_name(table[0]) for table in tables])]
    (axis, unit, word), count = _KINDS[chosen[0]["func_type"]], chosen[0]["num_pts"]
    columns = [(with_unit(axis, _label(chosen[0], "abscissa_axis_units_lab") or unit), chosen[0]["x"][:count])]
    for one in chosen:
        name = with_unit(f"{_name(one)} {word}".strip(), _label(one, "ordinate_axis_units_lab"))
        columns.append((name, np.real_if_close(one["data"][:count])))
    return ColumnTable(columns)
