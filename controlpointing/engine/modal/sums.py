"""The modal method: each metric as a sum of residues R_k times its lag function f(pole_k T).

The modes can cancel one another at both ends of the exposure range. Two exact identities give the term that cancels
without summing it: the term in x follows from the first Markov parameters, and the term in 1/x from the gain at zero
frequency. Each entry is taken from whichever of the three forms (plain, short, long) has the least error.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ...windows import TOP_ORDER, Share
from ..estimate import EPS, STRIP, Estimate, outer, symmetric
from .fractions import PartialFractions


class _Table(NamedTuple):
    """The lag functions of some windows in their three forms, as rows of weights on one list of basis functions."""

    radius: float
    terms: int
    depth: int
    weights: np.ndarray
    series: np.ndarray
    tail: np.ndarray


@cache
def _table(windows: tuple[Share, ...]) -> _Table:
    top = max(max(window.order for window in windows), 0)
    # Higher orders cancel more in their closed form, so their series has to reach further.
    (radius, terms), depth = (2.0, 22) if top < 2 else (4.0, 32), 2 * top + 3
    series, rational, exponential = map(np.array, zip(*(window.lag_function() for window in windows), strict=True))
    plain = np.hstack([series[:, :terms], rational[:, :depth], exponential[:, :depth], np.zeros((len(windows), 2))])
    short, long = plain.copy(), plain.copy()
    short[:, 1], short[:, -2] = 0, -series[:, 1]
    long[:, terms + 1], long[:, -1] = 0, -rational[:, 1]
    return _Table(radius, terms, depth, np.vstack([plain, short, long]), series, -rational[:, 1] / 2)


def _fill_powers(rows: np.ndarray) -> None:
    """Given the zeroth and first powers in the first two rows, fill the rest by doubling."""
    top = 1
    while top + 1 < len(rows):
        count = min(top, len(rows) - 1 - top)
        np.multiply(rows[1 : count + 1], rows[top], out=rows[top + 1 : top + 1 + count])
        top += count


def _lag_functions(table: _Table, x: np.ndarray) -> np.ndarray:
    """Every form of every lag function at each x: by its series near zero, and from exp(x) beyond."""
    near = abs(x) < table.radius
    basis = np.empty((table.weights.shape[1], len(x)), complex)
    powers, inverse_powers = basis[: table.terms], basis[table.terms : table.terms + table.depth]
    powers[0], inverse_powers[0] = near, ~near
    reciprocal = 1 / x
    powers[1], basis[-1] = x * powers[0], reciprocal * powers[0]
    inverse_powers[1], basis[-2] = reciprocal - basis[-1], x - powers[1]
    _fill_powers(powers)
    _fill_powers(inverse_powers)
    np.multiply(inverse_powers, np.exp(x), out=basis[table.terms + table.depth : -2])
    return (table.weights @ basis.view(float)).view(complex)


def _residues(system: PartialFractions, H: Estimate, by_input: bool) -> Estimate:
    """R_k = c_k G_k, where G_k = H(-pole_k) b_k is a row of P C' + B D' that needs no P."""
    poles, b, c, *_, b_error, c_error = system.modes
    G = H.value * b[:, None, :]
    G_error = H.error * abs(b)[:, None, :] + abs(H.value) * b_error[:, None, :]
    if not by_input:
        G, G_error = G.sum(2, keepdims=True), G_error.sum(2, keepdims=True)
    G, G_error, c = G.mT[:, :, None, :], G_error.mT[:, :, None, :], c[:, None, :, None]
    error = c_error[:, None, :, None] * abs(G) + abs(c) * (G_error + 8 * EPS * abs(G))
    shape = (len(poles), G.shape[1] * c.shape[2] ** 2)
    return Estimate(symmetric(c * G).reshape(shape), symmetric(error).reshape(shape))


def _constants(system: PartialFractions, by_input: bool) -> Estimate:
    """Coefficients of the spectrum H(s) H(-s)': of 1 and 1/s**2 at infinity, then of 1, 1/s**2, ... at zero."""
    q, D = len(system.drift.value), system.D[None]
    # The terms of H: D, CB and CAB at infinity, then the powers -q to q of its Laurent series at zero.
    value, error = system.moments(np.array([0, 1, *range(-1, -q - 2, -1)]))
    value = np.concatenate([D, value[:2], system.drift.value[::-1], -value[2:]])
    error = np.concatenate([EPS * abs(D), error[:2], system.drift.error[::-1], error[2:]])
    value[3 + q] += system.D
    if q:
        value[1 : 1 + min(q, 2)] += system.drift.value[:2]
        error[1 : 1 + min(q, 2)] += system.drift.error[:2]
    left, right, signs = _spectrum_pairs(q)
    value, error = outer(Estimate(value[left], error[left]), Estimate(value[right], error[right]), by_input)
    return Estimate(signs @ value.reshape(len(left), -1), abs(signs) @ error.reshape(len(left), -1))


