"""Residuals to about 75 bits, in ordinary floats.

Each factor is split into its leading bits and a remainder. The product of the leading bits is exact, and the other
products are too small for their rounding to matter (Ozaki's scheme).
"""

import numpy as np


def _leading_bits(matrix: np.ndarray, size: np.ndarray, bits: int) -> np.ndarray:
    """Round to a grid `bits` below `size`."""
    shift = np.ldexp(1.5, np.frexp(size)[1] + (52 - bits))
    if matrix.dtype.kind == "c":
        shift = shift * (1 + 1j)
    return (matrix + shift) - shift


def real_times_complex(A: np.ndarray, X: np.ndarray) -> np.ndarray:
    """A X, at half the cost of a complex product."""
    return (A @ X.view(float)).view(complex)


def shifted_product(A: np.ndarray, X: np.ndarray, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A X - X diag(shifts) for a real A and a complex X, as a large and a small term, however much they cancel.

    A may have more rows than X, and those are not shifted.
    """
    order, shifts = X.shape[-2], shifts[..., None, :]
    bits = (51 - order.bit_length()) // 2
    A_head = _leading_bits(A, abs(A).max(-1, keepdims=True), bits)
    X_head = _leading_bits(X, abs(X).max(-2, keepdims=True), bits)
    shifts_head, X_tail = _leading_bits(shifts, abs(shifts), bits), X - X_head
    exact, rest = real_times_complex(A_head, X_head), real_times_complex(A_head, X_tail)
    rest += real_times_complex(A - A_head, X)
    exact[..., :order, :] -= X_head * shifts_head
    rest[..., :order, :] -= X_tail * shifts + X_head * (shifts - shifts_head)
    return exact, rest
