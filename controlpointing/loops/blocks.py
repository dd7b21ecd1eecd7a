"""Blocks of a loop: checking them, repeating them on every axis, and joining them."""

from collections.abc import Sequence

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import default_labels, numbers
from ..errors import PointingError
from ..motions import ModalModel, Motion
from ..motions.models import Model, as_model


def state_space(
    A: ArrayLike, B: ArrayLike, C: ArrayLike, D: ArrayLike, dt: float | None = None, **names: Sequence[str]
) -> ct.StateSpace:
    """A system that keeps all its states and its timebase, whatever python-control's global settings are."""
    return ct.StateSpace(A, B, C, D, dt or 0, remove_useless_states=False, **{k: list(v) for k, v in names.items()})


def gain(D: np.ndarray) -> Model:
    """A block with no states."""
    p, m = D.shape
    names = default_labels(m, "u"), default_labels(p, "y")
    return Model(np.zeros((0, 0)), np.zeros((0, m)), np.zeros((p, 0)), D, None, *names)


def _refuse_lookalikes(block: object, name: str) -> None:
    if isinstance(block, Motion):
        raise PointingError(
            f"The {name} cannot be a {type(block).__name__}. Pass a system or a gain; a spectrum or tones go through "
            "the loop as in spectrum.through(loop.path('torque'))."
        )
    pair = isinstance(block, tuple) and len(block) == 2 and all(isinstance(row, list) and len(row) > 1 for row in block)
    if pair and isinstance(block, tuple) and block[1][0] == 1 and block[0][-1] == block[1][-1] != 0:
        raise PointingError(
            f"The {name} looks like the (num, den) of control.pade. Pass control.tf(num, den), or a gain as an array."
        )


def as_block(block: object, name: str, flat_is_row: bool = False) -> Model:
    """A system, a modal model or a gain as arrays of our own. A flat sequence of gains is a diagonal."""
    _refuse_lookalikes(block, name)
    if isinstance(block, ModalModel):
        block = block.to_statespace()
    if isinstance(block, ct.InputOutputSystem) or not (np.isscalar(block) or hasattr(block, "__len__")):
        model = as_model(block, f"the {name}")
        return Model(model.A.copy(), model.B.copy(), model.C.copy(), model.D.copy(), *model[4:])
    D = numbers(block, f"The {name}")
    if D.ndim > 2 or not D.size:
        raise PointingError(f"The {name} has shape {D.shape}. Give a system, a number, one for each axis, or a matrix.")
    return gain(np.diag(D) if D.ndim == 1 and not flat_is_row else np.atleast_2d(D))


def repeated(block: Model, axes: int) -> Model:
    """A block with one output, once on every axis; any other block as it is."""
    if len(block.D) > 1 or axes == 1:
        return block
    eye = np.eye(axes)[:, None, :, None]
    A, B, C, D = ((eye * M[:, None, :]).reshape(axes * M.shape[0], axes * M.shape[1]) for M in block[:4])
    return Model(A, B, C, D, block.dt, *gain(D)[5:])


def series(first: Model, second: Model) -> Model:
    """`first`, then `second`."""
    n = len(first.A)
    A = np.zeros((n + len(second.A),) * 2)
    A[:n, :n], A[n:, :n], A[n:, n:] = first.A, second.B @ first.C, second.A
    B, C = np.vstack([first.B, second.B @ first.D]), np.hstack([second.D @ first.C, second.C])
    return Model(A, B, C, second.D @ first.D, first.dt or second.dt, first.inputs, second.outputs)


def check_fit(source: str, outputs: int, sink: str, inputs: int) -> None:
    """Refuse two blocks in series whose sizes differ."""
    if outputs != inputs:
        raise PointingError(
            f"The {source} has {outputs} output(s), but the {sink} has {inputs} input(s). Make the two sizes equal."
        )


def common_period(blocks: dict[str, Model]) -> float | None:
    """The sample period that the blocks share, or None in continuous time. A plain gain goes with either."""
    periods = {name: block.dt for name, block in blocks.items() if block.A.size or block.dt}
    first, dt = next(iter(periods.items()), ("", None))
    for name, other in periods.items():
        if bool(dt) != bool(other):
            continuous, discrete = (name, first) if dt else (first, name)
            raise PointingError(
                f"The {continuous} is continuous but the {discrete} is discrete. Either sample the plant and the other "
                "continuous blocks (control.sample_system) and pass noise=W/dt, or use a continuous equivalent of each "
                "discrete block."
            )
        if dt and other and abs(dt - other) > 1e-9 * dt:
            raise PointingError(
                f"The {first} has dt={dt:g} but the {name} has dt={other:g}. Sample both at one period."
            )
    return dt
