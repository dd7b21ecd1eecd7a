"""A motion given by its samples: telemetry or simulation."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import control as ct
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..checks import Outputs, frozen, labels, numbers
from ..engine import (
    EPS,
    FEW_WINDOWS,
    Estimate,
    Instants,
    Observed,
    Profile,
    Shape,
    TabulatedDensity,
    Timeline,
    Windowed,
    draw_density,
    filtered,
    settling,
    variances,
    welch,
)
from ..errors import PointingError, caution, listed
from ..plots import plot_exposure, plot_samples, with_units
from ..tables import unit_column
from ..units import Units, amplitudes, one_or_each, parted, require_unit, seconds, time_span
from ..windows import JITTER, SMITTER, Metric, Window
from .base import Motion, TimeScales, as_motion, chosen_outputs, units_of
from .clock import on_grid, whole_samples
from .conversion import in_unit, rescaled
from .distribution import Term
from .models import signal_names
from .transfer import as_transfer

if TYPE_CHECKING:
    import pandas as pd


class Record(Motion):
    """Measured or simulated motion.

    Every run of N = round(exposure / dt) samples with no gap is a window, and the metrics average over all of them.

    Parameters
    ----------
    time : array_like, shape (n,)
        Rising times in seconds, or dates, which become seconds from the first.
        A step over 1.5 times the median is a gap. Uneven samples are fitted at their true times.
    samples : array_like, shape (n,) or (n, p)
        The motion. A NaN on any axis is a gap on all of them.
    outputs : sequence of str, optional
        Names of the axes; by default, the columns of a DataFrame.
    unit : str, unit or list, optional
        The unit of the samples. Quantities set it, or are converted to it.

    Attributes
    ----------
    time : ndarray, shape (n,)
    samples : ndarray, shape (n, p)
    dt : float
        The median step; or the mean, where the two plainly differ, as they do for coarsely rounded times.

    Examples
    --------
    >>> time = np.arange(1000) * 0.01
    >>> result = cp.pointing_metrics(cp.Record(time, 3 * time), 0.5)
    >>> print(result.mean_smear.round(9), result.windows)
    [1.5] 951
    """

    dt: float

    def __init__(
        self, time: ArrayLike, samples: ArrayLike, *, outputs: Sequence[str] | None = None, unit: Any = None
    ) -> None:
        self.time = frozen(numbers(seconds(_from_first(time), "time"), "time (in seconds)"))
        values, self.unit = amplitudes(parted(samples, "samples"), "samples", unit, partial(_row_each, self.time))
        self._x = frozen(np.array(values.T, order="C"))
        self.samples = self._x.T
        self.output_labels = labels(getattr(samples, "columns", None) if outputs is None else outputs, len(self._x))
        missing = ~np.isfinite(self._x).all(0)
        if np.isinf(self._x[:, missing]).any():
            raise PointingError("samples holds infinite values. Mark a missing sample with NaN.")
        self._timeline = Timeline(self.time, missing)
        self.dt, self._windowed = self._timeline.dt, dict[int, Windowed]()

    def __repr__(self) -> str:
        runs = len(self._timeline.runs)
        return f"<Record of {listed(self.output_labels)}: {len(self.time)} samples of {self.dt:g} s in {runs} run(s)>"

    def to(self, unit: Any) -> "Record":
        """The same record in another unit, or with a list of them, one for each output."""
        require_unit(self.unit, unit)
        return cast(Record, in_unit(self, unit))

    def through(self, sys: object, *, unit: Any = None, input_unit: Any = None) -> "Record":
        """The record at the output of a system that this one drives. The arguments are those of `Spectrum.through`.

        The motion is taken to have no power above its Nyquist frequency. In each run with no gap, the system starts
        settled at the run's mean or, if it has integrators, at rest.

        Warns
        -----
        PointingWarning
            If the system's start-up lasts over a tenth of the record, or the samples are uneven.
        """
        transfer, unit = as_transfer(sys, self, self._band(), unit, input_unit)
        samples, runs = np.full((len(transfer.outputs), len(self.time)), np.nan), self._timeline.runs
        for start, stop in runs:
            samples[:, start:stop] = filtered(self._x[:, start:stop], self.dt, transfer)
        if (start_up := settling(transfer)) * len(runs) > 0.1 * self.dt * np.ptp(runs, axis=1).sum():
            caution(
                f"The system takes {start_up:.3g} s to forget how it started, over a tenth of the record's runs. "
                "Use a longer record, or power_spectrum(record, hz).through(sys), which has no start."
            )
        if len(transfer.poles) + len(transfer.knots) and self._timeline.stray(2) > 0.1:
            caution("The samples are uneven, and pass through the system as if they were even. Resample the record.")
        return Record(self.time, samples.T, outputs=transfer.outputs, unit=unit)

    def _band(self) -> np.ndarray:
        """The frequencies between which all but a thousandth of the variance lies at either end."""
        hz, power = self.bins(0)
        total = variances(power).real.sum(1).cumsum()
        return 2 * np.pi * hz[np.searchsorted(total, total[-1] * np.array([1e-3, 0.999]))] if total[-1] else hz[:0]

    def bins(self, spacing: float) -> tuple[np.ndarray, np.ndarray]:
        """Welch's bins in Hz, about `spacing` apart if the record is long enough, and the covariance in each.

        :meta private:
        """
        if (longest := round(self.time_scales().longest / self.dt)) < 4:
            raise PointingError("The record has no four samples in a row, too few for a spectrum. Use a longer one.")
        length = max(round(1 / max(spacing * self.dt, 1 / longest)), 4)
        return np.fft.rfftfreq(length, self.dt), welch(self._x, self._timeline.runs, length)

    def sample_path(self, count: int, dt: float, rng: np.random.Generator) -> np.ndarray:
        hz, power = self.bins(4 / self.time_scales().longest)
        density = TabulatedDensity(2 * np.pi * hz, power / hz[1], "bins")
        return np.nanmean(self.samples, 0) + draw_density(density, count, dt, rng)

    def frames(self, exposure: float) -> "pd.DataFrame":
        """Cut the record into back-to-back exposures, beginning anew after each gap.

        Returns
        -------
        pandas.DataFrame
            A row for each exposure and output: its `start` time, its `displacement` and `smear`, and its RMS `jitter`.
        """
        import pandas as pd

        windows = self._windows(time_span(exposure, "exposure"))
        mean, smear, _, residual = windows.split(starts := windows.starts(windows.count))
        values = {"displacement": mean, "smear": smear, "jitter": np.sqrt((residual**2).mean(2))}
        rows = {"start": np.repeat(self.time[starts], len(self._x)), "output": np.tile(self.output_labels, len(starts))}
        rows |= unit_column(units_of(self) or (), np.tile(np.arange(len(self._x)), len(starts)))
        return pd.DataFrame(rows | {name: value.T.ravel() for name, value in values.items()})

    def plot(
        self,
        exposure: float | None = None,
        start: float | None = None,
        *,
        outputs: Outputs = None,
        ax: Axes | Sequence[Axes] | None = None,
    ) -> ct.ControlPlot:
        """Draw one exposure split into displacement, smear and jitter or, with no exposure, the whole record.

        Parameters
        ----------
        exposure : float, optional
            In seconds.
        start : float, optional
            When the exposure begins, on the record's own clock; by default, as early as it can.
        outputs : sequence of str or int, optional
            By default all.
        ax : Axes or sequence of Axes, optional
            One for each output.
        """
        axes, names, units = chosen_outputs(self, outputs)
        names = with_units(names, units)
        if exposure is None:
            return plot_samples(self.time, self._x[axes], self._timeline.runs, names, ax)
        windows, start = self._windows(time_span(exposure, "exposure")), seconds(start, "start")
        if start is not None and numbers(start, "start").ndim:
            raise PointingError("start must be a single time. Make one plot for each.")
        first = self._timeline.window_at(start, count := windows.count)
        mean, smear, line, residual = (part[axes, 0] for part in windows.split(np.array([first])))
        return plot_exposure(self.time[first : first + count], mean, smear, line, residual, names, ax)

    def _windows(self, exposure: float) -> Windowed:
        count = round(whole_samples(np.array([exposure]), self.dt)[0] / self.dt)
        if count * self.dt > (longest := self.time_scales().longest):
            raise PointingError(
                f"The record is too short for an exposure of {exposure:g} s: the longest of its "
                f"{len(self._timeline.runs)} run(s) with no gap lasts {longest:g} s. "
                "Use a shorter exposure or a longer record."
            )
        return self._windowed.setdefault(count, Windowed(self._x, self._timeline, count))

    def _warn_if_rough(self, longest: Windowed) -> None:
        if (independent := self._timeline.covered(longest.count) / longest.count) < FEW_WINDOWS:
            caution(
                f"The record holds only {independent:.2g} independent windows of {longest.exposure:g} s, so its "
                "metrics are rough estimates. Use a longer record or a shorter exposure."
            )
        if self._timeline.stray(longest.count) > 1 + 0.05 * longest.count:
            caution(
                f"The record's sample rate changes, so windows of {longest.count} samples differ in length. "
                "Split the record where its rate changes, or resample it."
            )

    def _weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        self._warn_if_rough(self._windows(exposure.max()))
        lengths = [self._windows(T) for T in exposure]
        value = np.array([[length.value(window) for length in lengths] for window in windows])
        error = 64 * EPS * abs(value)
        if JITTER in windows:
            error[windows.index(JITTER)] += [length.summary().jitter.error for length in lengths]
        return Estimate(value, error)

    def distribution(self, metric: Metric, exposure: float) -> list[Term]:
        return [_Observations(self, on_grid(metric, self.dt), exposure, windows=self._windows(exposure))]

    def time_scales(self) -> TimeScales:
        return super().time_scales()._replace(longest=np.ptp(self._timeline.runs, axis=1).max(initial=0) * self.dt)


@dataclass
class _Observations(Term):
    windows: Windowed = field(kw_only=True)

    @property
    def not_gaussian(self) -> str:
        return "a record"

    @property
    def observed(self) -> Windowed:
        return self.windows

    @property
    def mean(self) -> np.ndarray:
        return self.windows.mean(self.metric)

    def shape(self, axes: Sequence[int], instants: Instants) -> Shape:
        """The samples of smitter and jitter are kept apart by their place in the window."""
        values, count = self.windows.observations(self.metric)[0][list(axes)], self.windows.count
        if self.metric.window not in (SMITTER, JITTER):
            return Observed([values.T if values.size else np.zeros((1, len(axes)))], len(instants.u))
        values = values.reshape(len(axes), -1, count)
        first, last = (
            np.clip((instants.u + side * instants.width / 2 + 0.5) * count, 0, count - 1).astype(int)
            for side in (-1, 1)
        )
        return Observed(
            [values[:, :, a : max(b, a + 1)].reshape(len(axes), -1).T for a, b in zip(first, last, strict=True)]
        )

    def strongest_tone(self) -> np.ndarray:
        return self.windows.strongest_tone() if self.metric.window.passes_white else super().strongest_tone()

    def profile(self, axes: Sequence[int]) -> Profile:
        """For use beside other motions: the line's share grows as the instant squared, and jitter is taken as even."""
        summary, block = self.windows.summary(), np.ix_(axes, axes)
        line, jitter = 12 * summary.orders[0][block] * (self.metric.window == SMITTER), summary.jitter.value[block]
        return Profile(partial(line_and_spread, line, jitter), np.array([0, 0.5]), None)


