"""What each metric is, defined once.

Fit orthonormal polynomials q_k to the motion over an exposure: Legendre's for continuous motion, Gram's for N
samples. A *window* is a way to weigh the motion that follows from that fit. Each one gives its weight in frequency;
the polynomial ones also give their lag function, for the modal method.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from math import comb, factorial
from typing import Any, NamedTuple

import numpy as np

from .errors import PointingError
from .units import time_span

#: Below this value of omega*T a weight comes from its series; above it, from sines and cosines.
NEAR = 4.0
#: The highest order that has a name (frown), and the series' size, enough for omega*T up to 10.
TOP_ORDER, _ORDERS, _TERMS = 3, 26, 40

#: A weight as a sum of Re(envelope * exp(j omega lag)), each envelope smooth across its row of frequencies.
Carriers = list[tuple[float, np.ndarray]]


def recurrence(count: int, samples: float = np.inf) -> np.ndarray:
    """The b_1 ... b_count of u q_k = b_(k+1) q_(k+1) + b_k q_(k-1), for time u in [-1/2, 1/2]."""
    k = np.arange(1.0, count + 1)
    return k / 2 * np.sqrt(np.maximum(1 - (k / samples) ** 2, 0) / (4 * k**2 - 1))


def polynomials(u: float | np.ndarray, top: int, samples: float = np.inf, derivatives: int = 0) -> np.ndarray:
    """q_0 ... q_top at `u`, as ``[derivative, order, ...]``. Orders that the samples cannot hold are zero."""
    b = np.append(0.0, recurrence(top, samples))
    q = np.zeros((derivatives + 1, top + 1, *np.shape(u)))
    q[0, 0] = 1
    for k in range(int(min(top, samples - 1))):
        for d in range(derivatives + 1):
            q[d, k + 1] = (u * q[d, k] + d * q[d - 1, k] - b[k] * q[d, k - 1]) / b[k + 1]
    return q


@cache
def _amplitude_series(samples: float) -> np.ndarray:
    """Taylor coefficients ``[power, k]`` of mean(q_k(u) exp(jxu)) / j**k. Those that vanish are exact zeros."""
    b = recurrence(_TERMS - 1, samples)
    jacobi = np.diag(b, 1) + np.diag(b, -1)
    moments = np.zeros((_TERMS, _TERMS))
    moments[0, 0] = 1
    for power in range(1, _TERMS):
        moments[power] = jacobi @ moments[power - 1] / power
    return (moments * (-1.0) ** (np.subtract.outer(range(_TERMS), range(_TERMS)) // 2))[:, :_ORDERS]


@cache
def _at_edge(samples: float) -> np.ndarray:
    """The named polynomials and their derivatives at the window's edge, ``[order, derivative]``."""
    return polynomials(0.5, TOP_ORDER, samples, TOP_ORDER).T


def rising_powers(x: np.ndarray, count: int) -> np.ndarray:
    """``[power, x]``, from the power 0. Doubling the known rows is several times quicker than `numpy.vander`."""
    powers, known = np.ones((count, len(x))), 1
    while known < count:
        np.multiply(powers[: min(known, count - known)], powers[known - 1] * x, out=powers[known : 2 * known])
        known *= 2
    return powers


class Fit:
    """How the polynomial fit over one exposure answers to sinusoids.

    Each row of `omega` is a band that starts at `low` and ends below 2.5 times that, or below NEAR/T.
    """

    def __init__(self, omega: np.ndarray, low: np.ndarray, exposure: float, dt: float | None) -> None:
        self.omega, self.low, self.exposure = omega, low, exposure
        self.samples = round(exposure / dt) if dt else np.inf
        self.near = low * exposure < NEAR

    @cached_property
    def amplitudes(self) -> np.ndarray:
        """The size of each order in a unit sinusoid, ``[order, band, node]``, for the near bands."""
        x = self.omega[self.near] * self.exposure
        return (_amplitude_series(self.samples).T @ rising_powers(x.ravel(), _TERMS)).reshape(_ORDERS, *x.shape)

    @cached_property
    def edges(self) -> np.ndarray:
        """Q_k for the far bands, where order k's amplitude is exp(jx/2) Q_k + (-1)**k conj(exp(jx/2) Q_k).

        This is integration, or summation, by parts: Q_k weighs the derivatives of q_k at the window's edge.
        """
        x = self.omega[~self.near] * self.exposure
        half_step = x / (2 * self.samples)
        g = 1 / (x * np.sinc(half_step / np.pi))
        c = g * np.cos(half_step)
        by_parts = np.array([-1j * g, g * c, 0.5j * g * (c * c + g * g), -g * c * (c * c + 5 * g * g) / 6])
        return np.tensordot(_at_edge(self.samples), by_parts, 1)

    def join(self, near: np.ndarray, steady: np.ndarray, waves: Carriers) -> Carriers:
        """Carriers for all bands, from the weight on the near ones and its terms on the far ones."""
        carriers = []
        for lag, far in [(0.0, steady), *waves]:
            envelope = np.zeros(self.omega.shape, far.dtype)
            envelope[~self.near] = far
            carriers.append((lag, envelope))
        carriers[0][1][self.near] = near
        return carriers


