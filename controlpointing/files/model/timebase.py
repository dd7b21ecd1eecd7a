"""Whether loose matrices are continuous or discrete. A workspace may hold the `dt` of something else."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import PointingError, caution
from ..formats import class_of, fields_of
from .fields import SAMPLE_RATES, SAMPLE_TIMES, Fields, matching, sample_times

_MOST_STATES = 3000
_OF_A_MODEL = (*"abcde", "timeunit", "inputs", "outputs", "inputname", "outputname")


def _stable_as(A: np.ndarray) -> tuple[bool, bool]:
    """In continuous time, and in discrete time. Both, if finding out would take too long."""
    poles = np.linalg.eigvals(A) if len(A) <= _MOST_STATES else np.zeros(0)
    slack = 1e-6 * abs(poles).max(initial=0)
    return bool((poles.real <= slack).all()), bool((abs(poles) <= 1 + 1e-6).all())


def _elsewhere(value: Any, path: str = "", depth: int = 4) -> Iterator[tuple[str, float]]:
    """Every positive sample time in the file's structs."""
    for name, member in fields_of(value).items():
        if matching({name: None}, *SAMPLE_TIMES):
            with suppress(PointingError):
                yield from ((path + name, period) for period in sample_times({name: member}).values() if period)
        elif depth and not class_of(member):
            yield from _elsewhere(member, f"{path}{name}.", depth - 1)


def loose_period(A: np.ndarray, fields: Fields, parent: Any, variables: Fields) -> float:
    """The period stated beside the matrices, unless they are stable only without it."""
    if periods := sample_times(fields):
        name, period = periods.popitem()
        is_workspace = fields is variables and len(fields) > len(matching(fields, *_OF_A_MODEL, *SAMPLE_TIMES))
        if period and is_workspace and _stable_as(A) == (True, False):
            caution(
                f"The model is read as continuous, though the file holds {name} = {period:g}: it is stable only in "
                "continuous time. Pass dt=0 to confirm that, or the period if it is discrete."
            )
            return 0.0
        return period
    others = dict(_elsewhere(variables))
    if others and _stable_as(A) == (False, True):
        if len(set(others.values())) > 1:
            raise PointingError(
                f"the model is stable only in discrete time, and {others} are all sample times. Set dt."
            )
        name, period = others.popitem()
        caution(
            f"The model is read as discrete, with {name} = {period:g}: it is stable only so. Pass dt to confirm it."
        )
        return period
    if hints := matching(fields, *SAMPLE_RATES) | matching(fields_of(parent), *SAMPLE_TIMES) | others:
        caution(
            f"The model is read as continuous, though the file also holds {next(iter(hints))}. "
            "Pass dt: the sample time, or 0 for a continuous model."
        )
    return 0.0
