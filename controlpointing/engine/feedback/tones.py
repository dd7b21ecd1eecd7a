"""Lines through a loop. Under a clock, each comes back in every band."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import cast

import numpy as np

from ...checks import result_size
from ...errors import PointingError
from ...windows import ACCURACY, Window
from ..estimate import Estimate, variances
from ..spectral import REACH, Density, Lines, Panels, Samples, Span, Waves, interpolation
from .bands import Bands, base_edges, folded
from .digital import Product, Sampler, from_steps
from .paths import Paths, closed, opened
from .responses import spread_out
from .twins import estimated, power, shaken, times

#: At least this many bands have their aliases listed as lines. Those in the others are summed together.
_LISTED = 8


def _shaken_lines(lines: Lines, spread: np.ndarray) -> np.ndarray:
    return times(spread, shaken(lines.amplitude.pick(np.s_[:, :, None]), 5))


def _as_lines(omega: np.ndarray, twins: np.ndarray, dt: float | None) -> Lines:
    return Lines(omega, estimated(twins[..., 0]), dt)


def _lowest(paths: Paths) -> float:
    """A frequency that stands in for zero, where an integrator's response is infinite."""
    return max(1e-9 * min(abs(paths.scan.rates).min(), paths.ring.rates[0]), paths.scan.floor)


def _own_lines(paths: Paths, entry: str, omega: np.ndarray, signal: np.ndarray) -> np.ndarray:
    def at(omega: np.ndarray, signal: np.ndarray) -> np.ndarray:
        return paths.seen(omega, closed(paths.ring.stages(omega, paths.plant), entry, signal))

    found = at(np.maximum(omega, lowest := _lowest(paths)), signal)
    if (still := omega == 0).any():
        value, error = estimated(found[:, still])
        if (abs(value) > 5 * abs(at(np.full(still.sum(), 10 * lowest), signal[:, still])[0]) + error).any():
            raise PointingError("A tone at 0 Hz grows without bound through the loop's integrator. Remove that tone.")
    return found


def loop_lines(paths: Paths, entry: str, spread: np.ndarray, lines: Lines) -> tuple[Lines, Density | None]:
    """The outputs under some lines, which `spread` takes to the signals at an `entry`; and any far aliases."""
    with np.errstate(all="ignore"):
        signal = _shaken_lines(lines, spread)
        if paths.ring.clock:
            return _aliased_lines(paths, entry, lines.omega, signal)
        return _as_lines(lines.omega, _own_lines(paths, entry, lines.omega, signal), paths.ring.dt), None


def _conjugate_where(negative: np.ndarray, twins: np.ndarray) -> np.ndarray:
    return np.where(negative[:, None, None], twins.conj(), twins)


def _aliased_lines(paths: Paths, entry: str, omega: np.ndarray, signal: np.ndarray) -> tuple[Lines, Density]:
    ring, lowest = paths.ring, _lowest(paths)
    period = cast(float, ring.clock)
    rate, theta = 2 * np.pi / period, folded(omega, period)
    band, theta = np.round(omega / rate).astype(int), np.where(abs(theta) < lowest, lowest, theta)
    count = max(_LISTED, 1 << int(band.max()).bit_length())
    result_size(2 * count * len(omega) * paths.plant.D.size, "The tones and their aliases")
    own = np.maximum(omega, lowest)
    direct, sampled = opened(ring.opened(own, paths.plant), entry, signal)
    q = Sampler.of(ring, abs(theta), ring.stages(abs(theta), paths.plant), with_command=True).steps
    steps = times(_conjugate_where(theta < 0, q), sampled)
    # A line at a negative frequency is the conjugate one at a positive frequency.
    every = (np.arange(1 - count, count)[:, None] * rate + theta).ravel()
    H = from_steps(paths, abs(every), ring.opened(abs(every), paths.plant))
    H *= np.exp(-1j * abs(every) * ring.delay)[:, None, None]
    found = times(H, _conjugate_where(every < 0, np.tile(steps, (1, 2 * count - 1, 1, 1))))
    place = (band + count - 1) * len(omega) + np.arange(len(omega))
    found[:, place] += paths.seen(own, direct)
    if (low := band == 0).any():
        found[:, place[low]] = _own_lines(paths, entry, omega[low], signal[:, low])
    comb = _Comb(paths, abs(theta), power(_conjugate_where(theta < 0, steps)) / 2, count)
    return _as_lines(np.where(abs(every) > lowest, abs(every), 0), found, None), comb


class _Comb(Density):
    """The aliases from the band `first` on: endless, and each too faint to show."""

    dt = None

    def __init__(self, paths: Paths, theta: np.ndarray, psi: np.ndarray, first: int) -> None:
        self.paths, self.theta, self.psi, self.first = paths, theta, psi.reshape(2, len(theta), -1), first
        self.drifts = np.zeros((1, len(paths.view.D)), int)
        self.white, self.poles = self.drifts > 0, np.append(paths.ring.poles, spread_out(paths.view.poles))

    def root(self, omega: np.ndarray) -> Estimate:
        return Estimate(*np.zeros((2, len(omega), self.drifts.size, 1)))

    def weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        """An exposure of whole periods of every line leaves exactly nothing in some windows, and not rounding."""
        value, error = super().weigh([*windows, ACCURACY], exposure)
        null = (abs(variances(value)) <= variances(error)) & (variances(error) < 1e-9 * variances(value)[-1])
        return Estimate(*(np.where(null[..., None] | null[..., None, :], 0, field)[:-1] for field in (value, error)))

    def integrated(self, integral: Callable[[Samples], Estimate], span: Span) -> Estimate:
        ring = self.paths.ring
        period, knots = cast(float, ring.clock), np.append(ring.knots, span.breaks)
        top = REACH * max(ring.rates[-1], span.fastest, 2 * np.pi * self.first / period)
        bands = Bands(period, base_edges(period, np.inf, self.poles, knots), self.poles, knots, top, self.first)
        omega = bands.panels.omega.ravel()
        H = from_steps(self.paths, omega, ring.opened(omega, self.paths.plant))
        product = Product(bands, H, H, partial(self._rule, bands.base))
        return integral([Waves(*bands.panels[:3], product, product.error())])

    def _rule(self, base: Panels, twin: int, lags: np.ndarray) -> np.ndarray:
        """A line weighs the nodes of its panel as interpolation to its frequency does."""
        k = np.searchsorted(base.high[:-1], self.theta)
        spread = interpolation(2 * (self.theta - base.low[k]) / (base.high - base.low)[k] - 1)
        lines = np.exp(1j * self.theta[:, None] * lags)[:, :, None] * self.psi[twin][:, None]
        weights = np.zeros((*base.omega.shape, *lines.shape[1:]), complex)
        for panel in np.unique(k):
            weights[panel] = np.tensordot(spread[k == panel].T, lines[k == panel], 1)
        return weights
