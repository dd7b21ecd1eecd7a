"""The modal method: each metric as a sum of residues R_k times its lag function f(pole_k T).

The modes can cancel one another at both ends of the exposure range. Two exact identities give the term that cancels
without summing it: the term in x follows from the first Markov parameters, and the term in 1/x from the gain at zero
frequency. Each entry is taken from whichever of the three forms (plain, short, long) has the least error.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from math import sqrt
from typing import NamedTuple

import numpy as np

from ...windows import TOP_ORDER, Share, fewest
from ..estimate import EPS, STRIP, Estimate, outer, symmetric
from .fractions import PartialFractions

#: An exponential is taken no smaller than that of this. Arithmetic on numbers that underflow is many times slower.
_GONE = -200
#: Exposures are summed together over at most this range, so that their powers stay within that of floats.
_WIDEST = 1e10


class Terms(NamedTuple):
    """The residues at some poles, and the constants of `_constants`: each a flat ``[source, output, output]``."""

    poles: np.ndarray
    residues: Estimate
    constants: Estimate
    outputs: int


class _Table(NamedTuple):
    """The lag functions of some windows. Each form is a window's core, plus terms in x and 1/x."""

    #: Within this size of x the cores come from `near`, and beyond it from `far`: one half plus exp(x) times the other.
    radius: float
    #: Weights on the rising powers of x, and on the falling ones. The cores lack the first power of each.
    near: np.ndarray
    far: np.ndarray
    #: Each form's weights on the cores, on x and 1/x where they are near, on the same where they are far, and on the
    #: constants; and the power of the exposure that goes with each constant.
    forms: np.ndarray
    factor_powers: np.ndarray


