"""The stored cases, whose values were computed in hundreds of bits, and the public models."""

import json
import warnings
from pathlib import Path

import control as ct
import numpy as np
import pytest
from scipy import io

import controlpointing as cp

from .support.exact import METRICS, entry_error

CASES = json.loads((Path(__file__).parent / "support" / "small_models.json").read_text())


@pytest.mark.parametrize("name", CASES)
def test_small_model(name):
    case, model = CASES[name], CASES[name]["system"]
    sys = ct.ss(*model["ss"], model["dt"]) if "ss" in model else ct.tf(*model["tf"], model["dt"])
    expected = case["expected"]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = cp.pointing_metrics(sys, case["exposure"])
        errors = [entry_error(getattr(found, metric), expected[metric]) for metric in METRICS]
        for metric in {"smile", "frown"} & set(expected):
            size = np.where(
                np.isinf(jitter := np.array(expected["jitter"], float)), np.array(expected[metric], float), jitter
            )
            errors.append(entry_error(getattr(found, metric), expected[metric], size))
    assert np.max(errors) < case.get("tolerance", 1e-8)
    unbounded = np.isinf(np.array(expected["accuracy"], float)).any()
    assert sum(one.category is cp.PointingWarning for one in caught) == unbounded


@pytest.mark.parametrize("name", ["iss", "building", "iss12a", "esa_fine_pointing", "cubespec_mirror"])
def test_public_model(data, name):
    case = json.loads((data.parent / "reference" / "real_models.json").read_text())[name]
    found = cp.pointing_metrics(cp.read_model(data / case["file"]), case["exposure"])
    for metric in METRICS:
        assert entry_error(getattr(found, metric), case["expected"][metric]).max() < 1e-8


def test_accuracy_from_the_published_gramian(data):
    model, S = cp.read_model(data / "building.mat"), io.loadmat(data / "building.mat")["S"]
    np.testing.assert_allclose(cp.pointing_metrics(model, 1).accuracy, model.C @ (S.T @ S) @ model.C.T, rtol=1e-8)
