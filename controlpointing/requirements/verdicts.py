"""Checking a motion against requirements."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import PointingError
from ..motions import as_motion
from .limits import AnyRequirement, Judgement

if TYPE_CHECKING:
    import pandas as pd


def listed_entries(entries: object) -> list[Any]:
    """One entry, a sequence of them or a dict of them, as a list."""
    entries = entries.values() if isinstance(entries, Mapping) else entries
    return list(entries) if isinstance(entries, Iterable) and not isinstance(entries, str) else [entries]


def as_requirements(requirements: object, name: str) -> list[AnyRequirement]:
    """Check that there are requirements, and nothing else."""
    found = listed_entries(requirements)
    if not found or not all(isinstance(one, AnyRequirement) for one in found):
        raise PointingError(f"{name} must hold one or more Requirement or MTFRequirement objects, and nothing else.")
    return found


def verdict_rows(judged: Judgement, name: object = None) -> list[dict[str, Any]]:
    """The rows of `verify` for one requirement."""
    heading = {"requirement": judged.title if name is None else name}
    return [
        heading
        | {"exposure": judged.exposure[k], "output": judged.rows[i], "value": judged.value[k, i], "limit": judged.limit}
        | {"margin": judged.margin[k, i], "passed": bool(judged.margin[k, i] >= 0)}
        for k, i in np.ndindex(judged.value.shape)
    ]


def verify(motion: object, requirements: object, *, noise: ArrayLike | None = None) -> "pd.DataFrame":
    """Check a motion against requirements, each at its own exposure.

    Parameters
    ----------
    motion : motion, PointingMetrics or Budget
        Anything that `pointing_metrics` takes.
    requirements : Requirement, MTFRequirement, or a sequence or dict of them
        The keys of a dict name the rows.
    noise : array_like, optional
        As for `pointing_metrics`.

    Returns
    -------
    pandas.DataFrame
        A row for each requirement, exposure and output, with `value`, `limit`, `margin` and `passed`. The margin is
        the distance from the value to the limit, in their unit, and is negative where the requirement fails.
    """
    import pandas as pd

    checked, moving = as_requirements(requirements, "requirements"), as_motion(motion, noise)
    names = list(requirements) if isinstance(requirements, Mapping) else [None] * len(checked)
    judged = [one.judge(moving) for one in checked]
    return pd.DataFrame([row for one, name in zip(judged, names, strict=True) for row in verdict_rows(one, name)])
