"""A linear system decomposed once: its poles, its modes and its frequency response."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from ..estimate import Estimate
from ..statespace import Part, continuous_poles, transfer_variable
from .decomposition import Decomposition, StableParts
from .eigen import diagonalise
from .fractions import PartialFractions
from .quick import clearly_stable_modes
from .sums import Terms

#: The estimated error at which a route is accepted. The estimate adds up every term's worst case, so it overstates
#: the error of a large system most, and there the next route is also the dearest.
_TOLERANCE, _LARGE_TOLERANCE, _LARGE = 1e-9, 1e-8, 100
#: The part of a Newton step taken to be left after it. Against arbitrary precision it is usually far less.
_LEFT_OVER = 0.03
#: Regrouping a large system's modes may not help, so it is not tried in order to save fewer solves than this.
_FEW_SOLVES = 8000

Compute = Callable[[PartialFractions], Estimate]


class LinearSystem:
    """A stable system, integrators allowed, given as stacks of uncoupled parts.

    Attributes
    ----------
    white : ndarray
        Where continuous white noise passes straight through, ``[output, input]``.
    doubts : list of str
        What rounding left open in reading the poles.
    """

    def __init__(self, stacks: list[Part], D: np.ndarray, dt: float | None = None) -> None:
        if dt:
            stacks = [Part(A - np.eye(A.shape[-1]), B, C) for A, B, C in stacks]
        self.D, self.dt, self.white = D, dt, (D != 0) & (not dt)
        self.large = sum(stack.B.shape[0] * stack.B.shape[1] for stack in stacks) > _LARGE
        self.tolerance = _LARGE_TOLERANCE if self.large else _TOLERANCE
        with np.errstate(all="ignore"):
            self._eigen = [diagonalise(stack) for stack in stacks]
            self._bounded = clearly_stable_modes(self._eigen) if stacks and not (self.large or dt) else None
        # Otherwise the poles need a closer look, which may refuse the system.
        self.doubts = [] if self._bounded else self.parts.doubts

    @cached_property
    def drift(self) -> Estimate:
        """The coefficients of 1/s, 1/s**2 and so on."""
        return Estimate(*np.zeros((2, 0, *self.D.shape))) if self._bounded else self.parts.stable.drift

    @cached_property
    def integrators(self) -> np.ndarray:
        """How many lie in series between each input and each output, ``[output, input]``."""
        powers = np.arange(1, len(self.drift.value) + 1)[:, None, None]
        return ((self.drift.value != 0) * powers).max(0, initial=0)

    @cached_property
    def parts(self) -> Decomposition:
        with np.errstate(all="ignore"):
            return Decomposition(self._eigen, self.D, bool(self.dt))

    @cached_property
    def poles(self) -> np.ndarray:
        """The stable poles in rad/s, one for each conjugate pair."""
        return continuous_poles(
            (self._bounded.halved() if self._bounded else self.parts.stable.plain.uncorrected()).poles, self.dt
        )

    @property
    def stable_stacks(self) -> list[Part]:
        """The system without its integrators. A discrete one's A is held as A - I."""
        return [stack for stack, _ in self.parts.stable.stacks]

    def quick_terms(self) -> Terms | None:
        """What the sums need for all inputs together, if the system is small, clearly stable and strictly proper."""
        return self._bounded.terms() if self._bounded and not np.count_nonzero(self.white) else None

    def modal_routes(self) -> list[Callable[[Compute], Estimate]]:
        """The ways to compute something from the modes, quickest first."""
        if self.large and self.parts.stable.many_close:
            return []
        routes = [partial(self._from_modes, "plain"), partial(self._from_modes, "regrouped")]
        # The quick error estimate is far too large for a big coupled part.
        coupled = max((one.poles.shape[1] for one in self._eigen), default=0)
        return [*routes] if coupled > _LARGE else [self._from_quick_modes, *routes]

    def _from_quick_modes(self, compute: Compute) -> Estimate:
        """A result in error by all that the modes' own errors could add up to."""
        if self._bounded:
            return compute(PartialFractions(self._bounded.halved(), self.D, self.drift))
        left = _LEFT_OVER if self.large else 1
        return self._with_twin(lambda parts: compute(parts.fractions(parts.plain.worst_case(left))))

    def _from_modes(self, kind: str, compute: Compute) -> Estimate:
        """A result from the plain or the regrouped modes, in error by a part of what their correction changed."""

        def corrected(parts: StableParts) -> Estimate:
            modes = getattr(parts, kind)
            return compute(parts.fractions(modes)).against(compute(parts.fractions(modes.uncorrected())), _LEFT_OVER)

        return self._with_twin(corrected)

    def _with_twin(self, compute: Callable[[StableParts], Estimate]) -> Estimate:
        """Count it as error where a copy of the system that differs by rounding gives something else."""
        found = compute(self.parts.stable)
        return found if self.parts.twin is None else found.against(compute(self.parts.twin))

    def response(self, omega: np.ndarray, by_entry: bool = True, solve: bool = True) -> Estimate:
        """The frequency response, ``[omega, output, input]``: from the modes, and by solving where they cancel.

        Each entry has to be right in its own digits or, without `by_entry`, in those of its row.
        """

        def poor(H: Estimate) -> np.ndarray:
            return np.flatnonzero(_shortfall(H, by_entry).max((1, 2)) > self.tolerance)

        s = transfer_variable(omega, self.dt)
        with np.errstate(all="ignore"):
            if self.parts.stable.many_close:
                return self._solved_response(s, by_entry)
            best = self._from_modes("plain", lambda system: system.response(s))
            if self.large and len(poor(best)) > max(len(s) / 4, solve * _FEW_SOLVES / min(self.D.shape)):
                best = self._from_modes("regrouped", lambda system: system.response(s))
            if solve and len(again := poor(best)):
                best.value[again], best.error[again] = self._solved_response(s[again], by_entry)
        return best

    def _solved_response(self, s: np.ndarray, by_entry: bool) -> Estimate:
        solved = self._with_twin(lambda parts: parts.solved_response(s))
        if not self.parts.whole:
            return solved
        whole = self.parts.whole.solved_response(s)
        better = _shortfall(whole, by_entry) < np.minimum(_shortfall(solved, by_entry), 1e-3)
        return Estimate(*(np.where(better, *pair) for pair in zip(whole, solved, strict=True)))


def _shortfall(H: Estimate, by_entry: bool) -> np.ndarray:
    """The relative error of each entry of a response, or of each row."""
    value, error = (abs(x) if by_entry else np.linalg.norm(x, axis=2, keepdims=True) for x in H)
    return np.nan_to_num(np.where(error == 0, 0, error / value), nan=np.inf, posinf=np.inf)
