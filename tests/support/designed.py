"""Random loops closed by python-control's own H-infinity and H2 controllers."""

import multiprocessing
import warnings
from typing import NamedTuple

import control as ct
import numpy as np

import controlpointing as cp

from .exact import METRICS, entry_error, exact_metrics

METHODS = ("mixsyn", "hinfsyn", "h2syn")
_PATIENCE = 10


class Designed(NamedTuple):
    """Matrices, since a controller goes from one process to another."""

    plant: tuple
    controller: tuple
    bandwidth: float

    def loop(self):
        return cp.PointingLoop(ct.ss(*self.plant), ct.ss(*self.controller))


def _spread(rng, low, high, size=None):
    return 10 ** rng.uniform(low, high, size)


def _plant(rng):
    """A flexible body or a steering mirror, and a bandwidth that suits it. The rigid poles are moved a little left."""
    if rng.random() < 0.3:
        omega = _spread(rng, 2, 3.5)
        mirror = cp.reaction_wheels(omega, _spread(rng, -2, -0.5)) * cp.lowpass_filter(omega * _spread(rng, 0.5, 1.5))
        return mirror, omega * _spread(rng, -1, 0)
    axes, modes, bandwidth = 1 + (rng.random() < 0.15), rng.integers(1, 4), _spread(rng, -0.7, 0.5)
    inertia = _spread(rng, 0, 3)
    shapes = rng.uniform(-0.35, 0.35, (modes, axes)) * inertia**0.5
    body = cp.flexible_body([inertia] * axes, bandwidth * _spread(rng, 0.6, 1.8, modes), 0.01, shapes)
    body.A[: 2 * axes, : 2 * axes] -= _spread(rng, -3.5, -2) * np.eye(2 * axes)
    return body, bandwidth


def _generalised(plant, error, effort, noise):
    """From torque, sensor noise and the command to the weighted error, the effort and the negated measurement."""
    eye, zero = np.eye(plant.ninputs), np.zeros((plant.ninputs,) * 2)
    moved = plant * np.hstack([eye / effort, zero, eye])
    weights = ct.ss(error.A, error.B, np.vstack([error.C, 0 * error.C, 0 * error.C]), np.vstack([error.D, zero, -eye]))
    return weights * moved + np.block([[zero] * 3, [zero, zero, effort * eye], [zero, -noise * eye, zero]])


def design(method, seed):
    rng = np.random.default_rng(seed)
    plant, bandwidth = _plant(rng)
    axes, effort = plant.ninputs, abs(plant(1j * bandwidth, squeeze=False)).max() * _spread(rng, -2.5, -0.5)

    def each_axis(numerator, denominator):
        return ct.append(*[ct.ss(ct.tf(numerator, denominator))] * axes)

    error = each_axis([1 / rng.uniform(1.3, 2.5), bandwidth], [1, bandwidth * _spread(rng, -4, -2)])
    if method == "mixsyn":
        roll_off = each_axis([1, 3 * bandwidth], [0.01, 6 * bandwidth]) if rng.random() < 0.7 else None
        controller = ct.mixsyn(plant, error, each_axis([effort], [1]), roll_off)[0]
    else:
        problem = _generalised(plant, error, effort, _spread(rng, -3, -1))
        controller = ct.h2syn(problem, axes, axes) if method == "h2syn" else ct.hinfsyn(problem, axes, axes)[0]
    return Designed(*((one.A, one.B, one.C, one.D) for one in (plant, controller)), bandwidth)


def _attempt(method, seed):
    with warnings.catch_warnings(action="ignore"):
        try:
            return design(method, seed)
        except ArithmeticError:  # slycot finds no controller for some of the problems.
            return None


def designs(count, first_seed=0):
    """The method, the seed and the design of `count` loops. A synthesis can hang, so another process runs it."""
    pool, seed = multiprocessing.get_context("spawn").Pool(1), first_seed
    try:
        for number in range(count):
            method, found = METHODS[number % len(METHODS)], None
            while found is None:
                seed += 1
                try:
                    found = pool.apply_async(_attempt, (method, seed)).get(_PATIENCE)
                except multiprocessing.TimeoutError:
                    pool.terminate()
                    pool = multiprocessing.get_context("spawn").Pool(1)
            yield method, seed, found
    finally:
        pool.terminate()


def driven(designed, seed):
    """The loop under torque, sensor noise or both, and exposures around its bandwidth."""
    shaping = cp.lowpass_filter(30 * designed.bandwidth)
    sources = [{"torque": 1.0}, {"sensor": shaping}, {"torque": shaping, "sensor": 1e-3}][seed // 3 % 3]
    return designed.loop().driven_by(**sources), np.array([1e-3, 0.1, 10]) / designed.bandwidth


def reference(sys, exposures):
    """The exact metrics, and how far one rounding of the entries moves them."""
    rng, exact = np.random.default_rng(0), exact_metrics(sys, exposures)
    rounded = (np.nextafter(M, M * rng.choice([0, 2], M.shape)) for M in (sys.A, sys.B, sys.C))
    moved = exact_metrics(ct.ss(*rounded, sys.D), exposures)
    with np.errstate(invalid="ignore"):
        return exact, max(entry_error(moved[name], exact[name]).max() for name in METRICS) / 2
