import control as ct
import numpy as np
import pytest

import controlpointing as cp

APE = cp.Requirement("accuracy", 1, 1)


def shaken(omega, zeta):
    return cp.Tones(7.3, 1).through(ct.tf(omega**2, [1, 2 * zeta * omega, omega**2]))


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_narrow_resonance(n_jobs):
    found = cp.worst_case(shaken, {"omega": (30, 80), "zeta": (0.002, 0.01)}, APE, n_jobs=n_jobs, progress=False)
    assert found.objective == pytest.approx(250 / 2**0.5, rel=1e-4) and "not a proof" in str(found)
    assert found.parameters == pytest.approx({"omega": 2 * np.pi * 7.3, "zeta": 0.002}, rel=1e-4)
    assert found.plot().axes.size == 2


def test_slanted_ridge_beside_a_broad_hill():
    def build(k, m, c):
        gain = 0.05 / abs(k / m - 9.7 + 0.001j * (1 + c) * (3 - m))
        return cp.Bias([gain, 10 - (k - 2) ** 2 / 100])

    found = cp.worst_case(build, {"k": (2, 30), "m": (1, 2), "c": (0, 1)}, APE, progress=False)
    assert found.objective == pytest.approx(50, rel=5e-3)


def test_unstable_member_is_the_worst():
    found = cp.worst_case(cp.examples.first_order, {"a": (-5, 0.01)}, APE, progress=False)
    assert found.objective == np.inf and found.parameters["a"] > 0 and "unstable" in found.message
    assert not found.to_pandas()["passed"].any()
    with pytest.raises(cp.PointingError, match="the lower first"):
        cp.worst_case(cp.examples.first_order, {"a": (1, -1)}, APE)
