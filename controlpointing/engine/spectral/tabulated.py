"""A density given as a table, and what it becomes through some frequency responses."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ...checks import covariance_root
from ...windows import Window
from ..estimate import EPS, Estimate, add_up, outer, variances
from .density import Density, Span
from .origin import drifts_left
from .panels import NODES, Panels, Samples, empty_panels, octaves, resolve
from .transfers import Transfer, interpolate

#: Entries in the samples that are held at one time.
_HELD = 1 << 22


class _Swept(Density):
    """A density that is sampled and integrated a stretch of frequencies at a time, which bounds the memory."""

    def stretches(self, span: Span) -> Iterator[list[Panels]]:
        raise NotImplementedError

    def integrated(self, integral: Callable[[Samples], Estimate], span: Span) -> Estimate:
        return reduce(lambda total, more: add_up([total, more]), map(integral, self.stretches(span)))


@dataclass
class TabulatedDensity(_Swept):
    """A `table` of densities per Hz, ``[omega, axis]`` or ``[omega, axis, axis]``, through some `transfers` in turn.

    As "bins", each row holds up to midway to its neighbours. The outer half of each end bin is folded into its inner
    half, so that no power lies beyond the table, which for an FFT runs from zero to the Nyquist frequency.
    """

    omega: np.ndarray
    table: np.ndarray
    interpolation: str
    transfers: tuple[Transfer, ...] = ()

    def __post_init__(self) -> None:
        self.power = variances(self.table).real if self.table.ndim == 3 else self.table
        self.dt = self.transfers[-1].dt if self.transfers else None
        self.poles = np.concatenate([np.zeros(0, complex), *(transfer.poles for transfer in self.transfers)])
        # A row has power from step k - 1 to k + 1 or, as a bin, from step k to k + 1.
        self.binned, middles = self.interpolation == "bins", (self.omega[1:] + self.omega[:-1]) / 2
        self.steps = np.concatenate([self.omega[:1], middles, self.omega[-1:]]) if self.binned else self.omega
        self.knots = np.concatenate([self.steps, *(transfer.knots for transfer in self.transfers)])
        # Where no power lies at zero frequency, nothing feeds an integrator.
        self.drifts = drifts_left(self.transfers, (self.omega[0] == 0) & self.power[: 2 - self.binned].any(0))[None]
        self.white = np.zeros(self.drifts.shape, bool)
        self.independent = self.table.ndim == 2 and all(transfer.repeats for transfer in self.transfers)

    def through(self, transfer: Transfer) -> "TabulatedDensity":
        return replace(self, transfers=(*self.transfers, transfer))

    @property
    def band(self) -> np.ndarray:
        """The lowest and highest frequency with any power, in rad/s; empty if there is none."""
        if not len(live := np.flatnonzero(self.power.any(1))):
            return np.zeros(0)
        return self.steps[np.clip([live[0] - (not self.binned), live[-1] + 1], 0, len(self.steps) - 1)]

    @property
    def rates(self) -> np.ndarray:
        """A peak in the table acts like a pole as wide as the spacing of its points."""
        return np.concatenate([(-np.gradient(self.omega) / 2 + 1j * self.omega)[self.power.any(1)], self.poles])

    def _between(self, rows: np.ndarray, omega: np.ndarray) -> np.ndarray:
        if not self.binned:
            return interpolate(self.omega, rows, omega, self.interpolation == "loglog")
        k = np.searchsorted(self.steps[1:-1], omega)
        return rows[k] * np.where((k == 0) | (k == len(rows) - 1), 2, 1).reshape(-1, *[1] * (rows.ndim - 1))

    def _sigma(self, omega: np.ndarray) -> np.ndarray:
        """The root of each axis' density per rad/s, ``[omega, axis, 1]``."""
        return np.sqrt(np.maximum(self._between(self.power, omega), 0) / (2 * np.pi))[:, :, None]

    def _coherence_at(self, omega: np.ndarray) -> np.ndarray:
        """Log-log cross-spectra keep their coherence linear."""
        if self.interpolation != "loglog":
            return _coherence(self._between(self.table, omega))
        first, last = np.clip(np.searchsorted(self.omega, [omega.min(), omega.max()]), 1, len(self.omega) - 1)
        rows = slice(first - 1, last + 1)
        return _coherence(interpolate(self.omega[rows], _coherence(self.table[rows]), omega))

    def _passed(self, omega: np.ndarray, signals: Estimate) -> Estimate:
        for transfer in self.transfers:
            signals = transfer.apply(omega, signals)
        return signals

    def at(self, omega: np.ndarray) -> Estimate:
        signals = self._root_within(omega)
        return outer(signals, signals, by_input=False)

    def root(self, omega: np.ndarray) -> Estimate:
        inside = (self.omega[0] <= omega) & (omega <= self.omega[-1])
        # One more frequency gives the result its shape, even if no other lies inside.
        found = self._root_within(np.append(omega[inside], self.omega[-1]))
        value, error = (np.zeros((len(omega), *field.shape[1:]), field.dtype) for field in found)
        value[inside], error[inside] = found.pick(slice(-1))
        return Estimate(value, error)

    def _root_within(self, omega: np.ndarray) -> Estimate:
        if self.table.ndim == 2:
            root = self._sigma(omega) * np.eye(self.power.shape[1])
            signals = Estimate(root, 8 * EPS * root)
        else:
            root = self._sigma(omega) * covariance_root(self._coherence_at(omega), "density", 1e-6)
            # Coherent axes can cancel, down to the rounding of their coherence. Empty sources carry that error along.
            errors = [8 * EPS * abs(root), np.sqrt(8 * EPS) * abs(root)]
            signals = Estimate(np.dstack([root, 0 * root]), np.dstack(errors))
        return self._passed(omega, signals)

    def columns_at(self, omega: np.ndarray) -> Estimate:
        """The density of independent axes, each as a source with one output: ``[omega, axis, 1, 1]``."""
        root = self._sigma(omega)
        size, error = map(abs, self._passed(omega, Estimate(root, 8 * EPS * root)))
        return Estimate(size[..., None] ** 2, (error * (2 * size + error))[..., None])

    def edges(self, span: Span, entries: int) -> Iterator[np.ndarray]:
        """The edges of the bands to sample, in stretches that suit samples of so many `entries`."""
        low, high = self.band if self.power.any() else self.steps[:2]
        knots = np.append(self.knots, span.breaks)
        bottom = low or min(abs(self.poles).min(initial=span.slowest) / 8, knots[knots > 0].min())
        edges, step = np.unique(np.clip(np.append(octaves(bottom, high), knots), low, high)), _HELD // (NODES * entries)
        if 100 * len(self.poles) > step:  # The bands that the poles add may not fit in one stretch.
            edges = np.union1d(edges, empty_panels(edges, self.poles).low)
        return (edges[start : start + step + 2] for start in range(0, len(edges) - 1, step + 1))

    def stretches(self, span: Span) -> Iterator[list[Panels]]:
        widest = max([self.power.shape[1], *(len(transfer.outputs) for transfer in self.transfers)])
        entries = widest**2 * (4 if self.table.ndim == 3 else 1)
        return (resolve(self.at, edges, self.poles) for edges in self.edges(span, entries))

    def weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        if not self.independent:
            return super().weigh(windows, exposure)
        return self.marked(_diagonal(_Columns(self).weigh(windows, exposure)), windows)

    def accumulate(self, windows: Sequence[Window], exposure: float, omega: np.ndarray) -> Estimate:
        if not self.independent:
            return super().accumulate(windows, exposure, omega)
        return self.marked(_diagonal(_Columns(self).accumulate(windows, exposure, omega)), windows)

    def curves(self, span: Span) -> tuple[np.ndarray, np.ndarray]:
        """Rising frequencies that show every feature, and each output's density there."""
        omega, power = [], []
        with np.errstate(all="ignore"):
            for stretch in (_Columns(self) if self.independent else self).stretches(span):
                shown = [panels.pick(panels.low > 0) for panels in stretch]
                omega += [panels.omega.ravel() for panels in shown]
                power += [variances(panels.value).reshape(-1, self.drifts.size).copy() for panels in shown]
        order = np.argsort(np.concatenate(omega))
        return np.concatenate(omega)[order], np.concatenate(power)[order]


