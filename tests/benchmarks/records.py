"""Records of ten million samples."""

import tempfile
from functools import partial
from pathlib import Path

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


def clean_csv():
    import pandas as pd

    with tempfile.TemporaryDirectory() as folder:
        path, samples = Path(folder, "log.csv"), np.random.default_rng(0).normal(size=(400_000, 2))
        pd.DataFrame({"time (s)": np.arange(len(samples)) / 1000, "tip": samples[:, 0], "tilt": samples[:, 1]}).to_csv(
            path, index=False
        )
        ours, theirs = best_times(partial(cp.read_record, path), partial(pd.read_csv, path))
    yield Figure("CSV of 400,000 rows: time over pandas.read_csv", ours / theirs, most=2.5)
