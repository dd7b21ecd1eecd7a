"""One table in every format and dress, written by the formats' own libraries."""

import gzip
import re
import resource
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from astropy.io import fits
from astropy.table import Table
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat
from scipy.spatial.transform import Rotation

import controlpointing as cp
from controlpointing.files.formats.mat_files import _matio

TIME, X = np.arange(40) / 4, np.random.default_rng(0).normal(size=(40, 2)).round(6)
FRAME = pd.DataFrame({"time (ms)": 1000 * TIME, "tip (mas)": X[:, 0], "tilt (mas)": X[:, 1]})
STAMPS = pd.Timestamp("2024-03-12 23:59:55") + pd.to_timedelta(TIME, "s")
DATED = FRAME.iloc[:, 1:].set_index(STAMPS)
ASTROPY = Table([1000 * TIME, *X.T], names=["time", "tip", "tilt"], units=["ms", "mas", "mas"])


def workbook(path, rows):
    book = openpyxl.Workbook()
    book.active.append(["Notes on run", 7])
    sheet = book.create_sheet("data")
    for row in [[None, "Mirror test"], [], *([None, *row] for row in rows)]:
        sheet.append(row)
    book.save(path)


def hdf5(path):
    with h5py.File(path, "w") as file:
        file["settings/gains"] = np.arange(3.0)
        for name, values, unit in (("t", 1000 * TIME, "ms"), ("los", X.T * 1e6, "mas")):
            file.create_dataset(f"run/{name}", data=values, compression="gzip").attrs["units"] = unit
        file["run/los"].attrs["scale_factor"] = 1e-6


def image(path):
    header = fits.Header({"CTYPE1": "TIME", "CUNIT1": "ms", "CDELT1": 250, "CRPIX1": 1, "CRVAL1": 0, "BUNIT": "mas"})
    fits.PrimaryHDU(X.T, header).writeto(path)


WRITERS = {
    "a.csv.gz": lambda path: FRAME.to_csv(path, index=False),
    "a.csv.bz2": lambda path: FRAME.to_csv(path, index=False, sep=";", decimal=","),
    "a.csv.xz": lambda path: DATED.to_csv(path, index_label="utc"),
    "a.csv.zip": lambda path: FRAME.to_csv(path),
    "a.ecsv": lambda path: ASTROPY.write(path),
    "a.fits": lambda path: ASTROPY.write(path),
    "a.fits.gz": lambda path: ASTROPY.write(path),
    "image.fits": image,
    "a.parquet": lambda path: FRAME.to_parquet(path),
    "dated.parquet": lambda path: DATED.tz_localize("CET").to_parquet(path),
    "a.h5": hdf5,
    "a.xlsx": lambda path: workbook(path, [["time", "tip", "tilt"], ["ms", "mas", "mas"], *FRAME.to_numpy().tolist()]),
    "dated.xlsx": lambda path: workbook(
        path, [["time", *DATED], *([at.to_pydatetime(), *x] for at, x in zip(STAMPS, X, strict=True))]
    ),
    "split.xlsx": lambda path: workbook(
        path, [["date", "time", *DATED], *([at.date(), at.time(), *x] for at, x in zip(STAMPS, X, strict=True))]
    ),
    "a.npz": lambda path: np.savez(path, gain=2, t=TIME, tip_mas=X[:, 0], tilt_mas=X[:, 1], other=np.arange(5)),
    "a.mat": lambda path: savemat(path, {"log": {"time": TIME, "tip_mas": X[:, 0], "tilt_mas": X[:, 1]}, "n": 3}),
    "table.mat": lambda path: _matio().save_to_mat(
        str(path), {"T": pd.DataFrame({"time": TIME, "tip_mas": X[:, 0], "tilt_mas": X[:, 1]})}
    ),
}


@pytest.mark.parametrize("name", WRITERS)
def test_one_record_in_every_format(name, tmp_path):
    WRITERS[name](path := tmp_path / name)
    record = cp.read_record(path, **{"variable": "run"} if name == "a.h5" else {})
    assert_allclose(np.c_[record.time, record.samples], np.c_[TIME, X], atol=1e-12)
    assert record.unit == "mas"


@pytest.mark.parametrize("separator", [",", " ", "\t"])
@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%Y %H:%M:%S.%f",
        "%m/%d/%y %I:%M:%S.%f %p",
        "%d.%m.%Y %H:%M:%S.%f",
        "%d-%b-%Y %H:%M:%S.%f",
        "%d %B %Y %H:%M:%S.%f",
        "%b %d %Y %H:%M:%S.%f",
        "%Y-%jT%H:%M:%S.%fZ",
        "%Y:%j:%H:%M:%S.%f",
        "%Y/%m/%d %H:%M:%S.%f",
        "%Y%m%dT%H%M%S.%f",
        "%H:%M:%S.%f",
    ],
)
def test_dates_as_people_write_them(write, form, separator):
    rows = [separator.join(map(str, row)) for row in [("time", "x"), *zip(STAMPS.strftime(form), X[:, 0], strict=True)]]
    record = cp.read_record(write("\n".join(rows)))
    assert_array_equal(np.c_[record.time, record.samples], np.c_[TIME, X[:, 0]])


