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
    rounded = matrix + shift
    rounded -= shift
    return rounded


def real_times_complex(A: np.ndarray, X: np.ndarray) -> np.ndarray:
    """A X, at half the cost of a complex product."""
    return (A @ X.view(float)).view(complex)


def remainder(B: np.ndarray, A: np.ndarray, X: np.ndarray) -> np.ndarray:
    """B - A X for real matrices, however much the two cancel."""
    split = ShiftedProduct(A)
    X_head = _leading_bits(X, abs(X).max(-2, keepdims=True), split.bits)
    return B - split.head @ X_head - (split.head @ (X - X_head) + split.tail @ X)


class ShiftedProduct:
    """A X - X diag(shifts) for one real A and any complex X, however much the two cancel.

    A may have more rows than X, and those are not shifted.
    """

    def __init__(self, A: np.ndarray) -> None:
        self.bits = (51 - A.shape[-1].bit_length()) // 2
        self.head = _leading_bits(A, np.maximum(A.max(-1, keepdims=True), -A.min(-1, keepdims=True)), self.bits)
        self.tail = A - self.head

    def __call__(self, X: np.ndarray, shifts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The result as a large and a small term."""
        order, shifts = X.shape[-2], shifts[..., None, :]
        X_head = _leading_bits(X, abs(X).max(-2, keepdims=True), self.bits)
        shifts_head, X_tail = _leading_bits(shifts, abs(shifts), self.bits), X - X_head
        exact, rest = real_times_complex(self.head, X_head), real_times_complex(self.head, X_tail)
        rest += real_times_complex(self.tail, X)
        exact[..., :order, :] -= X_head * shifts_head
        X_tail *= shifts
        X_head *= shifts - shifts_head
        X_tail += X_head
        rest[..., :order, :] -= X_tail
        return exact, rest
