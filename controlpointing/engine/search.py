"""Minimising the worst of several costs under limits, where some trial points have no answer; and peak hunting."""

from collections.abc import Callable
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.spatial import KDTree
from scipy.stats import qmc

#: Stands in for the costs of a point that has none: far above any logarithm met in practice.
_WALL = 1e3
#: The optimiser aims this far inside the limits, since it keeps to them only within its tolerance.
_INSIDE = 1e-8


#: Beyond this many variables a scatter or a simplex would cost far more than it finds.
_FEW = 4


class _Spent(Exception):
    """The budget of trials has run out, or there is nothing more to find."""


class Trial(NamedTuple):
    """Costs to minimise the worst of, and excesses that must not be positive."""

    costs: np.ndarray
    excesses: np.ndarray

    @property
    def rank(self) -> tuple[float, float]:
        """Keeping the limits comes first."""
        return self.excesses.max(initial=0), self.costs.max()


class Search:
    """A search from the origin within `box`, ``[variable, low and high]``, in variables of about unit scale.

    It remembers every trial, so its answer is the best point seen, wherever an optimiser ends.
    """

    def __init__(self, evaluate: Callable[[np.ndarray], Trial | None], box: np.ndarray, budget: float = np.inf) -> None:
        self.evaluate, self.box, self.budget, self.is_spent = evaluate, box, budget, False
        self.trials: dict[tuple[float, ...], Trial | None] = {}

    def trial(self, x: np.ndarray) -> Trial | None:
        if (key := tuple(np.clip(x, *self.box.T))) not in self.trials:
            if len(self.trials) >= self.budget:
                self.is_spent = True
                raise _Spent
            self.trials[key] = self.evaluate(np.array(key)) if np.isfinite(key).all() else None
        return self.trials[key]

    def ranked(self) -> list[np.ndarray]:
        """The points that have an answer, best first."""
        ranks = {key: trial.rank for key, trial in self.trials.items() if trial}
        return [np.array(key) for key in sorted(ranks, key=ranks.__getitem__)]

    def rank(self, x: np.ndarray) -> tuple[float, float]:
        return trial.rank if (trial := self.trial(x)) else (np.inf, np.inf)

    def still_falling(self, x: np.ndarray, step: np.ndarray) -> bool:
        """Whether one more step would do no harm."""
        with suppress(_Spent):
            return bool((np.array(self.rank(x + step)) <= np.array(self.rank(x)) + 1e-6).all())
        return True

    def run(self) -> np.ndarray | None:
        """The best point, or None if no point works."""
        with suppress(_Spent):
            self._explore()
        return next(iter(self.ranked()), None)

    def _explore(self) -> None:
        """Descend from the origin, since each cost is smooth. With few variables, also try elsewhere and polish."""
        few = len(self.box) <= _FEW
        self._descend(np.zeros(len(self.box)))
        if few or not self.ranked() or self.rank(self.ranked()[0])[0] > 0:
            for start in self._scattered():
                self._descend(start)
        for _ in range(4 * bool(self.ranked())):
            before = self.rank(self.ranked()[0])
            if few:
                self._polish(self.ranked()[0])
            self._descend(self.ranked()[0])
            if np.allclose(before, self.rank(self.ranked()[0]), rtol=0, atol=1e-5 if few else 1e-3):
                break

    def _scattered(self) -> list[np.ndarray]:
        """The two best of some points around the origin, from further and further out until one works."""
        for reach in (2.5, 5, 10, 20):
            low, high = np.clip(self.box, -reach, reach).T
            points = low + qmc.Halton(len(low), scramble=False).random(12 * len(low) + 1)[1:] * (high - low)
            if found := sorted(filter(self.trial, points), key=self.rank):
                return found[:2]
        return []

    def _descend(self, start: np.ndarray) -> None:
        """Reach the limits if need be, then lower the costs."""
        if self.trial(start) and self.rank(start)[0] > 0:
            start = self._minimax(start, lambda trial: Trial(trial.excesses, np.zeros(0)), floor=-1e-3)
        if self.rank(start)[0] <= 0:
            self._minimax(start, lambda trial: trial, floor=None)

    def _minimax(self, start: np.ndarray, view: Callable[[Trial], Trial], floor: float | None) -> np.ndarray:
        """The worst of several costs has corners, so minimise a ceiling over them all, which is a smooth problem."""
        first = view(self.trial(start) or Trial(np.zeros(1), np.zeros(0)))

        def slack(z: np.ndarray) -> np.ndarray:
            if not (trial := self.trial(z[:-1])):
                return np.full(sum(map(len, first)), -_WALL)
            costs, excesses = view(trial)
            return np.concatenate([z[-1] - costs, -_INSIDE - excesses])

        return optimize.minimize(
            lambda z: (z[-1], np.eye(len(z))[-1]),
            np.append(start, first.costs.max()),
            jac=True,
            method="SLSQP",
            bounds=[*self.box, (floor, None)],
            constraints={"type": "ineq", "fun": slack},
            options={"ftol": 1e-12 if len(start) <= _FEW else 1e-5, "eps": 1e-6, "maxiter": 60},
        ).x[:-1]

    def _polish(self, start: np.ndarray) -> None:
        """A simplex needs no gradient, so it gets on beside an unstable region or across a jump in a margin."""

        def merit(x: np.ndarray) -> float:
            excess, cost = self.rank(x)
            return _WALL + min(excess, _WALL) if excess > 0 else cost

        inward = np.where(self.box[:, 1] - start < start - self.box[:, 0], -0.1, 0.1)
        simplex = np.clip(start + np.vstack([0 * inward, np.diag(inward)]), *self.box.T)
        options = {"initial_simplex": simplex, "xatol": 1e-5, "fatol": 1e-9, "maxfev": 40 * len(start)}
        optimize.minimize(merit, start, method="Nelder-Mead", bounds=self.box, options=options)


