"""Sweeps that end in a choice, and budgets with groups."""

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose

import controlpointing as cp

s = ct.tf("s")
LIMITS = [cp.Requirement("APE", 1.2, 1), cp.MarginRequirement(phase=60)]


def design(k, delay=1.0):
    """Its accuracy is (1 + sin(k delay)) / (2 k cos(k delay)), and its phase margin 90 degrees less k delay."""
    return cp.PointingLoop(1 / s, k, delay=delay).motion(torque=1)


@pytest.fixture(scope="module")
def swept():
    return cp.sweep(
        design, {"k": [0.3, 0.5, 0.7, 1, 1.7], "delay": [0.5, 0.75, 1]}, 1, requirements=LIMITS, progress=False
    )


def test_verdicts_and_the_best_case(swept):
    k, turn = swept.cases["k"], swept.cases.prod(axis=1)
    ratios = np.maximum(
        ((1 + np.sin(turn)) / (2 * k * np.cos(turn))) ** 0.5 / 1.2, 60 / (90 - np.degrees(turn))
    ).fillna(np.inf)
    assert_allclose(swept.verdicts()["worst_ratio"], ratios)
    assert swept.to_pandas()["passed"].tolist() == (ratios <= 1).tolist() and swept.share_passed == (ratios <= 1).mean()
    assert swept.best()[["k", "delay"]].to_numpy().tolist() == [swept.cases.loc[ratios.idxmin()].tolist()]
    assert swept.best("APE")["accuracy"].item() == swept.to_pandas()["accuracy"].min()
    with pytest.raises(cp.PointingError, match="requirements="):
        cp.sweep(design, {"k": [1]}, 1).best()


def test_rms_stands_beside_the_variance(swept):
    table = swept.to_pandas()
    assert_allclose([table["jitter_rms"], swept.to_pandas(rms=True)["jitter"]], [table["jitter"] ** 0.5] * 2)
    assert "jitter_rms" in str(swept)


def test_figures_show_what_was_asked(swept):
    names = [text.get_text() for text in swept.plot("APE").legend.texts]
    assert {"complies", "APE RMS, limit 1.2", "phase margin [deg], limit 60"} <= set(names)
    lines = swept.plot("jitter", x="delay", y="k", kind="line").lines[0]
    assert lines[1].get_label() == "k = 0.5"
    assert_allclose(lines[1].get_ydata(), swept.to_pandas().query("k == 0.5")["jitter_rms"])
    assert "worst over k" in swept.plot("jitter", x="delay").axes[0, 0].get_ylabel().replace("\n", " ")


def test_nested_budget():
    wheels = {"x": cp.Tones(10, 2), "y": {"first": cp.Tones(20, 4), "second": cp.Tones(40, 6)}}
    budget = cp.pointing_budget({"bias": cp.Bias(3), "wheels": wheels}, 1, unit="mrad").to("urad")
    table = budget.to_pandas()
    assert table["source"].tolist() == ["wheels", "wheels/y", "wheels/y/second", "wheels/y/first", "wheels/x", "bias"]
    assert_allclose(table["accuracy"], np.array([28, 26, 18, 8, 2, 0]) * 1e6)
    assert table["level"].tolist() == [0, 1, 2, 2, 1, 0] and table["mean_displacement"].iloc[-1] == pytest.approx(3000)
    assert_allclose(budget.groups["wheels"].fraction("APE").ravel(), [2 / 28, 26 / 28])
    bars = budget.plot("APE", rms=True).axes[0, 0].patches
    assert_allclose([bar.get_width() for bar in bars], budget.to_pandas(rms=True)["accuracy"])
