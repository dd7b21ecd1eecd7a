"""Reading the poles of a part: stable, at the origin, or a reason to refuse it."""

from typing import NamedTuple

import numpy as np

from ...errors import UnstableSystemError, listed
from ..estimate import EPS
from ..statespace import Part, block_triangular, decay, magnitude
from .integrators import Deflated, deflate, distance_to_singular, expose_integrators, with_copies
from .stiffness import separated

#: A relative change of A this small is rounding; up to the second figure it may be.
_SURE, _DOUBTFUL = 1e-14, 1e-12


class Reading(NamedTuple):
    """A part, its stable poles, the part without its integrators if it has any, and what was doubtful."""

    part: Part
    poles: np.ndarray
    deflated: Deflated | None
    exact: bool
    doubt: str


def clearly_stable(poles: np.ndarray, errors: np.ndarray, fastest: float, discrete: bool) -> np.ndarray:
    """Which parts of a stack need no closer look."""
    return ((decay(poles, discrete) > errors * (_DOUBTFUL / EPS)) & (abs(poles) > 4 * EPS * fastest)).all(-1)


def well_damped(A: np.ndarray, fastest: float, discrete: bool) -> np.ndarray:
    """Which two-state parts have two close, stable poles. Their eigenvectors may be too parallel to show it."""
    centre = np.trace(A, axis1=1, axis2=2) / 2
    spread = ((A[:, 0, 0] - A[:, 1, 1]) / 2) ** 2 + A[:, 0, 1] * A[:, 1, 0]
    rounding = _DOUBTFUL * np.vecdot(size := magnitude(A, discrete), size.mT).sum(1)
    margin = decay(centre + 0j, discrete)
    return (abs(spread) + rounding < margin**2 / 4) & (margin > 4 * EPS * fastest)


def _name(poles: np.ndarray, discrete: bool) -> str:
    upper = sorted(poles[poles.imag >= 0] + discrete, key=lambda pole: -abs(pole) if discrete else -pole.real)
    digits = 10 if discrete else 4
    words = [f"{p.real + 0:.{digits}g}" + (f" ± {p.imag:.{digits}g}j" if p.imag else "") for p in upper]
    return f"z = {listed(words)}" if discrete else f"{listed(words)} rad/s"


def refuse(poles: np.ndarray, discrete: bool) -> UnstableSystemError:
    refusal = UnstableSystemError(
        f"The system has unstable or undamped poles, so its motion has no steady state: {_name(poles, discrete)}. "
        "Stabilise the loop, give undamped modes some damping, or remove those states if they play no part."
    )
    refusal.poles = poles.tolist()
    return refusal


class _Attempt:
    """One way to read a part: the given blocks are searched for integrators, each with its own tolerance."""

    def __init__(self, part: Part, blocks: list[slice], tolerances: list[float | None], discrete: bool) -> None:
        self.stack, self.origin = with_copies(part, discrete), np.zeros(len(part.A), bool)
        self.rotated = self.nearly_singular = False
        poles, offending = [np.zeros(0, complex)], [np.zeros(0, complex)]
        for block, tolerance in zip(blocks, tolerances, strict=True):
            found = 0 if tolerance is None else expose_integrators(self.stack, block, tolerance)
            self.origin[block.start : block.start + found] = True
            self.rotated |= found > 0 and block.stop - block.start > 1
            rest = self.stack.A[0, block, block][found:, found:]
            if rest.size:
                self.nearly_singular |= tolerance is not None and distance_to_singular(rest, discrete) < _DOUBTFUL
                poles.append(np.linalg.eigvals(rest))
                undamped = np.minimum(4 * EPS * np.linalg.norm(magnitude(rest, discrete), 1), 1e-8 * abs(poles[-1]))
                offending.append(poles[-1][decay(poles[-1], discrete) <= undamped])
        self.poles, self.offending = np.concatenate(poles), np.concatenate(offending)

    def reading(self, doubt: str) -> Reading:
        if not self.origin.any():
            return Reading(self.stack.pick(0), self.poles, None, True, doubt)
        A = self.stack.A[0]
        coupled = A[self.origin][:, ~self.origin].any() or A[~self.origin][:, self.origin].any()
        return Reading(
            self.stack.pick(0), self.poles, deflate(self.stack, self.origin), not (self.rotated or coupled), doubt
        )