def line_and_spread(line: np.ndarray, spread: np.ndarray, instants: np.ndarray) -> np.ndarray:
    """The covariance, at some instants from the centre, of a random line through it plus an even spread."""
    return spread + instants[:, None, None] ** 2 * line


@rescaled.register
def _rescaled_samples(record: Record, factors: np.ndarray, units: Units) -> Motion:
    result, x = copy(record), frozen(record.samples.T * factors[:, None])
    vars(result).update(_x=x, samples=x.T, _windowed={}, unit=one_or_each(units))
    return result


@as_motion.register
def _from_response(response: ct.TimeResponseData, noise: ArrayLike | None = None) -> Motion:
    if not getattr(response, "success", True):
        raise PointingError(
            f"The simulation behind this time response failed: {str(response.message).rstrip('.')}. Mend it, or pass "
            "the part that you trust as Record(response.t, response.y.T)."
        )
    if response.y.ndim == 3 and response.y.shape[1] > 1:
        raise PointingError(
            "The time response holds several traces. Pass one, as Record(response.t, response.y[:, 0].T)."
        )
    names = signal_names(list(response.output_labels or []), len(response.y), "y")
    return as_motion(Record(response.t, response.y.reshape(len(response.y), -1).T, outputs=names), noise)


def _row_each(time: np.ndarray, samples: Any) -> np.ndarray:
    values = numbers(samples, "samples", finite=False, copy=False)
    if time.ndim != 1 or values.ndim not in (1, 2) or len(values) != len(time) or not values.size:
        raise PointingError(
            f"time has shape {time.shape} and samples {values.shape}. "
            "Give n times and samples of shape (n,) or (n, p), transposing them if need be."
        )
    return values.reshape(len(values), -1)


def _from_first(time: Any) -> Any:
    """The dates of NumPy, pandas or astropy as durations from the first. Anything else as it is."""
    if hasattr(type(time), "jd1"):
        return time if hasattr(time, "sec") else time - time.ravel()[0]
    if getattr(getattr(time, "dtype", None), "kind", None) != "M" or not np.size(time):
        return time
    # The base of a pandas type with a time zone is NumPy's, in UTC.
    stamps = np.asarray(time, time.dtype.base)
    return stamps - stamps.flat[0]
