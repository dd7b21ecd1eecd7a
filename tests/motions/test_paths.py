"""Between spectra and samples: `simulate`, `power_spectrum` and `Record.through`."""

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import controlpointing as cp

from ..support.exact import entry_error

s, TIME = ct.tf("s"), np.arange(20_000) / 100
MOTIONS = {
    "tones": cp.Tones([3.1, 171.3], [[1, 1j], [0.5, 0]]),
    "band": cp.Spectrum([0.5, 3, 20], [[1, 2], [3, 0], [0.1, 1]], interpolation="linear"),
    "aliased": cp.Spectrum([180, 184], [1, 1]),
    "coupled": cp.Spectrum([0, 30], [[1, 1]] * 2).through(cp.examples.mimo()),
    "sum": {"noise": cp.lowpass_filter(5), "hum": cp.Tones(11, 2)},
    "delayed": cp.PointingLoop(1 / s, 2, delay=0.5).motion(torque=1),
    "record": cp.simulate(cp.lowpass_filter(5), 3000, 0.01, rng=3),
}


@pytest.mark.parametrize("name", MOTIONS)
def test_simulation_has_the_motions_metrics(name):
    found = cp.pointing_metrics(cp.simulate(MOTIONS[name], 3000, 0.01, rng=1), 0.5)
    expected = cp.pointing_metrics(MOTIONS[name], 0.5)
    for metric in ("accuracy", "jitter"):
        assert entry_error(getattr(found, metric), getattr(expected, metric)).max() < 0.1


def test_what_is_above_the_nyquist_frequency_is_aliased():
    hz, density = signal.welch(cp.simulate(MOTIONS["aliased"], 1000, 0.01, rng=1).samples[:, 0], 100)
    assert density[(hz > 15) & (hz < 21)].sum() > 0.999 * density.sum()


def test_slow_motion_stays_slow():
    paths = [cp.simulate(cp.Spectrum([0, 1e-5], [1e5, 1e5]), 10, 0.1, rng=seed).samples for seed in range(150)]
    assert np.ptp(paths, axis=1).max() < 1e-2 and np.var(paths) == pytest.approx(1, rel=0.35)


def test_spectrum_of_a_model():
    sys, hz = cp.examples.mimo(), np.array([0, 0.3, 2])
    H = np.moveaxis(sys(2j * np.pi * hz), 2, 0)
    assert_allclose(cp.power_spectrum(sys, hz).density, 2 * H @ H.conj().mT, atol=1e-10)
    tones = cp.power_spectrum(MOTIONS["tones"], np.linspace(0, 200, 101))
    assert_allclose(cp.pointing_metrics(tones, 1).accuracy, [[0.625, 0], [0, 0.5]], atol=1e-9)


def test_spectrum_of_a_digital_loop():
    motion = cp.PointingLoop(1 / s, ct.tf(1, 1, 0.5), delay=0.1).motion(torque=cp.lowpass_filter(9), measurement=1)
    spectrum = cp.power_spectrum(motion, np.linspace(0, 60, 6001))
    assert_allclose(cp.pointing_metrics(spectrum, 1).jitter, cp.pointing_metrics(motion, 1).jitter, rtol=2e-3)


@pytest.mark.parametrize(
    "hz", [np.linspace(0, 50, 129), np.linspace(0, 80, 7), np.append(0, np.geomspace(1e-3, 50, 90))]
)
def test_spectrum_of_a_record_keeps_its_variance(hz):
    x = np.c_[np.sin(2 * np.pi * 0.05 * TIME) + 3, np.random.default_rng(0).normal(size=len(TIME))]
    x[5000:5100] = np.nan
    found = cp.pointing_metrics(cp.power_spectrum(cp.Record(TIME, x), hz), 1)
    assert_allclose(found.accuracy.diagonal(), np.nanvar(x, 0), rtol=1e-9)


def test_spectrum_of_a_record_is_welchs():
    record = MOTIONS["record"]
    hz, expected = signal.welch(record.samples[:, 0], 100, nperseg=512, detrend=False)
    assert_allclose(cp.power_spectrum(record, hz).density[:, 0], expected, rtol=0.1)


@pytest.mark.parametrize(
    "form", [lambda G: G, lambda G: ct.frd(G, np.geomspace(0.1, 400, 4000)), lambda G: G.sample(0.01)]
)
def test_record_through_a_system(form):
    G, omega = 100 / (s**2 + 4 * s + 100), 2 * np.pi * np.array([1.3, 31])
    gain = form(G)(np.exp(0.01j * omega)) if form(G).dt else G(1j * omega)
    waves = np.exp(1j * np.outer(TIME, omega))
    found = cp.Record(TIME, waves.real.sum(1) + 5).through(form(G))
    assert_allclose(found.samples[1000:-100, 0], 5 + (waves @ gain).real[1000:-100], atol=2e-3)


def test_record_through_integrators_and_gains():
    rate = cp.Record(TIME, np.c_[np.sin(TIME) + 0.1, TIME])
    assert_allclose(rate.through([[1, 2]]).samples[:, 0], rate.samples @ [1, 2], atol=1e-9)
    assert_allclose(rate.through(1 / s).samples[:-50, 0], (1 - np.cos(TIME) + 0.1 * TIME)[:-50], atol=1e-3)
    with pytest.warns(cp.PointingWarning, match="forget how it started"):
        rate.through(1 / (100 * s + 1))
