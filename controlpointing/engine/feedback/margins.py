"""Gain and phase margins from the sensitivity.

With one loop broken and the others closed, that loop's gain is 1 / S_ii - 1. It is searched on a grid that resolves
every pole. `control.stability_margins` goes through polynomials, which fail at the order of a flexible satellite.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from ...errors import caution
from ..estimate import Estimate
from ..modal import Modes, PartialFractions, Resolvent, corrected_modes, diagonalise, join
from ..spectral import frequency_grid
from ..statespace import Part, continuous_poles, decay, transfer_variable

_AROUND_POLE = np.sinh(np.linspace(-4, 4, 25))
_BEYOND_POLES = 1e3
#: A gain margin beyond this factor is lost in rounding, and counts as none.
_WIDEST = 1e8

Response = Callable[[np.ndarray], np.ndarray]


def _crossings(f: Response, omega: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Where `f` changes sign. All brackets shrink together, since one call for many points costs little more."""
    k = np.flatnonzero(values[:-1] * values[1:] <= 0)
    low, high, rows = omega[k], omega[k + 1], np.arange(len(k))
    for _ in range(4 if len(k) else 0):
        points = np.linspace(low, high, 17, axis=1)
        found = f(points.ravel()).reshape(points.shape)
        j = np.argmax(found[:, :-1] * found[:, 1:] <= 0, axis=1)
        low, high, left, right = points[rows, j], points[rows, j + 1], found[rows, j], found[rows, j + 1]
    return low + (high - low) * np.clip(np.nan_to_num(left / (left - right)), 0, 1) if len(k) else low


def _peak(f: Response, omega: np.ndarray, values: np.ndarray) -> float:
    """The largest value of `f`, refining every local maximum that is near the highest."""
    padded = np.pad(values, 1)
    k = np.flatnonzero((values >= padded[:-2]) & (values >= padded[2:]) & (values > 0.9 * values.max()))
    k = k[np.argsort(-values[k])[:8]]
    centre, step = omega[k], np.gradient(omega)[k] * 2
    for _ in range(4):
        points = np.clip(centre[:, None] + step[:, None] * np.linspace(-1, 1, 17), omega[0], omega[-1])
        found = f(points.ravel()).reshape(points.shape)
        centre, step = points[np.arange(len(k)), found.argmax(1)], step / 8
    return float(found.max(initial=values.max()))


def _evaluator(part: Part, modes: Modes, direct: float, dt: float | None) -> Response:
    """The loop gain: from the modes, and by solving where they cancel in S or in 1 - S."""
    fractions = PartialFractions(modes, np.zeros((1, 1)), Estimate(*np.zeros((2, 0, 1, 1))))
    solver = cache(lambda: Resolvent(part, bool(dt)))

    def loop_gain(omega: np.ndarray) -> np.ndarray:
        s = transfer_variable(omega, dt)
        dynamic, error = (field[:, 0, 0] for field in fractions.response(s))
        poor = ~(error <= 1e-7 * np.minimum(abs(direct + dynamic), abs(1 - direct - dynamic)))
        if poor.any():
            dynamic[poor] = solver()(s[poor]).value[:, 0, 0]
        return (1 - direct - dynamic) / (direct + dynamic)

    return loop_gain


def _one_loop(part: Part, direct: float, poles: np.ndarray, dt: float | None) -> dict[str, float]:
    modes = (
        corrected_modes(diagonalise(part.pick(None)), bool(dt))[0].halved().worst_case()
        if part.A.size
        else join([], 1, 1)
    )
    loop_gain = _evaluator(part, modes, direct, dt)
    broken = np.linalg.eigvals(part.A - part.B @ part.C / (direct or 1))
    omega = frequency_grid(continuous_poles(np.append(poles, broken), dt), dt)
    L = loop_gain(omega)
    unity = _crossings(lambda w: np.log(abs(loop_gain(w))), omega, np.log(abs(L)))
    usable = abs(np.log(abs(L))) < np.log(10 * _WIDEST)
    real = _crossings(lambda w: loop_gain(w).imag, omega, np.where(usable, L.imag, np.nan))
    real = np.concatenate([real, [0, np.pi / dt] if dt else [0]])
    at_unity, at_real = np.split(loop_gain(np.append(unity, real)), [len(unity)])
    if not dt and direct:
        real, at_real = np.append(real, np.inf), np.append(at_real, 1 / direct - 1)
    phase = np.append(np.degrees(abs(np.angle(-at_unity))), np.inf)
    negative = (abs(np.angle(-at_real)) < 1e-3) & (abs(np.log(abs(at_real))) < np.log(_WIDEST))
    factor = np.append(1 / abs(at_real[negative]), np.inf)
    i, j = phase.argmin(), abs(np.log(factor)).argmin()
    return {
        "crossover": np.append(unity, np.nan)[i],
        "phase_margin": phase[i],
        "phase_crossover": np.append(real[negative], np.nan)[j],
        "gain_margin": factor[j],
        "peak_sensitivity": max(
            _peak(lambda w: 1 / abs(1 + loop_gain(w)), omega, np.nan_to_num(1 / abs(1 + L))), 0 if dt else abs(direct)
        ),
    }


def loop_margins(
    A: np.ndarray, B: np.ndarray, C: np.ndarray, D: np.ndarray, dt: float | None
) -> list[dict[str, float]]:
    """The margins of each loop, given the sensitivity."""
    A = A - np.eye(len(A)) if dt else A
    poles = np.linalg.eigvals(A)
    with np.errstate(all="ignore"):
        rows = [_one_loop(Part(A, B[:, [i]], C[[i]]), D[i, i], poles, dt) for i in range(len(D))]
    if (decay(poles, bool(dt)) < -1e-12 * abs(poles).max(initial=0)).any():
        caution("The closed loop is unstable, so it has no margins: these show how far it is from the boundary.")
        rows = [row | {"phase_margin": -row["phase_margin"]} for row in rows]
    return rows
