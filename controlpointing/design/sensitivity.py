"""How much each parameter moves each metric."""

from collections.abc import Callable, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import Outputs, choice, output_positions
from ..errors import gathered_cautions, keeps_cautions, naming
from ..motions import Measurement, motion_in
from ..plots import AxesLike, plot_tornado
from ..studies import call, check_callable, described
from ..tables import Table, Tabular
from ..units import exposures
from ..windows import basic_metrics, own_name
from .parameters import Parameters

if TYPE_CHECKING:
    import pandas as pd

#: The relative step. Central differences leave an error of its square.
_STEP = 1e-4


class ParameterSensitivity(Tabular):
    """The result of `parameter_sensitivity`. A value of 2 means that 1 % more of a parameter gives 2 % more RMS."""

    def __init__(self, names: list[str], nominal: Measurement, slopes: dict[str, np.ndarray]) -> None:
        self._names, self._slopes = names, slopes
        self._exposure, self._outputs = nominal.exposure, nominal.motion.output_labels

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each `parameter`, exposure and output, with d ln RMS / d ln parameter for each metric."""
        import pandas as pd

        rows = pd.DataFrame(
            product(self._names, self._exposure, self._outputs), columns=["parameter", "exposure", "output"]
        )
        return rows.assign(**{name: values.ravel() for name, values in self._slopes.items()})

    def _table(self, rms: bool = False) -> Table:
        columns = self.to_pandas().drop(columns="smear_rate").round(dict.fromkeys(self._slopes, 4)).to_dict("list")
        return Table("Percent of RMS for each percent of a parameter", columns)

    def plot(self, metric: str = "jitter", *, outputs: Outputs = None, ax: AxesLike = None) -> ct.ControlPlot:
        """Draw a tornado: the parameters by their effect on a metric, in a panel for each exposure and output."""
        name = choice(own_name(metric), "metric", self._slopes)
        axes = output_positions(outputs, self._outputs)
        panels = {
            f"{self._outputs[i]}, exposure {T:g} s": self._slopes[name][:, k, i]
            for k, T in enumerate(self._exposure)
            for i in axes
        }
        return plot_tornado(self._names, panels, name, ax)


@keeps_cautions
def parameter_sensitivity(
    build: Callable[..., object],
    parameters: Mapping[str, ArrayLike],
    exposure: ArrayLike,
    *,
    noise: ArrayLike | None = None,
    separation: float | None = None,
    unit: Any = None,
) -> ParameterSensitivity:
    """Find d ln RMS / d ln parameter for every metric, by central differences. The RMS includes any mean.

    Parameters
    ----------
    build : callable
        ``build(**parameters)`` returns a motion.
    parameters : dict
        The nominal values: numbers, arrays or quantities. Each entry of an array gets a row, as in ``kp[0]``.
    exposure : float or sequence of float
        In seconds.
    noise, separation, unit : optional
        As for `sweep`.

    Returns
    -------
    ParameterSensitivity
        A metric that is zero or unbounded gets NaN.

    Examples
    --------
    >>> found = cp.parameter_sensitivity(cp.examples.first_order, {"a": -1, "b": 2}, 0.1)
    >>> print(found.to_pandas()["accuracy"].round(6).tolist())
    [-0.5, 1.0]
    """
    check_callable(build)
    space, exposure = Parameters(parameters, None), exposures(exposure)
    metrics = basic_metrics(separation)

    def measured(x: np.ndarray) -> Measurement:
        with naming(f"With {described(case := space.named(x))}"):
            (found := Measurement(motion_in(call(build, case), noise, unit), exposure)).compute(metrics)
        return found

    def log_rms(x: np.ndarray) -> np.ndarray:
        found = measured(x)
        return np.log([found.mean_square(metric) for metric in metrics]) / 2

    nominal, steps = measured(0 * space.first), np.diag(_STEP * (space.first != 0))
    with gathered_cautions(), np.errstate(all="ignore"):
        slopes = np.stack([(log_rms(step) - log_rms(-step)) / (2 * _STEP) for step in steps], 1)
    return ParameterSensitivity(space.entries, nominal, {one.name: slopes[k] for k, one in enumerate(metrics)})
