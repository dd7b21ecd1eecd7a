"""What must hold for any model, on random ones of the awkward kinds."""

import control as ct
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import controlpointing as cp

from .support import awkward
from .support.exact import METRICS, entry_error, exact_metrics

quick = settings(max_examples=25, derandomize=True, deadline=None, database=None)
seeds, decades = st.integers(0, 2**32), st.floats(-12, 12).map(lambda power: 10**power)
kinds = st.sampled_from([awkward.dense, awkward.repeated_poles, awkward.light_damping, awkward.scaled_states])
models = st.builds(lambda kind, seed: kind(np.random.default_rng(seed)), kinds, seeds)
T = np.array([1e-5, 0.013, 0.7, 31.0])


def assert_same(found, expected, scale=1):
    for metric in METRICS:
        assert entry_error(getattr(found, metric), scale * getattr(expected, metric)).max() < 1e-8


@pytest.mark.parametrize("kind", awkward.KINDS)
@settings(quick, max_examples=6)
@given(seed=seeds)
def test_against_arbitrary_precision(kind, seed):
    error, estimate, warned = awkward.trial(kind, seed)
    assert not warned
    assert error.max() < 1e-8
    assert (error <= 10 * estimate + 1e-12).all()


@quick
@given(models)
def test_balance_symmetry_and_definiteness(sys):
    found = cp.pointing_metrics(sys, T)
    assert entry_error(found.displacement + found.smear / 12 + found.jitter, found.accuracy).max() < 1e-8
    assert entry_error(found.smear / 12 + found.jitter, found.smitter).max() < 1e-8
    for metric in (*METRICS, "smile", "frown"):
        matrix, sigma = getattr(found, metric), found.rms(metric)
        assert (matrix == matrix.mT).all()
        assert np.linalg.eigvalsh(matrix / sigma[:, :, None] / sigma[:, None, :]).min() > -1e-14


@quick
@given(seeds)
def test_change_of_basis(seed):
    sys = awkward.dense(rng := np.random.default_rng(seed))
    S = np.linalg.qr(rng.normal(size=sys.A.shape))[0] * 10 ** rng.uniform(-8, 8, sys.nstates)
    inverse = (S / (S * S).sum(0)).T
    assert_same(
        cp.pointing_metrics(ct.ss(inverse @ sys.A @ S, inverse @ sys.B, sys.C @ S, 0), T), cp.pointing_metrics(sys, T)
    )


@quick
@given(models, decades, decades, decades)
def test_change_of_units(sys, time, into, out):
    gains = out ** np.linspace(1, -1, sys.noutputs)
    scaled = ct.ss(sys.A / time, sys.B * into / time**0.5, gains[:, None] * sys.C, 0)
    assert_same(cp.pointing_metrics(scaled, T * time), cp.pointing_metrics(sys, T), into**2 * np.outer(gains, gains))


@quick
@given(models, seeds)
def test_superposition_of_inputs(sys, seed):
    noise = np.random.default_rng(seed).uniform(0.1, 10, sys.ninputs)
    parts = [cp.pointing_metrics(sys[:, j], T, noise=noise[j]) for j in range(sys.ninputs)]
    whole = cp.pointing_metrics(sys, T, noise=noise)
    for metric in METRICS:
        assert entry_error(sum(getattr(part, metric) for part in parts), getattr(whole, metric)).max() < 1e-8


@quick
@given(models, st.sampled_from([1e-6, 0.05, 0.69, 3.0, 500.0]))
def test_higher_orders_and_stability(sys, separation):
    found, exact = cp.pointing_metrics(sys, T), exact_metrics(sys, T, separation)
    assert entry_error(found.stability(separation), exact["stability"]).max() < 1e-7
    for metric in ("smile", "frown"):
        assert entry_error(getattr(found, metric), exact[metric]).max() < 1e-8
