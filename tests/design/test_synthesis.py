"""The best controller, against stored optima, python-control's H2 synthesis, and rivals."""

from contextlib import suppress

import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import controlpointing as cp

s, BODY = ct.tf("s"), cp.flexible_body(100, 6, 0.005, 4)
SOURCES = {"torque": 1e-3, "measurement": 2e-6, "to": ["image", "command"]}
SATELLITE = {"actuator": cp.reaction_wheels(628), "sensor": cp.star_tracker(50)}


def motion_of(controller=None, plant=BODY, **options):
    return cp.PointingLoop(plant, controller, **options).motion(**SOURCES)


def limits(accuracy=1e-5, jitter=1e-6, effort=2e-3, axes=1, exposure=1):
    image = range(axes)
    given = [("accuracy", accuracy, image), ("jitter", jitter, image), ("accuracy", effort, "command")]
    return [cp.Requirement(metric, limit, exposure, outputs=outputs) for metric, limit, outputs in given if limit]


def worst(motion, requirements):
    return cp.verify(motion, requirements).eval("value / limit").max()


@pytest.mark.parametrize(("metric", "kept"), [("smitter", 1), ("jitter", 2)])
@pytest.mark.parametrize(("order", "tolerance"), [(10, 0.02), (40, 0.002)])
def test_filter_matches_its_weight(metric, kept, order, tolerance):
    x, W = np.geomspace(0.005, 500, 3000), cp.weighting_filter(metric, 0.3, order=order)
    shares = np.array([(2 * k + 1) * special.spherical_jn(k, x / 2) ** 2 for k in range(400)])
    assert_allclose(abs(W(1j * x / 0.3)) ** 2, shares[kept:].sum(0), rtol=tolerance)
    assert W.nstates == order and W.poles().real.max() < 0


@pytest.mark.parametrize("metric", ["APE", "displacement", "smear", "smear_rate", "smile", "frown", "PDE"])
def test_filter_gives_the_metric(metric):
    sys, apart = 1 / (s + 1) ** 4, {"separation": 2} if metric == "PDE" else {}
    found = cp.pointing_metrics(cp.weighting_filter(metric, 0.5, **apart) * ct.ss(sys), 1).accuracy
    assert_allclose(found, cp.pointing_metrics(sys, 0.5).covariance(metric, **apart), rtol=1e-4)


@pytest.mark.parametrize("sign", [-1, 1])
def test_stored_optimum(sign):
    best = cp.synthesize(motion_of(sign=sign), limits())
    assert best.objective == pytest.approx(0.918109, rel=5e-4) and 0.98 * 0.918109 < best.bound < 0.918109
    assert worst(motion_of(best.controller, sign=sign), limits()) == pytest.approx(best.objective, rel=1e-9)
    assert "phase margin" in str(best) and (best.margins["phase_margin"] > 0).all()


def test_three_axes():
    motion = motion_of(plant=cp.examples.satellite_plant(), **SATELLITE)
    assert cp.synthesize(motion, limits(axes=3)).objective == pytest.approx(0.891, rel=0.005)
    reduced = cp.synthesize(motion, limits(axes=3), order=12)
    assert reduced.controller.nstates == 12 and reduced.objective == pytest.approx(0.891, rel=0.02)


@pytest.mark.parametrize("tighter", [(5e-6, 1e-7, 2e-3), (1e-6, 1e-8, 2e-2), (1e-5, 1e-7, 10), (1e-7, 1e-6, 1e-5)])
def test_limits_that_cannot_be_met(tighter):
    best = cp.synthesize(motion_of(plant=cp.examples.satellite_plant(), **SATELLITE), limits(*tighter, axes=3))
    assert 1 < best.bound <= best.objective < 1.02 * best.bound and "cannot all be met" in str(best)


@pytest.mark.parametrize(
    ("plant", "sources", "requirements"),
    [
        ((s + 2) / (s + 1), {"torque": 1 / (s + 1), "measurement": 0.1}, limits(1, 0.1, 1)),
        (BODY * ct.tf(*ct.pade(0.1, 3)), {"sensor": 1e-5 / (s + 1)}, limits()),
        (
            cp.reaction_wheels(3e3, 0.02),
            {"torque": None, "output": 1e-6 * cp.lowpass_filter(100), "measurement": 1e-9},
            limits(1e-6, 1e-7, 1e-4, exposure=0.01),
        ),
        (BODY, {}, limits(None, 1e-12, exposure=1e-3)),
    ],
)
def test_other_plants_and_sources(plant, sources, requirements):
    best = cp.synthesize(cp.PointingLoop(plant, None).motion(**SOURCES | sources), requirements)
    assert best.bound <= best.objective < 1.02 * best.bound


