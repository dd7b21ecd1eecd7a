import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import controlpointing as cp

from ..support.exact import METRICS, entry_error, exact_metrics

T = [1e-4, 0.3, 50]


def test_any_damping_and_repeated_frequencies():
    rng = np.random.default_rng(0)
    model = cp.ModalModel(
        [3, 3, 20, 7, 900], [0.01, 0.01, 1, 40, 1e-5], rng.normal(size=(5, 3)), rng.normal(size=(5, 2))
    )
    H = np.einsum(
        "kp,km,k",
        model.output_shapes,
        model.input_shapes,
        1 / (model.frequency * (model.frequency + 4j * model.damping) - 4),
    )
    assert_allclose(model.to_statespace()(2j), H.T)
    found, exact = cp.pointing_metrics(model, T), exact_metrics(model.to_statespace(), T)
    assert max(entry_error(getattr(found, metric), exact[metric]).max() for metric in METRICS) < 1e-9


def test_rigid_body_mode():
    model = cp.ModalModel([0, 5], 0.02, [1, 1], [[1, 0], [1, 1]], outputs=["hub", "tip"])
    with pytest.warns(cp.PointingWarning, match="reaches hub through two integrators"):
        found = cp.pointing_metrics(model, T)
    assert entry_error(found.jitter, exact_metrics(model.to_statespace(), T, leak=1e-60)["jitter"]).max() < 1e-9


def test_many_modes_against_lyapunov():
    rng = np.random.default_rng(1)
    model = cp.ModalModel(np.geomspace(1, 300, 150), 0.005, rng.normal(size=(150, 2)), rng.normal(size=(150, 2)))
    sys = model.to_statespace()
    expected = sys.C @ linalg.solve_continuous_lyapunov(sys.A, -sys.B @ sys.B.T) @ sys.C.T
    for motion in (model, sys):
        assert entry_error(cp.pointing_metrics(motion, 1).accuracy, expected) < 1e-10


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [0.1, 0], [1, 1], [1, 1]), "mode 1 at 2 rad/s"),
        (([1, -2], 0.1, [1, 1], [1, 1]), "frequency"),
        (([1, 2], 0.1, np.ones((3, 2)), [1, 1]), "input_shapes.*row for each mode"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(cp.PointingError, match=message):
        cp.ModalModel(*arguments)


def test_dotted_names_stay_distinct():
    sys = cp.ModalModel([1], 0.1, [1], [[1, 2]], outputs=["a.b", "a_b"]).to_statespace()
    assert sys.output_labels == ["a_b_", "a_b"]