class Window:
    """A way to weigh a motion over an exposure."""

    @property
    def integrators(self) -> int:
        """How many integrators in series leave the result finite."""
        raise NotImplementedError

    @property
    def passes_white(self) -> bool:
        """Whether the weight stays up at high frequency, so that white noise makes the result unbounded."""
        return False

    def carriers(self, fit: Fit) -> Carriers:
        """The weight in frequency, in the form that can be integrated however fast it oscillates."""
        raise NotImplementedError

    def weight(self, omega: np.ndarray, exposure: float, dt: float | None = None) -> np.ndarray:
        """The part of a sinusoid's variance that the window keeps, at each frequency."""
        carriers = self.carriers(Fit(omega[:, None], omega, exposure, dt))
        total = sum((envelope[:, 0] * np.exp(1j * omega * lag)).real for lag, envelope in carriers)
        return np.maximum(total, 0)


class LagFunction(NamedTuple):
    """f(x) = sum series[j] x**j = sum (rational[j] + exponential[j] e**x) / x**j, a mode's weight at x = pole*T."""

    series: np.ndarray
    rational: np.ndarray
    exponential: np.ndarray


@cache
def _share_lag_function(k: int) -> LagFunction:
    """Twice the integral of q_k(t) q_k(s) exp(x (t - s)) over 0 < s < t < 1, in exact fractions."""
    a = [(-1) ** (k + i) * comb(k, i) * comb(k + i, i) for i in range(k + 1)]
    series = [
        sum(
            Fraction(a[i] * a[n] * factorial(n), factorial(n + j + 1) * (i + n + j + 2))
            for i in range(k + 1)
            for n in range(k + 1)
        )
        for j in range(_TERMS)
    ]
    edge = np.zeros(TOP_ORDER + 2, object)
    edge[1 : k + 2] = [a[m] * factorial(m) for m in range(k + 1)]
    scale = 2 * (2 * k + 1)
    rational = scale * np.convolve(edge, edge * (-1) ** np.arange(len(edge)))
    rational[1] = -2
    return LagFunction(scale * np.array(series), rational, scale * (-1) ** k * np.convolve(edge, edge))


@dataclass(frozen=True)
class Share(Window):
    """The variance in one order of the fit or, with `beyond`, in all the orders above it."""

    order: int
    beyond: bool = False

    @property
    def integrators(self) -> int:
        return self.order + self.beyond

    @property
    def passes_white(self) -> bool:
        return self.beyond

    def carriers(self, fit: Fit) -> Carriers:
        orders = np.arange(self.order + 1) if self.beyond else np.array([self.order])
        Q = fit.edges[orders]
        steady = 2 * (Q.real**2 + Q.imag**2).sum(0)
        wave = 2 * (Q * Q * (-1.0) ** orders[:, None, None]).sum(0)
        if self.beyond:
            return fit.join((fit.amplitudes[self.order + 1 :] ** 2).sum(0), 1 - steady, [(fit.exposure, -wave)])
        return fit.join(fit.amplitudes[self.order] ** 2, steady, [(fit.exposure, wave)])

    def lag_function(self) -> LagFunction:
        """The window's lag function for continuous motion."""
        if not self.beyond:
            return LagFunction(*(terms.astype(float) for terms in _share_lag_function(self.order)))
        rest = [0 * terms for terms in _share_lag_function(0)]
        rest[0][0] = rest[1][0] = 1
        for k in range(self.order + 1):
            rest = [mine - terms for mine, terms in zip(rest, _share_lag_function(k), strict=True)]
        return LagFunction(*(terms.astype(float) for terms in rest))


@dataclass(frozen=True)
class Stability(Window):
    """The difference of two displacements whose centres lie `separation` apart."""

    separation: float

    @property
    def integrators(self) -> int:
        return 1

    def carriers(self, fit: Fit) -> Carriers:
        near = (fit.low * self.separation < NEAR)[:, None]
        steady = np.where(near, 4 * np.sin(fit.omega * self.separation / 2) ** 2, 2.0)
        carriers = []
        for lag, envelope in DISPLACEMENT.carriers(fit):
            sideband = np.where(near, 0, -envelope)
            carriers += [(lag, steady * envelope), (lag + self.separation, sideband), (lag - self.separation, sideband)]
        return carriers


