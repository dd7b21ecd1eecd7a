"""What the densities of analogue and digital loops share: their range, drifts and lowest frequencies."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..estimate import EPS, STRIP, Estimate, hermitian_root, variances
from ..spectral import REACH, Density, Samples, Span
from .paths import Paths, Source
from .responses import spread_out
from .twins import estimated

#: Frequencies below the slowest rate, over that rate, at which the low end is read.
PROBES = 0.1 ** np.arange(1.0, 15)


class LoopDensity(Density):
    """The outputs of a stable loop under some independent sources."""

    def __init__(self, paths: Paths, sources: list[Source]) -> None:
        self.paths, self.ring, self.sources, self.dt = paths, paths.ring, sources, paths.ring.dt
        own = np.concatenate([paths.view.poles, *(source.poles for source in sources)])
        #: The poles of the open loop and of the sources; `poles` has those of the closed loop too.
        self.open_poles = np.append(self.ring.poles, spread_out(own))
        self.poles = np.append(self.open_poles, paths.scan.rates)
        self.knots = np.unique(np.concatenate([self.ring.knots, *(source.knots for source in sources)]))
        rates = np.concatenate([abs(self.poles), self.knots[self.knots > 0], self.ring.rates])
        self.slowest, self.fastest = max(rates.min(), paths.scan.floor), rates.max()
        self._kept: dict[bytes, Samples] = {}
        with np.errstate(all="ignore"):
            self._read_low_end()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": {}}

    def _lowest_band(self, omega: np.ndarray) -> np.ndarray:
        """Twins of the complex density, at frequencies that no clock folds."""
        raise NotImplementedError

    def _sample(self, bottom: float, top: float, breaks: np.ndarray) -> Samples:
        raise NotImplementedError

    def _read_low_end(self) -> None:
        """Below all its rates, each output's density is a power of frequency, until rounding takes its digits.

        The last firm probes give that power. From where rounding costs more than the power law would, the law is used.
        """
        value, error = (abs(variances(field)) for field in estimated(self._lowest_band(self.slowest * PROBES)))
        self._slopes = low_slopes(value, error)
        self.drifts = np.ceil(np.maximum(-self._slopes, 0) / 2).astype(int)[None]
        # An output that is nothing but rounding has no say.
        live = error[0] < 1e-3 * value[0]
        firm = (error <= np.maximum(PROBES**2, 1e-10)[:, None] * value)[:, live].all(1)
        self._lowest = self.slowest * PROBES[max(int(np.append(firm, False).argmin()) - 1, 1)]

    def lowest_band(self, omega: np.ndarray) -> np.ndarray:
        """`_lowest_band`, with the power law where that is better."""
        return self.continued(omega, self._lowest_band(np.maximum(omega, self._lowest)))

    def continued(self, omega: np.ndarray, twins: np.ndarray) -> np.ndarray:
        """Take the density, which was computed no lower than it is firm, down to `omega`."""
        if (below := omega < self._lowest).any():
            factor = (omega[below, None] / self._lowest) ** (self._slopes / 2)
            twins[:, below] *= factor[:, :, None] * factor[:, None, :]
            twins[1, below] *= 1 + (self._lowest / self.slowest) ** 2
        return twins

    def twins(self, omega: np.ndarray) -> np.ndarray:
        """Twins of the complex density at any frequencies."""
        return self.lowest_band(omega)

    def _in_strips(self, omega: np.ndarray) -> np.ndarray:
        strips = np.array_split(omega, 1 + len(omega) * self.paths.plant.D.size // (8 * STRIP))
        with np.errstate(all="ignore"):
            return np.concatenate([self.twins(strip) for strip in strips], 1)

    def at(self, omega: np.ndarray) -> Estimate:
        value, error = estimated(self._in_strips(omega))
        return Estimate(value.real[:, None], error[:, None])

    def root(self, omega: np.ndarray) -> Estimate:
        root = hermitian_root(self._in_strips(omega)[0])
        return Estimate(root, np.sqrt(EPS) * abs(root))

    def integrated(self, integral: Callable[[Samples], Estimate], span: Span) -> Estimate:
        """The last samples are kept, since quantiles and searches come back for them many times."""
        breaks = span.breaks[span.breaks > 0]
        bottom = min(min(self.slowest, span.slowest) / 8, breaks.min(initial=np.inf))
        ends = np.exp2([np.floor(np.log2(bottom)), np.ceil(np.log2(max(self.fastest, span.fastest)))])
        if (key := np.append(ends, breaks).tobytes()) not in self._kept:
            self._kept = {key: self._sample(ends[0], self._top(ends[1], breaks), breaks)}
        return integral(self._kept[key])

    def _envelope(self, omega: np.ndarray) -> np.ndarray:
        """About how each output's density falls at high frequency, ``[omega, output]``."""
        return abs(variances(self.twins(omega)[0]))

    def _top(self, fastest: float, breaks: np.ndarray) -> float:
        """Where what is left of the spectrum no longer counts."""
        if self.dt:
            return np.pi / self.dt
        omega = fastest * np.geomspace(1, REACH, 27)
        left = self._envelope(omega) * omega[:, None]
        return max(
            3 * float(omega[(left > left[1:].max(0) / REACH).any(1)].max(initial=fastest)), breaks.max(initial=0)
        )


def low_slopes(value: np.ndarray, error: np.ndarray) -> np.ndarray:
    """The power of frequency in each column, from the last two firm rows of probes that fall by decades."""
    firm = error < 1e-3 * value
    pairs = firm[1:] & firm[:-1]
    last, columns = len(pairs) - 1 - pairs[::-1].argmax(0), np.arange(value.shape[1])
    return np.where(pairs.any(0), np.round(np.log10(value[last, columns] / value[last + 1, columns])), 0)
