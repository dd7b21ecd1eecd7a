"""`pointing_metrics` and its result."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NoReturn

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from .checks import choice, fraction, frozen, positions, positives, result_size
from .engine.estimate import Estimate, relative_error, semidefinite, variances
from .errors import PointingError, caution, listed
from .motions import Motion, as_motion, as_system
from .motions.published import PublishedMotion
from .plots.covariances import plot_bars, plot_curves, plot_ellipses
from .plots.style import METRIC_STYLES, AxesLike
from .tables import Table, Tabular
from .windows import BASIC, Metric, metric_named

if TYPE_CHECKING:
    import pandas as pd

#: A result is warned about when its estimated relative error passes this.
ERROR_LIMIT = 1e-6


def _covariance(name: str, doc: str) -> property:
    metric = metric_named(name)
    return property(lambda self: self._shaped(self._covariance(metric)), doc=doc)


class PointingMetrics(Tabular):
    """The covariances of a motion over one or more exposures, as `pointing_metrics` returns them. Immutable.

    Each covariance is ``(p, p)`` for a scalar exposure and ``(k, p, p)`` for a sequence, in the square of the motion's
    unit. An unbounded variance is inf, with NaN in the rest of its row and column. The ECSS names `APE`, `MPE` and
    `RPE` are attributes too, and `PDE` and `PRE` are `stability`.
    """

    __slots__ = ("_motion", "_asked", "_scalar", "_known")
    _motion: Motion
    _asked: np.ndarray
    _scalar: bool
    _known: dict[Metric, tuple[np.ndarray, np.ndarray]]

    def __init__(self, motion: Motion, exposure: ArrayLike) -> None:
        """Nothing is computed until it is asked for."""
        asked = positives(exposure, "exposure")
        result_size(asked.size * len(motion.output_labels) ** 2, "The exposures and outputs")
        self.__setstate__((motion, frozen(asked.reshape(-1)), asked.ndim == 0, {}))

    def __getstate__(self) -> tuple:
        return tuple(getattr(self, name) for name in PointingMetrics.__slots__)

    def __setstate__(self, state: tuple) -> None:
        for name, value in zip(PointingMetrics.__slots__, state, strict=True):
            object.__setattr__(self, name, value)

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError(f"PointingMetrics is immutable: {name} cannot be changed. Work on a copy of the array.")

    __delattr__ = __setattr__

    accuracy = APE = _covariance("accuracy", "The covariance of the motion itself (APE).")
    displacement = MPE = _covariance("displacement", "The covariance of the mean over the exposure (MPE).")
    smear = _covariance(
        "smear", "The covariance of the fitted line's rise. A twelfth of it is smear's share of accuracy."
    )
    smear_rate = _covariance("smear_rate", "The covariance of the fitted line's slope: smear over exposure squared.")
    smitter = RPE = _covariance("smitter", "The mean square about the displacement: smear's share plus jitter (RPE).")
    jitter = _covariance("jitter", "The mean square about the fitted line.")
    smile = _covariance("smile", "The quadratic share of jitter. It is computed on first use.")
    frown = _covariance("frown", "The cubic share of jitter. It is computed on first use.")

    @property
    def exposure(self) -> np.ndarray:
        """The exposure in seconds, scalar or ``(k,)``. For sampled motion it is a whole number of samples."""
        return self._shaped(self._motion._fitted(self._asked))

    @property
    def output_labels(self) -> list[str]:
        """The names of the outputs."""
        return list(self._motion.output_labels)

    @property
    def mean_displacement(self) -> np.ndarray:
        """The mean of displacement, ``(p,)`` or ``(k, p)``. Only a record has one that is not zero."""
        return self._shaped(self._motion._mean(metric_named("displacement"), self._asked))

    @property
    def mean_smear(self) -> np.ndarray:
        """The mean of smear, which is the steady drift over one exposure, ``(p,)`` or ``(k, p)``."""
        return self._shaped(self._motion._mean(metric_named("smear"), self._asked))

    @property
    def relative_error(self) -> np.ndarray:
        """The estimated numerical error at each exposure: the worst entry's, over the root of its two variances.

        It covers the metrics of `to_pandas`, and says nothing of a record's statistical scatter.
        """
        self._compute(BASIC)
        return self._shaped(np.max([self._known[metric][1] for metric in BASIC], 0))

    @property
    def windows(self) -> np.ndarray | None:
        """How many windows of a record were averaged at each exposure; None for other motions."""
        counts = self._motion._window_count(self._asked)
        return None if counts is None else self._shaped(counts)

    def stability(self, separation: float) -> np.ndarray:
        """The covariance of the difference of two displacements whose centres lie `separation` seconds apart.

        The two exposures may overlap. For sampled motion the separation is rounded to whole samples.
        """
        return self._shaped(self._covariance(metric_named("stability", separation)))

    PDE = PRE = stability

    def rms(self, metric: str, *, separation: float | None = None) -> np.ndarray:
        """The root of each output's variance, ``(p,)`` or ``(k, p)``. A record's means are not included."""
        return self._shaped(np.sqrt(variances(self._covariance(metric_named(metric, separation)))))

    def radius(
        self,
        metric: str,
        probability: float,
        *,
        separation: float | None = None,
        outputs: Sequence[str | int] | None = None,
    ) -> np.ndarray:
        """The radius that holds the outputs jointly, about their mean, with a given probability.

        It is the exact quantile of the length of a Gaussian vector with unequal and correlated axes. For smitter and
        jitter it is that of their mixture over the instants of the exposure. A record uses its own quantiles.

        Parameters
        ----------
        metric : str
            A metric's name or ECSS name.
        probability : float
            Between 0 and 1.
        separation : float, optional
            For stability, in seconds.
        outputs : sequence of str or int, optional
            One to three outputs; by default all.

        Returns
        -------
        float or ndarray
            One radius for each exposure.
        """
        axes = positions(self.output_labels if outputs is None else outputs, self.output_labels, "output")
        return self._shaped(self._bounds(metric_named(metric, separation), axes, probability, centred=True))

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each exposure and output: `exposure`, `output`, and the variances by metric name."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def plot(self, *, log: bool = False, ax: AxesLike = None) -> ct.ControlPlot:
        """Draw the variances against exposure, with smear as its share, a twelfth of its covariance.

        A single exposure is drawn as one-sigma ellipses for two or three outputs, and otherwise as bars.

        Parameters
        ----------
        log : bool
            Put the variances on a logarithmic scale.
        ax : Axes or sequence of Axes, optional
            One for each panel: each output, or each pair of outputs for ellipses.
        """
        self._compute(BASIC)
        shares = {name: self._covariance(metric_named(name)) / (12 if name == "smear" else 1) for name in METRIC_STYLES}
        diagonals, outputs = {name: variances(share) for name, share in shares.items()}, self.output_labels
        if len(self._asked) > 1:
            return plot_curves(self.exposure, diagonals, outputs, "exposure [s]", log, ax)
        [T] = np.ravel(self.exposure)
        if len(outputs) in (2, 3):
            return plot_ellipses({name: share[0] for name, share in shares.items()}, outputs, T, ax)
        return plot_bars({name: values[0] for name, values in diagonals.items()}, outputs, T, log, ax)

    def _shaped(self, values: np.ndarray) -> np.ndarray:
        return frozen(values)[0] if self._scalar else frozen(values).view()

    def _covariance(self, metric: Metric) -> np.ndarray:
        """One metric, ``[exposure, output, output]`` even for a scalar exposure."""
        self._compute([metric])
        return self._known[metric][0]

    def _compute(self, metrics: Sequence[Metric]) -> None:
        """Compute those of `metrics` that are still missing, and warn of what is wrong with them."""
        if missing := [metric for metric in metrics if metric not in self._known]:
            warned = any(np.isinf(value).any() for value, _ in self._known.values())
            found = self._motion._measure(missing, self._asked)
            self._keep(missing, found)
            if not warned:
                warn_unbounded(self._motion, found.value)
            warn_inexact(missing, [self._known[metric][1] for metric in missing], self._asked, self._motion)

    def _keep(self, metrics: Sequence[Metric], found: Estimate) -> None:
        errors = relative_error(found.error, found.value)
        self._known.update(zip(metrics, zip(frozen(semidefinite(found.value)), errors, strict=True), strict=True))

    def _bounds(self, metric: Metric, axes: list[int], probability: float, centred: bool) -> np.ndarray:
        """The length that some outputs keep within at each exposure. Unless `centred`, their means count."""
        probability, spread = fraction(probability, "The probability"), variances(self._covariance(metric))[:, axes]
        if len(axes) > 3:
            raise PointingError(f"A radius joins one to three outputs, not {len(axes)}. Choose some with outputs=.")
        if (self._motion._lines(metric, self._asked).sum(0)[:, axes].sum(1) > spread.sum(1) / 2).any():
            caution(
                f"Tones dominate the {metric.name}, so it is not Gaussian, and this confidence bound treats it as if "
                "it were. A tone never exceeds 1.41 times its RMS: set the limit on the RMS, or check a Record."
            )
        bounded = np.isfinite(spread).all(1)
        bounds = np.full(len(spread), np.inf)
        bounds[bounded] = [self._motion._bound(metric, T, axes, probability, centred) for T in self._asked[bounded]]
        return bounds

    def _columns(self) -> dict[str, np.ndarray]:
        self._compute(BASIC)
        outputs = np.array(self.output_labels, object)
        rows = {"exposure": np.repeat(self.exposure, len(outputs)), "output": np.tile(outputs, len(self._asked))}
        return rows | {metric.name: variances(self._covariance(metric)).flatten() for metric in BASIC}

    def _measured_columns(self) -> dict[str, np.ndarray]:
        """What a record adds to a table."""
        columns: dict[str, np.ndarray] = {}
        if self.windows is not None or self.mean_displacement.any() or self.mean_smear.any():
            columns |= {"mean_displacement": self.mean_displacement.ravel(), "mean_smear": self.mean_smear.ravel()}
        if self.windows is not None:
            columns["windows"] = np.repeat(self.windows, len(self.output_labels))
        return columns

    def _table(self) -> Table:
        columns, note = self._columns() | self._measured_columns(), "Smear adds a twelfth of its variance to accuracy."
        del columns["smear_rate"]
        if (worst := self.relative_error.max()) > ERROR_LIMIT:
            note += f" These values may be off by {worst:.0e} of their size."
        return Table("Pointing variances (exposure in seconds)", columns, note)


def warn_unbounded(motion: Motion, covariances: np.ndarray) -> None:
    """One warning for all the infinite variances."""
    if np.isinf(covariances).any():
        reasons = motion._why_unbounded() or ["They overflow: give the motion in other units."]
        caution(" ".join(["Some variances are infinite.", *reasons]))


def warn_inexact(metrics: Sequence[Metric], errors: ArrayLike, exposure: np.ndarray, motion: Motion) -> None:
    """One warning for all the relative errors, ``[metric, exposure]``, that pass the limit."""
    poor = np.asarray(errors) > ERROR_LIMIT
    if poor.any():
        names = listed(metric.name for metric, row in zip(metrics, poor, strict=True) if row.any())
        caution(
            f"The {names} at the exposure {listed(f'{T:g}' for T in exposure[poor.any(0)])} s may be inaccurate: the "
            f"estimated relative error is {np.asarray(errors).max():.1e}. {motion._why_inexact}"
        )


def pointing_metrics(
    motion: object, exposure: ArrayLike, *, noise: ArrayLike | None = None, method: str = "modal"
) -> PointingMetrics:
    """Compute the accuracy, displacement, smear and jitter covariances of a motion.

    Parameters
    ----------
    motion : StateSpace, TransferFunction, ModalModel, Spectrum, Tones, Record, TimeResponseData or dict
        A system is driven by white noise. A dict is the sum of independent motions.
    exposure : float or sequence of float
        In seconds.
    noise : float or array_like, optional
        For a system, the intensity W in E[u(t) u(s)'] = W delta(t - s): a scalar, a diagonal or a semidefinite matrix;
        the identity by default. For a discrete system it is the covariance of each sample, so sampling a continuous
        model calls for W / dt.
    method : {"modal", "expm", "lde"}
        The default decomposes the system once. The other two are the paper's block exponential and its trapezoidal
        integration, which lose the digits of jitter at short exposures; their error is measured against the default.

    Returns
    -------
    PointingMetrics

    Raises
    ------
    UnstableSystemError
        For unstable or undamped poles. Integrators are allowed.
    PointingError
        For any other input that cannot be answered.

    Warns
    -----
    PointingWarning
        If a variance is unbounded, or the estimated relative error passes 1e-6.

    Examples
    --------
    >>> metrics = cp.pointing_metrics(cp.examples.mimo(), 0.3)
    >>> print(metrics.jitter.round(3))
    [[ 3.245  0.403]
     [ 0.403 28.958]]
    """
    exposure = positives(exposure, "exposure")
    if choice(method, "method", ("modal", "expm", "lde")) == "modal":
        result = PointingMetrics(as_motion(motion, noise), exposure)
    else:
        result = PointingMetrics(PublishedMotion(as_system(motion, noise, f"method={method!r}"), method), exposure)
    result._compute(BASIC)
    return result


def displacement_covariance(sys: object, exposure: ArrayLike, *, noise: ArrayLike | None = None) -> np.ndarray:
    """Compute displacement alone, by the paper's smaller exponential, of order 2p + n.

    Parameters
    ----------
    sys : StateSpace, TransferFunction or ModalModel
        Continuous, stable and strictly proper.
    exposure, noise
        As for `pointing_metrics`.

    Returns
    -------
    ndarray
        ``(p, p)`` for a scalar exposure and ``(k, p, p)`` for a sequence.

    Examples
    --------
    >>> print(cp.displacement_covariance(cp.examples.first_order(), 1.0).round(6))
    [[0.367879]]
    """
    motion = PublishedMotion(as_system(sys, noise, "displacement_covariance"), "displacement")
    return PointingMetrics(motion, exposure).displacement.copy()


@as_motion.register
def _from_result(result: PointingMetrics, noise: ArrayLike | None = None) -> Motion:
    """A result stands for its motion, so that a budget's total can be verified at any exposure."""
    return as_motion(result._motion, noise)