def _constant_factors(table: _Table, T: np.ndarray, count: int) -> np.ndarray:
    """What each form of each window takes of each constant, ``[form and window, exposure, constant]``."""
    factors = np.zeros((3, len(table.tail), len(T), count))
    factors[:2, :, :, 0] = factors[2, :, :, 2] = table.tail[:, None] / T
    factors[1, :, :, 1] = table.series[:, 1, None] / 2 * T
    # A spectrum 1/s**(2 order) is the covariance |lag|**(2 order - 1), which picks one term of the series.
    for order in range(1, min(count - 2, TOP_ORDER + 1)):
        power = 2 * order - 1
        factors[:: 2 if order == 1 else 1, :, :, 2 + order] = table.series[:, power, None] / 2 * T**power
    return factors.reshape(-1, len(T), count)


def modal_sums(system: PartialFractions, windows: Sequence[Share], exposure: np.ndarray, by_input: bool) -> Estimate:
    """The windows' values for a continuous system, ``[window, exposure, source, output, output]``."""
    table, poles = _table(tuple(windows)), system.modes.poles
    residues, constants = _residues(system, system.response(-poles), by_input), _constants(system, by_input)
    factors = _constant_factors(table, exposure, len(constants.value))
    value, error = factors @ constants.value, abs(factors) @ constants.error
    step = max(STRIP // 16 // max(len(poles), 1), 1)
    for start in range(0, len(exposure) if len(poles) else 0, step):
        strip = slice(start, start + step)
        x = exposure[strip, None] * poles
        f = _lag_functions(table, x.ravel()).reshape(-1, len(poles))
        value[:, strip] += (f @ residues.value).real.reshape(len(value), -1, value.shape[2])
        error[:, strip] += (abs(f) @ residues.error).reshape(len(value), -1, value.shape[2])
        if (ringing := abs(x.imag) > 100).any():
            # Rounding x turns the phase of exp(x), whose term in a lag function is under 16 exp(x) / x**2.
            error[:, strip] += np.where(ringing, 16 * EPS * np.exp(x.real) / abs(x), 0) @ abs(residues.value)
    shape = (3, len(windows), len(exposure), -1, len(system.D), len(system.D))
    value, error = value.reshape(shape), error.reshape(shape)
    least = error.min(0)
    return Estimate(np.where(error[0] == least, value[0], np.where(error[1] == least, value[1], value[2])), least)


@cache
def _spectrum_pairs(q: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which products of H's terms make each constant, and with what signs, given q integrators in series."""
    pairs = [(0, 0, 0, 1), (1, 1, 1, -1), (1, 2, 0, 2)]
    for order in range(q + 1):
        pairs += [(2 + order, 3 + q + i, 3 + q - 2 * order - i, (-1) ** i) for i in range(-q, q - 2 * order + 1)]
    constant, left, right, sign = np.array(pairs, int).T
    return left, right, (np.arange(q + 3)[:, None] == constant) * sign.astype(float)
