"""A motion weighed at some exposures, with the warnings that the values call for."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..checks import frozen, result_size
from ..engine import Density, Estimate, Lines, Vetted, add_up, relative_error, semidefinite, variances
from ..errors import PointingError, caution, kept_cautions, listed
from ..tables import unit_column
from ..units import Unit, conversion, one_or_each, shared_unit
from ..windows import BASIC, Metric, Window, metric_named
from .base import Motion, units_of
from .clock import in_metrics, whole_samples
from .confidence import Bound, Confidence, length_bound
from .conversion import in_unit
from .distribution import Term, mean_of, sole_record, steady_square

#: A result is warned about when its estimated relative error passes this.
ERROR_LIMIT = 1e-6


class Measurement:
    """What stands behind a result. Each metric is computed when first asked for, and every array leads with exposure.

    Attributes
    ----------
    motion : Motion
    asked : ndarray
        The exposures as given, flat.
    """

    def __init__(self, motion: Motion, exposure: np.ndarray) -> None:
        result_size(exposure.size * len(motion.output_labels) ** 2, "The exposures and outputs")
        self.motion, self.asked, self.scalar = motion, frozen(exposure.reshape(-1)), exposure.ndim == 0
        self._values: dict[Metric, np.ndarray] = {}
        self._errors: dict[Metric, np.ndarray] = {}
        #: Values whose relative errors can wait until they are asked for.
        self._vetted: list[tuple[Sequence[Metric], Estimate]] = []

    @property
    def exposure(self) -> np.ndarray:
        """The exposures as used."""
        return whole_samples(self.asked, self.motion.dt)

    @property
    def units(self) -> tuple[Unit | None, ...]:
        """The unit of each output, or None where it has none."""
        return units_of(self.motion) or (None,) * len(self.motion.output_labels)

    @property
    def unit(self) -> Unit | list[Unit | None] | None:
        """The same as a result shows it."""
        return one_or_each(self.units) if any(self.units) else None

    def shared_unit(self, axes: Sequence[int], purpose: str) -> Unit | None:
        """The unit of some outputs that are to be joined. They are refused if theirs differ."""
        return shared_unit([self.units[i] for i in axes], [self.motion.output_labels[i] for i in axes], purpose)

    def products(self, unit: Any) -> np.ndarray:
        """What turns a covariance into `unit`."""
        factors, _ = conversion(units_of(self.motion), unit, self.motion.output_labels)
        return np.outer(factors, factors)

    def in_unit(self, unit: Any) -> "Measurement":
        """The same in another unit. What is known is neither computed nor warned about again."""
        converted, products = Measurement(in_unit(self.motion, unit), self.shaped(self.asked)), self.products(unit)
        values = {metric: frozen(value * products) for metric, value in self._values.items()}
        vars(converted).update(_values=values, _errors=self._known_errors(), _cautions=list(kept_cautions(self)))
        return converted

    def shaped(self, values: np.ndarray) -> np.ndarray:
        """An array as users get it: read-only, and with no leading axis if the exposure was a number."""
        return frozen(values)[0] if self.scalar else frozen(values).view()

    def compute(self, metrics: Sequence[Metric]) -> None:
        """Compute those of `metrics` that are still missing, and warn of what is wrong with them."""
        if missing := [metric for metric in metrics if metric not in self._values]:
            self.adopt(missing, self.motion.covariances(missing, self.asked))

    def adopt(self, metrics: Sequence[Metric], found: Estimate, warn: bool = True) -> None:
        """Keep the values of some metrics."""
        earlier = list(self._values.values())
        self._values.update(zip(metrics, frozen(semidefinite(found.value)), strict=True))
        if warn and np.count_nonzero(np.isinf(found.value)) and not any(np.isinf(one).any() for one in earlier):
            reasons = self.motion.diagnosis().unbounded or ["They overflow: give the motion in other units."]
            caution(" ".join(["Some variances are infinite.", *reasons]))
        if isinstance(found, Vetted):
            self._vetted.append((metrics, found))
            return
        self._errors.update(zip(metrics, errors := relative_error(found.error, found.value), strict=True))
        if warn:
            self.warn_inexact(metrics, errors)

    def warn_inexact(self, metrics: Sequence[Metric], errors: np.ndarray) -> None:
        """One warning for all the relative errors, ``[metric, exposure]``, that pass the limit."""
        if np.count_nonzero(poor := errors > ERROR_LIMIT):
            names = listed(metric.name for metric, row in zip(metrics, poor, strict=True) if row.any())
            caution(
                f"The {names} at the exposure {listed(f'{T:g}' for T in self.asked[poor.any(0)])} s may be inaccurate: "
                f"the estimated relative error is {errors.max():.1e}. {self.motion.diagnosis().inexact}"
            )

    def covariance(self, metric: Metric) -> np.ndarray:
        """One metric, ``[exposure, output, output]``."""
        self.compute([metric])
        return self._values[metric]

    def relative_error(self) -> np.ndarray:
        """The worst among the basic metrics."""
        self.compute(BASIC)
        errors = self._known_errors()
        return np.max([errors[metric] for metric in BASIC], 0)

    def _known_errors(self) -> dict[Metric, np.ndarray]:
        errors = dict(self._errors)
        for metrics, found in self._vetted:
            errors.update(zip(metrics, relative_error(found.error, found.value), strict=True))
        return errors

    def distributions(self, metric: Metric) -> list[list[Term]]:
        return [self.motion.distribution(metric, T) for T in self.asked]

    def mean(self, metric: Metric) -> np.ndarray:
        """The mean that a metric's covariance is taken about, ``[exposure, output]``."""
        return np.array([mean_of(terms) for terms in self.distributions(metric)])

    def mean_square(self, metric: Metric) -> np.ndarray:
        """The variance and the means together, ``[exposure, output]``."""
        spread = variances(self.covariance(metric))
        return np.maximum(spread + [steady_square(self.motion, metric, T) for T in self.asked], 0)

    def window_count(self) -> np.ndarray | None:
        """How many windows a measured motion averages."""
        records = [sole_record(terms) for terms in self.distributions(metric_named("smear"))]
        return np.array([record.summary().smear.count for record in records if record]) if any(records) else None

    def bounds(self, metric: Metric, axes: list[int], confidence: Confidence) -> list[Bound]:
        """The length that some outputs keep within, at each exposure."""
        if len(axes) > 3:
            raise PointingError(f"A radius joins one to three outputs, not {len(axes)}. Choose some with outputs=.")
        self.shared_unit(axes, "A radius")
        finite = np.isfinite(variances(self.covariance(metric))[:, axes].sum(1))
        return [
            length_bound(terms, axes, confidence) if is_finite else Bound(np.inf)
            for terms, is_finite in zip(self.distributions(metric), finite, strict=True)
        ]

    def cumulative(self, metrics: Sequence[Metric], exposure: float, omega: np.ndarray) -> Estimate:
        """The metrics gathered up to each frequency, ``[metric, omega, output, output]``."""

        def gathered(piece: Density | Lines) -> Estimate:
            def weigh(windows: Sequence[Window], T: np.ndarray) -> Estimate:
                return piece.accumulate(windows, T[0], omega).pick(np.s_[:, :, 0])

            return in_metrics(weigh, metrics, np.array([exposure]), piece.dt)

        content = self.motion.spectral_content()
        return add_up([*map(gathered, content.densities), *map(gathered, content.lines)])

    def variance_columns(self) -> dict[str, np.ndarray]:
        """A table with a row for each exposure and output."""
        self.compute(BASIC)
        outputs = np.array(self.motion.output_labels, object)
        rows = {"exposure": np.repeat(self.exposure, len(outputs)), "output": np.tile(outputs, len(self.asked))}
        rows |= unit_column(self.units, np.tile(np.arange(len(outputs)), len(self.asked)))
        return rows | {metric.name: variances(self.covariance(metric)).flatten() for metric in BASIC}

    def measured_columns(self) -> dict[str, np.ndarray]:
        """What a record adds to that table."""
        means = {f"mean_{name}": self.mean(metric_named(name)).ravel() for name in ("displacement", "smear")}
        if (counts := self.window_count()) is not None:
            return means | {"windows": np.repeat(counts, len(self.motion.output_labels))}
        return means if any(mean.any() for mean in means.values()) else {}
