"""The paper's satellite study, as text."""

import numpy as np

from .. import examples
from ..metrics import pointing_metrics
from ..tables import Table

#: The paper's accuracy, displacement, smear / 12 and jitter.
_PRINTED = {
    ("nominal", "roll"): "634.8 0.210 2.004 632.6",
    ("nominal", "yaw"): "633.7 0.177 1.572 632.0",
    ("slow", "roll"): "632.4 0.274 1.149 630.9",
    ("slow", "yaw"): "632.3 0.226 1.108 631.0",
}


def _controllers() -> Table:
    rows = []
    for design, scale in (("nominal", 1), ("slow", 0.25)):
        found = pointing_metrics(examples.satellite_loop(scale).driven_by(output=examples.peaked_disturbance()), 5)
        for i, output in enumerate(found.output_labels):
            A, D, S, J = (share[i, i] for share in (found.accuracy, found.displacement, found.smear / 12, found.jitter))
            ours = zip([f"{A:.1f}", f"{D:.3f}", f"{S:.3f}", f"{J:.1f}"], _PRINTED[design, output].split(), strict=True)
            rows.append([design, output, *(f"{value} ({printed})" for value, printed in ours)])
    names = ["controller", "output", "accuracy", "displacement", "smear / 12", "jitter"]
    title = "Two controllers under a disturbance that peaks at 1.1 rad/s, exposure 5 s: computed (printed)"
    note = "Roll differs because the paper rounds its plant. The slow controller is a reconstruction."
    return Table(title, dict(zip(names, zip(*rows, strict=True), strict=True)), note)


def satellite_study() -> str:
    """The exposure sweep, then the two controllers."""
    motion = examples.satellite_loop().driven_by(output=examples.broadband_disturbance())
    sweep = pointing_metrics(motion, np.logspace(-4, 1, 6)).as_table()
    sweep = sweep._replace(title="Variances under a broadband disturbance, against exposure in seconds")
    return "\n\n".join(["The satellite of Seiler, Pittelkau and Biertümpfel", sweep.text(), _controllers().text()])
