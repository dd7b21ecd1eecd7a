"""The cases of a study, and calling the user's functions with their parameters."""

import inspect
from collections.abc import Callable, Mapping
from math import isnan, prod
from typing import TYPE_CHECKING, Any

import numpy as np

from ..checks import carried_unit, result_size
from ..errors import PointingError, caution, listed
from ..units import first_unit, in_given_unit

if TYPE_CHECKING:
    import pandas as pd


def check_callable(build: object) -> None:
    """Refuse a motion, or anything else, in the place of the function that makes one."""
    if not callable(build) or hasattr(build, "output_labels"):
        raise PointingError(
            f"build must be a function that returns a motion, not a {type(build).__name__}. "
            "Write it as def build(gain): ..."
        )


def described(case: Mapping[str, Any]) -> str:
    """Parameters as they would be typed."""
    return ", ".join(f"{name}={' '.join(str(value).split())[:80]}" for name, value in case.items())


def rounded(case: Mapping[str, Any]) -> str:
    """Numeric parameters to five digits."""

    def short(value: Any) -> str:
        unit = first_unit(value, "A parameter")
        return f"{np.vectorize('{:.5g}'.format)(in_given_unit(value, 'A parameter', unit))} {unit or ''}"

    return described({name: short(value) for name, value in case.items()}).replace("'", "")


def call(function: Callable[..., Any], case: Mapping[str, Any]) -> Any:
    """`function(**case)`. A refusal passes as it is; any other error keeps its type and gains the parameters."""
    try:
        return function(**case)
    except PointingError:
        raise
    except Exception as bug:
        where = f"with the parameters {described(case)}"
        if type(bug).__str__ in (BaseException.__str__, KeyError.__str__, NameError.__str__) and len(bug.args) <= 1:
            bug.args = (f"{bug} ({where})",)
        else:
            bug.add_note(f"Raised {where}.")
        raise


def as_cases(cases: Any, build: Callable) -> tuple["pd.DataFrame", np.ndarray]:
    """A table with a case in each row, and where a case leaves a parameter out. There it shows any default."""
    import pandas as pd

    table, absent, defaults = cases, None, _defaults(build)
    if isinstance(cases, Mapping):
        table = _grid(cases)
    elif hasattr(cases, "colnames"):
        table = pd.DataFrame({name: _cells(cases[name]) for name in cases.colnames}, dtype=object)
    elif isinstance(cases, list | tuple) and all(isinstance(case, Mapping) for case in cases):
        names = list(dict.fromkeys(name for case in cases for name in case))
        columns = {name: _cells([case.get(name, defaults.get(name, np.nan)) for case in cases]) for name in names}
        table = pd.DataFrame(columns, dtype=object)
        absent = np.array([[name not in case for name in names] for case in cases])
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise PointingError(
            "There are no cases. Pass a dict of sequences for a grid, or a DataFrame with a case a row."
        )
    if table is cases and table.columns.is_unique:
        table = _with_defaults(table, defaults)
    return table.reset_index(drop=True), np.zeros(table.shape, bool) if absent is None else absent


def _cells(values: Any) -> np.ndarray:
    """Each value as an object of its own. The entries of an astropy column would lose its unit."""
    if carried_unit(values) is not None and hasattr(type(values), "quantity"):
        values = values.filled(np.nan).quantity if np.ma.is_masked(values) else values.quantity
    return np.fromiter(values, object)


def _grid(cases: Mapping[str, Any]) -> "pd.DataFrame":
    """Every combination, the last parameter changing fastest."""
    import pandas as pd

    columns = {}
    for name, values in cases.items():
        if isinstance(values, str | Mapping) or not np.iterable(values):
            raise PointingError(f"cases[{name!r}] must be a sequence of values. Put a single one in a list.")
        columns[name] = _cells(values)
    shape = [len(values) for values in columns.values()]
    result_size(prod(shape), "The grid of cases")
    places = np.indices(shape).reshape(len(shape), prod(shape))
    return pd.DataFrame(
        {name: cells[at] for (name, cells), at in zip(columns.items(), places, strict=True)}, dtype=object
    )


def _defaults(build: Callable) -> dict[str, Any]:
    try:
        parameters = inspect.signature(build).parameters.values()
    except (TypeError, ValueError):
        return {}
    return {one.name: one.default for one in parameters if one.default is not one.empty}


def _with_defaults(table: "pd.DataFrame", defaults: dict[str, Any]) -> "pd.DataFrame":
    """pandas puts NaN where a row lacked a key. It may also be a failed calculation, hence the caution."""
    import pandas as pd

    filled = {}
    for name in (name for name in table if name in defaults):
        empty = [cell is pd.NA or (isinstance(cell, float) and isnan(cell)) for cell in table[name]]
        if any(empty):
            cells = [defaults[name] if is_empty else cell for cell, is_empty in zip(table[name], empty, strict=True)]
            filled[name] = pd.Series(_cells(cells), table.index, object)
    if filled:
        caution(
            f"Some cases have NaN for {listed(filled)}, and take build's default there. Fill those cells, or pass a "
            "list of dicts, in which a case may leave a key out."
        )
    return table.assign(**filled)