def test_options_settle_what_is_ambiguous(write):
    path = write("time,x\n01/02/2024 23:59,1\n02/02/2024 00:01,2\n")
    assert cp.read_record(path, day_first=True).time[1] == 120
    lines = cp.read_spectrum(write("f,x (urad pk)\n1,2\n2,4\n"), bandwidth=0.5, unit="mrad")
    assert_allclose(lines.density[:, 0], [4e-6, 16e-6])


@pytest.mark.parametrize(
    ("header", "density", "unit"),
    [
        ("x (mas^2/Hz)", 3, "mas"),
        ("x [µrad²/Hz] 1/2 speed", 3, "µrad"),
        ("x (Vrms/√Hz)", 9, "V"),
        ("x (Vpp/sqrt(Hz))", 9 / 8, "V"),
        ("rate ((rad/s)^2/Hz)", 3, "rad/s"),
        ("x (nm Hz^-1/2)", 9, "nm"),
        ("x_nmPerRtHz", 9, None),
        ("PSD short Hz", 3, None),
        ("upper_rpm", 3, None),
        ("feedback (g^2/Hz)", 3, None),
    ],
)
def test_what_a_spectrum_holds(write, header, density, unit):
    spectrum = cp.read_spectrum(write(f"frequency,{header}\n1.00 Hz,3\n2.00 Hz,3\n"))
    assert spectrum.density[0, 0] == pytest.approx(density)
    assert (
        spectrum.unit is None
        if unit is None
        else cp.pointing_metrics(spectrum, 1, unit=unit).accuracy == pytest.approx(density)
    )


@pytest.mark.parametrize(
    ("names", "first", "options"),
    [
        ("q_w,q_x,q_y,q_z", True, {}),
        ("Q1,Q2,Q3,QC", False, {}),
        ("q[0],q[1],q[2],q[3]", False, {"quaternion": "last"}),
        ("a,b,c,d", True, {"quaternion": "first"}),
    ],
)
def test_quaternions(write, names, first, options):
    angles = 1e-5 * np.c_[X, X[::-1, 0]]
    q = (Rotation.from_rotvec([1, 2, -0.5]) * Rotation.from_rotvec(angles := angles - angles.mean(0))).as_quat(
        scalar_first=first
    )
    q[7:20] *= -1
    record = cp.read_record(
        write(f"time,{names}\n" + "\n".join(",".join(map(str, row)) for row in np.c_[TIME, q])), **options
    )
    assert_allclose(record.samples, angles, atol=1e-12)
    assert record.unit == "rad"


def test_several_tables_are_listed(tmp_path):
    np.savez(path := tmp_path / "a.npz", t=TIME, los=X, torque=X[:, 0] + 1)
    assert_array_equal(cp.read_record(path, variable="los").samples, X)
    savemat(path := tmp_path / "a.mat", {"first": {"t": TIME, "x": X}, "second": {"t": TIME, "x": X}})
    with pytest.raises(cp.PointingError, match="2 tables.*variable.*'first', 'second'"):
        cp.read_record(path)


def test_guide_log_with_a_lost_star(write):
    header = "Frame,Time,mount,dx,dy,RARawDistance,DECRawDistance,StarMass,SNR,ErrorCode"
    rows = '1,2.1,"Mount",0.5,1,0,0,7,4,0\n2,4.1,"DROP",,,,,0,0.00,1,"Star lost"\n3,6.1,"Mount",0.25,2,0,0,7,4,0\n'
    sessions = (f"Guiding Begins at 2024-03-13 2{k}:00:00\n{header}\n{rows}Guiding Ends at then\n" for k in (1, 2))
    record = cp.read_record(write("PHD2 version 2.6\n\n" + "\n".join(sessions)), variable=1)
    assert_array_equal(record.samples, [[0.5, 1], [np.nan] * 2, [0.25, 2]])
    assert record.unit == "px"


def test_missing_library_gets_its_pip_line(tmp_path, monkeypatch):
    FRAME.to_parquet(path := tmp_path / "a")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(cp.PointingError, match=r'pip install "controlpointing\[parquet\]"'):
        cp.read_record(path)


def test_our_own_fault_is_not_called_damage(write, monkeypatch):
    monkeypatch.setattr(pd, "read_csv", lambda *a, **k: None.nothing)
    with pytest.raises(cp.PointingError, match="AttributeError.*reader's") as refusal:
        cp.read_record(write("time,x\n0,1\n1,2\n"))
    assert "damaged" not in str(refusal.value)


