import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import controlpointing as cp

LAG = cp.examples.first_order()
PAIR = ct.ss(-np.eye(2), np.eye(2), np.diag([3, 4]) * 2**0.5, 0, outputs=["x", "y"])


def test_rms_radial_and_confidence():
    table = cp.verify(
        PAIR,
        [
            cp.Requirement("APE", 3.5, 1),
            cp.Requirement("accuracy", 6, 1, radial=True),
            cp.Requirement("APE", 7, 1, confidence=0.95, outputs="y"),
        ],
    )
    assert_allclose(table["value"], [3, 4, 5, 4 * stats.norm.isf(0.025)])
    assert_allclose(table["margin"], table["limit"] - table["value"])
    assert table["passed"].tolist() == [True, False, True, False]


def test_means_count():
    time = np.arange(2000) * 0.01
    record = cp.Record(time, 5 + 1e-3 * time)
    limits = [
        cp.Requirement("MPE", 1, 0.1),
        cp.Requirement("smear", 1e-5, 0.1),
        cp.Requirement("PDE", 1e-3, 0.1, separation=3),
    ]
    assert_allclose(cp.verify(record, limits)["value"], [5.01, 1e-4, 3e-3], rtol=1e-4)


def test_a_record_uses_its_own_quantiles():
    time = np.arange(100_000) * 1e-3
    table = cp.verify(
        cp.Record(time, 1 + np.sin(2 * np.pi * 7.03 * time)), cp.Requirement("APE", 3, 0.01, confidence=0.9)
    )
    assert table["value"].item() == pytest.approx(1 + np.sin(0.4 * np.pi), 1e-3)


def test_a_bias_beside_noise():
    sources = {"noise": cp.examples.first_order(b=2**0.5), "bias": cp.Record(np.arange(999) / 10, np.full(999, 2.0))}
    table = cp.verify(sources, cp.Requirement("APE", 9, 1, confidence=0.99))
    assert table["value"].item() == pytest.approx(stats.foldnorm.ppf(0.99, 2), 1e-8)


def test_only_the_metric_asked_for_is_warned_about():
    assert cp.verify(ct.tf(1, [1, 0]), cp.Requirement("jitter", 1, 3))["value"].item() == pytest.approx(0.2**0.5)
    with pytest.warns(cp.PointingWarning, match="integrator"):
        assert not cp.verify(ct.tf(1, [1, 0]), cp.Requirement("APE", 1, 3, confidence=0.9))["passed"].item()


