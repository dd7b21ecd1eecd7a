"""A record from a table.

`time_column` finds the times and puts them in seconds, `attitude` turns quaternions into angles, and `reader` takes the
other columns as the motion.
"""

from .reader import read_record

__all__ = ["read_record"]