class _Columns(_Swept):
    """Independent axes as the sources of one output, so that their cost is in proportion to their number."""

    def __init__(self, table: TabulatedDensity) -> None:
        self.table, self.dt, self.drifts, self.white = table, table.dt, table.drifts.T, table.white.T

    def stretches(self, span: Span) -> Iterator[list[Panels]]:
        return map(self._resolved, self.table.edges(span, self.drifts.size))

    def _resolved(self, edges: np.ndarray) -> list[Panels]:
        """Sources are resolved by their sum, so in each band the axes are first brought to one size."""
        if self.drifts.size == 1:
            return resolve(self.table.columns_at, edges, self.table.poles)
        sizes = self.table.columns_at((edges[1:] + edges[:-1]) / 2).value
        sizes = np.where(sizes > 0, sizes, 1)

        def size_at(omega: np.ndarray) -> np.ndarray:
            return sizes[np.searchsorted(edges[1:-1], omega)]

        def levelled(omega: np.ndarray) -> Estimate:
            return Estimate(*(field / size_at(omega) for field in self.table.columns_at(omega)))

        found = resolve(levelled, edges, self.table.poles)
        for panels in found:
            for field in (panels.value, panels.error):
                field *= size_at(panels.omega)
        return found


def _diagonal(columns: Estimate) -> Estimate:
    """``[..., axis, 1, 1]`` as ``[..., 1, axis, axis]``."""
    on_diagonal = np.eye(columns.value.shape[-3], dtype=bool)
    return Estimate(*(np.where(on_diagonal, field[..., None, :, :, 0], 0) for field in columns))


def _coherence(density: np.ndarray) -> np.ndarray:
    """Cross-spectra scaled to a unit diagonal. An axis with no power is independent of the others."""
    sigma = np.sqrt(abs(variances(density)))
    scale = sigma[:, :, None] * sigma[:, None, :]
    return np.where(scale > 0, density / np.where(scale > 0, scale, 1), np.eye(density.shape[1]))
