"""The usual parts of a pointing loop, as state-space systems."""

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import covariance_root, numbers, positives
from ..errors import PointingError
from ..motions import damping_ratios, mode_shapes
from ..units import as_unit, carry_units, first_unit, frequencies, in_given_unit, ratio, seconds, unitless
from .blocks import state_space


def per_axis(**values: np.ndarray) -> list[np.ndarray]:
    """Numbers and sequences, brought to one length."""
    lengths = {name: value.size for name, value in values.items() if value.size != 1}
    if len(set(lengths.values())) > 1 or any(value.ndim > 1 or not value.size for value in values.values()):
        shapes = " and ".join(f"{name} has shape {value.shape}" for name, value in values.items() if value.ndim)
        raise PointingError(f"{shapes}. Give each as one number, or as a flat sequence with one for each axis.")
    return [np.full(max(lengths.values(), default=1), value) for value in values.values()]


def lag(bandwidth: np.ndarray) -> ct.StateSpace:
    """b / (s + b) on each axis."""
    rate = np.diag(np.atleast_1d(bandwidth))
    return state_space(-rate, rate, np.eye(len(rate)), 0 * rate)


def resonator(frequency: np.ndarray, damping: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A and B of a second-order lag on each axis. The states are all the outputs, then their rates over `frequency`."""
    omega, axes = np.diag(frequency), len(frequency)
    A = np.zeros((2 * axes, 2 * axes))
    A[:axes, axes:], A[axes:, :axes], A[axes:, axes:] = omega, -omega, -2 * damping * omega
    return A, np.vstack([0 * omega, omega])


def pd_controller(kp: ArrayLike, kd: ArrayLike, tk: ArrayLike) -> ct.StateSpace:
    """A proportional-derivative controller, kp + kd s / (tk s + 1).

    Parameters
    ----------
    kp, kd : float or sequence of float
        The gains. Numbers give a SISO block, and sequences one axis each. They cannot be quantities, since the
        plant does not say what units it works in.
    tk : float or sequence of float
        The time constant of the derivative's filter, in seconds. It must be positive: an ideal PD is improper.
    """
    gains = {name: numbers(unitless(gain, name), name) for name, gain in (("kp", kp), ("kd", kd))}
    kp, kd, tk = per_axis(**gains, tk=numbers(seconds(tk, "tk"), "tk"))
    if (tk <= 0).any():
        raise PointingError("tk must be positive, since an ideal PD is improper. Try a tenth of kd / kp, or less.")
    return state_space(np.diag(-1 / tk), np.diag(1 / tk), np.diag(-kd / tk), np.diag(kp + kd / tk))


def reaction_wheels(frequency: ArrayLike, damping: ArrayLike = 0.7) -> ct.StateSpace:
    """Wheels whose torque follows its command as w**2 / (s**2 + 2 damping w s + w**2).

    Parameters
    ----------
    frequency : float or sequence of float
        The natural frequency w in rad/s. Numbers give a SISO block, and sequences one axis each.
    damping : float or sequence of float
        The damping ratio.
    """
    damping = positives(ratio(damping, "damping"), "damping")
    A, B = resonator(*per_axis(frequency=frequencies(frequency, "frequency"), damping=damping))
    return state_space(A, B, np.eye(*B.T.shape), 0 * B[: B.shape[1]])


def star_tracker(bandwidth: ArrayLike) -> ct.StateSpace:
    """An attitude sensor with a first-order lag, b / (s + b).

    Parameters
    ----------
    bandwidth : float or sequence of float
        In rad/s. A number gives a SISO block, and a sequence one axis each.
    """
    return lag(frequencies(bandwidth, "bandwidth"))


def flexible_body(
    inertia: ArrayLike, frequency: ArrayLike, damping: ArrayLike, participation: ArrayLike
) -> ct.StateSpace:
    """A hub with flexible appendages, from torque to attitude.

    The equations are J theta'' + L' eta'' = torque and eta'' + 2 zeta w eta' + w**2 eta + L theta'' = 0.

    Parameters
    ----------
    inertia : float or array_like
        J, of the whole body: a number for one axis, a diagonal or a matrix. A quantity makes a plant from N m to rad.
    frequency : float or array_like, shape (modes,)
        The frequencies w of the appendages with the hub held still, in rad/s.
    damping : float or array_like, shape (modes,)
        The damping ratios zeta.
    participation : array_like, shape (modes, axes)
        L, in the root of the inertia's unit.

    Examples
    --------
    >>> body = cp.flexible_body([900, 800], [5.6, 19], 0.005, [[12, 0], [0, 4]])
    >>> body.nstates, body.ninputs, body.noutputs
    (8, 2, 2)
    """
    omega = np.atleast_1d(frequencies(frequency, "frequency"))
    zeta = positives(damping_ratios(damping, len(omega)), "damping", zero=True)
    in_si = first_unit(inertia, "inertia") is not None
    inertia, participation = _in_si(inertia, participation)
    L, modes = mode_shapes(participation, len(omega), "participation"), len(omega)
    inverse, axes = np.linalg.inv(_hub_inertia(inertia, L)), L.shape[1]
    # The states are theta, its rate, w eta and the rate of eta. The appendages push on the hub with `reaction`.
    reaction = np.hstack([np.diag(omega), np.diag(2 * zeta * omega)])
    B = np.vstack([0 * inverse, inverse, 0 * L, -L @ inverse])
    A = np.hstack([np.eye(len(B), 2 * axes, axes), B @ L.T @ reaction])
    A[2 * axes : -modes, -modes:] = np.diag(omega)
    A[-modes:, 2 * axes :] -= reaction
    body = state_space(A, B, np.eye(axes, len(A)), 0 * inverse)
    return carry_units(body, "rad", "N m") if in_si else body


def _in_si(inertia: ArrayLike, participation: ArrayLike) -> tuple[ArrayLike, ArrayLike]:
    """Quantities in kg m**2 and its root. Where only one has a unit, that must leave no doubt of the other's."""
    own, root = first_unit(inertia, "inertia"), first_unit(participation, "participation")
    if own is None and root is None:
        return inertia, participation
    # An inertia may be written as a torque per angular acceleration.
    si = as_unit("kg m^2/rad" if own and own.dimension.get("rad") else "kg m^2")
    inertia = in_given_unit(inertia, "inertia", si)
    if own is None or (root is None and not own.is_si):
        raise PointingError("Only one of inertia and participation has a unit. Give both one, or neither.")
    return inertia, in_given_unit(participation, "participation", as_unit("kg^0.5 m"))


def _hub_inertia(inertia: ArrayLike, L: np.ndarray) -> np.ndarray:
    J = numbers(inertia, "inertia")
    J = np.diag(J.reshape(-1)) if J.ndim < 2 else J
    if J.shape != (L.shape[1],) * 2:
        raise PointingError(
            f"inertia has shape {np.shape(inertia)}, but participation has {L.shape[1]} axes. "
            "Give participation a row for each mode and a column for each axis of the inertia."
        )
    covariance_root(J, "inertia")
    if np.linalg.eigvalsh(J - L.T @ L).min() <= 0:
        raise PointingError(
            "The modes take more inertia than the body has: J - L'L must be positive definite. "
            "Give the inertia of the whole body, appendages included, or reduce the participation."
        )
    return J - L.T @ L
