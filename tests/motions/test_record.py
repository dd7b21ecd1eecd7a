import control as ct
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import controlpointing as cp

from ..support.exact import METRICS, entry_error


def window_by_window(time, samples, count):
    """Every metric from a least-squares polynomial through each window."""
    dt, index = np.median(np.diff(time)), np.arange(len(time) - count + 1)[:, None] + np.arange(count)
    index = index[(np.diff(time[index]).max(1) <= 1.5 * dt) & np.isfinite(samples[index]).all((1, 2))]
    t, x = time[index] - time[index[:, :1]], samples[index]
    powers = ((t - t.mean(1, keepdims=True)) / (count * dt))[:, :, None] ** np.arange(3)
    slopes, curves = np.linalg.pinv(powers[:, :, :2]) @ x, np.linalg.pinv(powers) @ x
    level, smear, line = x.mean(1), slopes[:, 1], powers[:, :, :2] @ slopes
    parts = {"jitter": x - line, "smitter": x - level[:, None], "smile": powers @ curves - line}
    found = {name: (y.mT @ y).mean(0) / count for name, y in parts.items()}
    found |= {"displacement": np.cov(level.T, bias=True), "smear": np.cov(smear.T, bias=True)}
    return found | {"accuracy": found["displacement"] + found["smitter"]}, level.mean(0), smear.mean(0), len(index)


def assert_matches_fits(record, count):
    found = cp.pointing_metrics(record, count * record.dt)
    expected, level, smear, windows = window_by_window(record.time, record.samples, count)
    assert max(entry_error(getattr(found, name), value) for name, value in expected.items()) < 1e-9
    assert_allclose([found.mean_displacement, found.mean_smear], [level, smear], rtol=1e-8)
    assert found.windows == windows


@pytest.mark.parametrize("count", [4, 37])
@pytest.mark.parametrize("unevenness", [0, 0.2])
def test_gaps_nans_and_uneven_stamps(count, unevenness):
    rng = np.random.default_rng(0)
    time = np.delete(np.arange(900) + rng.uniform(-unevenness, unevenness, 900), [100, 101, 300, 310]) / 8
    samples = rng.normal(size=(len(time), 2)).cumsum(0) + time[:, None]
    samples[500, 1] = np.nan
    assert_matches_fits(cp.Record(time, samples), count)


def test_keck(data):
    record = cp.read_record(data / "keck_tip_tilt.csv", dt=1e-3)
    assert_matches_fits(record, 50)
    shifted = cp.Record(record.time + 1.7e9, record.samples + 1e6 + 1e3 * record.time[:, None])
    plain, found = (cp.pointing_metrics(one, [0.003, 0.05, 2]) for one in (record, shifted))
    assert max(entry_error(found.smear, plain.smear).max(), entry_error(found.jitter, plain.jitter).max()) < 1e-6


def test_k2(data):
    assert_matches_fits(cp.read_record(data / "k2_centroids.csv", columns=["X-centroid", "Y-centroid"]), 6)


def test_frames():
    time = np.arange(25.0)
    table = cp.Record(time, 2 * time + np.resize([1, -2, 1], 25), outputs=["x"]).frames(3)
    assert_allclose(
        table[["start", "displacement", "smear", "jitter"]], [[t, 2 * t + 2, 6, 2**0.5] for t in range(0, 24, 3)]
    )


def test_short_records():
    record = cp.Record(np.arange(100), np.random.default_rng(0).normal(size=100))
    with pytest.raises(cp.PointingError, match="too short"):
        cp.pointing_metrics(record, 101)
    with pytest.warns(cp.PointingWarning, match="independent windows"):
        cp.pointing_metrics(record, 40)


def test_time_response_is_a_record():
    response = ct.forced_response(
        cp.examples.mimo(), np.arange(500) * 0.01, np.random.default_rng(0).normal(size=(2, 500))
    )
    expected = cp.pointing_metrics(cp.Record(response.t, response.y.T), 0.1)
    assert_allclose(cp.pointing_metrics(response, 0.1).jitter, expected.jitter)


@pytest.mark.parametrize(
    ("time", "samples", "message"),
    [
        ([0, 1, 1], [1, 2, 3], "repeats"),
        ([0, 1, 2], [[1, 2, 3]], "transposing"),
        ([0, 1, 2], [1, np.inf, 3], "infinite"),
    ],
)
def test_refusals(time, samples, message):
    with pytest.raises(cp.PointingError, match=message):
        cp.Record(time, samples)


def test_simulation_matches_prediction():
    """The 20,000 s hold 14,000 decay times of the slowest mode, so a variance scatters by about 1 %."""
    sys, noise = cp.examples.mimo(), [[2, 1], [1, 1]]
    found, expected = (
        cp.pointing_metrics(cp.simulate(sys, 20_000, 0.005, noise=noise, rng=0), 0.3),
        cp.pointing_metrics(sys, 0.3, noise=noise),
    )
    assert max(entry_error(getattr(found, metric), getattr(expected, metric)) for metric in METRICS) < 0.04


def test_simulation_is_stationary_exact_and_seeded():
    sys = ct.ss(np.diag([-1e-6, -1e4]), np.diag([2e-6, 2e4]) ** 0.5, np.eye(2), 0)
    first = np.array([cp.simulate(sys, 3, 1, rng=seed).samples[0] for seed in range(400)])
    assert_allclose(first.var(0), 1, atol=0.25)
    assert (cp.simulate(sys, 3, 1, rng=0).samples[0] == first[0]).all()
    with pytest.raises(cp.PointingError, match="no stationary state"):
        cp.simulate(ct.tf(1, [1, 0]), 10, 1)


def test_coarsely_rounded_times_keep_the_exposure():
    time = np.arange(30_000) / 300
    true, rounded = (cp.pointing_metrics(cp.Record(t, np.sin(2 * time)), 0.3) for t in (time, time.round(3)))
    assert rounded.exposure == pytest.approx(0.3, 1e-4)
    assert_allclose([rounded.smitter, rounded.jitter], [true.smitter, true.jitter], rtol=5e-3)


def test_a_change_of_rate_is_warned_about():
    time = np.append(np.arange(6000) * 0.01, 60 + np.arange(4000) * 0.005)
    with pytest.warns(cp.PointingWarning, match="sample rate changes"):
        cp.pointing_metrics(cp.Record(time, np.sin(time)), 0.5)


def test_pandas_dates_and_missing_values():
    frame = pd.DataFrame(
        {"x": [1, None, 3], "y": [4, 5, 6]}, pd.date_range("2025", periods=3, freq="250ms", tz="UTC"), dtype="Float64"
    )
    record = cp.Record(frame.index, frame)
    assert_allclose(np.column_stack([record.time, record.samples]), [[0, 1, 4], [0.25, np.nan, 5], [0.5, 3, 6]])


def test_failed_simulation_is_refused():
    response = ct.step_response(ct.tf(1, [1, 1]), np.arange(500) / 100)
    response.success, response.message = False, "Step size too small."
    with pytest.raises(cp.PointingError, match="failed: Step size too small"):
        cp.pointing_metrics(response, 0.1)
