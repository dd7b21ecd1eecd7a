"""Named signals, every kind of plant and source, and a loop's motion in every study."""

import pickle

import astropy.units as u
import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose

import controlpointing as cp

from ..support.exact import METRICS, entry_error
from ..support.flying import modal_loop

s = ct.tf("s")
BODY, PD, T = cp.flexible_body(100, 30, 0.01, 3), cp.pd_controller(25, 70, 0.3), [0.02, 1.0]
BENCH = ct.ss(
    [[0, 1, 0], [-4, -0.2, 1], [0, 0, -3]],
    [[0, 0], [1, 0.5], [2, 0]],
    [[1, 0, 0.3], [1, 0, 0]],
    0,
    inputs=["cooler", "wheel"],
    outputs=["los", "angle"],
)
WIRING = {"commanded": "wheel", "measured": "angle", "image": "los"}


def assert_same(found, expected, tolerance=1e-8):
    found, expected = (cp.pointing_metrics(one, T) for one in (found, expected))
    for name in METRICS:
        assert entry_error(getattr(found, name), getattr(expected, name)).max() < tolerance, name


def test_named_signals_against_interconnect():
    K = ct.ss(cp.pd_controller(1, 2, 0.1), inputs="angle", outputs="wheel")
    closed = ct.interconnect(
        [BENCH, K],
        connections=[[(0, 1), (1, 0, -1)], [(1, 0), (0, 1)]],
        inplist=[(0, 0)],
        outlist=[(0, 0), (1, 0, -1), (0, 1)],
    )
    for sign in (-1, 1):
        motion = cp.PointingLoop(BENCH, -sign * K, sign=sign, **WIRING).motion(
            cooler=1, to=["image", "command", "angle"]
        )
        assert motion.output_labels == ["los", "command[0]", "angle"]
        assert_same(motion, closed)
        assert_allclose(motion.to_statespace()(1j), closed(1j))


@pytest.mark.parametrize("at", ["output", "torque", "sensor", "reference", "measurement", "command", "cooler", "wheel"])
@pytest.mark.parametrize("controller", [cp.pd_controller(1, 2, 0.1), None])
def test_responses_agree_with_state_space(at, controller):
    blocks = {"actuator": cp.reaction_wheels(40), "sensor": cp.star_tracker(30), "optics": 2 / (s / 50 + 1), **WIRING}
    plain, delayed = (cp.PointingLoop(BENCH, controller, delay=delay, **blocks) for delay in (0, 1e-12))
    given = {at: cp.lowpass_filter(20), "to": ["image", "command", "angle"]}
    assert_same(delayed.motion(**given), plain.motion(**given))


@pytest.mark.parametrize("at", ["torque", "sensor", "command"])
@pytest.mark.parametrize("shape", [(3, 4), (4, 3)])
def test_more_wheels_or_sensors_than_axes(at, shape):
    rng, pid = np.random.default_rng(0), cp.pd_controller(1, 2, 0.1) + ct.ss(0.05 / s)
    sensors, wheels = rng.normal(size=(shape[0], 3)), rng.normal(size=(3, shape[1]))
    plant = sensors * ct.append(*[100 * BODY] * 3) * wheels
    K = np.linalg.pinv(wheels) * ct.append(*[pid] * 3) * np.linalg.pinv(sensors)
    plain, delayed = (cp.PointingLoop(plant, K, delay=delay) for delay in (0, 1e-12))
    assert_same(*(loop.motion(**{at: cp.lowpass_filter(20)}) for loop in (delayed, plain)))


def test_spectra_and_tones_agree_with_through():
    loop = cp.examples.satellite_loop()
    sources = {"band": cp.Spectrum([0.1, 1, 2], [[1, 2, 3]] * 3), "hum": cp.Tones([0, 0.9], [[1, 1j, 0], [2, 0, 1]])}
    assert_same(loop.motion(torque=sources), {name: one.through(loop.path("torque")) for name, one in sources.items()})
    assert_same(loop.motion(torque=cp.Tones(1, 1)), cp.Tones([1] * 3, np.eye(3)).through(loop.path("torque")))


def test_modal_plant_stays_modal():
    loop = modal_loop(60)
    assert_same(loop.motion(torque=1, sensor=1e-3), loop.driven_by(torque=1, sensor=1e-3))
    dense = cp.PointingLoop(
        loop.feedback.layout.plant.modes.to_statespace(), cp.pd_controller(400, 600, 0.02), measured=[0, 1, 2]
    )
    assert_allclose(loop.margins(), dense.margins(), rtol=1e-7)


@pytest.mark.parametrize("controller", [PD, PD.sample(0.05, "tustin")])
def test_measured_plant(controller):
    body = cp.flexible_body(100, 6, 0.05, 3)
    measured, modelled = (
        cp.PointingLoop(plant, controller, delay=0.1) for plant in (ct.frd(body, np.geomspace(1e-3, 2e3, 3000)), body)
    )
    assert_same(*(loop.motion(torque=cp.lowpass_filter(10)) for loop in (measured, modelled)), 1e-3)
    assert_allclose(measured.margins(), modelled.margins(), rtol=1e-3)
    assert_allclose(measured.sensitivity().eval(1.0), modelled.sensitivity(omega=[1, 2]).frdata[0, 0, 0], rtol=1e-3)