def _read_by_rounding(part: Part, fastest: float, discrete: bool) -> Reading | np.ndarray:
    """Read a part, or return the poles for which it must be refused.

    The size of a pole cannot decide, so the zero pattern goes first, and then whether rounding explains the pole.
    """
    ordered, blocks = block_triangular(part)

    def tolerances(level: float) -> list[float | None]:
        return [level * np.linalg.norm(magnitude(A, discrete), 2) if singular else None for A, singular in diagonal]

    diagonal = [(A := ordered.A[b, b], distance_to_singular(A, discrete) < _DOUBTFUL) for b in blocks]
    strict = _Attempt(ordered, blocks, tolerances(_SURE), discrete)
    if not strict.offending.size:
        slowest = strict.poles[abs(strict.poles) == abs(strict.poles).min(initial=np.inf)]
        doubtful = strict.nearly_singular or (abs(slowest) <= 4 * EPS * fastest).any()
        return strict.reading(_doubt(slowest, "stable", discrete) if doubtful else "")
    if abs(strict.offending).max() < 1e-3 * max(fastest, float(np.linalg.norm(ordered.A, 1))):
        retries = [(ordered, blocks, tolerances(_DOUBTFUL))]
        if np.linalg.norm(part.A, 1) < 1e4 * fastest:
            # A change of basis leaves specks of rounding where zeros belong, which the zero pattern takes for data.
            retries.append((part, [slice(0, len(part.A))], [4 * EPS * fastest]))
        for retry in retries:
            if not (attempt := _Attempt(*retry, discrete)).offending.size:
                return attempt.reading(_doubt(strict.offending, "integrators", discrete))
    return strict.offending


def _agrees(reading: Reading, true_poles: np.ndarray) -> bool:
    """Whether the stable poles of a reading hold the true ones, but for the slowest, which it took for integrators."""
    integrators = len(reading.part.A) - len(reading.poles)
    expected = true_poles[np.argsort(abs(true_poles))[integrators:]]
    return bool((abs(reading.poles - expected[:, None]).min(1, initial=np.inf) < 1e-3 * abs(expected)).all())


def read_poles(part: Part, fastest: float, discrete: bool) -> Reading | np.ndarray:
    """Read a part, or return the poles for which it must be refused. A stiff one is read with its scales apart."""
    if (stiff := separated(part, discrete)) is None:
        return _read_by_rounding(part, fastest, discrete)
    # The poles are now right in their own digits, so their size beside the fastest casts no doubt on them.
    apart = _read_by_rounding(stiff.part, 0, discrete)
    if not stiff.firm:
        return _choose(_read_by_rounding(part, fastest, discrete), apart, stiff.poles, discrete)
    if isinstance(apart, Reading) and len(stiff.shaky):
        return apart._replace(
            doubt=f"Rounding the last digit of A changes the poles at {_name(stiff.shaky, discrete)}, and the response "
            "there, by their own size. The results hold for the entries exactly as given. If the controller comes from "
            "H-infinity synthesis, use one a little short of the optimum, or reduce it."
        )
    return apart


def _choose(
    given: Reading | np.ndarray, apart: Reading | np.ndarray, poles: np.ndarray, discrete: bool
) -> Reading | np.ndarray:
    """Between a stiff part's poles as rounded integrators, and as they are."""
    integrators = given if isinstance(given, Reading) and given.deflated else None
    if integrators and _agrees(integrators, poles):
        return integrators
    if isinstance(apart, Reading):
        margins = decay(poles, discrete)
        return apart._replace(doubt=_doubt(poles[margins == margins.min()], "stable", discrete))
    return apart


def _doubt(poles: np.ndarray, reading: str, discrete: bool) -> str:
    return (
        f"Rounding leaves it open whether the poles at {_name(poles, discrete)} are integrators; they were read as "
        f"{reading}. To settle it, give the model in a basis where its integrators show as exact zeros in A."
    )
