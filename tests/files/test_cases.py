"""Files in the shapes of real missions and laboratories. They lie beside the checkout, with their expected figures."""

import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import controlpointing as cp

from ..support import SHARED

FOLDER = SHARED / "files"
CASES = json.loads((FOLDER / "cases.json").read_text("utf-8")) if FOLDER.is_dir() else {}
#: These can be read in two ways, so the right figures need the option that the warning or the refusal names.
SETTLED = {"days_without_unit": {"time_unit": "days"}, "microseconds_without_unit": {"time_unit": "us"}}
DOUBTFUL = {"pandas_header", "support_in_header", "unrelated_dt", "ts_in_sibling"}
#: Plain text that is cut between two rows is a shorter table, and nothing shows that it was longer.
PLAIN = (".csv", ".gcsv")


def read(case, path=None, **options):
    return getattr(cp, f"read_{case['read']}")(path or FOLDER / case["file"], **case["options"] | options)


def figures(found, at_hz):
    if isinstance(found, cp.Record):
        steps = np.diff(found.time)
        return {
            "samples": len(steps) + 1,
            "step": np.median(steps),
            "span": steps.sum(),
            "variance": np.nanvar(found.samples, 0),
        }
    if isinstance(found, cp.Spectrum):
        return {"hz": found.hz[[0, -1]], "integral": np.trapezoid(found.density, found.hz, axis=0)}
    H, sizes = np.ravel(found.frequency_response([2 * np.pi * at_hz]).frdata), np.sort(abs(found.poles()))
    return {"order": len(sizes), "dt": found.dt, "pole_magnitudes": sizes, "at_hz": at_hz, "response": [H.real, H.imag]}


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    case = CASES[name]
    if name == "dbuv_per_root_hz":
        with pytest.raises(cp.PointingError, match="decibels"):
            read(case)
        return
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = figures(read(case, **SETTLED.get(name, {})), case["expected"].get("at_hz"))
    for key, value in case["expected"].items():
        assert_allclose(found[key], value, rtol=1e-5, err_msg=key)
    assert any(one.category is cp.PointingWarning for one in caught) == (name in DOUBTFUL)
    if name in SETTLED:
        with pytest.warns(cp.PointingWarning, match="time_unit"):
            read(case)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kept", [0.1, 0.5, 0.8, 0.97])
@pytest.mark.parametrize("name", [name for name, case in CASES.items() if not case["file"].endswith(PLAIN)])
def test_truncated_copy_is_refused(name, kept, tmp_path):
    contents = (FOLDER / CASES[name]["file"]).read_bytes()
    (path := tmp_path / "cut").write_bytes(contents[: int(kept * len(contents))])
    # A log that stops between two rows may be one that is still being written.
    with pytest.raises(
        cp.PointingWarning if (name, kept) == ("event_lines", 0.8) else cp.PointingError, match="truncated"
    ):
        read(CASES[name], path)


@pytest.mark.filterwarnings("ignore::controlpointing.PointingWarning")
def test_nothing_is_written_beside_a_file(tmp_path):
    for name, case in CASES.items():
        path = Path(shutil.copyfile(FOLDER / case["file"], tmp_path / "file"))
        if name != "dbuv_per_root_hz":
            read(case, path)
        assert list(tmp_path.iterdir()) == [path]


def test_normal_modes(data, tmp_path):
    places = {"inputs": [(1, 5)], "outputs": {"tilt": (1, 5), "tip": (2, "R1")}, "damping": 0.01}
    model = cp.read_modes(path := data / "rdop2gpwg_1.op2", **places)
    assert not model.frequency[:6].any() and model.unit == "rad" and model.output_labels == ["tilt", "tip"]
    assert_allclose(model.frequency[6:8] / (2 * np.pi), [22.273466, 24.674192], rtol=1e-7)
    assert model.input_shapes[6, 0] == pytest.approx(-0.758888, rel=1e-6)
    with pytest.raises(cp.PointingError, match=r"\(99, 1\).*nodes 1, 2"):
        cp.read_modes(path, **places | {"inputs": [(99, 1)]})
    for kept in (5000, 20_000, -30):
        (cut := tmp_path / "cut.op2").write_bytes(path.read_bytes()[:kept])
        with pytest.raises(cp.PointingError, match="truncated"):
            cp.read_modes(cut, **places)


def test_shapes_are_scaled_to_unit_mass(data, monkeypatch):
    from controlpointing.files import modes

    places = {"inputs": [(1, 5)], "outputs": [(2, 3)], "damping": 0.01}
    expected, stored = cp.read_modes(path := data / "rdop2gpwg_1.op2", **places), modes.load_normal_modes(path)
    largest = abs(stored.shapes).max(0)
    monkeypatch.setattr(
        modes, "load_normal_modes", lambda _: stored._replace(shapes=stored.shapes / largest, masses=largest**-2)
    )
    assert_allclose(cp.read_modes(path, **places).output_shapes, expected.output_shapes)
