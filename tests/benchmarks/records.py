"""Records of ten million samples."""

from functools import partial

import numpy as np

import controlpointing as cp

from .measure import Figure, best_times, peak_bytes


def long_records():
    time, samples = np.arange(10_000_000) * 1e-3, np.random.default_rng(0).normal(size=(10_000_000, 2))

    def run(exposure):
        return cp.pointing_metrics(cp.Record(time, samples), exposure)

    short, long, cumsum = best_times(partial(run, 0.1), partial(run, 100), partial(np.cumsum, samples, axis=0))
    yield Figure("record: windows of 100,000 samples over windows of 100", long / short, most=3)
    yield Figure("record: time for an exposure over one cumsum", max(short, long) / cumsum, most=20)
    peak = max(peak_bytes(partial(run, exposure)) for exposure in (0.1, 100))
    yield Figure("record: peak memory over that of the samples", peak / samples.nbytes, most=5)
