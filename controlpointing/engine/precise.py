"""Residuals to about 75 bits, in ordinary floats.

Each factor is split into its leading bits and a remainder. The product of the leading bits is exact, and the other
products are too small for their rounding to matter (Ozaki's scheme).
"""

import numpy as np


def _leading_bits(matrix: np.ndarray, size: np.ndarray, bits: int) -> np.ndarray:
    """Round to a grid `bits` below `size`."""
    shift = np.ldexp(1.5, np.frexp(size)[1] + (52 - bits))
    if np.iscomplexobj(matrix):
        shift = shift * (1 + 1j)
    return (matrix + shift) - shift


def real_times_complex(A: np.ndarray, X: np.ndarray) -> np.ndarray:
    """A X, at half the cost of a complex product."""
    return (A @ X.view(float)).view(complex)


def _split_product(A: np.ndarray, X: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """A X as an exact term and a small one; then the leading bits of X, and their number."""
    bits = (51 - A.shape[-1].bit_length()) // 2
    A_head = _leading_bits(A, abs(A).max(-1, keepdims=True), bits)
    X_head = _leading_bits(X, abs(X).max(-2, keepdims=True), bits)
    rest = real_times_complex(A_head, X - X_head) + real_times_complex(A - A_head, X)
    return real_times_complex(A_head, X_head), rest, X_head, bits


def product_error(A: np.ndarray, X: np.ndarray, rounded: np.ndarray) -> np.ndarray:
    """What the `rounded` product A X lacks."""
    exact, rest, *_ = _split_product(A, X)
    return (exact - rounded) + rest


def shifted_product(A: np.ndarray, X: np.ndarray, shifts: np.ndarray) -> np.ndarray:
    """A X - X diag(shifts) for a real A and a complex X, however much the two terms cancel."""
    exact, rest, X_head, bits = _split_product(A, X)
    shifts = shifts[..., None, :]
    shifts_head = _leading_bits(shifts, abs(shifts), bits)
    return (exact - X_head * shifts_head) + (rest - (X - X_head) * shifts - X_head * (shifts - shifts_head))
