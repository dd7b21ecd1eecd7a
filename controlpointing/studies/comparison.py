"""Sensitivity beside covariance, for several designs."""

from collections.abc import Mapping
from copy import copy
from typing import TYPE_CHECKING, Any

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import Outputs
from ..engine import frequency_grid, variances
from ..errors import PointingError, caution, gathered_cautions, keeps_cautions, listed, naming
from ..loops import MARGIN_HEADINGS, LoopMotion, PointingLoop, worst_margins
from ..metrics import PointingMetrics, pointing_metrics
from ..motions import chosen_outputs, is_gain, units_of, whole_samples
from ..plots import AxesLike, Curves, plot_comparison, with_units
from ..tables import Table, Tabular, in_rms, squared_note
from ..units import exposures, first_stated, fitted, frequencies, require_unit, time_span
from ..windows import NAMES, metric_named
from .breakdown import SHOWN

if TYPE_CHECKING:
    import pandas as pd


class Comparison(Tabular):
    """The result of `compare_loops`.

    Attributes
    ----------
    metrics : dict of str to PointingMetrics
        Each design's covariances.
    margins : dict of str to pandas.DataFrame
        Each design's `PointingLoop.margins`, loop by loop.
    """

    def __init__(self, loops: dict, metrics: dict[str, PointingMetrics], motion: LoopMotion) -> None:
        self._loops, self.metrics, self._first_motion = loops, metrics, motion
        self.margins = {name: loop.margins() for name, loop in loops.items()}

    @property
    def unit(self) -> Any:
        """As for `PointingMetrics`. Every design is in the first one's."""
        return next(iter(self.metrics.values())).unit

    def to(self, unit: Any) -> "Comparison":
        """The same result in another unit, or with a list of them, one for each output."""
        require_unit(self.unit, unit)
        result = copy(self)
        result.metrics = {name: metrics.to(unit) for name, metrics in self.metrics.items()}
        return result

    def to_pandas(self, *, rms: bool = False) -> "pd.DataFrame":
        """A row for each design, exposure and output: the variances, and the worst margins among the design's loops.

        `crossover` is that of the loop with the least phase margin. `gain_margin` is a factor, and `gain_margin_db` the
        same in decibels. With `rms`, the roots of the variances stand in their place.
        """
        import pandas as pd

        tables = []
        for name, result in self.metrics.items():
            columns = in_rms(result.measurement.variance_columns(), NAMES, rms)
            design = {"design": [name] * len(columns["output"])}
            tables.append(pd.DataFrame(design | columns | worst_margins(self.margins[name])))
        return pd.concat(tables, ignore_index=True)

    def _table(self, rms: bool = False) -> Table:
        columns = self.to_pandas(rms=rms).drop(columns=["smear_rate", "smitter"]).to_dict("list")
        margins = {
            heading: [f"{value:.3g}" for value in columns.pop(name)]
            for name, heading in MARGIN_HEADINGS.items()
            if name in columns
        }
        return Table(
            f"{'RMS' if rms else 'Variances'} and worst margins",
            columns | margins,
            squared_note(columns).strip() * (not rms),
        )

    def plot(
        self,
        *,
        exposure: float | None = None,
        omega: ArrayLike | None = None,
        rms: bool = False,
        outputs: Outputs = None,
        ax: AxesLike = None,
    ) -> ct.ControlPlot:
        """Draw sensitivity, disturbances, the exposure's weights and the cumulative metrics on one frequency axis.

        Parameters
        ----------
        exposure : float, optional
            In seconds; by default the first of those compared.
        omega : array_like, optional
            The frequencies in rad/s; by default, all that matter.
        rms, outputs : optional
            As for `PointingMetrics.plot`.
        ax : Axes or sequence of six Axes, optional
        """
        first = next(iter(self.metrics.values())).measurement
        T = first.asked[0] if exposure is None else time_span(exposure, "exposure")
        grid = self._frequencies(T) if omega is None else np.unique(frequencies(omega, "omega"))
        metrics = [metric_named(name) for name in SHOWN]
        weights = {
            m.name: m.window.weight(grid, whole_samples(np.array([T]), first.motion.dt)[0], first.motion.dt)
            for m in metrics
        }
        unit = self.unit if isinstance(self.unit, str) else None
        cumulative: dict[str, dict[str, Curves]] = {metric.name: {} for metric in metrics}
        sensitivity = {}
        for design, one in self.metrics.items():
            axes, names, units = chosen_outputs(one.measurement.motion, outputs)
            labels = with_units(names, None if unit else units, "{}" if rms else "{}²")
            for name, found in zip(cumulative, one.measurement.cumulative(metrics, T, grid).value, strict=True):
                cumulative[name][design] = Curves(labels, variances(found)[:, axes])
            sensitivity[design] = _seen_sensitivity(self._loops[design], grid, dict(zip(names, labels, strict=True)))
        sources = self._first_motion.source_densities(grid), self._first_motion.source_lines()
        return plot_comparison(grid, T, sensitivity, *sources, weights, cumulative, unit, rms, ax)

    def _frequencies(self, exposure: float) -> np.ndarray:
        """From well below the crossovers and the exposure's corner to where every design's jitter has gathered."""
        designs = [result.measurement for result in self.metrics.values()]
        corners = np.concatenate([[4 / exposure], *(table["crossover"].dropna() for table in self.margins.values())])
        rates = [design.motion.time_scales().rates for design in designs]
        grid = frequency_grid(np.concatenate([-corners, *rates]), designs[0].motion.dt)
        top = 30 * corners.max()
        for design in designs:
            jitter = variances(design.cumulative([metric_named("jitter")], exposure, grid).value[0])
            top = max(top, 2 * grid[np.argmax((jitter >= 0.98 * jitter[-1]).all(1))])
        top, bottom = min(top, grid[-1]), corners.min() / 30
        return np.union1d(grid[(bottom < grid) & (grid < top)], np.geomspace(bottom, top, 500))


