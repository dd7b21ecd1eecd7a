"""Quantities of astropy and pint give what the same plain numbers give, and no unit is dropped in silence."""

import pickle
from datetime import timedelta
from types import SimpleNamespace

import astropy.units as u
import control as ct
import numpy as np
import pint
import pytest
from numpy.testing import assert_allclose

import controlpointing as cp

ARCSEC, LAG, TWO_PI = np.pi / 648_000, cp.examples.first_order(), 2 * np.pi
NAMES = ["ms", "s", "min", "Hz", "kHz", "rad", "urad", "deg", "arcsec", "percent", "m", "mm", "nm", "N", "kg", "h"]
REGISTRY = pint.UnitRegistry()
LIBRARIES = {
    "astropy": SimpleNamespace(**{name: getattr(u, name) for name in NAMES}, rpm=u.cycle / u.min),
    "pint": SimpleNamespace(**{name: getattr(REGISTRY, {"h": "hour"}.get(name, name)) for name in [*NAMES, "rpm"]}),
}


@pytest.fixture(params=LIBRARIES)
def q(request):
    return LIBRARIES[request.param]


def same_system(found, expected):
    assert_allclose(found(0.7j), expected(0.7j), rtol=1e-12)


def same_jitter(found, expected, exposure=0.05):
    assert_allclose(cp.pointing_metrics(found, exposure).jitter, cp.pointing_metrics(expected, exposure).jitter, 1e-11)


def test_times(q):
    expected = cp.pointing_metrics(LAG, [0.01, 120])
    for exposure in (np.array([10, 120_000]) * q.ms, [10 * q.ms, 2 * q.min], [timedelta(milliseconds=10), 120 * q.s]):
        assert_allclose(cp.pointing_metrics(LAG, exposure).jitter, expected.jitter, rtol=1e-12)
    assert_allclose(expected.stability(500 * q.ms), expected.stability(0.5), rtol=1e-12)
    assert_allclose(cp.displacement_covariance(LAG, 10 * q.ms), expected.displacement[0], rtol=1e-9)
    assert_allclose(cp.pointing_budget(LAG, 10 * q.ms).total.jitter, expected.jitter[0], rtol=1e-9)
    assert_allclose(cp.mode_contributions(LAG, 10 * q.ms).total.jitter, expected.jitter[0], rtol=1e-9)
    record = cp.simulate(LAG, 1 * q.min, 10 * q.ms, rng=0)
    assert_allclose(record.samples, cp.simulate(LAG, 60, 0.01, rng=0).samples)
    assert cp.Record(record.time * 1000 * q.ms, record.samples).dt == pytest.approx(0.01)
    assert len(record.frames(500 * q.ms)) == 120
    swept = cp.sweep(cp.examples.first_order, {"a": [-1]}, 10 * q.ms, separation=500 * q.ms).to_pandas()
    assert swept["stability"].item() == pytest.approx(expected.stability(0.5)[0].item())


def test_frequencies(q):
    assert cp.lowpass_filter(1 * q.Hz).A.item() == pytest.approx(-TWO_PI)
    same_system(cp.star_tracker(600 * q.rpm), cp.star_tracker(10 * TWO_PI))
    same_system(cp.reaction_wheels(2 * q.kHz, 70 * q.percent), cp.reaction_wheels(2000 * TWO_PI, 0.7))
    same_system(cp.peak_filter(3 * q.rad / q.s, 5, 10 * q.percent), cp.peak_filter(3, 5, 0.1))
    same_system(cp.pd_controller(1, 2, 30 * q.ms), cp.pd_controller(1, 2, 0.03))
    body = cp.flexible_body(100, 7.8 * q.Hz, 0.5 * q.percent, 3)
    same_system(body, cp.flexible_body(100, 7.8 * TWO_PI, 0.005, 3))
    same_jitter(cp.ModalModel([2] * q.Hz, 1 * q.percent, 1, 1), cp.ModalModel([2 * TWO_PI], 0.01, 1, 1))
    same_jitter(cp.Tones([600] * q.rpm, [1]), cp.Tones([10], [1]))
    same_jitter(cp.Tones([TWO_PI] * (q.rad / q.s), [1]), cp.Tones([1], [1]))
    same_jitter(cp.wheel_tones([1], [2], 600 * q.rpm), cp.wheel_tones([1], [2], 10 * TWO_PI))
    same_jitter(cp.Spectrum([0.01, 0.02] * q.kHz, [1, 1]), cp.Spectrum([10, 20], [1, 1]))
    gathered = cp.cumulative_variance(LAG, 0.1, [1 / TWO_PI] * q.Hz)
    assert gathered.accuracy.item() == pytest.approx(0.25)


def test_amplitudes_set_the_unit(q):
    tones = cp.Tones([10], [2] * q.arcsec)
    assert cp.pointing_metrics(tones, 1, unit="rad").rms("accuracy") == pytest.approx(2**0.5 * ARCSEC)
    per_hertz = cp.Spectrum([10, 20], [0.3, 0.3] * (q.urad**2 / q.Hz))
    per_radian = cp.Spectrum([10, 20], [0.3 / TWO_PI] * 2 * (q.urad**2 / (q.rad / q.s)), unit="urad")
    for spectrum in (per_hertz, per_radian):
        assert cp.pointing_metrics(spectrum, 1, unit="nrad").accuracy.item() == pytest.approx(3e6)
    record = cp.Record(np.arange(100), np.sin(np.arange(100)) * q.mm)
    assert_allclose(record.to("nm").samples[:, 0], 1e6 * np.sin(np.arange(100)))
    gyro = cp.gyro_drift(0.6 * q.deg / q.h**0.5)
    assert gyro.B[0, 0] == pytest.approx(np.radians(0.01))
    wheel = cp.wheel_tones([1], [2] * (q.N / q.rpm**2), 600 * q.rpm)
    assert abs(wheel.amplitude.item()) == pytest.approx(2 * 600**2) and wheel.unit == "N"