def test_against_the_closed_form():
    """For 1/s under unit noises and a gain k on the estimate, the variances are 1 + 1 / 2k and k / 2."""
    motion = cp.PointingLoop(1 / s, None).motion(torque=1, measurement=1, to=["image", "command"])
    found = cp.trade_off(motion, limits(1, None, 1), vary=1, limits=[0.1, 1, 5])
    expected = np.sqrt(1 + 1 / (4 * found.limits**2))
    assert_allclose(found.objective, expected, rtol=5e-4)
    assert (found.bound <= expected).all() and (found.bound > 0.999 * expected).all()
    with pytest.warns(cp.PointingWarning, match="keeps the limit 0.9"):
        effort = cp.trade_off(motion, dict(zip("ab", limits(1, None, 1), strict=True)), "a", [0.9, 1.5**0.5])
    assert_allclose(effort.objective, [np.inf, 0.5**0.5], rtol=1e-3)


def test_frontier_with_a_design_of_ones_own():
    requirements, own = limits(None), motion_of(cp.pd_controller(25, 70, 0.3) * cp.lowpass_filter(20))
    effort, ratio = cp.trade_off(motion_of(), requirements, requirements[1], [2e-3]).place(own)
    found = cp.trade_off(motion_of(), requirements, requirements[1], [effort, 2 * effort])
    assert found.objective[1] < found.objective[0] < ratio and (found.objective < 1.02 * found.bound).all()
    assert "PD" in [line.get_label() for line in found.plot({"PD": own}).axes[0, 0].lines]


def random_problem(rng):
    def spread(low, high):
        return 10 ** rng.uniform(low, high)

    body = cp.flexible_body(100, [spread(0.3, 1.3), spread(1.3, 2)], spread(-2.5, -1), rng.uniform(1, 5, 2))
    plant = [body, 0.01 / (s**2 - spread(-1, 0.5)), 0.01 * (3 - s) / (s + 3) / (s**2 + 0.1 * s + 1)][rng.integers(3)]
    metrics = rng.choice(["accuracy", "displacement", "smear", "smitter", "jitter"], 2, replace=False)
    sized = motion_of(cp.synthesize(motion_of(plant=plant), limits(jitter=None)).controller, plant)
    exposures = [spread(-2.5, 0.7) for _ in metrics]
    sizes = [
        cp.pointing_metrics(sized, T).rms(name)[0] * spread(-0.4, 0.2)
        for name, T in zip(metrics, exposures, strict=True)
    ]
    requirements = [
        cp.Requirement(str(name), size, T, outputs=0) for name, size, T in zip(metrics, sizes, exposures, strict=True)
    ]
    return plant, requirements + limits(
        None, None, cp.pointing_metrics(sized, 1).rms("accuracy")[1] * spread(-0.3, 0.7)
    )


@pytest.mark.parametrize("seed", range(12))
def test_no_rival_beats_the_bound(seed):
    plant, requirements = random_problem(rng := np.random.default_rng(seed))
    best = cp.synthesize(motion_of(plant=plant), requirements)
    assert best.bound <= best.objective < 1.02 * best.bound
    K = best.controller

    def rival(gain, lead, lag):
        return motion_of(gain * K * ct.ss((lead * s + 1) / (lag * s + 1)), plant)

    start = {"gain": 1, "lead": 0.1, "lag": 0.1}
    assert cp.tune(rival, start, requirements, max_evaluations=60, progress=False).objective >= best.bound
    for size in np.geomspace(1e-4, 0.1, 15):
        shaken = ct.ss(K.A, K.B * rng.normal(1, size, K.B.shape), K.C * rng.normal(1, size, K.C.shape), 0)
        with suppress(cp.UnstableSystemError):
            assert worst(motion_of(shaken, plant), requirements) >= best.bound


def open_motion(plant=BODY, **sources):
    return cp.PointingLoop(plant, None).motion(**SOURCES | sources)


@pytest.mark.parametrize(
    ("motion", "requirements", "message"),
    [
        (open_motion(measurement=None), limits(), "no white noise.*measurement="),
        (open_motion(), limits(effort=None), r"no limit on command\[0\]"),
        (open_motion(ct.ss([[1, 0], [0, -1]], [[0], [1]], [[1, 1]], 0)), limits(), "1.* cannot be reached"),
        (open_motion(ct.ss([[1, 0], [0, -1]], [[1], [1]], [[0, 1]], 0)), limits(), "cannot be seen"),
        (open_motion(sensor=cp.gyro_drift(1)), limits(), "finite time constant"),
        (open_motion(torque=None), limits(), "driven by no source"),
        (open_motion(output=1), limits(), "White noise passes straight"),
        (open_motion(torque=cp.Tones(1, 1)), limits(), "shaping filter"),
        (motion_of(delay=0.1), limits(), "a delay"),
        (motion_of(ct.tf(1, 1, 0.1)), limits(), "discrete controller"),
        (open_motion(), [cp.Requirement("APE", 1, 1, confidence=0.9)], "no confidence"),
        (BODY, limits(), "loop.motion"),
    ],
)
def test_refusals(motion, requirements, message):
    with pytest.raises(cp.PointingError, match=message):
        cp.synthesize(motion, requirements)
