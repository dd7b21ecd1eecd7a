"""A record seen through all its windows of one length."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...windows import ACCURACY, DISPLACEMENT, FROWN, JITTER, SMEAR, SMILE, SMITTER, Metric, Stability, Window
from .sliding import Fits, Moments, Summary, fit_windows, spread_over, summarise
from .timeline import Timeline

#: The residuals pooled for a quantile; beyond this many, windows are taken at a stride.
MOST_RESIDUALS = 8_000_000
#: With fewer independent windows, a variance is uncertain by over 45 %.
FEW_WINDOWS = 10


class Split(NamedTuple):
    """Some windows: their mean and smear, ``[output, window]``, then the line and the residual at each sample."""

    mean: np.ndarray
    smear: np.ndarray
    line: np.ndarray
    residual: np.ndarray


class Windowed:
    """Every run of `count` samples with no gap in `x`, ``[output, sample]``."""

    def __init__(self, x: np.ndarray, timeline: Timeline, count: int) -> None:
        self.x, self.timeline, self.count, self.exposure = x, timeline, count, count * timeline.dt
        self.origin, self._summaries = x[:, timeline.runs[0, 0]], dict[int, Summary]()

    def starts(self, stride: int) -> np.ndarray:
        """The first sample of every `stride`-th window, beginning anew after each gap."""
        return spread_over(self.timeline.runs, self.count, stride)[0]

    def split(self, starts: np.ndarray) -> Split:
        """Fit a line to each of some windows."""
        index = starts[:, None] + np.arange(self.count)
        time, x = self.timeline.elapsed(index) / self.count, self.x[:, index] - self.x[:, starts, None]
        time, mean = time - time.mean(1, keepdims=True), x.mean(2)
        x -= mean[:, :, None]
        smear = (x * time).sum(2) / (time * time).sum(1)
        line = smear[:, :, None] * time
        return Split(mean + self.x[:, starts], smear, line, x - line)

    def _fits(self, top: int = 1) -> Iterator[Fits]:
        return fit_windows(self.x, self.timeline.uneven_time, self.timeline.dt, self.timeline.runs, self.count, top)

    def summary(self, top: int = 1) -> Summary:
        """The fits up to the order `top`, averaged over the windows."""
        if top not in self._summaries:
            self._summaries[top] = summarise(self._fits(top), len(self.x))
        return self._summaries[top]

    def levels(self) -> np.ndarray:
        """Each window's displacement from `origin`, ``[output, window]``."""
        return np.hstack([fits.displacement for fits in self._fits()])

    def _series(self, window: Window) -> np.ndarray:
        """The quantity behind a metric that has one value in each window, ``[output, window]``."""
        if isinstance(window, Stability):
            (earlier, later), level = self.timeline.pairs(self.count, window.separation), self.levels()
            return level[:, later] - level[:, earlier]
        if window == DISPLACEMENT:
            return self.levels() + self.origin[:, None]
        if window == SMEAR:
            return np.hstack([fits.smear for fits in self._fits()])
        if (order := window.integrators) >= self.count:
            return self.x[:, :0]
        return np.hstack([fits.orders[order - 1] for fits in self._fits(order)])

    def _moments(self, window: Window) -> Moments:
        moments = Moments(len(self.x))
        moments.add(self._series(window))
        return moments

    def value(self, window: Window) -> np.ndarray:
        """A window's value, ``[output, output]``."""
        if isinstance(window, Stability):
            return self._moments(window).covariance
        if window in (SMILE, FROWN):
            return self.summary(3).orders[window.integrators - 1]
        displacement, smear, orders, (jitter, _) = self.summary()
        values: dict[Window, np.ndarray] = {
            ACCURACY: displacement.covariance + orders[0] + jitter,
            DISPLACEMENT: displacement.covariance,
            SMEAR: smear.covariance * (1 - self.count**-2.0) / 12,
            SMITTER: orders[0] + jitter,
            JITTER: jitter,
        }
        return values[window]

    def mean(self, metric: Metric) -> np.ndarray:
        """The mean that a metric's covariance is taken about."""
        if isinstance(metric.window, Stability):
            return self._moments(metric.window).mean
        if metric.window in (ACCURACY, DISPLACEMENT):
            return self.summary().displacement.mean + self.origin
        if metric.window == SMEAR:
            return self.summary().smear.mean / (1 if metric.name == "smear" else self.exposure)
        return np.zeros(len(self.x))

    def observations(self, metric: Metric) -> tuple[np.ndarray, float]:
        """The values behind a metric, ``[output, value]``, and about how many of them are independent."""
        covered = self.timeline.covered(self.count)
        if metric.window not in (ACCURACY, SMITTER, JITTER):
            scale = self.exposure if metric.name == "smear_rate" else 1
            return self._series(metric.window) / scale, covered / self.count
        stride = min(-(-covered * self.count * len(self.x) // MOST_RESIDUALS), self.count)
        mean, _, line, residual = self.split(self.starts(stride))
        residual += 0 if metric.window == JITTER else line
        residual += mean[:, :, None] if metric.window == ACCURACY else 0
        return residual.reshape(len(self.x), -1), covered

    def squares(self, metric: Metric) -> tuple[np.ndarray, np.ndarray]:
        """Each window's first sample, and its own mean square in a metric, ``[output, window]``."""
        starts, window = self.starts(1), metric.window
        if window == ACCURACY:
            present = np.flatnonzero(np.isfinite(self.x).all(0))
            return present, self.x[:, present] ** 2
        if window in (SMITTER, JITTER):
            squares = np.hstack([fits.residual() for fits in self._fits()])
            return starts, squares + (
                self._series(SMEAR) ** 2 * (1 - self.count**-2.0) / 12 if window == SMITTER else 0
            )
        earlier = (
            self.timeline.pairs(self.count, window.separation)[0] if isinstance(window, Stability) else slice(None)
        )
        return starts[earlier], self.observations(metric)[0] ** 2

    def strongest_tone(self) -> np.ndarray:
        """Its variance, from the jitter's kurtosis: a tone with the share s of the variance lowers that by 1.5 s**2."""
        starts = self.starts(self.count)[: MOST_RESIDUALS // self.count]
        if len(starts) < FEW_WINDOWS or len(starts) * self.count < 1000:
            return np.zeros(len(self.x))
        squares = self.split(starts).residual ** 2
        return np.sqrt(np.maximum(3 * squares.mean((1, 2)) ** 2 - (squares**2).mean((1, 2)), 0) / 1.5)
