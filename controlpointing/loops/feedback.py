"""A loop once it is closed: its state-space model, its responses, and whether it is stable."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..engine import LinearSystem, Response, Ring, Scan, decay, spectral_radius, uncoupled_parts
from ..errors import PointingError, UnstableSystemError, caution
from .blocks import response_of, scaled_rows
from .closing import ALGEBRAIC, Wired, closed_loop, open_loop
from .layout import Layout


class Feedback:
    """Each answer is worked out when it is first needed."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self._plants = layout, dict[tuple, Response]()
        # An algebraic loop is refused at once.
        self._wired = closed_loop(open_loop(layout), layout.sign) if layout.is_plain else None

    def __getstate__(self) -> dict[str, Any]:
        return {"layout": self.layout, "_wired": self._wired, "_plants": {}}

    @property
    def wired(self) -> Wired:
        """The closed loop in state space."""
        if cause := self.layout.without_states:
            raise PointingError(
                f"A loop with {cause} has no exact state-space model. Use loop.motion(...), which takes the same "
                "sources and goes wherever a system does."
            )
        self._wired = self._wired or closed_loop(open_loop(self.layout), self.layout.sign)
        return self._wired

    def plant_response(self, rows: np.ndarray, columns: np.ndarray) -> Response:
        if (key := (tuple(rows), tuple(columns))) not in self._plants:
            self._plants[key] = self.layout.plant.response(rows, columns, self.layout.dt)
        return self._plants[key]

    @cached_property
    def ring(self) -> Ring:
        layout, dt = self.layout, self.layout.dt
        sensor = scaled_rows(layout.sign * np.eye(len(layout.sensor.D)), layout.sensor)
        controller = response_of(layout.controller, layout.clock or dt)
        plant = self.plant_response(layout.measured, layout.commanded)
        ring = Ring(
            controller, response_of(layout.actuator, dt), plant, response_of(sensor, dt), layout.delay, layout.clock, dt
        )
        if not layout.delay and abs(1 + np.linalg.eigvals(ring.final_gain())).min() < 1e-14:
            raise PointingError(ALGEBRAIC)
        return ring

    @cached_property
    def scan(self) -> Scan:
        table = self.layout.plant.table
        if len(table) and table[-1] * (self.ring.period or 0) < 0.999 * np.pi:
            gain = spectral_radius(self.ring.gain(table[-1:])[0]).item()
            if gain >= 1:
                raise PointingError(
                    f"The plant's data end at {table[-1]:g} rad/s, where the loop's gain is still {gain:.3g}, so its "
                    "stability is unknown. Measure the plant beyond the crossover, or lower the gain."
                )
        return Scan(self.ring)

    def shown_frequencies(self) -> np.ndarray:
        """Those that resolve the sensitivity, from well below the loop's rates to well above them."""
        omega, rates = self.scan.panels.omega.ravel(), np.append(self.ring.rates, abs(self.scan.rates))
        table = self.layout.plant.table
        low, high = table[[0, -1]] if len(table) else (rates.min() / 1e3, 1e3 * rates.max())
        return np.unique(np.append(omega[(low < omega) & (omega < high)], table))

    @cached_property
    def instability(self) -> "Instability | None":
        """By the closed loop's poles where they are to hand, and otherwise by the winding of det(I + L)."""
        if not self.layout.is_plain:
            return self._by_winding()
        A, B, C, D, dt, *_ = self.wired.transfer(["reference"], "measured")
        try:
            LinearSystem(uncoupled_parts(A, B, C), D, dt)
        except UnstableSystemError as refusal:
            poles = np.array(refusal.poles, complex)
            return Instability(str(refusal), bool((-decay(poles, bool(dt)) > 1e-9 * abs(poles)).any()))
        return None

    def _by_winding(self) -> "Instability | None":
        (count, omega), layout = self.scan.winding, self.layout
        if count < 0.5:
            return None
        lags = [f"the delay of {layout.delay:g} s"] * bool(layout.delay)
        lags += [f"the controller's period of {layout.clock or 0:g} s"] * bool(layout.clock)
        remedy = f"Lower the gain, add lead{', or shorten ' * bool(lags)}{' or '.join(lags)}, and check the sign."
        if np.isinf(count):
            cause = "is unstable, since its gain stays at 1 or more however high the frequency, behind a delay"
        elif np.isnan(count):
            cause = f"has an undamped pole at {omega:.4g} rad/s"
        else:
            cause = f"has {count:.0f} unstable pole(s), and comes nearest to -1 at {omega:.4g} rad/s"
        return Instability(f"The closed loop {cause}, so its motion has no steady state. {remedy}", not np.isnan(count))

    def require_stable(self) -> None:
        if self.instability:
            raise UnstableSystemError(self.instability.message)
        self.warn_of_data()

    def warn_of_data(self) -> None:
        """Stability was judged for a plant with no unstable poles, whose table goes on as it ends."""
        if not len(table := self.layout.plant.table):
            return
        count = self.scan.winding.unstable
        if count < -0.25 or abs(count - np.round(count)) > 0.25:
            caution(
                f"The loop's stability is in doubt: the plant's data give it {count:.1f} unstable poles, if the plant "
                "has none of its own. Measure down to where the phase has settled, or fit a model to the data."
            )
        elif table[0] and self._crosses_below(table[0]):
            caution(
                f"The loop's gain crosses 1 below {table[0]:g} rad/s, where the plant's data begin, so its stability "
                "and margins rest on extrapolation. Measure the plant at lower frequencies."
            )

    def _crosses_below(self, start: float) -> bool:
        gains = abs(np.linalg.eigvals(self.ring.gain(start * np.array([1, 1e-4]))[0]))
        return bool(np.ptp((gains > 1).sum(1)))


class Instability(NamedTuple):
    """Why a loop has no steady state, and whether its motion grows or is merely undamped."""

    message: str
    grows: bool
