"""How many integrators a chain of responses leaves, by the product of their Laurent series about zero frequency."""

from collections.abc import Sequence
from math import factorial
from typing import Protocol

import numpy as np
from scipy.linalg import toeplitz

from ..estimate import EPS, Estimate, add_up
from ..statespace import Part, magnitude
from .transfers import Transfer

#: A term is a rounded zero unless it stands this far above its error.
_MARGIN = 16


class Decomposed(Protocol):
    """A system as D + its stable parts + the sum of drift[j] / s**(j + 1). A discrete one's variable is z - 1."""

    D: np.ndarray
    dt: float | None

    @property
    def drift(self) -> Estimate: ...

    @property
    def integrators(self) -> np.ndarray: ...

    @property
    def stable_stacks(self) -> list[Part]: ...


def model_series(system: Decomposed, terms: int) -> Estimate:
    """The first terms of a system's series in s, ``[term, output, input]``, from the power of its most integrators."""
    constant = np.eye(terms, 1)[:, :, None] * system.D
    stable = [_taylor(stack, terms, bool(system.dt)) for stack in system.stable_stacks]
    taylor = add_up([Estimate(constant, EPS * abs(constant)), *stable])
    drift = system.drift.pick(slice(system.integrators.max()))
    value, error = (np.concatenate([low[::-1], high])[:terms] for low, high in zip(drift, taylor, strict=True))
    if not system.dt:
        return Estimate(value, error)
    change = _from_samples(system.dt, -len(drift.value), terms)
    return Estimate(np.tensordot(change, value, 1), np.tensordot(abs(change), error + EPS * abs(value), 1))


def _taylor(stack: Part, terms: int, discrete: bool) -> Estimate:
    """-C A**-(k + 1) B for each k, in error by what rounding each entry of the matrices could change."""
    A, x, C = stack
    inverse, error, found = np.linalg.inv(A), EPS * abs(x), []
    for _ in range(terms):
        solved = inverse @ x
        x = solved + inverse @ (x - A @ solved)
        error = abs(inverse) @ (error + EPS * magnitude(A, discrete) @ abs(x))
        found.append((-(C @ x).sum(0), (abs(C) @ (error + EPS * abs(x))).sum(0)))
    return Estimate(*map(np.array, zip(*found, strict=True)))


def _from_samples(dt: float, lowest: int, terms: int) -> np.ndarray:
    """The matrix that turns a series in z - 1 = expm1(s dt) into one in s. Both begin at the power `lowest`."""
    over_s = toeplitz([dt ** (k + 1) / factorial(k + 1) for k in range(terms)], np.zeros(terms))
    return np.transpose([np.linalg.matrix_power(over_s, lowest + k) @ np.eye(terms)[k] for k in range(terms)])


def drifts_left(transfers: Sequence[Transfer], fed: np.ndarray) -> np.ndarray:
    """The integrators in series to each output from the axes that are `fed` at zero frequency; -inf with no path."""
    most = np.where(fed, 0, -np.inf)
    for transfer in transfers:
        counts, most = transfer.integrators, most[transfer.order]
        most = most + counts[0, 0] if transfer.repeats else (counts + most).max(1)
    if len(transfers) < 2 or most.max() <= 0:
        return most
    # A zero at the origin in one response can cancel a pole there in another, and so can a difference of outputs.
    terms = sum(int(transfer.integrators.max()) for transfer in transfers)
    start = np.eye(terms, 1)[:, :, None] * np.eye(len(fed))[:, fed]
    signals = Estimate(start, 0 * start)
    for transfer in transfers:
        signals = _product(transfer, transfer.series(terms), signals)
    shows = ~(abs(signals.value) <= _MARGIN * signals.error).all(2)
    return np.minimum(most, (shows * np.arange(terms, 0, -1)[:, None]).max(0))


def _product(transfer: Transfer, series: Estimate, signals: Estimate) -> Estimate:
    def term(k: int) -> Estimate:
        return add_up(transfer.times(series.pick(i), signals.pick(k - i)) for i in range(k + 1))

    return Estimate(*map(np.array, zip(*map(term, range(len(series.value))), strict=True)))
