"""det(I + L) over all frequencies: its zeros are the closed loop's poles, and its winding counts the unstable ones."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...errors import PointingError
from ..estimate import EPS, variances
from ..spectral import NODES, Panels, clear_edges, halve, nodes, octaves, roughness
from .bands import base_edges, folded
from .responses import LEAST_DAMPING
from .ring import Ring
from .twins import estimated, solved

_RESOLVED, _NARROWEST = 1e-11, 1e-12
#: A gain margin beyond this factor is lost in rounding, and counts as none.
WIDEST = 1e8
#: Probes go this many decades beyond the blocks' own rates. They are set off from any round frequency.
_DECADES, _OFFSET = 20, 1.2345
_MOST_PANELS = 100_000


class Loops(NamedTuple):
    """log det(I + L), and the diagonals of S and of I - S. With the other loops closed, a loop's gain is T / S."""

    log_det: np.ndarray
    S: np.ndarray
    T: np.ndarray

    @classmethod
    def of(cls, L: np.ndarray) -> "Loops":
        eye = np.eye(L.shape[-1])
        if len(eye) == 1:
            total = np.where(L[..., 0] == -1, EPS**2, 1 + L[..., 0])
            return cls(np.log(total[..., 0]), 1 / total, L[..., 0] / total)
        S = solved(eye + L, eye)
        return cls(_log_det(L), variances(S), (S * L.mT).sum(-1))


def _log_det(L: np.ndarray) -> np.ndarray:
    if L.shape[-1] == 1:
        return np.log(1 + L[..., 0, 0])
    sign, size = np.linalg.slogdet(np.eye(L.shape[-1]) + L)
    return size + 1j * np.angle(sign)


def spectral_radius(L: np.ndarray) -> np.ndarray:
    return abs(L[..., 0] if L.shape[-1] == 1 else np.linalg.eigvals(np.nan_to_num(L))).max(-1)


def periods(low: np.ndarray, high: np.ndarray, delay: float) -> np.ndarray:
    """Edges that cut some bands into halves of the delay's period, or less."""
    counts = np.exp2(np.ceil(np.log2(np.maximum((high - low) * delay / np.pi, 1))))
    if counts.sum() - len(counts) > _MOST_PANELS:
        raise PointingError(
            f"The delay of {delay:g} s turns the loop's phase {counts.sum() / 2:,.0f} times while its gain matters, "
            f"and the limit is {_MOST_PANELS // 2:,}. Check that the delay is in seconds, or add a roll-off."
        )
    counts = counts.astype(int)
    steps = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    return np.repeat(low, counts) + steps * np.repeat((high - low) / counts, counts)


