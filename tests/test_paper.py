"""The paper's three examples and its algorithms."""

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose

import controlpointing as cp

from .support.exact import METRICS, entry_error, exact_metrics

METHODS = ["modal", "expm", "lde"]
#: The entries 11, 12 and 22 at 0.3 s, as printed.
TABLE = {
    "accuracy": "35.86 2.168 93.83",
    "displacement": "17.24 0.994 15.15",
    "smear": "184.5 9.252 596.7",
    "jitter": "3.244 0.403 28.96",
}


def assert_as_printed(values, printed):
    for value, text in zip(values, printed.split(), strict=True):
        unit = 10.0 ** -len(text.partition(".")[2])
        assert abs(round(value / unit) - round(float(text) / unit)) <= 1


@pytest.mark.parametrize("method", METHODS)
def test_two_by_two_table(method):
    found = cp.pointing_metrics(cp.examples.mimo(), 0.3, method=method)
    for metric, printed in TABLE.items():
        assert_as_printed(getattr(found, metric)[np.triu_indices(2)], printed)


def test_satellite_yaw():
    found = cp.pointing_metrics(cp.examples.satellite_loop().driven_by(output=cp.examples.peaked_disturbance()), 5)
    assert found.output_labels == ["roll", "yaw"]
    shares = found.accuracy, found.displacement, found.smear / 12, found.jitter
    assert_as_printed([share[1, 1] for share in shares], "633.7 0.177 1.572 632.0")


@pytest.mark.parametrize("method", METHODS)
def test_first_order_closed_forms(method):
    a, b, T = -2.0, 3.0, np.geomspace(0.2, 50, 12)
    x, P, e = a * T, -(b**2) / (2 * a), np.exp(a * T)
    found = cp.pointing_metrics(cp.examples.first_order(a, b), T, method=method)
    expected = {
        "accuracy": P + 0 * x,
        "displacement": 2 * P * (e - 1 - x) / x**2,
        "smear": 24 * P * (12 * (x * e + 1 - e) - 3 * x**2 * (1 + e) - x**3) / x**4,
        "jitter": P * (24 * (e - 1 - x * e) + 4 * x**2 * (2 + e) + 4 * x**3 + x**4) / x**4,
    }
    for metric, values in expected.items():
        assert_allclose(getattr(found, metric)[:, 0, 0], values, rtol=1e-9)
    assert_allclose(found.smear_rate[:, 0, 0], expected["smear"] / T**2, rtol=1e-9)


@pytest.mark.parametrize("method", ["expm", "lde"])
def test_published_methods_with_correlated_noise(method):
    sys, W = ct.ss([[-1, 2], [-3, -0.5]], np.eye(2), [[1, 0], [1, 2], [0, 1]], 0), np.array([[2, 1], [1, 3]])
    exact = exact_metrics(ct.ss(sys.A, np.linalg.cholesky(W), sys.C, 0), [0.5, 4])
    found = cp.pointing_metrics(sys, [0.5, 4], noise=W, method=method)
    assert max(entry_error(getattr(found, metric), exact[metric]).max() for metric in METRICS) < 1e-9
    assert entry_error(cp.displacement_covariance(sys, [0.5, 4], noise=W), exact["displacement"]).max() < 1e-12


def test_published_method_owns_up_to_lost_digits():
    motion = cp.examples.satellite_loop().driven_by(torque=1)
    with pytest.warns(cp.PointingWarning, match="jitter.*method='modal'"):
        found = cp.pointing_metrics(motion, 1e-4, method="expm")
    assert found.relative_error > 0.1


@pytest.mark.parametrize("sys", [ct.tf(1, [1, 0]), ct.tf([1, 0], [1, 1]), ct.tf(1, [1, -0.5], 0.1)])
def test_published_methods_refuse_what_they_cannot_do(sys):
    with pytest.raises(cp.PointingError, match="method='modal'"):
        cp.pointing_metrics(sys, 1, method="expm")
