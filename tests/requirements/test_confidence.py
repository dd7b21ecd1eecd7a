"""Bounds on sums that are not Gaussian, against closed forms, stored values and a Monte Carlo of our own."""

import astropy.units as u
import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import controlpointing as cp


def noise(sigma, rate=1e4):
    return ct.ss(-rate, sigma * np.sqrt(2 * rate), 1, 0)


def bound(motion, metric, confidence, exposure=1, **options):
    return cp.verify(motion, cp.Requirement(metric, 1, exposure, confidence=confidence, **options))["value"].item()


@pytest.mark.parametrize("chance", [0.01, 0.5, 0.95, 0.9973, 0.999999])
def test_one_tone(chance):
    assert bound(cp.Tones(5, 1), "APE", chance) == pytest.approx(np.sin(np.pi * chance / 2), rel=1e-4)


@pytest.mark.parametrize(
    ("sigma", "other", "chance", "interpretation", "expected"),
    [
        (3, cp.Tones(5, 20), 0.9973, "mixed", 26.5557),
        (3, cp.Bias(20), 0.9973, "mixed", 28.346),
        (1, cp.Bias(stats.uniform(-5, 10)), 0.95, "mixed", 5.3449),
        (1, cp.Bias(stats.Uniform(a=-5, b=5)), 0.95, "temporal", 6.645),
        (1, cp.Bias(stats.uniform(-5, 10)), 0.95, "ensemble", 7.75),
    ],
)
def test_stored_sums(sigma, other, chance, interpretation, expected):
    table = cp.verify(
        {"noise": noise(sigma), "other": other},
        cp.Requirement("APE", 1, 1, confidence=chance, interpretation=interpretation),
    )
    assert table["value"].item() == pytest.approx(expected, rel=5e-5)
    assert table[["interpretation", "rule", "method"]].to_numpy().tolist() == [[interpretation, "exact", "exact"]]


@pytest.mark.parametrize(
    ("tracker", "bias", "expected"),
    [(10, 6.67, [26.494, 40.762, 20.995, 32.48]), (5, 3.33, [16.923, 26.694, 12.39, 20.529])],
)
def test_annex_c(tracker, bias, expected):
    sources = {
        "tracker": noise(tracker),
        "bias": cp.Bias(stats.norm(0, bias)),
        "control": cp.scaled(noise(1), stats.norm(1, 3)),
        "slow": cp.scaled(cp.Tones(1e-6, 1), stats.uniform(0, 4)),
        "alignment": cp.Bias(stats.uniform(-5, 10)),
        "thermal": cp.scaled(cp.Tones(2e-6, 1), stats.norm(0, 5)),
        "fast": cp.scaled(cp.Tones(100.3, 1), stats.norm(0, 3)),
    }
    assert_allclose(
        [bound(sources, name, chance, 30) for name in ("APE", "RPE") for chance in (0.95, 0.9973)], expected, rtol=3e-4
    )


def test_drifts():
    assert bound(cp.Drift(2), "RPE", 0.9, 3) == pytest.approx(2.7, rel=1e-5)
    assert bound(cp.Drift(2), "PDE", 0.9, separation=10) == pytest.approx(20)
    opposed = {"up": cp.Drift(3, duration=50), "down": cp.Drift(-1, duration=50)}
    assert [bound(opposed, name, 0.9, 10) for name in ("APE", "MPE", "RPE")] == pytest.approx([90, 82, 9], rel=1e-5)
    rms = cp.verify(opposed, [cp.Requirement(name, 1, 10) for name in ("APE", "MPE", "RPE", "smear", "jitter")])
    assert_allclose(rms["value"], [100 / 3**0.5, np.hypot(50, 80 / 12**0.5), 20 / 12**0.5, 20, 0])
    with pytest.warns(cp.PointingWarning, match="duration="):
        found = cp.pointing_metrics(cp.Drift(3.6 * u.deg / u.h), 2)
    assert found.unit == "deg" and np.isinf(found.accuracy) and found.mean_smear == pytest.approx(2e-3)
    assert_allclose(cp.motion_otf(found, 200, 0, part="exact").mtf, np.sinc(0.4))


