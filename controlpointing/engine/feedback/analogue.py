"""The density of a loop with no clock.

A delay makes it oscillate for ever. Where the loop's gain is high that is followed point by point. Where it is low, the
density is a short Fourier series in the delay's phase, whose coefficients are smooth.
"""

from functools import partial

import numpy as np

from ..spectral import (
    NODES,
    RULE_ERROR,
    Panels,
    Samples,
    Waves,
    bare_panels,
    clear_edges,
    nodes,
    octaves,
    plain_rule,
    resolve,
    wave_rule,
)
from .density import LoopDensity
from .paths import Paths, Source, closed, side_by_side
from .ring import Stages
from .scan import periods, spectral_radius
from .twins import estimated, power, roughened, times

#: A panel across which the delay turns the phase less than this is sampled as it is.
_FEW_TURNS = 16 * np.pi
_LOW_GAIN, _MOST_HARMONICS = 0.1, 1024


class AnalogueDensity(LoopDensity):
    def __init__(self, paths: Paths, sources: list[Source]) -> None:
        super().__init__(paths, sources)
        stages = self.ring.at_infinity(paths.plant)
        # A delay keeps two paths from cancelling, and any odd phase shows that.
        stages = stages._replace(drive=stages.drive * np.exp(1j * bool(self.ring.delay)))
        direct = [times(paths.view.D, closed(stages, one.entry, one.spread @ one.white)) for one in sources]
        self.white = (side_by_side(direct)[0, 0] != 0).any(1)[None]

    def _lowest_band(self, omega: np.ndarray) -> np.ndarray:
        signals = [source.signal(omega) for source in self.sources]
        return self._under(omega, self.ring.stages(omega, self.paths.plant), signals)

    def _under(self, omega: np.ndarray, stages: Stages, signals: list[np.ndarray]) -> np.ndarray:
        found = [closed(stages, source.entry, signal) for source, signal in zip(self.sources, signals, strict=True)]
        return power(self.paths.seen(omega, side_by_side(found)))

    def _sample(self, bottom: float, top: float, breaks: np.ndarray) -> Samples:
        edges = np.unique(np.minimum(np.concatenate([octaves(bottom, top), self.knots, breaks]), top))
        if not (delay := self.ring.delay):
            return resolve(self.at, edges, self.poles, np.inf if self.dt else 16 * self.fastest)
        edges = clear_edges(edges, self.poles)
        low, high, gain = edges[:-1], edges[1:], np.full(len(edges) - 1, np.inf)
        if (wide := ((high - low) * delay > _FEW_TURNS) & (not self.dt)).any():
            radius = spectral_radius(self.ring.gain(nodes(low[wide], high[wide]).ravel())[0])
            gain[wide] = radius.reshape(-1, NODES).max(1)
        final = self.paths.scan.final
        far = gain < max(_LOW_GAIN, final + min(final, 1 - final) / 4)
        # The high gain may come back at a resonance, so the bands that are followed can lie in several runs.
        runs = np.flatnonzero(np.diff(~far, prepend=False, append=False)).reshape(-1, 2)
        followed = [np.append(periods(low[i:j], high[i:j], delay), high[j - 1]) for i, j in runs]
        counts = np.exp2(np.ceil(np.log2(np.clip(2 + np.log(RULE_ERROR) / np.log(gain[far]), 2, _MOST_HARMONICS))))
        panels = bare_panels(low[far], high[far])
        series = [self._harmonics(panels.pick(counts == count), int(count)) for count in np.unique(counts)]
        return [*(one for each in followed for one in resolve(self.at, each, self.poles)), *series]

    def _harmonics(self, panels: Panels, count: int) -> Waves:
        """The density as the sum of coefficient[m] exp(-j m omega delay), for m within `count` of zero."""
        omega, phases = panels.omega.ravel(), np.exp(1j * np.pi * np.arange(2 * count) / count)
        stages, signals = self.ring.stages(omega, self.paths.plant), [one.signal(omega) for one in self.sources]
        eye = np.eye(stages.drive.shape[-1])
        twins = np.stack([self._under(omega, stages._replace(drive=eye * z), signals).real for z in phases], -1)
        value, error = estimated(roughened(twins.reshape(2, *panels.omega.shape, 1, *twins.shape[2:])))
        coefficients = np.fft.fft(value) / len(phases)
        error = error.mean(-1) + RULE_ERROR * abs(value).mean(-1) + abs(coefficients[..., count])
        shifts = -np.fft.fftfreq(len(phases), 1 / len(phases)) * self.ring.delay
        weights = plain_rule(panels)[:, :, None, None, None]
        return Waves(*panels[:3], partial(_harmonic_shares, panels, coefficients, shifts), error * weights)


def _harmonic_shares(panels: Panels, coefficients: np.ndarray, shifts: np.ndarray, lags: np.ndarray) -> np.ndarray:
    rules = (wave_rule(panels, (lag + shifts)[:, None]) for lag in lags)
    return np.array([np.einsum("mpn,pn...m->pn...", rule, coefficients) for rule in rules])
