"""Integrators, feedthrough, and poles that must be refused."""

import warnings

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

import controlpointing as cp

from ..support.exact import entry_error, exact_metrics

T = np.array([1e-3, 1, 100])


def rotated(sys, seed):
    Q = np.linalg.qr(np.random.default_rng(seed).normal(size=sys.A.shape))[0]
    return ct.ss(Q @ sys.A @ Q.T, Q @ sys.B, sys.C @ Q.T, sys.D, sys.dt)


def unbounded(sys, exposure, match):
    with pytest.warns(cp.PointingWarning, match=match) as caught:
        found = cp.pointing_metrics(sys, exposure)
    assert sum(one.category is cp.PointingWarning for one in caught) == 1
    return found


def test_random_walk():
    found = unbounded(ct.tf(1, [1, 0]), T, "y.0. through an integrator.*close the loop")
    assert np.isinf([found.accuracy, found.displacement]).all()
    assert_allclose(np.ravel([found.smear, found.jitter]), np.ravel([1.2 * T, T / 15]), rtol=1e-12)
    assert_allclose(found.stability(200)[:, 0, 0], 200 - T / 3, rtol=1e-9)


def test_sampled_random_walk():
    """The increments are independent, so each adds the jitter of a unit step."""
    steps, Q = np.tri(20), np.linalg.qr(np.vander(np.arange(20), 2))[0]
    found = unbounded(ct.tf(1, [1, -1], 0.5), 10, "an integrator")
    assert_allclose(found.jitter, np.sum((steps - Q @ Q.T @ steps) ** 2) / 20, rtol=1e-10)


@pytest.mark.parametrize("seed", range(8))
def test_free_body_in_a_rotated_basis(seed):
    sys = ct.ss(
        block_diag([[0, 1], [0, 0]], [[0, 3], [-3, -0.1]]), [[0], [1], [0], [1]], [[1, 0, 1, 0], [0, 0, 1, 0]], 0
    )
    found, exact = unbounded(rotated(sys, seed), T, "two integrators"), exact_metrics(sys, T, leak=1e-60)
    assert entry_error(found.jitter, exact["jitter"]).max() < 1e-8
    assert np.isinf(found.smear[:, 0, 0]).all()
    assert np.isnan(found.smear[:, 0, 1]).all()
    assert_allclose(found.accuracy[:, 1, 1], exact["accuracy"][:, 1, 1], rtol=1e-8)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("B", "C"), [([[0], [0], [1]], [[1, 1, 1]]), ([[1], [1], [1]], [[0, 0, 1]])])
def test_hidden_integrators_do_no_harm(B, C, seed):
    sys = rotated(ct.ss(block_diag([[0, 1], [0, 0]], -1), B, C, 0), seed)
    expected = cp.pointing_metrics(cp.examples.first_order(), T)
    assert_allclose(cp.pointing_metrics(sys, T).displacement, expected.displacement, rtol=1e-8)


def test_feedthrough():
    found = unbounded(ct.ss([], [], [], [[2.0]]), T, "feedthrough.*lowpass_filter")
    assert np.isinf([found.accuracy, found.smitter, found.jitter]).all()
    assert_allclose(np.ravel([found.displacement, found.smear / 12, found.smile]), np.tile(4 / T, 3))


@pytest.mark.parametrize(
    ("sys", "poles"),
    [
        (ct.tf(1, [1, -2]), "2 rad/s"),
        (ct.tf(1, [1, 0, 9]), "± 3j"),
        (ct.ss(np.diag([-1, 1e-9]), [[1], [0]], [[1, 0]], 0), "1e-09"),
        (rotated(ct.ss(np.diag([-1, 1e-7, -5]), [[1], [0], [1]], [[1, 0, 1]], 0), 0), "1e-07"),
        (ct.tf(1, [1, 1], 0.1), "z = -1"),
        (ct.tf(1, [1, -1.001], 0.1), "z = 1.001"),
    ],
)
def test_unstable_poles_are_listed_hidden_or_not(sys, poles):
    with pytest.raises(cp.UnstableSystemError, match=poles):
        cp.pointing_metrics(sys, 1)


@pytest.mark.parametrize("pole", [1e-13, -1e-13])
def test_doubt_is_voiced(pole):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        cp.pointing_metrics(rotated(ct.ss(np.diag([-1, pole, -2]), np.ones((3, 1)), np.ones((1, 3)), 0), 1), 1)
    assert any("Rounding leaves it open" in str(one.message) for one in caught)


def test_too_many_coupled_states(monkeypatch):
    monkeypatch.setattr("controlpointing.engine.statespace.structure.MOST_COUPLED", 60)
    with pytest.raises(cp.PointingError, match="ModalModel.*model reduction"):
        cp.pointing_metrics(ct.ss(np.eye(70, k=1) - np.eye(70), np.ones((70, 1)), np.ones((1, 70)), 0), 1)


def test_long_moving_average():
    assert cp.pointing_metrics(ct.tf(np.ones(60), np.eye(60)[0], 0.1), 1).accuracy == pytest.approx(60, 1e-10)
