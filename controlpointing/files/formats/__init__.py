"""File formats. Each is one module that yields a `Table`, named variables or modes, and says nothing of their meaning.

`compressed` unpacks a file if need be, and `recognise` chooses its format from the first bytes. `variables` finds the
tables among named arrays, and `stamps` reads dates and times for every format.
"""

from .compressed import unpacked
from .members import class_of, entries_of, fields_of
from .nastran_files import NormalModes, load_normal_modes
from .numpy_files import Pickled
from .recognise import load_variables, open_table, which_table
from .table import Column, Columns, ColumnTable, Request, Table

__all__ = [
    "Column",
    "ColumnTable",
    "Columns",
    "NormalModes",
    "Pickled",
    "Request",
    "Table",
    "class_of",
    "entries_of",
    "fields_of",
    "load_normal_modes",
    "load_variables",
    "open_table",
    "unpacked",
    "which_table",
]
