"""Parquet tables."""

from pathlib import Path
from typing import Any

import numpy as np

from ..guard import check_unpacked_size, optional, parsing
from ..headers import with_unit
from .table import ColumnTable, Request, Table


def _column(field: Any, values: Any) -> tuple[str, np.ndarray]:
    """A column of lists becomes a matrix. pandas leaves the index of its frame unnamed."""
    array, notes = values.to_numpy(), field.metadata or {}
    if array.dtype == object and len(array) and isinstance(array[0], np.ndarray):
        array = np.stack(array)
    name = ("time" if array.dtype.kind in "Mm" else "") if field.name.startswith("__index_level_") else field.name
    return with_unit(name, (notes.get(b"unit") or notes.get(b"units") or b"").decode(errors="replace")), array


def read_parquet(file: Path, request: Request) -> Table:
    parquet = optional("pyarrow.parquet", "parquet")
    with parsing("a Parquet file"), parquet.ParquetFile(file) as source:
        groups = [source.metadata.row_group(i) for i in range(source.num_row_groups)]
        chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
        check_unpacked_size(file, sum(max(one.total_uncompressed_size, 8 * one.num_values) for one in chunks))
        # Text stays in its dictionary, where one long word repeated in every row takes no room.
        words = [one.name for one in source.schema_arrow if "string" in str(one.type) or "binary" in str(one.type)]
        table = parquet.ParquetFile(file, read_dictionary=words).read()
        columns = [_column(field, values) for field, values in zip(table.schema, table.columns, strict=True)]
    return ColumnTable(sorted(columns, key=lambda column: bool(column[0])))
