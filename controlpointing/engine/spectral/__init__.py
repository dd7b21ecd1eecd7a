"""A window's weight integrated against a density, or summed over lines.

Start at `density`: a `Density` is sampled on `panels`, and `quadrature` applies each window's weight to the samples.
`tabulated` is the density of a table, through any `transfers`, and `origin` counts the integrators that a chain of
them leaves. `lines` answers the same questions for tones.
"""

from .density import REACH, Density, Span
from .drawing import draw_density, draw_lines
from .lines import Lines
from .origin import model_series
from .panels import (
    CLEARANCE,
    NODES,
    RULE_ERROR,
    Panels,
    Piecewise,
    Samples,
    Waves,
    bare_panels,
    clear_edges,
    empty_panels,
    frequency_grid,
    gauss,
    halve,
    interpolation,
    nearest_pole,
    nodes,
    octaves,
    resolve,
    roughness,
)
from .quadrature import node_weights, plain_rule, wave_rule
from .tabulated import TabulatedDensity
from .transfers import MeasuredResponse, Transfer, interpolate

__all__ = [
    "CLEARANCE",
    "Density",
    "Lines",
    "MeasuredResponse",
    "NODES",
    "Panels",
    "Piecewise",
    "REACH",
    "RULE_ERROR",
    "Samples",
    "Span",
    "TabulatedDensity",
    "Transfer",
    "Waves",
    "bare_panels",
    "clear_edges",
    "draw_density",
    "draw_lines",
    "empty_panels",
    "frequency_grid",
    "gauss",
    "halve",
    "interpolate",
    "interpolation",
    "model_series",
    "nearest_pole",
    "node_weights",
    "nodes",
    "octaves",
    "plain_rule",
    "resolve",
    "roughness",
    "wave_rule",
]
