"""The blocks of a loop, in the order in which a signal goes round."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from math import ceil, floor
from typing import NamedTuple, cast

import numpy as np

from ..spectral import REACH, Piecewise
from .bands import Bands, base_edges, folded
from .responses import Response, spread_out
from .twins import roughened, shaken, solved, times


class Stages(NamedTuple):
    """Twins of each block's response. The input of each is the output of the one before."""

    controller: np.ndarray
    #: The delay and, under a clock, the hold.
    drive: np.ndarray
    actuator: np.ndarray
    plant: np.ndarray
    sensor: np.ndarray

    def around(self, start: int) -> list[np.ndarray]:
        """The stages from one on, with the plant cut down to what the loop commands and measures."""
        stages = list(self._replace(plant=self.plant[..., : self.sensor.shape[-1], : self.actuator.shape[-2]]))
        return stages[start:] + stages[:start]


def chained(stages: Sequence[np.ndarray]) -> np.ndarray:
    """Some stages in series."""
    return reduce(lambda product, stage: times(stage, product), stages)


CONTROLLER, DRIVE, ACTUATOR, PLANT, SENSOR = range(5)


@dataclass
class Ring:
    """A loop whose `sensor` includes the sign of the feedback.

    The plant's first inputs are those commanded, and its first outputs those measured. With a `clock`, the controller
    alone is discrete, with that period. With `dt`, every block is.
    """

    controller: Response
    actuator: Response
    plant: Response
    sensor: Response
    delay: float = 0
    clock: float | None = None
    dt: float | None = None

    def __post_init__(self) -> None:
        blocks = self.controller, self.actuator, self.plant, self.sensor
        self.poles = spread_out(np.concatenate([block.poles for block in blocks]))
        self.unstable = np.concatenate([block.unstable for block in blocks])
        self.knots = np.concatenate([block.knots for block in blocks])
        self.period = self.clock or self.dt
        rates = [abs(self.poles), self.knots, np.array([1 / time for time in (self.delay, self.period) if time])]
        self.rates = found if (found := np.setdiff1d(np.concatenate(rates), 0)).size else np.ones(1)

    def hold(self, omega: np.ndarray) -> np.ndarray:
        """The response of the delay and of any hold, ``[omega, 1, 1]``."""
        held = -np.expm1(-1j * folded(omega, self.clock) * self.clock) / (1j * omega * self.clock) if self.clock else 1
        return (held * np.exp(-1j * omega * self.delay))[:, None, None]

    def opened(self, omega: np.ndarray, plant: Response | None = None) -> list[np.ndarray]:
        """The actuator, the plant and the sensor. Another `plant` may have more inputs and outputs."""
        blocks = self.actuator, plant or self.plant, self.sensor
        return [shaken(block(omega), seed) for seed, block in enumerate(blocks, ACTUATOR)]

    def stages(self, omega: np.ndarray, plant: Response | None = None) -> Stages:
        """The loop as a sinusoid sees it at its own frequency, which under a clock is below the Nyquist frequency.

        Its aliases go round too, and come back through the sampler: they make a small loop about the controller.
        """
        K, eye = shaken(self.controller(omega), CONTROLLER), np.eye(len(self.controller.D))
        drive = solved(eye - times(K, self._aliases(omega)), eye) if self.clock else eye[None, None]
        return Stages(K, drive * self.hold(omega), *self.opened(omega, plant))

    def at_infinity(self, plant: Response | None = None) -> Stages:
        """The feedthroughs, with no delay."""
        K, actuator, own, sensor = (one.D for one in (self.controller, self.actuator, plant or self.plant, self.sensor))
        return Stages(*(D[None, None] + 0j for D in (K, np.eye(len(K)), actuator, own, sensor)))

    def gain(self, omega: np.ndarray, side: str = "input") -> np.ndarray:
        """Twins of L, with the loop broken at the plant's "input" or "output"; under a clock, at the controller's."""
        if not self.clock:
            return -chained(self.stages(omega).around(PLANT if side == "input" else SENSOR))
        K, sampled = shaken(self.controller(omega), CONTROLLER), self._measured(omega) * self.hold(omega)
        sampled += self._aliases(omega)
        return -times(K, sampled) if side == "input" else -times(sampled, K)

    def final_gain(self, side: str = "input") -> np.ndarray:
        """L at infinite frequency, but for the delay."""
        return -chained(self.at_infinity().around(PLANT if side == "input" else SENSOR))[0, 0]

    def _measured(self, omega: np.ndarray) -> np.ndarray:
        """From the command to the controller's input."""
        actuator, plant, sensor = self.opened(omega)
        return chained([actuator, plant[..., : sensor.shape[-1], : actuator.shape[-2]], sensor])

    @cached_property
    def _feedthrough(self) -> np.ndarray:
        return chained(self.at_infinity().around(ACTUATOR)[:3])[0, 0]

    @cached_property
    def _alias_sum(self) -> Piecewise:
        period = cast(float, self.clock)
        edges = base_edges(period, np.inf, self.poles, self.knots)
        bands = Bands(period, edges, self.poles, self.knots, REACH * self.rates[-1])
        omega = bands.panels.omega
        terms = (self._measured(omega.ravel()) - self._feedthrough) / (1j * period * omega.reshape(-1, 1, 1))
        terms = roughened(terms.reshape(2, *omega.shape, *terms.shape[2:]))
        return Piecewise(edges, bands.fold(np.moveaxis(terms, 0, 2), self.delay))

    def _aliases(self, theta: np.ndarray) -> np.ndarray:
        """What the sampler makes of a held command, less the part that comes at the command's own frequency."""
        period, column = cast(float, self.clock), theta[:, None, None]
        step = -np.expm1(-1j * column * period) * np.exp(-1j * column * self.delay)
        # A sample that is taken just as a command arrives sees the new one.
        late = np.exp(-1j * column * period * whole_ticks(self.delay, period)[1])
        return self._alias_sum(theta).swapaxes(0, 1) * step + self._feedthrough * (late - self.hold(theta))


def whole_ticks(delay: float, period: float) -> tuple[int, int]:
    """The counts of ticks below and above a delay, which are equal where it is whole but for rounding."""
    ticks = delay / period
    return floor(ticks + 1e-9), ceil(ticks - 1e-9)
