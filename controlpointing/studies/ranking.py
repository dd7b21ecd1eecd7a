"""Parts that add up to a total, and are shown largest first."""

from typing import TYPE_CHECKING

import numpy as np

from ..engine import variances
from ..tables import Table, in_rms, squared_note
from ..windows import NAMES, metric_named
from .breakdown import Breakdown

if TYPE_CHECKING:
    import pandas as pd


class Ranking(Breakdown):
    """The metrics of one motion, in parts that add up to them."""

    #: With a place for the word variance, and the parts that its table lists.
    _title: str
    _listed = 10

    def fraction(self, metric: str, *, separation: float | None = None) -> np.ndarray:
        """Each part's fraction of each output's variance: ``(parts, p)``, or ``(k, parts, p)`` for k exposures."""
        return self._measured.shaped(fractions(variances(self.parts(metric_named(metric, separation)))))

    def to_pandas(
        self, rank_by: str = "jitter", *, separation: float | None = None, rms: bool = False
    ) -> "pd.DataFrame":
        """A row for each exposure, output and part, with the variances by metric name.

        Within each exposure and output, the part that is largest in the metric `rank_by` comes first. With `rms`,
        the roots stand in their place, and that of a negative part keeps its sign.
        """
        import pandas as pd

        return pd.DataFrame(in_rms(self._columns(metric_named(rank_by, separation)), NAMES, rms))

    def _table(self, rms: bool = False) -> Table:
        columns = self._columns(jitter := metric_named("jitter"))
        pairs = self._measured.asked.size * len(self.total.output_labels)
        count = len(columns["jitter"]) // pairs
        with np.errstate(all="ignore"):
            shares = columns["jitter"] / variances(self.parts(jitter)).sum(1).repeat(count)
        columns["% of jitter"] = np.array([f"{100 * share:.1f}" for share in shares])
        del columns["smear_rate"]
        listed = np.arange(len(shares)) % count < self._listed
        note = "" if rms else squared_note(columns)
        if not listed.all():
            note += f"The first {self._listed} of {count}; to_pandas() has them all. "
        if any(name.startswith("mean") for name in columns):
            note += "Means lie outside the variances, and requirements count them."
        title = f"{self._title.format('RMS' if rms else 'variance')}, ranked by jitter"
        return Table(title, {name: rows[listed] for name, rows in in_rms(columns, NAMES, rms).items()}, note.strip())


def fractions(parts: np.ndarray) -> np.ndarray:
    """Each part over their sum, ``[exposure, part, output]``; NaN where that is zero or unbounded."""
    with np.errstate(all="ignore"):
        total = parts.sum(1, keepdims=True)
        return np.where(np.isfinite(total) & (total > 0), parts / total, np.nan)
