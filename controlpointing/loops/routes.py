"""From a loop's sources to its outputs: in state space, or by the blocks' responses."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..engine import ACTUATOR, AnalogueDensity, DigitalDensity, Paths, Response, Source, loop_lines, opened, white_noise
from ..errors import PointingError, UnstableSystemError, listed
from ..motions import DensityMotion, LineMotion, Model, Motion, as_motion, gain_model
from .blocks import picked, response_of, series, side_by_side
from .closing import open_loop
from .entries import Disturbance, Noise
from .feedback import Feedback
from .layout import Layout
from .views import View


def driven_model(feedback: Feedback, noises: dict[str, Noise], view: View) -> Model:
    """One system from unit white noises to the outputs."""
    wired, filters = feedback.wired, [noise.filter for noise in noises.values()]
    dt = feedback.layout.period_with({f"{at} filter": noise.filter for at, noise in noises.items()})
    closed = wired.transfer([noise.entry for noise in noises.values()], "output", "command")
    whole = series(series(side_by_side(filters, dt), closed), view.block)
    return whole._replace(dt=dt, inputs=[name for block in filters for name in block.inputs])


def open_model(layout: Layout, noises: dict[str, Noise], view: View) -> Model:
    """See `LoopMotion.open_model`. The layout's controller is zero."""
    wired, entries = open_loop(layout), [*(noise.entry for noise in noises.values()), "command"]
    commands, errors = layout.controller.D.shape
    inner = wired.transfer(entries, "output", "command", "measured")
    # What enters at the reference reaches the controller and nothing else.
    columns = np.concatenate([wired.inputs[entry] for entry in entries])
    inner.D[-errors:] += layout.sign * (wired.inputs["reference"][:, None] == columns)
    before = side_by_side([*(noise.filter for noise in noises.values()), gain_model(np.eye(commands))], None)
    return series(series(before, inner), side_by_side([view.block, gain_model(layout.sign * np.eye(errors))], None))


def pieces(feedback: Feedback, sources: dict[str, Noise | Disturbance], view: View) -> dict[str, Motion]:
    """Independent motions that add up to the loop's. Gaussian sources that take one route are weighed together."""
    found, rest = dict[str, Motion](), sources
    if feedback.layout.is_plain and (noises := {at: one for at, one in sources.items() if isinstance(one, Noise)}):
        found[listed(noises)] = as_motion(driven_model(feedback, noises, view))
        rest = {at: one for at, one in sources.items() if at not in noises}
    if rest:
        feedback.require_stable()
        found |= _ByResponses(feedback, rest, view).motions()
    return found


class _ByResponses:
    """The plant is cut down to the inputs and outputs in use, with those of the loop first, as `Paths` takes it."""

    def __init__(self, feedback: Feedback, sources: dict[str, Noise | Disturbance], view: View) -> None:
        self.layout, self.sources, self.labels = feedback.layout, sources, view.block.outputs
        layout, (outputs, inputs) = feedback.layout, feedback.layout.plant.outline.D.shape
        seen = np.flatnonzero(np.vstack([view.block.B, view.block.D])[:, :outputs].any(0))
        self.rows = np.append(layout.measured, np.setdiff1d(seen, layout.measured))
        fed = [_fed(one) for one in sources.values() if one.entry == "port"]
        self.ports = np.setdiff1d(np.flatnonzero(np.any([np.zeros(inputs, bool), *fed], 0)), layout.commanded)
        columns = np.append(self.rows, outputs + np.arange(len(layout.controller.D)))
        seeing = _stable(response_of(picked(view.block, np.arange(len(self.labels)), columns), layout.dt), "optics")
        plant = feedback.plant_response(self.rows, np.append(layout.commanded, self.ports))
        self.paths = Paths(feedback.scan, plant, seeing)

    def _entering(self, entry: str, spread: np.ndarray) -> tuple[str, np.ndarray]:
        if entry != "port":
            return entry, spread[self.rows] if entry == "output" else spread
        if not spread[self.ports].any():
            return "torque", spread[self.layout.commanded]
        if spread[self.layout.commanded].any():
            raise PointingError("One source feeds both commanded and other inputs of the plant. Name each input.")
        return "port", spread[self.ports]

    def _white(self, at: str, noise: Noise) -> Source:
        period = self.layout.clock if noise.is_sampled else self.layout.dt
        fed = np.flatnonzero(_fed(noise)) if _fed(noise).any() else np.zeros(1, int)
        shaping = response_of(picked(noise.filter, fed, np.arange(noise.filter.D.shape[1])), period)
        entry, spread = self._entering(noise.entry, np.eye(len(noise.filter.D))[:, fed])
        return white_noise(entry, spread, _stable(shaping, f"{at} filter"), period)

    def _coloured(self, source: Disturbance) -> Iterator[Source]:
        for density, spread in product(source.motion.spectral_content().densities, source.spreads):
            white = np.diag(density.white.any(0)).astype(float)
            entering = self._entering(source.entry, spread)
            yield Source(*entering, density.root, density.poles, density.knots, white, source.is_sampled)

    def _check_sampler(self, at: str, source: Source) -> None:
        blocks = self.paths.ring.at_infinity(self.paths.plant)[ACTUATOR:]
        if not source.sampled and opened(blocks, source.entry, source.spread @ source.white)[1].any():
            raise PointingError(
                f"White noise from {at}= goes straight into the controller's sampler, so each sample has infinite "
                "variance. Band-limit it with lowpass_filter or a sensor, or give each sample's deviation as "
                "measurement=."
            )

    def _tones(self, at: str, source: Disturbance) -> Iterator[tuple[str, Motion]]:
        every = product(source.motion.spectral_content().lines, source.spreads)
        for k, (lines, spread) in enumerate(every):
            found, aliases = loop_lines(self.paths, *self._entering(source.entry, spread), lines)
            yield f"{at} tones" + f" {k}" * bool(k), LineMotion(found, self.labels, are_aliases=bool(aliases))
            if aliases:
                yield f"{at} aliases" + f" {k}" * bool(k), DensityMotion(aliases, self.labels)

    def motions(self) -> dict[str, Motion]:
        found, gaussian = dict[str, Motion](), list[tuple[str, Source]]()
        for at, one in self.sources.items():
            if isinstance(one, Noise):
                gaussian.append((at, self._white(at, one)))
            else:
                gaussian += [(at, source) for source in self._coloured(one)]
                found.update(self._tones(at, one))
        for at, source in gaussian * bool(self.layout.clock):
            self._check_sampler(at, source)
        if gaussian:
            density = (DigitalDensity if self.layout.clock else AnalogueDensity)(
                self.paths, [one for _, one in gaussian]
            )
            found[listed(dict(gaussian)) + " noise"] = DensityMotion(density, self.labels)
        return found


def _fed(source: Noise | Disturbance) -> np.ndarray:
    """Which of its entry's signals a source reaches."""
    return np.hstack(source.filter[2:4] if isinstance(source, Noise) else source.spreads).astype(bool).sum(1) > 0


def _stable(response: Response, name: str) -> Response:
    if len(response.unstable):
        raise UnstableSystemError(
            f"The {name} has unstable or undamped poles, at {listed(f'{pole:.4g}' for pole in response.unstable)} "
            "rad/s, so the motion has no steady state. Give it some damping, or give a pure sinusoid as Tones."
        )
    return response
