"""Checking a motion against requirements."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import PointingError, keeps_cautions
from ..motions import Motion, motion_in
from ..tables import unit_column
from .limits import Judgement, MTFRequirement, Requirement
from .margins import MarginRequirement

if TYPE_CHECKING:
    import pandas as pd


AnyRequirement = Requirement | MTFRequirement | MarginRequirement


def listed_entries(entries: object) -> list[Any]:
    """One entry, a sequence of them or a dict of them, as a list."""
    entries = entries.values() if isinstance(entries, Mapping) else entries
    return list(entries) if isinstance(entries, Iterable) and not isinstance(entries, str) else [entries]


def as_requirements(requirements: object, name: str) -> list[AnyRequirement]:
    """Check that there are requirements, and nothing else."""
    found = listed_entries(requirements)
    if not found or not all(isinstance(one, AnyRequirement) for one in found):
        raise PointingError(
            f"{name} must hold one or more Requirement, MTFRequirement or MarginRequirement objects, and nothing else."
        )
    return found


def verdict_rows(judged: Judgement, name: object = None) -> list[dict[str, Any]]:
    """The rows of `verify` for one requirement."""
    if isinstance(judged.title, str):
        titles = [judged.title if name is None else name] * len(judged.rows)
    else:
        titles = [title if name is None else f"{name}: {title}" for title in judged.title]
    return [
        {"requirement": titles[i], "exposure": judged.exposure[k, i]}
        | {"output": judged.rows[i], "unit": judged.units[i], "value": judged.value[k, i], "limit": judged.limit[i]}
        | {"margin": judged.margin[k, i], "passed": bool(judged.margin[k, i] >= 0)}
        | ({} if judged.method is None else judged.meaning | {"method": judged.method[k, i]})
        for k, i in np.ndindex(judged.value.shape)
    ]


def verdict_table(rows: list[dict[str, Any]]) -> "pd.DataFrame":
    """Such rows as a table, which has a column `unit` only if some row has one."""
    import pandas as pd

    table = pd.DataFrame(rows).fillna(dict.fromkeys(["interpretation", "rule", "method"], ""))
    units = unit_column([row["unit"] for row in rows])
    return table.assign(**units) if units else table.drop(columns="unit")


def judged_rows(motion: Motion, requirements: object) -> list[dict[str, Any]]:
    """The rows of `verify`, each with its value over its limit as `ratio`; or the inverse, for a floor."""
    checked = as_requirements(requirements, "requirements")
    names = list(requirements) if isinstance(requirements, Mapping) else [None] * len(checked)
    return [
        row | {"ratio": float(ratio)}
        for judged, name in zip([one.judge(motion) for one in checked], names, strict=True)
        for row, ratio in zip(verdict_rows(judged, name), judged.ratio.flat, strict=True)
    ]


@keeps_cautions
def verify(motion: object, requirements: object, *, noise: ArrayLike | None = None, unit: Any = None) -> "pd.DataFrame":
    """Check a motion against requirements, each at its own exposure.

    Parameters
    ----------
    motion : motion, PointingMetrics or Budget
        Anything that `pointing_metrics` takes.
    requirements : Requirement, MTFRequirement, MarginRequirement, or a sequence or dict of them
        The keys of a dict name the rows.
    noise, unit : optional
        As for `pointing_metrics`. Plain limits are in the unit that results.

    Returns
    -------
    pandas.DataFrame
        A row for each requirement, exposure and output, with `value`, `limit`, `margin` and `passed`. The margin is
        the distance from the value to the limit, in their unit, and is negative where the requirement fails. If
        the motion has a unit, a column `unit` names it. A confidence adds its `interpretation` and `rule`, and the
        `method`: "exact", or the approximations that were needed.
    """
    as_requirements(requirements, "requirements")
    return verdict_table(judged_rows(motion_in(motion, noise, unit), requirements)).drop(columns="ratio")
