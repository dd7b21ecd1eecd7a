"""Margins, against published values and the exact roots of the crossing polynomials."""

import control as ct
import flint
import numpy as np
import pytest
from numpy.testing import assert_allclose

import controlpointing as cp

s = ct.tf("s")
LEAD = (2 * s + 1) / (0.1 * s + 1)


@pytest.mark.parametrize(
    ("plant", "controller", "expected"),
    [
        (
            1 / s**2,
            LEAD * (s**2 + 0.2 * s + 25) / (s**2 + 3 * s + 25),
            {"gain_margin": 6.93174, "phase_crossover": 4.47726},
        ),
        (1 / (s**2 + 0.6 * s + 1), 0.574, {"phase_margin": 103.776, "crossover": 0.929146}),
        (1 / s**2, cp.pd_controller(0, 2, 0.1), {"gain_margin": np.inf}),
        (1 / s**2, 4, {"phase_margin": 0, "crossover": 2}),
    ],
)
def test_hard_margins(plant, controller, expected):
    found = cp.PointingLoop(plant, controller).margins().iloc[0]
    assert_allclose(found[list(expected)], list(expected.values()), rtol=3e-6)


@pytest.mark.parametrize(
    "loop",
    [
        cp.PointingLoop(1 / s**2, LEAD - 1e-7 / s, actuator=1 / (s / 1e5 + 1)),
        cp.PointingLoop(1 / s, 1, delay=1.58),
        cp.PointingLoop(1 / s, ct.tf(2.1, 1, 1)),
    ],
)
def test_unstable_loop_is_flagged(loop):
    with pytest.warns(cp.PointingWarning, match="unstable"):
        assert (loop.margins()["phase_margin"] < 0).all()
        assert not loop.disk_margins()["disk_margin"].any()
    motion = loop.motion(torque=1)
    with pytest.raises(cp.UnstableSystemError, match="unstable"):
        cp.pointing_metrics(motion, 1)


def _random_blocks(rng):
    def pair(omega, damping):
        return s**2 + 2 * damping * omega * s + omega**2

    if rng.random() < 0.5:
        mode, notch = 10 ** rng.uniform(0.3, 1.3) * np.array([1, rng.uniform(0.9, 1.1)])
        plant = 1 / s**2 + rng.uniform(-0.3, 0.3) / pair(mode, 10 ** rng.uniform(-3, -1))
        return plant, rng.uniform(0.2, 2) * LEAD * pair(notch, 0.02) / pair(notch, rng.uniform(0.1, 0.7))
    first, second, third = (pair(10 ** rng.uniform(-1, 1), 10 ** rng.uniform(-2.5, 0)) for _ in range(3))
    return first / second / (s + rng.uniform(-0.2, 2)), 10 ** rng.uniform(-1, 2) / third


def _exact_crossings(blocks, dt):
    """The gain wherever it has unit size, and wherever it is real. A discrete loop takes z = (1 + w) / (1 - w)."""

    def rational(coefficients, order):
        terms, (up, down) = [flint.fmpq(*float(c).as_integer_ratio()) for c in coefficients[::-1]], ([1, 1], [1, -1])
        if not dt:
            return flint.fmpq_poly(terms)
        return sum(c * flint.fmpq_poly(up) ** k * flint.fmpq_poly(down) ** (order - k) for k, c in enumerate(terms))

    def on_axis(p):
        signed = [c * (-1) ** (k // 2) for k, c in enumerate(p.coeffs())]
        return (flint.fmpq_poly([c * (k % 2 == odd) for k, c in enumerate(signed)]) for odd in (0, 1))

    num = den = 1
    for block in blocks:
        order = len(block.den[0][0]) - 1
        num, den = num * rational(block.num[0][0], order), den * rational(block.den[0][0], order)
    (a, b), (c, d) = on_axis(num), on_axis(den)

    def gains(condition):
        roots = [float(x.real) for x, _ in condition.complex_roots() if x.imag == 0 and x.real > 1e-5]
        points = [flint.fmpq(*x.as_integer_ratio()) for x in roots]
        return np.array([complex(a(x), b(x)) / complex(c(x), d(x)) for x in points], complex)

    ends = [num[k] / den[k] for k in [0, *[den.degree()] * bool(dt)] if den[k]]
    return gains(a * a + b * b - c * c - d * d), np.append(gains(b * c - a * d), [float(x) for x in ends])


@pytest.mark.filterwarnings("ignore:The closed loop is unstable")
@pytest.mark.parametrize("dt", [0, 0.1])
@pytest.mark.parametrize("seed", range(25))
def test_against_crossing_polynomials(seed, dt):
    blocks = _random_blocks(np.random.default_rng(seed))
    blocks = [
        block.sample(dt, method) if dt else block for block, method in zip(blocks, ("zoh", "tustin"), strict=True)
    ]
    found, (unity, real) = cp.PointingLoop(*blocks).margins().iloc[0], _exact_crossings(blocks, dt)
    assert abs(found["phase_margin"]) == pytest.approx(np.degrees(abs(np.angle(-unity))).min(initial=np.inf), abs=1e-4)
    sizes = abs(np.log(-real.real[real.real < 0]))
    assert abs(np.log(found["gain_margin"])) == pytest.approx(sizes[sizes < np.log(1e8)].min(initial=np.inf), abs=1e-5)


def test_margins_with_a_delay_and_a_clock():
    found = cp.PointingLoop(1 / s, 0.5, delay=1).margins().iloc[0]
    assert_allclose(found[["phase_margin", "gain_margin", "crossover"]], [90 - np.degrees(0.5), np.pi, 0.5])
    digital, sampled = (
        cp.PointingLoop(1 / s**2, LEAD.sample(0.2)),
        cp.PointingLoop((1 / s**2).sample(0.2), LEAD.sample(0.2)),
    )
    assert_allclose(digital.margins(), sampled.margins(), rtol=1e-7)


def test_published_disk_margin():
    found = cp.PointingLoop(25 / (s**3 + 10 * s**2 + 10 * s + 10), 1).disk_margins()
    assert_allclose(found[["disk_margin", "gain_margin", "phase_margin"]], [[0.4581, 1.5942, 25.80]] * 2, rtol=2e-4)


def test_spinning_satellite():
    loop = cp.PointingLoop(ct.ss([[0, 10], [-10, 0]], np.eye(2), [[1, 10], [-10, 1]], 0), 1)
    assert_allclose(loop.margins()[["phase_margin", "gain_margin"]], [[90, np.inf]] * 2)
    assert_allclose(loop.disk_margins()["disk_margin"], [2, 2, 0.0998], rtol=6e-4)
