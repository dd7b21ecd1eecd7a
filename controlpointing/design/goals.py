"""The soft and hard goals of a tuning, held against one design after another."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..checks import numbers
from ..engine import Trial
from ..errors import PointingError, gathered_cautions
from ..motions import Motion, motion_in, units_of
from ..requirements import AnyRequirement, as_requirements, listed_entries, verdict_rows
from ..studies import call
from ..units import Unit, Units, first_unit, in_given_unit

_MOST_EXCESS = 100
#: A cost beyond this is an unbounded metric or an MTF that has underflowed, and shows no way downhill.
_HOPELESS = 600


class Report(NamedTuple):
    rows: list[dict[str, Any]]
    outputs: list[str]
    units: Units


class Goals:
    """The user's design and limits."""

    def __init__(self, build: Callable, soft: object, hard: object, noise: ArrayLike | None, unit: Any) -> None:
        self.build, self.noise, self.unit, self.soft = build, noise, unit, as_requirements(soft, "soft")
        entries = listed_entries(() if hard is None else hard)
        self.names = {
            id(one): name for given in (soft, hard) if isinstance(given, Mapping) for name, one in given.items()
        }
        self.hard = [one for one in entries if isinstance(one, AnyRequirement)]
        self.functions = [one for one in entries if callable(one)]
        if len(self.hard) + len(self.functions) < len(entries):
            raise PointingError("Each entry of hard must be a Requirement, or a function of the parameters.")
        #: The motions of the first design and of the best so far, so that reporting them needs no further build.
        self.first: Motion | None = None
        self.best: tuple[tuple[float, float], Motion] | None = None
        self.builds = 0
        self.scales: np.ndarray | None = None
        self.reason = "a soft requirement is unbounded, or its MTF is zero."

    def _slacks(self, parameters: dict) -> list[tuple[np.ndarray, Unit | None]]:
        """The values of each hard function, and any unit that they are in."""
        name = "The value of a hard function"
        given = [call(_by_keyword(function, parameters), parameters) for function in self.functions]
        units = [first_unit(one, name) for one in given]
        found = [in_given_unit(one, name, unit) for one, unit in zip(given, units, strict=True)]
        if any(one is None or np.asarray(one).dtype == bool for one in found):
            raise TypeError(
                "A hard function must return a number that is negative past its limit, such as margin - 45."
            )
        return [(numbers(one, name, finite=False).ravel(), unit) for one, unit in zip(found, units, strict=True)]

    def trial(self, parameters: dict) -> Trial | None:
        """Logarithms of value over limit, which make requirements of any size alike. None if there is no answer."""
        try:
            with gathered_cautions() as messages, np.errstate(all="ignore"):
                self.builds += 1
                motion = motion_in(call(self.build, parameters), self.noise, self.unit)
                self.unit = motion.unit  # A plain limit must mean the same for every design.
                self.first = motion if self.builds == 1 else self.first
                costs, excesses = (_log_ratios(motion, each) for each in (self.soft, self.hard))
                slack = np.concatenate([np.zeros(0), *(values for values, _ in self._slacks(parameters))])
        except PointingError as refusal:
            self.reason = str(refusal)
            return None
        if not (costs < _HOPELESS).all():
            self.reason = " ".join(dict.fromkeys(messages)) or self.reason
            return None
        if self.scales is None:
            self.scales = np.where(np.isfinite(slack) & (slack != 0), abs(slack), 1)
        excesses = np.nan_to_num(np.append(excesses, -np.arcsinh(slack / self.scales)), nan=np.inf)
        trial = Trial(
            np.maximum(costs, -_MOST_EXCESS - abs(costs.max())), np.clip(excesses, -_MOST_EXCESS, _MOST_EXCESS)
        )
        if not self.best or trial.rank < self.best[0]:
            self.best = trial.rank, motion
        return trial

    def report(self, motion: Motion, parameters: dict) -> Report:
        rows = []
        for kind, requirements in (("soft", self.soft), ("hard", self.hard)):
            for one in requirements:
                judged = one.judge(motion)
                verdicts, axes = verdict_rows(judged, self.names.get(id(one))), judged.axes * len(judged.value)
                for row, ratio, own in zip(verdicts, judged.ratio.flat, axes, strict=True):
                    rows.append({"kind": kind, **row, "ratio": float(ratio), "axes": own})
        for number, (function, (slack, unit)) in enumerate(
            zip(self.functions, self._slacks(parameters), strict=True), 1
        ):
            title = getattr(function, "__name__", "<lambda>").replace("<lambda>", f"function {number}")
            name = self.names.get(id(function), title)
            row = {"kind": "hard", "requirement": name, "exposure": np.nan, "output": "", "limit": 0.0, "ratio": np.nan}
            rows += [
                row | {"unit": unit, "value": value, "margin": value, "passed": bool(value >= 0)} for value in slack
            ]
        return Report(rows, motion.output_labels, units_of(motion))


def _log_ratios(motion: Motion, requirements: list[AnyRequirement]) -> np.ndarray:
    ratios = [one.judge(motion).ratio.ravel() for one in requirements]
    return np.log(np.maximum(np.concatenate([np.zeros(0), *ratios]), 1e-300))


def _by_keyword(function: Callable, parameters: dict) -> Callable:
    """A hard function may take all the parameters by keyword, only some of them, or one dict of them all."""
    accepted = inspect.signature(function).parameters.values()
    required = [one.name for one in accepted if one.default is one.empty]
    if any(one.kind == one.VAR_KEYWORD for one in accepted):
        return function
    if len(required) == 1 and required[0] not in parameters:
        return lambda **given: function(given)
    return lambda **given: function(**{one.name: given[one.name] for one in accepted if one.name in given})