def test_measured_plant_beyond_its_table():
    def metrics(low, high, controller=PD):
        return cp.pointing_metrics(
            cp.PointingLoop(ct.frd(BODY, np.geomspace(low, high, 500)), controller).motion(torque=1), 0.1
        )

    with pytest.warns(cp.PointingWarning, match="outside the plant's data"):
        metrics(1e-3, 10)
    with pytest.warns(cp.PointingWarning, match="extrapolation"):
        metrics(3, 1e4)
    with pytest.raises(cp.PointingError, match="beyond the crossover"):
        metrics(1e-3, 0.1)
    with pytest.raises(cp.UnstableSystemError):
        metrics(1e-3, 1e4, -PD)


def test_drift_shows_only_where_it_is_unbounded():
    motions = [cp.PointingLoop(BODY, PD, delay=delay).motion(sensor=cp.gyro_drift(1e-3)) for delay in (0, 1e-12)]
    with pytest.warns(cp.PointingWarning, match="integrator"):
        plain, delayed = (cp.pointing_metrics(motion, T) for motion in motions)
    assert np.isinf(delayed.accuracy).all()
    assert_allclose([delayed.smear, delayed.jitter], [plain.smear, plain.jitter], rtol=1e-8)


def test_units():
    loop = cp.PointingLoop(BODY, PD.sample(0.125), delay=50 * u.ms, unit="rad")
    plain = cp.pointing_metrics(
        cp.PointingLoop(BODY, PD.sample(0.125), delay=0.05).motion(measurement=1e-5, to=["image", "command"]), 1
    )
    found = cp.pointing_metrics(loop.motion(measurement=10 * u.urad, to=["image", "command"]), 1, unit="urad")
    assert found.unit == ["urad", None]
    assert_allclose(found.rms("jitter"), plain.rms("jitter") * [1e6, 1])
    assert_same(*(loop.motion(sensor=tone) for tone in (cp.Tones(1, 2, unit="mrad"), cp.Tones(1, 2e-3))))
    assert cp.pointing_metrics(cp.PointingLoop(BODY, PD, unit="deg").driven_by(torque=1), 1).unit == "deg"


def digital(kd=70.0):
    loop = cp.PointingLoop(BODY, cp.pd_controller(25, kd, 0.3).sample(0.125, "tustin"), delay=0.05)
    return loop.motion(torque=cp.Tones(7.9, 0.01), measurement=1e-5)


def test_every_study_takes_a_loop_motion():
    total = cp.pointing_metrics(motion := pickle.loads(pickle.dumps(digital())), 0.5)
    budget, limit = cp.pointing_budget(motion, 0.5), cp.Requirement("jitter", total.rms("jitter").item(), 0.5)
    assert list(budget.sources) == ["torque", "measurement"]
    assert_allclose(budget.jitter.sum(0), total.jitter)
    assert_allclose(cp.cumulative_variance(motion, 0.5, [1, 1e6]).jitter[-1], total.jitter, rtol=1e-7)
    assert cp.longest_exposure(motion, "jitter", limit.limit) == pytest.approx(0.5, rel=1e-4)
    assert cp.sweep(digital, {"kd": [70, 80]}, 0.5, progress=False).to_pandas()["jitter"][0] == pytest.approx(
        total.jitter.item()
    )
    assert cp.tune(digital, {"kd": 70}, [limit], bounds={"kd": (40, 120)}).objective < 1
    assert_allclose(cp.pointing_metrics(cp.simulate(motion, 2e4, 0.01, rng=0), 0.5).jitter, total.jitter, rtol=0.03)
    assert_allclose(pickle.loads(pickle.dumps(total)).smile, total.smile)


def test_comparison_of_every_kind_of_loop():
    loops = {
        "analogue": cp.PointingLoop(BODY, PD),
        "delayed": cp.PointingLoop(BODY, PD, delay=0.1),
        "digital": digital().loop,
    }
    sources = {"torque": cp.Tones([3, 7.9], [0.01, 0.01]), "sensor": cp.Spectrum([0.1, 0.2, 0.3], [1e-9] * 3)}
    comparison = cp.compare_loops(loops, 1, **sources)
    assert_allclose(
        comparison.metrics["digital"].jitter, cp.pointing_metrics(loops["digital"].motion(**sources), 1).jitter
    )
    assert comparison.plot().axes.size == 6
    with pytest.warns(cp.PointingWarning, match="differ in their clocks"):
        cp.compare_loops(loops, 1, measurement=1e-5)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cp.PointingLoop(BENCH, 1, measured="roll"), "roll.*los, angle"),
        (lambda: cp.PointingLoop(BENCH, 1, **WIRING).motion(fan=1), "fan.*cooler, wheel"),
        (lambda: cp.PointingLoop(BENCH, 1, **WIRING).motion(torque=1, to="roll"), "roll.*los, angle"),
        (lambda: cp.PointingLoop(BENCH, 1, sign=0), "sign"),
        (lambda: cp.PointingLoop(BODY, PD).motion(torque=cp.Tones(1, 1)).to_statespace(), "not white noise"),
        (lambda: cp.PointingLoop(BODY.sample(0.1), 1).motion(torque=cp.Tones(6, 1)), "above 5 Hz"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(cp.PointingError, match=message):
        make()
