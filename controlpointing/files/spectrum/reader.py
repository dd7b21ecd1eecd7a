"""Spectra from text tables and .npy files."""

import numpy as np

from ...errors import PointingError
from ...motions import LINEAR, Spectrum
from ..formats import Column, Columns, Table, open_table
from ..guard import FilePath, opened
from ..units import required_hertz_in
from .header import (
    check_linear,
    find_frequency,
    stated_band,
    stated_frequency_unit,
    states_amplitude,
    states_two_sided,
)


def read_spectrum(
    path: FilePath,
    *,
    frequency: Column | None = None,
    columns: Columns | None = None,
    interpolation: str = LINEAR,
    frequency_unit: str | None = None,
    per: str | None = None,
    sided: str | None = None,
    amplitude: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Spectrum:
    """Read the spectral densities of independent axes from a text table or a ``.npy`` file.

    Unless the header or an option says otherwise, the table holds frequencies in Hz and one-sided power densities
    per Hz, with a row for each frequency.

    Parameters
    ----------
    path : str or path-like
        The file. Titles, comments, a header and a row of units are recognised.
    frequency : str or int, optional
        The frequency column, by name or by position from 0. By default it is the column named for frequency, or the
        first if there is no header. The rows may be in any order.
    columns : str, int or a sequence of them, optional
        The densities. By default, every other column of numbers.
    interpolation : {"linear", "loglog", "bins"}
        How the density runs between rows; see `Spectrum`.
    frequency_unit : {"mHz", "Hz", "kHz", "MHz", "rpm", "rad/s"}, optional
        Overrides the unit in the header.
    per : str, optional
        The unit of frequency to which the density refers, such as ``"Hz"`` or ``"rad/s"``. Against frequencies in
        rad/s both are common, and they differ by 2π, so there it is required unless the header says which.
    sided : {"one", "two"}, optional
        A two-sided density, tabulated from zero upward, is doubled.
    amplitude : bool, optional
        Whether the columns are amplitude densities, to be squared, as a header such as ``tip (mas/√Hz)`` implies.
    separator, decimal, encoding : str, optional
        The mark between cells, the decimal mark and the text encoding. Each is detected by default.

    Returns
    -------
    Spectrum
        One-sided and per Hz, with the columns' names as output labels.

    Raises
    ------
    PointingError
        If the file is unreadable, oversized or ambiguous. The message names the line and the option that settles it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "vibration.csv")
    ...     _ = path.write_text("frequency (kHz),tip (mas/rtHz)\\n0.1,3\\n0.2,2\\n")
    ...     spectrum = read_spectrum(path)
    >>> spectrum.hz.tolist(), spectrum.density[:, 0].tolist()
    ([100.0, 200.0], [9.0, 4.0])
    """
    if sided not in (None, "one", "two"):
        raise PointingError(f"sided is {sided!r}. Set it to 'one' or 'two'.")
    unit = None if frequency_unit is None else required_hertz_in(frequency_unit, "frequency_unit")
    band = None if per is None else required_hertz_in(per, "per")
    with opened(path) as file:
        table = open_table(file, 2, separator, decimal, encoding)
        axis = find_frequency(table) if frequency is None else table.position(frequency, "frequency")
        signals = table.signals(columns, axis)
        unit = unit or stated_frequency_unit(table, axis)
        powers, factors = np.transpose([_conversion(table, each, unit, band, sided, amplitude) for each in signals])
        values = _sorted_values(table, axis, signals)
        density = values[:, 1:] ** powers * factors
        return Spectrum(values[:, 0] * unit, density, interpolation=interpolation, outputs=table.labels(signals))


def _conversion(
    table: Table, column: int, unit: float, band: float | None, sided: str | None, amplitude: bool | None
) -> tuple[int, float]:
    """The power and then the factor that make a column a one-sided power density per Hz."""
    check_linear(table, column)
    is_amplitude = states_amplitude(table, column) if amplitude is None else amplitude
    is_two_sided = states_two_sided(table, column) if sided is None else sided == "two"
    return 2 if is_amplitude else 1, (2 if is_two_sided else 1) / (band or stated_band(table, column, unit))


def _sorted_values(table: Table, axis: int, signals: list[int]) -> np.ndarray:
    if table.kinds[axis] in ("stamp", "clock"):
        raise PointingError(f"{table.describe(axis)} holds times. Set frequency, or read the file as a record.")
    values = table.read([axis, *signals])
    table.refuse_any(np.isnan(values), [axis, *signals], "has no value. Fill it in, or remove the row")
    table.refuse_any(values[:, 0] < 0, [axis], "is negative. Keep the frequencies from zero up, and set sided='two'")
    table.refuse_any(values[:, 1:] < 0, signals, "is negative, as no density is. Convert any decibels, or set columns")
    _, order = np.unique(values[:, 0], return_index=True)
    table.refuse_any(~np.isin(np.arange(len(values)), order), [axis], "repeats a frequency. Remove or move the repeat")
    return values[order]
