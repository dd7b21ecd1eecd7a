"""Random models of the kinds that defeat plain diagonalisation.

``python -m tests.support.awkward 1000`` holds that many against the arbitrary-precision reference.
"""

import sys
import warnings
from collections import defaultdict

import control as ct
import numpy as np
from scipy import linalg, signal

import controlpointing as cp

from .exact import METRICS, entry_error, exact_metrics


def _system(rng, A, rotate=False, dt=0):
    n, (p, m) = len(A), rng.integers(1, 4, 2)
    Q = np.linalg.qr(rng.normal(size=(n, n)))[0] if rotate else np.eye(n)
    return ct.ss(Q @ A @ Q.T, rng.normal(size=(n, m)), rng.normal(size=(p, n)), 0, dt)


def _oscillator(omega, zeta):
    return np.array([[0, 1], [-(omega**2), -2 * zeta * omega]])


def _spread(rng, low, high, size=None):
    return 10 ** rng.uniform(low, high, size)


def _from_roots(zeros, poles):
    return ct.tf(np.poly(zeros).real, np.poly(poles).real)


def dense(rng):
    A = rng.normal(size=(n := rng.integers(2, 9), n))
    return _system(rng, A - (np.linalg.eigvals(A).real.max() + _spread(rng, -2, 0)) * np.eye(n))


def repeated_poles(rng):
    n = rng.integers(2, 7)
    return _system(rng, linalg.block_diag(np.eye(n, k=1) - np.eye(n), -_spread(rng, -2, 2)), rng.random() < 0.5)


def close_poles(rng):
    poles = -1 - _spread(rng, -12, -1) * np.arange(rng.integers(2, 6))
    return _from_roots([], poles) if rng.random() < 0.5 else _system(rng, np.diag(poles) + np.eye(len(poles), k=1))


def repeated_resonance(rng):
    zeta, shift = _spread(rng, -3.5, 0), _spread(rng, -10, -2) * rng.integers(2)
    blocks = [ct.ss(_oscillator(1 + shift * k, zeta), [[0], [1]], [[1, 0]], 0) for k in range(rng.integers(2, 4))]
    return ct.series(*blocks)


def light_damping(rng):
    blocks = [_oscillator(_spread(rng, -1, 3), _spread(rng, -8, -3)) for _ in range(rng.integers(1, 5))]
    return _system(rng, linalg.block_diag(*blocks))


def ten_decades(rng):
    poles = -np.append([1e-5, 1e5], _spread(rng, -5, 5, rng.integers(0, 4)))
    if rng.random() < 0.5:
        return _from_roots(-_spread(rng, -5, 5, rng.integers(0, len(poles))), poles)
    return ct.series(*(ct.ss(pole, -pole, 1, 0) for pole in rng.permutation(poles)))


def scaled_states(rng):
    sys = [dense, repeated_poles, light_damping][rng.integers(3)](rng)
    scale = _spread(rng, -9, 9, sys.nstates)
    return ct.ss(sys.A * scale / scale[:, None], sys.B / scale[:, None], sys.C * scale, 0)


def high_order(rng):
    order = int(rng.integers(5, 13))
    designs = [signal.buttap(order), signal.besselap(order), signal.cheb1ap(order, 1), signal.ellipap(order | 1, 1, 60)]
    return _from_roots(*designs[rng.integers(4)][:2])


def band_pass(rng):
    poles = -_spread(rng, -2, 2, rng.integers(3, 8))
    return _from_roots(np.zeros(rng.integers(1, len(poles))), poles)


def near_cancellation(rng):
    poles = -_spread(rng, -3, 3, rng.integers(3, 7))
    return _from_roots(poles[:2] * (1 + _spread(rng, -10, -2, 2)), poles)


def delayed_loop(rng):
    delay = ct.ss(ct.tf(*ct.pade(_spread(rng, -3, -1), int(rng.integers(2, 7)))))
    loop = cp.PointingLoop(ct.tf(1, [1, 0, 0]), cp.pd_controller(1, 2, _spread(rng, -3, -1)), sensor=delay)
    return loop.path(["torque", "sensor"][rng.integers(2)])


def drifting(rng):
    """One or two integrators, in series with stable poles."""
    poles = np.append(np.zeros(rng.integers(1, 3)), -_spread(rng, -2, 2, rng.integers(1, 5)))
    return _from_roots(-_spread(rng, -2, 2, rng.integers(0, len(poles))), poles)


def sampled(rng):
    return ct.sample_system([dense, repeated_poles][rng.integers(2)](rng), _spread(rng, -5, 0))


KINDS = [dense, repeated_poles, close_poles, repeated_resonance, light_damping, ten_decades, scaled_states]
KINDS += [high_order, band_pass, near_cancellation, delayed_loop, drifting, sampled]


def _faster(sys, rate):
    if isinstance(sys, ct.StateSpace):
        return ct.ss(sys.A * rate, sys.B * rate, sys.C, sys.D)
    num, den = sys.num[0][0], sys.den[0][0]
    powers = rate ** np.arange(len(den))
    return ct.tf(num * powers[len(den) - len(num) :], den * powers)


def trial(kind, seed):
    """A random model's true error and estimated error at each of five exposures, and whether it was warned about."""
    rng = np.random.default_rng(seed)
    sys, rate = kind(rng), _spread(rng, -6, 6)
    if sys.dt:
        exposures = np.array([3, 4, 17, 60, 200]) * sys.dt
    else:
        sys, exposures = _faster(sys, rate), _spread(rng, -1, 1, 5) * np.logspace(-5, 5, 5) / rate
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = cp.pointing_metrics(sys, exposures)
    warned = any(one.category is cp.PointingWarning and "infinite" not in str(one.message) for one in caught)
    exact, names = exact_metrics(sys, exposures, leak=1e-60 * (kind is drifting)), METRICS
    if kind is drifting:
        names = ["jitter"] if sys.den[0][0][-2] == 0 else METRICS[2:]
    return np.max([entry_error(getattr(found, name), exact[name]) for name in names], 0), found.relative_error, warned


def main(count):
    results = defaultdict(list)
    for seed in range(count):
        error, estimate, warned = trial(kind := KINDS[seed % len(KINDS)], seed)
        results[kind.__name__].append([0 if warned else error.max(), warned, (error / (estimate + 1e-13)).max(), seed])
    print(f"{'kind':20}{'models':>8}{'warned':>8}{'worst silent error':>20}{'seed':>6}{'error / estimate':>18}")
    for name, rows in (results | {"all": sum(results.values(), [])}).items():
        silent, warned, ratio, seed = np.transpose(rows)
        print(
            f"{name:20}{len(rows):8}{warned.sum():8.0f}{silent.max():20.1e}{seed[silent.argmax()]:6.0f}{ratio.max():18.2g}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]))
