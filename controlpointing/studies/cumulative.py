"""Which frequencies make each metric."""

from collections.abc import Sequence
from typing import Any

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import Outputs, frozen, result_size
from ..engine import relative_error, semidefinite
from ..errors import keeps_cautions
from ..motions import Measurement, chosen_outputs, motion_in
from ..plots import METRIC_STYLES, AxesLike, plot_curves
from ..tables import Table, in_rms, squared_note
from ..units import exposures, frequencies
from ..windows import NAMES, Metric
from .breakdown import Breakdown


class CumulativeVariance(Breakdown):
    """The result of `cumulative_variance`. Its parts are the metrics gathered up to each frequency.

    Attributes
    ----------
    total : PointingMetrics
        The metrics over all frequencies.
    omega : ndarray
        In rad/s.
    """

    def __init__(self, total: Measurement, omega: np.ndarray) -> None:
        self.omega = frozen(omega)
        entries = len(omega) * total.asked.size * len(total.motion.output_labels) ** 2
        result_size(entries, "The frequencies, exposures and outputs")
        super().__init__(total)

    def _split(self, metrics: Sequence[Metric]) -> np.ndarray:
        found = [self._measured.cumulative(metrics, T, self.omega) for T in self._measured.asked]
        value, error = (np.stack(field, 1) for field in zip(*found, strict=True))
        if np.isinf(value).any():
            self._measured.compute(metrics)  # Its warning explains the infinities.
        # Each point is judged against the largest, as a reader of the curve would judge it.
        self._measured.warn_inexact(metrics, relative_error(error.max(2), value[:, :, self.omega.argmax()]))
        return semidefinite(value)

    def _labels(self) -> dict[str, np.ndarray]:
        return {"omega": self.omega}

    def _table(self, rms: bool = False) -> Table:
        columns = in_rms(self._columns(), NAMES, rms)
        del columns["smear_rate"]
        title = f"{'RMS' if rms else 'Variances'} gathered up to each frequency (omega in rad/s)"
        return Table(title, columns, "" if rms else squared_note(columns).strip())

    def plot(
        self, *, log: bool = False, rms: bool = False, outputs: Outputs = None, ax: AxesLike = None
    ) -> ct.ControlPlot:
        """Draw the variances against frequency, smear as its share, in a panel for each exposure and output.

        Parameters
        ----------
        log, rms, outputs : optional
            As for `PointingMetrics.plot`.
        ax : Axes or sequence of Axes, optional
            One for each panel.
        """
        shown, (axes, names, units) = self.omega > 0, chosen_outputs(self._measured.motion, outputs)
        curves = {name: np.hstack(list(self._shown(name, None, axes)[name]))[shown] for name in METRIC_STYLES}
        titles = [f"{name}, exposure {T:g} s" for T in np.ravel(self.total.exposure) for name in names]
        units *= self._measured.asked.size
        return plot_curves(self.omega[shown], curves, titles, units, "up to the frequency [rad/s]", log, rms, ax)


@keeps_cautions
def cumulative_variance(
    motion: object, exposure: ArrayLike, omega: ArrayLike, *, noise: ArrayLike | None = None, unit: Any = None
) -> CumulativeVariance:
    """Gather each metric from zero up to each of some frequencies.

    The integral places its own points, so it is right even where `omega` steps over a sharp resonance.

    Parameters
    ----------
    motion : system, Spectrum, Tones or dict
        Any motion that has a spectrum.
    exposure : float or sequence of float
        In seconds.
    omega : array_like
        In rad/s, in any order.
    noise, unit : optional
        As for `pointing_metrics`.

    Returns
    -------
    CumulativeVariance

    Examples
    --------
    >>> gathered = cp.cumulative_variance(cp.examples.first_order(), 0.1, [1, 1e9])
    >>> print(gathered.accuracy[:, 0, 0].round(6))
    [0.25 0.5 ]
    """
    total = Measurement(motion_in(motion, noise, unit), exposures(exposure))
    return CumulativeVariance(total, np.atleast_1d(frequencies(omega, "omega", zero=True)))
