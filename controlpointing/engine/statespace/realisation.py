"""State-space matrices for a matrix of transfer functions, with no tolerance that could drop or merge a pole."""

from collections.abc import Sequence

import numpy as np

from .structure import Part, balancing_scale, joined

Polynomials = Sequence[Sequence[np.ndarray]]


def _lowest_terms(numerator: np.ndarray, denominator: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Make the denominator monic and cancel the roots at zero, which are the only ones known exactly."""
    numerator, denominator = np.trim_zeros(numerator, "f"), np.trim_zeros(denominator, "f")
    while len(numerator) and numerator[-1] == 0 == denominator[-1]:
        numerator, denominator = numerator[:-1], denominator[:-1]
    return numerator / denominator[0], denominator / denominator[0]


def realise(numerators: Polynomials, denominators: Polynomials) -> tuple[np.ndarray, ...]:
    """A, B, C and D of proper entries: a balanced companion form for each distinct denominator of each input."""
    outputs, inputs = len(numerators), len(numerators[0])
    D, parts = np.zeros((outputs, inputs)), {}
    for j, i in np.ndindex(inputs, outputs):
        numerator, denominator = _lowest_terms(numerators[i][j], denominators[i][j])
        order = len(denominator) - 1
        numerator = np.append(np.zeros(order + 1 - len(numerator)), numerator) if numerator.any() else 0 * denominator
        D[i, j] = numerator[0]
        remainder = numerator[1:] - numerator[0] * denominator[1:]
        if remainder.any():
            key = (j, denominator.tobytes())
            if key not in parts:
                parts[key] = Part(np.eye(order, k=-1), np.zeros((order, inputs)), np.zeros((outputs, order)))
                parts[key].A[0], parts[key].B[0, j] = -denominator[1:], 1
            parts[key].C[i] = remainder
    balanced = [_even_gains(part.scaled(balancing_scale(part.A))).pick(None) for part in parts.values()]
    return *joined(balanced, outputs, inputs), D


def _even_gains(part: Part) -> Part:
    """Share the gain between B and C, so that joining blocks makes no needlessly huge entries."""
    scale = np.exp2(np.round((np.log2(abs(part.B).max()) - np.log2(abs(part.C).max())) / 2))
    return part.scaled(np.full(len(part.A), scale))
