"""The optical transfer function of a motion."""

from copy import copy
from typing import TYPE_CHECKING, Any

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import MOST_ENTRIES, frozen, numbers, positive, result_size
from ..errors import PointingError, keeps_cautions
from ..plots import AxesLike, Cut, plot_cuts, plot_maps
from ..tables import unit_column
from ..units import Unit, as_unit, conversion, cycles_per, require_unit
from .blur import Blur
from .parts import as_measurement, blurs_of, image_unit

if TYPE_CHECKING:
    import pandas as pd


class MotionOTF:
    """The result of `motion_otf`.

    Attributes
    ----------
    otf : ndarray
        In the shape of `fx` and `fy` broadcast, with a leading axis for a sequence of exposures. It is real, except
        for the exact part of a record.
    fx, fy : ndarray
        In cycles per `unit`.
    unit : str or None
        The motion's.
    exposure : float or ndarray
    part : str
    """

    def __init__(
        self,
        blurs: list[Blur],
        fx: np.ndarray,
        fy: np.ndarray,
        exposure: np.ndarray,
        part: str,
        axes: int,
        unit: Unit | None,
    ) -> None:
        self._blurs, self.fx, self.fy, self.exposure, self.part, self._axes = blurs, fx, fy, exposure, part, axes
        # The blurs stay in their first unit, in which a frequency is `_stretch` times what it is in `unit`.
        self.unit, self._stretch = unit, 1.0
        x, y = fx.ravel(), fy.ravel()
        if max(x.max(initial=0), -x.min(initial=0), y.max(initial=0), -y.min(initial=0)) > 1e100:
            raise PointingError("A spatial frequency is over 1e100. Give the motion in other units.")
        values = np.array([blur.otf(x, y) for blur in blurs]) if len(blurs) > 1 else blurs[0].otf(x, y)
        self.otf = frozen(values.reshape(np.shape(exposure) + fx.shape))[()]

    @property
    def mtf(self) -> np.ndarray:
        """The magnitude of `otf`."""
        return abs(self.otf)

    def to(self, unit: Any) -> "MotionOTF":
        """The same result against cycles per another unit."""
        require_unit(self.unit, unit)
        result, target = copy(self), as_unit(unit)
        [factor], _ = conversion((self.unit,), target, ["the image"])
        vars(result).update(fx=self.fx / factor, fy=self.fy / factor, unit=target, _stretch=self._stretch * factor)
        return result

    def __repr__(self) -> str:
        return f"<MotionOTF of the {self.part}: shape {self.otf.shape}, least MTF {self.mtf.min(initial=1):.4g}>"

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each exposure and frequency: `exposure`, `fx`, `fy`, any `unit` they are per, `otf` and `mtf`."""
        import pandas as pd

        rows = {"exposure": np.repeat(self.exposure, self.fx.size)}
        rows |= {name: np.tile(f.ravel(), len(self._blurs)) for name, f in (("fx", self.fx), ("fy", self.fy))}
        rows |= unit_column([self.unit], np.zeros(np.size(self.otf), int))
        return pd.DataFrame(rows | {"otf": self.otf.ravel(), "mtf": self.mtf.ravel()})

    @property
    def _line(self) -> float | None:
        """The angle of the line through the origin on which all the frequencies lie, if there is one."""
        points = (self.fx + 1j * self.fy).ravel()
        if not points.any():
            return None
        far = points[abs(points).argmax()]
        return float(np.angle(far) % np.pi) if (abs((points / far).imag) < 1e-9).all() else None

    def _directions(self, blur: Blur, frequency: float) -> dict[str, float]:
        if (line := self._line) is not None:
            names = {0: "along x" * (self._axes == 2), 90: "along y"}
            return {names.get(degrees := round(np.degrees(line)) % 180, f"along {degrees}°"): line}
        if self._axes == 1:
            return {"": 0}
        angles = {name: blur.extreme(frequency, name == "worst")[0] for name in ("worst", "best")}
        return {f"{name} direction ({round(np.degrees(angle)) % 180}°)": angle for name, angle in angles.items()}

    def _reach(self) -> float:
        """The highest frequency asked for or, failing that, one at which the blur shows."""
        sizes = [abs(self.fx), abs(self.fy)] if self._line is None else np.hypot(self.fx, self.fy)
        return float(np.max(sizes, initial=0)) or 0.5 / (self._stretch * self._blurs[0].extent or 1)

    def plot(self, *, nyquist: float | None = None, ax: AxesLike = None) -> ct.ControlPlot:
        """Draw the MTF up to the highest frequency asked for.

        If the frequencies lie on one line through the origin, it is drawn along that line. Otherwise it is drawn along
        the worst and the best direction.

        Parameters
        ----------
        nyquist : float, optional
            A frequency to mark, usually half a cycle per pixel. The directions are judged there, or lower if the MTF
            has died away by then.
        ax : Axes, optional
        """
        mark = None if nyquist is None else positive(cycles_per(nyquist, "nyquist", self.unit), "nyquist")
        frequency, cuts = np.linspace(0, max(self._reach(), 1.05 * (mark or 0)), 300), []
        for T, blur in zip(np.ravel(self.exposure), self._blurs, strict=True):
            own = self._stretch * frequency
            judged = min(self._stretch * (mark or frequency[-1]), 0.25 / (blur.extent or np.inf)) or own[-1]
            cuts.append(
                Cut(T, {name: abs(blur.along(own, angle)) for name, angle in self._directions(blur, judged).items()})
            )
        return plot_cuts(frequency, cuts, f"MTF ({self.part})", self.unit, mark, ax)

    def plot_map(self, *, ax: AxesLike = None) -> ct.ControlPlot:
        """Draw the MTF over the plane of frequencies, in a panel for each exposure.

        Parameters
        ----------
        ax : Axes or sequence of Axes, optional
        """
        reach = self._reach()
        fx, fy = np.meshgrid(*[self._stretch * np.linspace(-reach, reach, 129)] * 2)
        maps = [abs(blur.otf(fx.ravel(), fy.ravel())).reshape(fx.shape) for blur in self._blurs]
        return plot_maps(maps, reach, np.ravel(self.exposure), f"MTF ({self.part})", self.unit, ax)


@keeps_cautions
def motion_otf(
    metrics: object, fx: ArrayLike, fy: ArrayLike, *, part: str = "blur", mean_smear: ArrayLike | None = None
) -> MotionOTF:
    """Compute the optical transfer function of the motion, averaged over exposures.

    Parameters
    ----------
    metrics : PointingMetrics or Budget
        With one output, which moves along x, or two: x, then y.
    fx, fy : array_like
        Spatial frequencies, in cycles per unit of motion; or quantities, if the motion has a unit. They broadcast.
    part : {"blur", "jitter", "smear", "displacement", "exact"}
        "blur" is the usual product of smear and jitter, which takes them to be independent. "exact" does not: it is the
        true mean for Gaussian motion, and the mean over the windows for a record. Neither includes displacement.
    mean_smear : array_like, optional
        The steady drift over one exposure: ``(p,)``, or ``(k, p)`` for k exposures. By default, the result's own.

    Returns
    -------
    MotionOTF

    Raises
    ------
    PointingError
        If the part needs an unbounded metric, or is "exact" for tones or for a record among other sources.

    Warns
    -----
    PointingWarning
        If one tone dominates, since a Gaussian is then a poor model.

    Examples
    --------
    >>> metrics = cp.pointing_metrics(cp.examples.first_order(-1, 2**0.5), 3)
    >>> print(cp.motion_otf(metrics, 0.4, 0).mtf.round(6), cp.motion_otf(metrics, 0.4, 0, part="exact").mtf.round(6))
    0.206788 0.190508
    """
    unit = image_unit(result := as_measurement(metrics))
    x, y = numbers(cycles_per(fx, "fx", unit), "fx"), numbers(cycles_per(fy, "fy", unit), "fy")
    try:
        x, y = np.broadcast_arrays(x, y)
    except ValueError:
        raise PointingError(
            f"fx of shape {x.shape} and fy of shape {y.shape} do not broadcast. For a grid, pass fx and fy[:, None]."
        ) from None
    result_size(x.size * len(result.asked), "The frequencies and exposures", 8 * MOST_ENTRIES)
    exposure, axes = result.shaped(result.exposure), len(result.motion.output_labels)
    return MotionOTF(blurs_of(result, part, mean_smear), x, y, exposure, part, axes, unit)
