"""Text tables.

`encoding` opens the file, `layout` works out its separator and header from the `cells` of its first lines, and `rows`
reads the numbers. `table` joins these steps.
"""

from .cells import SPACES
from .table import TextTable

__all__ = ["SPACES", "TextTable"]
