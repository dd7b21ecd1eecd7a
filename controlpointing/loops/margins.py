"""A loop's margins, as rows of a table."""

from typing import TYPE_CHECKING

import numpy as np

from ..engine import disk_peaks, loop_margins
from ..errors import caution
from .feedback import Feedback

if TYPE_CHECKING:
    import pandas as pd


#: The columns of the margins as they are shown, with what each is in.
MARGIN_HEADINGS = {
    "disk_margin": "disk margin",
    "crossover": "crossover [rad/s]",
    "phase_margin": "phase margin [deg]",
    "phase_crossover": "phase crossover [rad/s]",
    "gain_margin": "gain margin [factor]",
    "gain_margin_db": "gain margin [dB]",
    "peak_sensitivity": "peak sensitivity [factor]",
}


def _is_unstable(feedback: Feedback) -> bool:
    if grows := bool(feedback.instability and feedback.instability.grows):
        caution("The closed loop is unstable, so it has no margins: the phase margins are negative, and disks empty.")
    else:
        feedback.warn_of_data()
    return grows


def classical_margins(feedback: Feedback, side: str) -> list[dict[str, float]]:
    rows, sign = loop_margins(feedback.scan, side), -1 if _is_unstable(feedback) else 1
    return [
        row | {"phase_margin": sign * row["phase_margin"], "gain_margin_db": 20 * np.log10(row["gain_margin"])}
        for row in rows
    ]


def disk_margins(feedback: Feedback, side: str) -> dict[str, np.ndarray]:
    peaks, places = disk_peaks(feedback.scan, side)
    with np.errstate(divide="ignore"):
        size = 0 * peaks if _is_unstable(feedback) or feedback.instability else 1 / peaks
        gain = (2 + size) / np.where(size < 2 - 1e-9, 2 - size, 0)
    columns = {"disk_margin": size, "gain_margin": gain, "gain_margin_db": 20 * np.log10(gain)}
    return columns | {"phase_margin": np.degrees(2 * np.arctan(size / 2)), "frequency": places}


def worst_margins(margins: "pd.DataFrame") -> dict[str, float]:
    """Of each kind, among the rows of `PointingLoop.margins`."""
    least, nearest = margins["phase_margin"].argmin(), abs(np.log(margins["gain_margin"])).argmin()
    return {
        "crossover": margins["crossover"].iloc[least],
        "phase_margin": margins["phase_margin"].iloc[least],
        "gain_margin": margins["gain_margin"].iloc[nearest],
        "peak_sensitivity": margins["peak_sensitivity"].max(),
        "gain_margin_db": margins["gain_margin_db"].iloc[nearest],
    }
