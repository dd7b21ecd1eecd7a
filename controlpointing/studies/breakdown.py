"""What the results that break a metric into parts have in common."""

from collections.abc import Sequence
from copy import copy
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ..engine import variances
from ..metrics import PointingMetrics
from ..motions import Measurement
from ..tables import Tabular, in_rms, unit_column
from ..units import require_unit
from ..windows import BASIC, NAMES, Metric, metric_named

if TYPE_CHECKING:
    import pandas as pd

#: The metrics that a figure shows unless it is asked for one.
SHOWN = ("displacement", "smear", "jitter")


def _parts(name: str) -> property:
    return property(lambda self: self.covariance(name), doc=f"The parts of {name}; see `covariance`.")


class Breakdown(Tabular):
    """The metrics of one motion, in parts.

    Attributes
    ----------
    total : PointingMetrics
    """

    #: For a converted result: the one that does the computing, and the factors on its covariances.
    _original: "tuple[Breakdown, np.ndarray] | None" = None

    def __init__(self, measured: Measurement) -> None:
        self.total, self._measured, self._known = PointingMetrics(measured), measured, dict[Metric, np.ndarray]()
        self._known.update(zip(BASIC, self._split(BASIC), strict=True))

    def _split(self, metrics: Sequence[Metric]) -> np.ndarray:
        """The parts, ``[metric, exposure, part, output, output]``."""
        raise NotImplementedError

    def _labels(self) -> dict[str, np.ndarray]:
        """The columns that say which part is which."""
        raise NotImplementedError

    accuracy, displacement, smear = _parts("accuracy"), _parts("displacement"), _parts("smear")
    smear_rate, smitter, jitter = _parts("smear_rate"), _parts("smitter"), _parts("jitter")
    smile, frown = _parts("smile"), _parts("frown")

    @property
    def unit(self) -> Any:
        """As for `PointingMetrics`."""
        return self.total.unit

    def to(self, unit: Any) -> Self:
        """The same result in another unit, or with a list of them, one for each output."""
        require_unit(self.unit, unit)
        return self.in_unit(unit)

    def in_unit(self, unit: Any) -> Self:
        """The same result converted to a unit or, if it has none, taken to be in it.

        :meta private:
        """
        result, measured = copy(self), self._measured.in_unit(unit)
        original = self, self._measured.products(unit)
        vars(result).update(total=PointingMetrics(measured), _measured=measured, _original=original)
        return result

    def covariance(self, metric: str, *, separation: float | None = None) -> np.ndarray:
        """The parts of any metric: ``(parts, p, p)``, with a leading axis for a sequence of exposures."""
        return self._measured.shaped(self.parts(metric_named(metric, separation)))

    def to_pandas(self, *, rms: bool = False) -> "pd.DataFrame":
        """A row for each exposure, output and part, with the variances by metric name; or with `rms`, their roots."""
        import pandas as pd

        return pd.DataFrame(in_rms(self._columns(), NAMES, rms))

    def parts(self, metric: Metric) -> np.ndarray:
        """The parts of one metric, ``[exposure, part, output, output]``.

        :meta private:
        """
        if self._original:
            original, products = self._original
            return original.parts(metric) * products
        if metric not in self._known:
            [self._known[metric]] = self._split([metric])
        return self._known[metric]

    def _shown(self, metric: str | None, separation: float | None, axes: list[int]) -> dict[str, np.ndarray]:
        """The variances for a figure, ``[exposure, part, output]``."""
        chosen = [metric_named(name, separation) for name in (SHOWN if metric is None else [metric])]
        return {one.name: variances(self.parts(one))[..., axes] for one in chosen}

    def _columns(self, rank_by: Metric | None = None) -> dict[str, np.ndarray]:
        values = {metric.name: variances(self.parts(metric)).mT for metric in BASIC}
        places = np.indices(values["jitter"].shape, int)
        if rank_by:
            places[2] = np.argsort(-abs(variances(self.parts(rank_by))).mT, axis=2, kind="stable")
        k, i, part = np.reshape(places, (3, -1))
        columns = {
            "exposure": np.ravel(self.total.exposure)[k],
            "output": np.array(self.total.output_labels, object)[i],
        }
        columns |= unit_column(self._measured.units, i)
        columns |= {name: labels[part] for name, labels in self._labels().items()}
        return columns | {name: value[k, i, part] for name, value in values.items()}