class Scan:
    """A loop's gain on panels that resolve 1 / det(I + L).

    Attributes
    ----------
    panels : Panels
        In rising order, with L at the plant's input as their value.
    live : ndarray
        The panels that are resolved. With a delay, those where the gain is too low to matter are not.
    floor : float
        The lowest frequency at which rounding leaves the response its digits.
    rates : ndarray
        Stand-ins for the closed loop's poles: panels that are clear of these and of the blocks' resolve it.
    """

    def __init__(self, ring: Ring) -> None:
        self.ring, self.final = ring, float(spectral_radius(ring.final_gain()))
        with np.errstate(all="ignore"):
            bottom, slowest, self.floor, self.integrators = self._low_end()
            edges, quiet = self._first_edges(bottom)
            self.panels, self.live, halved = self._refined(edges, quiet)
            self.log_det = _log_det(self.panels.value)
        busy = self.panels.omega[abs(self.panels.value - self._steady()).max((2, 3)) > 0.1]
        self.rates = np.concatenate([[-slowest, -min(busy.max(initial=slowest), edges[-1])], halved])

    def _steady(self) -> np.ndarray | float:
        return 0 if self.ring.period else self.ring.final_gain() * np.exp(self._lag(self.panels.omega))

    def _lag(self, omega: np.ndarray) -> np.ndarray:
        return -1j * self.ring.delay * omega[..., None, None]

    def _low_end(self) -> tuple[float, float, float, int]:
        """Where the scan must begin, the closed loop's slowest rate, the floor, and the integrators in det(I + L)."""
        ring = self.ring
        top = np.pi / ring.period if ring.period else ring.rates[-1] * 10.0**_DECADES
        omega = top / _OFFSET * 0.1 ** np.arange(np.log10(top / ring.rates[0]) + _DECADES)
        log_det, S, T = Loops.of(L := ring.gain(omega))
        # Where L is huge in only some directions, its own rounding swamps the others.
        rounding = EPS * abs(solved((eye := np.eye(L.shape[-1])) + L[0], eye) * L[0].mT).sum((1, 2))
        firm = (abs(np.expm1(log_det[1] - log_det[0])) < 1e-3) & (rounding < 1e-5)
        last = max(np.flatnonzero(firm[1:] & firm[:-1]), default=0) + 1
        omega, steps, gain = omega[: last + 1], np.diff(log_det[0, : last + 1]), (T / S)[0, : last + 1]
        slopes = np.round(steps.real / np.log(10))
        bend = abs(np.expm1(steps - slopes[-1] * np.log(10)))
        moving = (abs(np.log(abs(gain[1:]))) < np.log(10 * WIDEST)) & (abs(gain[1:] / gain[:-1] - 1) > 1e-5)

        def lowest(marked: np.ndarray) -> float:
            return float(omega[1:][marked].min(initial=omega[0]))

        bottom = min(lowest((bend > 1e-3) | moving.any(1)) / 10, ring.rates[0] / 100)
        return max(bottom, omega[-1]), min(lowest(bend > 0.3), ring.rates[-1]), omega[-1], int(slopes[-1])

    def _top(self) -> float:
        """Where the gain has come within rounding of its final value."""
        omega, final = self.ring.rates[-1] * 10.0 ** np.arange(3, _DECADES), self.ring.final_gain()
        left = abs(self.ring.gain(omega)[0] / np.exp(self._lag(omega)) - final).max((1, 2))
        return 10 * float(omega[left > 0.1 / WIDEST * max(abs(final).max(), 1)].max(initial=omega[0] / 10))

    def _first_edges(self, bottom: float) -> tuple[np.ndarray, np.ndarray]:
        """Edges that resolve L, and the lower edges of the panels on which a delay is left unresolved."""
        ring, none = self.ring, np.zeros(0)
        if ring.period:
            edges = base_edges(ring.period, bottom, ring.poles, ring.knots)[1:]
            return np.append(periods(edges[:-1], edges[1:], ring.delay), edges[-1]), none
        edges = octaves(bottom, self._top())[1:]
        edges = clear_edges(np.union1d(edges, ring.knots[ring.knots > edges[0]]), ring.poles)
        if not ring.delay:
            return edges, none
        turn = 2 * np.pi / ring.delay
        # A gain that does not roll off has its last margins at infinity, for which one far period stands in.
        edges = np.union1d(edges, [3 * turn, *[edges[-1] + turn] * bool(self.final)])
        low, high = edges[:-1], edges[1:]
        narrow = (high - low <= 1.001 * turn) | (high <= 3 * turn)
        loud = self._loud(low[~narrow], high[~narrow], turn)
        live = narrow.copy()
        live[~narrow] = loud
        return np.union1d(edges, periods(low[live], high[live], ring.delay)), low[~live]

    def _loud(self, low: np.ndarray, high: np.ndarray, turn: float) -> np.ndarray:
        """Where the gain could encircle -1, or give a worse margin than the delay's first periods have given."""
        early = np.median(spectral_radius(self.ring.gain(turn * np.linspace(1, 3, 9))[0]))
        if self.final >= 1:
            return np.zeros(len(low), bool)
        least = max(min(0.3, early / 2), 1 / WIDEST, self.final + 1e-3 * min(self.final, 1 - self.final))
        return spectral_radius(self.ring.gain(nodes(low, high).ravel())[0]).reshape(-1, NODES).max(1) > least

    def _refined(self, edges: np.ndarray, quiet: np.ndarray) -> tuple[Panels, np.ndarray, np.ndarray]:
        """The panels, which of them are live, and a stand-in pole for each that had to be halved."""
        low, high, done, stand_ins = edges[:-1], edges[1:], list[Panels](), [np.zeros(0, complex)]
        while len(low):
            omega = nodes(low, high)
            L = self.ring.gain(omega.ravel())
            L = L.reshape(2, *omega.shape, *L.shape[2:])
            log_det = _log_det(L)
            value, error = estimated(np.exp(log_det[0].real.min(1, keepdims=True) - log_det))
            slope = EPS * high / (high - low)
            rough = roughness(value)[:, 0] > (_RESOLVED + 10 * slope) * abs(value).mean(1) + 10 * error.mean(1)
            rough &= (high - low > _NARROWEST * high) & ~np.isin(low, quiet) & ~self._beside_undamped(omega).any(1)
            rough &= rough.sum() < _MOST_PANELS
            if done:
                stand_ins.append((-1.5 * (high - low) + 0.5j * (low + high))[~rough])
            done.append(Panels(low, high, omega, L[0], 0 * low).pick(~rough))
            low, high = halve(low[rough], high[rough])
        panels = Panels(*map(np.concatenate, zip(*done, strict=True)))
        panels = panels.pick(np.argsort(panels.low))
        return panels, ~np.isin(panels.low, quiet), np.concatenate(stand_ins)

    def _beside_undamped(self, omega: np.ndarray) -> np.ndarray:
        """Right beside a pole on the axis, a response has no digits to follow."""
        beside, period = np.zeros(omega.shape, bool), self.ring.period
        for pole in self.ring.unstable[abs(self.ring.unstable.real) < 1e-13 * abs(self.ring.unstable)]:
            centre = abs(folded(pole.imag, period) if period else pole.imag)
            beside |= abs(omega - centre) < 10 * LEAST_DAMPING * abs(pole)
        return beside

    def _turns(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Frequencies, the steps in phase between them without the blocks' unstable poles, and which steps are live."""
        kept = ~self._beside_undamped(self.panels.omega)
        omega, phase, period = self.panels.omega[kept], self.log_det.imag[kept], self.ring.period
        quiet = np.broadcast_to(~self.live[:, None], kept.shape)[kept]
        if self.ring.delay and not period:
            # Where no eigenvalue of L reaches 1, their phases give the determinant's with no doubt of whole turns.
            quiet[-1] = True
            phase[quiet] = np.angle(1 + np.linalg.eigvals(self.panels.value[kept][quiet])).sum(1)
        steps = np.diff(phase)
        for pole in self.ring.unstable[abs(self.ring.unstable) > omega[0]]:
            s = 1j * omega
            factor = np.exp(-pole * period) - np.exp(-s * period) if period else (s - pole) / (s + abs(pole))
            steps += np.angle(factor[1:] / factor[:-1])
        known = quiet[1:] & quiet[:-1]
        steps = np.where(known, steps, (steps + np.pi) % (2 * np.pi) - np.pi)
        ending = -phase[-1] if quiet[-1] else 0
        return omega, np.append(steps, ending), np.append(~(quiet[1:] | quiet[:-1]), False)

    @cached_property
    def winding(self) -> "Winding":
        """By the argument principle, on a contour that passes to the right of the origin."""
        if self.ring.delay and not self.ring.period and self.final >= 1:
            return Winding(np.inf, np.inf)
        with np.errstate(all="ignore"):
            omega, steps, live = self._turns()
        if (jumps := live & (abs(steps) > 2)).any():
            return Winding(np.nan, float(omega[jumps][0]))
        nearest = self.panels.omega.flat[self.log_det.real.argmin()]
        count = self.integrators / 2 - float(steps.sum()) / np.pi
        # A pole at the Nyquist frequency, where the contour ends, counts half.
        is_half = self.ring.period and not len(self.ring.knots) and abs(count % 1 - 0.5) < 0.25
        return Winding(np.nan if is_half else count, float(nearest))


class Winding(NamedTuple):
    """How many poles of the closed loop are unstable, and the frequency at which the trouble lies.

    The count is NaN for a pole on the axis. It is not rounded, since measured data can leave it in doubt.
    """

    unstable: float
    omega: float
