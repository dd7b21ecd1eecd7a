"""Limits on the metrics and on image quality."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import Outputs, choice, fraction, output_positions
from ..engine import INTERPRETATIONS, RULES, error_sizes
from ..errors import PointingError, caution, gathered_cautions
from ..imaging import PARTS, blurs_of, image_unit
from ..motions import Confidence, Measurement, Motion, error_shape, motion_in, readings, units_of
from ..plots import AxesLike, Tail, plot_tails, with_unit
from ..units import SECOND, Amount, Unit, cycles_per, deferred, exposures, in_given_unit, ratio, shared_unit, time_span
from ..windows import Metric, metric_named


class Judgement(NamedTuple):
    """A requirement held against a motion. The arrays are ``[exposure, row]``.

    The limit is kept where `margin` is not negative, which is where `ratio` is at most 1.
    """

    #: One for all the rows, or one for each.
    title: str | list[str]
    exposure: np.ndarray
    rows: list[str]
    #: The positions of each row's outputs, and the unit of its value and limit.
    axes: list[list[int]]
    units: list[Unit | None]
    value: np.ndarray
    limit: np.ndarray
    margin: np.ndarray
    ratio: np.ndarray
    #: For a confidence: how it is meant, and how each value was found.
    meaning: dict[str, str] = {}
    method: np.ndarray | None = None


def _worst(several: list[Judgement]) -> Judgement:
    """Entry by entry, the one with the least margin, at the exposure at which it was found."""
    worst = np.argmin([one.margin for one in several], 0)[None]
    fields = {
        name: np.array([getattr(one, name) for one in several]) for name in ("exposure", "value", "margin", "ratio")
    }
    return several[0]._replace(**{name: np.take_along_axis(each, worst, 0)[0] for name, each in fields.items()})


def _warn_if_too_close(title: str, confidence: float, ratios: np.ndarray, methods: np.ndarray) -> None:
    """A sampled quantile scatters more, the fewer of the samples lie beyond it."""
    scatter = min(6e-4 / np.sqrt(1 - confidence), 0.2)
    if any(
        "sampled" in method and abs(ratio - 1) < scatter
        for ratio, method in zip(ratios.flat, methods.flat, strict=True)
    ):
        caution(
            f"The bound on {title} is sampled, and may be off by {scatter:.1%}, which is more than its distance from "
            "the limit. Take the verdict as open, and seek more margin."
        )


def _fraction(value: float, name: str) -> float:
    return fraction(ratio(value, name), name)


def _row_name(motion: Motion, axes: list[int]) -> str:
    return ", ".join(motion.output_labels[axis] for axis in axes)


class _Limit:
    """What the two kinds of requirement share."""

    outputs: Outputs
    exposure: float | Sequence[float]

    def _settle(self, exposure: ArrayLike, **fields: object) -> None:
        """Replace the fields by checked values that cannot change."""
        times, outputs = exposures(exposure), self.outputs
        fields["exposure"] = tuple(times.tolist()) if times.ndim else float(times)
        if outputs is not None:
            fields["outputs"] = (
                tuple(outputs) if isinstance(outputs, Iterable) and not isinstance(outputs, str) else (outputs,)
            )
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def judge(self, motion: Motion, exposure: np.ndarray | None = None) -> Judgement:
        """Hold a motion against the limit, at the requirement's own exposures or at others.

        A time between the ticks of a sampled motion is judged on both sides, and the worse counts.

        :meta private:
        """
        axes = output_positions(self.outputs, motion.output_labels)
        asked, found = np.array(self.exposure if exposure is None else exposure).reshape(-1), []
        with gathered_cautions() as messages:
            for reading in readings(motion, asked, self._metric()):
                judged = self._judge(Measurement(reading.motion, reading.exposure), reading.metric, axes)
                found.append(judged._replace(exposure=np.broadcast_to(reading.reported[:, None], judged.value.shape)))
        for message in dict.fromkeys(messages):
            caution(message)
        return _worst(found)

    def _metric(self) -> Metric:
        raise NotImplementedError

    def _judge(self, measured: Measurement, metric: Metric, axes: list[int]) -> Judgement:
        raise NotImplementedError


@dataclass(frozen=True)
class Requirement(_Limit):
    """An upper limit on a metric. A mean counts, so that a bias or a steady drift does not pass unseen.

    Parameters
    ----------
    metric : str
        A metric's name, or its ECSS name: APE, MPE, RPE, PDE or PRE.
    limit : float or quantity
        In the motion's own unit, not its square. A quantity is converted to that unit, so the motion must have one.
    exposure : float or sequence of float
        In seconds. Between the ticks of a sampled motion, it is judged at both neighbouring counts and the worse is
        reported; so is a separation. Accuracy takes any exposure.
    confidence : float, optional
        Without it, the limit is on the RMS. With it, the limit is on the bound that holds with this probability.
    radial : bool
        Limit the length of the outputs' joint error, in place of each output's.
    separation : float, optional
        For stability, in seconds.
    outputs : sequence of str or int, optional
        By default all.
    interpretation : {"mixed", "temporal", "ensemble"}
        What the probability is over: time and the ensemble of systems together; time, for the worst member; or the
        members, each at its worst instant.
    rule : {"exact", "simplified"}
        The second is the sum of ECSS-E-ST-60-10C: the size of the mean, plus a Gaussian's number of deviations.

    Examples
    --------
    >>> limit = cp.Requirement("APE", 2.2, 0.1, confidence=0.9973)
    >>> print(cp.verify(cp.examples.first_order(), limit)[["value", "margin", "passed"]].round(3))
       value  margin  passed
    0  2.121   0.079    True
    """

    metric: str
    limit: float | Amount
    exposure: float | Sequence[float]
    _: KW_ONLY
    confidence: float | None = None
    radial: bool = False
    separation: float | None = None
    outputs: Outputs = None
    interpretation: str = "mixed"
    rule: str = "exact"

    def __post_init__(self) -> None:
        self._metric()
        meant = choice(self.interpretation, "interpretation", INTERPRETATIONS), choice(self.rule, "rule", RULES)
        if self.confidence is None and meant != ("mixed", "exact"):
            raise PointingError("An interpretation or a rule says how a confidence is meant. Pass confidence= too.")
        self._settle(
            self.exposure,
            limit=deferred(self.limit, "limit"),
            confidence=None if self.confidence is None else _fraction(self.confidence, "confidence"),
            radial=bool(self.radial),
            separation=None if self.separation is None else time_span(self.separation, "separation"),
        )

    def _metric(self) -> Metric:
        return metric_named(self.metric, self.separation)

    @property
    def title(self) -> str:
        """Its name in a table.

        :meta private:
        """
        apart = f" {self.separation:g} s apart" if self.separation else ""
        level = f"at {100 * self.confidence:g} %" if self.confidence else "RMS"
        unusual = "".join(f", {word}" for word in (self.interpretation, self.rule) if word not in ("mixed", "exact"))
        return f"{self.metric}{apart}{' radial' * self.radial} {level}{unusual}"

    def rows(self, motion: Motion) -> tuple[list[list[int]], list[Unit | None], np.ndarray]:
        """The outputs that each row joins, their unit, and the limit in it.

        :meta private:
        """
        names, own = motion.output_labels, units_of(motion) or (None,) * len(motion.output_labels)
        axes = output_positions(self.outputs, names)
        groups = [axes] if self.radial else [[i] for i in axes]
        units = [shared_unit([own[i] for i in group], [names[i] for i in group], "A radial limit") for group in groups]
        units = [unit and unit.times(SECOND, -1) for unit in units] if self._metric().name == "smear_rate" else units
        titles = [f"The limit on {_row_name(motion, group)}" for group in groups]
        return groups, units, np.array([in_given_unit(self.limit, *each) for each in zip(titles, units, strict=True)])

    def _judge(self, measured: Measurement, metric: Metric, axes: list[int]) -> Judgement:
        (groups, units, limit), meaning, method = self.rows(measured.motion), {}, None
        for term in measured.motion.distribution(metric, measured.asked[0]):
            term.require()
        if self.confidence:
            meaning = {"interpretation": self.interpretation, "rule": self.rule}
            bounds = [
                measured.bounds(metric, group, Confidence(self.confidence, self.interpretation, self.rule))
                for group in groups
            ]
            value, method = np.array(bounds, object).T
            value = value.astype(float)
            _warn_if_too_close(self.title, self.confidence, value / limit, method)
        else:
            square = measured.mean_square(metric)
            value = np.sqrt(np.transpose([square[:, group].sum(1) for group in groups]))
        rows = [_row_name(measured.motion, group) for group in groups]
        return Judgement(
            self.title,
            measured.exposure,
            rows,
            groups,
            units,
            value,
            limit,
            limit - value,
            value / limit,
            meaning,
            method,
        )

    def plot(
        self, motion: object, *, noise: ArrayLike | None = None, unit: Any = None, ax: AxesLike = None
    ) -> ct.ControlPlot:
        """Draw the distribution of a motion's error, with the limit and the value that is held against it.

        There is a panel for each exposure and output. The curve is the chance of exceeding each size, in this
        requirement's interpretation. The other arguments are those of `verify`.
        """
        moving, chance, panels = motion_in(motion, noise, unit), self.confidence or 0.5, []
        judged = self.judge(moving)
        if not np.isfinite(judged.value).all():
            raise PointingError(
                f"The {self.metric} is unbounded, so it has no distribution. Mend that, as the warning says."
            )
        for k, i in np.ndindex(judged.value.shape):
            T = max(float(judged.exposure[k, i]), moving.time_scales().shortest)
            shape, instants = error_shape(moving.distribution(self._metric(), T), judged.axes[i])
            sizes = error_sizes(shape, instants, chance, self.interpretation, 1 << 17)
            title = f"{judged.rows[i]}, exposure {judged.exposure[k, i]:g} s"
            label = with_unit(f"size of {self.metric}", judged.units[i])
            panels.append(Tail(title, label, sizes, float(judged.value[k, i]), float(judged.limit[i])))
        return plot_tails(panels, self.title, self.confidence, ax)


@dataclass(frozen=True)
class MTFRequirement(_Limit):
    """A floor on the motion's MTF at one spatial frequency, in the worst direction.

    Parameters
    ----------
    frequency : float or quantity
        In cycles per unit of motion. A quantity is converted, so the motion must have a unit.
    minimum : float
        Between 0 and 1.
    exposure : float or sequence of float
        In seconds, as for `Requirement`.
    part : str
        As for `motion_otf`.
    outputs : sequence of str or int, optional
        The one or two outputs that move the image; by default all.

    Examples
    --------
    >>> print(cp.verify(cp.examples.first_order(), cp.MTFRequirement(0.5, 0.9, 0.1))["passed"].all())
    True
    """

    frequency: float | Amount
    minimum: float
    exposure: float | Sequence[float]
    _: KW_ONLY
    part: str = "blur"
    outputs: Outputs = None

    def __post_init__(self) -> None:
        choice(self.part, "part", PARTS)
        frequency, minimum = deferred(self.frequency, "frequency"), _fraction(self.minimum, "minimum")
        self._settle(self.exposure, frequency=frequency, minimum=minimum)

    def _metric(self) -> Metric:
        return metric_named(PARTS[self.part])

    def _judge(self, measured: Measurement, metric: Metric, axes: list[int]) -> Judgement:
        frequency = float(cycles_per(self.frequency, "frequency", image_unit(measured, axes)))
        blurs, limit = blurs_of(measured, self.part, None, axes), np.array([self.minimum])
        value = np.array([[blur.extreme(frequency, worst=True)[1]] for blur in blurs])
        ratio = limit / np.maximum(value, 1e-300)
        title, rows = f"{self.part} MTF at {self.frequency:g}", [_row_name(measured.motion, axes)]
        return Judgement(title, measured.exposure, rows, [axes], [None], value, limit, value - limit, ratio)
