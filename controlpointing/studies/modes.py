"""Which modes make each metric."""

from collections.abc import Sequence
from typing import Any

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import Outputs, frozen, result_size
from ..engine import EPS, ModeShares, relative_error
from ..errors import caution, keeps_cautions
from ..motions import ERROR_LIMIT, Measurement, SystemMotion, as_system, chosen_outputs, in_metrics
from ..plots import AxesLike, plot_modes, share_labels
from ..tables import signed_root
from ..units import exposures
from ..windows import Metric
from .ranking import Ranking, fractions


class ModeContributions(Ranking):
    """The result of `mode_contributions`. Its parts are the modes, in rising order of frequency.

    Attributes
    ----------
    total : PointingMetrics
    frequency : ndarray
        Natural frequencies in rad/s. Integrators are one part at zero, and feedthrough is one at infinity, as
        are delays of whole samples.
    damping : ndarray
        Damping ratios; 1 for a real pole.
    states : ndarray
        1 for a real pole, 2 for a complex pair, and more for equal or inseparable poles.
    """

    _title = "Each mode's signed share, as {} (frequency in rad/s)"

    def __init__(self, motion: SystemMotion, exposure: np.ndarray) -> None:
        total = Measurement(motion, exposure)
        with np.errstate(all="ignore"):
            self._shares = ModeShares(motion.system)
            poles, self.states = self._shares.poles, frozen(self._shares.states)
            self.frequency, self.damping = frozen(abs(poles)), frozen(-poles.real / abs(poles))
        result_size(len(poles) * exposure.size * len(motion.output_labels) ** 2, "The modes, exposures and outputs")
        super().__init__(total)

    def _split(self, metrics: Sequence[Metric]) -> np.ndarray:
        self._measured.compute(metrics)
        total = np.array([self._measured.covariance(metric) for metric in metrics])
        with np.errstate(all="ignore"):
            shares = in_metrics(self._shares.weigh, metrics, self._measured.asked, self._measured.motion.dt).value
            size, gap = abs(shares).sum(2), total - shares.sum(2)
            # What rounding leaves between the sum and the total belongs to the shares in proportion to their size.
            shares += abs(shares) * np.where(size > 0, gap / size, 0)[:, :, None]
        if (worst := relative_error(abs(gap) + EPS * size, total).max()) > ERROR_LIMIT:
            caution(
                f"The modes cancel one another so closely that their shares are uncertain by {min(worst, 1):.0e} of "
                "the total. Use cumulative_variance to see which frequencies matter."
            )
        return np.where(np.isfinite(total)[:, :, None], shares, self._unbounded(metrics, total))

    def _unbounded(self, metrics: Sequence[Metric], total: np.ndarray) -> np.ndarray:
        """Infinity for the term that makes a variance unbounded, and NaN for the others."""
        system, windows = self._shares.system, [metric.window for metric in metrics]
        drifting = np.array([system.integrators.max(1) > window.integrators for window in windows])
        white = np.array([system.white.any(1) & window.passes_white for window in windows])
        cause = drifting[:, None] & (self.frequency == 0)[:, None] | white[:, None] & np.isinf(self.frequency)[:, None]
        return np.where(cause[:, None, :, :, None] & np.isinf(total)[:, :, None], np.inf, np.nan)

    def _labels(self) -> dict[str, np.ndarray]:
        return {"frequency": self.frequency, "damping": self.damping, "states": self.states}

    def plot(
        self,
        metric: str | None = None,
        *,
        separation: float | None = None,
        rms: bool = False,
        outputs: Outputs = None,
        ax: AxesLike = None,
    ) -> ct.ControlPlot:
        """Draw each mode's percentage of the variance against its frequency, in a panel for each exposure and output.

        Parameters
        ----------
        metric : str, optional
            By default displacement, smear and jitter.
        separation : float, optional
            For stability, in seconds.
        rms : bool
            Draw the signed root of each share, in place of its percentage.
        outputs : sequence of str or int, optional
            By default all.
        ax : Axes or sequence of Axes, optional
            One for each panel.
        """
        axes, names, units = chosen_outputs(self._measured.motion, outputs)
        parts = {
            name: signed_root(part) if rms else 100 * fractions(part)
            for name, part in self._shown(metric, separation, axes).items()
        }
        return plot_modes(
            self.frequency, parts, np.ravel(self.total.exposure), names, share_labels(parts, units, rms), ax
        )


@keeps_cautions
def mode_contributions(
    sys: object, exposure: ArrayLike, *, noise: ArrayLike | None = None, unit: Any = None
) -> ModeContributions:
    """Split each metric among the modes of a system.

    A mode's share is the covariance of its own output with the whole output. The shares add up to the total, and one
    is negative where that mode cancels others. Equal poles, and those too close to separate, share one entry.

    Parameters
    ----------
    sys : StateSpace, TransferFunction or ModalModel
        Driven by white noise.
    exposure, noise, unit
        As for `pointing_metrics`.

    Returns
    -------
    ModeContributions

    Examples
    --------
    >>> modes = cp.mode_contributions(cp.ModalModel([10, 40], 0.01, [1, 1], [1, 1]), 0.2)
    >>> print(modes.frequency.round(6), modes.fraction("jitter")[:, 0].round(2))
    [10. 40.] [0.59 0.41]
    """
    found = ModeContributions(as_system(sys, noise, "mode_contributions"), exposures(exposure))
    return found if unit is None else found.in_unit(unit)
