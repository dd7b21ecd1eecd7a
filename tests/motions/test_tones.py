import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose

import controlpointing as cp

from ..support.exact import METRICS, entry_error


def test_tone_against_a_sampled_sinusoid():
    time, amplitude = np.arange(100_000 + 1299) * 1e-4, np.array([2, 1 + 1j])
    record = cp.Record(time, (amplitude * np.exp(2j * np.pi * 7 * time[:, None])).real)
    tone, measured = (cp.pointing_metrics(one, 0.13) for one in (cp.Tones([7], [amplitude]), record))
    for metric in (*METRICS, "smile", "frown"):
        assert entry_error(getattr(tone, metric), getattr(measured, metric)) < 2e-4
    assert entry_error(tone.stability(0.05), measured.stability(0.05)) < 5e-3


def test_coherent_axes_through_a_system():
    sys = ct.tf([[[1], [1, 0]]], [[[1, 2], [1, 5]]])
    found = cp.Tones([3], [[1, -2j]]).through(sys)
    assert_allclose(found.amplitude, [sys(6j * np.pi) @ [1, -2j]])


def test_wheel_speed_sweep_peaks_where_harmonics_cross_a_mode(data):
    harmonics, coefficients = np.loadtxt(data / "wheel_radial_force.csv", delimiter=",").T
    wheel = cp.wheel_tones(harmonics, coefficients, 200)
    assert_allclose(cp.pointing_metrics(wheel, 1).accuracy, np.sum((coefficients * 200**2) ** 2) / 2)

    def build(speed):
        return cp.wheel_tones(harmonics, coefficients, speed).through(cp.ModalModel(300, 0.002, 1, 1))

    worst = cp.sweep(build, {"speed": np.arange(50, 400.0)}, 1).worst()["speed"].item()
    assert abs(harmonics * worst / 300 - 1).min() < 0.004


def test_through_a_gain():
    assert_allclose(cp.Tones([3], [[1, 2]]).through([[1, 1]]).through(2).amplitude, [[6]])


def test_axes_join_inputs_by_name():
    plant = ct.ss([], [], [], [[1, 10]], inputs=["x", "y"])
    assert cp.Tones([5], [[1, 0]], outputs=["y", "x"]).through(plant).amplitude.item() == 10
    with pytest.warns(cp.PointingWarning, match="by position"):
        cp.Tones([5], [[1, 0]], outputs=["y", "z"]).through(plant)