def test_column_named_classname(tmp_path):
    table = pd.DataFrame({"time": TIME, "classname": X[:, 0], "properties": X[:, 1]})
    _matio().save_to_mat(str(path := tmp_path / "a.mat"), {"T": table, "A": -np.eye(1), "B": np.eye(1), "C": np.eye(1)})
    assert cp.read_model(path).nstates == 1
    assert_array_equal(cp.read_record(path).samples, X)


def test_threads_leave_the_warnings_alone(tmp_path):
    savemat(path := tmp_path / "a.mat", {"A": -np.eye(50), "B": np.ones((50, 1)), "C": np.ones((1, 50))})
    cp.read_model(path)
    before = list(warnings.filters), warnings.showwarning, warnings._showwarnmsg_impl
    with ThreadPoolExecutor(8) as pool:
        assert all(one.nstates == 50 for one in pool.map(cp.read_model, [path] * 200))
    assert (warnings.filters, warnings.showwarning, warnings._showwarnmsg_impl) == before


def bomb(kind, path):
    if kind == "gzip":
        path.write_bytes(gzip.compress(b"0,0\n" * 2**22) * 400)
    elif kind == "hdf5":
        with h5py.File(path, "w") as file:
            file.create_dataset("x", (10**9, 2), float, compression="gzip")
    elif kind == "workbook":
        book = openpyxl.Workbook()
        book.active["A1"] = book.active["XFD1048576"] = 1
        book.save(path)
    else:
        import pyarrow as pa
        from pyarrow import parquet

        with parquet.ParquetWriter(path, (block := pa.table({"x": np.zeros(10**7, np.int8)})).schema) as file:
            for _ in range(8):
                file.write_table(block)


@pytest.mark.parametrize("kind", ["gzip", "hdf5", "workbook", "parquet"])
def test_small_file_that_unpacks_past_the_limit(kind, tmp_path):
    bomb(kind, path := tmp_path / "small")
    command = [sys.executable, "-m", "controlpointing", "record", str(path), "--exposure", "1"]
    done = subprocess.run(
        command, capture_output=True, text=True, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**31,) * 2)
    )
    assert done.returncode == 2 and re.search("over-compressed|over the limit", done.stderr), done.stderr


@pytest.mark.parametrize("header", ["TIME (MS),TIP (MAS)", "TIME_MS,TIP_MAS", "time（ms）,tip（mas）"])
def test_units_are_read_from_headers_in_capitals_and_wide_brackets(tmp_path, header):
    (path := tmp_path / "log.csv").write_text(header + "\n0,1.5\n10,２.５\n20,0.5\n", "utf-8")
    record = cp.read_record(path)
    assert (record.unit, record.dt) == ("mas", pytest.approx(0.01))
    assert_array_equal(record.samples.ravel(), [1.5, 2.5, 0.5])


def test_a_spreadsheets_dates_do_not_pass_for_seconds(tmp_path):
    pd.DataFrame({"time": 45364.99 + np.arange(40) / 86400, "tip": X[:, 0]}).to_csv(tmp_path / "log.csv", index=False)
    with pytest.warns(cp.PointingWarning, match="spreadsheet.*time_unit"):
        cp.read_record(tmp_path / "log.csv")
    assert cp.read_record(tmp_path / "log.csv", time_unit="days").dt == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,304", "0,5"], [1.304, 0.5]),
        (["1,304", "2,000.5"], [1304, 2000.5]),
        (["1,304", "0.5"], [1304, 0.5]),
        (["1.304", "0,5"], [1304, 0.5]),
        (["1 304", "0,5"], [1304, 0.5]),
    ],
)
def test_numbers_typed_as_text_in_a_workbook_settle_each_others_commas(tmp_path, cells, values):
    workbook(tmp_path / "a.xlsx", [["time (s)", "tip"], [0, 0.25], [0.5, cells[0]], [1, cells[1]]])
    assert_array_equal(cp.read_record(tmp_path / "a.xlsx").samples.ravel(), [0.25, *values])


@pytest.mark.parametrize("row", ["5000,1", "5000,1,2,3", "5000,1,2,,3"])
@pytest.mark.parametrize("separator", [",", " "])
def test_a_ragged_row_deep_in_a_clean_file_is_named(tmp_path, row, separator):
    rows = ["t,x,y", *(f"{i},1.5,2.5" for i in range(5000)), row, "5001,1,2"]
    (tmp_path / "a.csv").write_text("\n".join(rows).replace(",", separator))
    with pytest.raises(cp.PointingError, match="line 5002 has"):
        cp.read_record(tmp_path / "a.csv")
