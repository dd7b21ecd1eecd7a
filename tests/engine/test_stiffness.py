"""Loops from H-infinity synthesis, whose poles span fourteen decades."""

import json
from pathlib import Path

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose

import controlpointing as cp

from ..support.designed import designs, driven, reference
from ..support.exact import METRICS, entry_error

CASES = json.loads((Path(__file__).parents[1] / "support" / "designed_loops.json").read_text())


def system_of(case):
    return ct.ss(*case["system"]["ss"], case["system"]["dt"])


@pytest.mark.parametrize("name", CASES)
def test_stored_design(name):
    case, sys = CASES[name], system_of(CASES[name])
    found, expected, tolerance = cp.pointing_metrics(sys, case["exposure"]), case["expected"], case["tolerance"]
    assert max(entry_error(getattr(found, metric), expected[metric]).max() for metric in METRICS) < tolerance
    smitter, jitter = (
        dict(zip(case["exposure"], np.array(expected[key]), strict=True)) for key in ("smitter", "jitter")
    )
    stability = cp.pointing_metrics(sys, 0.1).stability(0.1)
    assert entry_error(stability, 4 * (smitter[0.2] - smitter[0.1])).max() < 100 * tolerance
    assert entry_error(cp.cumulative_variance(sys, 0.1, [1, 1e18]).jitter[-1], jitter[0.1]).max() < 1e-6
    assert entry_error(cp.mode_contributions(sys, 0.1).jitter.sum(0), jitter[0.1]).max() < 1e-6
    if loop := case.get("loop"):
        names = ["crossover", "phase_margin", "peak_sensitivity"]
        margins = cp.PointingLoop(ct.ss(*loop["plant"]), ct.ss(*loop["controller"])).margins().iloc[0]
        assert_allclose(margins[names], [loop[key] for key in names], rtol=1e-3)


@pytest.mark.parametrize("name", [name for name, case in CASES.items() if "loop" in case])
def test_true_drift_beside_a_stiff_loop(name):
    plant, controller = (ct.ss(*CASES[name]["loop"][key]) for key in ("plant", "controller"))
    motions = [cp.PointingLoop(plant, controller, delay=delay).motion(sensor=cp.gyro_drift(1)) for delay in (0, 1e-13)]
    with pytest.warns(cp.PointingWarning, match="through an integrator|may be inaccurate"):
        by_modes, by_responses = (cp.pointing_metrics(motion, 0.1) for motion in motions)
    assert np.isinf(by_modes.accuracy.diagonal()).all()
    assert entry_error(by_modes.smear, by_responses.smear).max() < 100 * CASES[name]["tolerance"]


def test_fresh_designs():
    for _, seed, designed in designs(9):
        sys, exposures = driven(designed, seed)
        (exact, sensitivity), found = reference(sys, exposures), cp.pointing_metrics(sys, exposures)
        assert max(entry_error(getattr(found, name), exact[name]).max() for name in METRICS) < max(
            100 * sensitivity, 1e-8
        )
