"""Every figure draws, on its own or in the user's axes, with names that would break mathtext."""

import control as ct
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import controlpointing as cp

NAMES = [r"$\bad{$", "_y"]


def pair(a=1.0, b=1.0):
    return ct.ss([[-a, 5], [-5, -a]], b * np.eye(2), [[1, 0], [1, 2]], 0, inputs=NAMES, outputs=NAMES)


def record():
    return cp.simulate(pair(), 30, 0.01, rng=0)


def loops():
    return {name: cp.PointingLoop(ct.tf(1, [1, 0]), gain) for name, gain in zip(NAMES, [1, 3], strict=True)}


FIGURES = {
    "curves": lambda ax: cp.pointing_metrics(pair(), [0.1, 1, 10]).plot(log=True, ax=ax),
    "ellipses": lambda ax: cp.pointing_metrics(pair(), 1).plot(ax=ax),
    "bars": lambda ax: cp.pointing_metrics(pair()[0, :], 1).plot(ax=ax),
    "budget": lambda ax: cp.pointing_budget(pair(), 1).plot(ax=ax),
    "budget curves": lambda ax: cp.pointing_budget(pair(), [0.1, 1], noise=[[1, -0.9], [-0.9, 1]]).plot(ax=ax),
    "modes": lambda ax: cp.mode_contributions(pair(), 1).plot(ax=ax),
    "cumulative": lambda ax: cp.cumulative_variance(pair(), 1, [0, 1, 10]).plot(ax=ax),
    "comparison": lambda ax: cp.compare_loops(loops(), 1, torque=1, sensor=cp.lowpass_filter(9)).plot(ax=ax),
    "lines": lambda ax: cp.sweep(pair, {"a": [-1, 1, 2]}, [1, 2]).plot(ax=ax),
    "contours": lambda ax: cp.sweep(pair, {"a": [-1, 1, 2], "b": [1, 10, 100]}, 1).plot(ax=ax),
    "histogram": lambda ax: cp.sweep(pair, pd.DataFrame({"a": [-1, 1, 2], "b": [1, 2, 4]}), 1).plot(ax=ax),
    "tuning": lambda ax: cp.tune(pair, {"b": 2}, cp.Requirement("APE", 1, 1), bounds={"b": (1, 3)}).plot(ax=ax),
    "tornado": lambda ax: cp.parameter_sensitivity(pair, {"a": 1, "b": 2}, 1).plot(ax=ax),
    "tail": lambda ax: cp.Requirement("RPE", 1, 1, confidence=0.99).plot(pair(), ax=ax),
    "limits": lambda ax: cp.sweep(pair, {"a": [1, 2], "b": [1, 3]}, 1, requirements=cp.Requirement("APE", 2, 1)).plot(
        ax=ax
    ),
    "spectrum": lambda ax: cp.Spectrum([0, 9], np.ones((2, 2))).through(pair()).plot(ax=ax),
    "tones": lambda ax: cp.Tones([1, 2], np.eye(2), outputs=NAMES).plot(ax=ax),
    "record": lambda ax: record().plot(ax=ax),
    "exposure": lambda ax: record().plot(1, 3, ax=ax),
    "cuts": lambda ax: cp.motion_otf(cp.pointing_metrics(pair(), 1), 0.5, 0).plot(nyquist=0.4, ax=ax),
    "map": lambda ax: cp.motion_otf(cp.pointing_metrics(pair(), [1, 2]), 0.5, 0).plot_map(ax=ax),
    "kernel": lambda ax: cp.motion_psf(cp.pointing_metrics(pair(), 1), 1, 21).plot(ax=ax),
}


