"""A, B, C and D from the fields of a state-space model."""

import numpy as np

from ...errors import PointingError, caution
from .fields import Fields, numbers

_SINGULAR, _INEXACT = 1e13, 1e9  # Condition numbers of E.


def state_space_matrices(fields: Fields) -> tuple[np.ndarray, ...]:
    names = _matrix_names(fields)
    A, B, C = (numbers(names[letter], fields[names[letter]]) for letter in "ABC")
    A = A.reshape(1, 1) if A.size == 1 else A
    if A.ndim != 2 or A.shape[0] != A.shape[1]:
        raise PointingError(f"A has shape {A.shape}. Save one model, with a square A.")
    states = len(A)
    if not states:
        D = np.atleast_2d(numbers("D", fields.get(names.get("D", ""), [])))
        return A, np.zeros((0, D.shape[1])), np.zeros((len(D), 0)), D
    B = B.reshape(states, 1) if B.size == states else np.atleast_2d(B)
    C = C.reshape(1, states) if C.size == states else np.atleast_2d(C)
    if states == 1 and np.ndim(fields[names["C"]]) == 1:
        C = C.reshape(-1, 1)
    if B.ndim != 2 or C.ndim != 2 or len(B) != states or C.shape[1] != states:
        raise PointingError(
            f"A, B and C have shapes {A.shape}, {B.shape} and {C.shape}. Give B a row and C a column for each state."
        )
    D = _feedthrough(fields, names, (len(C), B.shape[1]))
    # An E of any other shape is no descriptor matrix: the letter also serves for disturbances and Young's modulus.
    if "E" in names and (np.shape(fields[names["E"]]) or (1, 1)) == A.shape:
        _mention_case(names, "E")
        A, B = _without_descriptor(np.atleast_2d(numbers("E", fields[names["E"]])), A, B)
    return A, B, C, D


def _matrix_names(fields: Fields) -> dict[str, str]:
    """Each matrix's name in the file. Where both letter cases occur, that of the complete model wins."""
    upper, lower = (set(letters) <= set(fields) for letters in ("ABC", "abc"))
    if upper and lower:
        raise PointingError("it holds both A, B, C and a, b, c. Save each model in a struct or a file of its own.")
    names = {}
    for letter in "ABCDE":
        spellings = (letter.lower(), letter) if lower else (letter, letter.lower())
        if name := next((name for name in spellings if name in fields), None):
            names[letter] = name
    if not set("ABC") <= set(names):
        raise PointingError(
            "the object's matrices cannot be found. Save it from a newer release, or as ss(pade(sys, 3)), which "
            "keeps any delay as states."
        )
    return names


def _mention_case(names: dict[str, str], letter: str) -> None:
    """In a saved workspace, a `d` beside A, B and C may be anything."""
    if all(names[letter].isupper() != names[other].isupper() for other in "ABC"):
        caution(f"{names[letter]} is read as the model's matrix {letter}. If it is something else, rename it.")


def _feedthrough(fields: Fields, names: dict[str, str], shape: tuple[int, int]) -> np.ndarray:
    if "D" not in names:
        return np.zeros(shape)
    D = numbers(names["D"], fields[names["D"]])
    if D.size <= 1 and not D.any():
        return np.zeros(shape)
    if D.shape != shape and not (1 in shape and D.size == max(shape)):
        raise PointingError(f"{names['D']} has shape {D.shape}, but B and C call for {shape}. Correct or remove it.")
    if D.any():
        _mention_case(names, "D")
    return D.reshape(shape)


def _without_descriptor(E: np.ndarray, A: np.ndarray, B: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Turn E x' = A x + B u into x' = A x + B u."""
    diagonal = np.diagonal(E)[:, None]
    if diagonal.all() and np.count_nonzero(E) == len(E):
        return A / diagonal, B / diagonal
    condition = np.inf
    if E.any(axis=0).all() and E.any(axis=1).all():
        # Units of equations and states say nothing about singularity, so scale them out.
        rows = abs(E).max(axis=1, keepdims=True)
        E, A, B = E / rows, A / rows, B / rows
        condition = np.linalg.cond(E / abs(E).max(axis=0), 1)
    if condition > _SINGULAR:
        raise PointingError("the descriptor matrix E is singular. Save an explicit model, from ss(sys, 'explicit').")
    if condition > _INEXACT:
        caution(f"The descriptor matrix E has condition number {condition:.0e}, so the model may have lost accuracy.")
    return np.linalg.solve(E, A), np.linalg.solve(E, B)
