"""The spectrum of any motion, as a table."""

from functools import singledispatch
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import result_size
from ..errors import PointingError
from .base import Motion
from .conversion import motion_in
from .record import Record
from .spectrum import Spectrum, rising_hertz
from .total import Total


def power_spectrum(motion: object, hz: ArrayLike, *, noise: ArrayLike | None = None, unit: Any = None) -> Spectrum:
    """Tabulate the one-sided power spectral density of a motion, with its cross-spectra.

    A model gives its density at each frequency, so the table must be fine enough for its peaks. A tone goes to the
    nearest row, with its variance. A record gives Welch's estimate about its mean, gathered into the rows as bins, so
    that rows from 0 Hz to its Nyquist frequency keep its whole variance.

    Parameters
    ----------
    motion : motion or dict of motions
    hz : array_like
        Rising frequencies in Hz.
    noise, unit : optional
        As for `pointing_metrics`.

    Returns
    -------
    Spectrum
        Its `density` is ``(n, 1)`` for one output, and ``(n, p, p)`` for several.

    Examples
    --------
    >>> print(cp.power_spectrum(cp.examples.first_order(), [0, 1 / (2 * np.pi)]).density.ravel().round(9))
    [2. 1.]
    """
    moving, hz = motion_in(motion, noise, unit), rising_hertz(hz)
    result_size(len(hz) * len(moving.output_labels) ** 2, "The frequencies and outputs")
    table, is_record = _table(moving, hz), isinstance(moving, Record)
    if not np.isfinite(table).all():
        raise PointingError("The motion drifts, so its density is infinite at 0 Hz. Begin hz above zero.")
    if is_record:
        table[[0, -1]] /= 2  # As a bin, an end row reaches beyond the table.
    table = table[:, 0].real if table.shape[1] == 1 else table
    names = {"outputs": moving.output_labels, "unit": moving.unit}
    return Spectrum(hz, table, interpolation="bins" if is_record else "linear", **names)


def _row_edges(hz: np.ndarray) -> np.ndarray:
    return np.concatenate([hz[:1], (hz[1:] + hz[:-1]) / 2, hz[-1:]])


@singledispatch
def _table(motion: Motion, hz: np.ndarray) -> np.ndarray:
    """The complex density per Hz, ``[row, output, output]``, to be joined by straight lines."""
    (densities, lines), edges = motion.spectral_content(), _row_edges(hz)
    table = np.zeros((len(hz), *(len(motion.output_labels),) * 2), complex)
    for density in densities:
        held = hz * (density.dt or 0) <= 0.5 + 1e-9
        with np.errstate(all="ignore"):
            root = density.root(2 * np.pi * hz[held]).value if held.any() else table[:0]
            table[held] += 2 * np.pi * root @ root.conj().mT
        table[(hz == 0) & density.drifts.any()] = np.inf
    for omega, (amplitude, _), _ in lines:
        inside = (hz[0] * (1 - 1e-12) <= (at := omega / (2 * np.pi))) & (at <= hz[-1] * (1 + 1e-12))
        rows, peaks = np.searchsorted(edges[1:-1], at[inside]), amplitude[inside]
        np.add.at(table, rows, peaks[:, :, None] * peaks[:, None].conj() / (2 * np.diff(edges)[rows, None, None]))
    return table


@_table.register
def _of_sum(total: Total, hz: np.ndarray) -> np.ndarray:
    return np.sum([_table(part, hz) for part in total.parts.values()], 0)


@_table.register
def _of_record(record: Record, hz: np.ndarray) -> np.ndarray:
    """Every piece between the edges of the rows and those of Welch's bins goes to its row, so no power is lost."""
    (centres, power), edges = record.bins(np.diff(hz).min()), _row_edges(hz)
    own = np.clip(np.append(centres, centres[-1] + centres[1]) - centres[1] / 2, 0, 0.5 / record.dt)
    cuts = np.unique(np.clip(np.append(own, edges), edges[0], min(edges[-1], own[-1])))
    middles, table = (cuts[1:] + cuts[:-1]) / 2, np.zeros((len(hz), *power.shape[1:]), complex)
    rows, bins = np.searchsorted(edges[1:-1], middles), np.searchsorted(own[1:-1], middles)
    np.add.at(table, rows, power[bins] * (np.diff(cuts) / np.diff(own)[bins])[:, None, None])
    return table / np.diff(edges)[:, None, None]
