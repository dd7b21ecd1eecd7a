"""A window's weight integrated against a density, or summed over lines.

Start at `density`: a `Density` is sampled on `panels`, and `quadrature` applies each window's weight to the samples.
`tabulated` is the density of a table, through any `transfers`, and `origin` counts the integrators that a chain of
them leaves. `lines` answers the same questions for tones.
"""

from .density import REACH, Density, Span
from .lines import Lines
from .origin import model_series
from .panels import NODES, Panels, Samples, empty_panels, frequency_grid, gauss, octaves, resolve
from .quadrature import node_weights
from .tabulated import TabulatedDensity
from .transfers import MeasuredResponse, Transfer, interpolate

__all__ = [
    "Density",
    "Lines",
    "MeasuredResponse",
    "NODES",
    "Panels",
    "REACH",
    "Samples",
    "Span",
    "TabulatedDensity",
    "Transfer",
    "empty_panels",
    "frequency_grid",
    "gauss",
    "interpolate",
    "model_series",
    "node_weights",
    "octaves",
    "resolve",
]
