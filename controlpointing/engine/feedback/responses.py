"""The frequency response of one block, stable or not: from its states, from its modes or from measurements."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from ...errors import UnstableSystemError
from ..estimate import EPS, Estimate
from ..modal import LinearSystem, Resolvent, SecondOrder, true_poles
from ..spectral import NODES, MeasuredResponse, Piecewise, clear_edges, interpolation, nodes, octaves
from ..statespace import Part, continuous_poles, transfer_variable

#: Beyond this many modes, their sum is sampled once and interpolated.
_MANY_MODES = 64
#: A pole on the axis is treated as if it had this damping when panels are laid out.
LEAST_DAMPING = 1e-7


class Response:
    """A block with no dynamics. Calling it gives ``[omega, output, input]``.

    Attributes
    ----------
    D : ndarray
        Its gain at infinite frequency.
    poles, knots : ndarray
        It is smooth but for these complex rates and these frequencies, in rad/s.
    unstable : ndarray
        Those poles that are unstable or undamped, with their conjugates and as often as they occur.
    """

    poles = unstable = np.zeros(0, complex)
    knots = np.zeros(0)

    def __init__(self, D: np.ndarray) -> None:
        self.D = D

    def __call__(self, omega: np.ndarray) -> Estimate:
        return Estimate(np.tile(self.D + 0j, (len(omega), 1, 1)), np.tile(EPS * abs(self.D), (len(omega), 1, 1)))


class ModelResponse(Response):
    """D plus stacks of uncoupled parts."""

    def __init__(self, stacks: list[Part], D: np.ndarray, dt: float | None) -> None:
        self.D, self.dt, self._terms = D, dt, list[_Modes | _Coupled]()
        for A, B, C in stacks:
            stack = Part(A - np.eye(A.shape[1]) if dt else A, B, C)
            self._terms += [_Modes(stack, dt)] if A.shape[1] <= 2 else map(_Coupled, A, B, C, [dt] * len(A))
        self.poles = np.concatenate([self.poles, *(term.poles for term in self._terms)])
        self.unstable = np.concatenate([self.unstable, *(term.unstable for term in self._terms)])

    def __call__(self, omega: np.ndarray) -> Estimate:
        value, error = super().__call__(omega)
        for found in (term(omega) for term in self._terms):
            value += found.value
            error += found.error
        return Estimate(value, error)


class _Coupled:
    """One part of any order. A stable one has the modal method's routes; any other is solved for."""

    def __init__(self, A: np.ndarray, B: np.ndarray, C: np.ndarray, dt: float | None) -> None:
        self.dt, self.shape = dt, (len(C), B.shape[1])
        self.rows, self.columns = (np.flatnonzero(used) if used.any() else [0] for used in (C.any(1), B.any(0)))
        part, self.unstable = Part(A, B[:, self.columns], C[self.rows]), np.zeros(0, complex)
        self.system: LinearSystem | None = None
        try:
            self.system = LinearSystem([part.pick(None)], np.zeros((len(self.rows), len(self.columns))), dt)
            self.poles = self.system.poles
        except UnstableSystemError as refusal:
            part = part._replace(A=A - np.eye(len(A))) if dt else part
            self.solver, self.poles = Resolvent(part, bool(dt)), continuous_poles(true_poles(part, bool(dt)), dt)
            self.unstable = continuous_poles(np.array(refusal.poles, complex), dt)

    def __call__(self, omega: np.ndarray) -> Estimate:
        found = self.system.response(omega, False) if self.system else self.solver(transfer_variable(omega, self.dt))
        if found.value.shape[1:] == self.shape:
            return found
        value, error = (np.zeros((len(omega), *self.shape), field.dtype) for field in found)
        value[:, np.c_[self.rows], self.columns], error[:, np.c_[self.rows], self.columns] = found
        return Estimate(value, error)


class _Modes:
    """A stack of parts with one or two states, in closed form."""

    def __init__(self, stack: Part, dt: float | None) -> None:
        self.stack, self.dt = stack, dt
        roots = stack.A[:, 0] + 0j if stack.A.shape[1] == 1 else _pair_roots(stack.A)
        self.poles = continuous_poles(roots, dt).ravel()
        self.unstable = self.poles[(self.poles.real >= -4 * EPS * abs(self.poles)) & (self.poles != 0)]
        self.is_many = len(stack.A) > _MANY_MODES and stack.A.shape[1] == 2 and self.poles.any() and not dt

    @cached_property
    def _summed(self) -> Callable[[np.ndarray], Estimate]:
        return SecondOrder(self.stack) if self.stack.A.shape[1] == 2 else partial(_first_order, self.stack)

    @cached_property
    def _sampled(self) -> Piecewise:
        rates = abs(self.poles[self.poles != 0])
        edges = clear_edges(octaves(rates.min() / 2, 2 * rates.max())[1:], spread_out(self.poles))
        nothing = np.zeros((NODES, 2, self.stack.C.shape[1], self.stack.B.shape[2]))
        return Piecewise(edges, _sample_modes(self.stack, self.poles.reshape(-1, 2), edges, nothing))

    def __call__(self, omega: np.ndarray) -> Estimate:
        if not self.is_many:
            return self._summed(transfer_variable(omega, self.dt))
        inside = (self._sampled.edges[0] < omega) & (omega < self._sampled.edges[-1])
        found = np.empty((len(omega), *self._sampled.shape), complex)
        found[inside] = self._sampled(omega[inside])
        if not inside.all():
            found[~inside] = np.stack(self._summed(1j * omega[~inside]), 1)
        return Estimate(found[:, 0], abs(found[:, 1]) + 200 * EPS * abs(found[:, 0]))


