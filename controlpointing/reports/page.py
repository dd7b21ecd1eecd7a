"""The page."""

import os
import platform
import sys
from datetime import date
from importlib import metadata, resources
from pathlib import Path

from ..errors import PointingError, printable
from ..files import located
from .saving import write_whole
from .sections import sections_of

_PACKAGES = ("controlpointing", "control", "numpy", "scipy", "slycot", "pandas", "matplotlib")


def _versions() -> dict[str, str]:
    """Those that were imported, which an editable install's metadata may lag behind."""
    found = {name: getattr(sys.modules.get(name), "__version__", None) or metadata.version(name) for name in _PACKAGES}
    return found | {"Python": platform.python_version()}


def report(path: str | os.PathLike[str], *results: object, title: str | None = None) -> Path:
    """Write one self-contained HTML page: verdicts first, then figures and tables, conventions and versions.

    Values are RMS, in each result's own unit. Each result shows the cautions that came when it was computed. The page
    loads nothing and runs nothing, and a failed write leaves any earlier file whole.

    Parameters
    ----------
    path : str or path-like
    *results
        Any results of this package, pandas tables and figures. A loop gives its margins. A dict gives titles.
    title : str, optional

    Returns
    -------
    pathlib.Path
    """
    from jinja2 import Environment, StrictUndefined

    if not isinstance(path, str | os.PathLike):
        raise PointingError(
            f"path must be the name of a file, not a {type(path).__name__}. Write report(path, result)."
        )
    if not (sections := sections_of(results)):
        raise PointingError("There is nothing to report. Pass one or more results after the path.")
    rows = [passed for section in sections for passed in section.passed or []]
    engine = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    page = engine.from_string((resources.files(__package__) / "page.html").read_text("utf-8")).render(
        title=printable(str(title or "Pointing report")),
        sections=sorted(sections, key=lambda section: section.passed is None),
        checks=len(rows),
        failed=rows.count(False),
        cautions=sum(len(section.cautions) for section in sections),
        versions=_versions(),
        date=date.today().isoformat(),
    )
    write_whole(target := located(path), page.encode("utf-8", "replace"))
    return target
