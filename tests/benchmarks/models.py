"""The modal method, beside the paper's algorithm and beside one eigendecomposition."""

import subprocess
import sys
import warnings
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import controlpointing as cp

from ..support import SHARED
from .measure import EXPOSURES, Figure, best_times, peak_bytes, plain_paper


def public_model(name):
    return cp.read_model(SHARED / "data" / name)


def _satellite():
    return cp.examples.satellite_loop().driven_by(output=cp.examples.broadband_disturbance())


def _speed_up(model, exposures):
    ours, paper = (
        partial(cp.pointing_metrics, model, exposures),
        partial(plain_paper, model.A, model.B, model.C, exposures),
    )
    np.testing.assert_allclose(
        ours().displacement[-1], paper()[-1, 0], rtol=1e-3, atol=1e-6 * ours().displacement[-1].max()
    )
    return np.divide(*best_times(paper, ours))


def against_the_paper():
    esa = public_model("esa_fine_pointing.npz")
    yield Figure("satellite, 30 exposures: speed-up", _speed_up(_satellite(), EXPOSURES), least=15)
    yield Figure("satellite, 1 exposure: time over the paper's", 1 / _speed_up(_satellite(), [1.0]), most=1.5)
    yield Figure("ESA loop, 30 exposures: speed-up", _speed_up(esa, EXPOSURES), least=100)
    yield Figure("iss, 30 exposures: speed-up", _speed_up(public_model("iss.mat"), EXPOSURES), least=300)
    ours, eig = best_times(partial(cp.pointing_metrics, esa, EXPOSURES), partial(np.linalg.eig, esa.A))
    yield Figure("ESA loop, 30 exposures: time over eig(A)", ours / eig, most=2)


def default_threads():
    for name, model in (("satellite", _satellite()), ("ESA loop", public_model("esa_fine_pointing.npz"))):
        [default] = best_times(call := partial(cp.pointing_metrics, model, EXPOSURES))
        with threadpool_limits(1):
            yield Figure(f"{name}: time with default threads over one thread", default / best_times(call)[0], most=1.3)


def _structure(modes):
    rng = np.random.default_rng(0)
    model = cp.ModalModel(np.geomspace(1, 1e4, modes), 0.005, rng.normal(size=(modes, 6)), rng.normal(size=(modes, 2)))
    return partial(cp.pointing_metrics, model, np.logspace(-4, 1, 100))


def eig_of_order(order):
    return partial(np.linalg.eig, np.random.default_rng(0).normal(size=(order, order)))


def large_models():
    ours, eig = best_times(partial(cp.pointing_metrics, public_model("iss12a.mat"), EXPOSURES), eig_of_order(1412))
    yield Figure("iss12a, 30 exposures: time over eig of its size", ours / eig, most=1 / 15)
    small, large, eig = best_times(_structure(1000), _structure(10_000), eig_of_order(2000))
    yield Figure("10,000 modes, 100 exposures: time over eig of order 2,000", large / eig, most=1)
    yield Figure("10,000 modes: time over 1,000 modes", large / small, most=100)
    yield Figure("10,000 modes: peak MB", (peak := peak_bytes(_structure(10_000))) / 1e6, most=500)
    yield Figure("10,000 modes: memory over 1,000 modes", peak / peak_bytes(_structure(1000)), most=10)


def awkward_cases():
    """What takes the slower routes: repeated poles, an input that nearly cancels, and a mixture over the instants."""
    rng = np.random.default_rng(0)
    critical = cp.ModalModel(np.geomspace(1, 1e3, 300), 1, rng.normal(size=(300, 3)), rng.normal(size=(300, 2)))
    ours, eig = best_times(partial(cp.pointing_metrics, critical, EXPOSURES), eig_of_order(600))
    yield Figure("300 critically damped modes: time over eig of order 600", ours / eig, most=2)
    weak, spectrum = public_model("esa_fine_pointing.npz")[:, 34], cp.Spectrum(np.geomspace(0.1, 500, 40), np.ones(40))

    satellite = _satellite()

    def through():
        with warnings.catch_warnings(action="ignore", category=cp.PointingWarning):
            return cp.pointing_metrics(spectrum.through(weak), EXPOSURES)

    def radius():
        return cp.pointing_metrics(satellite, EXPOSURES).radius("RPE", 0.9973)

    first, second, eig = best_times(through, radius, eig_of_order(300))
    yield Figure("spectrum through input 34 of the ESA loop: time over eig of order 300", first / eig, most=20)
    yield Figure("satellite, radius of RPE at 99.73 %: time over eig of order 300", second / eig, most=10)


def import_time():
    script = "from time import time as t; a = t(); import control; b = t(); import controlpointing; "
    script += "print((t() - b) / (b - a))"
    extra = min(float(subprocess.check_output([sys.executable, "-c", script])) for _ in range(3))
    yield Figure("import: time added, over that of import control", extra, most=0.1)