def test_simplified_rule():
    sources, n = (
        {"noise": noise(1), "tone": cp.Tones(3, 2), "bias": cp.Bias(stats.uniform(-1, 6))},
        stats.norm.ppf(0.975),
    )
    expected = {"mixed": 2 + n * 6**0.5, "temporal": 5 + n * 3**0.5, "ensemble": 7 + n * 3**0.5}
    for name, value in expected.items():
        assert bound(sources, "APE", 0.95, interpretation=name, rule="simplified") == pytest.approx(value, rel=1e-5)


T, APART, RATE, HZ, SPAN = 2.0, 5.0, 1.5, 0.37, 12.0
SOURCES = {
    "noise": cp.scaled(noise(1, RATE), stats.uniform(0.5, 1)),
    "tone": cp.scaled(cp.Tones(HZ, 1), stats.norm(2, 0.5)),
    "bias": cp.Bias(stats.triang(0.3, -1, 3)),
    "drift": cp.Drift(stats.uniform(-0.1, 0.4), duration=SPAN),
}


def simulated(metric, rng, count, gain, peak, bias, rate):
    """The error at a random instant of a random window, from paths in time."""
    time = (np.arange(40) + 0.5) * T / 40
    time = np.append(time, time + APART)
    paths = gain * (np.linalg.cholesky(np.exp(-RATE * abs(time - time[:, None]))) @ rng.normal(size=(80, count)))
    start = rng.uniform(0, SPAN - T, count) if metric != "APE" else rng.uniform(0, SPAN, count) - time[0]
    paths += peak * np.cos(2 * np.pi * (HZ * time[:, None] + rng.random(count))) + bias + rate * (start + time[:, None])
    level, instant = paths[:40].mean(0), paths[rng.integers(40, size=count), np.arange(count)]
    return abs({"APE": paths[0], "MPE": level, "RPE": instant - level, "PDE": paths[40:].mean(0) - level}[metric])


def worst_instants(metric, gain, peak, bias, rate):
    """Each member's peak, from the weights that a metric puts on a fine grid of times."""
    time, mean = np.append(t := np.linspace(0, T, 801), t + APART), np.append(np.full(801, 1 / 801), np.zeros(801))
    rows = {
        "APE": np.eye(1602)[:1],
        "MPE": mean[None],
        "RPE": np.eye(1602)[:801:50] - mean,
        "PDE": (np.roll(mean, 801) - mean)[None],
    }[metric]
    sigma = np.sqrt(np.vecdot(rows @ np.exp(-RATE * abs(time - time[:, None])), rows))
    swing = 3 * np.outer(gain, sigma) + np.outer(abs(peak), abs(rows @ np.exp(2j * np.pi * HZ * time)))
    starts = 0, SPAN - T * (metric != "APE")
    return np.max(
        [swing + abs(np.outer(bias, rows.sum(1)) + np.outer(rate, rows @ (time + t0))) for t0 in starts], (0, 2)
    )


@pytest.mark.parametrize("metric", ["APE", "MPE", "RPE", "PDE"])
@pytest.mark.parametrize("interpretation", ["mixed", "temporal", "ensemble"])
def test_against_monte_carlo(metric, interpretation):
    rng, count = np.random.default_rng(0), 200_000
    members = (
        rng.uniform(0.5, 1.5, count),
        rng.normal(2, 0.5, count),
        rng.triangular(-1, -0.1, 2, count),
        rng.uniform(-0.1, 0.3, count),
    )
    if interpretation == "ensemble":
        sizes = worst_instants(metric, *members)
    else:
        sizes = simulated(metric, rng, count, *(members if interpretation == "mixed" else (1.5, 3.5, 2, 0.3)))
    apart = {"separation": APART} if metric == "PDE" else {}
    assert bound(SOURCES, metric, 0.95, T, interpretation=interpretation, **apart) == pytest.approx(
        np.quantile(sizes, 0.95), rel=6e-3
    )


