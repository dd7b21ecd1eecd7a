"""Limits on the metrics and on image quality."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..checks import choice, fraction, positions, positive, positives
from ..imaging import PARTS, blurs_of
from ..motions import Measurement, Motion
from ..windows import metric_named

Outputs = Sequence[str | int] | str | int | None


class Judgement(NamedTuple):
    """A requirement held against a motion. The arrays are ``[exposure, row]``.

    The limit is kept where `margin` is not negative, which is where `ratio` is at most 1.
    """

    title: str
    exposure: np.ndarray
    rows: list[str]
    value: np.ndarray
    limit: float
    margin: np.ndarray
    ratio: np.ndarray


def _row_name(motion: Motion, axes: list[int]) -> str:
    return ", ".join(motion.output_labels[axis] for axis in axes)


class _Limit:
    """What the two kinds of requirement share."""

    outputs: Outputs
    exposure: float | Sequence[float]

    def _settle(self, exposure: ArrayLike, **fields: object) -> None:
        """Replace the fields by checked values that cannot change."""
        times, outputs = positives(exposure, "exposure"), self.outputs
        fields["exposure"] = tuple(times.tolist()) if times.ndim else float(times)
        if outputs is not None:
            fields["outputs"] = (
                tuple(outputs) if isinstance(outputs, Iterable) and not isinstance(outputs, str) else (outputs,)
            )
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def judge(self, motion: Motion, exposure: np.ndarray | None = None) -> Judgement:
        """Hold a motion against the limit, at the requirement's own exposures or at others.

        :meta private:
        """
        axes = positions(motion.output_labels if self.outputs is None else self.outputs, motion.output_labels, "output")
        return self._judge(Measurement(motion, np.array(self.exposure if exposure is None else exposure)), axes)

    def _judge(self, measured: Measurement, axes: list[int]) -> Judgement:
        raise NotImplementedError


@dataclass(frozen=True)
class Requirement(_Limit):
    """An upper limit on a metric. A mean counts, so that a bias or a steady drift does not pass unseen.

    Parameters
    ----------
    metric : str
        A metric's name, or its ECSS name: APE, MPE, RPE, PDE or PRE.
    limit : float
        In the motion's own unit, not its square.
    exposure : float or sequence of float
        In seconds.
    confidence : float, optional
        Without it, the limit is on the RMS. With it, the limit is on the bound that holds with this probability, at a
        random instant of a random exposure.
    radial : bool
        Limit the length of the outputs' joint error, in place of each output's.
    separation : float, optional
        For stability, in seconds.
    outputs : sequence of str or int, optional
        By default all.

    Examples
    --------
    >>> limit = cp.Requirement("APE", 2.2, 0.1, confidence=0.9973)
    >>> print(cp.verify(cp.examples.first_order(), limit)[["value", "margin", "passed"]].round(3))
       value  margin  passed
    0  2.121   0.079    True
    """

    metric: str
    limit: float
    exposure: float | Sequence[float]
    _: KW_ONLY
    confidence: float | None = None
    radial: bool = False
    separation: float | None = None
    outputs: Outputs = None

    def __post_init__(self) -> None:
        metric_named(self.metric, self.separation)
        confidence = None if self.confidence is None else fraction(self.confidence, "confidence")
        self._settle(
            self.exposure, limit=positive(self.limit, "limit"), confidence=confidence, radial=bool(self.radial)
        )

    def _title(self) -> str:
        apart = f" {self.separation:g} s apart" if self.separation else ""
        level = f"at {100 * self.confidence:g} %" if self.confidence else "RMS"
        return f"{self.metric}{apart}{' radial' * self.radial} {level}"

    def _judge(self, measured: Measurement, axes: list[int]) -> Judgement:
        metric, groups = metric_named(self.metric, self.separation), [axes] if self.radial else [[i] for i in axes]
        if self.confidence:
            value = np.transpose([measured.bounds(metric, group, self.confidence, centred=False) for group in groups])
        else:
            square = measured.mean_square(metric)
            value = np.sqrt(np.transpose([square[:, group].sum(1) for group in groups]))
        rows, limit = [_row_name(measured.motion, group) for group in groups], self.limit
        return Judgement(self._title(), measured.exposure, rows, value, limit, limit - value, value / limit)


@dataclass(frozen=True)
class MTFRequirement(_Limit):
    """A floor on the motion's MTF at one spatial frequency, in the worst direction.

    Parameters
    ----------
    frequency : float
        In cycles per unit of motion.
    minimum : float
        Between 0 and 1.
    exposure : float or sequence of float
        In seconds.
    part : str
        As for `motion_otf`.
    outputs : sequence of str or int, optional
        The one or two outputs that move the image; by default all.

    Examples
    --------
    >>> print(cp.verify(cp.examples.first_order(), cp.MTFRequirement(0.5, 0.9, 0.1))["passed"].all())
    True
    """

    frequency: float
    minimum: float
    exposure: float | Sequence[float]
    _: KW_ONLY
    part: str = "blur"
    outputs: Outputs = None

    def __post_init__(self) -> None:
        choice(self.part, "part", PARTS)
        self._settle(
            self.exposure, frequency=positive(self.frequency, "frequency"), minimum=fraction(self.minimum, "minimum")
        )

    def _judge(self, measured: Measurement, axes: list[int]) -> Judgement:
        blurs, limit = blurs_of(measured, self.part, None, axes), self.minimum
        value = np.array([[blur.extreme(self.frequency, worst=True)[1]] for blur in blurs])
        title, rows = f"{self.part} MTF at {self.frequency:g}", [_row_name(measured.motion, axes)]
        return Judgement(title, measured.exposure, rows, value, limit, value - limit, limit / np.maximum(value, 1e-300))


AnyRequirement = Requirement | MTFRequirement
