"""`pointing_metrics` and its result."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NoReturn

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from .checks import Outputs, choice, fraction, positions
from .engine import variances
from .errors import keeps_cautions
from .motions import (
    ERROR_LIMIT,
    Confidence,
    Measurement,
    Motion,
    PublishedMotion,
    as_motion,
    as_system,
    chosen_outputs,
    in_unit,
    motion_in,
)
from .plots import METRIC_STYLES, AxesLike, plot_bars, plot_curves, plot_ellipses
from .tables import Table, Tabular, in_rms, squared_note
from .units import exposures, ratio, require_unit
from .windows import BASIC, NAMES, metric_named

if TYPE_CHECKING:
    import pandas as pd


def _covariance(name: str, doc: str) -> property:
    return property(lambda self: self.covariance(name), doc=doc)


class PointingMetrics(Tabular):
    """The covariances of a motion over one or more exposures, as `pointing_metrics` returns them. Immutable.

    Each covariance is ``(p, p)`` for a scalar exposure and ``(k, p, p)`` for a sequence, in the square of the motion's
    unit. An unbounded variance is inf, with NaN in the rest of its row and column. The ECSS names `APE`, `MPE` and
    `RPE` are attributes too, and `PDE` and `PRE` are `stability`.
    """

    __slots__ = ("_measured",)
    _measured: Measurement

    def __init__(self, measured: Measurement) -> None:
        object.__setattr__(self, "_measured", measured)

    def __reduce__(self) -> tuple:
        return type(self), (self._measured,)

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
        return self._measured.shaped(self._measured.exposure)

    @property
    def output_labels(self) -> list[str]:
        """The names of the outputs."""
        return list(self._measured.motion.output_labels)

    @property
    def unit(self) -> Any:
        """The motion's unit as a string, a list of them if the outputs' differ, or None if it has none."""
        return self._measured.unit

    def to(self, unit: Any) -> "PointingMetrics":
        """The same result in another unit, or with a list of them, one for each output."""
        require_unit(self.unit, unit)
        return PointingMetrics(self._measured.in_unit(unit))

    @property
    def mean_displacement(self) -> np.ndarray:
        """The mean of displacement, ``(p,)`` or ``(k, p)``. Records, biases and drifts have one."""
        return self._measured.shaped(self._measured.mean(metric_named("displacement")))

    @property
    def mean_smear(self) -> np.ndarray:
        """The mean of smear, which is the steady drift over one exposure, ``(p,)`` or ``(k, p)``."""
        return self._measured.shaped(self._measured.mean(metric_named("smear")))

    @property
    def relative_error(self) -> np.ndarray:
        """The estimated numerical error at each exposure: the worst entry's, over the root of its two variances.

        It covers the metrics of `to_pandas`, and says nothing of a record's statistical scatter.
        """
        return self._measured.shaped(self._measured.relative_error())

    @property
    def windows(self) -> np.ndarray | None:
        """How many windows of a record were averaged at each exposure; None for other motions."""
        counts = self._measured.window_count()
        return None if counts is None else self._measured.shaped(counts)

    @property
    def measurement(self) -> Measurement:
        """What studies and images compute with.

        :meta private:
        """
        return self._measured

    def covariance(self, metric: str, *, separation: float | None = None) -> np.ndarray:
        """Any metric's covariance, by its name or its ECSS name."""
        return self._measured.shaped(self._measured.covariance(metric_named(metric, separation)))

    def stability(self, separation: float) -> np.ndarray:
        """The covariance of the difference of two displacements whose centres lie `separation` seconds apart.

        The two exposures may overlap. For sampled motion the separation is rounded to whole samples.
        """
        return self.covariance("stability", separation=separation)

    PDE = PRE = stability

    def rms(self, metric: str, *, separation: float | None = None) -> np.ndarray:
        """The root of each output's variance, ``(p,)`` or ``(k, p)``. Means are not included."""
        return self._measured.shaped(np.sqrt(variances(self._measured.covariance(metric_named(metric, separation)))))

    def radius(
        self,
        metric: str,
        probability: float,
        *,
        separation: float | None = None,
        outputs: Sequence[str | int] | None = None,
    ) -> np.ndarray:
        """The radius that holds the outputs jointly, about their mean, with a given probability.

        It is the quantile of the error's length over time and the ensemble, with every source in its own distribution.
        `verify` finds it the same way, and its table names any approximation.

        Parameters
        ----------
        metric : str
            A metric's name or ECSS name.
        probability : float
            Between 0 and 1.
        separation : float, optional
            For stability, in seconds.
        outputs : sequence of str or int, optional
            One to three outputs in one unit; by default all.

        Returns
        -------
        float or ndarray
            One radius for each exposure.
        """
        axes = positions(self.output_labels if outputs is None else outputs, self.output_labels, "output")
        chosen = metric_named(metric, separation)
        probability = fraction(ratio(probability, "The probability"), "The probability")
        bounds = self._measured.bounds(chosen, axes, Confidence(probability, centred=True))
        return self._measured.shaped(np.array([bound.value for bound in bounds]))

    def to_pandas(self, *, rms: bool = False) -> "pd.DataFrame":
        """A row for each exposure and output: `exposure`, `output`, any `unit`, and the variances by metric name.

        With `rms`, their roots stand in their place. Neither includes a mean.
        """
        import pandas as pd

        return pd.DataFrame(in_rms(self._measured.variance_columns(), NAMES, rms))

    def plot(
        self, *, log: bool = False, rms: bool = False, outputs: Outputs = None, ax: AxesLike = None
    ) -> ct.ControlPlot:
        """Draw the variances against exposure, with smear as its share, a twelfth of its covariance.

        A single exposure is drawn as one-sigma ellipses for two or three outputs, and otherwise as bars.

        Parameters
        ----------
        log : bool
            Put the variances on a logarithmic scale.
        rms : bool
            Draw the RMS in place of the variance, with the whole of smear.
        outputs : sequence of str or int, optional
            By default all.
        ax : Axes or sequence of Axes, optional
            One for each panel: each output, or each pair of outputs for ellipses.
        """
        self._measured.compute(BASIC)
        axes, names, units = chosen_outputs(self._measured.motion, outputs)
        blocks = {name: self._measured.covariance(metric_named(name))[:, axes][:, :, axes] for name in METRIC_STYLES}
        diagonals = {name: variances(block) for name, block in blocks.items()}
        if len(self._measured.asked) > 1:
            return plot_curves(self.exposure, diagonals, names, units, "exposure [s]", log, rms, ax)
        [T] = np.ravel(self.exposure)
        if len(axes) in (2, 3):
            return plot_ellipses({name: block[0] for name, block in blocks.items()}, names, units, T, rms, ax)
        return plot_bars({name: values[0] for name, values in diagonals.items()}, names, units, T, log, rms, ax)

    def _table(self, rms: bool = False) -> Table:
        columns = in_rms(self._measured.variance_columns(), NAMES, rms) | self._measured.measured_columns()
        note = "" if rms else squared_note(columns) + "Smear adds a twelfth of its variance to accuracy."
        del columns["smear_rate"]
        if (worst := self.relative_error.max()) > ERROR_LIMIT:
            note += f" These values may be off by {worst:.0e} of their size."
        return Table(f"Pointing {'RMS' if rms else 'variances'} (exposure in seconds)", columns, note)


