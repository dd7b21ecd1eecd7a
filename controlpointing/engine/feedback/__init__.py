"""A feedback loop in the frequency domain.

`margins` takes a loop's sensitivity, and finds where each loop's gain crosses unity or the negative real axis.
"""

from .margins import loop_margins

__all__ = ["loop_margins"]
