"""Disk margins: the largest disk of joint changes in gain and phase that leaves the loop stable.

The margin is 1 over the peak of the structured singular value of S - I/2, for a complex change in each loop (Seiler,
Packard and Gahinet, 2020). For one loop that is its size. For several, it is SLICOT's upper bound, which is exact for
up to three.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from ..estimate import variances
from .margins import gain_on, highest
from .scan import Scan
from .twins import solved

#: The bound is computed at no more than this many of the scan's frequencies, those of the highest rough bounds.
_MOST_BOUNDS = 300


def _structured(M: np.ndarray) -> np.ndarray:
    from slycot import ab13md

    ones = np.ones(M.shape[-1], int)
    return np.array([ab13md(one, ones, 2 * ones)[0] for one in _balanced(M)])


def _balanced(M: np.ndarray) -> np.ndarray:
    """Osborne's scaling, which leaves the structured singular value as it is and brings the largest plain one near."""
    M, off = np.nan_to_num(M), 1 - np.eye(M.shape[-1])
    for _ in range(12):
        squares = abs(M) ** 2 * off
        least = 1e-24 * abs(variances(M)).max(-1, keepdims=True) ** 2 + 1e-300
        scale = ((squares.sum(-1) + least) / (squares.sum(-2) + least)) ** 0.125
        M = M * scale[..., None, :] / scale[..., :, None]
    return M


def _joint_peak(at: Callable[[np.ndarray], np.ndarray], omega: np.ndarray, M: np.ndarray) -> tuple[float, float]:
    rough, values = np.linalg.norm(_balanced(M), 2, (1, 2)), np.zeros(len(omega))
    for batch in np.array_split(np.argsort(-rough)[:_MOST_BOUNDS], _MOST_BOUNDS // 10):
        if len(batch) and rough[batch[0]] > values.max():
            values[batch] = _structured(M[batch])
    k = int(values.argmax())
    found = optimize.minimize_scalar(
        lambda w: -_structured(at(np.array([w])))[0],
        bounds=omega[[max(k - 1, 0), min(k + 1, len(omega) - 1)]],
        options={"xatol": 1e-4 * (omega[k] - omega[k - 1] if k else omega[0])},
    )
    return max((values[k], omega[k]), (-found.fun, found.x))


def disk_peaks(scan: Scan, side: str) -> tuple[np.ndarray, np.ndarray]:
    """The peak for each loop alone and then for all at once, and the frequency of each."""

    def centred(L: np.ndarray) -> np.ndarray:
        return solved((eye := np.eye(L.shape[-1])) + L, eye) - eye / 2

    def at(omega: np.ndarray) -> np.ndarray:
        return centred(scan.ring.gain(omega, side)[0])

    with np.errstate(all="ignore"):
        panels = gain_on(scan, side)
        omega = np.append(panels.omega, panels.high[-1])
        M = np.concatenate([centred(panels.value).reshape(-1, *panels.value.shape[2:]), at(omega[-1:])])
        peaks, places = highest(lambda w: abs(variances(at(w))), omega, np.nan_to_num(abs(variances(M))))
        alone = peaks.max(), places[peaks.argmax()]
        peak, place = max(alone, _joint_peak(at, omega, M)) if len(peaks) > 1 else alone
    return np.append(peaks, peak), np.append(places, place)
