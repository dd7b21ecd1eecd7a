"""Limits, and whether a motion keeps them.

A requirement (`limits`) measures a motion and returns a `Judgement`. `verdicts` lays judgements out as a table, and
`longest` searches them for the first exposure that fails.
"""

from .limits import MTFRequirement, Outputs, Requirement
from .longest import longest_exposure
from .margins import MarginRequirement
from .verdicts import AnyRequirement, as_requirements, listed_entries, verdict_rows, verdict_table, verify

__all__ = [
    "AnyRequirement",
    "MTFRequirement",
    "MarginRequirement",
    "Outputs",
    "Requirement",
    "as_requirements",
    "listed_entries",
    "longest_exposure",
    "verdict_rows",
    "verdict_table",
    "verify",
]
