"""SciPy's distributions as the engine's factors."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from ..checks import holds_quantity
from ..engine import Cells, Factor
from ..errors import PointingError

_DISCRETE_VALUES = 2000


def is_distribution(value: object) -> bool:
    """One of `scipy.stats`, of the classic kind or the new."""
    return hasattr(value, "support") and (hasattr(value, "ppf") or hasattr(value, "icdf"))


def _name(dist: Any) -> str:
    return str(getattr(getattr(dist, "dist", dist), "name", type(dist).__name__))


def _parameters(dist: Any) -> list[Any]:
    named = getattr(dist, "kwds", None) or getattr(dist, "_original_parameters", {})
    return [*getattr(dist, "args", ()), *named.values()]


def _moments(dist: Any, name: str) -> tuple[float, float]:
    try:
        with np.errstate(all="ignore"):
            mean, variance = dist.mean(), dist.var() if hasattr(dist, "var") else dist.variance()
    except TypeError:
        raise PointingError(f"{name} lacks its parameters. Freeze it, as in scipy.stats.uniform(-5, 10).") from None
    if np.size(mean) != 1:
        raise PointingError(f"{name} holds several distributions in one. Give a list with one for each axis.")
    if not np.isfinite([mean, variance]).all():
        raise PointingError(
            f"{name} has the distribution {_name(dist)} with no finite variance, so it has no covariance. Check its "
            "parameters, or truncate it."
        )
    return float(np.ravel(mean)[0]), float(np.ravel(variance)[0])


def _atoms(dist: Any, quantile: Callable) -> Cells | None:
    """A discrete distribution keeps its own values."""
    values = np.unique(quantile(special.ndtr(np.linspace(-6.5, 6.5, _DISCRETE_VALUES))))
    weights = dist.pmf(values) if hasattr(dist, "pmf") else np.zeros(1)
    return Cells(weights, values.astype(float), 0.0 * values) if weights.sum() > 1 - 1e-8 else None


def _quantile(dist: Any, chance: np.ndarray) -> np.ndarray:
    """SciPy puts the quantile 0 of a discrete distribution below its support."""
    return np.clip(dist.ppf(chance) if hasattr(dist, "ppf") else dist.icdf(chance), *dist.support())


def as_factor(dist: Any, name: str) -> Factor:
    if holds_quantity(_parameters(dist)):
        raise PointingError(
            f"{name} is a distribution of quantities, whose units SciPy drops. Give it plain numbers, and state their "
            "unit with unit=."
        )
    (mean, variance), quantile, (low, high) = _moments(dist, name), partial(_quantile, dist), dist.support()
    sigma, scores = np.sqrt(variance), np.arange(-4.0, 5)
    is_normal = bool(np.allclose(quantile(special.ndtr(scores)) - mean, sigma * scores, rtol=1e-9, atol=1e-9 * sigma))
    extremes = np.array([low, high], float)
    if is_normal or _name(dist) in ("halfnorm", "foldnorm", "truncnorm"):
        # Where a normal distribution is left unbounded, its worst member lies at 3 sigma.
        beyond = special.ndtr(-3) * (1 + (_name(dist) in ("halfnorm", "foldnorm")))
        extremes = np.where(np.isfinite(extremes), extremes, quantile(np.array([beyond, 1 - beyond])))
    cells = _atoms(dist, quantile) or Cells.between(quantile)
    return Factor(
        mean,
        variance,
        quantile,
        cells,
        (extremes[0], extremes[1]) if np.isfinite(extremes).all() else None,
        is_normal,
        _name(dist),
    )
