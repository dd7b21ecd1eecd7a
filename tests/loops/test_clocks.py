"""Digital and delayed loops, against stored values, published ones, a lifted model and a time simulation."""

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import controlpointing as cp

from ..support.exact import METRICS, entry_error
from ..support.flying import CASES, stored_motion
from ..support.lifted import lifted_accuracy

s = ct.tf("s")
BODY, PD = cp.flexible_body(100, 30, 0.01, 3), cp.pd_controller(25, 70, 0.3)


def _lifted(case):
    """The accuracy of a stored digital loop."""
    plant, K = ct.ss(*case["plant"]), ct.ss(*case["controller"], case["dt"])
    eye = np.eye(plant.ninputs)

    def block(given):
        one = ct.ss(*given) if isinstance(given, list) else ct.ss([], [], [], given)
        return ct.append(*[one] * (len(eye) // one.noutputs))

    driven = plant * np.hstack([eye, eye]) * ct.append(block(case.get("actuator", 1)), block(case["sources"]["torque"]))
    optics = ct.ss([], [], [], case.get("optics", eye))
    opened = ct.append(block(case.get("sensor", 1)), optics) * np.vstack([eye, eye]) * driven
    return lifted_accuracy(opened, K, case["delay"], case["sources"]["measurement"])[0][: -len(eye), : -len(eye)]


@pytest.mark.parametrize("name", CASES)
def test_stored_loop(name):
    case = CASES[name]
    found, expected = cp.pointing_metrics(stored_motion(name), case["exposure"]), dict(case["expected"])
    assert max(entry_error(getattr(found, one), expected[one]).max() for one in METRICS) < case["tolerance"]
    if name in ("long_delay", "three_axes"):
        # These two stored accuracies are off by 2e-10 and 7e-9, which is far more than the error to be judged.
        expected["accuracy"] = np.broadcast_to(_lifted(case), found.accuracy.shape)
        expected["displacement"] = expected["accuracy"] - expected["smitter"]
    for one in METRICS:
        error = entry_error(getattr(found, one), expected[one]).reshape(len(case["exposure"]), -1).max(1)
        assert (found.relative_error >= error / 10).all()


def test_minimum_variance_control_of_an_integrator():
    loop = cp.PointingLoop(1 / s, ct.tf((3 + 3**0.5) / (2 + 3**0.5), 1, 1))
    assert_allclose(cp.pointing_metrics(loop.motion(torque=1), 1).accuracy, (3 + 3**0.5) / 6, rtol=1e-10)


@pytest.mark.parametrize("delay", [1e-3, 0.5, 1.56])
def test_integrator_with_a_delay(delay):
    found = cp.pointing_metrics(cp.PointingLoop(1 / s, 1, delay=delay).motion(torque=1), 1)
    assert_allclose(found.accuracy, (1 + np.sin(delay)) / (2 * np.cos(delay)), rtol=1e-10)


@pytest.mark.parametrize(
    ("arw", "rrw"), [(10**0.5 * 1e-7, 10**0.5 * 1e-10), (1e-7, 0), (0, 1e-9), (1e-5, 1e-6), (1e-9, 1e-13)]
)
def test_gyro_and_tracker(arw, rrw):
    """The Riccati equation gives the error just before a reading, and its mean over a period follows."""
    noise, h = 17e-6, 10
    Q, n = (
        np.array([[arw**2 * h + rrw**2 * h**3 / 3, rrw**2 * h**2 / 2], [rrw**2 * h**2 / 2, rrw**2 * h]]),
        1 + bool(rrw),
    )
    P = np.zeros((2, 2))
    P[:n, :n] = linalg.solve_discrete_are(np.array([[1, 0], [h, 1]])[:n, :n], np.eye(n, 1), Q[:n, :n] / noise**2, 1)
    P = (P - np.outer(P[0], P[0]) / (P[0, 0] + 1)) * noise**2
    mean = P[0, 0] + P[0, 1] * h + P[1, 1] * h**2 / 3 + arw**2 * h / 2 + rrw**2 * h**3 / 12
    budget = cp.pointing_budget(cp.estimation_error(arw, rrw, noise, h), 0.3)
    assert_allclose(budget.total.accuracy, mean, rtol=1e-8)
    assert list(budget.sources) == [*["arw"] * bool(arw), *["rrw"] * bool(rrw), "tracker"]


def test_published_estimation_error():
    error = cp.estimation_error(10**0.5 * 1e-7, 10**0.5 * 1e-10, 17e-6, 10)
    assert 4.3614e-6 < cp.pointing_metrics(error, 1).rms("accuracy").item() < 4.5124e-6


def _flow(A, B, W, time):
    """The exact step of x' = A x + B u + noise of intensity W."""
    n = len(A)
    held = linalg.expm(np.block([[A, B], [np.zeros((B.shape[1], n + B.shape[1]))]]) * time)
    both = linalg.expm(np.block([[-A, W], [0 * A, A.T]]) * time)
    return held[:n, :n], held[:n, n:], both[n:, n:].T @ both[:n, n:]


@pytest.mark.parametrize("seed", range(30))
def test_random_loop_against_the_lifted_model(seed):
    rng = np.random.default_rng(seed)
    (n, k), (m, p), h = rng.integers(1, 5, 2), rng.integers(1, 3, 2), 10 ** rng.uniform(-1.5, 0)
    skew = rng.normal(size=(n, n)) * 5
    plant = ct.ss(skew - skew.T - np.diag(rng.uniform(-0.1, 2, n)), rng.normal(size=(n, m)), rng.normal(size=(p, n)), 0)
    K = ct.ss(*(0.4 * rng.normal(size=shape) for shape in ((k, k), (k, p), (m, k), (m, p))), h)
    doubled = np.vstack([np.eye(p)] * 2) * plant * np.hstack([np.eye(m)] * 2)
    expected, radius = lifted_accuracy(doubled, K, delay := h * rng.random() * (seed % 3 > 0), 0.5)
    motion = (loop := cp.PointingLoop(plant, K, delay=delay)).motion(torque=1, measurement=0.5, to=["image", "command"])
    assert abs(loop.sensitivity().poles()).max() == pytest.approx(radius)
    if radius > 1:
        with pytest.raises(cp.UnstableSystemError, match="period"):
            cp.pointing_metrics(motion, 1)
    else:
        assert entry_error(cp.pointing_metrics(motion, 0.7).accuracy, expected).max() < 1e-8


def test_time_simulation():
    """Many runs side by side, stepped exactly at a tenth of a tick. Each gives one exposure, at its own phase."""
    K, rng, runs, step = PD.sample(0.125, "tustin"), np.random.default_rng(0), 4000, 0.0125
    A, B, Q = _flow(BODY.A, BODY.B, BODY.B @ BODY.B.T * 0.01**2, step)
    x, c, root, commands, image = np.zeros((len(A), runs)), np.zeros((1, runs)), np.linalg.cholesky(Q), [0, 0], []
    for k in range(2500):
        if k % 10 == 0:
            error = -BODY.C @ x - 1e-3 * rng.normal(size=runs)
            commands, c = [K.C @ c + K.D @ error, commands[0]], K.A @ c + K.B @ error
        x = A @ x + B * commands[k % 10 < 4] + root @ rng.normal(size=x.shape)
        image.append((BODY.C @ x)[0])
    window = np.array(image)[2400 + np.arange(48)[:, None] + np.arange(runs) % 10, np.arange(runs)]
    (slope, mean), squares, *_ = np.polyfit((np.arange(48) - 23.5) / 48, window, 1, full=True)
    found = cp.pointing_metrics(cp.PointingLoop(BODY, K, delay=0.05).motion(torque=0.01, measurement=1e-3), 0.6)
    for name, values in {"displacement": mean**2, "smear": slope**2, "jitter": squares / 48}.items():
        assert abs(getattr(found, name).item() - values.mean()) < 4 * values.std() / runs**0.5


def test_faster_clock_tends_to_the_analogue_loop():
    analogue = cp.pointing_metrics(cp.PointingLoop(BODY, PD).driven_by(torque=0.01, sensor=1e-4), [0.3, 2])
    for h in (1e-2, 1e-3, 1e-4):
        loop = cp.PointingLoop(BODY, PD.sample(h, "tustin"))
        found = cp.pointing_metrics(loop.motion(torque=0.01, measurement=1e-4 / h**0.5), [0.3, 2])
        for name in METRICS:
            assert_allclose(getattr(found, name), getattr(analogue, name), rtol=5 * h)


def test_spectrum_under_a_clock_is_a_sum_of_tones():
    loop, (nodes, weights) = cp.PointingLoop(BODY, PD.sample(0.125), delay=0.2), np.polynomial.legendre.leggauss(150)
    band, tones = cp.Spectrum([8.5, 9.5], [2, 2]), cp.Tones(9 + nodes / 2, np.sqrt(2 * weights))
    for at in ("torque", "output", "sensor", "measurement", "command"):
        found, expected = (
            cp.pointing_metrics(loop.motion(**{at: one}, to=["image", "command"]), [0.05, 1]) for one in (band, tones)
        )
        for name in METRICS:
            assert entry_error(getattr(found, name), getattr(expected, name)).max() < 1e-8, (at, name)


@pytest.mark.parametrize("side", ["input", "output"])
@pytest.mark.parametrize("delay", [0, 0.05, 0.25, 0.3])
def test_sensitivity_of_a_digital_loop(side, delay):
    loop, omega = cp.PointingLoop(BODY + 1e-4, PD.sample(0.125), delay=delay), np.array([0.1, 1, 20])
    assert_allclose(
        loop.sensitivity(side)(np.exp(0.125j * omega)), loop.sensitivity(side, omega=omega).frdata[0, 0], 1e-9
    )


def test_discrete_loop_with_a_delay_of_whole_ticks():
    plant, K, z = BODY.sample(0.1), PD.sample(0.1, "tustin"), ct.tf([1, 0], 1, 0.1)
    found = cp.pointing_metrics(cp.PointingLoop(plant, K, delay=0.2).motion(torque=1), 1)
    assert_allclose(found.jitter, cp.pointing_metrics(ct.feedback(plant, K * z**-2), 1).jitter, rtol=1e-8)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cp.PointingLoop(BODY, PD.sample(0.1)).driven_by(torque=1), r"loop.motion\("),
        (lambda: cp.PointingLoop(BODY, PD, delay=0.1).path("torque"), r"delay.*loop.motion\("),
        (lambda: cp.PointingLoop(BODY, PD, delay=-1), "delay"),
        (lambda: cp.PointingLoop(BODY.sample(0.1), PD.sample(0.2)), "one period"),
        (lambda: cp.PointingLoop(BODY.sample(0.1), 1, delay=0.15), "whole number"),
        (lambda: cp.PointingLoop(BODY, PD.sample(0.1), sensor=PD.sample(0.2)), "series with the controller"),
        (lambda: cp.PointingLoop(BODY, PD.sample(0.1)).motion(measurement=PD.sample(0.2)), "one period"),
        (
            lambda: cp.pointing_metrics(cp.PointingLoop(BODY, PD.sample(0.1)).motion(sensor=1), 1),
            "sampler.*measurement=",
        ),
        (lambda: cp.pointing_metrics(cp.PointingLoop(1 / s, 1, delay=1.58).motion(torque=1), 1), "delay of 1.58"),
        (lambda: cp.pointing_metrics(cp.PointingLoop(1 / s, ct.tf(2, 1, 1)).motion(torque=1), 1), "undamped.*3.14"),
        (lambda: cp.pointing_metrics(cp.PointingLoop(1 + 1 / s, 1, delay=0.1).motion(torque=1), 1), "stays at 1"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(cp.PointingError, match=message):
        make()
