"""The blur that a result and the name of a part stand for."""

import numpy as np
from numpy.typing import ArrayLike

from ..checks import choice, numbers
from ..engine.estimate import variances
from ..errors import PointingError, caution, listed
from ..metrics import PointingMetrics
from ..motions import Record, Total, as_motion
from ..windows import metric_named
from .blur import Blur, Mixture, Product, Recorded, planar

#: Each part, with the metric that measures it.
PARTS = {"jitter": "jitter", "smear": "smear", "displacement": "displacement", "blur": "smitter", "exact": "smitter"}
#: With this much of the variance in one tone, a Gaussian is a poor model.
_DOMINANT = 0.4


def as_result(metrics: object) -> PointingMetrics:
    """A result, or the total of a budget."""
    if not isinstance(result := getattr(metrics, "total", metrics), PointingMetrics):
        raise PointingError(f"metrics cannot be a {type(metrics).__name__}. Pass the result of pointing_metrics.")
    as_motion(result)  # It refuses a budget's cross term.
    return result


def blurs_of(
    result: PointingMetrics, part: str, mean_smear: ArrayLike | None, axes: list[int] | None = None
) -> list[Blur]:
    """One part of the blur at each exposure."""
    part, axes = choice(part, "part", PARTS), axes or list(range(len(result.output_labels)))
    if len(axes) > 2:
        raise PointingError(
            f"An image has two axes, but the motion has {len(axes)} outputs. Map them to image motion first, with "
            "optics= in PointingLoop, or by choosing outputs as in sys[[0, 2], :]."
        )
    size = _bounded(result, PARTS[part], part, axes)
    means = _mean_smears(result, mean_smear, axes) if part in ("smear", "blur", "exact") else 0 * size[:, 0]
    if part == "exact":
        return [_exact(result, k, axes, means[k], size[k]) for k in range(len(size))]
    _warn_of_tone(result, PARTS[part], variances(size)[:, : len(axes)], axes)
    steady = _bounded(result, "jitter", part, axes) if part == "blur" else size * (part != "smear")
    smear = _bounded(result, "smear", part, axes) if part in ("smear", "blur") else 0 * size
    return [Product(*each) for each in zip(steady, smear, means, strict=True)]


def _bounded(result: PointingMetrics, name: str, part: str, axes: list[int]) -> np.ndarray:
    covariance = result._covariance(metric_named(name))[:, axes][:, :, axes]
    if not np.isfinite(covariance).all():
        reasons = " ".join(result._motion._why_unbounded())
        raise PointingError(
            f"part={part!r} needs the {name}, which is unbounded. Choose another part, or mend it. {reasons}"
        )
    return planar(covariance, 2)


def _mean_smears(result: PointingMetrics, given: ArrayLike | None, axes: list[int]) -> np.ndarray:
    if given is None:
        return planar(np.atleast_2d(result.mean_smear)[:, axes], 1)
    means, shape = numbers(given, "mean_smear"), (len(result._asked), len(axes))
    if len(axes) == 1 and means.shape == shape[:1]:
        means = means[:, None]
    if means.shape not in (shape, shape[1:]) and (means.ndim or (len(axes) > 1 and means != 0)):
        raise PointingError(
            f"mean_smear has shape {means.shape}. Give one value for each of the {len(axes)} output(s), "
            "or a row of them for each exposure."
        )
    return planar(np.broadcast_to(means, shape), 1)


def _warn_of_tone(result: PointingMetrics, name: str, variance: np.ndarray, axes: list[int]) -> None:
    tone = result._motion._strongest_tone(metric_named(name), result._asked)[:, axes]
    if (dominated := (tone > _DOMINANT * variance).any(0)).any():
        caution(
            f"One tone dominates the {name} of {listed(np.array(result.output_labels)[axes][dominated])}, so a "
            "Gaussian is a poor model of it: a tone's true transfer function is the Bessel function "
            "J0(2 pi f amplitude), which has zeros. Use part='exact' on a Record of the motion."
        )


def _exact(result: PointingMetrics, k: int, axes: list[int], mean: np.ndarray, smitter: np.ndarray) -> Blur:
    motion, exposure = result._motion, result._asked[k]
    while isinstance(motion, Total) and len(motion.sources) == 1:
        [motion] = motion.sources.values()
    if isinstance(motion, Record):
        extra = mean - _mean_smears(result, None, axes)[k]
        return Recorded(motion, exposure, axes, extra, np.sqrt(np.trace(smitter) + extra @ extra / 12))
    if motion._not_gaussian:
        raise PointingError(
            f"part='exact' is defined for Gaussian motion and for a record alone, and this motion holds "
            f"{motion._not_gaussian}. Use part='blur', or a Record of the whole motion."
        )
    return Mixture(motion._profile(0, exposure, axes), mean, smitter)
