"""Budgets, mode shares and cumulative variance."""

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import controlpointing as cp
from controlpointing.engine.modal import eigen

from ..support import awkward
from ..support.exact import METRICS, entry_error

MIMO, T = cp.examples.mimo(), [1e-4, 0.3, 20]
SATELLITE = cp.examples.satellite_loop().driven_by(torque=1e-3, sensor=1e-6)


def assert_adds_up(parts, total):
    for metric in METRICS:
        assert entry_error(getattr(parts, metric).sum(-3), getattr(total, metric)).max() < 1e-9


def test_budget_by_input():
    noise = np.arange(1.0, 7)
    budget = cp.pointing_budget(SATELLITE, T, noise=noise)
    assert_adds_up(budget, cp.pointing_metrics(SATELLITE, T, noise=noise))
    for j, name in enumerate(SATELLITE.input_labels):
        alone = cp.pointing_metrics(SATELLITE[:, j], T, noise=noise[j])
        assert entry_error(budget.sources[name].jitter, alone.jitter).max() < 1e-8
    assert entry_error(budget.sources[name].stability(1), alone.stability(1)).max() < 1e-8
    assert budget.to_pandas().groupby(["exposure", "output"])["jitter"].is_monotonic_decreasing.all()


def test_system_is_decomposed_once(monkeypatch):
    calls, made = [], eigen.Eigensystem
    monkeypatch.setattr(eigen, "Eigensystem", lambda *fields: calls.append(1) or made(*fields))
    cp.pointing_budget(ct.ss(-np.diag([1, 2, 3.0]), np.eye(3), np.ones((1, 3)), 0), T).smile.sum()
    assert len(calls) == 1


def test_correlation_is_a_cross_term():
    sys, noise = ct.ss(-1, [[1, 1]], 1, 0), [[1, -0.5], [-0.5, 1]]
    budget = cp.pointing_budget(sys, T, noise=noise)
    assert_allclose([source.accuracy[0, 0, 0] for source in budget.sources.values()], [0.5, 0.5, -0.5])
    assert_adds_up(budget, cp.pointing_metrics(sys, T, noise=noise))
    with pytest.raises(cp.PointingError, match="signed"):
        budget.sources["cross term"].rms("jitter")


def test_budget_of_mixed_sources():
    time = np.arange(5000) * 0.01
    sources = {
        "noise": cp.examples.first_order(),
        "band": cp.Spectrum([1, 2], [1, 1]),
        "wheel": cp.Tones(9, 2),
        "drift": cp.Record(time, time),
    }
    budget = cp.pointing_budget(sources, 0.5)
    assert_allclose(budget.total.jitter, sum(cp.pointing_metrics(one, 0.5).jitter for one in sources.values()))
    assert_allclose(budget.total.mean_smear, 0.5)
    with pytest.warns(cp.PointingWarning, match="'drift' is sampled"):
        cp.pointing_budget(sources, 0.034)
    with pytest.raises(cp.PointingError, match="same outputs"):
        cp.pointing_budget({"one": cp.Tones(1, 1), "two": MIMO}, 1)


def test_only_the_drifting_source_is_unbounded():
    with pytest.warns(cp.PointingWarning, match="integrator") as caught:
        budget = cp.pointing_budget(ct.ss(np.diag([0, -1]), np.eye(2), [[1, 1]], 0), 1)
    assert len(caught) == 1
    assert_allclose(budget.accuracy.ravel(), [np.inf, 0.5])
    assert "inf" in str(budget)


def test_esa_loop_adds_up(data):
    sys = cp.read_model(data / "esa_fine_pointing.npz")
    with pytest.warns(cp.PointingWarning, match="budget's values for .* may be inaccurate") as caught:
        total, budget = cp.pointing_metrics(sys, T), cp.pointing_budget(sys, T)
    assert len(budget.sources) == 56
    # A tiny source either has its own digits, or its estimate says that it has not.
    for index in (3, 34):
        source, alone = list(budget.sources.values())[index], cp.pointing_metrics(sys[:, index], T)
        assert entry_error(source.jitter, alone.jitter).max() <= max(10 * source.relative_error.max(), 1e-8)
    assert len(caught) == 1
    assert_adds_up(budget, total)
    assert_adds_up(cp.mode_contributions(sys, T), total)