def scatter(variables: int, count: int) -> np.ndarray:
    """Points in the unit cube: its centre, an even scatter, and up to 64 corners."""
    even = qmc.Halton(variables, seed=0).random(count)
    corners = np.array(list(product((0.0, 1.0), repeat=variables))) if variables <= 6 else even[:64].round()
    return np.vstack([np.full(variables, 0.5), corners, even])


def summits(points: np.ndarray, heights: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Where to climb from, and in which column of `heights`: one may hide the skirts of another's peak.

    These are the highest points among their neighbours, and those that stand out most, as a narrow peak would.
    """
    near = heights[KDTree(points).query(points, min(2 * points.shape[1] + 3, len(points)))[1]]
    tops = np.where(heights >= near.max(1), heights, -np.inf)
    promise = heights + 4 * (heights - np.median(near, 1))
    ranked = [np.argsort(-tops, None)[:5], np.argsort(heights - promise, None)[:4]]
    ranked.append(
        np.ravel_multi_index((promise.argmax(0), range(heights.shape[1])), heights.shape)[
            np.argsort(-promise.max(0))[:4]
        ]
    )
    return [
        (place % heights.shape[1], points[place // heights.shape[1]]) for place in np.unique(np.concatenate(ranked))
    ]


def climb(
    heights: Callable[[np.ndarray], np.ndarray], step: float, column: int, start: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Every point that a simplex tries on its way up one column, and their heights. It starts afresh while that helps.

    It moves in angles whose squared sines are the point, so that it slides along a face and does not collapse on it.
    """
    tried = {tuple(start): heights(start)}

    def depth(angles: np.ndarray) -> float:
        if (point := tuple((np.sin(angles) ** 2).round(12))) not in tried:
            tried[point] = heights(np.array(point))
        if tried[point].max() == np.inf:
            raise _Spent
        return -tried[point][column]

    with suppress(_Spent):
        for _ in range(4):
            best = max(tried, key=lambda point: tried[point][column])
            simplex = np.arcsin(np.sqrt(best)) + step * np.eye(len(start) + 1, len(start), -1)
            options = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": 1e-5, "maxfev": 150 * len(start)}
            found = optimize.minimize(
                depth, simplex[0], method="Nelder-Mead", options=options | {"adaptive": len(start) > 3}
            )
            if -found.fun < tried[best][column] + 1e-4:
                break
    return np.array(list(tried)), np.array([each.max() for each in tried.values()])
