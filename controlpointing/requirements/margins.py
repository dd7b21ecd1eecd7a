"""Limits on a loop's margins."""

from dataclasses import dataclass

import numpy as np

from ..checks import choice, positive
from ..errors import PointingError
from ..loops import MARGIN_HEADINGS, PointingLoop
from ..motions import Motion
from ..units import as_unit, in_given_unit, ratio
from .limits import Judgement

_COLUMNS = {
    "phase": "phase_margin",
    "gain": "gain_margin",
    "disk": "disk_margin",
    "peak_sensitivity": "peak_sensitivity",
}


@dataclass(frozen=True, kw_only=True)
class MarginRequirement:
    """Limits on the margins of the loop behind a `LoopMotion`. An unstable loop fails them all.

    Parameters
    ----------
    phase : float, optional
        The least phase margin of each loop, in degrees.
    gain : float, optional
        The least gain margin of each loop, as a factor up or down: 2 for 6 dB.
    disk : float, optional
        The least disk margin, for all the loops at once.
    peak_sensitivity : float, optional
        The most that any loop's sensitivity may reach, as a factor.
    side : {"input", "output"}
        Where the loops are broken, as for `PointingLoop.margins`.

    Examples
    --------
    >>> motion = cp.PointingLoop(control.tf(1, [1, 0]), 0.5, delay=1).motion(torque=1)
    >>> print(cp.verify(motion, cp.MarginRequirement(phase=60, gain=2))["value"].round(2).tolist())
    [61.35, 3.14]
    """

    phase: float | None = None
    gain: float | None = None
    disk: float | None = None
    peak_sensitivity: float | None = None
    side: str = "input"

    def __post_init__(self) -> None:
        choice(self.side, "side", ("input", "output"))
        if not self._limits():
            raise PointingError("A MarginRequirement needs a limit. Give phase=, gain=, disk= or peak_sensitivity=.")
        for name, given in self._limits().items():
            plain = in_given_unit(given, name, as_unit("deg")) if name == "phase" else ratio(given, name)
            object.__setattr__(self, name, positive(plain, name))

    def _limits(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in _COLUMNS if getattr(self, name) is not None}

    def _values(self, loop: PointingLoop) -> dict[str, dict[str, float]]:
        """For each kind of limit, each loop's value."""
        found = {"disk": {"all": loop.disk_margins(self.side)["disk_margin"].iloc[-1]}} if self.disk else {}
        if set(self._limits()) - {"disk"}:
            table = loop.margins(self.side)
            gain, peak = np.maximum(table["gain_margin"], 1 / table["gain_margin"]), table["peak_sensitivity"]
            if loop.feedback.instability:
                table["phase_margin"], gain[:], peak[:] = -abs(table["phase_margin"]), 0, np.inf
            found |= {"phase": dict(table["phase_margin"]), "gain": dict(gain), "peak_sensitivity": dict(peak)}
        return found

    def judge(self, motion: Motion) -> Judgement:
        """A row for each limit and loop, with no exposure.

        :meta private:
        """
        loops = {id(loop): (name, loop) for name, loop in motion.loops().items()}
        if not loops:
            raise PointingError("A MarginRequirement needs a loop, and this motion has none. Pass loop.motion(...).")
        rows = [
            (
                kind,
                f"{source} {label}" if len(loops) > 1 else label,
                value,
                max(limit, 1 / limit) if kind == "gain" else limit,
            )
            for source, values in ((name, self._values(loop)) for name, loop in loops.values())
            for kind, limit in self._limits().items()
            for label, value in values[kind].items()
        ]
        kinds, labels, value, limit = map(np.array, zip(*rows, strict=True))
        upper, count = kinds == "peak_sensitivity", len(rows)
        with np.errstate(divide="ignore"):
            ratios = np.where(upper, value / limit, limit / np.maximum(value, 0))
        margin, exposure = np.where(upper, limit - value, value - limit), np.full((1, count), np.nan)
        titles, nothing = [MARGIN_HEADINGS[_COLUMNS[kind]] for kind in kinds], [list[int]()] * count
        return Judgement(
            titles, exposure, labels.tolist(), nothing, [None] * count, value[None], limit, margin[None], ratios[None]
        )
