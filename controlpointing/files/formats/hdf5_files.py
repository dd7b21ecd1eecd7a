"""HDF5 files, netCDF-4 among them. Only the datasets of the chosen table are read."""

from pathlib import Path
from typing import Any

import numpy as np

from ...errors import PointingError
from ..guard import check_unpacked_size, parsing
from ..headers import with_unit
from .table import Request, Table
from .variables import table_among

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


class _Dataset:
    """With the attributes that mark missing values and pack numbers applied."""

    def __init__(self, dataset: Any) -> None:
        self.dataset, self.shape, self.dtype = dataset, dataset.shape, dataset.dtype

    def __array__(self, dtype: object = None, copy: object = None) -> np.ndarray:
        values, given = self.dataset[()], self.dataset.attrs
        if values.dtype.names:
            units = np.ravel(given.get("units", []))
            if len(units) == len(values.dtype.names):
                values.dtype.names = [
                    with_unit(*each) for each in zip(values.dtype.names, map(_text, units), strict=True)
                ]
        if values.dtype.kind not in "iuf":
            return values
        missing = np.isin(values, [np.ravel(given[key])[0] for key in ("_FillValue", "missing_value") if key in given])
        return np.where(missing, np.nan, values * 1.0 * given.get("scale_factor", 1) + given.get("add_offset", 0))


def _text(value: Any) -> str:
    first = np.ravel(value)[0] if np.size(value) == 1 else ""
    return first.decode("utf-8", "replace") if isinstance(first, bytes) else first if isinstance(first, str) else ""


def _tree(group: Any, above: tuple) -> dict[str, Any]:
    if "pandas_type" in group.attrs:
        raise PointingError("it is a pandas store, which needs unpickling. Save the table with to_parquet or to_csv.")
    found: dict[str, Any] = {}
    for name, item in group.items():
        if hasattr(item, "shape"):
            unit = next((_text(value) for key, value in item.attrs.items() if key.lower() in ("unit", "units")), "")
            found[with_unit(name, unit)] = _Dataset(item)
        elif hasattr(item, "items") and item not in above:
            found[name] = _tree(item, (*above, group, item))
    return found


def read_hdf5(file: Path, request: Request) -> Table:
    import h5py

    with parsing("an HDF5 file"):
        check_hdf5(file)
        with h5py.File(file, "r", locking=False) as contents:
            return table_among(_tree(contents, (contents,)), request)


def check_hdf5(file: Path) -> None:
    """Its size once unpacked, and that it holds all its own data. A MAT-file of version 7.3 is one too."""
    import h5py

    sizes = []
    with h5py.File(file, "r") as contents:
        links: dict[str, object] = {}
        contents.visititems_links(links.__setitem__)
        for name, link in links.items():
            item: Any = None if isinstance(link, h5py.ExternalLink) else link
            item = contents[name] if isinstance(link, h5py.HardLink) else item
            is_array = isinstance(item, h5py.Dataset)
            if item is None or (is_array and (item.external or item.is_virtual)):
                raise PointingError(f"{name} is a link to data kept elsewhere. Save it all in one file.")
            sizes.append(max(item.nbytes, 8 * (item.size or 0)) if is_array else 0)
    check_unpacked_size(file, sum(sizes))
