import os

import matplotlib
import matplotlib.pyplot as plt
import pytest

from .support import SHARED

matplotlib.use("Agg")
# For the test workers, which already fill the cores, and the notebooks' kernels.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def data():
    """The folder of public models and measurements, which lies beside the checkout and is no part of it."""
    folder = SHARED / "data"
    if not folder.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the public data folder ../shared/data is absent")
    return folder
