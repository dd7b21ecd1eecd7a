"""Records from tables of any format."""

import math
import numbers
from typing import Any, cast

import numpy as np

from ...checks import choice, holds_quantity
from ...errors import PointingError, caution, gathered_cautions, keeps_cautions
from ...motions import Record, in_unit
from ...units import time_span
from ..formats import Column, Columns, Request, Table, open_table, unpacked, which_table
from ..guard import FilePath, opened
from ..headers import signal_unit, without_unit
from ..names import safe_names
from ..units import required_seconds_in, stated_units
from .attitude import ORDERS, warn_of_parts, with_angles
from .time_column import date_and_clock, find_time, names_time, time_candidates, times_in_seconds


@keeps_cautions
def read_record(
    path: FilePath,
    *,
    time: Column | None = None,
    columns: Columns | None = None,
    dt: float | None = None,
    time_unit: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    variable: str | int | None = None,
    sheet: str | int | None = None,
    day_first: bool | None = None,
    quaternion: str | bool | None = None,
    unit: Any = None,
) -> Record:
    """Read telemetry or a simulation from a table with a row for each sample, in any of the formats of :doc:`files`.

    Parameters
    ----------
    path : str or path-like
        The file. Titles, comments, a header and a row of units are recognised; an empty cell is a missing sample.
    time : str or int, optional
        The time column, by name or by position from 0. By default it is the column named for time, or holding dates
        or times. Stamps become seconds from the first; numbers keep their origin.
    columns : str, int or a sequence of them, optional
        The signals. By default, every other column of numbers.
    dt : float, optional
        The sample period, in seconds or as a quantity, in place of a time column.
    time_unit : {"ns", "us", "ms", "s", "min", "h", "days", "weeks"}, optional
        The unit of a time column of numbers. By default it is the one in the header, as in ``time (ms)``; days for
        a Julian date (JD, MJD, BJD); and otherwise seconds.
    separator, decimal, encoding : str, optional
        The mark between cells, the decimal mark and the text encoding. Each is detected by default.
    variable, sheet : str or int, optional
        Which table, by name or position, if the file or the workbook has several.
    day_first : bool, optional
        Whether 01/02/2024 is in February, where the other dates leave it open.
    quaternion : {"first", "last"} or False, optional
        Where a quaternion's scalar is, if its names do not say; or False to read its parts as signals. A quaternion
        becomes three small angles, in rad, about the body axes of the mean attitude.
    unit : str, unit or list, optional
        The unit of the result. Columns that state one are converted to it, and the others are taken to be in it.

    Returns
    -------
    Record
        Times in seconds, the columns' names as output labels, and their units as its `unit`.

    Raises
    ------
    PointingError
        If the file is unreadable, oversized or ambiguous. The message names the line and the option that settles it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "telemetry.csv")
    ...     _ = path.write_text("time (ms);tip\\n0;0,5\\n10;0,25\\n20;0,75\\n")
    ...     record = read_record(path)
    >>> record.time.tolist(), record.samples[:, 0].tolist()
    ([0.0, 0.01, 0.02], [0.5, 0.25, 0.75])
    """
    dt = time_span(dt, "dt") if holds_quantity(dt) else dt
    _check_options(time, dt, time_unit)
    scalar = quaternion and choice(quaternion, "quaternion", ORDERS)
    request = Request(which_table(variable, sheet), names_time, 1 if dt else 2, separator, decimal, encoding)
    with opened(path) as packed, unpacked(packed) as file:
        table = open_table(file, request)
        table.day_first = day_first
        if dt is None:
            times, signals, samples = _with_time_column(table, time, columns, time_unit)
        else:
            times, signals, samples = _evenly_sampled(table, dt, columns)
        for column, is_empty in zip(signals, np.isnan(samples).all(axis=0), strict=True):
            if is_empty:
                raise PointingError(f"{table.describe(column)} is empty. Set columns to leave it out.")
        if len(signals) > max(2 * len(samples), 16):
            raise PointingError(f"it has {len(signals)} signals and only {len(samples)} rows. Transpose it.")
        if scalar is None:
            warn_of_parts(table.names, signals)
        names, samples = with_angles([table.names[i] for i in signals], samples, scalar)
        record = Record(
            times, samples, outputs=safe_names(names, "y"), unit=stated_units(map(signal_unit, names), unit)
        )
        return cast(Record, in_unit(record, unit))


def _check_options(time: Column | None, dt: float | None, time_unit: str | None) -> None:
    if dt is not None and (isinstance(dt, bool) or not isinstance(dt, numbers.Real) or not 0 < dt < math.inf):
        raise PointingError(f"dt is {dt!r}. Give the sample period as a positive number of seconds.")
    if dt is not None and time is not None:
        raise PointingError("Both time and dt are given. Give the time column or the sample period, not both.")
    if time_unit is not None and required_seconds_in(time_unit) != 1 and dt is not None:
        raise PointingError("time_unit applies to a time column, and not to dt. Give dt alone, in seconds.")


def _with_time_column(
    table: Table, time: Column | None, columns: Columns | None, time_unit: str | None
) -> tuple[np.ndarray, list[int], np.ndarray]:
    no_time = PointingError(
        f"no time column is found among {table.choices()}. Set time to one, or give the sample period dt in seconds."
    )
    known = find_time(table) if time is None else table.position(time, "time")
    if known is None and (any(map(without_unit, table.names)) or len(table.names) < 2):
        raise no_time
    axis = known or 0
    if known is None and not (np.diff(table.read([0])[:, 0]) > 0).all():
        raise no_time
    signals = table.signals(columns, axis)
    values = table.read([axis, *signals])
    pair = date_and_clock(table, axis)
    times = times_in_seconds(table, axis, table.read_date_and_clock(*pair) if pair else values[:, 0], time_unit)
    if known is None and time_unit is None:
        caution("The table has no header, so its first column is read as seconds. Set time=0 or time_unit, or give dt.")
    return times, signals, values[:, 1:]


def _evenly_sampled(table: Table, dt: float, columns: Columns | None) -> tuple[np.ndarray, list[int], np.ndarray]:
    candidates = time_candidates(table)
    signals = table.signals(columns, candidates[0] if candidates and columns is None else None)
    samples = table.read(signals)
    times = np.arange(len(samples)) * float(dt)
    if table.skipped_line:
        caution(f"Empty rows, from line {table.skipped_line}, are skipped. Write NaN in any that is a missing sample.")
    if candidates and not _agrees(table, candidates[0], times):
        caution(f"dt is used, though {table.describe(candidates[0])} gives other times or has gaps. Check both.")
    if not candidates and columns is None and len(signals) > 1 and _rises_evenly(samples[:, 0]):
        caution(f"Though it rises like a time, {table.describe(signals[0])} is read as a signal. Set columns or time.")
    return times, signals, samples


def _agrees(table: Table, column: int, times: np.ndarray) -> bool:
    """Whether a time column has every sample within half a step of `times`."""
    try:
        pair = date_and_clock(table, column)
        with gathered_cautions():
            stated = times_in_seconds(
                table, column, table.read_date_and_clock(*pair) if pair else table.read([column])[:, 0], None
            )
    except PointingError:
        return False
    return bool(abs(stated - stated[0] - times).max() < times[1] / 2)


def _rises_evenly(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return len(steps) > 3 and bool((steps > 0).all() and np.std(steps) < 0.1 * np.mean(steps))