@dataclass(frozen=True)
class Residual(Window):
    """What the fit up to `order` (0 or 1) leaves at one instant, `position` exposures from the centre."""

    order: int
    position: float

    @property
    def integrators(self) -> int:
        return self.order + 1

    @property
    def passes_white(self) -> bool:
        return True

    def carriers(self, fit: Fit) -> Carriers:
        near, steady, waves = residual_terms(self.order, np.array([self.position]), fit)
        return fit.join(near[0], steady[0], [(lags[0], envelope[0]) for lags, envelope in waves])


def residual_terms(order: int, u: np.ndarray, fit: Fit) -> tuple[np.ndarray, np.ndarray, list[tuple[np.ndarray, ...]]]:
    """What `Fit.join` takes for a `Residual`, with a leading axis for its positions `u`."""
    kept, T, q = order + 1, fit.exposure, polynomials(u, _ORDERS - 1, fit.samples)[0].T
    # The even orders answer in phase with a sinusoid, and the odd ones in quadrature.
    signed = q * (-1.0) ** (np.arange(_ORDERS) // 2)
    near = sum(np.tensordot(signed[:, k::2], fit.amplitudes[k::2], 1) ** 2 for k in (kept, kept + 1))
    end, start = (np.tensordot(-2 * q[:, :kept] * sign ** np.arange(kept), fit.edges[:kept], 1) for sign in (1.0, -1.0))
    steady = 1 + (end.real**2 + end.imag**2 + start.real**2 + start.imag**2) / 4
    return np.asarray(near), steady, [(np.array([T]), end * start / 2), ((0.5 - u) * T, end), ((0.5 + u) * T, start)]


ACCURACY, SMITTER, JITTER = Share(-1, beyond=True), Share(0, beyond=True), Share(1, beyond=True)
DISPLACEMENT, SMEAR, SMILE, FROWN = Share(0), Share(1), Share(2), Share(3)


@cache
def fewest(windows: tuple[Any, ...]) -> tuple[tuple[Any, ...], np.ndarray]:
    """The windows that must be computed, and the matrix that adds them up to all. Shares add with nothing to cancel."""
    known = {SMITTER: {SMEAR, JITTER}, ACCURACY: {DISPLACEMENT, SMEAR, JITTER}}
    parts = [known[one] if one in known and known[one] <= set(windows) else {one} for one in windows]
    needed = tuple(one for one, own in zip(windows, parts, strict=True) if one in own)
    return needed, np.array([[one in own for one in needed] for own in parts], float)


class Metric(NamedTuple):
    """A window under the name by which users know it."""

    name: str
    window: Window

    def gain(self, exposure: np.ndarray, dt: float | None) -> np.ndarray | float:
        """The factor from the window's value to the metric: smear is the fitted line's rise over the exposure."""
        if not self.name.startswith("smear"):
            return 1.0
        rise = 12 / (1 - (dt / exposure) ** 2) if dt else 12.0
        return rise if self.name == "smear" else rise / exposure / exposure


_WINDOWS = {
    "accuracy": ACCURACY,
    "displacement": DISPLACEMENT,
    "smear": SMEAR,
    "smear_rate": SMEAR,
    "smitter": SMITTER,
    "jitter": JITTER,
    "smile": SMILE,
    "frown": FROWN,
}
#: The names of ECSS-E-ST-60-10C.
ECSS = {"ape": "accuracy", "mpe": "displacement", "rpe": "smitter", "pde": "stability", "pre": "stability"}


def own_name(name: object) -> str:
    """A metric's own name, from that or its ECSS name in any letter case."""
    return ECSS.get(word := str(name).lower(), word)


def metric_named(name: str, separation: float | None = None) -> Metric:
    """Look a metric up by its own name or its ECSS name, in any letter case."""
    key = own_name(name)
    if key == "stability":
        if separation is None:
            raise PointingError(f"{name} compares two exposures: pass separation=, the seconds between their centres.")
        return Metric(key, Stability(time_span(separation, "separation")))
    if key not in _WINDOWS:
        known = ", ".join([*_WINDOWS, "stability", *map(str.upper, ECSS)])
        raise PointingError(f"There is no metric named {name!r}. Choose from {known}.")
    if separation is not None:
        raise PointingError(f"Only stability has a separation. Leave it out for {name}, or ask for 'stability'.")
    return Metric(key, _WINDOWS[key])


#: Every name that a column of variances can have.
NAMES = (*_WINDOWS, "stability")
#: The metrics that every result holds from the start.
BASIC = tuple(map(metric_named, ["accuracy", "displacement", "smear", "smear_rate", "smitter", "jitter"]))


def basic_metrics(separation: float | None) -> list[Metric]:
    """`BASIC` and, with a separation, stability."""
    return [*BASIC, *([] if separation is None else [metric_named("stability", separation)])]
