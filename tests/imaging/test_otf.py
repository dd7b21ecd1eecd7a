import pickle

import control as ct
import galsim
import lentil
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, signal, special

import controlpointing as cp

UNIT = cp.examples.first_order(-1, 2**0.5)
SKEWED = cp.pointing_metrics(ct.ss(-np.eye(2), np.eye(2), [[9, 3], [-4, 5]], 0), 2)
STILL = cp.pointing_metrics(ct.ss(-np.eye(2), np.eye(2), np.zeros((2, 2)), 0), 1)


def smear_otf(mean, spread):
    unit = cp.pointing_metrics(UNIT, 1).smear.item()
    return cp.motion_otf(
        cp.pointing_metrics(UNIT, 1, noise=spread**2 / unit), 1, 0, part="smear", mean_smear=[mean]
    ).otf


@pytest.mark.parametrize(
    ("mean", "spread", "value"), [(0, 1, 0.398271931170), (1, 0.5, 0.160073459998), (1, 0.01, 9.99806544799e-5)]
)
def test_known_smear_values(mean, spread, value):
    assert smear_otf(mean, spread) == pytest.approx(value, 1e-10)


@pytest.mark.parametrize("spread", [0, 1e-17, 1e-9, 1e-4, 0.02, 0.023, 0.3, 7, 1e3])
def test_smear_against_quadrature(spread):
    q = np.pi * spread / 2**0.5
    for mean in (0, 1e-12, 1e-3, 0.0159, 0.016, -0.7, 31.3, 1e6 * spread):
        end = min(1, 8 / q) if q else 1
        expected = integrate.quad(
            lambda t: np.exp(-((q * t) ** 2)), 0, end, weight="cos", wvar=np.pi * mean, epsabs=1e-13
        )
        assert smear_otf(mean, spread) == pytest.approx(expected[0], abs=1e-11)


def test_known_blur_and_exact_values():
    metrics = cp.pointing_metrics(UNIT, [3, 1])
    assert cp.motion_otf(metrics, 0.4, 0).otf[0] == pytest.approx(0.2067881446, abs=1e-10)
    assert cp.motion_otf(metrics, 0.4, 0, part="exact").otf[0] == pytest.approx(0.1905079307, abs=1e-10)
    assert cp.motion_otf(metrics, np.zeros(5), np.zeros((4, 1))).mtf.shape == (2, 4, 5)


def galsim_gaussian(covariance):
    return galsim.Gaussian(sigma=1).transform(*np.linalg.cholesky(covariance).ravel()).withFlux(1)


def test_correlated_gaussian_against_galsim():
    profile, f = galsim_gaussian(SKEWED.jitter), np.random.default_rng(0).normal(0, 0.04, (20, 2))
    expected = [profile.kValue(*(2 * np.pi * one)).real for one in f]
    assert_allclose(cp.motion_otf(SKEWED, *f.T, part="jitter").otf, expected, atol=1e-5)
    image = profile.drawImage(nx=41, ny=41, scale=1.5, dtype=float).array
    assert_allclose(cp.motion_psf(SKEWED, 1.5, 41, part="jitter"), image, atol=1e-4 * image.max())


def test_fixed_smear_at_an_angle_against_lentil():
    y, x = np.indices((128, 128)) - 64
    scene, f, angle = 1 + np.exp(-(x**2 + y**2) / 18), np.fft.fftfreq(128), np.radians(30)
    otf = cp.motion_otf(STILL, f, f[:, None], mean_smear=12 * np.array([np.cos(angle), np.sin(angle)])).otf
    assert_allclose(np.fft.ifft2(np.fft.fft2(scene) * otf).real, lentil.smear(scene, 12, angle=30), atol=1e-9)


@pytest.mark.parametrize("mean", [None, [3.0, -1.0]])
def test_exact_against_simulated_exposures(mean):
    sys, f = ct.ss([[-1, 2], [-2, -1]], np.eye(2), [[2, 0], [1, 1]], 0), np.array([0.25, -0.1])
    record = cp.simulate(sys, 30_000, 0.02, rng=1)
    frames = record.samples.reshape(-1, 150, 2) + np.outer(np.arange(150) / 150, mean or [0, 0])
    each = np.cos(2 * np.pi * (frames - frames.mean(1, keepdims=True)) @ f).mean(1)
    for motion in (sys, record):
        found = cp.motion_otf(cp.pointing_metrics(motion, 3), *f, part="exact", mean_smear=mean).otf
        assert abs(found - each.mean()) < 4 * each.std() / len(each) ** 0.5


def test_exact_of_a_record_is_the_mean_over_its_windows():
    rng = np.random.default_rng(0)
    time, samples = np.delete(np.arange(300) + rng.uniform(-0.1, 0.1, 300), 99), 1e6 + rng.exponential(size=(299, 2))
    samples[200] = np.nan
    windows = [samples[i : i + 9] for i in range(291) if not (90 < i < 99 or 191 < i <= 200)]
    expected = np.mean([np.exp(-2j * np.pi * (x - x.mean(0)) @ [0.3, 0.1]) for x in windows])
    assert cp.motion_otf(cp.pointing_metrics(cp.Record(time, samples), 9), 0.3, 0.1, part="exact").otf == pytest.approx(
        expected, 1e-8
    )


