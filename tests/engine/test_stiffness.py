"""Loops from H-infinity synthesis, whose poles span fourteen decades."""

import controlpointing as cp

from ..support.designed import designs, driven, reference
from ..support.exact import METRICS, entry_error


def test_fresh_designs():
    for _, seed, designed in designs(9):
        sys, exposures = driven(designed, seed)
        (exact, sensitivity), found = reference(sys, exposures), cp.pointing_metrics(sys, exposures)
        assert max(entry_error(getattr(found, name), exact[name]).max() for name in METRICS) < max(
            100 * sensitivity, 1e-8
        )
