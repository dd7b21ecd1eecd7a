"""Limits on the metrics and on image quality, and checking a motion against them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..checks import choice, fraction, positions, positive, positives
from ..engine.estimate import variances
from ..errors import PointingError
from ..imaging.parts import PARTS, blurs_of
from ..metrics import PointingMetrics
from ..motions import Motion, as_motion
from ..windows import metric_named

if TYPE_CHECKING:
    import pandas as pd

Outputs = Sequence[str | int] | str | int | None


class Values(NamedTuple):
    """What a requirement limits, ``[exposure, row]``, with a name for each row."""

    exposure: np.ndarray
    rows: list[str]
    value: np.ndarray


class _Limit:
    """What the two kinds of requirement share."""

    outputs: Outputs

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

    def _axes(self, motion: Motion) -> list[int]:
        return positions(motion.output_labels if self.outputs is None else self.outputs, motion.output_labels, "output")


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

    def _name(self) -> str:
        apart = f" {self.separation:g} s apart" if self.separation else ""
        level = f"at {100 * self.confidence:g} %" if self.confidence else "RMS"
        return f"{self.metric}{apart}{' radial' * self.radial} {level}"

    def _values(self, motion: Motion, exposure: ArrayLike) -> Values:
        result, metric, axes = (
            PointingMetrics(motion, exposure),
            metric_named(self.metric, self.separation),
            self._axes(motion),
        )
        groups = [axes] if self.radial else [[axis] for axis in axes]
        if self.confidence:
            columns = [result._bounds(metric, group, self.confidence, centred=False) for group in groups]
        else:
            square = np.maximum(variances(result._covariance(metric)) + motion._steady_square(metric, result._asked), 0)
            columns = [np.sqrt(square[:, group].sum(1)) for group in groups]
        rows = [", ".join(motion.output_labels[axis] for axis in group) for group in groups]
        return Values(np.ravel(result.exposure), rows, np.transpose(columns))

    def _judge(self, value: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The limit, the margin, and a ratio that is at most 1 where the limit is kept."""
        return self.limit, self.limit - value, value / self.limit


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

    def _name(self) -> str:
        return f"{self.part} MTF at {self.frequency:g}"

    def _values(self, motion: Motion, exposure: ArrayLike) -> Values:
        result, axes = PointingMetrics(motion, exposure), self._axes(motion)
        least = [[blur.extreme(self.frequency, worst=True)[1]] for blur in blurs_of(result, self.part, None, axes)]
        return Values(
            np.ravel(result.exposure), [", ".join(motion.output_labels[axis] for axis in axes)], np.array(least)
        )

    def _judge(self, value: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        return self.minimum, value - self.minimum, self.minimum / np.maximum(value, 1e-300)


AnyRequirement = Requirement | MTFRequirement


def listed_entries(entries: object) -> list[Any]:
    """One entry, a sequence of them or a dict of them, as a list."""
    entries = entries.values() if isinstance(entries, Mapping) else entries
    return list(entries) if isinstance(entries, Iterable) and not isinstance(entries, str) else [entries]


def as_requirements(requirements: object, name: str) -> list[AnyRequirement]:
    """Check that there are requirements, and nothing else."""
    found = listed_entries(requirements)
    if not found or not all(isinstance(one, AnyRequirement) for one in found):
        raise PointingError(f"{name} must hold one or more Requirement or MTFRequirement objects, and nothing else.")
    return found


def verdicts(motion: Motion, requirement: AnyRequirement, name: object = None) -> list[dict[str, Any]]:
    """The rows of `verify` for one requirement."""
    exposure, rows, value = requirement._values(motion, requirement.exposure)
    limit, margin, _ = requirement._judge(value)
    heading = {"requirement": requirement._name() if name is None else name}
    return [
        heading
        | {"exposure": exposure[k], "output": rows[i], "value": value[k, i], "limit": limit}
        | {"margin": margin[k, i], "passed": bool(margin[k, i] >= 0)}
        for k, i in np.ndindex(value.shape)
    ]


def verify(motion: object, requirements: object, *, noise: ArrayLike | None = None) -> "pd.DataFrame":
    """Check a motion against requirements, each at its own exposure.

    Parameters
    ----------
    motion : motion, PointingMetrics or Budget
        Anything that `pointing_metrics` takes.
    requirements : Requirement, MTFRequirement, or a sequence or dict of them
        The keys of a dict name the rows.
    noise : array_like, optional
        As for `pointing_metrics`.

    Returns
    -------
    pandas.DataFrame
        A row for each requirement, exposure and output, with `value`, `limit`, `margin` and `passed`. The margin is
        the distance from the value to the limit, in their unit, and is negative where the requirement fails.
    """
    import pandas as pd

    checked, moving = as_requirements(requirements, "requirements"), as_motion(motion, noise)
    names = list(requirements) if isinstance(requirements, Mapping) else [None] * len(checked)
    return pd.DataFrame([row for one, name in zip(checked, names, strict=True) for row in verdicts(moving, one, name)])
