"""The density of a loop with a discrete controller and a continuous plant, averaged over the phase of the clock.

In the lowest band it is that of the loop as `Ring.stages` gives it, under each source and the source's aliases. In any
other, with G from the sources to the outputs, Y from them to the sampler, and H from the held command to the outputs,

    G G^H + (H q Y G^H exp(-j omega delay) + its adjoint) + H psi H^H

where q leads from the samples to the command's steps, and psi is the spectrum of those steps. G, Y and H are smooth,
while q and psi repeat in every band: these are the products that `Bands` integrates.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple, cast

import numpy as np

from ..estimate import symmetric, variances
from ..spectral import NODES, RULE_ERROR, Panels, Piecewise, Samples, Waves, roughness, wave_rule
from .bands import Bands, base_edges, folded
from .density import PROBES, LoopDensity, low_slopes
from .paths import Paths, Source, closed, opened, side_by_side
from .ring import ACTUATOR, Ring, Stages, chained
from .scan import periods
from .twins import adjoint, estimated, power, roughened, times

#: Entries in the weights that are held at one time: few enough to stay near the cache.
_HELD = 1 << 19
#: Stands for integrators enough to leave no metric finite.
_HOPELESS = 9


class Sampler(NamedTuple):
    """Twins of the loop's answer in the lowest band to what is added at the controller's input, and then its output."""

    #: The plant's outputs and the command.
    signals: np.ndarray
    #: The change of the command from one tick to the next.
    steps: np.ndarray

    @classmethod
    def of(cls, ring: Ring, theta: np.ndarray, stages: Stages, with_command: bool) -> "Sampler":
        commands, errors = ring.controller.D.shape
        entries = [("reference", errors), *[("command", commands)] * with_command]
        signals = side_by_side([closed(stages, entry, np.eye(width)) for entry, width in entries])
        return cls(signals, command_steps(ring, theta, signals))


def command_steps(ring: Ring, theta: np.ndarray, signals: np.ndarray) -> np.ndarray:
    """From the command as it reaches the actuator in the lowest band, its changes from tick to tick."""
    undone = 1j * theta * cast(float, ring.clock) * np.exp(1j * theta * ring.delay)
    return signals[..., -len(ring.controller.D) :, :] * undone[:, None, None]


def from_steps(paths: Paths, omega: np.ndarray, blocks: list[np.ndarray]) -> np.ndarray:
    """H: twins of the outputs for a unit step in the held command, with no delay."""
    signals, _ = opened(blocks, "actuator", np.eye(len(paths.ring.controller.D)))
    return paths.seen(omega, signals) / (1j * omega * cast(float, paths.ring.clock))[:, None, None]


class Product:
    """The integral of left g right^H exp(j omega lag), where g repeats in every band and the others are smooth.

    ``rule(twin, lags)`` gives the weights for g exp(j theta lag) on the base, ``[panel, node, lag, entry]``.
    """

    def __init__(self, bands: Bands, left: np.ndarray, right: np.ndarray, rule: Callable[..., np.ndarray]) -> None:
        kernel = np.einsum("...ia,...jb->...abij", left, right.conj())
        self.bands, self.rule, self.outputs = bands, rule, left.shape[-2]
        self.kernel = roughened(symmetric(kernel).reshape(2, *bands.panels.omega.shape, -1, self.outputs**2))

    def __call__(self, lags: np.ndarray, twin: int = 0) -> np.ndarray:
        """The symmetric part, as the shares of `Waves`."""
        size = NODES * self.kernel.shape[3] * (len(self.kernel[0]) + 2 * len(self.bands.base.low))
        batches = np.array_split(lags, min(1 + len(lags) * size // _HELD, len(lags)))
        found = [self.bands.unfold(self.rule(twin, some), some) @ self.kernel[twin] for some in batches]
        shares = np.moveaxis(np.concatenate(found, 2), 2, 0)
        return shares.reshape(*shares.shape[:3], 1, self.outputs, self.outputs)

    def error(self, lag: float = 0) -> np.ndarray:
        value, error = estimated(np.array([self(np.array([lag]), twin)[0] for twin in (0, 1)]))
        return error + RULE_ERROR * abs(value)


def _sampled_rule(base: Panels, twins: np.ndarray, twin: int, lags: np.ndarray) -> np.ndarray:
    values = twins[twin].reshape(*base.omega.shape, 1, -1)
    return np.multiply(np.moveaxis(wave_rule(base, lags[:, None]), 0, 2)[..., None], values, order="C")


def _crossed(product: Product, delay: float, lags: np.ndarray) -> np.ndarray:
    """A product with the delay in it, plus its adjoint."""
    ahead, behind = np.split(product(np.append(lags - delay, -lags - delay)), 2)
    return ahead + behind.conj()


class DigitalDensity(LoopDensity):
    def __init__(self, paths: Paths, sources: list[Source]) -> None:
        self.period = cast(float, paths.ring.clock)
        self.continuous = [source for source in sources if not source.sampled]
        self.with_command = any(source.entry == "command" for source in self.continuous)
        self.samples = paths.ring.controller.D.shape[1] + self.with_command * len(paths.ring.controller.D)
        super().__init__(paths, sources)
        self.white = np.zeros(self.drifts.shape, bool)
        for source in self.continuous:
            white = (source.spread @ source.white)[None, None]
            direct, _ = opened(self.ring.at_infinity(paths.plant)[ACTUATOR:], source.entry, white)
            self.white |= (times(paths.view.D, direct)[0, 0] != 0).any(1)
        with np.errstate(all="ignore"):
            self.drifts[0, self._sees_endless_steps()] = _HOPELESS

    def _sees_endless_steps(self) -> np.ndarray:
        """A command that drifts through two integrators takes ever larger steps, which no fit removes."""
        value, error = (abs(variances(field)) for field in estimated(self._base(self.slowest * PROBES)[2]))
        omega = np.array([2 * np.pi / self.period])
        reaches = from_steps(self.paths, omega, self.ring.opened(omega, self.paths.plant))[0, 0] != 0
        return reaches[:, low_slopes(value, error) < 0].any(1)

    def _smooth(self, omega: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Twins of G, Y and H."""
        blocks = self.ring.opened(omega, self.paths.plant)
        found = [opened(blocks, source.entry, source.signal(omega)) for source in self.continuous]
        direct, sampled = zip(*found or [opened(blocks, "reference", np.zeros((self.samples, 1)))], strict=True)
        G, Y = self.paths.seen(omega, side_by_side(direct)), side_by_side(sampled)[..., : self.samples, :]
        return G, Y, from_steps(self.paths, omega, blocks)

    @cached_property
    def _aliased(self) -> Piecewise:
        """The sum of Y Y^H over every band but the lowest."""
        edges = base_edges(self.period, np.inf, self.open_poles, self.knots)
        bands = Bands(self.period, edges, self.open_poles, self.knots, self._top(self.fastest, np.zeros(0)))
        spectrum = power(self._smooth(bands.panels.omega.ravel())[1])
        spectrum = roughened(spectrum.reshape(2, *bands.panels.omega.shape, *spectrum.shape[2:]))
        return Piecewise(edges, bands.fold(np.moveaxis(spectrum, 0, 2)))

    def _base(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Twins of the density in the lowest band, of q and of psi."""
        stages = self.ring.stages(theta, self.paths.plant)
        signals, q = Sampler.of(self.ring, theta, stages, self.with_command)

        def driven(entry: str, signal: np.ndarray) -> np.ndarray:
            known = entry == "reference"
            return times(signals[..., : signal.shape[-2]], signal) if known else closed(stages, entry, signal)

        own = side_by_side([driven(source.entry, source.signal(theta)) for source in self.sources])
        density, psi = power(self.paths.seen(theta, own)), power(command_steps(self.ring, theta, own))
        if not self.continuous:
            return density, q, psi
        seen, aliased = self.paths.seen(theta, signals), self._aliased(theta).swapaxes(0, 1)
        return density + times(times(seen, aliased), adjoint(seen)), q, psi + times(times(q, aliased), adjoint(q))

    def _lowest_band(self, omega: np.ndarray) -> np.ndarray:
        return self._base(omega)[0]

    def twins(self, omega: np.ndarray) -> np.ndarray:
        theta, low = folded(omega, self.period), omega <= np.pi / self.period
        density, q, psi = self._base(np.maximum(abs(theta), self._lowest))
        density[:, low] = self.continued(omega[low], density[:, low])
        if not low.all():
            q, psi = (np.where(theta[:, None, None] < 0, one.conj(), one)[:, ~low] for one in (q, psi))
            G, Y, H = self._smooth(omega[~low])
            cross = chained([adjoint(G), Y, q, H]) * np.exp(-1j * omega[~low, None, None] * self.ring.delay)
            density[:, ~low] = power(G) + cross + adjoint(cross) + chained([adjoint(H), psi, H])
        return density

    def _envelope(self, omega: np.ndarray) -> np.ndarray:
        return np.hstack([(abs(one[0]) ** 2).sum(2) for one in self._smooth(omega)])

    def _sample(self, bottom: float, top: float, breaks: np.ndarray) -> Samples:
        knots = np.append(self.knots, breaks)
        edges = base_edges(self.period, bottom, self.poles, knots)
        edges = np.append(periods(edges[:-1], edges[1:], self.ring.delay), edges[-1])
        bands = Bands(self.period, edges, self.open_poles, knots, top)
        theta = bands.base.omega.ravel()
        density, q, psi = self._base(np.maximum(theta, self._lowest))
        G, Y, H = self._smooth(bands.panels.omega.ravel())

        def product(right: np.ndarray, repeating: np.ndarray) -> Product:
            twins = roughened(repeating.reshape(2, *bands.base.omega.shape, -1))
            return Product(bands, H, right, partial(_sampled_rule, bands.base, twins))

        held = product(H, psi)
        found = [_panels(bands.base, self.continued(theta, density))]
        if not G.any():
            return [*found, Waves(*bands.panels[:3], held, held.error())]
        cross = product(times(G, adjoint(Y)), q)

        def shares(lags: np.ndarray) -> np.ndarray:
            return held(lags) + _crossed(cross, self.ring.delay, lags)

        error = held.error() + 2 * cross.error(-self.ring.delay)
        return [*found, _panels(bands.panels, power(G)), Waves(*bands.panels[:3], shares, error)]


def _panels(bare: Panels, twins: np.ndarray) -> Panels:
    value, error = (field.reshape(*bare.omega.shape, 1, *twins.shape[2:]) for field in estimated(twins))
    # In the band from zero, only the product with a weight need be smooth.
    error += roughness(value.real) * (bare.low > 0).reshape(-1, 1, 1, 1, 1) / 4 + RULE_ERROR * abs(value)
    return bare._replace(value=value.real, error=error)
