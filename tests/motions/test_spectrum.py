import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, signal

import controlpointing as cp

from ..support.exact import METRICS, entry_error


def flat(axes, top=1e10):
    """Unit white noise, up to `top` Hz."""
    return cp.Spectrum([0, top], np.full((2, axes), 2.0))


def assert_same(one, other, exposure, tolerance, metrics=METRICS):
    one, other = cp.pointing_metrics(one, exposure), cp.pointing_metrics(other, exposure)
    assert max(entry_error(getattr(one, name), getattr(other, name)).max() for name in metrics) < tolerance


def test_flat_spectrum_through_the_space_station(data):
    sys = cp.read_model(data / "iss.mat")
    assert_same(flat(3).through(sys), sys, np.logspace(-2, 2, 5), 1e-6)


def test_flat_spectrum_finds_a_sharp_resonance():
    sys = ct.tf(1, [1, 2e-4, 1e4])
    assert_same(flat(1).through(sys), sys, [1e-3, 1, 1e5], 1e-8, (*METRICS, "smile", "frown"))


def test_through_a_sampled_system():
    sys = ct.tf([1, 0.3], [1, -0.9], 0.01)
    assert_same(cp.Spectrum([0, 50], [0.02, 0.02]).through(sys), sys, [0.03, 2], 1e-9)


def test_through_measured_data():
    sys, band = ct.tf(100, [1, 4, 100]), cp.Spectrum([0.1, 10], [1, 1])
    assert_same(band.through(ct.frd(sys, np.geomspace(0.5, 70, 3000))), band.through(sys), 0.5, 1e-4)
    with pytest.raises(cp.PointingError, match="covers only"):
        band.through(ct.frd(sys, [1, 2, 3]))


def test_through_an_integrator():
    with pytest.warns(cp.PointingWarning, match="integrator"):
        found = cp.pointing_metrics(flat(1).through(ct.tf(1, [1, 0])), 3)
    assert_allclose([found.accuracy, found.smear, found.jitter], [[[np.inf]], [[3.6]], [[0.2]]], rtol=1e-8)


def test_welch_spectrum_keeps_its_power():
    hz, density = signal.welch(np.random.default_rng(0).normal(size=(20_000, 2)), 100, nperseg=1024, axis=0)
    assert_allclose(
        cp.pointing_metrics(cp.Spectrum(hz, density), 1e4).accuracy, np.diag(np.trapezoid(density, hz, axis=0))
    )


def test_cross_spectra_keep_their_phase():
    """The second axis is the first through a lag, so passing the first through that lag cancels it."""
    hz, lag = np.linspace(0, 5, 4001), ct.tf(3, [1, 3])
    X = np.stack([np.ones(len(hz)), lag(2j * np.pi * hz)], 1)
    pair = cp.Spectrum(hz, X[:, :, None] * X[:, None, :].conj())
    assert cp.pointing_metrics(pair.through(ct.tf([[[3], [-1]]], [[[1, 3], [1]]])), 1).accuracy < 1e-5


def test_loglog_specification():
    hz, density = [1, 10, 1000], [1, 1, 1e-4]
    with pytest.warns(cp.PointingWarning, match="loglog"):
        cp.Spectrum(hz, density)
    found = cp.pointing_metrics(cp.Spectrum(hz, density, interpolation="loglog"), 0.01)
    assert_allclose(found.accuracy, 9 + 100 * (0.1 - 1e-3), rtol=1e-10)
    expected = integrate.quad(lambda f: min(1, 100 / f**2) * np.sinc(f * 0.01) ** 2, 1, 1000, points=[10], limit=200)
    assert_allclose(found.displacement, expected[0], rtol=1e-8)


@pytest.mark.parametrize(("per", "sided", "level"), [("rad/s", "one", 1 / np.pi), ("Hz", "two", 1), ("Hz", "one", 2)])
def test_conventions_of_unit_intensity(per, sided, level):
    lag = cp.examples.first_order()
    assert_same(cp.Spectrum.from_omega([0, 1e11], [level] * 2, per=per, sided=sided).through(lag), lag, 1, 1e-8)


def test_all_zero():
    assert not cp.pointing_metrics(cp.Spectrum([0, 1], [0, 0]), 1).jitter.any()


@pytest.mark.parametrize(
    ("hz", "density", "message"),
    [
        ([2, 1], [1, 1], "rising"),
        ([1, 2], [1, -1], "decibels"),
        ([1, 2], [1, 1, 1], "shape"),
        ([1, 2], [[[1, 2], [2, 1]]] * 2, "indefinite"),
    ],
)
def test_refusals(hz, density, message):
    with pytest.raises(cp.PointingError, match=message):
        cp.Spectrum(hz, density)


def test_bins_keep_an_estimates_power():
    hz, power = signal.welch(np.sin(2 * np.pi * 0.05 * np.arange(20000) / 100), 100, detrend=False)
    found = cp.pointing_metrics(cp.Spectrum(hz, power, interpolation="bins"), 1).accuracy.item()
    assert found == pytest.approx(power.sum() * hz[1], rel=1e-10) == pytest.approx(0.504, abs=1e-3)
    with pytest.warns(cp.PointingWarning, match='interpolation="bins"'):
        assert cp.pointing_metrics(cp.Spectrum(hz, power), 1).accuracy.item() == pytest.approx(0.339, abs=1e-3)
    cp.Spectrum(hz, np.ones_like(hz))


def test_data_from_a_discrete_system_make_a_sampled_motion():
    sampled, band = ct.tf(0.3, [1, -0.7], 0.01), cp.Spectrum([1, 45], [1, 1])
    data = ct.frd(sampled, np.linspace(2 * np.pi, 90 * np.pi, 4000))
    found, expected = (cp.pointing_metrics(band.through(one), 0.05) for one in (data, sampled))
    assert_allclose(found.jitter, expected.jitter, rtol=1e-5)


def test_a_later_zero_cancels_an_integrator():
    s, band = ct.tf("s"), cp.Spectrum([0, 10], [1, 1])
    found = cp.pointing_metrics(band.through(1 / s).through(s / (s + 1)), 1)
    assert found.accuracy.item() == pytest.approx(np.arctan(20 * np.pi) / (2 * np.pi), rel=1e-9)
