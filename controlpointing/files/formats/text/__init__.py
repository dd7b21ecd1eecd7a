"""Text tables.

`encoding` opens the file, `layout` works out its separator and header from the `cells` of its first lines, and `rows`
reads the numbers. `table` joins these steps.
"""

from .cells import SPACES, spelled_numbers
from .table import lines_of, read_text, table_in

__all__ = ["SPACES", "lines_of", "read_text", "spelled_numbers", "table_in"]
