"""The blur that a result and the name of a part stand for."""

import numpy as np
from numpy.typing import ArrayLike

from ..checks import choice, numbers
from ..engine import variances
from ..errors import PointingError, caution, listed
from ..metrics import PointingMetrics
from ..motions import Measurement, Term, sole_record
from ..units import Unit, in_given_unit
from ..windows import metric_named
from .blur import Blur, Mixture, Product, Recorded, planar

#: Each part, with the metric that measures it.
PARTS = {"jitter": "jitter", "smear": "smear", "displacement": "displacement", "blur": "smitter", "exact": "smitter"}
#: With this much of the variance in one tone, a Gaussian is a poor model.
_DOMINANT = 0.4


def as_measurement(metrics: object) -> Measurement:
    """What stands behind a result, or behind the total of a budget."""
    if not isinstance(result := getattr(metrics, "total", metrics), PointingMetrics):
        raise PointingError(f"metrics cannot be a {type(metrics).__name__}. Pass the result of pointing_metrics.")
    return result.measurement


def image_unit(result: Measurement, axes: list[int] | None = None) -> Unit | None:
    """The unit of the one or two outputs that move the image; by default all."""
    axes = axes or list(range(len(result.motion.output_labels)))
    if len(axes) > 2:
        raise PointingError(
            f"An image has two axes, but the motion has {len(axes)} outputs. Map them to image motion first, with "
            "optics= in PointingLoop, or by choosing outputs as in sys[[0, 2], :]."
        )
    return result.shared_unit(axes, "An image")


def blurs_of(result: Measurement, part: str, mean_smear: ArrayLike | None, axes: list[int] | None = None) -> list[Blur]:
    """One part of the blur at each exposure."""
    part, axes = choice(part, "part", PARTS), axes or list(range(len(result.motion.output_labels)))
    mean_smear = in_given_unit(mean_smear, "mean_smear", image_unit(result, axes))
    size = _bounded(result, PARTS[part], part, axes)
    means = _mean_smears(result, mean_smear, axes) if part in ("smear", "blur", "exact") else 0 * size[:, 0]
    if part == "exact":
        return [
            _exact(terms, axes, means[k], size[k])
            for k, terms in enumerate(result.distributions(metric_named("smitter")))
        ]
    _warn_of_tone(result, PARTS[part], variances(size)[:, : len(axes)], axes)
    steady = _bounded(result, "jitter", part, axes) if part == "blur" else size * (part != "smear")
    smear = _bounded(result, "smear", part, axes) if part in ("smear", "blur") else 0 * size
    return [Product(*each) for each in zip(steady, smear, means, strict=True)]


def _bounded(result: Measurement, name: str, part: str, axes: list[int]) -> np.ndarray:
    covariance = result.covariance(metric_named(name))[:, axes][:, :, axes]
    if not np.isfinite(covariance).all():
        reasons = " ".join(result.motion.diagnosis().unbounded)
        raise PointingError(
            f"part={part!r} needs the {name}, which is unbounded. Choose another part, or mend it. {reasons}"
        )
    return planar(covariance, 2)


def _mean_smears(result: Measurement, given: ArrayLike | None, axes: list[int]) -> np.ndarray:
    if given is None:
        return planar(result.mean(metric_named("smear"))[:, axes], 1)
    means, shape = numbers(given, "mean_smear"), (len(result.asked), len(axes))
    if len(axes) == 1 and means.shape == shape[:1]:
        means = means[:, None]
    if means.shape not in (shape, shape[1:]) and (means.ndim or (len(axes) > 1 and means != 0)):
        raise PointingError(
            f"mean_smear has shape {means.shape}. Give one value for each of the {len(axes)} output(s), "
            "or a row of them for each exposure."
        )
    return planar(np.broadcast_to(means, shape), 1)


def _warn_of_tone(result: Measurement, name: str, variance: np.ndarray, axes: list[int]) -> None:
    distributions = result.distributions(metric_named(name))
    tone = np.max([[term.strongest_tone()[axes] for term in terms] for terms in distributions], 1)
    if (dominated := (tone > _DOMINANT * variance).any(0)).any():
        caution(
            f"One tone dominates the {name} of {listed(np.array(result.motion.output_labels)[axes][dominated])}, so a "
            "Gaussian is a poor model of it: a tone's true transfer function is the Bessel function "
            "J0(2 pi f amplitude), which has zeros. Use part='exact' on a Record of the motion."
        )


def _exact(terms: list[Term], axes: list[int], mean: np.ndarray, smitter: np.ndarray) -> Blur:
    if record := sole_record(terms):
        extra = mean - planar(record.mean(metric_named("smear"))[axes], 1)
        return Recorded(record, axes, extra, np.sqrt(np.trace(smitter) + extra @ extra / 12))
    if others := [term.not_gaussian + f" ({term.source})" * bool(term.source) for term in terms if not term.is_line]:
        raise PointingError(
            f"part='exact' is defined for Gaussian motion and for a record alone, and this motion holds "
            f"{listed(others)}. Use part='blur', or a Record of the whole motion."
        )
    return Mixture([term.profile(axes) for term in terms], mean, smitter)