def test_exact_of_every_gaussian_motion():
    mode = cp.ModalModel(5, 0.2, 9, 1)
    halves = {"model": 0.5**0.5 * mode.to_statespace(), "spectrum": cp.Spectrum([0, 1e9], [1, 1]).through(mode)}
    found, expected = (
        cp.motion_otf(one, 0.3, 0, part="exact").otf
        for one in (cp.pointing_budget(halves, 1), cp.pointing_metrics(mode, 1))
    )
    assert found == pytest.approx(expected, 1e-9)


def test_one_dominant_tone():
    tone, time = cp.pointing_metrics(cp.Tones(10, 1), 1), np.arange(30_000) * 1e-3
    measured = cp.pointing_metrics(cp.Record(time, np.sin(20 * np.pi * time)), 1)
    for metrics in (tone, measured):
        with pytest.warns(cp.PointingWarning, match="Bessel"):
            cp.motion_otf(metrics, 0.3, 0)
    assert cp.motion_otf(measured, 0.3, 0, part="exact").otf == pytest.approx(special.j0(0.6 * np.pi))
    with pytest.raises(cp.PointingError, match="'exact'.*tones"):
        cp.motion_otf(tone, 0.3, 0, part="exact")
    assert cp.motion_otf(cp.pointing_metrics(cp.Tones(np.arange(10, 20), np.ones(10)), 1), 0, 0).otf == 1


def test_refusals():
    with pytest.raises(cp.PointingError, match="optics="):
        cp.motion_otf(cp.pointing_metrics(ct.ss(-1, 1, np.ones((3, 1)), 0), 1), 1, 1)
    with pytest.warns(cp.PointingWarning):
        free = cp.pointing_metrics(ct.tf(1, [1, 0, 0]), 1)
    assert cp.motion_otf(free, 1, 0, part="jitter").otf == pytest.approx(np.exp(-2 * np.pi**2 / 420))
    for part in ("blur", "smear", "displacement", "exact"):
        with pytest.raises(cp.PointingError, match=f"'{part}' needs.*unbounded"):
            cp.motion_otf(free, 1, 0, part=part)
    with pytest.raises(cp.PointingError, match="mean_smear"):
        cp.motion_otf(SKEWED, 1, 1, mean_smear=3)


@pytest.mark.parametrize("part", ["jitter", "displacement", "smear", "blur", "exact"])
def test_kernel_matches_the_transfer_function(part):
    kernel, f = cp.motion_psf(SKEWED, 1, 121, part=part, mean_smear=[6, -9]), np.linspace(-0.06, 0.06, 7)
    waves = np.exp(-2j * np.pi * np.outer(f, np.arange(-60, 61)))
    otf = cp.motion_otf(SKEWED, f, f[:, None], part=part, mean_smear=[6, -9]).otf * np.outer(np.sinc(f), np.sinc(f))
    assert_allclose(waves @ kernel @ waves.T, otf, atol=5e-3 if part == "smear" else 1e-7)
    assert kernel.sum() == pytest.approx(1, 1e-14)
    assert kernel.min() >= 0


@pytest.mark.parametrize("size", [1, 4, 5])
def test_blur_far_smaller_than_a_pixel_leaves_the_image_alone(size):
    image = np.random.default_rng(0).random((9, 9))
    assert_allclose(signal.fftconvolve(image, cp.motion_psf(SKEWED, 1e4, size), "same"), image, atol=1e-12)


def test_kernel_of_a_sharp_line():
    assert_allclose(
        cp.motion_psf(STILL, 2, 3, mean_smear=[6, -3]),
        [[0, 0, 1 / 6], [1 / 6, 1 / 3, 1 / 6], [1 / 6, 0, 0]],
        atol=1e-12,
    )


def test_kernel_of_a_record():
    time = np.arange(2000.0)
    metrics = cp.pointing_metrics(cp.Record(time, np.column_stack([0 * time, time / 100])), 200)
    assert_allclose(cp.motion_psf(metrics, 1, 3, part="exact"), [[0, 0.25, 0], [0, 0.5, 0], [0, 0.25, 0]])


def test_kernel_cut_off():
    with pytest.warns(cp.PointingWarning, match="cuts off"):
        assert cp.motion_psf(SKEWED, 1, 7).sum() == pytest.approx(1)


def test_transfer_function_can_be_pickled():
    otf = cp.motion_otf(cp.pointing_metrics(cp.examples.first_order(), 0.5), [0.1, 0.5], 0)
    assert_allclose(pickle.loads(pickle.dumps(otf)).mtf, otf.mtf)
