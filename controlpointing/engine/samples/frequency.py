"""A record in the frequency domain: Welch's estimate of its spectrum, and its passage through a system."""

from math import ceil

import numpy as np
from numpy.polynomial import polynomial
from scipy import fft

from ..estimate import STRIP, Estimate, variances
from ..spectral import Transfer


def welch(x: np.ndarray, runs: np.ndarray, length: int) -> np.ndarray:
    """The covariance in each bin of an FFT of `length` samples, ``[bin, axis, axis]``, from runs of `x`.

    Hann windows overlap by three quarters, so that they weigh the samples evenly. Only the mean of the whole record is
    removed, and the bins are scaled to add up to its variance.
    """
    kept = np.hstack([x[:, start:stop] for start, stop in runs])
    window, total = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2, np.zeros(1, complex)
    for start, stop in runs[np.ptp(runs, axis=1) >= length]:
        firsts = np.linspace(start, stop - length, ceil(4 * (stop - start) / length) - 3).round().astype(int)
        for some in np.array_split(firsts, min(1 + len(firsts) * length // (16 * STRIP), len(firsts))):
            X = fft.rfft((x[:, some[:, None] + np.arange(length)] - kept.mean(1)[:, None, None]) * window)
            total = total + np.einsum("isk,jsk->kij", X, X.conj())
    total[1 : (length + 1) // 2] *= 2
    summed = variances(total.sum(0)).real
    scale = np.sqrt(np.divide(kept.var(1), summed, out=0 * summed, where=summed > 0))
    return total * np.outer(scale, scale)


def filtered(x: np.ndarray, dt: float, transfer: Transfer) -> np.ndarray:
    """The output, ``[output, sample]``, for an input with no power above its Nyquist frequency.

    The system starts settled at the input's mean or, if it has integrators, at rest.
    """
    count, order = x.shape[1], int(transfer.integrators.max())
    length = fft.next_fast_len(2 * count + int(min(4 * settling(transfer) / dt, 8 * count)), real=True)
    omega, mean = 2 * np.pi * fft.rfftfreq(length, dt), x.mean(1) * (not order)
    X = fft.rfft(x - mean[:, None], length).T
    X[0] = mean * length
    live = slice(1 if order else 0, None)
    Y = np.zeros((len(omega), len(transfer.outputs)), complex)
    Y[live] = transfer.apply(omega[live], Estimate(X[live, :, None], np.zeros(X[live, :, None].shape))).value[..., 0]
    y = fft.irfft(Y, length, axis=0)
    return (y[:count] - _wrapped_drift(y, count, order) if order else y[:count]).T


def _wrapped_drift(y: np.ndarray, count: int, order: int) -> np.ndarray:
    """An FFT repeats the input for ever. Integrators remember that as a polynomial, which shows before the start."""
    before = np.arange(-max(count // 2, order + 3), 0)
    fit = polynomial.polyfit(before / count, y[before], order, w=np.hanning(len(before)) ** 2)
    return polynomial.polyval(np.arange(count) / count, fit).T


def settling(transfer: Transfer) -> float:
    """The seconds in which the slowest mode decays to a twentieth."""
    return float(3 / abs(transfer.poles.real).min(initial=np.inf))
