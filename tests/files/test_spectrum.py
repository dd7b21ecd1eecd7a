"""Spectra, against the numbers that were written and the variance that they stand for."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from controlpointing.errors import PointingError, PointingWarning
from controlpointing.files import read_spectrum

ROWS = "".join(f"{frequency},3\n" for frequency in range(10, 21))  # An area of 30 in the file's own units.
TURN = 2 * np.pi


@pytest.mark.parametrize(
    ("header", "options", "lowest_hz", "variance"),
    [
        ("", {}, 10, 30),
        ("f,x", {}, 10, 30),
        ("freq_kHz,x", {}, 1e4, 3e4),
        ("freq_khz,x", {}, 1e4, 3e4),
        ("Frequency [mHz],x", {}, 1e-2, 3e-2),
        ("frequency,rate ((rad/s)^2/Hz)", {}, 10, 30),
        ("omega,x (mas²/(rad/s))", {}, 10 / TURN, 30),
        ("frequency (rad/s),x (mas^2/Hz)", {}, 10 / TURN, 30 / TURN),
        ("frequency,x\nrad/s,mas² Hz⁻¹", {}, 10 / TURN, 30 / TURN),
        ("freq_rad_s,x", {"per": "rad/s"}, 10 / TURN, 30),
        ("f (Hz),x", {"frequency_unit": "rad/s", "per": "Hz"}, 10 / TURN, 30 / TURN),
        ("Hz,x (mas/√Hz)", {}, 10, 90),
        ("Hz,x (mas/sqrt(Hz))", {}, 10, 90),
        ("Hz,x (mas/Hz^0.5)", {}, 10, 90),
        ("Hz,x (mas Hz^-1/2)", {}, 10, 90),
        ("Hz,x_asd", {}, 10, 90),
        ("Hz,x", {"amplitude": True, "sided": "two"}, 10, 180),
        ("Hz,two-sided PSD", {}, 10, 60),
    ],
)
def test_conventions(write, header, options, lowest_hz, variance):
    spectrum = read_spectrum(write(header + "\n" + ROWS), **options)
    assert spectrum.hz[0] == pytest.approx(lowest_hz)
    assert np.trapezoid(spectrum.density[:, 0], spectrum.hz) == pytest.approx(variance)


def test_rows_and_columns_in_any_order(write):
    spectrum = read_spectrum(write("x;freq;y\n1;3;4\n2;1;5\n3;2;6,5\n"), columns="y", interpolation="loglog")
    assert_array_equal(np.column_stack([spectrum.hz, spectrum.density]), [[1, 5], [2, 6.5], [3, 4]])
    assert spectrum.output_labels == ["y"]


def test_npy(write):
    assert_array_equal(read_spectrum(write(np.array([[0, 2], [1, 3]]))).density, [[2], [3]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("omega (rad/s),x\n" + ROWS, "Set per"),
        ("frequency (1/day),x\n" + ROWS, "frequency_unit"),
        ("time,x\n" + ROWS, "Set frequency"),
        ("f,x (dB/Hz)\n" + ROWS, "decibels"),
        ("f,amplitude\n" + ROWS, "amplitude=True"),
        ("# two-sided\nf,x\n" + ROWS, "Set sided"),
        ("f,x\n-1,3\n" + ROWS, "line 2.*sided"),
        ("f,x\n1,-3\n" + ROWS, "line 2.*negative"),
        ("f,x\n1,\n" + ROWS, "line 2.*no value"),
        ("f,x\n10,1\n" + ROWS, "line 3.*repeats"),
    ],
)
def test_refusals_name_cause_and_remedy(write, text, message):
    with pytest.raises(PointingError, match=message):
        read_spectrum(write(text))


def test_unit_in_a_comment_is_mentioned(write):
    with pytest.warns(PointingWarning, match="rad/s"):
        read_spectrum(write("# against rad/s\nfrequency,x\n" + ROWS))


def test_eris(data):
    spectrum = read_spectrum(data / "eris_vibration_psd.csv")
    stored = np.loadtxt(data / "eris_vibration_psd.csv", delimiter=",", skiprows=1)
    assert_array_equal(np.column_stack([spectrum.hz, spectrum.density]), stored)
    assert spectrum.output_labels == ["tip", "tilt"]
