"""Values that carry a bound on their own error."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

EPS = float(np.finfo(float).eps)
#: Entries in one strip of a large table: few enough to stay in the cache.
STRIP = 1 << 16


class Estimate(NamedTuple):
    """An array, and the likely size of the error in each entry."""

    value: np.ndarray
    error: np.ndarray

    def pick(self, index: Any) -> "Estimate":
        """Index the value and the error alike."""
        return type(self)(self.value[index], self.error[index])

    def against(self, other: "Estimate", part: float = 1) -> "Estimate":
        """Add to the error a part of whatever a second computation disagrees by."""
        return Estimate(self.value, self.error + part * abs(other.value - self.value))


class Vetted(Estimate):
    """An estimate that is known to be well within tolerance, so that nobody need judge it again."""

    __slots__ = ()


def variances(covariance: np.ndarray) -> np.ndarray:
    """The diagonals of a stack of matrices."""
    return covariance.diagonal(0, -2, -1)


def symmetric(matrix: np.ndarray) -> np.ndarray:
    """The symmetric part of a stack of matrices."""
    return (matrix + matrix.mT) / 2


def relative_error(error: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """The worst entry of each matrix, against the geometric mean of its two variances.

    The rows and columns of unbounded variances do not count; any other entry that is not a number counts as inf.
    """
    # With the stack's axis last, NumPy's inner loops are long however few the outputs are.
    size = covariance.shape[-1]
    sigma = np.sqrt(abs(covariance.reshape(-1, size * size).T[:: size + 1]), order="C")
    with np.errstate(all="ignore"):
        ratio = sigma[:, None] * sigma
        np.divide(errors := error.reshape(-1, size, size).transpose(1, 2, 0), ratio, out=ratio)
    if not (worst := ratio.max((0, 1))).max(initial=0) < np.inf:
        ratio[np.isnan(ratio)] = np.inf
        ratio[(errors == 0) | np.isinf(sigma) | np.isinf(sigma)[:, None]] = 0
        worst = ratio.max((0, 1))
    return worst.reshape(covariance.shape[:-2])


def mark_unbounded(covariance: np.ndarray, unbounded: np.ndarray) -> np.ndarray:
    """Put inf for the `unbounded` variances, and NaN in the rest of their rows and columns."""
    touched = unbounded[..., :, None] | unbounded[..., None, :]
    return np.where(touched, np.where(np.eye(covariance.shape[-1], dtype=bool), np.inf, np.nan), covariance)


def _is_definite(covariance: np.ndarray) -> bool:
    if covariance.shape[-1] == 2:  # This spares a call to LAPACK for each matrix.
        first, shared, _, second = covariance.reshape(-1, 4).T
        with np.errstate(all="ignore"):
            return np.count_nonzero(abs(shared) < np.sqrt(first) * np.sqrt(second)) == len(first)
    try:
        return bool(np.isfinite(np.linalg.cholesky(covariance)).all())
    except np.linalg.LinAlgError:
        return False


def semidefinite(covariance: np.ndarray) -> np.ndarray:
    """Remove the negative eigenvalues that rounding leaves, without changing any positive variance."""
    if _is_definite(covariance):
        return covariance
    sigma = np.sqrt(np.maximum(variances(covariance), 0))
    live = np.isfinite(sigma) & (sigma > 0)
    scale = np.where(live, sigma, 0)[..., :, None] * np.where(live, sigma, 0)[..., None, :]
    correlation = np.divide(covariance, scale, out=np.zeros_like(covariance), where=scale > 0)
    values, vectors = np.linalg.eigh(correlation)
    root = vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
    root /= np.maximum(np.linalg.norm(root, axis=-1, keepdims=True), EPS)
    mended = (values[..., :1, None] < 0) | (scale == 0)
    return np.where(mended & np.isfinite(covariance), symmetric(root @ root.mT) * scale, covariance)


def outer(left: Estimate, right: Estimate, by_input: bool) -> Estimate:
    """sym(Re(left right^H)) for stacks of (outputs, inputs) matrices, as ``[..., source, output, output]``."""

    def product(X: np.ndarray, Y: np.ndarray) -> np.ndarray:
        return X.mT[..., :, None] * Y.mT[..., None, :] if by_input else (X @ Y.mT)[..., None, :, :]

    error = product(left.error, abs(right.value) + right.error) + product(abs(left.value), right.error)
    return Estimate(symmetric(product(left.value, right.value.conj()).real), symmetric(error))


def add_up(estimates: Iterable[Estimate]) -> Estimate:
    """The sum of some estimates of one shape."""
    return Estimate(*(np.sum(field, 0) for field in zip(*estimates, strict=True)))


def hermitian_root(matrix: np.ndarray) -> np.ndarray:
    """R with R R^H = `matrix`, but for its negative eigenvalues, in whatever units the rows are."""
    sigma = np.sqrt(abs(variances(matrix)))[..., None]
    scale = sigma * sigma.mT
    values, vectors = np.linalg.eigh(np.divide(matrix, scale, out=np.zeros_like(matrix), where=scale > 0))
    return sigma * vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
