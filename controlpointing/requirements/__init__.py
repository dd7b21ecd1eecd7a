"""Limits, and whether a motion keeps them.

A requirement (`limits`, `margins`) measures a motion and returns a `Judgement`. `verdicts` lays judgements out as a
table, and `longest` searches them for the first exposure that fails.
`settling` judges each window of a record.
"""

from .limits import MTFRequirement, Requirement
from .longest import longest_exposure
from .margins import MarginRequirement
from .settling import settling_time
from .verdicts import AnyRequirement, as_requirements, judged_rows, listed_entries, verdict_rows, verdict_table, verify

__all__ = [
    "AnyRequirement",
    "MTFRequirement",
    "MarginRequirement",
    "Requirement",
    "as_requirements",
    "judged_rows",
    "listed_entries",
    "longest_exposure",
    "settling_time",
    "verdict_rows",
    "verdict_table",
    "verify",
]
