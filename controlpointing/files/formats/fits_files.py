"""FITS tables, and FITS images that hold a few long rows or columns."""

from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import PointingError
from ..guard import check_unpacked_size, optional, parsing
from ..headers import with_unit
from .table import ColumnTable, Request, Table
from .variables import Members, in_rows


def _table_columns(hdu: Any) -> Members:
    found = []
    for column in hdu.columns:
        values, unit = np.asarray(hdu.data[column.name]), column.unit or ""
        if column.null is not None and values.dtype.kind in "iu":
            values = np.where(values == column.null, np.nan, values)
        # A table of one row holds each whole column in a cell.
        values = values[0] if len(values) == 1 and values.ndim > 1 else values
        found.append(
            (with_unit(column.name, unit or hdu.header.get("TIMEUNIT", "") * (column.name.upper() == "TIME")), values)
        )
    return found


def _image_columns(hdu: Any, request: Request) -> Members:
    """The world coordinate along the long axis is a column too, if it is the time or the frequency."""
    data, header = np.asarray(hdu.data, float), hdu.header
    if np.squeeze(data).ndim > 2:
        raise PointingError(f"its image has shape {data.shape}. Save a table, or an image with a row for each signal.")
    values, n = in_rows(data, None), data.ndim - data.shape.index(max(data.shape))
    if not request.is_axis(kind := str(header.get(f"CTYPE{n}", ""))) or f"CDELT{n}" not in header:
        return [("", values)]
    axis = header.get(f"CRVAL{n}", 0) + header[f"CDELT{n}"] * (np.arange(len(values)) + 1 - header.get(f"CRPIX{n}", 0))
    return [
        (with_unit(kind, header.get(f"CUNIT{n}", "")), axis),
        (with_unit("signal", header.get("BUNIT", "")), values),
    ]


def _check_whole(file: Path) -> None:
    if file.stat().st_size % 2880:
        raise PointingError("it is truncated: a FITS file is made of whole blocks of 2,880 bytes. Copy it again.")


def read_fits(file: Path, request: Request) -> Table:
    fits = optional("astropy.io.fits", "fits")
    _check_whole(file)
    with (
        parsing("a FITS file"),
        file.open("rb") as stream,
        fits.open(stream, memmap=False, lazy_load_hdus=False) as hdus,
    ):
        filled = [hdu for hdu in hdus if hdu.header.get("NAXIS") and hdu.size]
        names = [hdu.name or str(hdus.index(hdu)) for hdu in filled]
        hdu = filled[request.chosen(names)]
        if (place := hdu.fileinfo())["datLoc"] + place["datSpan"] > file.stat().st_size:
            raise PointingError("it is truncated: its last table ends early. Copy it again.")
        check_unpacked_size(file, 8 * prod(hdu.shape) if hdu.is_image else hdu.size)
        notes = f"unit: {hdu.header['BUNIT']}" if "BUNIT" in hdu.header else ""
        return ColumnTable(_image_columns(hdu, request) if hdu.is_image else _table_columns(hdu), notes)