@pytest.mark.parametrize("own_axes", [False, True])
@pytest.mark.parametrize("name", FIGURES)
def test_figure(name, own_axes, monkeypatch):
    monkeypatch.setattr(plt, "show", pytest.fail)
    ax = plt.subplots()[1] if own_axes else None
    drawn = FIGURES[name](ax)
    assert isinstance(drawn, ct.ControlPlot)
    assert all(one.has_data() for one in drawn.axes.flat)
    assert len(plt.get_fignums()) == 1
    drawn.set_plot_title("Title")
    drawn.figure.draw_without_rendering()
    assert drawn.figure.get_suptitle() == "Title"
    if drawn.legend and not own_axes:
        assert not any(drawn.legend.get_window_extent().overlaps(one.get_tightbbox()) for one in drawn.axes.flat)


def test_rms_and_outputs():
    found = cp.pointing_metrics(pair(), [0.1, 1], unit="mas")
    [[panel]] = found.plot(rms=True, outputs=[1]).axes
    [line] = [line for line in panel.lines if line.get_label() == "smear"]
    assert_allclose([line.get_ydata(), found.to_pandas(rms=True)["smear"][1::2]], [found.rms("smear")[:, 1]] * 2)
    assert panel.get_ylabel() == "RMS [mas]"


def test_cut_is_the_one_computed():
    otf = cp.motion_otf(cp.pointing_metrics(pair(), 1), 0, np.linspace(0, 0.5, 300))
    assert_allclose(otf.plot().lines[0][0].get_ydata(), otf.mtf)


def test_blur_tilts_one_way_in_every_figure():
    found = cp.pointing_metrics(pair(), 1)
    kernel = cp.motion_psf(found, 1, 21).plot()
    for drawn in (found.plot(), kernel, cp.motion_otf(found, 1, 0).plot_map()):
        assert not drawn.axes[0, 0].yaxis_inverted()
    assert kernel.axes[0, 0].images[0].origin == "lower" and kernel.axes[0, 0].get_title() == "exposure 1 s"


def test_sensitivity_is_in_decibels():
    [line, _] = cp.compare_loops(loops(), 1, torque=1).plot(omega=[0.01, 1]).lines[0]
    assert_allclose(line.get_ydata(), [-40, -3.0103], atol=1e-3)


def test_smear_is_drawn_as_its_share():
    found = cp.pointing_metrics(cp.examples.first_order(), [0.1, 1])
    [line] = [line for line in found.plot().lines[0] if "smear" in line.get_label()]
    assert_allclose(line.get_ydata(), found.smear.ravel() / 12)


@pytest.mark.parametrize("exposure", [1, [1, 2]])
def test_unbounded_variances_are_named(exposure):
    with pytest.warns(cp.PointingWarning):
        sys = ct.ss(np.diag([0, -1]), np.eye(2), np.eye(2), 0)
        results = [study(sys, exposure) for study in (cp.pointing_metrics, cp.pointing_budget, cp.mode_contributions)]
    for result in results:
        drawn = result.plot()
        drawn.figure.draw_without_rendering()
        assert any("unbounded" in text.get_text() for text in drawn.axes.flat[0].texts)


def test_cut_names_its_axis():
    plot = cp.motion_otf(cp.pointing_metrics(pair(), [0.1, 1]), np.linspace(0, 1, 5), 0).plot()
    assert plot.axes[0, 0].get_ylabel().startswith("MTF")


def test_no_case_is_best_if_all_are_unbounded():
    cases, limit = {"a": [1, 2, 3], "b": [0.001, 0.02, 0.05]}, cp.Requirement("APE", 1, 1)
    with pytest.warns(cp.PointingWarning, match="integrator"):
        swept = cp.sweep(lambda a, b: ct.tf(a, [b, 0]), cases, 1, requirements=limit)
    assert "best" not in [line.get_label() for line in swept.plot("jitter").axes[0, 0].lines]
    with pytest.raises(cp.PointingError, match="none is best"):
        swept.best()


def test_a_budgets_bars_name_a_bias():
    budget = cp.pointing_budget({"noise": cp.examples.first_order(), "offset": cp.Bias(2)}, 1)
    labels = [" ".join(text.get_text().split()) for text in budget.plot().axes[0, 0].get_yticklabels()]
    assert labels == ["noise", "offset (mean displacement 2)"]
