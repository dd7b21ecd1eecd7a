"""The definitions, against Bessel functions and explicit least squares."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import spherical_jn

from controlpointing.windows import JITTER, Residual, Share, Stability

OMEGA = np.geomspace(1e-3, 1e6, 200)


@pytest.mark.parametrize("order", range(4))
def test_weights_are_bessel_functions(order):
    expected = (2 * order + 1) * spherical_jn(order, OMEGA * 0.15) ** 2
    assert_allclose(Share(order).weight(OMEGA, 0.3), expected, rtol=1e-7)


def test_jitter_keeps_its_digits_at_low_frequency():
    assert_allclose(JITTER.weight(np.array([1e-8, 1e-30]), 1.0), [1e-32 / 720, 1e-120 / 720], rtol=1e-13)
    assert_allclose(JITTER.lag_function().series[:5], [0, -2 / 15, 0, 1 / 210, 1 / 720], rtol=1e-15)


def test_stability_weight():
    expected = 4 * np.sin(OMEGA * 0.05) ** 2 * spherical_jn(0, OMEGA * 0.15) ** 2
    assert_allclose(Stability(0.1).weight(OMEGA, 0.3), expected, rtol=1e-6)


@pytest.mark.parametrize("samples", [3, 4, 11, 200])
def test_sampled_weights_against_least_squares(samples):
    omega, n = np.linspace(0.01, np.pi, 50), np.arange(samples)
    waves, Q = np.exp(1j * np.outer(n, omega)), np.linalg.qr(np.vander(n, min(samples, 4), increasing=True))[0]
    for order, q in enumerate(Q.T):
        assert_allclose(Share(order).weight(omega, samples, 1.0), abs(q @ waves) ** 2 / samples, atol=1e-12)
    residual = abs(waves - Q[:, :2] @ (Q[:, :2].T @ waves)) ** 2
    assert_allclose(JITTER.weight(omega, samples, 1.0), residual.mean(0), atol=1e-12)
    assert_allclose(Residual(1, 0.5 - 0.5 / samples).weight(omega, samples, 1.0), residual[-1], atol=1e-12)
