"""The result object, and what is refused at the door."""

import copy
import pickle

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, optimize, stats

import controlpointing as cp

LAG, MIMO = cp.examples.first_order(), cp.examples.mimo()


def test_shapes_are_never_squeezed():
    assert cp.pointing_metrics(LAG, 1).jitter.shape == (1, 1)
    found = cp.pointing_metrics(MIMO, [1])
    assert (found.smile.shape, found.rms("RPE").shape, found.relative_error.shape) == ((1, 2, 2), (1, 2), (1,))
    assert_array_equal(found.mean_smear, [[0, 0]])


def test_result_is_immutable_and_leaves_its_input_alone():
    sys, exposure, noise = ct.ss([[-1.0, 1e6], [0, -2]], np.eye(2), np.eye(2), 0), np.array([1.0, 2]), np.eye(2) + 1
    before = copy.deepcopy([sys.A, sys.B, sys.C, exposure, noise])
    found, again = (cp.pointing_metrics(sys, exposure, noise=noise) for _ in range(2))
    expected = again.smile
    for now, was in zip([sys.A, sys.B, sys.C, exposure, noise], before, strict=True):
        assert_array_equal(now, was)
        now *= 2
    assert_array_equal(found.smile, expected)
    assert_array_equal(pickle.loads(pickle.dumps(found)).frown, found.frown)
    with pytest.raises(AttributeError):
        found.jitter = 0
    with pytest.raises(ValueError, match="read-only"):
        found.jitter[0] = 0


def test_tables():
    found = cp.pointing_metrics(ct.ss(-np.eye(2), np.eye(2), np.diag([1, 2]), 0, outputs=["<b>x", "y"]), [0.1, 1])
    table = found.to_pandas()
    assert table[["exposure", "output"]].values.tolist() == [[0.1, "<b>x"], [0.1, "y"], [1, "<b>x"], [1, "y"]]
    assert_allclose(table["accuracy"], [0.5, 2, 0.5, 2])
    assert "0.3678794" in str(found)
    assert "&lt;b&gt;x" in found._repr_html_()


def test_ecss_names():
    found = cp.pointing_metrics(MIMO, 0.3)
    for name, own in {"APE": "accuracy", "MPE": "displacement", "RPE": "smitter"}.items():
        assert_array_equal(found.rms(name) ** 2, found.rms(own) ** 2)
    assert_allclose(found.rms("PDE", separation=2) ** 2, found.stability(2).diagonal())


@pytest.mark.parametrize(
    ("motion", "options", "message"),
    [
        (ct.tf([2, 1], 1), {}, "improper.*tk"),
        (ct.tf([[[1], [2, 1]]], [[[1, 1], [1]]]), {}, "input 1 to output 0 is improper"),
        (ct.ss(np.nan, 1, 1, 0), {}, "Matrix A.*NaN"),
        (ct.tf(1, [1, -0.5], True), {}, "dt=True.*seconds"),
        (ct.tf(1, [1, -0.5], 1), {}, "fewer than 3 samples"),
        *((LAG, {"exposure": wrong}, "exposure") for wrong in (0, -1, np.inf, np.nan, [], [[1]], "1", 1j, None)),
        (MIMO, {"noise": [1, 2, 3]}, "2 input"),
        (MIMO, {"noise": [[1, 2], [2, 1]]}, "indefinite"),
        (MIMO, {"noise": [[1, 0.5], [0, 1]]}, "symmetric"),
        (MIMO, {"noise": -1}, "negative"),
        (LAG, {"method": "fast"}, "'modal', 'expm', 'lde'"),
        (np.eye(2), {}, "ndarray is not a motion"),
        (cp.examples.satellite_loop(), {}, "driven_by"),
        (cp.Tones(1, 1), {"noise": 2}, "Leave noise out"),
        (ct.ss(-1, 1, np.ones((100, 1)), 0), {"exposure": np.ones(10_000)}, "limit is"),
    ],
)
def test_refusals(motion, options, message):
    with pytest.raises(cp.PointingError, match=message):
        cp.pointing_metrics(motion, **{"exposure": 1} | options)


def test_complex_matrix_is_refused():
    sys = ct.ss(-1, 1, 1, 0)
    sys.A = np.array([[-1 + 1j]])
    with pytest.raises(cp.PointingError, match="complex"):
        cp.pointing_metrics(sys, 1)


@pytest.mark.parametrize("probability", [1e-6, 0.5, 0.9973, 1 - 1e-12])
def test_radius_of_equal_axes(probability):
    for axes in (1, 2, 3):
        found = cp.pointing_metrics(ct.ss(-np.eye(axes), np.eye(axes), 2 * np.eye(axes), 0), 1)
        assert found.radius("accuracy", probability) == pytest.approx(
            2**0.5 * stats.chi.isf(1 - probability, axes), 1e-9
        )


def test_radius_of_correlated_axes():
    found = cp.pointing_metrics(ct.ss(-np.eye(2), np.eye(2), [[3, 1], [2, 0.2]], 0), 1)
    radius, (small, large) = found.radius("smear", 0.95), np.linalg.eigvalsh(found.smear)
    tail = integrate.quad(
        lambda t: np.exp(-(radius**2) / 2 / (small * np.cos(t) ** 2 + large * np.sin(t) ** 2)), 0, np.pi
    )
    assert tail[0] / np.pi == pytest.approx(0.05, 1e-8)


def test_radius_of_smitter_is_that_of_a_mixture():
    """Where smear dominates, the residual at the instant u is u times a Gaussian."""
    found = cp.pointing_metrics(ct.tf(1, [1, 3, 3, 1]), 1e-5)
    bound = optimize.brentq(
        lambda r: integrate.quad(lambda u: 4 * stats.norm.sf(r / u / 12**0.5), 0, 0.5)[0] - 0.0027, 1, 9
    )
    assert bound == pytest.approx(3.95, abs=0.01)
    assert found.radius("RPE", 0.9973) / found.rms("RPE")[0] == pytest.approx(bound, 1e-6)


def test_radius_of_jitter_against_a_long_record():
    sys = ct.sample_system(ct.ss([[0, 1], [-4, -1]], [[0], [1]], np.eye(2), 0), 0.1)
    measured = cp.pointing_metrics(cp.simulate(sys, 40_000, 0.1, rng=0), 1.2)
    assert cp.pointing_metrics(sys, 1.2).radius("jitter", 0.99) == pytest.approx(measured.radius("jitter", 0.99), 0.015)
