"""What the tests and the docstring examples share."""

import control
import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import controlpointing as cp

matplotlib.use("Agg")


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The test processes already fill the cores."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session", autouse=True)
def usual_imports(doctest_namespace):
    doctest_namespace.update(cp=cp, np=np, control=control)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")
