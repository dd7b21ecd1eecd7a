"""Named parameters of any size as one vector of about unit scale."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..checks import holds_quantity, numbers
from ..errors import PointingError, listed
from ..units import first_unit, in_given_unit, quantity_like

#: With no bound, a parameter stays within this factor of its start.
_WIDEST = 1e9


class Parameters:
    """A parameter that keeps its sign moves by factors. One that starts at zero or may cross it moves by steps too.

    Attributes
    ----------
    box : ndarray
        The bounds of the vector, ``[variable, low and high]``. The start is its origin.
    """

    def __init__(self, start: object, bounds: Mapping[str, Any] | None) -> None:
        if not isinstance(start, Mapping) or not start or not all(isinstance(name, str) for name in start):
            raise PointingError("Give the parameters as a dict, from the names that build takes to their values.")
        if bounds is not None and (not isinstance(bounds, Mapping) or set(bounds) - set(start)):
            raise PointingError(f"bounds must be a dict of (low, high) pairs, with keys from {listed(start)}.")
        self.given = dict(start)
        self.start = {
            name: numbers(self._plain(name, value, "start"), f"start[{name!r}]") for name, value in start.items()
        }
        ranges = [self._range(name, (bounds or {}).get(name, (None, None))) for name in start]
        self.first, self.low, self.high = first, low, high = np.hstack(ranges)
        self.names = [name for name, value in self.start.items() for _ in range(value.size)]
        self.entries = [
            name + str(list(index)) * bool(index)
            for name, value in self.start.items()
            for index in np.ndindex(value.shape)
        ]
        self.signed = (
            (first == 0) | (np.isfinite(low) & (low < 0) & (first > 0)) | (np.isfinite(high) & (high > 0) & (first < 0))
        )
        span = np.where(np.isfinite(high - low) & (high > low), (high - low) / 10, 1)
        self.scale = np.where(first == 0, span, first)
        self.shift = np.arcsinh(first / self.scale)
        with np.errstate(divide="ignore"):
            ends = np.array([low, high]) / self.scale
            ends = np.where(self.signed, np.arcsinh(ends) - self.shift, np.log(np.maximum(ends, 0)))
        self.box = np.sort(np.clip(ends, -np.log(_WIDEST), np.log(_WIDEST)), 0).T

    def _plain(self, name: str, value: Any, argument: str) -> Any:
        """A value of a parameter in the unit of its start. Zero and infinity need no unit."""
        unit, label = first_unit(self.given[name], f"start[{name!r}]"), f"{argument}[{name!r}]"
        has_unit = holds_quantity(value)
        if has_unit != bool(unit) and (
            has_unit or np.nan_to_num(numbers(value, label, finite=False), posinf=0, neginf=0).any()
        ):
            raise PointingError(f"Only one of start[{name!r}] and its bound has a unit. Give both one, or neither.")
        return in_given_unit(value, label, unit)

    def _range(self, name: str, bound: Any) -> np.ndarray:
        """The start, the lower bound and the upper bound of each entry of a parameter."""
        start = self.start[name]
        no_pair = PointingError(f"bounds[{name!r}] must be a pair (low, high), with None for no bound.")
        try:
            low, high = bound
        except (TypeError, ValueError):
            raise no_pair from None
        ends = [
            self._plain(name, end, "bounds")
            for end in (-np.inf if low is None else low, np.inf if high is None else high)
        ]
        try:
            found = np.array(
                [np.broadcast_to(numbers(each, name, finite=False), start.shape).ravel() for each in (start, *ends)]
            )
        except ValueError:
            raise no_pair from None
        if not ((found[1] <= found[0]) & (found[0] <= found[2])).all():
            raise PointingError(
                f"start[{name!r}] lies outside its bounds {bound}. Start between the low and the high one."
            )
        return found

    def named(self, x: np.ndarray) -> dict[str, Any]:
        """The parameters at a point: floats, or arrays or quantities where they started as such."""
        flat = np.clip(self.scale * np.where(self.signed, np.sinh(x + self.shift), np.exp(x)), self.low, self.high)
        pieces = np.split(np.where(x == 0, self.first, flat), np.cumsum([one.size for one in self.start.values()])[:-1])
        return {
            name: quantity_like(self.given[name], piece.reshape(one.shape) if one.ndim else piece.item())
            for (name, one), piece in zip(self.start.items(), pieces, strict=True)
        }

    def runaways(self, x: np.ndarray, still_falling: Callable[[np.ndarray, np.ndarray], bool]) -> list[str]:
        """The parameters that have gone a long way towards zero or infinity, with nothing there to stop them."""
        edge, steps = np.log(_WIDEST), np.diag(np.sign(x))
        far = (abs(x) > edge * 2 / 3) & (abs(np.where(x < 0, *self.box.T)) >= edge)
        return list(dict.fromkeys(self.names[i] for i in np.flatnonzero(far) if still_falling(x, steps[i])))