def test_mtf_in_the_worst_direction():
    sys = ct.ss(-np.eye(2), np.eye(2), [[3, 1], [2, 0.2]], 0)
    widest = np.linalg.eigvalsh(cp.pointing_metrics(sys, 1).jitter)[-1]
    row = cp.verify(sys, cp.MTFRequirement(0.2, 0.6, 1, part="jitter")).iloc[0]
    assert row["value"] == pytest.approx(np.exp(-2 * np.pi**2 * 0.04 * widest), 1e-10)
    assert (row["passed"], row["margin"] < 0) == (False, True)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cp.Requirement("wobble", 1, 1), "no metric"),
        (lambda: cp.Requirement("PRE", 1, 1), "separation"),
        (lambda: cp.Requirement("APE", -1, 1), "limit"),
        (lambda: cp.Requirement("APE", 1, 1, confidence=95), "between 0 and 1"),
        (lambda: cp.MTFRequirement(1, 0.5, 1, part="all"), "part"),
        (lambda: cp.verify(PAIR, cp.Requirement("APE", 1, 1, outputs=["z"])), "no output 'z'"),
        (lambda: cp.verify(PAIR, []), "one or more"),
        (lambda: cp.longest_exposure(LAG, "mtf", 0.5), "frequency"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(cp.PointingError, match=message):
        make()


@pytest.mark.parametrize("limit", [1e-7, 1, 1e5])
def test_longest_exposure_of_a_random_walk(limit):
    assert cp.longest_exposure(ct.tf(1, [1, 0]), "jitter", limit) == pytest.approx(15 * limit**2, 1e-9)


def test_longest_exposure_around_the_peak_of_smear():
    T = np.geomspace(1, 10, 20_001)
    rms = cp.pointing_metrics(LAG, T).rms("smear")[:, 0]
    assert cp.longest_exposure(LAG, "smear", rms.max() * (1 + 1e-7)) == np.inf
    limit = rms.max() * (1 - 1e-6)
    assert cp.longest_exposure(LAG, "smear", limit) == pytest.approx(T[np.argmax(rms >= limit)], 2e-4)
    assert cp.longest_exposure(LAG, "displacement", 0.1) == 0


@pytest.mark.parametrize("limit", np.linspace(0.95, 2.5, 8))
def test_longest_exposure_finds_the_first_ripple(limit):
    sys = ct.ss([[0, 0, 0], [0, 0, 40], [0, -40, -1e-3]], [[0.7, 0], [0, 0], [0, 0.012]], [[1, 1, 0]], 0)
    T = np.arange(1, 150_000) * 1e-4
    with pytest.warns(cp.PointingWarning):
        rms = cp.pointing_metrics(sys, T).rms("smear")[:, 0]
    assert cp.longest_exposure(sys, "smear", limit) == pytest.approx(T[np.argmax(rms >= limit)], abs=1e-4)


def test_longest_exposure_of_sampled_motion():
    time = np.arange(1000) * 0.01
    assert cp.longest_exposure(cp.Record(time, 2 * time), "smear", 0.985) == pytest.approx(0.5)
    with pytest.warns(cp.PointingWarning, match="record shows nothing"):
        assert cp.longest_exposure(cp.Record(time, 2 * time), "jitter", 1) == np.inf
    assert cp.longest_exposure(ct.tf(1, [1, -0.9], 0.1), "jitter", 100) == np.inf


def test_longest_exposure_for_an_mtf():
    T = cp.longest_exposure(LAG, "mtf", 0.7, frequency=0.5)
    assert cp.motion_otf(cp.pointing_metrics(LAG, T), 0.5, 0).mtf == pytest.approx(0.7)


@pytest.mark.parametrize("rate", [5, -5])
def test_drifts_of_several_records_add(rate):
    time, limit = np.arange(2000) * 0.01, cp.Requirement("RPE", 0.25, 0.1, radial=np.True_)
    apart = cp.verify({"one": cp.Record(time, 5 * time), "other": cp.Record(time, rate * time)}, limit)
    assert apart["value"].item() == pytest.approx(abs(5 + rate) * time[:10].std(), abs=1e-7)


def test_longest_exposure_for_the_stability_of_a_record():
    with pytest.warns(cp.PointingWarning, match="up to 19 s"):
        assert cp.longest_exposure(cp.simulate(LAG, 20, 0.01, rng=0), "PDE", 10, separation=1) == np.inf


def test_exposure_between_ticks_takes_the_worse_side():
    sampled = ct.ss(0.99, 1, 1, 0, 0.125)
    below, above = cp.pointing_metrics(sampled, [0.5, 0.625]).rms("RPE")[:, 0]
    limit = cp.Requirement("RPE", (below + above) / 2, 0.55)
    row = cp.verify(sampled, limit).iloc[0]
    assert (row["value"], row["exposure"], row["passed"]) == (pytest.approx(above), 0.625, False)
    # Displacement falls with exposure, so there the shorter side is the worse.
    assert cp.verify(sampled, cp.Requirement("MPE", 1, 0.6))["exposure"].item() == 0.5
    beside = cp.verify({"sampled": sampled, "still": cp.Tones(1, 0)}, limit)
    assert beside["value"].item() == pytest.approx(above)


def test_accuracy_needs_no_ticks():
    row = cp.verify(ct.ss(0.99, 1, 1, 0, 0.125), cp.Requirement("APE", 8, 0.01)).iloc[0]
    assert row["value"] == pytest.approx((1 - 0.99**2) ** -0.5)


def test_margin_requirement():
    limits = cp.MarginRequirement(phase=60, gain=4, disk=0.5, peak_sensitivity=2)
    stable, unstable = (cp.PointingLoop(ct.tf(1, [1, 0]), k, delay=1, unit="rad").motion(torque=1) for k in (0.5, 2))
    table = cp.verify({"loop": stable, "hum": cp.Tones(1, 1)}, limits, unit="deg")
    assert table["value"][:2].tolist() == pytest.approx([90 - np.degrees(0.5), np.pi])
    assert table["passed"].tolist() == [True, False, True, True]
    with pytest.warns(cp.PointingWarning, match="unstable"):
        assert not cp.verify(unstable, limits)["passed"].any()
    with pytest.raises(cp.PointingError, match="loop.motion"):
        cp.verify(cp.Tones(1, 1), limits)
