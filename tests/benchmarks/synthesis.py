"""Loops from H-infinity and H2 synthesis, against arbitrary precision."""

import warnings

import numpy as np

import controlpointing as cp

from ..support.designed import designs, driven, reference
from ..support.exact import METRICS, entry_error, exact_poles
from .measure import Figure


def _outcome(sys, exposures):
    """The error, the error that is allowed in silence, and whether there was a warning or a refusal."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = cp.pointing_metrics(sys, exposures)
        except cp.UnstableSystemError:
            # Rounding leaves a few controllers unstable. To refuse any other is a wrong answer.
            return 0 if exact_poles(sys.A).real.max() >= 0 else np.inf, 1, False
    if caught:
        return 0, 1, True
    exact, sensitivity = reference(sys, exposures)
    error = max(entry_error(getattr(found, name), exact[name]).max() for name in METRICS)
    return error if exact_poles(sys.A).real.max() < 0 else np.inf, max(100 * sensitivity, 1e-8), False


def designed_loops(count=300):
    # These seeds are apart from those of the tests.
    outcomes = [_outcome(*driven(found, seed)) for _, seed, found in designs(count, first_seed=1000)]
    error, allowed, warned = np.transpose(outcomes)
    yield Figure(f"{count} designed loops: wrong with no warning", (error > allowed).sum(), most=0)
    yield Figure(f"{count} designed loops: worst error with no warning", error.max(), most=1e-8)
    yield Figure(f"{count} designed loops: percent warned about", 100 * warned.mean(), most=2)
