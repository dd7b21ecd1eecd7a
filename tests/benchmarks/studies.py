"""Budgets, one design from parts, and sweeps."""

from functools import partial

import control as ct
import numpy as np

import controlpointing as cp

from .measure import EXPOSURES, Figure, best_times, peak_bytes, plain_paper
from .models import eig_of_order, public_model


def design(scale=1.0):
    return cp.examples.satellite_loop(scale).driven_by(output=cp.examples.broadband_disturbance())


def _plain_design(plant):
    def diagonal(entries):
        return ct.append(*(ct.ss(ct.tf(*entry)) for entry in entries))

    gains = zip([4.9, 1.24, 0.576], [741, 329, 92.34], [1.07, 0.02, 0.76], strict=True)
    controller = diagonal([([kp * tk + kd, kp], [tk, 1]) for kp, kd, tk in gains])
    wheels, tracker = diagonal([([628**2], [1, 1.4 * 628, 628**2])] * 3), diagonal([([50], [1, 50])] * 3)
    sensitivity = ct.feedback(ct.ss([], [], [], np.eye(3)), plant * wheels * controller * tracker)
    motion = np.array([[1, 0, 0], [0, 0, 1]]) * sensitivity * diagonal([([1260], [1, 1260])] * 3)
    return plain_paper(motion.A, motion.B, motion.C, EXPOSURES)


def budget_and_design():
    esa = public_model("esa_fine_pointing.npz")
    budget, one = best_times(partial(cp.pointing_budget, esa, EXPOSURES), partial(cp.pointing_metrics, esa, EXPOSURES))
    yield Figure("ESA loop: budget of 56 inputs over one pointing_metrics", budget / one, most=3)
    plain = partial(_plain_design, cp.examples.satellite_plant())
    np.testing.assert_allclose(plain()[-1, 2], cp.pointing_metrics(design(), 10).jitter, rtol=1e-4, atol=1e-4)
    ratio = np.divide(*best_times(plain, lambda: cp.pointing_metrics(design(), EXPOSURES)))
    yield Figure("satellite, building the loop and 30 exposures: speed-up", ratio, least=5)


def parallel_sweep():
    results = {}

    def run(count, n_jobs):
        results[n_jobs] = cp.sweep(
            design, {"scale": np.linspace(0.3, 1.2, count)}, EXPOSURES, n_jobs=n_jobs, progress=False
        )

    run(50, 2)
    yield Figure(
        "5,000 designs: speed-up on two workers",
        np.divide(*best_times(partial(run, 5000, 1), partial(run, 5000, 2))),
        least=1.6,
    )
    yield Figure(
        "5,000 designs: tables identical (1 for yes)", results[1].to_pandas().equals(results[2].to_pandas()), least=1
    )
    growth = (peak_bytes(partial(run, 1200, 1)) - peak_bytes(partial(run, 200, 1))) / 1000
    yield Figure("sweep: memory for each design over that of its variances", growth / (6 * 30 * 2 * 8), most=2)


def confidence_bounds():
    rng = np.random.default_rng(0)
    tones = cp.Tones(np.geomspace(0.3, 300, 100), 10 ** rng.uniform(-2, 0, 100))
    sources = {"noise": cp.lowpass_filter(2), "wheels": tones, "bias": cp.Bias(2)}
    for metric in ("APE", "RPE"):
        bound = partial(cp.verify, sources, cp.Requirement(metric, 10, 1, confidence=0.9973))
        ratio = np.divide(*best_times(bound, eig_of_order(300), seconds=3))
        yield Figure(f"{metric} bound on noise, 100 tones and a bias: time over eig of order 300", ratio, most=2)
