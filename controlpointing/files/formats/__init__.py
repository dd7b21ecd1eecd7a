"""File formats. Each yields a `Table` or named variables, and says nothing of what they mean.

`recognise` chooses the format from a file's first bytes.
"""

from .mat_files import class_of, entries_of, fields_of
from .numpy_files import Pickled
from .recognise import load_variables, open_table
from .table import Column, Columns, Table

__all__ = [
    "Column",
    "Columns",
    "Pickled",
    "Table",
    "class_of",
    "entries_of",
    "fields_of",
    "load_variables",
    "open_table",
]
