"""The shares of the cost at which the best weighted sum meets the worst ratio.

A ratio is a variance over its limit squared. At any shares that add up to one, no controller has a worst ratio below
the best sum. A hard limit enters as a Lagrange multiplier.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from .lqg import Lqg
from .riccati import NoSolution

#: The search ends when the worst ratio is this near the sum, or after so many steps.
_GAP, _STEPS = 2e-4, 300
_LEAST, _MOST = 1e-14, 1e7
#: The part of the cost that goes to holding modes which no limit sees.
_TETHER = 5e-4


class Limits(NamedTuple):
    """`rows` takes the outputs' variances to the ratios. A `tether` is a row that only keeps the loop stable."""

    rows: np.ndarray
    hard: np.ndarray
    tether: np.ndarray

    @property
    def soft(self) -> np.ndarray:
        return ~(self.hard | self.tether)

    def least(self, shares: np.ndarray, ratios: np.ndarray) -> float:
        """The bound on the worst soft ratio, from the ratios of the best sum.

        The best sum grows as at least the eighth root of the tether's share, which bounds what that has cost.
        """
        return float(shares @ np.where(self.tether, -7 * ratios, ratios - self.hard))


class Balance(NamedTuple):
    shares: np.ndarray
    ratios: np.ndarray
    F: np.ndarray


def _misses(limits: Limits, shares: np.ndarray, ratios: np.ndarray) -> np.ndarray:
    """The logarithm of each ratio over what it would be if its limit were binding."""
    mean = shares @ (ratios * limits.soft)
    wanted = np.select([limits.hard, limits.tether], [1 - _GAP, _TETHER * mean / shares], mean)
    return np.log(np.maximum(ratios / wanted, 1e-30)) * np.where(limits.tether, -1, 1)


def _rank(limits: Limits, found: Balance) -> tuple[float, float]:
    return found.ratios[limits.hard].max(initial=1), found.ratios[limits.soft].max()


def balance(lqg: Lqg, limits: Limits, start: Balance | None) -> Balance:
    """Each share grows while its ratio is high, faster and faster until it overshoots. The best so far is kept."""
    shares = start.shares if start else np.where(limits.tether, _TETHER, 1 / limits.soft.sum())
    found, pace, before = list[Balance](), np.full(len(shares), 0.5), 0 * shares
    for _ in range(_STEPS):
        try:
            F, variances = lqg.optimum(shares @ limits.rows, found[-1].F if found else start.F if start else None)
        except NoSolution:
            if not found or pace.max() < 0.02:
                break
            shares, pace = np.sqrt(shares * found[-1].shares), pace / 4
            continue
        found.append(Balance(shares, ratios := limits.rows @ variances, F))
        (excess, worst), miss = _rank(limits, found[-1]), _misses(limits, shares, ratios)
        gap = worst - (shares * ~limits.tether) @ (ratios - limits.hard)
        if not worst or excess <= 1 and gap < _GAP * worst and (abs(miss[limits.tether]) < 0.3).all():
            return found[-1]
        if (shares[limits.hard] > _MOST * worst).any():
            break
        pace, before = np.clip(pace * np.where(miss * before < 0, 0.5, 1.2), 0.05, 300), miss
        shares = shares * np.exp(np.clip(pace * miss, -1.5, 1.5))
        shares = np.maximum(shares / shares[limits.soft].sum(), np.where(limits.tether, 0, _LEAST))
    if not found:
        raise NoSolution
    return min(found, key=partial(_rank, limits))
