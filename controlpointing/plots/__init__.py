"""Drawing. These modules take arrays and labels, compute nothing, and return a `control.ControlPlot`.

Each figure gets its axes from `style.panels`, and its legend from `style.finish`.
"""

from .comparison import Curves, plot_comparison
from .covariances import plot_bars, plot_curves, plot_ellipses
from .design import plot_frontier, plot_ratios, plot_tornado
from .images import Cut, plot_cuts, plot_kernels, plot_maps
from .parts import Bars, plot_modes, plot_part_curves, plot_ranked, share_labels
from .records import plot_exposure, plot_samples
from .spectra import plot_density, plot_lines
from .style import METRIC_STYLES, AxesLike, detached_figures, size_label, with_unit, with_units
from .sweeps import plot_contours, plot_histograms, plot_members, plot_trends
from .tails import Tail, plot_tails

__all__ = [
    "AxesLike",
    "Bars",
    "Curves",
    "Cut",
    "METRIC_STYLES",
    "Tail",
    "detached_figures",
    "plot_bars",
    "plot_comparison",
    "plot_contours",
    "plot_curves",
    "plot_cuts",
    "plot_density",
    "plot_ellipses",
    "plot_exposure",
    "plot_frontier",
    "plot_histograms",
    "plot_kernels",
    "plot_lines",
    "plot_maps",
    "plot_members",
    "plot_modes",
    "plot_part_curves",
    "plot_ranked",
    "plot_ratios",
    "plot_samples",
    "plot_tails",
    "plot_tornado",
    "plot_trends",
    "share_labels",
    "size_label",
    "with_unit",
    "with_units",
]