def _constant_factors(series: np.ndarray, tail: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    factors = np.zeros((3, len(tail), 1, 3 + TOP_ORDER))
    factors[:2, :, 0, 0] = factors[2, :, 0, 2] = tail
    factors[1, :, 0, 1] = series[:, 1] / 2
    # A spectrum 1/s**(2 order) is the covariance |lag|**(2 order - 1), which picks one term of the series.
    for order in range(1, TOP_ORDER + 1):
        factors[:: 2 if order == 1 else 1, :, 0, 2 + order] = series[:, 2 * order - 1] / 2
    return factors.reshape(3 * len(tail), -1), np.array([-1.0, 1, -1, *range(1, 2 * TOP_ORDER, 2)])


def _form_weights(rising: np.ndarray, falling: np.ndarray) -> np.ndarray:
    """From each window's weight on x in its series, and on 1/x in its closed form."""
    cores, none = np.eye(len(rising)), 0 * rising
    plain, short, long = (rising, none, none, falling), (none, none, -rising, falling), (rising, -falling, none, none)
    return np.vstack([np.column_stack([cores, *form]) for form in (plain, short, long)])


@cache
def _table(windows: tuple[Share, ...]) -> _Table:
    top = max(max(window.order for window in windows), 0)
    # Higher orders cancel more in their closed form, so their series has to reach further.
    (radius, terms), depth = (2.0, 22) if top < 2 else (4.0, 32), 2 * top + 3
    series, rational, exponential = map(np.array, zip(*(window.lag_function() for window in windows), strict=True))
    near, far = series[:, None, :terms].copy(), np.vstack([rational, exponential])[:, None, :depth]
    near[..., 1] = far[: len(windows), :, 1] = 0
    factors, powers = _constant_factors(series, -rational[:, 1] / 2)
    return _Table(radius, near, far, np.hstack([_form_weights(series[:, 1], rational[:, 1]), factors]), powers)


def _powers(bases: np.ndarray, count: int) -> np.ndarray:
    """``[power, base]``, from the power 0."""
    powers = np.empty((count, len(bases)), bases.dtype)
    powers[0], powers[1:] = 1, bases
    return np.multiply.accumulate(powers, out=powers)


class _Exposures(NamedTuple):
    """What the sums need of the exposures. A polynomial in x = pole T is a row of weights on the poles' powers."""

    unit: float
    #: ``[polynomial and exposure, power]``.
    near: np.ndarray
    far: np.ndarray
    #: ``[constant, exposure, 1]``.
    factors: np.ndarray


@lru_cache(maxsize=8)
def _exposures(windows: tuple[Share, ...], times: bytes) -> _Exposures:
    """Kept, since a sweep or a search weighs every design at the same exposures."""
    table, exposure = _table(windows), np.frombuffer(times)
    T = exposure / (unit := sqrt(exposure[0] * exposure[-1]))
    near, far = (
        (weights * _powers(base, weights.shape[-1]).T).reshape(-1, weights.shape[-1])
        for weights, base in ((table.near, T), (table.far, 1 / T))
    )
    return _Exposures(unit, near, far, (exposure ** table.factor_powers[:, None])[:, :, None])


def _polynomials(rows: np.ndarray, poles: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return rows.dot(_powers(poles, rows.shape[1]).view(float)).view(complex).reshape(shape)


def _lag_functions(table: _Table, own: _Exposures, x: np.ndarray, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pieces of the lag functions, ``[piece, exposure, pole]``, and the rounding of their phase.

    A sum may overflow where it is not the one that is used.
    """
    size, scaled, count = abs(x), poles * own.unit, len(table.near)
    near = size < table.radius
    decayed = np.exp(x, out=np.zeros(x.shape, complex), where=(x.real > _GONE) & ~near)
    pieces, far = np.zeros((count + 4, *x.shape), complex), _polynomials(own.far, 1 / scaled, (2 * count, *x.shape))
    np.add(far[:count], far[count:] * decayed, out=pieces[:count])
    np.copyto(pieces[:count], _polynomials(own.near, scaled, (count, *x.shape)), where=near)
    pieces[-2], pieces[-1] = x, np.reciprocal(x)
    np.copyto(pieces[-4:-2], pieces[-2:], where=near)
    pieces[-2:] -= pieces[-4:-2]
    # Rounding x turns the phase of exp(x), whose term in a lag function is under 16 exp(x) / x**2.
    turned = (16 * EPS) * abs(decayed) / size * (size > 100)
    return pieces, turned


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


def _in_every_form(terms: Terms, windows: tuple[Share, ...], exposure: np.ndarray) -> Estimate:
    """The sums for rising exposures, ``[form and window, exposure, entry]``."""
    poles, residues, constants, _ = terms
    if len(exposure) > 1 and (len(exposure) * max(len(poles), 8) > STRIP // 16 or exposure[-1] > _WIDEST * exposure[0]):
        halves = (_in_every_form(terms, windows, half) for half in np.array_split(exposure, 2))
        return Estimate(*(np.concatenate(field, 1) for field in zip(*halves, strict=True)))
    table, times = _table(windows), _exposures(windows, exposure.astype(float, copy=False).tobytes())
    pieces, turned = _lag_functions(table, times, exposure[:, None] * poles, poles)
    own, count = len(pieces), len(powers := times.factors[: len(constants.value)])
    value, error = np.empty((2, own + count, len(exposure), residues.value.shape[1]))
    pieces, rows = pieces.reshape(own * len(exposure), len(poles)), (own, len(exposure), -1)
    value[:own], value[own:] = pieces.dot(residues.value).real.reshape(rows), powers * constants.value[:count, None]
    error[:own], error[own:] = abs(pieces).dot(residues.error).reshape(rows), powers * constants.error[:count, None]
    error[: len(table.near)] += turned.dot(abs(residues.value))
    forms, shape = table.forms[:, : own + count], (len(table.forms), *value.shape[1:])
    value, error = forms.dot(value.reshape(own + count, -1)), abs(forms).dot(error.reshape(own + count, -1))
    return Estimate(value.reshape(shape), error.reshape(shape))


def sum_terms(terms: Terms, windows: Sequence[Share], exposure: np.ndarray) -> Estimate:
    """The windows' values, ``[window, exposure, source, output, output]``."""
    if np.count_nonzero(exposure[1:] < exposure[:-1]):
        order = exposure.argsort()
        return sum_terms(terms, windows, exposure[order]).pick(np.s_[:, order.argsort()])
    needed, adding = fewest(tuple(windows))
    value, error = _in_every_form(terms, needed, exposure)
    value, error = value.reshape(3, len(needed), -1), error.reshape(3, len(needed), -1)
    least, shape = error.min(0), (len(windows), len(exposure), -1, terms.outputs, terms.outputs)
    best = np.where(error[0] == least, value[0], np.where(error[1] == least, value[1], value[2]))
    return Estimate(adding.dot(best).reshape(shape), adding.dot(least).reshape(shape))


def modal_sums(system: PartialFractions, windows: Sequence[Share], exposure: np.ndarray, by_input: bool) -> Estimate:
    """The same for a continuous system in partial fractions."""
    poles = system.modes.poles
    residues = _residues(system, system.response(-poles), by_input)
    return sum_terms(Terms(poles, residues, _constants(system, by_input), len(system.D)), windows, exposure)


@cache
def _spectrum_pairs(q: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which products of H's terms make each constant, and with what signs, given q integrators in series."""
    pairs = [(0, 0, 0, 1), (1, 1, 1, -1), (1, 2, 0, 2)]
    for order in range(q + 1):
        pairs += [(2 + order, 3 + q + i, 3 + q - 2 * order - i, (-1) ** i) for i in range(-q, q - 2 * order + 1)]
    constant, left, right, sign = np.array(pairs, int).T
    return left, right, (np.arange(q + 3)[:, None] == constant) * sign.astype(float)
