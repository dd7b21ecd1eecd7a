"""A linear system under white noise: the quickest route whose error estimate is good enough."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from ..windows import Share, Stability, Window
from . import quadrature
from .closed_form import modal_sums, outer
from .decomposition import Decomposition, StableParts
from .estimate import Estimate, mark_unbounded, relative_error
from .expansion import Expansion
from .parts import Part, continuous_poles, transfer_variable
from .rough import rough_modes

#: The estimated error at which a route is accepted. The estimate adds up every term's worst case, so it overstates
#: the error of a large system most, and there the next route is also the dearest.
_TOLERANCE, _LARGE_TOLERANCE, _LARGE = 1e-9, 1e-8, 100
#: The part of a Newton step taken to be left after it. Against arbitrary precision it is usually far less.
_LEFT_OVER = 0.03
#: The spectrum is integrated to this multiple of the fastest rate; what lies beyond is its inverse, at most.
_REACH = 1e13


def slowest_rate(windows: Sequence[Window], exposure: np.ndarray) -> float:
    """The frequency below which none of the weights oscillates."""
    return 1 / max([exposure.max(), *(window.separation for window in windows if isinstance(window, Stability))])


class LinearSystem:
    """A stable system, integrators allowed, driven by white noise of unit intensity.

    Results have an axis for the source: of length one, or one entry for each input with `by_input`.
    """

    def __init__(self, stacks: list[Part], D: np.ndarray, dt: float | None = None) -> None:
        if dt:
            stacks = [Part(A - np.eye(A.shape[-1]), B, C) for A, B, C in stacks]
        self.D, self.dt, self._sampled = D, dt, dict[tuple[bytes, bool], list[quadrature.Panels]]()
        self.large = sum(stack.B.shape[0] * stack.B.shape[1] for stack in stacks) > _LARGE
        self.tolerance = _LARGE_TOLERANCE if self.large else _TOLERANCE
        self._stacks = stacks
        with np.errstate(all="ignore"):
            self._rough = rough_modes(stacks, *D.shape) if stacks and not (self.large or dt) else None
        # Without rough modes the poles need a closer look, which may refuse the system.
        self.doubts = [] if self._rough else self.parts.doubts
        self.drift = Estimate(*np.zeros((2, 0, *D.shape))) if self._rough else self.parts.stable.drift

    @cached_property
    def parts(self) -> Decomposition:
        with np.errstate(all="ignore"):
            return Decomposition(self._stacks, self.D, bool(self.dt))

    @cached_property
    def poles(self) -> np.ndarray:
        """The stable poles in rad/s, one for each conjugate pair."""
        return continuous_poles((self._rough or self.parts.stable.plain.uncorrected()).poles, self.dt)

    @property
    def stable_stacks(self) -> list[Part]:
        """The system without its integrators. A discrete one's A is held as A - I."""
        return [stack for stack, _ in self.parts.stable.stacks]

    @cached_property
    def integrators(self) -> np.ndarray:
        """How many integrators lie in series between each input and each output, ``[output, input]``."""
        drift = self.drift.value
        return ((drift != 0) * np.arange(1, len(drift) + 1)[:, None, None]).max(0, initial=0)

    @cached_property
    def white(self) -> np.ndarray:
        """Where continuous white noise passes straight through, ``[output, input]``."""
        return (self.D != 0) & (not self.dt)

    def unbounded(self, windows: Sequence[Window], by_input: bool = False, band_limited: bool = False) -> np.ndarray:
        """Which variances are infinite, ``[window, 1, source, output]``."""
        white = self.white & (not band_limited)
        paths = np.array([(self.integrators > w.integrators) | (white & w.passes_white) for w in windows])
        return np.swapaxes(paths if by_input else paths.any(2, keepdims=True), 1, 2)[:, None]

    def _marked(
        self, found: Estimate, windows: Sequence[Window], by_input: bool, band_limited: bool = False
    ) -> Estimate:
        if not (len(self.drift.value) or self.white.any()):
            return found
        return Estimate(mark_unbounded(found.value, self.unbounded(windows, by_input, band_limited)), found.error)

    def weigh(self, windows: Sequence[Window], exposure: np.ndarray, by_input: bool = False) -> Estimate:
        """The windows' values, ``[window, exposure, source, output, output]``."""
        routes = [self._by_quadrature]
        if not self.dt and all(isinstance(window, Share) for window in windows):
            routes = [self._by_plain_modes, self._by_regrouped_modes, *routes]
            # The quick error estimate is far too large for a big coupled part.
            if all(stack.A.shape[1] <= _LARGE for stack in self._stacks):
                routes.insert(0, self._by_quick_modes)
        with np.errstate(all="ignore"):
            best = self._marked(routes[0](windows, exposure, by_input), windows, by_input)
            shortfall = self._shortfall(best)
            for route in routes[1:]:
                if not len(poor := np.flatnonzero(shortfall > self.tolerance)):
                    break
                found = self._marked(route(windows, exposure[poor], by_input), windows, by_input)
                # An estimate near 1 says only that the value is useless, so it cannot be compared.
                better = ((own := self._shortfall(found)) <= shortfall[poor]) | (shortfall[poor] > 1e-3)
                best.value[:, poor[better]], best.error[:, poor[better]] = (field[:, better] for field in found)
                shortfall[poor[better]] = own[better]
        return best

    def _shortfall(self, found: Estimate) -> np.ndarray:
        """The worst relative error at each exposure. A large system's sources are judged against their total."""
        value, error = found
        if self.large and value.shape[2] > 1:
            value, error = value.sum(2, keepdims=True), error.sum(2, keepdims=True)
        return relative_error(error, value).max((0, 2))

    def _by_quick_modes(self, windows: Sequence, exposure: np.ndarray, by_input: bool) -> Estimate:
        def compute(parts: StableParts) -> Estimate:
            return modal_sums(
                parts.expansion(parts.plain.worst_case(_LEFT_OVER if self.large else 1)), windows, exposure, by_input
            )

        if self._rough:
            return modal_sums(Expansion(self._rough, self.D, self.drift), windows, exposure, by_input)
        return self._with_twin(compute)

    def _by_plain_modes(self, windows: Sequence, exposure: np.ndarray, by_input: bool) -> Estimate:
        return self._from_modes("plain", lambda system: modal_sums(system, windows, exposure, by_input))

    def _by_regrouped_modes(self, windows: Sequence, exposure: np.ndarray, by_input: bool) -> Estimate:
        return self._from_modes("regrouped", lambda system: modal_sums(system, windows, exposure, by_input))

    def _from_modes(self, kind: str, compute: Callable[[Expansion], Estimate]) -> Estimate:
        """A result from the plain or the regrouped modes, in error by a part of what their correction changed."""

        def corrected(parts: StableParts) -> Estimate:
            modes = getattr(parts, kind)
            return compute(parts.expansion(modes)).against(compute(parts.expansion(modes.uncorrected())), _LEFT_OVER)

        return self._with_twin(corrected)

    def _with_twin(self, compute: Callable[[StableParts], Estimate]) -> Estimate:
        """Count it as error where a copy of the system that differs by rounding gives something else."""
        found = compute(self.parts.stable)
        return found if self.parts.twin is None else found.against(compute(self.parts.twin))

    def _by_quadrature(self, windows: Sequence[Window], exposure: np.ndarray, by_input: bool) -> Estimate:
        edges = self.bands(slowest_rate(windows, exposure), 1 / exposure.min())
        integral = partial(quadrature.integrate, windows=windows, exposure=exposure, dt=self.dt)
        return self._integrated(integral, edges, windows, by_input)

    def accumulate(
        self, windows: Sequence[Window], exposure: float, omega: np.ndarray, by_input: bool = False
    ) -> Estimate:
        """The windows' values gathered up to each frequency, ``[window, omega, source, output, output]``."""
        with np.errstate(all="ignore"):
            slowest = slowest_rate(windows, np.array([exposure]))
            edges = self.bands(slowest, max(1 / exposure, omega.max() / _REACH), omega)
            integral = partial(quadrature.accumulate, windows=windows, exposure=exposure, omega=omega, dt=self.dt)
            return self._integrated(integral, edges, windows, by_input, band_limited=True)

    def _integrated(
        self,
        integral: Callable[[list[quadrature.Panels]], Estimate],
        edges: np.ndarray,
        windows: Sequence[Window],
        by_input: bool,
        band_limited: bool = False,
    ) -> Estimate:
        """An integral of the density. A large system tries its modes alone first, which often do."""
        for solve in (False, True) if self.large else (True,):
            found = self._marked(integral(self._spectrum(edges, by_input, solve)), windows, by_input, band_limited)
            if self._shortfall(found).max() <= self.tolerance:
                break
        return found

    def bands(self, slowest: float, fastest: float, breaks: Sequence[float] | np.ndarray = ()) -> np.ndarray:
        """Edges that span the spectrum, for weights that change between the rates `slowest` and `fastest`."""
        rates, breaks = abs(self.poles), np.asarray(breaks, float)
        top = np.pi / self.dt if self.dt else _REACH * rates.max(initial=fastest)
        bottom = min(rates.min(initial=slowest) / 8, breaks[breaks > 0].min(initial=top))
        return np.unique(np.minimum(np.append(quadrature.octaves(bottom, top), breaks), top))

    def _spectrum(self, edges: np.ndarray, by_input: bool, solve: bool) -> list[quadrature.Panels]:
        """The sampled density. The last bands are kept, since quantiles and searches come back for them many times."""
        smooth_above, key = np.inf if self.dt else 16 * abs(self.poles).max(initial=0), (edges.tobytes(), solve)
        sample = partial(quadrature.resolve, partial(self._density, by_input, solve), edges, self.poles, smooth_above)
        if by_input:
            return sample()
        kept = {other: spectrum for other, spectrum in self._sampled.items() if other[0] == key[0]}
        if key not in kept:
            kept[key] = sample()
        self._sampled = kept
        return kept[key]

    def _density(self, by_input: bool, solve: bool, omega: np.ndarray) -> Estimate:
        """The one-sided density per rad/s, ``[omega, source, output, output]``."""
        H = self.response(omega, by_input and not self.large, solve)
        value, error = outer(H, H, by_input)
        scale = (self.dt or 1) / np.pi
        return Estimate(value * scale, error * scale)

    def response(self, omega: np.ndarray, by_entry: bool = True, solve: bool = True) -> Estimate:
        """The frequency response, ``[omega, output, input]``: from the modes, and by solving where they cancel.

        Each entry has to be right in its own digits or, without `by_entry`, in those of its row.
        """

        def shortfall(H: Estimate) -> np.ndarray:
            value, error = (abs(x) if by_entry else np.linalg.norm(x, axis=2, keepdims=True) for x in H)
            return np.nan_to_num(np.where(error == 0, 0, error / value), nan=np.inf, posinf=np.inf)

        s = transfer_variable(omega, self.dt)
        with np.errstate(all="ignore"):
            best = self._from_modes("plain", lambda system: system.response(s))
            poor = np.flatnonzero(shortfall(best).max((1, 2)) > self.tolerance)
            if self.large and len(poor) > len(s) / 4:
                best = self._from_modes("regrouped", lambda system: system.response(s))
                poor = np.flatnonzero(shortfall(best).max((1, 2)) > self.tolerance)
            if solve and len(poor):
                solved = self._with_twin(lambda parts: parts.solved_response(s[poor]))
                if self.parts.whole:
                    whole = self.parts.whole.solved_response(s[poor])
                    better = shortfall(whole) < np.minimum(shortfall(solved), 1e-3)
                    solved = Estimate(*(np.where(better, *pair) for pair in zip(whole, solved, strict=True)))
                best.value[poor], best.error[poor] = solved
        return best
