import control as ct
import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose

import controlpointing as cp

lag = cp.examples.first_order
GRID = {"a": [-1, -2, 3], "b": [1, 2]}


def test_grid_with_unstable_cases():
    table = cp.sweep(lag, GRID, [0.1, 1]).to_pandas()
    assert list(table)[:11] == ["a", "b", *cp.pointing_metrics(lag(), 1).to_pandas(), "error"]
    assert_allclose(table["accuracy"], np.where(table["a"] < 0, -(table["b"] ** 2) / 2 / table["a"], np.nan))
    assert table["error"].notna().tolist() == [False] * 8 + [True] * 4
    assert "3 rad/s" in table["error"].iloc[-1]


def test_monte_carlo_statistics():
    result = cp.sweep(lag, pd.DataFrame({"b": np.arange(1, 101)}, index=np.arange(100)[::-1]), 1, noise=2)
    assert_allclose(result.percentiles([50, 95])["accuracy"], [50**2, 95**2])
    assert result.worst("RPE")["b"].tolist() == [100]
    with pytest.warns(cp.PointingWarning, match="leaves out 2 of 6"):
        cp.sweep(lag, GRID, 1).worst()


def test_values_reach_build_as_they_were_given():
    seen, cases = [], {"n": [1, 2.5], "model": [lag(), None], "gains": [(1, 2)]}
    cp.sweep(lambda **case: seen.append(case) or lag(), cases, 1).to_pandas()
    assert [type(case["n"]) for case in seen] == [int, int, float, float]
    assert seen[0]["model"] is cases["model"][0]
    assert seen[1]["model"] is None


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_bug_is_raised_with_its_case(n_jobs):
    with pytest.raises(ZeroDivisionError, match="gain=0"):
        cp.sweep(lambda gain: lag(-1 / gain), {"gain": [1, 0]}, 1, n_jobs=n_jobs)


def test_workers_give_the_same_table_and_pass_on_warnings():
    tables = []
    for n_jobs in (1, 2):
        with pytest.warns(cp.PointingWarning, match="1 case.*a=0.*integrator"):
            tables.append(cp.sweep(lambda a: lag(a), {"a": np.linspace(-5, 1, 25)}, [1, 2], n_jobs=n_jobs).to_pandas())
    pd.testing.assert_frame_equal(*tables, check_exact=True)


def test_dask_cluster():
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client, joblib.parallel_config(backend="dask"):
        table = cp.sweep(lambda a, b: cp.examples.first_order(a, b), GRID, 1).to_pandas()
        assert client.run(lambda dask_worker: dask_worker.state.executed_count).popitem()[1] > 0
    pd.testing.assert_frame_equal(table, cp.sweep(lag, GRID, 1).to_pandas())


def test_interrupt_keeps_finished_cases():
    def build(b):
        if b == 4:
            raise KeyboardInterrupt
        return lag(b=b)

    with pytest.warns(cp.PointingWarning, match="3 of 9"):
        result = cp.sweep(build, {"b": range(1, 10)}, 1)
    assert not result.complete
    assert_allclose(result.to_pandas()["accuracy"], [0.5, 2, 4.5])


def test_progress(capsys):
    cp.sweep(lag, GRID, 1, progress=True)
    assert "6/6" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("build", "cases", "message"),
    [
        (lag(), GRID, "function"),
        (lag, {"a": -1}, "sequence"),
        (lag, {"a": []}, "no cases"),
        (lag, {"jitter": [1]}, "cannot be named"),
    ],
)
def test_refusals(build, cases, message):
    with pytest.raises(cp.PointingError, match=message):
        cp.sweep(build, cases, 1)


def test_sampled_cases_are_summed_up_under_the_exposure_asked_for():
    result = cp.sweep(lambda dt: lag().sample(dt), [{"dt": 0.03}, {"dt": 0.001}], 0.1)
    assert result.percentiles(50).index.tolist() == [(0.1, "y[0]", 50)]
    assert result.worst()["exposure"].item() == pytest.approx(0.09)


def test_histogram_of_a_constant():
    result = cp.sweep(cp.Tones, pd.DataFrame({"hz": np.linspace(1, 2, 50), "amplitude": 1}), 0.1)
    assert sum(bar.get_height() for bar in result.plot("APE", kind="histogram").axes[0, 0].patches) == 50


def test_stability():
    table = cp.sweep(cp.examples.first_order, {"a": [-1]}, 0.1, separation=2)
    expected = np.expm1(-0.1) ** 2 * np.exp(-1.9) / 0.01
    assert table.worst("PDE")["stability"].item() == pytest.approx(2 * (0.1 + np.expm1(-0.1)) / 0.01 - expected)
    with pytest.raises(cp.PointingError, match="separation="):
        cp.sweep(cp.examples.first_order, {"a": [-1]}, 0.1).worst("PDE")


@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
def test_workers_take_python_controls_settings(backend, monkeypatch):
    monkeypatch.setitem(ct.config.defaults, "control.default_dt", 0.01)
    with joblib.parallel_config(backend=backend):
        table = cp.sweep(lambda a: ct.tf(1, [1, a]), {"a": [0.5, 0.5]}, 0.1, n_jobs=2).to_pandas()
    assert_allclose(table["jitter"], cp.pointing_metrics(ct.tf(1, [1, 0.5], 0.01), 0.1).jitter.item())


def test_a_case_may_leave_a_parameter_to_its_default():
    table = cp.sweep(lambda a, b=2: ct.tf(b, [1, a]), [{"a": 1}, {"a": 1, "b": 4}], 1).to_pandas()
    assert_allclose(table[["b", "accuracy"]], [[2, 2], [4, 8]])
