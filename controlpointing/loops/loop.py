"""The feedback loop of a pointing system."""

from copy import copy
from typing import TYPE_CHECKING, Any

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import choice, default_labels
from ..engine import solved
from ..errors import keeps_cautions
from ..units import frequencies, one_or_each
from .blocks import refuse_lookalikes, state_space
from .closing import sampled_sensitivity
from .entries import ENTRIES, as_sources
from .feedback import Feedback
from .layout import Layout
from .margins import classical_margins, disk_margins
from .motion import LoopMotion
from .views import as_view

if TYPE_CHECKING:
    import pandas as pd


class PointingLoop:
    """A controller, an actuator, a plant and a sensor in a feedback loop, seen through the optics.

    ::

                                  command                      torque  ports  output
                                     |                            |      |      |
        reference ->O--> controller ->O--> delay --> actuator --->O--> plant -->O--+--> optics --> image
               sign ^                                                              |
                    +-----O<------------------ sensor <---------O<-----------------+
                          |                                     |
                     measurement                              sensor

    Parameters
    ----------
    plant : StateSpace, TransferFunction, ModalModel or FrequencyResponseData
        From torque to attitude. Measured data are taken to have no unstable poles, and to go on beyond the table's
        ends as powers of frequency.
    controller : StateSpace, TransferFunction, array_like or None
        A discrete one on a continuous plant samples the measurement, and its command is held for a tick. None leaves
        the loop open.
    actuator, sensor : StateSpace, TransferFunction or array_like, optional
        Ideal by default. Here and in the controller, a SISO block or a number repeats on every axis, and a flat
        sequence is a gain for each axis.
    optics : array_like or StateSpace, optional
        The linear optical model, from the outputs in `image` to the image motion; the identity by default.
    delay : float
        In seconds, between the controller and the actuator. It is exact, and may be any part of a tick.
    commanded : sequence of str or int, optional
        The plant's inputs that the actuator drives; by default all.
    measured, image : sequence of str or int, optional
        The plant's outputs that the sensor reads, and those that go to the optics; by default all.
    sign : {-1, 1}
        The sign of the feedback. The controllers of `control.hinfsyn` and `control.h2syn` need 1.
    unit : str, unit or list, optional
        The unit of the image.

    Examples
    --------
    >>> loop = cp.PointingLoop(control.tf(1, [1, 0, 0]), cp.pd_controller(kp=1, kd=2, tk=0.01))
    >>> print(cp.pointing_metrics(loop.motion(torque=0.1), 0.5).rms("smear").round(4))
    [0.0222]
    """

    def __init__(
        self,
        plant: object,
        controller: object,
        *,
        actuator: object = None,
        sensor: object = None,
        optics: object = None,
        delay: float = 0,
        commanded: Any = None,
        measured: Any = None,
        image: Any = None,
        sign: int = -1,
        unit: Any = None,
    ) -> None:
        blocks = {"plant": plant, "controller": controller, "actuator": actuator, "sensor": sensor, "optics": optics}
        self._layout = Layout(blocks, {"commanded": commanded, "measured": measured, "image": image}, delay, sign, unit)
        self._feedback = Feedback(self._layout)

    def __repr__(self) -> str:
        layout = self._layout
        notes = [f"{len(self._feedback.wired.model.A)} states"] if layout.is_plain else []
        notes += [f"{len(layout.commanded)} torques", f"{len(layout.measured)} angles"]
        notes += [f"{name} {time:g} s" for name, time in (("clock", layout.clock), ("delay", layout.delay)) if time]
        return f"<PointingLoop: {', '.join(notes)}, image {layout.optics.outputs}>"

    @property
    def feedback(self) -> Feedback:
        """What motions and studies compute with.

        :meta private:
        """
        return self._feedback

    @property
    def unit(self) -> Any:
        """The unit of the image, a list if its outputs' differ, or None."""
        return one_or_each(self._layout.image_units)

    def with_controller(self, controller: object) -> "PointingLoop":
        """The same continuous loop with another controller of the same shape.

        :meta private:
        """
        layout = self._layout.with_controller(controller)
        vars(other := copy(self)).update(_layout=layout, _feedback=Feedback(layout))
        return other

    def motion(
        self,
        *,
        output: object = None,
        torque: object = None,
        sensor: object = None,
        reference: object = None,
        measurement: object = None,
        command: object = None,
        to: Any = "image",
        **ports: object,
    ) -> LoopMotion:
        """The loop's motion under independent sources.

        Each source is a gain or a shaping filter on unit white noise, a `Spectrum`, `Tones`, or a dict of these. One
        with a single output acts on every axis, independently.

        Parameters
        ----------
        output, torque, sensor : source, optional
            At all the plant's outputs, at its commanded inputs, and ahead of the sensor's dynamics.
        reference, measurement, command : source, optional
            At the controller's input, and at its output. In a digital loop, a gain there is the standard deviation of
            each sample, and a filter may be discrete.
        to : str or list of str
            "image", "command" or the name of a plant output.
        **ports : source
            At the plant's inputs of those names.

        Examples
        --------
        >>> loop = cp.PointingLoop(control.tf(1, [1, 0]), control.tf(1, 1, dt=0.5), delay=0.1)
        >>> loop.motion(torque=1, measurement=0.1, to=["image", "command"])
        <LoopMotion of y[0], command[0] under torque, measurement>
        """
        given = dict(zip(ENTRIES, (output, torque, sensor, reference, measurement, command), strict=True))
        return LoopMotion(self, as_sources(self._layout, given | ports), as_view(self._layout, to))

    def path(self, at: str) -> ct.StateSpace:
        """The closed-loop system to the image motion from one place in the loop.

        Parameters
        ----------
        at : {"output", "torque", "sensor", "reference"}
            "torque" is the plant's input, and "sensor" is ahead of the sensor's dynamics.
        """
        return self.driven_by(**{choice(at, "at", ENTRIES[:4]): 1})

    def driven_by(
        self, *, output: object = None, torque: object = None, sensor: object = None, reference: object = None
    ) -> ct.StateSpace:
        """One system to the image motion from independent white noises of unit intensity.

        A loop with a clock, a continuous delay or a measured plant has no such system: use `motion`.

        Parameters
        ----------
        output, torque, sensor, reference : StateSpace, TransferFunction or array_like, optional
            A shaping filter or a gain for the noise that enters there. One with a single output repeats on every axis.
            The inputs are named after these keywords, as in ``torque[0]``.
        """
        given = {"output": output, "torque": torque, "sensor": sensor, "reference": reference}
        for at, source in given.items():
            refuse_lookalikes(source, f"{at} filter")
        return LoopMotion(self, as_sources(self._layout, given), as_view(self._layout, "image")).to_statespace()

    def sensitivity(self, side: str = "output", *, omega: ArrayLike | None = None) -> ct.LTI:
        """The sensitivity, inv(I + L), with the loop broken at the plant's "output" or "input".

        Returns
        -------
        StateSpace or FrequencyResponseData
            A digital loop is broken at its controller, and its sensitivity is discrete. With a continuous delay, a
            measured plant, or when `omega` is given in rad/s, it is the response at some frequencies.
        """
        layout, at = self._layout, "output" if choice(side, "side", _SIDES) == "output" else "torque"
        names = {"inputs": default_labels(len(labels := layout.loop_labels(side)), at), "outputs": labels}
        if omega is None and not layout.without_states:
            S = self._feedback.wired.transfer(*((["sensor"], "sensed") if side == "output" else (["torque"], "torque")))
        elif omega is None and layout.clock and not len(layout.plant.table):
            S = sampled_sensitivity(layout, side)
        else:
            grid = self._feedback.shown_frequencies() if omega is None else np.unique(frequencies(omega, "omega"))
            response = np.moveaxis(self.sensitivity_at(grid, side), 0, 2)
            return ct.FrequencyResponseData(
                response, grid, layout.clock or layout.dt or 0, smooth=len(grid) > 3, **names
            )
        return state_space(S.A, S.B, S.C, S.D, S.dt, **names)

    def sensitivity_at(self, omega: np.ndarray, side: str = "output") -> np.ndarray:
        """The sensitivity's response, ``[omega, output, input]``.

        :meta private:
        """
        L = self._feedback.ring.gain(omega, side)[0]
        return solved((eye := np.eye(L.shape[-1])) + L, eye)

    @keeps_cautions
    def margins(self, side: str = "input") -> "pd.DataFrame":
        """Classical margins, with one loop broken at a time at the plant's "input" or "output" and the rest closed.

        Returns
        -------
        pandas.DataFrame
            A row for each loop. Of several crossings, each margin takes the worst.

            ==================  ======================================================================
            `crossover`         Where the phase margin is taken, in rad/s; NaN if the gain is never 1.
            `phase_margin`      The least lag or lead that reaches -1, in degrees; negative if unstable.
            `phase_crossover`   Where the gain margin is taken, in rad/s.
            `gain_margin`       The factor nearest to 1 that reaches -1; below 1 for a reduction.
            `peak_sensitivity`  The largest magnitude of that loop's sensitivity, as a factor.
            `gain_margin_db`    The gain margin in decibels.
            ==================  ======================================================================

            A digital loop is broken at its controller.
        """
        import pandas as pd

        rows = classical_margins(self._feedback, choice(side, "side", _SIDES))
        return pd.DataFrame(rows, pd.Index(self._layout.loop_labels(side), name="loop"))

    @keeps_cautions
    def disk_margins(self, side: str = "input") -> "pd.DataFrame":
        """The largest balanced disk of joint changes in gain and phase that leaves the loop stable.

        Returns
        -------
        pandas.DataFrame
            A row for each loop with the rest closed, and a row "all" for independent changes in all of them at once.
            `disk_margin` is the disk's size, and 0 for an unstable loop. It guarantees a `gain_margin`, as a factor up
            or down, and a `phase_margin` in degrees. `frequency` is where it is least, in rad/s.

        Examples
        --------
        >>> print(cp.PointingLoop(control.tf(25, [1, 10, 10, 10]), 1).disk_margins()["disk_margin"]["all"].round(4))
        0.4581
        """
        import pandas as pd

        columns = disk_margins(self._feedback, choice(side, "side", _SIDES))
        return pd.DataFrame(columns, pd.Index([*self._layout.loop_labels(side), "all"], name="loop"))


_SIDES = ("input", "output")
