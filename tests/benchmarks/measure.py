"""Timing, memory, and the plain version of the paper's algorithm that serves as the baseline."""

import time
import tracemalloc
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np
from scipy import linalg

EXPOSURES = np.logspace(-4, 1, 30)


class Figure(NamedTuple):
    what: str
    value: float
    least: float = -np.inf
    most: float = np.inf

    @property
    def met(self):
        return self.least <= self.value <= self.most

    def __str__(self):
        target = f">= {self.least:.3g}" if self.most == np.inf else f"<= {self.most:.3g}"
        return f"{self.what:78}{self.value:9.3g}  target {target:10}{'' if self.met else 'MISSED'}"


def best_times(*calls, seconds=6.0):
    """The least time of each call. They take turns, equally often, so that a busy spell slows them alike."""
    best, end, rounds = np.full(len(calls), np.inf), time.perf_counter() + seconds, 0
    while rounds < 3 or time.perf_counter() < end:
        rounds += 1
        # The other call has pushed a short one out of the caches, so that gets a second try.
        for i, call in enumerate(calls):
            for _ in range(2 if best[i] < 0.02 else 1):
                start = time.perf_counter()
                call()
                best[i] = min(best[i], time.perf_counter() - start)
    return best


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def plain_paper(A, B, C, exposures):
    """One Lyapunov solve, then one exponential of order 5p + 2n for each exposure."""
    (p, n), found = C.shape, []
    P = linalg.solve_continuous_lyapunov(A, -B @ B.T)
    M = np.zeros((5 * p + 2 * n,) * 2)
    y22, w12, x1, y12, y11, x2, end = starmap(slice, pairwise(np.cumsum([0, p, p, n, p, p, n, p])))
    M[y22, w12], M[y22, y12], M[w12, x1], M[x1, x1], M[x1, x2] = np.eye(p), 2 * np.eye(p), C, A, np.eye(n)
    M[y12, y11], M[y11, x2], M[x2, x2], M[x2, end] = np.eye(p), C, A, P @ C.T
    accuracy = C @ P @ C.T
    for T in exposures:
        last = linalg.expm(M * T)[:, end]
        P11, P12, P22 = last[y11] + last[y11].T, last[w12] + last[y12] + last[y12].T, last[y22] + last[y22].T
        smear = 36 * P11 / T**2 - 72 * (P12 + P12.T) / T**3 + 144 * P22 / T**4
        found.append([P11 / T**2, smear, accuracy - P11 / T**2 - smear / 12])
    return np.array(found)
