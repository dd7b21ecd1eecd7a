"""The search for the best controller: guided by filters, and judged by the exact metrics."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import control as ct
import numpy as np
from scipy import linalg

from ..engine import (
    Filter,
    Generalised,
    Limits,
    Lqg,
    NoSolution,
    Part,
    balance,
    excess_filter,
    hidden_poles,
    reductions,
    weighted,
    window_filter,
)
from ..errors import UnstableSystemError, gathered_cautions
from ..loops import state_space
from ..requirements import Requirement
from .problem import Problem, as_rows

#: The filters' orders. The second is tried if the first leaves the objective and the bound further apart than this.
_ORDERS, _APART = (10, 24), 0.012
_ROUNDS = 3


class Design(NamedTuple):
    """A controller, and each row's exact value over its limit."""

    controller: ct.StateSpace
    ratios: np.ndarray


class Optimiser:
    """The least worst ratio of the `soft` requirements that keeps the `hard` ones.

    Attributes
    ----------
    best : Design or None
    bound : float
    """

    def __init__(self, problem: Problem, soft: list[Requirement], hard: list[Requirement]) -> None:
        self.problem, self.requirements, self.bound = problem, soft + hard, 0.0
        self.rows = [row for k, one in enumerate(soft + hard) for row in as_rows(problem.motion, one, k >= len(soft))]
        self.scale, self.hard = problem.command_scale(self.rows), np.array([row.is_hard for row in self.rows])
        inputs = np.append(np.ones(problem.plant.noises), self.scale)
        self.plant = problem.plant._replace(B=problem.plant.B * inputs, D=problem.plant.D * inputs)
        self.best: Design | None = None
        for order in _ORDERS:
            with suppress(NoSolution), np.errstate(all="ignore"):
                self._search(order)
            if self.best and (self.rank(self.best)[0] > 1 or self.rank(self.best)[1] < (1 + _APART) * self.bound):
                break

    def rank(self, design: Design) -> tuple[float, float]:
        """The worst hard ratio if it is over 1, and the worst soft one."""
        return float(design.ratios[self.hard].max(initial=1)), float(design.ratios[~self.hard].max())

    def _search(self, order: int) -> None:
        """Each round corrects the filters' variances by what the exact metrics made of the last one."""
        (lqg, limits), found, correction = self._weighted(order), None, 1.0
        for _ in range(_ROUNDS):
            corrected = limits._replace(rows=limits.rows * np.reshape(correction, (-1, 1)))
            found = balance(lqg, corrected, found)
            if not (design := self._judged(lqg.controller(found.F))):
                return
            if not self.best or self.rank(design) < self.rank(self.best):
                self.best, self._source = design, (lqg, found.F, found.shares @ corrected.rows)
            shares = found.shares * correction
            off = np.clip(np.nan_to_num(design.ratios**2 / found.ratios[: len(self.rows)], nan=1), 0.1, 10)
            correction = correction * np.append(off, np.ones(limits.tether.sum()))
            if abs(off - 1).max() < 1e-4:
                break
        self.bound = max(self.bound, self._bound(order, shares / shares[limits.soft].sum(), limits))

    def _weighted(self, order: int) -> tuple[Lqg, Limits]:
        """Modes that no limit sees, such as a rigid body under a limit on jitter alone, get a tether."""
        plant, rows = self._filtered(order, window_filter)
        if not len(hidden_poles(plant.A.T, plant.C[: -plant.measured].T, on_axis=True)):
            return Lqg(plant), Limits(rows, self.hard, np.zeros(len(rows), bool))
        lqg = Lqg(self._tethered(plant))
        tether = 1 / np.maximum(np.vecdot(lqg.Cy @ lqg.P, lqg.Cy), 1e-300)
        rows = linalg.block_diag(rows, tether)
        return lqg, Limits(rows, np.append(self.hard, False), np.arange(len(rows)) == len(self.rows))

    @staticmethod
    def _tethered(plant: Generalised) -> Generalised:
        """What is measured, without its noise, joins the judged outputs."""
        seen, D = slice(-plant.measured, None), np.insert(plant.D, [-plant.measured] * plant.measured, 0, 0)
        return plant._replace(C=np.vstack([plant.C, plant.C[seen]]), D=D)

    def _filtered(self, order: int, *kinds: Callable[..., Filter]) -> tuple[Generalised, np.ndarray]:
        """The plant with each kind of filter on each limited output, and the rows on the first kind."""
        keys = list(dict.fromkeys((row.window, row.exposure, i) for row in self.rows for i in row.axes))
        made = {(kind, *key[:2]): kind(*key[:2], order) for kind in kinds for key in dict.fromkeys(k[:2] for k in keys)}
        rows = [[row.factor * (key[:2] == row[:2] and key[2] in row.axes) for key in keys] for row in self.rows]
        return weighted(self.plant, [(i, made[kind, w, T]) for kind in kinds for w, T, i in keys]), np.array(rows)

    def _bound(self, order: int, shares: np.ndarray, limits: Limits) -> float:
        """The best sum under weights that lie below the true ones at every frequency."""
        plant, rows = self._filtered(order, window_filter, excess_filter)
        lower = np.hstack([rows, -rows])
        if limits.tether.any():
            plant, lower = self._tethered(plant), linalg.block_diag(lower, limits.rows[-1, rows.shape[1] :])
        lqg = Lqg(plant)
        start = lqg.optimum(shares @ np.maximum(lower, 0)).F
        # A weight that dips below zero may leave the sum no least value. Zero is also below the true weight.
        dips = np.append([not row.window.passes_white for row in self.rows], [False] * limits.tether.sum()) > 0
        for kept in (lower, lower * ~dips[:, None]):
            with suppress(NoSolution):
                ratios = kept @ lqg.optimum(shares @ kept, start).variances
                return float(np.sqrt(max(limits.least(shares, ratios), 0) * (1 - 1e-6)))
        return 0.0

    def _judged(self, controller: Part) -> Design | None:
        """None if the closed loop is unstable."""
        A, B, C = controller
        K = state_space(A, B @ self.problem.whitening, self.scale[:, None] * C, np.zeros((len(C), B.shape[1])))
        motion = self.problem.motion.with_controller(K)
        try:
            with gathered_cautions():
                ratios = np.concatenate([one.judge(motion).ratio.ravel() for one in self.requirements])
        except UnstableSystemError:
            return None
        return Design(K, ratios) if np.isfinite(ratios).all() else None

    def reduced(self, order: int) -> Design | None:
        """The best reduction to `order` states or, if those are unstable, to the next lower order that is not."""
        if self.best is None or self.best.controller.nstates <= order:
            return self.best
        for states in range(order, max(order - 8, 0), -1):
            if found := list(filter(None, map(self._judged, reductions(*self._source, states)))):
                return min(found, key=self.rank)
        return None
