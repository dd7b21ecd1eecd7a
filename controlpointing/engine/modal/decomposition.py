"""A system split into its integrators and its stable parts, each with its corrected modes."""

from functools import cached_property

import numpy as np

from ..estimate import Estimate
from ..statespace import Part
from .clusters import close_pairs, regroup
from .eigen import Eigensystem, diagonalise
from .fractions import PartialFractions
from .integrators import add_drifts, visible_drift
from .modes import Modes, join
from .newton import corrected_modes
from .resolvent import Resolvent, SecondOrder
from .scales import is_wide
from .stability import Reading, clearly_stable, read_poles, refuse, well_damped
from .stiffness import untrusted

#: A stack of more first- or second-order parts than this is never taken part by part.
_MANY = 32


def _has_close_poles(poles: np.ndarray, discrete: bool) -> np.ndarray:
    return np.asarray(close_pairs(poles, discrete).any((1, 2)))


class StableParts:
    """Stacks of stable parts with their modes, beside the feedthrough and the integrators."""

    def __init__(self, stacks: list[tuple[Part, Modes]], D: np.ndarray, drift: Estimate, discrete: bool) -> None:
        self.stacks, self.D, self.drift, self.discrete = stacks, D, drift, discrete
        self.plain = join([modes.halved() for _, modes in stacks], *D.shape)

    def fractions(self, modes: Modes) -> PartialFractions:
        return PartialFractions(modes, self.D, self.drift)

    @cached_property
    def clustered(self) -> tuple[Modes, np.ndarray, np.ndarray]:
        """The modes with each cluster of close poles kept together; then as `regroup` gives them."""
        none = join([], *self.D.shape)
        found = [(none, none.poles, none.poles.real)]
        for stack, modes in self.stacks:
            close = _has_close_poles(modes.poles - modes.pole_step, self.discrete)
            apart = modes.pick(~close).halved()
            found.append((apart, apart.poles, 1.0 + ((apart.poles - apart.pole_step).imag > 0)))
            found += [regroup(stack.pick(i), self.discrete) for i in np.flatnonzero(close)]
        lists, centres, states = zip(*found, strict=True)
        return join(list(lists), *self.D.shape), np.concatenate(centres), np.concatenate(states)

    @property
    def regrouped(self) -> Modes:
        return self.clustered[0]

    @cached_property
    def many_close(self) -> bool:
        """Whether so many two-state parts have close poles that their closed form beats their modes."""
        pairs = (modes.poles for stack, modes in self.stacks if stack.A.shape[1] == 2)
        return sum(_has_close_poles(poles, self.discrete).sum() for poles in pairs) > _MANY

    @cached_property
    def _solvers(self) -> tuple[PartialFractions, list[Resolvent | SecondOrder]]:
        trusted, solvers = [], list[Resolvent | SecondOrder]()
        for stack, modes in self.stacks:
            if len(stack.A) <= _MANY or stack.A.shape[1] > 2:
                solvers += [Resolvent(stack.pick(i), self.discrete) for i in range(len(stack.A))]
            elif stack.A.shape[1] == 2:
                solvers.append(SecondOrder(stack))
            else:
                trusted.append(modes.halved())
        return self.fractions(join(trusted, *self.D.shape)), solvers

    def solved_response(self, s: np.ndarray) -> Estimate:
        """H at each s, by refined linear solves."""
        trusted, solvers = self._solvers
        value, error = trusted.response(s)
        for solver in solvers:
            term = solver(s)
            value, error = value + term.value, error + term.error
        return Estimate(value, error)


class Decomposition:
    """A system given as stacks of uncoupled parts. A discrete one comes as A - I, so that z = 1 is the origin.

    Attributes
    ----------
    stable : StableParts
    twin : StableParts or None
        The same for a copy that differs by rounding, if taking out the integrators was not exact.
    whole : StableParts or None
        In that case, also the parts with their integrators left in: the two can cancel at high frequency.
    doubts : list of str
    """

    def __init__(self, eigen: list[Eigensystem], D: np.ndarray, discrete: bool) -> None:
        self.D, self.discrete = D, discrete
        stacks, found = [one.stack for one in eigen], [corrected_modes(one, discrete) for one in eigen]
        fastest = max([float(abs(modes.poles).max()) for modes, _ in found] + [float(discrete)])
        self._clear: list[tuple[Part, Modes]] = []
        unclear: list[Part] = []
        for stack, (modes, errors) in zip(stacks, found, strict=True):
            clear = clearly_stable(modes.poles, errors, fastest, discrete)
            clear &= ~(untrusted(modes.poles, errors) & is_wide(modes.poles))
            if stack.A.shape[1] == 2:
                clear |= well_damped(stack.A, fastest, discrete)
            if clear.all():
                self._clear.append((stack, modes))
            else:
                self._clear += [(stack.pick(clear), modes.pick(clear))] if clear.any() else []
                unclear += [stack.pick(i) for i in np.flatnonzero(~clear)]
        self.twin: StableParts | None = None
        self.whole: StableParts | None = None
        self.doubts: list[str] = []
        self._no_drift = Estimate(*np.zeros((2, 0, *D.shape)))
        self.stable = self._read(unclear, fastest) if unclear else self._assemble([], self._no_drift)

    def _assemble(self, parts: list[Part], drift: Estimate) -> StableParts:
        stacks = [part.pick(None) for part in parts if part.A.size]
        extra = [(stack, corrected_modes(diagonalise(stack), self.discrete)[0]) for stack in stacks]
        return StableParts(self._clear + extra, self.D, drift, self.discrete)

    def _read(self, parts: list[Part], fastest: float) -> StableParts:
        outcomes = [read_poles(part, fastest, self.discrete) for part in parts]
        readings = [outcome for outcome in outcomes if isinstance(outcome, Reading)]
        if len(readings) < len(outcomes):
            raise refuse(np.concatenate([one for one in outcomes if not isinstance(one, Reading)]), self.discrete)
        self.doubts = list(dict.fromkeys(reading.doubt for reading in readings if reading.doubt))[:3]
        deflated = [reading.deflated for reading in readings if reading.deflated]
        plain = [reading.part for reading in readings if not reading.deflated]
        drift = visible_drift(deflated, self.D.shape)
        if not all(reading.exact for reading in readings):
            copy = add_drifts([one.drift[1] for one in deflated], self.D.shape)[: len(drift.value)]
            copy_drift = Estimate(copy * (drift.value != 0), drift.error)
            self.twin = self._assemble(plain + [one.stable.pick(1) for one in deflated], copy_drift)
            self.whole = self._assemble([reading.part for reading in readings], self._no_drift)
        return self._assemble(plain + [one.stable.pick(0) for one in deflated], drift)