def _seen_sensitivity(loop: PointingLoop, omega: np.ndarray, labels: dict[str, str]) -> Curves:
    """The diagonal of the output sensitivity: for the outputs shown, or else for those that the optics see."""
    layout, S = loop.feedback.layout, abs(variances(loop.sensitivity_at(omega)))
    names, seen = layout.loop_labels("output"), layout.image[layout.optics.B.any(0) | layout.optics.D.any(0)]
    choices = np.isin(names, list(labels)), np.isin(layout.measured, seen), np.ones(len(names), bool)
    axes = np.flatnonzero(next(one for one in choices if one.any() and len(one) == len(names)))
    S[omega * (layout.clock or 0) > np.pi] = np.nan
    return Curves([labels.get(names[i], names[i]) for i in axes], S[:, axes])


@keeps_cautions
def compare_loops(loops: Mapping[str, PointingLoop], exposure: ArrayLike, **disturbances: Any) -> Comparison:
    """Compare designs under the same disturbances: their covariances beside their sensitivity and margins.

    Parameters
    ----------
    loops : dict of str to PointingLoop
        The designs, by name.
    exposure : float or sequence of float
        In seconds.
    **disturbances
        The keywords of `PointingLoop.motion` and, optionally, `noise` and `unit` as for `pointing_metrics`.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> loops = {"nominal": cp.examples.satellite_loop(), "slow": cp.examples.satellite_loop(0.25)}
    >>> comparison = cp.compare_loops(loops, 5, output=cp.examples.peaked_disturbance())
    >>> print(comparison.metrics["slow"].accuracy.diagonal().round(1))
    [632.4 632.3]
    """
    if not isinstance(loops, Mapping) or not loops or not all(isinstance(one, PointingLoop) for one in loops.values()):
        raise PointingError("loops must be a dict of PointingLoop objects. Write it as {'nominal': loop, ...}.")
    noise, unit = disturbances.pop("noise", None), disturbances.pop("unit", None)
    exposure, metrics, motions = exposures(exposure), {}, []
    for name, loop in loops.items():
        with naming(f"Design {name!r}"), gathered_cautions() as messages:
            motions.append(motion := loop.motion(**disturbances))
            driven = motion if noise is None else motion.to_statespace()
            metrics[name] = pointing_metrics(driven, exposure, noise=noise, unit=unit)
        for message in messages:
            caution(f"Design {name!r}: {message}")
    if len({result.measurement.motion.dt for result in metrics.values()}) > 1:
        caution(
            "The designs differ in sample period, so the same noise is not the same disturbance: a sampled one takes "
            "it as the covariance of each sample. Compare continuous equivalents, or call pointing_metrics on each "
            "sampled design with noise=W/dt."
        )
    _warn_of_mixed_clocks(loops, disturbances)
    return Comparison(dict(loops), _in_first_unit(metrics), motions[0])


def _warn_of_mixed_clocks(loops: Mapping[str, PointingLoop], disturbances: dict[str, object]) -> None:
    gains = [at for at in ("reference", "measurement", "command") if is_gain(disturbances.get(at))]
    if gains and len({loop.feedback.layout.clock for loop in loops.values()}) > 1:
        caution(
            f"The designs differ in their clocks, so {gains[0]}= is not the same noise in each: a gain there is the "
            "deviation of each sample, or in an analogue loop the root of an intensity. To compare like with like, "
            "give it as a shaping filter, such as lowpass_filter."
        )


def _in_first_unit(metrics: dict[str, PointingMetrics]) -> dict[str, PointingMetrics]:
    units, silent = first_stated({name: units_of(one.measurement.motion) for name, one in metrics.items()})
    if units is None:
        return metrics
    if silent:
        caution(
            f"No unit is stated for the design {listed(map(repr, silent))}, which is taken to be in that of the "
            "others. Pass unit= to say so, or give every loop its unit."
        )
    converted = {}
    for name, one in metrics.items():
        with naming(f"Design {name!r}"):
            converted[name] = PointingMetrics(one.measurement.in_unit(fitted(units, len(one.output_labels))))
    return converted
