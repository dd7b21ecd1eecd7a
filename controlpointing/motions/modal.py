"""A structure given by its normal modes."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import frozen, labels, numbers
from ..engine import MOST_COUPLED, Part, joined
from ..errors import PointingError, UnstableSystemError, listed
from ..units import amplitudes, as_units, carry_units, frequencies, parted, ratio, unitless
from .base import as_motion
from .models import undotted
from .system import SystemMotion


class ModalModel:
    """A finite-element export: the sum over the modes of c_k b_k' / (s**2 + 2 zeta_k omega_k s + omega_k**2).

    Its cost grows with the square of the number of modes, not the cube, and its memory linearly.

    Parameters
    ----------
    frequency : array_like, shape (modes,)
        Natural frequencies in rad/s. Zero is a rigid-body mode. They may repeat.
    damping : float or array_like, shape (modes,)
        Damping ratios: any positive value, and ignored for a rigid-body mode.
    input_shapes, output_shapes : array_like, shape (modes, inputs) and (modes, outputs)
        Mass-normalised mode shapes. A flat array is one input or one output.
    inputs, outputs : sequence of str, optional
        Signal names.
    unit : str, unit or list, optional
        The unit of the outputs. Output shapes given as quantities in the outputs' unit set it, or are converted to it.

    Examples
    --------
    >>> panel = cp.ModalModel([10, 40], 0.01, [1, 0.5], [1, -2], outputs=["tip"])
    >>> print(cp.pointing_metrics(panel, 0.1).rms("jitter").round(5))
    [0.01104]
    """

    def __init__(
        self,
        frequency: ArrayLike,
        damping: ArrayLike,
        input_shapes: ArrayLike,
        output_shapes: ArrayLike,
        *,
        inputs: Sequence[str] | None = None,
        outputs: Sequence[str] | None = None,
        unit: Any = None,
    ) -> None:
        self.frequency = frozen(np.atleast_1d(frequencies(frequency, "frequency", zero=True)))
        self.damping = frozen(damping_ratios(damping, len(self.frequency)))
        input_shapes = unitless(input_shapes, "input_shapes")
        self.input_shapes = frozen(mode_shapes(input_shapes, len(self.frequency), "input_shapes"))
        shapes, self.unit = _output_shapes(output_shapes, len(self.frequency), unit)
        self.output_shapes = frozen(shapes)
        self.input_labels = labels(inputs, self.input_shapes.shape[1], "inputs")
        self.output_labels = labels(outputs, self.output_shapes.shape[1])
        if len(undamped := np.flatnonzero((self.damping <= 0) & (self.frequency > 0))):
            modes = listed(f"mode {k} at {self.frequency[k]:g} rad/s" for k in undamped)
            raise UnstableSystemError(
                f"An undamped or unstable flexible mode has no steady state: {modes}. Give it a positive damping ratio."
            )

    def __repr__(self) -> str:
        signals = f"from {listed(self.input_labels)} to {listed(self.output_labels)}"
        return f"<ModalModel: {len(self.frequency)} modes, {signals}>"

    def to_statespace(self) -> ct.StateSpace:
        """The same model as a `control.StateSpace` with a block diagonal A, two states to a mode."""
        if len(self.frequency) > MOST_COUPLED:
            raise PointingError(
                f"A dense A for {len(self.frequency):,} modes is too large; the limit is {MOST_COUPLED:,}. "
                "Use the ModalModel as it is, or keep fewer modes."
            )
        A, B, C = joined([_all_modes(self)], len(self.output_labels), len(self.input_labels))
        names = {"inputs": undotted(self.input_labels), "outputs": undotted(self.output_labels)}
        return carry_units(ct.StateSpace(A, B, C, 0, 0, remove_useless_states=False, **names), self.unit)


def _output_shapes(shapes: ArrayLike, modes: int, unit: Any) -> tuple[np.ndarray, Any]:
    name = "output_shapes"
    array, unit = amplitudes(parted(shapes, name), name, unit, partial(mode_shapes, modes=modes, name=name))
    if roots := [one for one in as_units(unit, array.shape[1]) or () if one and not one.is_whole]:
        raise PointingError(f"The outputs cannot be in {roots[0]}. Give plain shapes, and the outputs' unit as unit=.")
    return array, unit


def damping_ratios(damping: ArrayLike, modes: int) -> np.ndarray:
    """One damping ratio for each mode."""
    ratios = numbers(ratio(damping, "damping"), "damping")
    if ratios.shape not in ((), (1,), (modes,)):
        raise PointingError(
            f"damping has shape {ratios.shape}, but frequency has {modes} modes. Give one, or one each."
        )
    return np.broadcast_to(ratios, modes).copy()


def mode_shapes(shapes: ArrayLike, modes: int, name: str) -> np.ndarray:
    """A matrix with a row for each mode."""
    array = numbers(shapes, name)
    if array.ndim < 2:
        array = array.reshape((1, -1) if modes == 1 else (-1, 1))
    if array.ndim > 2 or len(array) != modes or not array.size:
        raise PointingError(
            f"{name} has shape {np.shape(shapes)}, but frequency has {modes} modes. "
            "Give it a row for each mode, transposing it if need be."
        )
    return array


@as_motion.register
def _from_modes(model: ModalModel, noise: ArrayLike | None = None) -> SystemMotion:
    D = np.zeros((len(model.output_labels), len(model.input_labels)))
    motion = SystemMotion(modal_stacks(model), D, None, (model.input_labels, model.output_labels), noise)
    motion.unit = model.unit
    return motion


def modal_stacks(model: ModalModel) -> list[Part]:
    """The flexible modes, and then the rigid ones."""
    stack, rigid = _all_modes(model), model.frequency == 0
    return [stack.pick(chosen) for chosen in (~rigid, rigid) if chosen.any()]


def _all_modes(model: ModalModel) -> Part:
    """Each mode with the states (omega x, dx/dt), which are of one size."""
    omega, scale = model.frequency, np.where(model.frequency > 0, model.frequency, 1)
    A = np.array([[0 * omega, scale], [-omega, -2 * model.damping * omega]]).transpose(2, 0, 1)
    c = model.output_shapes / scale[:, None]
    return Part(A, np.stack([0 * model.input_shapes, model.input_shapes], 1), np.stack([c, 0 * c], 2))
