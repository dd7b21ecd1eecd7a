"""A motion given by its samples: telemetry or simulation."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import control as ct
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..checks import frozen, labels, numbers, positive
from ..engine.estimate import EPS, Estimate
from ..engine.sliding import Fits, Moments, Summary, fit_windows, spread_over, summarise
from ..errors import PointingError, caution, listed
from ..plots.records import plot_exposure, plot_samples
from ..windows import ACCURACY, DISPLACEMENT, FROWN, JITTER, SMEAR, SMILE, SMITTER, Metric, Stability, Window
from .base import Motion, as_motion
from .instants import Profile
from .models import signal_names
from .timeline import Timeline, in_seconds

if TYPE_CHECKING:
    import pandas as pd

#: With fewer independent windows, a variance is uncertain by over 45 %.
_FEW_WINDOWS = 10
#: The residuals pooled for a quantile; beyond this many, windows are taken at a stride.
MOST_RESIDUALS = 8_000_000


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

    _not_gaussian = "a record"
    dt: float

    def __init__(self, time: ArrayLike, samples: ArrayLike, *, outputs: Sequence[str] | None = None) -> None:
        self.time = frozen(numbers(in_seconds(time), "time (in seconds)"))
        values = numbers(samples, "samples", finite=False, copy=False)
        if self.time.ndim != 1 or values.ndim not in (1, 2) or len(values) != len(self.time) or not values.size:
            raise PointingError(
                f"time has shape {self.time.shape} and samples {values.shape}. "
                "Give n times and samples of shape (n,) or (n, p), transposing them if need be."
            )
        self._x = frozen(np.array(values.reshape(len(values), -1).T, order="C"))
        self.samples = self._x.T
        self.output_labels = labels(getattr(samples, "columns", None) if outputs is None else outputs, len(self._x))
        missing = ~np.isfinite(self._x).all(0)
        if np.isinf(self._x[:, missing]).any():
            raise PointingError("samples holds infinite values. Mark a missing sample with NaN.")
        self._timeline = Timeline(self.time, missing)
        self.dt, self._summaries = self._timeline.dt, dict[tuple[int, int], Summary]()

    def __repr__(self) -> str:
        runs = len(self._timeline.runs)
        return f"<Record of {listed(self.output_labels)}: {len(self.time)} samples of {self.dt:g} s in {runs} run(s)>"

    def frames(self, exposure: float) -> "pd.DataFrame":
        """Cut the record into back-to-back exposures, beginning anew after each gap.

        Returns
        -------
        pandas.DataFrame
            A row for each exposure and output: its `start` time, its `displacement` and `smear`, and its RMS `jitter`.
        """
        import pandas as pd

        count = self._count(positive(exposure, "exposure"))
        starts = spread_over(self._timeline.runs, count, count)[0]
        mean, smear, _, residual = self._split(starts, count)
        values = {"displacement": mean, "smear": smear, "jitter": np.sqrt((residual**2).mean(2))}
        rows = {"start": np.repeat(self.time[starts], len(self._x)), "output": np.tile(self.output_labels, len(starts))}
        return pd.DataFrame(rows | {name: value.T.ravel() for name, value in values.items()})

    def plot(
        self, exposure: float | None = None, start: float | None = None, *, ax: Axes | Sequence[Axes] | None = None
    ) -> ct.ControlPlot:
        """Draw one exposure split into displacement, smear and jitter or, with no exposure, the whole record.

        Parameters
        ----------
        exposure : float, optional
            In seconds.
        start : float, optional
            When the exposure begins, on the record's own clock; by default, as early as it can.
        ax : Axes or sequence of Axes, optional
            One for each output.
        """
        if exposure is None:
            return plot_samples(self.time, self._x, self._timeline.runs, self.output_labels, ax)
        count = self._count(positive(exposure, "exposure"))
        if start is not None and numbers(start, "start").ndim:
            raise PointingError("start must be a single time. Make one plot for each.")
        first = self._timeline.window_at(start, count)
        mean, smear, line, residual = (part[:, 0] for part in self._split(np.array([first]), count))
        return plot_exposure(self.time[first : first + count], mean, smear, line, residual, self.output_labels, ax)

    def _count(self, exposure: float) -> int:
        return round(self._fitted(np.array([exposure]))[0] / self.dt)

    def _fitted(self, exposure: np.ndarray) -> np.ndarray:
        fitted, longest = super()._fitted(exposure), self._exposure_range()[1]
        if fitted.max() > longest:
            raise PointingError(
                f"The record is too short for an exposure of {exposure.max():g} s: the longest of its "
                f"{len(self._timeline.runs)} run(s) with no gap lasts {longest:g} s. "
                "Use a shorter exposure or a longer record."
            )
        return fitted

    def _exposure_range(self) -> tuple[float, float]:
        return 3 * self.dt, np.ptp(self._timeline.runs, axis=1).max(initial=0) * self.dt

    def _split(self, starts: np.ndarray, count: int) -> tuple[np.ndarray, ...]:
        """The mean and smear, ``[output, window]``, then the line and residual at each sample, of some windows."""
        index = starts[:, None] + np.arange(count)
        time, x = self._timeline.elapsed(index) / count, self._x[:, index] - self._x[:, starts, None]
        time, mean = time - time.mean(1, keepdims=True), x.mean(2)
        x -= mean[:, :, None]
        smear = (x * time).sum(2) / (time * time).sum(1)
        line = smear[:, :, None] * time
        return mean + self._x[:, starts], smear, line, x - line

    def _fits(self, count: int, top: int = 1) -> Iterator[Fits]:
        return fit_windows(self._x, self._timeline.uneven_time, self.dt, self._timeline.runs, count, top)

    def _summary(self, exposure: float, top: int = 1) -> Summary:
        if (key := (self._count(exposure), top)) not in self._summaries:
            self._summaries[key] = summarise(self._fits(*key), len(self._x))
        return self._summaries[key]

    def _series(self, window: Window, count: int) -> np.ndarray:
        """The quantity behind a Gaussian metric, window by window: ``[output, window]``."""
        if isinstance(window, Stability):
            earlier, later = self._timeline.pairs(count, window.separation)
            level = np.hstack([fits.displacement for fits in self._fits(count)])
            return level[:, later] - level[:, earlier]
        if window == DISPLACEMENT:
            return np.hstack([fits.displacement for fits in self._fits(count)]) + self._origin[:, None]
        if window == SMEAR:
            return np.hstack([fits.smear for fits in self._fits(count)])
        order = window.integrators
        return (
            np.hstack([fits.orders[order - 1] for fits in self._fits(count, order)])
            if order < count
            else 0 * self._x[:, :0]
        )

    @property
    def _origin(self) -> np.ndarray:
        return self._x[:, self._timeline.runs[0, 0]]

    def _differences(self, window: Window, exposure: float) -> Moments:
        moments = Moments(len(self._x))
        moments.add(self._series(window, self._count(exposure)))
        return moments

    def _value(self, window: Window, exposure: float) -> np.ndarray:
        if isinstance(window, Stability):
            return self._differences(window, exposure).covariance
        if window in (SMILE, FROWN):
            return self._summary(exposure, 3).orders[window.integrators - 1]
        displacement, smear, orders, (jitter, _) = self._summary(exposure)
        values: dict[Window, np.ndarray] = {
            ACCURACY: displacement.covariance + orders[0] + jitter,
            DISPLACEMENT: displacement.covariance,
            SMEAR: smear.covariance * (1 - (self.dt / exposure) ** 2) / 12,
            SMITTER: orders[0] + jitter,
            JITTER: jitter,
        }
        return values[window]

    def _weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        independent = self._timeline.covered(count := self._count(exposure.max())) / count
        if independent < _FEW_WINDOWS:
            caution(
                f"The record holds only {independent:.2g} independent windows of {exposure.max():g} s, so its "
                "metrics are rough estimates. Use a longer record or a shorter exposure."
            )
        if self._timeline.stray(count) > 1 + 0.05 * count:
            caution(
                f"The record's sample rate changes, so windows of {count} samples differ in length. "
                "Split the record where its rate changes, or resample it."
            )
        value = np.array([[self._value(window, T) for T in exposure] for window in windows])
        error = 64 * EPS * abs(value)
        if JITTER in windows:
            error[windows.index(JITTER)] += [self._summary(T).jitter.error for T in exposure]
        return Estimate(value, error)

    def _mean(self, metric: Metric, exposure: np.ndarray) -> np.ndarray:
        exposure, window = self._fitted(exposure), self._on_grid(metric.window)
        if isinstance(window, Stability):
            return np.array([self._differences(window, T).mean for T in exposure])
        if window in (ACCURACY, DISPLACEMENT):
            return np.array([self._summary(T).displacement.mean for T in exposure]) + self._origin
        if window == SMEAR:
            return np.array([self._summary(T).smear.mean / (1 if metric.name == "smear" else T) for T in exposure])
        return super()._mean(metric, exposure)

    def _window_count(self, exposure: np.ndarray) -> np.ndarray:
        return np.array([self._summary(T).smear.count for T in exposure])

    def _profile(self, order: int, exposure: float, axes: Sequence[int]) -> Profile:
        """For use beside other motions: the line's share grows as the instant squared, and jitter is taken as even."""
        summary, block = self._summary(exposure), np.ix_(axes, axes)
        line, jitter = 12 * summary.orders[0][block] * (order == 0), summary.jitter.value[block]
        return Profile(lambda u: jitter + u[:, None, None] ** 2 * line, np.array([0, 0.5]), None)

    def _strongest_tone(self, metric: Metric, exposure: np.ndarray) -> np.ndarray:
        """Judged from the jitter's kurtosis, which a tone with the share s of the variance lowers by 1.5 s**2."""
        found = np.zeros((len(exposure), len(self._x)))
        for row, T in zip(found, exposure, strict=True):
            starts = spread_over(self._timeline.runs, count := self._count(T), count)[0][: MOST_RESIDUALS // count]
            if metric.window.passes_white and len(starts) >= _FEW_WINDOWS and len(starts) * count >= 1000:
                squares = self._split(starts, count)[3] ** 2
                row[:] = np.sqrt(np.maximum(3 * squares.mean((1, 2)) ** 2 - (squares**2).mean((1, 2)), 0) / 1.5)
        return found

    def _observed(self, metric: Metric, count: int) -> tuple[np.ndarray, float]:
        """The values behind a metric, ``[output, value]``, and about how many of them are independent."""
        covered = self._timeline.covered(count)
        if metric.window not in (ACCURACY, SMITTER, JITTER):
            scale = count * self.dt if metric.name == "smear_rate" else 1
            return self._series(self._on_grid(metric.window), count) / scale, covered / count
        stride = min(-(-covered * count * len(self._x) // MOST_RESIDUALS), count)
        mean, _, line, residual = self._split(spread_over(self._timeline.runs, count, stride)[0], count)
        residual += 0 if metric.window == JITTER else line
        residual += mean[:, :, None] if metric.window == ACCURACY else 0
        return residual.reshape(len(self._x), -1), covered

    def _bound(self, metric: Metric, exposure: float, axes: Sequence[int], probability: float, centred: bool) -> float:
        values, independent = self._observed(metric, self._count(exposure))
        if independent * (1 - probability) < 1:
            caution(
                f"The record holds about {independent:.0f} independent values of {metric.name}, too few to show a "
                f"probability of {probability:g}: the bound is likely too low. Use a longer record."
            )
        values = values[axes] - self._mean(metric, np.array([exposure]))[0, axes, None] * centred
        return float(np.quantile(np.linalg.norm(values, axis=0), probability)) if values.size else 0.0


@as_motion.register
def _from_response(response: ct.TimeResponseData, noise: ArrayLike | None = None) -> Motion:
    if response.y.ndim == 3 and response.y.shape[1] > 1:
        raise PointingError(
            "The time response holds several traces. Pass one, as Record(response.t, response.y[:, 0].T)."
        )
    names = signal_names(list(response.output_labels or []), len(response.y), "y")
    return as_motion(Record(response.t, response.y.reshape(len(response.y), -1).T, outputs=names), noise)
