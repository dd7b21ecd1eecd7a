"""The dynamics of MATLAB's tf and zpk objects."""

from typing import Any

import control
import numpy as np
from scipy.linalg import block_diag

from ...engine import realise
from ...errors import PointingError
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
    from scipy.signal import zpk2sos

    system = control.ss([], [], [], gain, dt=0)
    if not gain:
        return system
    if len(zeros) > len(poles):
        raise PointingError("the model is improper: it has more zeros than poles. Add the roll-off that it lacks.")
    # The roots at the origin are known exactly; in different sections they would leave a hidden integrator.
    shared = min(np.sum(zeros == 0), np.sum(poles == 0))
    zeros, poles = (np.delete(roots, np.flatnonzero(roots == 0)[:shared]) for roots in (zeros, poles))
    try:
        sections = zpk2sos(zeros, poles, 1.0, analog=True)
    except ValueError:
        raise PointingError("its complex zeros or poles are not in conjugate pairs. Save a real model.") from None
    for section in sections:
        system = control.ss(*realise([[section[:3]]], [[section[3:]]]), dt=0, remove_useless_states=False) * system
    return system


def _member(fields: Fields, *spellings: str) -> Any:
    for value in matching(fields, *spellings).values():
        return value
    raise PointingError(f"the object has no {spellings[0]!r}. Save A, B, C and D from ssdata instead.")


def _cells(fields: Fields, *spellings: str, dtype: type = float) -> np.ndarray:
    """A cell array of vectors, with a row for each output and a column for each input."""
    stored = np.asarray(_member(fields, *spellings))
    if stored.dtype != object or stored.ndim != 2:
        raise PointingError(f"{spellings[0]} is not one model's cell array. Save one model, such as sys(:, :, 1).")
    cells = np.empty(stored.shape, object)
    for index, vector in np.ndenumerate(stored):
        cells[index] = numbers(spellings[0], vector, dtype).ravel()
    return cells
