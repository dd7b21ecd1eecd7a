"""Densities and frequency responses given as tables, and what a density becomes through a response."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...checks import covariance_root
from ..estimate import EPS, Estimate, outer, variances
from .density import Density, Span
from .panels import Panels, octaves, resolve


class Transfer(NamedTuple):
    """A frequency response, ``[omega, output, input]``, that is smooth but for its `poles` and `knots`."""

    response: Callable[[np.ndarray], Estimate]
    outputs: list[str]
    dt: float | None
    poles: np.ndarray
    knots: np.ndarray
    integrators: np.ndarray

    def apply(self, omega: np.ndarray, signals: Estimate) -> Estimate:
        """The output for complex amplitudes ``[omega, input, source]``. One input and output repeat on every axis."""
        (H, H_error), (x, x_error) = self.response(omega), signals
        product = np.multiply if self.integrators.size == 1 else np.matmul
        return Estimate(product(H, x), product(H_error + EPS * abs(H), abs(x)) + product(abs(H), x_error))


def interpolate(knots: np.ndarray, values: np.ndarray, at: np.ndarray, loglog: bool = False) -> np.ndarray:
    """Straight lines between the rows of `values`. With `loglog`, on logarithmic axes wherever no end is zero."""
    k = np.clip(np.searchsorted(knots, at) - 1, 0, len(knots) - 2)
    low, high, at = (each.reshape(-1, *[1] * (values.ndim - 1)) for each in (knots[k], knots[k + 1], at))
    left, right = values[k], values[k + 1]
    linear = (left * (high - at) + right * (at - low)) / (high - low)
    if not loglog:
        return linear
    with np.errstate(all="ignore"):
        power = left * np.exp((np.log(right) - np.log(left)) * np.log(at / low) / np.log(high / low))
    return np.where((low > 0) & (left > 0) & (right > 0), power, linear)


class MeasuredResponse:
    """Magnitude on logarithmic axes and phase apart, so that a delay does not shrink the gain between points."""

    def __init__(self, knots: np.ndarray, H: np.ndarray) -> None:
        self.knots, self.magnitude, self.phase = knots, abs(H), np.unwrap(np.angle(H), axis=0)

    def __call__(self, omega: np.ndarray) -> Estimate:
        omega = np.clip(omega, *self.knots[[0, -1]])
        size = interpolate(self.knots, self.magnitude, omega, loglog=True)
        return Estimate(size * np.exp(1j * interpolate(self.knots, self.phase, omega)), 8 * EPS * size)


@dataclass
class TabulatedDensity(Density):
    """A `table` of densities per Hz, ``[omega, axis]`` or ``[omega, axis, axis]``, through some `transfers` in turn."""

    omega: np.ndarray
    table: np.ndarray
    loglog: bool
    transfers: tuple[Transfer, ...] = ()

    def __post_init__(self) -> None:
        self.power = variances(self.table).real if self.table.ndim == 3 else self.table
        self.dt = self.transfers[-1].dt if self.transfers else None
        self.poles = np.concatenate([np.zeros(0, complex), *(transfer.poles for transfer in self.transfers)])
        # Where no power lies at zero frequency, nothing feeds an integrator.
        drifts = np.where((self.omega[0] == 0) & self.power[:2].any(0), 0, -np.inf)
        for counts in (transfer.integrators for transfer in self.transfers):
            drifts = drifts + counts[0, 0] if counts.size == 1 else (counts + drifts).max(1)
        self.drifts, self.white = drifts[None], np.zeros((1, len(drifts)), bool)

    def through(self, transfer: Transfer) -> "TabulatedDensity":
        return replace(self, transfers=(*self.transfers, transfer))

    @property
    def band(self) -> np.ndarray:
        """The lowest and highest frequency with any power, in rad/s; empty if there is none."""
        live = np.flatnonzero(self.power.any(1))
        return self.omega[[max(live[0] - 1, 0), min(live[-1] + 1, len(self.omega) - 1)]] if len(live) else np.zeros(0)

    @property
    def rates(self) -> np.ndarray:
        """A peak in the table acts like a pole as wide as the spacing of its points."""
        return np.concatenate([(-np.gradient(self.omega) / 2 + 1j * self.omega)[self.power.any(1)], self.poles])

    def _root(self, omega: np.ndarray) -> np.ndarray:
        """A square root of the table's density per Hz. Log-log cross-spectra keep their coherence linear."""
        sigma = np.sqrt(np.maximum(interpolate(self.omega, self.power, omega, self.loglog), 0))[:, :, None]
        if self.table.ndim == 2:
            return sigma * np.eye(sigma.shape[1])
        table = _coherence(self.table) if self.loglog else self.table
        return sigma * covariance_root(_coherence(interpolate(self.omega, table, omega)), "density", 1e-6)

    def at(self, omega: np.ndarray) -> Estimate:
        root = self._root(omega) / np.sqrt(2 * np.pi)
        signals = Estimate(root, 8 * EPS * abs(root))
        if self.table.ndim == 3:
            # Coherent axes can cancel, down to the rounding of their coherence. Empty sources carry that error along.
            signals = Estimate(np.dstack([root, 0 * root]), np.dstack([signals.error, np.sqrt(8 * EPS) * abs(root)]))
        for transfer in self.transfers:
            signals = transfer.apply(omega, signals)
        return outer(signals, signals, by_input=False)

    def panels(self, span: Span) -> list[Panels]:
        low, high = self.band if self.power.any() else self.omega[:2]
        knots = np.concatenate([self.omega, span.breaks, *(transfer.knots for transfer in self.transfers)])
        bottom = low or min(abs(self.poles).min(initial=span.slowest) / 8, knots[knots > 0].min())
        edges = np.unique(np.clip(np.append(octaves(bottom, high), knots), low, high))
        with np.errstate(all="ignore"):
            return resolve(self.at, edges, self.poles)

    def integrated(self, integral: Callable[[list[Panels]], Estimate], span: Span) -> Estimate:
        return integral(self.panels(span))


def _coherence(density: np.ndarray) -> np.ndarray:
    """Cross-spectra scaled to a unit diagonal. An axis with no power is independent of the others."""
    sigma = np.sqrt(abs(variances(density)))
    scale = sigma[:, :, None] * sigma[:, None, :]
    return np.where(scale > 0, density / np.where(scale > 0, scale, 1), np.eye(density.shape[1]))