@pytest.mark.parametrize("axes", [2, 3])
@pytest.mark.parametrize("sigma", [1, 1e-3])
def test_radius(axes, sigma):
    rng, count, peaks, gains = (
        np.random.default_rng(0),
        10**6,
        np.array([3, 2j, 1 + 1j])[:axes],
        np.array([[1, 0], [0.5, 1], [0, 2]])[:axes],
    )
    sources = {
        "noise": gains * ct.append(noise(sigma), noise(sigma)),
        "whirl": cp.Tones([9], [peaks]),
        "bias": cp.Bias([stats.uniform(0, 2), 1, -1][:axes]),
    }
    error = (
        sigma * rng.normal(size=(count, 2)) @ gains.T
        + (np.exp(2j * np.pi * rng.random((count, 1))) * peaks).real
        + [0, 1, -1][:axes]
    )
    error[:, 0] += rng.uniform(0, 2, count)
    assert bound(sources, "APE", 0.95, radial=True) == pytest.approx(
        np.quantile(np.linalg.norm(error, axis=1), 0.95), rel=2e-3
    )


@pytest.mark.parametrize("metric", ["APE", "RPE"])
def test_record_keeps_its_distribution(metric):
    time = np.arange(400_000) / 500
    record, tone = cp.Record(time, 20 * np.sin(2 * np.pi * 0.2137 * time) + time / 800), cp.Tones(0.2137, 20)
    expected = bound({"noise": noise(3, 2), "tone": tone, "drift": cp.Drift(1 / 800, duration=800)}, metric, 0.9973)
    assert bound({"noise": noise(3, 2), "record": record}, metric, 0.9973) == pytest.approx(expected, rel=2e-3)


def test_covariances_and_units():
    shared = cp.scaled(cp.Bias([1, 2] * u.mrad), stats.norm(3, 2))
    found = cp.pointing_metrics(
        {"shared": shared, "own": cp.Bias([stats.bernoulli(0.5), 7], unit="mrad")}, 1, unit="urad"
    )
    assert_allclose(found.accuracy, np.array([[4.25, 8], [8, 16]]) * 1e6)
    assert_allclose(found.mean_displacement, [3500, 13000])
    assert not found.smitter.any()
    assert bound(cp.Bias(stats.bernoulli(0.1)), "APE", 0.95) == pytest.approx(1, rel=1e-4)
    assert bound(cp.scaled(cp.Bias(1, unit="mrad"), -2), "APE", 0.5) == 2


def test_plot_marks_the_limit_and_the_bound():
    requirement = cp.Requirement("APE", 30, 1, confidence=0.9973)
    curve, value, limit, _ = requirement.plot({"noise": noise(3), "tone": cp.Tones(5, 20)}).axes[0, 0].lines
    assert [value.get_xdata()[0], limit.get_xdata()[0]] == pytest.approx([26.5557, 30], rel=1e-5)
    assert np.interp(0.0027, curve.get_ydata(), curve.get_xdata()) == pytest.approx(26.5557, rel=5e-3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cp.Requirement("APE", 1, 1, confidence=1), "between 0 and 1"),
        (lambda: cp.Requirement("APE", 1, 1, interpretation="temporal"), "confidence="),
        (lambda: cp.Bias(stats.cauchy()), "no finite variance"),
        (lambda: cp.Bias(stats.t), "Freeze"),
        (lambda: cp.Drift(1 * u.arcsec), "per time"),
        (lambda: bound(cp.Bias(stats.expon()), "APE", 0.9, interpretation="temporal"), "no worst member"),
        (lambda: bound(cp.Drift(1), "APE", 0.9), "duration="),
        (lambda: cp.PointingLoop(1, 1).motion(torque=cp.Bias(1)), "beside the loop"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(cp.PointingError, match=message):
        make()
