"""The dynamics of MATLAB's tf and zpk objects."""

from collections.abc import Iterator
from typing import Any

import control
import numpy as np
from scipy.linalg import block_diag

from ...engine import realise
from ...errors import PointingError
from ..formats import fields_of
from .fields import Fields, matching, numbers, texts


def polynomials(fields: Fields, unit: float) -> tuple[list[list[np.ndarray]], ...]:
    """Numerators and denominators in descending powers, with the variable multiplied by `unit`."""
    numerators, denominators = _cells(fields, "num", "numerator"), _cells(fields, "den", "denominator")
    ascending = any("^-1" in "".join(texts(*item)) for item in matching(fields, "variable").items())
    for index, _ in np.ndenumerate(denominators):
        if not denominators[index].any():
            raise PointingError("a denominator is zero. Correct the model and save it again.")
        length = max(len(numerators[index]), len(denominators[index]))
        for cells in (numerators, denominators):
            missing = length - len(cells[index])
            padded = np.pad(cells[index], (0, missing) if ascending else (missing, 0))
            cells[index] = padded / unit ** np.arange(length)
    return [list(row) for row in numerators], [list(row) for row in denominators]


def factored_matrices(fields: Fields) -> tuple[np.ndarray, ...]:
    """A, B, C and D of a zpk object, with states of its own for each entry."""
    zeros, poles = _cells(fields, "z", dtype=complex), _cells(fields, "p", dtype=complex)
    gains = numbers("k", _member(fields, "k")).reshape(poles.shape)
    to_output, from_input = np.eye(len(gains)), np.eye(len(gains.T))
    blocks = []
    for i, j in np.ndindex(gains.shape):
        entry = _cascade(zeros[i, j], poles[i, j], float(gains[i, j]))
        blocks.append((entry.A, entry.B * from_input[j], to_output[:, [i]] * entry.C, entry.D.item()))
    A, B, C, D = zip(*blocks, strict=True)
    return block_diag(*A), np.vstack(B), np.hstack(C), np.reshape(D, gains.shape)


def _cascade(zeros: np.ndarray, poles: np.ndarray, gain: float) -> control.StateSpace:
    """Second-order sections in series, because one long polynomial would move close or lightly damped poles."""
    system = control.ss([], [], [], gain, dt=0)
    if not gain:
        return system
    if len(zeros) > len(poles):
        raise PointingError("the model is improper: it has more zeros than poles. Add the roll-off that it lacks.")
    # The roots at the origin are known exactly; in different sections they would leave a hidden integrator.
    shared = min(np.sum(zeros == 0), np.sum(poles == 0))
    zeros, poles = (np.delete(roots, np.flatnonzero(roots == 0)[:shared]) for roots in (zeros, poles))
    for above, below in _sections(zeros, poles):
        section = realise([[np.atleast_1d(np.poly(above).real)]], [[np.poly(below).real]])
        system = control.ss(*section, dt=0, remove_useless_states=False) * system
    return system


def _in_pairs(roots: np.ndarray) -> list[list[complex]]:
    """Conjugates together, then real roots two by two; a last one may be left alone."""
    is_real = abs(roots.imag) <= 1e-13 * abs(roots)
    upper, lower = (np.sort_complex(side[~is_real & (side.imag > 0)]) for side in (roots, roots.conj()))
    if len(upper) != len(lower) or (abs(upper[:, None] - lower).min(1, initial=np.inf) > 1e-9 * abs(upper)).any():
        raise PointingError("its complex zeros or poles are not in conjugate pairs. Save a real model.")
    real = sorted(roots.real[is_real], key=abs)
    return [[root, root.conjugate()] for root in upper] + [real[k : k + 2] for k in range(0, len(real), 2)]


def _sections(zeros: np.ndarray, poles: np.ndarray) -> Iterator[tuple[list[complex], list[complex]]]:
    """Each pair of zeros takes the nearest poles that leave the section proper. `scipy.signal.zpk2sos` can run out."""
    left = _in_pairs(poles)
    for above in _in_pairs(zeros):
        fitting = [below for below in left if len(below) >= len(above)]
        left.remove(below := min(fitting, key=lambda one: abs(np.subtract.outer(one, above)).min()))
        yield above, below
    yield from (([], below) for below in left)


def _member(fields: Fields, *spellings: str) -> Any:
    for value in matching(fields, *spellings).values():
        return value
    raise PointingError(
        f"the object has no {spellings[0]!r}. Save it from a newer release, or as ss(pade(sys, 3)), which keeps any "
        "delay as states."
    )


def _cells(fields: Fields, *spellings: str, dtype: type = float) -> np.ndarray:
    """A cell array of vectors, with a row for each output and a column for each input."""
    stored = np.asarray(_member(fields, *spellings))
    if stored.dtype != object or stored.ndim != 2:
        raise PointingError(f"{spellings[0]} is not one model's cell array. Save one model, such as sys(:, :, 1).")
    cells = np.empty(stored.shape, object)
    for index, vector in np.ndenumerate(stored):
        cells[index] = numbers(spellings[0], fields_of(vector).get("poly", vector), dtype).ravel()
    return cells