@keeps_cautions
def pointing_metrics(
    motion: object, exposure: ArrayLike, *, noise: ArrayLike | None = None, method: str = "modal", unit: Any = None
) -> PointingMetrics:
    """Compute the accuracy, displacement, smear and jitter covariances of a motion.

    Parameters
    ----------
    motion : StateSpace, TransferFunction, LoopMotion, ModalModel, Spectrum, Tones, Record, Bias, Drift or dict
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
    unit : str, unit or list, optional
        The unit of the result, such as "urad", or a list with one for each output. Sources that have a unit are
        converted to it, and the others are taken to be in it. By default, the first source's.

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
        If a variance is unbounded, or the estimated relative error passes 1e-6; or if, with no `unit`, some sources
        have a unit and others have none.

    Examples
    --------
    >>> metrics = cp.pointing_metrics(cp.examples.mimo(), 0.3)
    >>> print(metrics.jitter.round(3))
    [[ 3.245  0.403]
     [ 0.403 28.958]]
    """
    exposure = exposures(exposure)
    if choice(method, "method", ("modal", "expm", "lde")) == "modal":
        moving = motion_in(motion, noise, unit)
    else:
        moving = in_unit(PublishedMotion(as_system(motion, noise, f"method={method!r}"), method), unit)
    measured = Measurement(moving, exposure)
    measured.compute(BASIC)
    return PointingMetrics(measured)


def displacement_covariance(
    sys: object, exposure: ArrayLike, *, noise: ArrayLike | None = None, unit: Any = None
) -> np.ndarray:
    """Compute displacement alone, by the paper's smaller exponential, of order 2p + n.

    Parameters
    ----------
    sys : StateSpace, TransferFunction or ModalModel
        Continuous, stable and strictly proper.
    exposure, noise, unit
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
    return PointingMetrics(Measurement(in_unit(motion, unit), exposures(exposure))).displacement.copy()


@as_motion.register
def _from_result(result: PointingMetrics, noise: ArrayLike | None = None) -> Motion:
    """A result stands for its motion, so that a budget's total can be verified at any exposure."""
    return as_motion(result.measurement.motion, noise)
