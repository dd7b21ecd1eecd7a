"""Parts that add up to a total, and are shown largest first."""

from typing import TYPE_CHECKING

import numpy as np

from ..engine import variances
from ..tables import Table, squared_note
from ..windows import metric_named
from .breakdown import Breakdown

if TYPE_CHECKING:
    import pandas as pd

_LISTED = 10


class Ranking(Breakdown):
    """The metrics of one motion, in parts that add up to them."""

    _title: str

    def fraction(self, metric: str, *, separation: float | None = None) -> np.ndarray:
        """Each part's fraction of each output's variance: ``(parts, p)``, or ``(k, parts, p)`` for k exposures."""
        return self._measured.shaped(fractions(variances(self.parts(metric_named(metric, separation)))))

    def to_pandas(self, rank_by: str = "jitter", *, separation: float | None = None) -> "pd.DataFrame":
        """A row for each exposure, output and part, with the variances by metric name.

        Within each exposure and output, the part that is largest in the metric `rank_by` comes first.
        """
        import pandas as pd

        return pd.DataFrame(self._columns(metric_named(rank_by, separation)))

    def _table(self) -> Table:
        columns, count = self._columns(metric_named("jitter")), len(next(iter(self._labels().values())))
        del columns["smear_rate"], columns["smitter"]
        shares = fractions(columns["jitter"].reshape(-1, count, 1)).ravel()
        columns["% of jitter"] = np.array([f"{100 * share:.1f}" for share in shares])
        listed = np.arange(len(shares)) % count < _LISTED
        note = squared_note(columns) + f"The first {_LISTED} of {count}; to_pandas() has them all." * (count > _LISTED)
        if self.total.mean_displacement.any() or self.total.mean_smear.any():
            note += " A record's mean displacement and mean smear are not shown here: print the total or the source."
        return Table(f"{self._title}, ranked by jitter", {name: rows[listed] for name, rows in columns.items()}, note)


def fractions(parts: np.ndarray) -> np.ndarray:
    """Each part over their sum, ``[exposure, part, output]``; NaN where that is zero or unbounded."""
    with np.errstate(all="ignore"):
        total = parts.sum(1, keepdims=True)
        return np.where(np.isfinite(total) & (total > 0), parts / total, np.nan)
