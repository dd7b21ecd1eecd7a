import control as ct
import numpy as np
import pytest

import controlpointing as cp

APE = cp.Requirement("accuracy", 1, 1)


def regulated(gain, torque=6.0, sensor=2.0):
    """Its variance is (torque**2 / gain + gain * sensor**2) / 2, least at gain = torque / sensor."""
    return ct.ss(-gain, [[torque, gain * sensor]], 1, 0)


@pytest.mark.parametrize("start", [1e-3, 2, 1e4])
def test_analytic_optimum(start):
    tuned = cp.tune(regulated, {"gain": start}, APE)
    assert tuned.success
    assert tuned.parameters["gain"] == pytest.approx(3, 1e-4)
    assert tuned.objective == pytest.approx(12**0.5, 1e-8)
    assert tuned.to_pandas()["before"].item() == pytest.approx((18 / start + 2 * start) ** 0.5)


def test_gains_of_very_different_sizes_and_the_worst_of_two():
    def build(gains):
        return {"slow": regulated(gains[0], 1e-3, 1e3), "fast": regulated(gains[1], 1e3, 1e-3)}

    assert cp.tune(build, {"gains": [1e-4, 1e4]}, [APE]).parameters["gains"] == pytest.approx([1e-6, 1e6], 1e-3)
    corner = cp.tune(lambda k: ct.ss(-1, 1, [[k], [9 / k]], 0), {"k": 40}, APE)
    assert corner.parameters["k"] == pytest.approx(3, 1e-6)


def test_unstable_start():
    tuned = cp.tune(regulated, {"gain": -1}, APE, bounds={"gain": (-5, 50)})
    assert tuned.parameters["gain"] == pytest.approx(3, 1e-4)
    assert np.isnan(tuned.to_pandas()["before"].item())
    with pytest.raises(cp.PointingError, match="unstable"):
        cp.tune(regulated, {"gain": -1}, APE)


@pytest.mark.parametrize(
    "limit", [lambda gain: 2 - gain, lambda **given: 1e-9 * (2 - given["gain"]), lambda given: 2 - given["gain"]]
)
def test_hard_function(limit):
    assert 2 * (1 - 1e-5) < cp.tune(regulated, {"gain": 10}, APE, hard=[limit]).parameters["gain"] <= 2


def test_hard_requirement_and_mtf():
    limit = cp.pointing_metrics(regulated(1.5), 0.1).rms("jitter").item()
    tuned = cp.tune(
        regulated,
        {"gain": 9},
        cp.MTFRequirement(0.05, 0.9, 1e-3, part="displacement"),
        hard=[cp.Requirement("jitter", limit, 0.1)],
    )
    assert tuned.parameters["gain"] == pytest.approx(1.5, 1e-5)


def test_hard_limits_that_cannot_be_met():
    with pytest.warns(cp.PointingWarning, match="cannot be met"):
        tuned = cp.tune(regulated, {"gain": 1}, cp.Requirement("jitter", 1, 1), hard=[APE])
    assert not tuned.success
    assert tuned.parameters["gain"] == pytest.approx(3, 1e-3)
    assert "cannot be met" in str(tuned)


def test_satellite_against_a_fine_grid():
    def build(scale):
        return cp.examples.satellite_loop(scale).driven_by(torque=1e-3, sensor=1e-5)

    table = cp.sweep(build, {"scale": np.geomspace(0.05, 20, 150)}, 1).to_pandas()
    assert table["error"].notna().any()
    tuned = cp.tune(build, {"scale": 0.3}, cp.Requirement("accuracy", 1e-5, 1), bounds={"scale": (0.05, 20)})
    assert tuned.objective * 1e-5 <= table.groupby("scale")["accuracy"].max().min() ** 0.5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": {"gain": (2, 3)}}, "outside its bounds"),
        ({"bounds": {"k": (0, 1)}}, "keys from gain"),
        ({"hard": [3]}, "entry of hard"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(cp.PointingError, match=message):
        cp.tune(regulated, {"gain": 1}, APE, **options)


def test_start_where_the_mtf_underflows():
    limit = {"sharp": cp.MTFRequirement(1, 0.5, 1)}
    tuned = cp.tune(cp.examples.first_order, {"b": 1e3}, limit, bounds={"b": (0.1, 1e4)})
    assert tuned.parameters["b"] == pytest.approx(0.1)
    assert tuned.to_pandas()["requirement"].item() == "sharp"


def test_only_a_true_runaway_is_warned_about():
    assert cp.tune(regulated, {"gain": 1e8}, APE).parameters["gain"] == pytest.approx(3, 1e-3)
    with pytest.warns(cp.PointingWarning, match="Nothing stops b"):
        cp.tune(cp.examples.first_order, {"b": 1}, APE)


def test_twelve_gains():
    calls, start = [], {"kp": [4.9, 1.24, 0.576], "kd": [741, 329, 92.34], "tk": [1.07, 0.02, 0.76], "lag": [20.0] * 3}

    def build(kp, kd, tk, lag):
        calls.append(1)
        controller = cp.lowpass_filter(lag) * cp.pd_controller(kp, kd, tk)
        parts = {"actuator": cp.reaction_wheels(628), "sensor": cp.star_tracker(50)}
        return cp.PointingLoop(cp.examples.satellite_plant(), controller, **parts).driven_by(torque=1e-3, sensor=2e-6)

    limits = [cp.Requirement("accuracy", 5e-6, 1), cp.Requirement("jitter", 1e-7, 1)]
    bounds = {name: (np.divide(value, 30), np.multiply(value, 30)) for name, value in start.items()}
    tuned = cp.tune(build, start, limits, bounds=bounds, max_evaluations=400, progress=False)
    assert tuned.objective <= 5.09 and tuned.evaluations == len(calls) <= 400


def test_hard_phase_margin():
    def build(k):
        return cp.PointingLoop(ct.tf(1, [1, 0]), k, delay=1).motion(torque=1)

    tuned = cp.tune(build, {"k": 0.2}, APE, hard=[cp.MarginRequirement(phase=60)], progress=False)
    assert tuned.success and tuned.parameters["k"] == pytest.approx(np.pi / 6, rel=1e-6)


def test_budget_of_builds():
    tuned = cp.tune(regulated, {"gain": 100}, APE, max_evaluations=5)
    assert tuned.evaluations == 5 and "budget" in tuned.message
    assert tuned.objective < tuned.to_pandas()["before"].item()


def test_parameter_sensitivity():
    found = cp.parameter_sensitivity(lambda gain, noises: regulated(gain, *noises), {"gain": 1, "noises": [6, 2]}, 1)
    assert found.to_pandas()["parameter"].tolist() == ["gain", "noises[0]", "noises[1]"]
    assert found.to_pandas()["accuracy"].tolist() == pytest.approx([-0.4, 0.9, 0.1], rel=1e-7)
    assert [text.get_text() for text in found.plot("APE").axes[0, 0].get_yticklabels()][0] == "noises[0]"
