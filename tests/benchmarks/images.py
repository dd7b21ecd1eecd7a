"""The transfer function on a large grid."""

from functools import partial

import numpy as np
from scipy.special import wofz

import controlpointing as cp

from .measure import Figure, best_times


def transfer_function():
    metrics, mean = cp.pointing_metrics(cp.examples.mimo(), 0.3), np.array([20.0, 10.0])
    f = np.stack(np.meshgrid(*[np.linspace(-0.05, 0.05, 1024)] * 2), -1)
    q = np.pi * np.sqrt(np.sum(f @ metrics.smear * f, -1) / 2)
    z = -np.pi * f @ mean / (2 * q) + 1j * q
    ours, baseline = best_times(
        partial(cp.motion_otf, metrics, f[0, :, 0], f[:, :1, 1], mean_smear=mean), partial(wofz, z)
    )
    yield Figure("blur on 1024x1024, with a mean smear: time over wofz", ours / baseline, most=2)
