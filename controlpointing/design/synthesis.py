"""The best linear controller for some requirements."""

from functools import cached_property
from typing import TYPE_CHECKING

import control as ct
from matplotlib.axes import Axes

from ..checks import whole_number
from ..errors import PointingError, caution, keeps_cautions
from ..loops import LoopMotion, worst_margins
from ..plots import plot_ratios
from ..requirements import judged_rows, verdict_table
from ..tables import Table, Tabular
from .optimum import Optimiser
from .problem import Problem, rms_requirements

if TYPE_CHECKING:
    import pandas as pd


class Synthesis(Tabular):
    """The result of `synthesize`.

    Attributes
    ----------
    controller : control.StateSpace
        In the loop's own sign.
    loop : PointingLoop
    motion : LoopMotion
        The loop and its motion, closed with that controller.
    objective : float
        Its worst value / limit, from the exact metrics of the closed loop.
    bound : float
        No linear controller of any order has a lower one. Above 1, the limits cannot all be met.
    margins : pandas.DataFrame
        The loop's margins, which an optimal controller does not look after.
    """

    def __init__(self, motion: LoopMotion, controller: ct.StateSpace, requirements: object, bound: float) -> None:
        self.controller, self.motion = controller, motion.with_controller(controller)
        self.loop, self._verdict = self.motion.loop, verdict_table(judged_rows(self.motion, requirements))
        self.objective = float(self._verdict["ratio"].max())
        # Only a fault of rounding could put it above a design that exists.
        self.bound = bound if bound <= self.objective else 0.0

    @cached_property
    def margins(self) -> "pd.DataFrame":
        return self.loop.margins()

    @property
    def message(self) -> str:
        """What the objective and the bound mean for the limits."""
        found = f"The worst value is {self.objective:.4g} times its limit, and no linear controller gets below"
        return f"{found} {self.bound:.4g}{': the limits cannot all be met' * (self.bound > 1)}."

    def to_pandas(self) -> "pd.DataFrame":
        """The table of `verify` for the closed loop, with each value's `ratio` to its limit."""
        return self._verdict.copy()

    def _table(self, rms: bool = False) -> Table:
        least = worst_margins(self.margins)
        note = (
            f"{self.message} The least phase margin is {least['phase_margin']:.3g} degrees, the least gain margin a "
            f"factor of {least['gain_margin']:.3g}, and the peak sensitivity {least['peak_sensitivity']:.3g}."
        )
        return Table(f"A controller of order {self.controller.nstates}", self._verdict.to_dict("list"), note)

    def plot(self, *, ax: Axes | None = None) -> ct.ControlPlot:
        """Draw each requirement's value over its limit, and the bound on the worst of them."""
        rows = self._verdict
        names = [f"{row.requirement}, {row.output}, {row.exposure:g} s" for row in rows.itertuples()]
        return plot_ratios(names, {"optimal design": rows["ratio"].to_numpy()}, ax, self.bound)


@keeps_cautions
def synthesize(motion: LoopMotion, requirements: object, *, order: int | None = None) -> Synthesis:
    """Find the linear controller with the least worst value / limit, and a bound that none can beat.

    Parameters
    ----------
    motion : LoopMotion
        From a continuous loop, open or closed, with ``to=["image", "command"]``. Its sources are gains and shaping
        filters, and every measurement needs white noise.
    requirements : Requirement, or a sequence or dict of them
        Limits on the RMS, at any exposures. Every command needs one on its accuracy, smitter or jitter.
    order : int, optional
        Reduce the controller to at most so many states. The objective is then that controller's own.

    Returns
    -------
    Synthesis

    Warns
    -----
    PointingWarning
        If the full controller stays over 2 % above the bound.

    Examples
    --------
    >>> loop = cp.PointingLoop(cp.flexible_body(100, 6, 0.005, 4), None)
    >>> motion = loop.motion(torque=1e-3, measurement=2e-6, to=["image", "command"])
    >>> limits = [("accuracy", 1e-5, 0), ("jitter", 1e-6, 0), ("accuracy", 2e-3, "command")]
    >>> best = cp.synthesize(motion, [cp.Requirement(name, rms, 1, outputs=at) for name, rms, at in limits])
    >>> print(round(best.objective, 3))
    0.918
    """
    order = None if order is None else whole_number(order, "order", 1)
    found = Optimiser(Problem(motion), rms_requirements(requirements), [])
    if found.best is None:
        raise PointingError(
            "The Riccati equations have no solution that rounding leaves stable. Bring the limits nearer to what a "
            "simple controller reaches, remove very fast poles, and check that the command reaches every rigid mode."
        )
    if (apart := found.rank(found.best)[1]) > 1.02 * found.bound:
        caution(
            f"The best controller found has a worst ratio of {apart:.4g}, and the bound is {found.bound:.4g}: the true "
            "optimum lies between. Very unequal limits, or resonances far faster than the exposure, keep them apart."
        )
    if (design := found.best if order is None else found.reduced(order)) is None:
        raise PointingError(
            f"No reduction to order {order} keeps the loop stable. Ask for more of the full controller's "
            f"{found.best.controller.nstates} states, or tune a controller of your own structure."
        )
    return Synthesis(motion, design.controller, requirements, found.bound)
