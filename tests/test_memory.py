"""Large inputs are computed within 3 GB of address space, or refused at once."""

import subprocess
import sys

import pytest

resource = pytest.importorskip("resource")

CASES = {
    "tones": "r = cp.pointing_metrics(cp.Tones(np.arange(1, 40_001), np.ones((40_000, 120))), 0.1)\n"
    "assert np.allclose(r.accuracy, 20_000)",
    "spectrum": "r = cp.pointing_metrics(cp.Spectrum(np.arange(4097), np.ones((4097, 100))), 0.1)\n"
    "assert np.allclose(r.accuracy, 4096 * np.eye(100))",
    "fraction": "with pytest.raises(cp.PointingError, match='limit is 10,000'):\n"
    "    cp.pointing_metrics(ct.tf(1, np.r_[1, np.zeros(20_000), 0.5], 1), 10)",
}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
@pytest.mark.parametrize("case", CASES)
def test_under_a_cap(case):
    script = "import resource; resource.setrlimit(resource.RLIMIT_AS, (3 << 30,) * 2)\n"
    script += "import control as ct, numpy as np, pytest, controlpointing as cp\n"
    subprocess.run([sys.executable, "-c", script + CASES[case]], check=True)
