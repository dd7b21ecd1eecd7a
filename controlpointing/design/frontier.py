"""What one limit costs in the others."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import control as ct
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..errors import PointingError, caution, keeps_cautions, listed
from ..loops import LoopMotion
from ..motions import Motion, motion_in
from ..plots import plot_frontier, with_unit
from ..requirements import Requirement
from ..studies import progress_bar
from ..tables import Table, Tabular
from .optimum import Optimiser
from .problem import Problem, rms_requirements

if TYPE_CHECKING:
    import pandas as pd


class TradeOff(Tabular):
    """The result of `trade_off`. Its arrays have an entry for each limit.

    Attributes
    ----------
    limits : ndarray
        In the unit of the varied requirement's outputs.
    objective : ndarray
        The least worst value / limit of the other requirements; inf where no controller was found that keeps the limit.
    bound : ndarray
        No linear controller that keeps the limit does better.
    controllers : list of control.StateSpace or None
    """

    def __init__(
        self, motion: Motion, others: list[Requirement], varied: list[Requirement], found: list[Optimiser]
    ) -> None:
        self._others, self._varied, self._unit = others, varied[0], motion.unit
        groups, units, _ = varied[0].rows(motion)
        names = listed([motion.output_labels[i] for axes in groups for i in axes], 3)
        self._label = with_unit(f"{varied[0].title} of {names}", units[0])
        self.limits = np.array([one.rows(motion)[2][0] for one in varied])
        designs = [one.best if one.best and one.rank(one.best)[0] <= 1 else None for one in found]
        self.controllers = [design and design.controller for design in designs]
        self.objective = np.array(
            [one.rank(best)[1] if best else np.inf for one, best in zip(found, designs, strict=True)]
        )
        self.bound = np.array([one.bound for one in found])

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each `limit`, with the `objective` and the `bound`."""
        import pandas as pd

        return pd.DataFrame({"limit": self.limits, "objective": self.objective, "bound": self.bound})

    def _table(self, rms: bool = False) -> Table:
        note = "The objective is the worst value / limit of the other requirements."
        return Table(f"The best for each limit on the {self._label}", self.to_pandas().to_dict("list"), note)

    def place(self, motion: object) -> tuple[float, float]:
        """Where a design of your own lies: its value in the varied requirement, and its worst ratio in the others."""
        moving = motion_in(motion, None, self._unit)
        others = max(float(one.judge(moving).ratio.max()) for one in self._others)
        return float(self._varied.judge(moving).value.max()), others

    def plot(self, designs: object = None, *, ax: Axes | None = None) -> ct.ControlPlot:
        """Draw the frontier, and what lies beyond every linear controller.

        Parameters
        ----------
        designs : LoopMotion or dict of them, optional
            Designs of your own to place on it, by name. They need the same outputs.
        ax : Axes, optional
        """
        named = designs if isinstance(designs, Mapping) else {} if designs is None else {"your design": designs}
        others = self._others[0].title if len(self._others) == 1 else "worst of the others"
        points = {str(name): self.place(motion) for name, motion in named.items()}
        return plot_frontier(
            self.limits, self.objective, self.bound, points, (self._label, f"{others}: value / limit"), ax
        )


def _chosen(requirements: object, vary: object) -> Requirement:
    given = rms_requirements(requirements)
    if isinstance(vary, Requirement):
        return rms_requirements(vary)[0]
    keys = list(requirements) if isinstance(requirements, Mapping) else list(range(len(given)))
    if vary not in keys:
        raise PointingError(f"vary cannot be {vary!r}. Pass a Requirement, or choose from {listed(keys)}.")
    return given[keys.index(vary)]


@keeps_cautions
def trade_off(
    motion: LoopMotion, requirements: object, vary: object, limits: ArrayLike, *, progress: bool | None = None
) -> TradeOff:
    """Find the best that the other requirements can do, as the limit of one takes each of some values.

    Parameters
    ----------
    motion, requirements
        As for `synthesize`.
    vary : Requirement, str or int
        The requirement whose limit varies, or its key or position among `requirements`.
    limits : sequence of float or quantities
        Each is kept as a hard limit.
    progress : bool, optional
        As for `sweep`.

    Returns
    -------
    TradeOff

    Warns
    -----
    PointingWarning
        If no controller is found that keeps some limit.
    """
    problem, varied = Problem(motion), _chosen(requirements, vary)
    if not (others := [one for one in rms_requirements(requirements) if one != varied]):
        raise PointingError("There is nothing to trade against. Add a requirement beside the one that varies.")
    values: Any = limits
    if not (each := [replace(varied, limit=limit) for limit in (values if np.iterable(values) else [values])]):
        raise PointingError("limits is empty. Give one or more values for the limit that varies.")
    found = []
    with progress_bar(len(each), "limit", progress) as bar:
        for one in each:
            found.append(Optimiser(problem, others, [one]))
            bar.update()
    result = TradeOff(motion, others, each, found)
    if len(missed := result.limits[np.isinf(result.objective)]):
        caution(f"No controller was found that keeps the limit {listed(f'{x:g}' for x in missed)}. Try looser ones.")
    return result