def test_share_is_the_covariance_of_a_mode_with_the_whole():
    model = cp.ModalModel([3, 3.5, 20], [0.1, 0.05, 0.02], [1, 1, 2], [1, -0.5, 3])
    sys, found = model.to_statespace(), cp.mode_contributions(model, T)
    separate = ct.ss(sys.A, sys.B, linalg.block_diag(*np.split(sys.C, 3, 1)), 0)
    assert_allclose([found.frequency, found.damping], [model.frequency, model.damping])
    for metric in ("displacement", "jitter", "smile"):
        assert_allclose(
            getattr(found, metric)[:, :, 0, 0], getattr(cp.pointing_metrics(separate, T), metric).sum(2), rtol=1e-8
        )


def test_repeated_poles_are_one_entry():
    found = cp.mode_contributions(ct.tf(1, np.poly([-2, -2, -2, -1 + 9j, -1 - 9j]).real), 1)
    assert_allclose([found.frequency, found.states], [[2, 82**0.5], [3, 2]])
    assert cp.mode_contributions(MIMO, 1).states.tolist() == [2, 2, 2, 2]


@pytest.mark.parametrize(
    "sys", [SATELLITE, MIMO, ct.sample_system(ct.ss(MIMO), 2e-5), awkward.repeated_resonance(np.random.default_rng(1))]
)
def test_shares_add_up(sys):
    assert_adds_up(cp.mode_contributions(sys, T), cp.pointing_metrics(sys, T))


def test_integrators_and_feedthrough_have_entries():
    with pytest.warns(cp.PointingWarning, match="infinite"):
        found = cp.mode_contributions(ct.ss(np.diag([0, -1]), np.eye(2, 3), [[1, 1]], [[0, 0, 2]]), 1)
    assert_allclose(found.frequency, [0, 1, np.inf])
    assert_allclose(found.smear.ravel(), [1.2, cp.pointing_metrics(cp.examples.first_order(), 1).smear.item(), 48])
    assert_allclose(found.jitter.ravel(), [np.nan, np.nan, np.inf])


def test_cumulative_variance_of_a_lag():
    omega = np.array([3, 0, 1e-3, 1e5])
    found = cp.cumulative_variance(cp.examples.first_order(), [1, 2], omega)
    assert_allclose(found.accuracy[1, :, 0, 0], np.arctan(omega) / np.pi, rtol=1e-10)
    assert len(found.to_pandas()) == 8


def test_cumulative_variance_steps_over_resonances(data):
    sys = cp.read_model(data / "iss.mat")
    found, total = cp.cumulative_variance(sys, 1, np.logspace(-2, 9, 50)), cp.pointing_metrics(sys, 1)
    assert max(entry_error(getattr(found, metric)[-1], getattr(total, metric)) for metric in METRICS) < 1e-6


def test_cumulative_variance_of_a_spectrum_and_tones():
    found = cp.cumulative_variance(
        {"band": cp.Spectrum([1, 2], [4, 4]), "tone": cp.Tones(3, 2)}, 1, 2 * np.pi * np.array([0.5, 1.5, 2.9, 3.1])
    )
    assert_allclose(found.accuracy.ravel(), [0, 2, 4, 6])


def test_comparison():
    loops, peaked = (
        {"nominal": cp.examples.satellite_loop(), "slow": cp.examples.satellite_loop(0.25)},
        cp.examples.peaked_disturbance(),
    )
    table = cp.compare_loops(loops, 5, output=peaked, noise=2).to_pandas().set_index(["design", "output"])
    assert table.loc[("nominal", "yaw"), "jitter"] == pytest.approx(2 * 632.0, abs=0.1)
    assert table.loc[("slow", "roll"), "phase_margin"] == loops["slow"].margins()["phase_margin"].min()
    with pytest.raises(cp.UnstableSystemError, match="Design 'wrong'"):
        cp.compare_loops({"wrong": cp.PointingLoop(ct.tf(1, [1, 0]), -1)}, 1, torque=1)
    with pytest.raises(cp.PointingError, match="enters at .wind"):
        cp.compare_loops(loops, 1, wind=1)


def test_designs_of_different_periods_are_warned_about():
    plant = ct.ss(0, 1, 1, 0)
    with pytest.warns(cp.PointingWarning, match="W/dt"):
        cp.compare_loops(
            {"analogue": cp.PointingLoop(plant, 1), "digital": cp.PointingLoop(plant.sample(0.01), 1)}, 1, torque=1
        )
