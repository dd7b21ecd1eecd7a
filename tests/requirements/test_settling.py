import control as ct
import numpy as np
import pytest
from numpy.testing import assert_allclose

import controlpointing as cp

TIME = np.arange(20_000) / 1000
DECAY = cp.Record(TIME, np.exp(-TIME))


def settles(metric, limit=0.01, record=DECAY, **options):
    return cp.settling_time(record, cp.Requirement(metric, limit, 1, **options))


def test_exponential():
    level, rise = 1 - np.exp(-1), 18 * np.exp(-1) - 6
    smitter = (1 - np.exp(-2)) / 2 - level**2
    sizes = {"APE": 1, "MPE": level, "smear": rise, "RPE": smitter**0.5, "jitter": (smitter - rise**2 / 12) ** 0.5}
    assert_allclose([settles(name) for name in sizes], np.log(np.array(list(sizes.values())) / 0.01), atol=2e-3)
    assert [settles("APE"), settles("smear")] == pytest.approx([4.605, 4.130], abs=2e-3)
    assert settles("PDE", separation=2) == pytest.approx(np.log(100 * level * (1 - np.exp(-2))), abs=2e-3)


def test_a_late_glitch_counts():
    samples = np.exp(-TIME)
    samples[9000], samples[12000:12100] = 1, np.nan
    assert settles("jitter", record=cp.Record(TIME, samples)) == pytest.approx(9.001)


def test_time_response():
    response = ct.initial_response(ct.ss(-1, 0, [[3], [4]], 0), TIME, 1)
    assert settles("APE", record=response, radial=True) == pytest.approx(np.log(500), abs=2e-3)
    with pytest.warns(cp.PointingWarning, match="not settled"):
        assert settles("APE", 1e-12, response) == np.inf
    with pytest.raises(cp.PointingError, match="transient"):
        settles("APE", record=cp.Tones(1, 1))
