import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import controlpointing as cp
from controlpointing.cli import main


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("model.npz", A=np.diag([-1, 0]), B=np.eye(2), C=np.eye(2), inputs=["u", "v"], outputs=["=1+1", "$x_$"])
    np.savez("unstable.npz", A=[[1]], B=[[1]], C=[[1]])
    (tmp_path / "record.csv").write_text("t (ms),x,y\n" + "".join(f"{i},{2 * i},0\n" for i in range(200)))
    (tmp_path / "spectrum.csv").write_text("Hz,x\n1,3\n2,3\n")


def test_study_from_a_new_process():
    done = subprocess.run([sys.executable, "-m", "controlpointing"], capture_output=True, check=True)
    assert b"633.7 (633.7)" in done.stdout
    assert not done.stderr


def test_json_is_strict(capsys):
    assert main(["model", "model.npz", "--exposure", "1ms", "1", "--format", "json", "--plot", "figure.png"]) == 0
    out, err = capsys.readouterr()
    found = json.loads(out, parse_constant=pytest.fail)
    assert found["exposure"] == [0.001, 1]
    assert found["accuracy"][0] == [[pytest.approx(0.5, rel=1e-14), None], [None, "inf"]]
    assert err.count("\n") == 1
    assert "warning" in err


def test_csv_holds_no_formula(capsys):
    main(
        ["model", "model.npz", "--exposure", "1", "--inputs", "u", "--outputs", "0", "--noise", "4", "--format", "csv"]
    )
    [row] = csv.DictReader(capsys.readouterr().out.splitlines())
    assert row["output"] == "'=1+1"
    assert float(row["displacement"]) == pytest.approx(4 / np.e, 1e-14)


def test_record_and_spectrum(capsys):
    main(["record", "record.csv", "--exposure", "10ms", "--columns", "x", "--time", "t", "--format", "json"])
    found = json.loads(capsys.readouterr().out)
    assert_allclose(found["mean_smear"], [[20]])
    assert found["windows"] == [191]
    main(["spectrum", "spectrum.csv", "--exposure", "1", "--amplitude", "--format", "json"])
    assert_allclose(json.loads(capsys.readouterr().out)["accuracy"], 9)


def test_public_model(data, capsys):
    main(["model", str(data / "iss.mat"), "--exposure", "1ms", "1", "100"])
    assert f"{cp.pointing_metrics(cp.read_model(data / 'iss.mat'), 100).jitter[2, 2]:.7g}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("model absent.mat --exposure 1", "no such file"),
        ("model model.npz", "--exposure"),
        ("model model.npz --exposure 1parsec", "not a time"),
        ("model model.npz --exposure 0", "positive"),
        ("model model.npz --exposure 1 --outputs z", "no output 'z'"),
        ("model model.npz --exposure 1 --plot model.npz", "End the name"),
        ("model model.npz --exposure 1 --plot absent/a.png", "folder"),
        ("model unstable.npz --exposure 1", "unstable"),
        ("model record.csv --exposure 1", "record.csv"),
        ("record model.npz --exposure 1", "model.npz"),
        ("record record.csv --exposure 1", "too short"),
        ("plot", "invalid choice"),
    ],
)
def test_a_mistake_is_one_line(capsys, words, message):
    assert main(words.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_no_output_replaces_an_input(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("HOME", str(tmp_path))
    text = "time,x\n" + "".join(f"{k / 100},{k % 7}\n" for k in range(500))
    (tmp_path / "run.png").write_text(text)
    (tmp_path / "link.png").hardlink_to(tmp_path / "run.png")
    for output in (tmp_path / "run.png", tmp_path / "link.png", tmp_path / ".." / tmp_path.name / "run.png"):
        assert main(["record", "~/run.png", "--exposure", "0.1", "--plot", str(output)])
        assert (tmp_path / "run.png").read_text() == text
        assert "input" in capsys.readouterr().err