def spread_out(poles: np.ndarray) -> np.ndarray:
    """Poles to lay panels out by: none at the origin, and none on the axis."""
    poles = poles[poles != 0]
    return np.where(abs(poles.real) > 1e-13 * abs(poles), poles, poles - LEAST_DAMPING * abs(poles))


def _pair_roots(A: np.ndarray) -> np.ndarray:
    """The poles of two-state parts. A slow one is taken from their product, in which nothing cancels."""
    (a, b), (c, d) = A.transpose(1, 2, 0)
    centre, product = (a + d) / 2, a * d - b * c
    centre = np.where(abs(centre) > 2 * EPS * (abs(a) + abs(d)), centre, 0)
    product = np.where(abs(product) > 4 * EPS * (abs(a * d) + abs(b * c)), product, 0)
    spread = np.sqrt(centre**2 - product + 0j)
    fast = centre + np.where(centre < 0, -spread, spread)
    return np.column_stack([fast, np.where(fast.imag, fast.conj(), product / np.where(fast, fast, 1))])


def _first_order(stack: Part, s: np.ndarray) -> Estimate:
    residues, poles = stack.C @ stack.B, stack.A.ravel()
    size = abs(kernel := 1 / (s[:, None] - poles))
    rounding = EPS * size * (2 + size * abs(poles))
    return Estimate(np.tensordot(kernel, residues, 1), np.tensordot(rounding, abs(residues), 1))


def _sample_modes(stack: Part, poles: np.ndarray, edges: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The sum of some modes and its error, on the panels between `edges`, plus what is `known` across them all.

    Modes that lie far from the whole stretch are summed at its own few nodes, and the others are left to its halves.
    So the cost grows with the modes plus the panels, and not with their product.
    """
    centre, half = (edges[-1] + edges[0]) / 2, (edges[-1] - edges[0]) / 2
    far = (abs(poles - 1j * centre) > 4 * half).all(1)
    if far.any():
        known = known + np.stack(SecondOrder(stack.pick(far))(1j * nodes(edges[:1], edges[-1:])[0]), 1)
        stack, poles = stack.pick(~far), poles[~far]

    def known_at(points: np.ndarray) -> np.ndarray:
        return np.tensordot(interpolation((points - centre) / half), known, 1)

    if len(edges) > 2 and len(poles) * len(edges) > 1000:
        halves = edges[: len(edges) // 2 + 1], edges[len(edges) // 2 :]
        return np.concatenate([_sample_modes(stack, poles, e, known_at(nodes(e[:1], e[-1:])[0])) for e in halves])
    values = known_at(omega := nodes(edges[:-1], edges[1:]))
    return values + np.stack(SecondOrder(stack)(1j * omega.ravel()), 1).reshape(values.shape) if len(poles) else values


class DataResponse(Response):
    """Measured data, taken to have no unstable poles. Beyond its ends, each entry goes on as a power of frequency."""

    def __init__(self, knots: np.ndarray, H: np.ndarray) -> None:
        self.knots, self.D, self._inside = knots, np.zeros(H.shape[1:]), MeasuredResponse(knots, H)
        low, high = knots[knots > 0][0], knots[-1]
        self._below = np.clip(self._slope(low, min(1.5 * low, high)), -3, 3) * (knots[0] > 0)
        self._above = np.clip(self._slope(max(high / 2, low), high), -2, -1)

    def _slope(self, low: float, high: float) -> np.ndarray:
        first, last = abs(self._inside(np.array([low, high])).value)
        with np.errstate(all="ignore"):
            return np.nan_to_num(np.round(np.log(last / first) / np.log(high / low)))

    def __call__(self, omega: np.ndarray) -> Estimate:
        beyond = (omega / np.clip(omega, *self.knots[[0, -1]]))[:, None, None]
        factor = beyond ** np.where(beyond < 1, self._below, self._above)
        return Estimate(*(field * factor for field in self._inside(omega)))
