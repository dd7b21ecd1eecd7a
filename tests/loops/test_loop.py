"""The loop and its parts, against algebra on their frequency responses."""

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose

import controlpointing as cp

RIGID, PD, s = ct.tf(1, [1, 0, 0]), cp.pd_controller(1, 2, 0.05), 0.3 + 0.8j


def response(sys):
    """By one solve: python-control's own evaluation does not balance, and loses digits on the satellite."""
    return sys.C @ np.linalg.solve(s * np.eye(sys.nstates) - sys.A, sys.B) + sys.D


def test_paths_and_sensitivities():
    blocks = (
        cp.examples.satellite_plant(),
        cp.pd_controller([4.9, 1.2, 0.6], [741, 329, 92], 1),
        cp.reaction_wheels(628),
        cp.star_tracker([50, 40, 30]),
    )
    optics = np.array([[1, 0.5, 0], [0, 0, 2]])
    loop = cp.PointingLoop(*blocks[:2], actuator=blocks[2], sensor=blocks[3], optics=optics)
    (P, K, a, F), eye = (response(block) for block in blocks), np.eye(3)
    S = np.linalg.inv(eye + a * P @ K @ F)
    for at, expected in {"output": S, "torque": S @ P, "sensor": S - eye, "reference": a * S @ P @ K}.items():
        assert_allclose(response(loop.path(at)), optics @ expected, atol=1e-12)
    assert_allclose(response(loop.sensitivity()), S, atol=1e-12)
    assert_allclose(response(loop.sensitivity("input")), np.linalg.inv(eye + a * K @ F @ P), atol=1e-12)
    motion = loop.driven_by(torque=[1, 2, 3], sensor=cp.gyro_drift(2, 3))
    assert motion.input_labels[2:5] == ["torque[2]", "sensor_arw[0]", "sensor_rrw[0]"]
    assert_allclose(
        response(motion), optics @ np.hstack([S @ P * [1, 2, 3], np.kron(S - eye, [2 / s, 3 / s**2])]), atol=1e-11
    )


def test_components():
    assert cp.pd_controller(2, 3, 0.1)(s) == pytest.approx(2 + 3 * s / (0.1 * s + 1))
    assert cp.reaction_wheels(5, 0.6)(s) == pytest.approx(25 / (s * s + 6 * s + 25))
    assert cp.star_tracker(4)(s) == cp.lowpass_filter(4)(s) == pytest.approx(4 / (s + 4))
    assert cp.peak_filter(2, 6, 0.1)(s) == pytest.approx((s * s + 2.4 * s + 4) / (s * s + 0.4 * s + 4))
    J, omega, L = np.array([[9, 1], [1, 8]]), np.array([2, 3, 5]), np.array([[1, 0.5], [0, 1], [0.3, 0.2]])
    mass = J * s**2 - L.T @ np.diag(s**4 / (s**2 + 0.02 * omega * s + omega**2)) @ L
    assert_allclose(cp.flexible_body(J, omega, 0.01, L)(s), np.linalg.inv(mass))


def test_slow_filter_keeps_its_states():
    slow = ct.tf(1e-24, np.poly([-1e-6] * 4))
    found = cp.pointing_metrics(cp.PointingLoop(RIGID, PD).driven_by(reference=slow), 1)
    assert_allclose(found.accuracy, 5 / 32 * 1e-6, rtol=1e-8)


@pytest.mark.parametrize("dt", [0, 0.05])
def test_margins_against_python_control(dt):
    plant = ct.tf(4, [1, 3, 3, 1])
    plant = ct.sample_system(plant, dt) if dt else plant
    found = cp.PointingLoop(plant, 1).margins().iloc[0]
    L = ct.frd(plant, np.geomspace(0.1, 10, 2000), smooth=True) if dt else plant
    gain, phase, nearest, phase_crossover, crossover, _ = ct.stability_margins(L)
    assert_allclose(found, [crossover, phase, phase_crossover, gain, 1 / nearest, 20 * np.log10(gain)], rtol=1e-5)


def test_satellite_phase_margins():
    margins = cp.examples.satellite_loop().margins()
    assert margins["phase_margin"].iloc[0] == pytest.approx(42, abs=0.6)
    assert list(margins.index) == ["torque_x", "torque_y", "torque_z"]


def test_blocks_are_left_alone():
    plant = cp.examples.satellite_plant()
    before = plant.A.copy(), plant.name, plant.input_labels
    cp.PointingLoop(plant, PD).driven_by(output=1).A[:] = 0
    assert (before[0] == plant.A).all()
    assert (plant.name, plant.input_labels) == before[1:]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: cp.PointingLoop(cp.examples.satellite_plant(), cp.pd_controller([1, 1], 1, 1)),
            "controller has 2.*plant has 3",
        ),
        (lambda: cp.PointingLoop(RIGID, PD, optics=np.eye(2)), "plant has 1.*optics has 2"),
        (lambda: cp.PointingLoop(RIGID, ct.tf([2, 1], 1)), "controller.*improper.*tk"),
        (lambda: cp.PointingLoop(ct.sample_system(RIGID, 0.1), PD), "continuous equivalent.*noise=W/dt"),
        (lambda: cp.PointingLoop(RIGID, "pd"), "controller"),
        (lambda: cp.PointingLoop(RIGID, PD).driven_by(), "Nothing drives"),
        (lambda: cp.PointingLoop(RIGID, PD).path("wheel"), "'torque'"),
        (lambda: cp.pd_controller(1, 1, 0), "tk"),
        (lambda: cp.flexible_body(1, 5, 0.01, 2), "more inertia"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(cp.PointingError, match=message):
        make()


def test_gain_margin_at_infinite_frequency():
    assert cp.PointingLoop(ct.tf([-1, 1], [1, 1]), 0.5).margins()["gain_margin"].item() == pytest.approx(2)


def test_lookalikes_are_refused():
    with pytest.raises(cp.PointingError, match=r"control.tf\(num, den\)"):
        cp.PointingLoop(ct.ss(-np.eye(2), np.eye(2), np.eye(2), 0), 1, sensor=ct.pade(0.1, 1))
    with pytest.raises(cp.PointingError, match="through"):
        cp.PointingLoop(RIGID, PD).driven_by(torque=cp.Tones(1, 1))


def test_block_with_no_timebase_runs_on_the_plants_clock():
    plant = ct.tf(0.5, [1, -1], 0.1)
    found, expected = (cp.PointingLoop(plant, ct.tf([1, -0.2], [1, 0.1], dt)).path("torque") for dt in (None, 0.1))
    assert found.dt == 0.1 and found(0.5j) == pytest.approx(expected(0.5j))
