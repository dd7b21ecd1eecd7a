"""Ways in which a design that fails could be taken to pass."""

import astropy.units as u
import numpy as np
import pytest
from scipy import stats

import controlpointing as cp


def bias_in_two_units(a):
    return cp.Bias(a * u.arcsec if a < 5 else (a * u.arcsec).to("rad"))


@pytest.mark.parametrize("limit", [8, 8 * u.arcsec])
def test_a_limit_means_the_same_in_every_case(limit):
    swept = cp.sweep(bias_in_two_units, {"a": [2, 10]}, 1, requirements=cp.Requirement("APE", limit, 1))
    assert swept.verdicts().iloc[:, 1:-1].to_numpy() == pytest.approx(np.array([[0.25, 0.25], [1.25, 1.25]]))


def test_a_limit_means_the_same_in_every_member_and_design():
    limit = cp.Requirement("APE", 8, 1)
    worst = cp.worst_case(bias_in_two_units, {"a": (1, 8)}, limit, samples=8, progress=False)
    assert worst.objective == pytest.approx(1)
    tuned = cp.tune(bias_in_two_units, {"a": 3}, limit, bounds={"a": (2, 10)}, progress=False)
    assert tuned.objective == pytest.approx(0.25)


@pytest.mark.parametrize("given", [stats.norm(0 * u.deg, 2 * u.deg), stats.uniform(scale=2 * u.deg)])
def test_a_distribution_does_not_drop_its_unit(given):
    with pytest.raises(cp.PointingError, match="plain numbers"):
        cp.Bias(given, unit="arcsec")


@pytest.mark.parametrize("confidence", [None, 0.9973])
def test_drifts_of_unequal_duration(confidence):
    drifts = {"a": cp.Drift(1, duration=10), "b": cp.scaled(cp.Drift(0.1, duration=100), -1)}
    with pytest.warns(cp.PointingWarning, match="10, 100 s"):
        cp.verify(drifts, cp.Requirement("APE", 1, 1, confidence=confidence))
    assert cp.verify(drifts, cp.Requirement("smear", 1, 1))["value"][0] == pytest.approx(0.9)


def test_settling_names_what_gaps_hide():
    time = np.arange(2000) / 100
    error = np.where(time < 10, np.exp(-time), 5 * np.sin(40 * time))
    error[1000::50] = np.nan
    with pytest.warns(cp.PointingWarning, match="980 samples after 10.01 s"):
        cp.settling_time(cp.Record(time, error), cp.Requirement("RPE", 0.01, 1))


def test_biases_alone_are_exact_over_the_ensemble():
    biases = {name: cp.Bias([stats.norm()] * 3) for name in "abcd"}
    limit = cp.Requirement("APE", 7.48, 1, confidence=0.9973, radial=True, interpretation="ensemble")
    [row] = cp.verify(biases, limit).itertuples()
    assert (row.value, row.method) == (pytest.approx(2 * stats.chi(3).ppf(0.9973), rel=1e-5), "exact")


def test_a_sampled_bound_near_its_limit_is_no_verdict():
    sources = {"a": cp.Bias(stats.norm(0, 3)), "b": cp.Bias(stats.norm(0, 4)), "tone": cp.Tones(3, 1)}
    with pytest.warns(cp.PointingWarning, match="sampled"):
        found = cp.verify(sources, cp.Requirement("APE", 16, 1, confidence=0.9973, interpretation="ensemble"))
    assert found["value"][0] == pytest.approx(1 + 5 * 3, rel=0.01)