def test_limits_are_converted(q):
    tones = cp.Tones([10], [2**0.5], unit="urad")
    row = cp.verify(tones, cp.Requirement("APE", 0.25 * q.arcsec, 100 * q.ms)).iloc[0]
    assert (row["limit"], row["value"], row["exposure"]) == pytest.approx((0.25e6 * ARCSEC, 1, 0.1))
    assert row["passed"] and row["unit"] == "urad"
    longest = cp.longest_exposure(LAG, "jitter", 0.1 * q.deg, unit="arcmin")
    assert longest == cp.longest_exposure(LAG, "jitter", 6)
    plain = cp.verify(LAG, cp.MTFRequirement(0.5, 0.9, 0.1))["value"]
    assert_allclose(cp.verify(LAG, cp.MTFRequirement(500 / q.m, 90 * q.percent, 0.1), unit="mm")["value"], plain)
    with pytest.raises(cp.PointingError, match="no unit.*unit="):
        cp.verify(LAG, cp.Requirement("APE", 1 * q.arcsec, 1))


def test_images(q):
    metrics = cp.pointing_metrics(LAG, 0.5, unit="mm")
    assert_allclose(cp.motion_otf(metrics, [500] * q.m**-1, 0).mtf, cp.motion_otf(metrics, [0.5], 0).mtf)
    assert_allclose(np.asarray(cp.motion_psf(metrics, 1e5 * q.nm, 41)), np.asarray(cp.motion_psf(metrics, 0.1, 41)))


@pytest.mark.parametrize(
    "make",
    [
        lambda q: cp.pointing_metrics(LAG, 1 * q.Hz),
        lambda q: cp.pointing_metrics(LAG, 1, noise=2 * q.N**2 * q.s),
        lambda q: cp.lowpass_filter(1 * q.s),
        lambda q: cp.lowpass_filter(1 / q.s),
        lambda q: cp.pd_controller(1 * q.N * q.m / q.rad, 1, 1),
        lambda q: cp.Tones([1] * q.m, [1]),
        lambda q: cp.Tones([1], [1] * q.m, unit="rad"),
        lambda q: cp.Spectrum([1, 2], [1, 1] * (q.urad / q.Hz**0.5)),
        lambda q: cp.PointingLoop(LAG, 2 * q.N),
        lambda q: cp.PointingLoop(LAG, 1).driven_by(torque=2 * q.N),
        lambda q: cp.Requirement("APE", 1, 1, confidence=0.9 * q.m),
        lambda q: cp.verify(LAG, cp.Requirement("APE", 1 * q.m, 1), unit="rad"),
        lambda q: cp.pointing_metrics({"a": cp.Tones(1, 1 * q.m), "b": cp.Tones(1, 1 * q.rad)}, 1),
    ],
)
def test_wrong_dimensions_are_refused(q, make):
    with pytest.raises(cp.PointingError):
        make(q)


def test_sources_in_different_units_add():
    sources = {"a": cp.Tones(3, 2**0.5, unit="µrad"), "b": cp.Tones(5, 2**0.5, unit="mas")}
    expected = 1 + (1e3 * ARCSEC) ** 2
    total, budget = cp.pointing_metrics(sources, 1), cp.pointing_budget(sources, 1, unit="nrad")
    assert total.unit == "µrad" and total.accuracy.item() == pytest.approx(expected)
    assert budget.total.accuracy.item() == pytest.approx(1e6 * expected)
    assert budget.to("urad").sources["a"].accuracy.item() == pytest.approx(1)
    assert pickle.loads(pickle.dumps(total)).to("rad").accuracy.item() == pytest.approx(1e-12 * expected)
    assert "µrad" in repr(total) and set(budget.to_pandas()["unit"]) == {"nrad"}
    with pytest.warns(cp.PointingWarning, match="No unit is stated for 'c'"):
        cp.pointing_metrics(sources | {"c": LAG}, 1)
    assert cp.pointing_metrics(sources | {"c": LAG}, 1, unit="urad").accuracy.item() == pytest.approx(expected + 0.5)


def test_each_output_has_its_own_unit():
    found = cp.pointing_metrics(cp.Tones([3], [[2, 4]], unit=["mm", "deg"]), 1).to(["m", "arcmin"])
    assert_allclose(found.accuracy, np.outer([2e-3, 240], [2e-3, 240]) / 2)
    with pytest.raises(cp.PointingError, match="cannot join"):
        found.radius("APE", 0.5)


def test_a_system_says_what_it_takes():
    torque = cp.Tones(1, 1000, unit="mN m")
    with pytest.warns(cp.PointingWarning, match="input_unit="):
        torque.through(ct.tf(1, [1, 1]))
    same_jitter(torque.through(ct.tf(1, [1, 1]), input_unit="N m"), cp.Tones(1, 1).through(ct.tf(1, [1, 1])))


def test_parameters_keep_their_units(q):
    swept = cp.sweep(cp.lowpass_filter, {"bandwidth": [1, 2] * q.Hz}, 1)
    assert_allclose(swept.to_pandas()["accuracy"], [np.pi, TWO_PI])
    bounds, limit = {"bandwidth": (60 * q.rpm, 5 * q.Hz)}, cp.Requirement("APE", 1, 1)
    tuned = cp.tune(cp.lowpass_filter, {"bandwidth": 2 * q.Hz}, limit, bounds=bounds)
    assert tuned.objective == pytest.approx(np.pi**0.5)
