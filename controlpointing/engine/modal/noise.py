"""A linear system under white noise: the quickest route whose error estimate is good enough."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...windows import Residual, Share, Window
from ..estimate import Estimate, Vetted, outer, relative_error
from ..spectral import REACH, Density, Panels, Samples, Span, octaves, resolve
from .residuals import residual_sums
from .sums import modal_sums, sum_terms
from .system import LinearSystem

#: The windows' values at some exposures.
Route = Callable[[np.ndarray], Estimate]


class DrivenSystem(Density):
    """The output of a system under unit white noise: as one source or, with `by_input`, as one for each input."""

    def __init__(self, system: LinearSystem, by_input: bool = False) -> None:
        self.system, self.by_input, self.dt = system, by_input, system.dt
        self._sampled: dict[tuple[bytes, bool], list[Panels]] = {}

    @cached_property
    def drifts(self) -> np.ndarray:  # type: ignore[override]
        return self._by_source(self.system.integrators)

    @cached_property
    def white(self) -> np.ndarray:  # type: ignore[override]
        return self._by_source(self.system.white)

    def _by_source(self, paths: np.ndarray) -> np.ndarray:
        return paths.T if self.by_input else paths.max(1)[None]

    def weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        """Each route takes the exposures that the quicker ones left poor."""
        with np.errstate(all="ignore"):
            routes = self._routes(windows)
            best = next(routes)(exposure)
            while (poor := self._shortfall(best) > self.system.tolerance).any() and (route := next(routes, None)):
                self._keep_better(best, np.flatnonzero(poor), route(exposure[poor]))
        # A large system's sources were judged only against their total.
        return best if self.system.large or poor.any() else Vetted(*best)

    def _closed_form(self, windows: Sequence[Window]) -> Callable[..., Estimate] | None:
        """What sums these windows over the modes, if anything does."""
        if self.dt:
            return None
        if all(isinstance(window, Share) for window in windows):
            return modal_sums
        bounded = not (self.drifts.any() or self.white.any())
        return residual_sums if bounded and all(isinstance(window, Residual) for window in windows) else None

    def _routes(self, windows: Sequence[Any]) -> Iterator[Route]:
        if sums := self._closed_form(windows):
            if sums is modal_sums and not self.by_input and (terms := self.system.quick_terms()):
                yield partial(sum_terms, terms, windows)
            for route in self.system.modal_routes():
                yield partial(self._by_modes, route, sums, windows)
        yield partial(super().weigh, windows)

    def _by_modes(self, route: Callable, sums: Callable, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        return self.marked(route(lambda system: sums(system, windows, exposure, self.by_input)), windows)

    def _keep_better(self, best: Estimate, exposures: np.ndarray, found: Estimate) -> None:
        """Write `found` over some exposures of `best`, wherever its error is no larger."""
        before = self._shortfall(best.pick(np.s_[:, exposures]))
        # An estimate near 1 says only that the value is useless, so it cannot be compared.
        better = (self._shortfall(found) <= before) | (before > 1e-3)
        best.value[:, exposures[better]], best.error[:, exposures[better]] = found.pick(np.s_[:, better])

    def _shortfall(self, found: Estimate) -> np.ndarray:
        """The worst relative error at each exposure. A large system's sources are judged against their total."""
        value, error = found
        if self.system.large and value.shape[2] > 1:
            value, error = value.sum(2, keepdims=True), error.sum(2, keepdims=True)
        return relative_error(error, value).max((0, 2))

    def at(self, omega: np.ndarray, solve: bool = True) -> Estimate:
        H = self.system.response(omega, self.by_input and not self.system.large, solve)
        value, error = outer(H, H, self.by_input)
        scale = (self.dt or 1) / np.pi
        return Estimate(value * scale, error * scale)

    def root(self, omega: np.ndarray) -> Estimate:
        return Estimate(*(field * np.sqrt((self.dt or 1) / np.pi) for field in self.system.response(omega, False)))

    @property
    def poles(self) -> np.ndarray:  # type: ignore[override]
        return self.system.poles

    def integrated(self, integral: Callable[[Samples], Estimate], span: Span) -> Estimate:
        """A large system tries its modes alone first, which often do."""
        edges = self.edges(span)
        for solve in (False, True) if self.system.large else (True,):
            found = integral(self._panels(edges, solve))
            if self._shortfall(found).max() <= self.system.tolerance:
                break
        return found

    def edges(self, span: Span) -> np.ndarray:
        """Those of bands that cover the whole spectrum."""
        rates, breaks = abs(self.system.poles), span.breaks
        top = np.pi / self.dt if self.dt else REACH * rates.max(initial=span.fastest)
        bottom = min(rates.min(initial=span.slowest) / 8, breaks[breaks > 0].min(initial=top))
        return np.unique(np.minimum(np.append(octaves(bottom, top), breaks), top))

    def _panels(self, edges: np.ndarray, solve: bool) -> list[Panels]:
        """The sampled density. The last bands are kept, since quantiles and searches come back for them many times."""
        poles, key = self.system.poles, (edges.tobytes(), solve)
        kept = {other: panels for other, panels in self._sampled.items() if other[0] == key[0]}
        if key not in kept:
            smooth_above = np.inf if self.dt else 16 * abs(poles).max(initial=0)
            kept[key] = resolve(partial(self.at, solve=solve), edges, poles, smooth_above)
        self._sampled = {} if self.by_input else kept
        return kept[key]


class OneInput(Density):
    """One source of a system that is driven `by_input`. The sources share `last`, the last result for them all."""

    def __init__(self, whole: DrivenSystem, index: int, last: dict[tuple, Estimate]) -> None:
        self.whole, self.own, self.last, self.dt = whole, slice(index, index + 1), last, whole.dt
        self.drifts, self.white, self.poles = whole.drifts[self.own], whole.white[self.own], whole.poles

    def at(self, omega: np.ndarray) -> Estimate:
        return self.whole.at(omega).pick(np.s_[:, self.own])

    def root(self, omega: np.ndarray) -> Estimate:
        return self.whole.root(omega).pick(np.s_[:, :, self.own])

    def integrated(self, integral: Callable[[Samples], Estimate], span: Span) -> Estimate:
        return self.whole.integrated(integral, span).pick(np.s_[:, :, self.own])

    def accumulate(self, windows: Sequence[Window], exposure: float, omega: np.ndarray) -> Estimate:
        return self.whole.accumulate(windows, exposure, omega).pick(np.s_[:, :, self.own])

    def weigh(self, windows: Sequence[Window], exposure: np.ndarray) -> Estimate:
        if (found := self.last.get(key := (*windows, exposure.tobytes()))) is None:
            self.last.clear()
            found = self.last[key] = self.whole.weigh(windows, exposure)
        return found.pick(np.s_[:, :, self.own])
