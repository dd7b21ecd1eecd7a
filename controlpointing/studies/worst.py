"""The worst member of a box of parameters."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import numbers, whole_number
from ..engine import climb, scatter, summits
from ..errors import PointingError, UnstableSystemError, gathered_cautions, keeps_cautions, listed, naming
from ..motions import Motion, motion_in
from ..plots import AxesLike, plot_members, with_unit
from ..requirements import as_requirements, judged_rows, verdict_table
from ..tables import Table, Tabular
from ..units import as_unit_argument, first_unit, in_given_unit, quantity_like
from .cases import call, check_callable, rounded
from .workers import in_parallel, progress_bar

if TYPE_CHECKING:
    import pandas as pd


class WorstCase(Tabular):
    """The result of `worst_case`.

    Attributes
    ----------
    parameters : dict
        The worst that were found.
    objective : float
        Their worst value / limit; inf if that member is unstable.
    evaluations : int
        How many members were tried.
    message : str
    """

    def __init__(self, parameters: dict, rows: list[dict[str, Any]], message: str, tried: "pd.DataFrame") -> None:
        self.parameters, self._rows, self._tried, self.evaluations = parameters, rows, tried, len(tried)
        self.objective = max((row["ratio"] for row in rows), default=np.inf)
        self.message = message or (
            f"The worst value found is {self.objective:.4g} times its limit. This is a search of {len(tried)} members, "
            "not a proof."
        )

    def to_pandas(self) -> "pd.DataFrame":
        """The table of `verify` for the worst member, with each value's `ratio` to its limit."""
        failed = {"requirement": "stable", "exposure": np.nan, "output": "", "unit": None, "value": np.nan}
        return verdict_table(
            self._rows or [failed | {"limit": np.nan, "margin": np.nan, "passed": False, "ratio": np.inf}]
        )

    def _table(self, rms: bool = False) -> Table:
        return Table(f"Worst case at {rounded(self.parameters)}", self.to_pandas().to_dict("list"), self.message)

    def plot(self, *, ax: AxesLike = None) -> ct.ControlPlot:
        """Draw the worst value / limit of every member that was tried, against each parameter."""
        return plot_members(
            {name: values.to_numpy() for name, values in self._tried.items()}, self._tried.index.to_numpy(), ax
        )


class _Box:
    """Parameters from a point in the unit cube. One whose ends lie over a decade apart moves by factors."""

    def __init__(self, bounds: object) -> None:
        if not isinstance(bounds, Mapping) or not bounds:
            raise PointingError("bounds must be a dict from the names of build's parameters to pairs (low, high).")
        self.given = dict(bounds)
        self.units = {name: first_unit(ends, f"bounds[{name!r}]") for name, ends in bounds.items()}
        ends = [
            numbers(in_given_unit(bounds[name], at := f"bounds[{name!r}]", unit), at)
            for name, unit in self.units.items()
        ]
        if wrong := [name for name, pair in zip(bounds, ends, strict=True) if pair.shape != (2,) or pair[0] > pair[1]]:
            raise PointingError(
                f"The bounds of {listed(wrong)} must be two numbers, the lower first. Write (low, high)."
            )
        self.low, self.high = np.transpose(ends)
        self.wide = (self.low * self.high > 0) & (
            np.maximum(abs(self.low), abs(self.high)) > 10 * np.minimum(abs(self.low), abs(self.high))
        )

    def values(self, x: np.ndarray) -> np.ndarray:
        factor = np.divide(self.high, self.low, out=np.ones(len(self.low)), where=self.wide)
        return np.clip(
            np.where(self.wide, self.low * factor**x, self.low + x * (self.high - self.low)), self.low, self.high
        )

    def named(self, x: np.ndarray) -> dict[str, Any]:
        pairs = zip(self.given.items(), self.values(x).tolist(), strict=True)
        return {name: quantity_like(ends, value) for (name, ends), value in pairs}


