"""Spectra from tables of any format."""

from typing import Any

import numpy as np

from ...checks import positive
from ...errors import PointingError, keeps_cautions
from ...motions import LINEAR, Spectrum
from ...units import HERTZ, as_units, conversion, one_or_each, rate
from ..formats import Column, Columns, ColumnTable, Request, Table, open_table, unpacked, which_table
from ..guard import FilePath, opened
from ..names import safe_names
from ..units import required_hertz_in, stated_units
from .header import find_frequency, names_frequency, stated_frequency_unit
from .levels import Options, stated_level


@keeps_cautions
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
    variable: str | int | None = None,
    sheet: str | int | None = None,
    bandwidth: float | None = None,
    unit: Any = None,
) -> Spectrum:
    """Read the spectral densities of independent axes from a table, in any of the formats of :doc:`files`.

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
    variable, sheet, unit : optional
        As for `read_record`.
    bandwidth : float, optional
        In Hz. It says that the columns hold the amplitude or the power in each line, as in ``Vrms`` or ``Vrms^2``, and
        gives the noise bandwidth of a line. By default it is read from the lines above the table.

    Returns
    -------
    Spectrum
        One-sided and per Hz, with the columns' names as output labels and any unit that they state.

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
    hertz = None if frequency_unit is None else required_hertz_in(frequency_unit, "frequency_unit")
    band = None if per is None else required_hertz_in(per, "per")
    width = None if bandwidth is None else positive(rate(bandwidth, "bandwidth", HERTZ), "bandwidth")
    request = Request(which_table(variable, sheet), names_frequency, 2, separator, decimal, encoding)
    with opened(path) as packed, unpacked(packed) as file:
        table = _upright(open_table(file, request))
        axis = find_frequency(table) if frequency is None else table.position(frequency, "frequency")
        signals, hertz = table.signals(columns, axis), hertz or stated_frequency_unit(table, axis)
        levels = [stated_level(table, each, hertz, Options(band, sided, amplitude, width)) for each in signals]
        powers, factors, units = zip(*levels, strict=True)
        values, names = _sorted_values(table, axis, signals), safe_names([table.names[i] for i in signals], "y")
        scales, final = conversion(as_units(stated_units(units, unit), len(names)), unit, names)
        density = values[:, 1:] ** powers * factors * scales**2
        return Spectrum(
            values[:, 0] * hertz, density, interpolation=interpolation, outputs=names, unit=one_or_each(final)
        )


def _upright(table: Table) -> Table:
    """A table with no header, a few long rows and rising numbers in the first, has its frequencies along that row."""
    numeric = [i for i, kind in enumerate(table.kinds) if kind == "number"]
    if any(table.names) or len(numeric) < 8:
        return table
    values = table.read(numeric)
    if len(numeric) > 2 * len(values) and (np.diff(values[0]) > 0).all():
        if len(numeric) < len(table.kinds):
            raise PointingError("its frequencies run along the first row, under labels. Transpose it.")
        return ColumnTable([("", values.T)], table.notes)
    return table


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
