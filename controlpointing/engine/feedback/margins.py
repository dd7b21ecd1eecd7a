"""Gain and phase margins, one loop at a time.

With the other loops closed, a loop's gain is c / b, where b and c are minors of I + L. They have no poles but the
blocks', so on each panel of a scan |c|**2 - |b|**2 and Im(c conj(b)) are polynomials, and all their roots are found,
however close together. `control.stability_margins` takes one polynomial for all frequencies, which fails at the order
of a flexible satellite.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from ..spectral import NODES, Panels, gauss, interpolation
from .scan import WIDEST, Loops, Scan

_FINE = np.linspace(-1, 1, 65)
#: A root of a polynomial counts if the response itself meets the condition this well.
_CONFIRMED = 1e-5


def _roots(panels: Panels, values: np.ndarray) -> np.ndarray:
    """The zeros of a real function, from its samples ``[panel, node]``."""
    fine, found = values @ interpolation(_FINE).T, [np.zeros(0)]
    near = abs(fine).min(1) <= abs(np.diff(fine, 2)).max(1) + abs(np.diff(fine)).max(1)
    for k in np.flatnonzero(near & fine.any(1)):
        series = gauss(NODES)[2] @ values[k]
        x = legendre.legroots(legendre.legtrim(series, 1e-14 * abs(series).max()))
        x = x.real[(abs(x.imag) < 1e-5) & (abs(x.real) < 1 + 1e-7)]
        found.append(panels.low[k] + (panels.high[k] - panels.low[k]) * (1 + x) / 2)
    return np.concatenate(found)


def highest(f: Callable[[np.ndarray], np.ndarray], omega: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, ...]:
    """The largest value of each column of `f`, and where it lies. Every peak that is near the highest is refined."""
    padded, gaps = np.pad(values, [(1, 1), (0, 0)]), np.diff(omega, prepend=omega[0], append=omega[-1])
    peaks = np.where((values >= padded[:-2]) & (values >= padded[2:]) & (values > 0.97 * values.max(0)), values, 0)
    k = np.argsort(-peaks, 0)[: min(np.count_nonzero(peaks, 0).max(initial=1), 6)]
    centre, step, columns = omega[k], np.maximum(gaps[k], gaps[k + 1]), np.arange(values.shape[1])
    for _ in range(3):
        points = np.clip(centre + step * np.linspace(-1, 1, 33)[:, None, None], omega[0], omega[-1])
        found = np.nan_to_num(f(points.ravel())).reshape(*points.shape, -1)[:, :, columns, columns]
        centre, step = np.take_along_axis(points, found.argmax(0)[None], 0)[0], step / 16
    best = found.max(0).argmax(0)
    return found.max((0, 1)), centre[best, columns]


def gain_on(scan: Scan, side: str) -> Panels:
    """The live panels of a scan, with L at one side of the plant as their value."""
    panels = scan.panels.pick(scan.live)
    if side == "input":
        return panels
    L = scan.ring.gain(panels.omega.ravel(), side)[0]
    return panels._replace(value=L.reshape(*panels.omega.shape, *L.shape[1:]))


def end_gains(scan: Scan, side: str) -> tuple[np.ndarray, np.ndarray]:
    """The two ends of the frequency axis and L there; at zero, as near as the scan goes."""
    ring = scan.ring
    L = ring.gain(np.array([scan.panels.low[0], np.pi / ring.period if ring.period else scan.panels.high[-1]]), side)[0]
    if not (ring.period or ring.delay):
        L[1] = ring.final_gain(side)
    return np.array([0, np.pi / ring.period if ring.period else np.inf]), L


def _candidates(panels: Panels, loops: Loops, i: int) -> np.ndarray:
    """Where a loop's gain may have unit size, or be negative."""
    det = np.exp(loops.log_det - loops.log_det.real.mean(1, keepdims=True))
    b, c = loops.S[..., i] * det, loops.T[..., i] * det
    size = abs(np.log(abs(c / b)))
    matters = (size.min(1) < np.log(10 * WIDEST)) & ((c * b.conj()).real.min(1) < 0)
    unity = _roots(panels, abs(c) ** 2 - abs(b) ** 2)
    return np.append(unity, _roots(panels.pick(matters), (c * b.conj()).imag[matters]))


def _worst(omega: np.ndarray, gain: np.ndarray) -> dict[str, float]:
    """The margins, from a loop's gain at every frequency that could give one."""
    phase, size = abs(np.angle(-gain)), abs(np.log(abs(gain)))
    unity, negative = size < _CONFIRMED, (phase < _CONFIRMED) & (size < np.log(WIDEST))
    phases, factors = np.append(np.degrees(phase[unity]), np.inf), np.append(1 / abs(gain[negative]), np.inf)
    # Where the phase stays at 180 degrees, the truest crossing wins.
    i, j = (phases + np.append(size[unity], 0)).argmin(), abs(np.log(factors)).argmin()
    return {
        "crossover": np.append(omega[unity], np.nan)[i],
        "phase_margin": phases[i] * (phases[i] > 1e-9),
        "phase_crossover": np.append(omega[negative], np.nan)[j],
        "gain_margin": factors[j],
    }


def loop_margins(scan: Scan, side: str) -> list[dict[str, float]]:
    """The margins of each loop, with no regard to whether the closed loop is stable."""

    def loops_at(omega: np.ndarray) -> Loops:
        return Loops.of(scan.ring.gain(omega, side)[0])

    with np.errstate(all="ignore"):
        panels, (ends, end_gain) = gain_on(scan, side), end_gains(scan, side)
        loops, at_ends, count = Loops.of(panels.value), Loops.of(end_gain), panels.value.shape[-1]
        omega = [_candidates(panels, loops, i) for i in range(count)]
        # Two more frequencies tell whether the gain has a limit at zero.
        _, S, T = loops_at(np.concatenate([*omega, scan.panels.low[0] * np.array([1, 2])]))
        *gains, lowest = np.split(T / S, np.cumsum([len(each) for each in omega]))
        limits = at_ends.T / at_ends.S
        limits[0] = np.where(abs(lowest[1] / lowest[0] - 1) < 1e-3, (2 * lowest[0] - lowest[1]).real, np.nan)
        sampled = np.nan_to_num(abs(loops.S)).reshape(-1, count)
        peaks = np.fmax(highest(lambda w: abs(loops_at(w).S), panels.omega.ravel(), sampled)[0], abs(at_ends.S).max(0))
        rows = [_worst(np.append(omega[i], ends), np.append(gains[i][:, i], limits[:, i])) for i in range(count)]
    # A pole on the axis, whether it shows as a crossing or not, leaves the sensitivity no bound.
    return [row | {"peak_sensitivity": np.inf if peak > 1e11 else peak} for row, peak in zip(rows, peaks, strict=True)]