class _Members(NamedTuple):
    build: Callable
    box: _Box
    requirements: object
    noise: ArrayLike | None
    unit: Any

    def motion(self, x: np.ndarray) -> Motion:
        return motion_in(call(self.build, self.box.named(x)), self.noise, self.unit)

    def rows(self, x: np.ndarray) -> list[dict[str, Any]]:
        with naming(f"With {rounded(self.box.named(x))}"):
            return judged_rows(self.motion(x), self.requirements)

    def heights(self, x: np.ndarray) -> np.ndarray:
        """The logarithm of each ratio, in which the skirts of a resonance reach far."""
        try:
            with gathered_cautions():
                return np.log(np.maximum([row["ratio"] for row in self.rows(x)], 1e-300))
        except UnstableSystemError:
            return np.array([np.inf])


def _numbered(function: Callable, number: int, *arguments: Any) -> tuple[int, Any]:
    return number, function(*arguments)


def _each(function: Callable, tasks: Sequence[tuple], unit: str, n_jobs: int, progress: bool | None) -> list[Any]:
    found, numbered = {}, [(number, *task) for number, task in enumerate(tasks)]
    with progress_bar(len(tasks), unit, progress) as bar:
        for number, result in in_parallel(partial(_numbered, function), numbered, n_jobs):
            found[number] = result
            bar.update()
    return [found[number] for number in range(len(tasks))]


@keeps_cautions
def worst_case(
    build: Callable[..., object],
    bounds: Mapping[str, tuple],
    requirements: object,
    *,
    n_jobs: int = 1,
    progress: bool | None = None,
    samples: int | None = None,
    noise: ArrayLike | None = None,
    unit: Any = None,
) -> WorstCase:
    """Search a box of parameters for the largest value / limit.

    It tries the corners and an even scatter, and then climbs from the highest and the most prominent of those. This is
    a search, not a proof: a peak that shows at none of the samples is missed. An unstable member is the worst case.

    Parameters
    ----------
    build : callable
        ``build(**parameters)`` returns a motion.
    bounds : dict
        ``(low, high)`` for each parameter: numbers or quantities.
    requirements : requirement, or a sequence or dict of them
        As for `verify`.
    n_jobs, progress : optional
        As for `sweep`.
    samples : int, optional
        The size of the scatter; by default 128 for each parameter, from 256 to 1,024.
    noise, unit : optional
        As for `verify`.

    Returns
    -------
    WorstCase

    Examples
    --------
    >>> found = cp.worst_case(cp.examples.first_order, {"a": (-8, -2)}, cp.Requirement("APE", 1, 1), progress=False)
    >>> print(found.parameters, round(found.objective, 6))
    {'a': -2.0} 0.5
    """
    import pandas as pd

    check_callable(build)
    as_requirements(requirements, "requirements")
    members = _Members(build, box := _Box(bounds), requirements, noise, as_unit_argument(unit))
    with suppress(PointingError), gathered_cautions():  # A plain limit must mean the same for every member.
        members = members._replace(unit=members.motion(np.full(len(box.low), 0.5)).unit)
    count = int(np.clip(128 * len(box.low), 256, 1024)) if samples is None else whole_number(samples, "samples", 1)
    points = scatter(len(box.low), count)

    scattered = _each(members.heights, list(zip(points)), "member", n_jobs, progress)
    heights = np.array([each.max() for each in scattered])
    if heights.max() < np.inf:
        if len(set(map(len, scattered))) > 1:
            raise PointingError("The members differ in their outputs or loops. Give all of them the same ones.")
        climber = partial(climb, members.heights, len(points) ** (-1 / len(box.low)))
        paths = _each(climber, summits(points, np.array(scattered)), "climb", n_jobs, progress)
        points, heights = (np.concatenate(field) for field in zip((points, heights), *paths, strict=True))
    try:
        rows, message = members.rows(worst := points[heights.argmax()]), ""
    except UnstableSystemError as refusal:
        rows, message = [], f"An unstable member is the worst case. {refusal}"
    tried = pd.DataFrame(box.values(points), np.exp(heights), [with_unit(*each) for each in box.units.items()])
    return WorstCase(box.named(worst), rows, message, tried)
