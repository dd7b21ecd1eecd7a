"""One self-contained page for a design review.

`sections` turns each result into tables, figures and cautions. `page` puts verdicts first and fills `page.html`, whose
engine escapes everything, and `saving` writes the file whole or not at all.
"""

from .page import report
from .saving import write_whole

__all__ = ["report", "write_whole"]
