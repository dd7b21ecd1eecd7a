"""A user's own motion works wherever the package's own do."""

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import controlpointing as cp
from controlpointing.engine.estimate import Estimate
from controlpointing.engine.modal import eigen
from controlpointing.motions import Motion, Sources

RATE = 100 * np.pi


class Hum(Motion):
    """Gaussian motion in a narrow band at 50 Hz. It answers only what it must."""

    output_labels = ["x"]

    def __init__(self, variance=1.0):
        self.variance, self.calls = variance, 0

    def _weigh(self, windows, exposure):
        self.calls += 1
        value = self.variance * np.array([[w.weight(np.array([RATE]), T) for T in exposure] for w in windows])
        return Estimate(value[..., None], 1e-15 * value[..., None])


class Transformer(Hum):
    """It also knows its sources, and can be simulated."""

    def sources(self):
        return Sources({"core": Hum(0.25), "coil": Hum(0.75)})

    def sample_path(self, count, dt, rng):
        return np.sqrt(2) * np.cos(RATE * dt * np.arange(count) + rng.uniform(0, 7))[:, None]


def smitter(T):
    return 1 - special.spherical_jn(0, RATE * T / 2) ** 2


def test_in_a_budget():
    budget = cp.pointing_budget({"hum": (hum := Hum(2)), "lag": cp.examples.first_order()}, 0.013)
    assert_allclose(budget.fraction("accuracy").ravel(), [0.8, 0.2])
    assert_allclose(budget.sources["hum"].smitter, 2 * smitter(0.013))
    assert hum.calls == 1
    assert_allclose(cp.pointing_budget(Transformer(), 0.013).fraction("jitter").ravel(), [0.25, 0.75])


def test_in_verify():
    limits = [cp.Requirement("RPE", 1, 0.013), cp.Requirement("APE", 2, 0.013, confidence=0.99)]
    table = cp.verify(Hum(), limits)
    assert_allclose(table["value"], [smitter(0.013) ** 0.5, stats.norm.isf(0.005)])
    assert table["passed"].tolist() == [True, False]


def test_in_longest_exposure():
    expected = optimize.brentq(lambda T: smitter(T) - 0.25, 1e-4, 0.02, xtol=1e-15)
    assert cp.longest_exposure(Hum(), "RPE", 0.5) == pytest.approx(expected, 1e-9)


def test_in_motion_otf():
    T, f = 0.013, 0.3
    metrics, phase = cp.pointing_metrics(Hum(), T), RATE * T * (np.arange(100_000) + 0.5) / 100_000
    left = abs(np.exp(1j * phase) - np.exp(1j * phase).mean()) ** 2
    assert cp.motion_otf(metrics, f, 0, part="exact").mtf == pytest.approx(np.exp(-2 * np.pi**2 * f**2 * left).mean())
    assert cp.motion_otf(metrics, f, 0, part="jitter").mtf == pytest.approx(
        np.exp(-2 * np.pi**2 * f**2 * metrics.jitter.item())
    )


def test_an_answer_that_is_missing_is_named():
    assert cp.simulate(Transformer(), 1, 0.001, rng=0).samples.var() == pytest.approx(1)
    with pytest.raises(cp.PointingError, match="Hum has no spectrum"):
        cp.cumulative_variance(Hum(), 1, [1, 2])


@pytest.mark.parametrize("sys", [ct.tf(1, [1, 3, 3, 1]), ct.tf([1, 0, 0], np.poly([-1e-3, -1, -1e3]))])
def test_leaving_the_quick_route_takes_no_second_eigendecomposition(sys, monkeypatch):
    calls, made = [], eigen.Eigensystem
    monkeypatch.setattr(eigen, "Eigensystem", lambda *fields: calls.append(1) or made(*fields))
    cp.pointing_metrics(sys, [1e-6, 1, 1e6])
    assert sum(calls) == 1
