"""A large model's route does not hang on the luck of its rounding."""

import control as ct
import numpy as np
import pytest

import controlpointing as cp

from ..support.exact import entry_error


@pytest.mark.parametrize("seed", [1, 2])
def test_the_order_of_the_states_changes_no_digit(data, seed):
    model, exposure = cp.read_model(data / "esa_fine_pointing.npz"), np.logspace(-3, 0, 7)
    order = np.random.default_rng(seed).permutation(model.nstates)
    shuffled = ct.ss(model.A[np.ix_(order, order)], model.B[order], model.C[:, order], 0)
    found, expected = (cp.pointing_metrics(one, exposure) for one in (shuffled, model))
    assert found.relative_error.max() < 2e-9
    assert entry_error(found.jitter, expected.jitter).max() < 2e-9
