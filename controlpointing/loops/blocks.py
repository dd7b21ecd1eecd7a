"""Blocks of a loop: checking them, repeating them on every axis, and joining them."""

from collections.abc import Sequence

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..engine import ModelResponse, Response, uncoupled_parts
from ..errors import PointingError
from ..motions import ANY_PERIOD, ANY_TIMEBASE, ModalModel, Model, Motion, as_gain, as_model, gain_model, is_gain


def state_space(
    A: ArrayLike, B: ArrayLike, C: ArrayLike, D: ArrayLike, dt: float | None = None, **names: Sequence[str]
) -> ct.StateSpace:
    """A system that keeps all its states and its timebase, whatever python-control's global settings are."""
    return ct.StateSpace(A, B, C, D, dt or 0, remove_useless_states=False, **{k: list(v) for k, v in names.items()})


def refuse_lookalikes(block: object, name: str) -> None:
    if isinstance(block, Motion):
        raise PointingError(
            f"The {name} cannot be a {type(block).__name__}. Pass a system or a gain; a spectrum or tones go through "
            "the loop as in loop.motion(torque=spectrum)."
        )
    pair = isinstance(block, tuple) and len(block) == 2 and all(isinstance(row, list) and len(row) > 1 for row in block)
    if pair and isinstance(block, tuple) and block[1][0] == 1 and block[0][-1] == block[1][-1] != 0:
        raise PointingError(
            f"The {name} looks like the (num, den) of control.pade. Pass control.tf(num, den), or a gain as an array."
        )


def as_block(block: object, name: str, flat_is_row: bool = False) -> Model:
    """A system, a modal model or a gain as arrays of our own. A flat sequence of gains is a diagonal."""
    refuse_lookalikes(block, name)
    if is_gain(block):
        return as_gain(block, name, flat_is_row)
    sys = block.to_statespace() if isinstance(block, ModalModel) else block
    model = as_model(sys, f"the {name}", open_timebase=True)
    return Model(model.A.copy(), model.B.copy(), model.C.copy(), model.D.copy(), *model[4:])


def repeated(block: Model, axes: int) -> Model:
    """A block with one output, once on every axis; any other block as it is."""
    if len(block.D) > 1 or axes == 1:
        return block
    eye = np.eye(axes)[:, None, :, None]
    A, B, C, D = ((eye * M[:, None, :]).reshape(axes * M.shape[0], axes * M.shape[1]) for M in block[:4])
    return Model(A, B, C, D, block.dt, *gain_model(D)[5:])


def series(first: Model, second: Model) -> Model:
    """`first`, then `second`."""
    n = len(first.A)
    A = np.zeros((n + len(second.A),) * 2)
    A[:n, :n], A[n:, :n], A[n:, n:] = first.A, second.B @ first.C, second.A
    B, C = np.vstack([first.B, second.B @ first.D]), np.hstack([second.D @ first.C, second.C])
    return Model(A, B, C, second.D @ first.D, first.dt or second.dt, first.inputs, second.outputs)


def check_fit(source: str, outputs: int, sink: str, inputs: int, remedy: str = "") -> None:
    """Refuse two blocks in series whose sizes differ."""
    if outputs != inputs:
        raise PointingError(
            f"The {source} has {outputs} output(s), but the {sink} has {inputs} input(s). "
            f"Make the two sizes equal{remedy}."
        )


def common_period(blocks: dict[str, Model]) -> float | None:
    """The sample period that the blocks share, or None in continuous time.

    A plain gain, or a block with dt=None, goes with either; one with dt=True goes with any period. So it is this
    period, and not a block's own `dt`, at which that block runs.
    """
    periods = {name: b.dt for name, b in blocks.items() if (b.A.size or b.dt) and b.dt != ANY_TIMEBASE}
    known = next((dt for dt in periods.values() if dt and dt != ANY_PERIOD), None)
    for name in [name for name, dt in periods.items() if dt == ANY_PERIOD]:
        if known is None:
            raise PointingError(
                f"The sample period of the {name} is unknown (dt=True), and no other block gives one. "
                "Give it in seconds, as in control.ss(A, B, C, D, dt=0.01)."
            )
        periods[name] = known
    first, dt = next(iter(periods.items()), ("", None))
    for name, other in periods.items():
        if bool(dt) != bool(other):
            continuous, discrete = (name, first) if dt else (first, name)
            raise PointingError(
                f"The {continuous} is continuous but the {discrete} is discrete. Only the controller, and noise that "
                "enters beside it, may be discrete among continuous blocks: put a discrete filter in series with the "
                "controller, or use a continuous equivalent. Or sample every block (control.sample_system) and pass "
                "noise=W/dt."
            )
        if dt and other and abs(dt - other) > 1e-9 * dt:
            raise PointingError(
                f"The {first} has dt={dt:g} but the {name} has dt={other:g}. Sample both at one period, "
                "or give the faster one as its continuous equivalent."
            )
    return dt


def picked(block: Model, rows: np.ndarray, columns: np.ndarray) -> Model:
    """A block from some of its inputs to some of its outputs."""
    A, B, C, D, dt, *_ = block
    return Model(A, B[:, columns], C[rows], D[rows][:, columns], dt, [], [])


def scaled_rows(matrix: np.ndarray, block: Model) -> Model:
    """A block, then a matrix of gains."""
    return block._replace(C=matrix @ block.C, D=matrix @ block.D)


def side_by_side(blocks: Sequence[Model], dt: float | None) -> Model:
    """Blocks with inputs and outputs of their own, as one."""
    if len(blocks) == 1:
        return blocks[0]
    joined = ct.append(*(state_space(*block[:4], dt) for block in blocks))
    return Model(joined.A, joined.B, joined.C, joined.D, dt, [], [])


def response_of(block: Model, dt: float | None) -> Response:
    """A block's frequency response when it runs at the period `dt`, whether it is stable or not."""
    A, B, C, D, *_ = block
    return ModelResponse(uncoupled_parts(A, B, C, small=0), D, dt) if A.size else Response(D)
