"""Records, against the numbers that were written."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from controlpointing.errors import PointingError, PointingWarning
from controlpointing.files import read_record
from controlpointing.files.formats.text import rows as text_rows

CLEAN = "time,x,y\n0,1.5,-2\n0.5,2.25,3e-3\n1,1234.5,4\n"
TIMES, SAMPLES = [0, 0.5, 1], [[1.5, -2], [2.25, 3e-3], [1234.5, 4]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def assert_clean(record):
    assert_array_equal(record.time, TIMES)
    assert_array_equal(record.samples, SAMPLES)


@pytest.mark.parametrize(
    "text",
    [
        *(CLEAN.replace(",", separator) for separator in [",", ", ", ";", "\t", "|", " ", "   ", ",\t", " \t"]),
        *(CLEAN.replace("\n", ending) for ending in ["\r\n", "\r", ",\n", "\n\n", "\n,,\n", "\n# note, 1, 2\n"]),
        *(EUROPEAN.replace(";", separator) for separator in ";\t "),
        *(title + CLEAN for title in ["Run 12\n", "Run 3, day 2, it's \"ok\n", "rate,2\ngain,1.5\n\n", "sep=,\n"]),
        "# " + CLEAN,
        "# time x y\n" + CLEAN.partition("\n")[2],
        "# note\n" * 2000 + CLEAN,
        CLEAN.replace("-2", "-2,,"),
        CLEAN.replace("1234.5", '"1,234.5"'),
        EUROPEAN.replace("1234,5", "1.234,5"),
        CLEAN.replace("-2", "\u22122").replace("3e-3", "3.0D-03"),
        "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.split()),
        "\n".join(f"{row - 1 if row else ''},{line}" for row, line in enumerate(CLEAN.split())),
    ],
    ids=lambda text: text[:30],
)
def test_file_as_people_save_it(write, text):
    record = read_record(write(text))
    assert_clean(record)
    assert record.output_labels == ["x", "y"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(write, encoding):
    record = read_record(write("t (µs),x (µrad)\n0,1\n5,2\n", encoding))
    assert (record.time[1], record.output_labels) == (5e-6, ["x (µrad)"])


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("Time [ms],x", 1e-3),
        ("time_us,x", 1e-6),
        ("timeMs,x", 1e-3),
        ("t/min,x", 60),
        ("time in hours,x", 3600),
        ("time (days since 2000-01-01),x", 86400),
        ("time since launch (h),x", 3600),
        ("MJD,x", 86400),
        ("Time (BJD - 2457000),x", 86400),
        ("sim_time,x", 1),
        ("time (ms),x\n[ms],[-]", 1e-3),
        ("time,x\nms,mas", 1e-3),
        ("time,x\n# ms,mas", 1e-3),
    ],
)
def test_time_unit_in_the_header(write, header, seconds):
    path = write(header + "\n0,1\n2,3\n")
    assert read_record(path).time[1] == 2 * seconds
    assert read_record(path, time_unit="s").time[1] == 2


def test_units_in_a_spaced_header(write):
    record = read_record(write("time (ms) tip (mas)\n0 1\n2 3\n"))
    assert (record.time[1], record.output_labels) == (0.002, ["tip (mas)"])


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize(
    "stamps",
    [
        ("2024-12-31T23:59:59Z", "2025-01-01T01:00:00.000000001+01:00"),
        ("2024-12-31 23:59:59", "2025-01-01 00:00:00.000000001"),
        ("11:59:59", "12:00:00.000000001"),
    ],
)
def test_time_stamps_keep_nanoseconds(write, stamps, separator):
    record = read_record(write(f"{stamps[0]}{separator}1.5\n{stamps[1]}{separator}2\n"))
    assert record.time.tolist() == [0, 1.000000001]


def test_every_digit_survives_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(text_rows, "_BLOCK_CHARACTERS", 5000)
    values = np.column_stack([1.7e9 + np.arange(500) / 100, np.random.default_rng(0).normal(size=500)])
    np.savetxt(tmp_path / "log.txt", values, header="time x")
    record = read_record(tmp_path / "log.txt")
    assert_array_equal(np.column_stack([record.time, record.samples]), values)


def test_choice_of_columns(write):
    path = write("note,clock,0,x (mas),v.y\nok,0,1,2,3\nbad,1,4,5,6\n")
    record = read_record(path, time="1", columns=["x", "0", 4])
    assert_array_equal(record.samples, [[2, 1, 3], [5, 4, 6]])
    assert record.output_labels == ["x (mas)", "0", "v_y"]


def test_missing_samples(write):
    record = read_record(write("time,x,y\n0,,1\n1,#N/A,2\n2,3,\n3,4,nan\n"))
    assert_array_equal(record.samples, [[np.nan, 1], [np.nan, 2], [3, np.nan], [4, np.nan]])


@pytest.mark.parametrize("text", ["x\n0,5\nNaN\n1,25\n", 'x\n0.5\n""\n1.25\n', "0.5\nnan\n1.25"])
def test_single_column(write, text):
    assert_array_equal(read_record(write(text), dt=1).samples[:, 0], [0.5, np.nan, 1.25])


def test_dt_beside_a_time_column_that_agrees(write):
    assert_clean(read_record(write(CLEAN), dt=0.5))


def test_npy(write):
    assert_clean(read_record(write(np.array(SAMPLES, ">f8")), dt=0.5))
    assert_clean(read_record(write(np.column_stack([TIMES, SAMPLES])), time=0))
    assert_clean(read_record(write(np.rec.fromarrays([[0, 500, 1000], *np.transpose(SAMPLES)], names="t_ms,x,y"))))


@pytest.mark.parametrize(
    ("contents", "options", "message"),
    [
        ("x,y\n0,1\n1,2\n", {}, "no time column.*dt"),
        ("3.5,1\n1,2\n", {}, "no time column.*dt"),
        ("time,utc,x\n0,0,1\n1,1,2\n", {}, "Set time"),
        ("time (ticks),x\n0,1\n1,2\n", {}, "time_unit"),
        ("time (10 ms),x\n0,1\n1,2\n", {}, "time_unit"),
        ("time_cycles,x\n0,1\n1,2\n", {}, "time_unit"),
        ("frame,x\n0,1\n1,2\n", {"time": "frame"}, "time_unit"),
        ("# time is in ms\ntime,x\n0,1\n1,2\n", {}, "time_unit"),
        ("timestamp,x\n1700000000000,1\n1700000000010,2\n", {}, "time_unit"),
        ("time,x\n01/02/2024 23:59,1\n02/02/2024 00:01,2\n", {}, "day_first"),
        ("time,x\n2024-02-28 23:59,1\n2024-02-30 00:01,2\n", {}, "line 3.*no date"),
        ("time,x\n500 ms,1\n600 ms,2\n1 s,3\n", {}, "line 4.*one unit"),
        ("time,a,b,c,d\n0,.6,.8,0.001,0\n1,.8,.6,0,0.001\n", {}, "quaternion to 'first'"),
        (CLEAN + "\n1,0,0\n", {}, "line 6.*repeats"),
        (CLEAN + "0.7,0,0\n", {}, "line 5.*backward"),
        (CLEAN + ",0,0\n", {}, "line 5.*no time"),
        (CLEAN + "2,0\n", {}, "line 5 has 2 cells"),
        (CLEAN + "2,0,0,7\n", {}, "line 5 has 4 cells"),
        (CLEAN + "2,inf,0\n", {}, "line 5.*infinite"),
        (CLEAN + "2,1_0,0\n", {}, "line 5 has '1_0'"),
        (CLEAN.replace("1.5", "oops"), {}, "line 2 has 'oops' in column 'x'"),
        (CLEAN.replace("0,1.5,-2", "0,1.5"), {}, "line 2 has 2 cells"),
        (CLEAN.replace("0,1.5,-2", "oops,1,2"), {"dt": 1}, "line 2"),
        ("time,x\n0,5,1,25\n1,5,2,25\n", {}, "line 1 has 2 cells"),
        (EUROPEAN + "2;1.234;0\n", {}, "line 5 has '1.234'.*decimal"),
        ("time\tx\n0\t1,234\n1\t2,345\n", {}, "decimals or thousands"),
        ("time;x\n0;700\n1;1.400\n", {}, "decimals or thousands"),
        ("date,x\n45352.41,1\n45352.42,2\n", {}, "spreadsheet.*time_unit"),
        ("time,x,y\n0,1,(2)\n1,1,(3)\n2,1,4\n", {}, "line 2.*not a number"),
        ("0,5\n1,25\n", {"dt": 1}, "one number or two"),
        ("time,x,y\n0,1,\n1,2,\n", {}, "'y' is empty"),
        ("time,x\n0,1\n", {}, "fewer than two"),
        (CLEAN, {"columns": ["z"]}, "no column 'z'.*'time', 'x', 'y'"),
        (CLEAN, {"dt": -1}, "positive"),
        (CLEAN, {"dt": 1, "time": 0}, "not both"),
        (CLEAN, {"time_unit": "moons"}, "moons"),
        (np.zeros((2, 50)), {"dt": 1}, "a row for each sample"),
        (np.zeros(5, complex), {"dt": 1}, "real numbers"),
        (np.array([{}, {}]), {"dt": 1}, "pickled"),
    ],
)
def test_refusals_name_cause_and_remedy(write, contents, options, message):
    with pytest.raises(PointingError, match=message):
        read_record(write(contents), **options)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CLEAN.partition("\n")[2], {}, "first column is read as seconds"),
        (CLEAN, {"dt": 1}, "other times"),
        ("x,y\n3,1\n,\n1,2\n", {"dt": 1}, "line 3, are skipped"),
        ("".join(f"{i} 0.5\n" for i in range(9)), {"dt": 1}, "rises like a time"),
        ("time,x,y\n0,1,low\n1,2,high\n", {}, "holding text: column 'y'"),
        ("time,x\n2459000.5,1\n2459000.6,2\n", {}, "Julian"),
    ],
)
def test_doubtful_readings_are_mentioned(write, text, options, message):
    with pytest.warns(PointingWarning, match=message):
        read_record(write(text), **options)


def test_keck(data):
    record = read_record(data / "keck_tip_tilt.csv", dt=1e-3)
    assert_array_equal(record.samples, np.loadtxt(data / "keck_tip_tilt.csv"))
    assert record.time[-1] == pytest.approx(42.514)


def test_k2_columns_do_not_shift(data):
    record = read_record(data / "k2_centroids.csv", columns=["X-centroid", "Y-centroid"])
    assert_array_equal(record.samples, np.loadtxt(data / "k2_centroids.csv", delimiter=",", skiprows=1, usecols=(3, 4)))
    assert_allclose(np.median(np.diff(record.time)), 29.4 * 60, rtol=1e-3)
