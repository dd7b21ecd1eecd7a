"""The protocol that every kind of motion answers."""

from collections.abc import Callable, Sequence
from functools import singledispatch

import numpy as np
from numpy.typing import ArrayLike

from ..engine.estimate import Estimate, semidefinite
from ..engine.gaussian import length_quantile
from ..errors import PointingError
from ..windows import JITTER, SMITTER, Metric, Residual, Stability, Window
from .instants import Profile, trace_profile


class Motion:
    """Anything that moves the image.

    A new kind needs `output_labels` and `_weigh`; the rest has defaults for a zero-mean Gaussian motion. The methods
    are the package's own, not the user's, and `exposure` in them is a flat array unless it is typed as a float.
    """

    output_labels: list[str]
    #: The sample period, or None for continuous motion.
    dt: float | None = None
    #: What in the motion is not a Gaussian process, in words.
    _not_gaussian = ""
    #: The cause and the remedy when a result is inexact.
    _why_inexact = (
        "The result is a small difference of large terms, or very sensitive to the rounding of the model: "
        "give the model in a better conditioned form, such as low-order blocks in series or its modes."
    )

    def _weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        """The windows' values, ``[window, exposure, output, output]``, for exposures that `_fitted` has passed."""
        raise NotImplementedError

    def _fitted(self, exposure: np.ndarray) -> np.ndarray:
        """The exposures as they are used: a whole number of samples."""
        if not self.dt:
            return exposure
        samples = np.round(exposure / self.dt)
        if samples.min() < 3:
            raise PointingError(
                f"An exposure of {exposure.min():g} s holds fewer than 3 samples of {self.dt:g} s, too few to tell "
                f"smear from jitter. Use at least {3 * self.dt:g} s, or sample faster."
            )
        return samples * self.dt

    def _on_grid(self, window: Window) -> Window:
        """The window as it is used: sampled exposures are a whole number of samples apart."""
        if not (self.dt and isinstance(window, Stability)):
            return window
        if (steps := round(window.separation / self.dt)) < 1:
            raise PointingError(
                f"A separation of {window.separation:g} s is too short: use at least dt = {self.dt:g} s."
            )
        return Stability(steps * self.dt)

    def _measure(self, metrics: Sequence[Metric], exposure: np.ndarray) -> Estimate:
        """The metrics' covariances, ``[metric, exposure, output, output]``."""
        return self._in_metrics(self._weigh, metrics, exposure)

    def _in_metrics(self, weigh: Callable[..., Estimate], metrics: Sequence[Metric], exposure: np.ndarray) -> Estimate:
        """Call `weigh` once for each distinct window, and scale its values into the metrics."""
        exposure, windows = self._fitted(exposure), list(dict.fromkeys(metric.window for metric in metrics))
        value, error = weigh([self._on_grid(window) for window in windows], exposure)
        gains = np.empty((len(metrics), len(exposure)))
        with np.errstate(over="ignore"):
            for row, metric in zip(gains, metrics, strict=True):
                row[:] = metric.gain(exposure, self.dt)
        gains, index = gains.reshape(gains.shape + (1,) * (value.ndim - 2)), [windows.index(m.window) for m in metrics]
        return Estimate(value[index] * gains, error[index] * gains)

    def _cumulative(self, metrics: Sequence[Metric], exposure: float, omega: np.ndarray) -> Estimate:
        """The metrics gathered up to each frequency, ``[metric, omega, output, output]``."""
        return self._in_metrics(
            lambda windows, T: self._accumulate(windows, T[0], omega), metrics, np.array([exposure])
        )

    def _accumulate(self, windows: Sequence[Window], exposure: float, omega: np.ndarray) -> Estimate:
        raise PointingError(f"A {type(self).__name__} has no spectrum. Make a Spectrum of it with scipy.signal.welch.")

    def _rates(self) -> np.ndarray:
        """The complex rates in rad/s, as poles would be, at which the metrics change with the exposure."""
        return np.zeros(0, complex)

    def _exposure_range(self) -> tuple[float, float]:
        """The shortest and longest exposures that can be answered."""
        return 3 * (self.dt or 0), np.inf

    def _mean(self, metric: Metric, exposure: np.ndarray) -> np.ndarray:
        """The mean that the metric's covariance is taken about, ``[exposure, output]``."""
        return np.zeros((len(exposure), len(self.output_labels)))

    def _steady_square(self, metric: Metric, exposure: np.ndarray) -> np.ndarray:
        """What the means add to the variance to make the mean square, ``[exposure, output]``."""
        return self._mean(metric, exposure) ** 2

    def _window_count(self, exposure: np.ndarray) -> np.ndarray | None:
        """How many windows a measured motion averages."""
        return None

    def _lines(self, metric: Metric, exposure: np.ndarray) -> np.ndarray:
        """The variance in each pure tone, ``[tone, exposure, output]``."""
        return np.zeros((0, len(exposure), len(self.output_labels)))

    def _strongest_tone(self, metric: Metric, exposure: np.ndarray) -> np.ndarray:
        """The variance in the strongest tone, ``[exposure, output]``."""
        return self._lines(metric, exposure).max(0, initial=0)

    def _why_unbounded(self) -> list[str]:
        """For each cause of infinite variances, a sentence with the outputs and the remedy."""
        return []

    def _profile(self, order: int, exposure: float, axes: Sequence[int]) -> Profile:
        """How the covariance of what the fit up to `order` leaves in some outputs changes across the window."""
        T = self._fitted(np.array([exposure]))

        def covariances(instants: np.ndarray) -> np.ndarray:
            return self._weigh([Residual(order, u) for u in instants], T).value[:, 0][:, axes][:, :, axes]

        return trace_profile(covariances, round(T[0] / self.dt) if self.dt else None)

    def _bound(self, metric: Metric, exposure: float, axes: Sequence[int], probability: float, centred: bool) -> float:
        """The length that some bounded outputs keep within, with `probability`. With `centred`, means do not count."""
        T = np.array([exposure])
        if metric.window in (SMITTER, JITTER):
            _, weights, covariances = self._profile(metric.window.integrators - 1, exposure, axes).rule()
        else:
            weights, covariances = np.ones(1), semidefinite(self._measure([metric], T).value[0][:, axes][:, :, axes])
        return length_quantile(covariances, weights, probability, self._mean(metric, T)[0, axes] * (not centred))


@singledispatch
def as_motion(motion: object, noise: ArrayLike | None = None) -> Motion:
    """The door: check what the user gave, and return it as a `Motion`. Each kind registers its own types."""
    remedy = "Call loop.driven_by(...) first" if hasattr(motion, "driven_by") else _KINDS
    raise PointingError(f"An object of type {type(motion).__name__} is not a motion. {remedy}.")


_KINDS = (
    "Pass a control.StateSpace or TransferFunction, a ModalModel, Spectrum, Tones or Record, or a dict of these "
    "(measured frequency response data goes in spectrum.through)"
)


@as_motion.register
def _unchanged(motion: Motion, noise: ArrayLike | None = None) -> Motion:
    if noise is not None:
        raise PointingError(
            "noise= is the intensity of the white noise that drives one system, and this motion has its own size. "
            "Leave noise out, and scale the motion itself."
        )
    return motion
