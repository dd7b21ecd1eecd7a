"""What one case of a sweep leaves behind."""

from typing import Any, NamedTuple

import numpy as np

from ..errors import PointingError, caution, listed
from ..units import Units, conversion, first_stated, fitted


class Outcome(NamedTuple):
    """One case: its variances, ``[metric, exposure, output]``, or the reason why there are none."""

    exposure: np.ndarray
    outputs: list[str]
    values: np.ndarray | None
    error: str | None
    warning: str
    units: Units = None
    #: The worst value over each limit.
    ratios: dict[str, float] | None = None

    def in_unit(self, unit: Any) -> "Outcome":
        """The same case converted to a unit or, if it has none, taken to be in it."""
        if self.values is None:
            return self
        factors, units = conversion(self.units, unit, self.outputs)
        return self._replace(values=self.values * factors**2, units=units)


def in_first_unit(outcomes: dict[int, Outcome]) -> dict[int, Outcome]:
    """The cases in one unit, so that they can be compared. One that cannot be converted is refused."""
    good = {number: one for number, one in sorted(outcomes.items()) if not one.error}
    units, silent = first_stated({number: one.units for number, one in good.items()})
    if units is None:
        return outcomes
    if silent:
        caution(f"No unit is stated in case {listed(silent)}, which is taken to be in that of the others. Pass unit=.")
    for number, one in good.items():
        try:
            good[number] = one.in_unit(fitted(units, len(one.outputs)))
        except PointingError as refusal:
            good[number] = Outcome(one.exposure, [], None, str(refusal), "")
    return outcomes | good
