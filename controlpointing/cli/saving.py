"""The files that the command writes."""

import io
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.backend_bases import FigureCanvasBase

from ..errors import PointingError
from ..metrics import PointingMetrics
from ..reports import write_whole


def check_output_path(path: Path, source: Path, kind: str) -> None:
    """Refuse a bad name before the work is done, and before it could overwrite the user's data."""
    if not path.parent.is_dir() or path.is_dir():
        raise PointingError(f"No {kind} can be saved as {path}. Give the name of a file in a folder that exists.")
    if path.exists() and source.exists() and path.samefile(source):
        raise PointingError(f"The {kind} would overwrite the input, {path}. Give it another name.")


def check_figure_path(path: Path, source: Path) -> None:
    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes().keys() - {"pgf"}:
        raise PointingError(f"No figure can be saved as {path}. End the name in .png, .pdf or .svg.")
    check_output_path(path, source, "figure")


def save_figure(result: PointingMetrics, path: Path, log: bool) -> None:
    """Draw without a display, and touch the file only once the figure is whole."""
    plt.switch_backend("agg")
    figure, image = result.plot(log=log).figure, io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=150)
    plt.close(figure)
    write_whole(path, image.getvalue())
