"""What the tests and the docstring examples share."""

import os

import control
import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest

import controlpointing as cp

matplotlib.use("Agg")
# For the test workers, which already fill the cores, and the notebooks' kernels.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def usual_imports(doctest_namespace):
    doctest_namespace.update(cp=cp, np=np, control=control)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")
