"""A modal model from a structure's normal modes."""

from collections.abc import Mapping
from operator import index
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import PointingError, listed
from ..motions import ModalModel
from ..units import as_units, conversion, one_or_each
from .formats import NormalModes, load_normal_modes, unpacked
from .guard import FilePath, opened

#: A rigid mode lies below this many Hz, and this many times below the next mode that is not rigid.
_RIGID_HZ, _GAP = 0.02, 200
_AXES = {"T1": 1, "T2": 2, "T3": 3, "R1": 4, "R2": 5, "R3": 6}


def _frequencies(eigenvalues: np.ndarray) -> np.ndarray:
    """In rad/s. Nastran gives a rigid mode a tiny eigenvalue of either sign."""
    omega = np.sqrt(abs(eigenvalues))
    rising = np.sort(omega)
    following = np.append(rising[1:], 2 * np.pi * _RIGID_HZ)
    edges = rising[(rising < 2 * np.pi * _RIGID_HZ) & (_GAP * rising <= following)]
    omega[omega <= edges.max(initial=0)] = 0
    if len(unstable := np.flatnonzero((eigenvalues < 0) & (omega > 0))):
        raise PointingError(
            f"mode {listed(unstable + 1)} has a negative eigenvalue that is too large for a rigid mode, so the "
            "structure is unstable. Check the model's constraints and preload."
        )
    return omega


def _rows(modes: NormalModes, given: Any, option: str) -> tuple[list[int], list[str]]:
    """The rows of the shapes for some pairs of a node and a DOF, and their names."""
    try:
        pairs = list(given.values()) if isinstance(given, Mapping) else list(given)
        places = [(index(node), _AXES.get(str(dof).upper()) or index(dof)) for node, dof in pairs]
    except (TypeError, ValueError):
        places = []
    if not places:
        raise PointingError(f"{option} must list one or more pairs (node, dof). Write it as [(101, 4), (101, 5)].")
    known = {(int(node), int(dof)): row for row, (node, dof) in enumerate(modes.places)}
    if missing := [place for place in places if place not in known]:
        raise PointingError(
            f"it has no mode shapes at {listed(missing)}. Give {option} with a DOF from 1 to 6, at one of the nodes "
            f"{listed(np.unique(modes.places[:, 0]), 20)}."
        )
    names = list(map(str, given)) if isinstance(given, Mapping) else [f"node {node} dof {dof}" for node, dof in places]
    return [known[place] for place in places], names


def read_modes(path: FilePath, *, inputs: Any, outputs: Any, damping: ArrayLike, unit: Any = None) -> ModalModel:
    """Read a structure's normal modes from a Nastran OUTPUT2 file. This needs the extra ``nastran``.

    The shapes are scaled to unit generalised mass, and rigid modes get a frequency of exactly zero.

    Parameters
    ----------
    path : str or path-like
        From SOL 103, with ``PARAM,POST,-1``.
    inputs, outputs : sequence of (node, dof), or dict of them by name
        Forces or torques, and displacements or rotations. A DOF is from 1 to 6, in the node's own output frame.
    damping : float or array_like
        The damping ratio of all the modes, or of each.
    unit : str, unit or list, optional
        The unit of the outputs. The file states none, but rotations are in rad, which is set if all are rotations.

    Returns
    -------
    ModalModel
    """
    with opened(path) as packed, unpacked(packed) as file:
        modes = load_normal_modes(file)
        if not (modes.masses > 0).all():
            raise PointingError("a mode has no positive generalised mass. Solve again, with the masses in the model.")
        (columns, input_names), (rows, output_names) = _rows(modes, inputs, "inputs"), _rows(modes, outputs, "outputs")
        omega, shapes = _frequencies(modes.eigenvalues), modes.shapes.T / np.sqrt(modes.masses)[:, None]
    own = ("rad",) * len(rows) if (modes.places[rows, 1] > 3).all() else None
    factors, units = conversion(as_units(own, len(rows)), unit, output_names)
    names = {"inputs": input_names, "outputs": output_names}
    return ModalModel(omega, damping, shapes[:, columns], shapes[:, rows] * factors, unit=one_or_each(units), **names)
