"""Telling when the eigendecomposition of a part cannot be trusted, and what its poles truly are."""

from typing import NamedTuple

import numpy as np

from ..estimate import EPS
from ..statespace import Part, block_triangular, decay, magnitude
from .eigen import diagonalise, inverse
from .newton import corrected_modes
from .scales import is_wide, separate_scales

#: The error of a pole, over its size, up to which Newton's step mends it. A large part is dearer to separate.
_TRUSTED, _TRUSTED_IF_LARGE, _LARGE = 1e-8, 1e-6, 100
#: A stable pole that decays within this factor of a block's typical rate was put there, and is no rounded integrator.
_DELIBERATE = 1e6
#: Any other pole is firm if rounding changes the determinant by less than the first figure, and that change times the
#: factor by which the pole is slower stays below the second.
_FIRM, _APART = 0.05, 1e4
#: A pole that moves by this part of its distance from instability is looked at, and warned about if the response
#: there changes by its own size.
_MOVING = 0.5


class Separated(NamedTuple):
    """A part with its stiff blocks split by time scale, and the true poles of those blocks."""

    part: Part
    poles: np.ndarray
    #: Whether the poles are to be taken as they are, and not as integrators or undamped modes that rounding has moved.
    firm: bool
    #: The poles at which the response hangs on the last bits of A.
    shaky: np.ndarray


def untrusted(poles: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Which parts of a stack have poles that may be far off."""
    allowed = _TRUSTED_IF_LARGE if poles.shape[-1] > _LARGE else _TRUSTED
    return np.asarray(~(errors <= allowed * abs(poles)).all(-1))


def _unforced(A: np.ndarray) -> Part:
    return Part(A, np.zeros((len(A), 1)), np.zeros((1, len(A))))


def _is_stiff(A: np.ndarray, discrete: bool) -> bool:
    eigen = diagonalise(_unforced(A).pick(None))
    return bool(is_wide(eigen.poles)[0] and untrusted(eigen.poles, corrected_modes(eigen, discrete)[1])[0])


def block_poles(A: np.ndarray) -> np.ndarray:
    """The poles, block by block, so that none suffers from the scale of another."""
    ordered, blocks = block_triangular(_unforced(A))
    return np.concatenate([np.linalg.eigvals(ordered.A[block, block]) for block in blocks]).astype(complex)


def _drifts(poles: np.ndarray, others: np.ndarray, discrete: bool) -> np.ndarray:
    """How far each pole's distance from instability differs in a copy, over that distance."""
    margins, drifts = decay(poles, discrete), np.empty(len(poles))
    order = np.argsort(margins)
    drifts[order] = abs(np.sort(decay(others, discrete)) / margins[order] - 1)
    return drifts


def _is_firm(A: np.ndarray, poles: np.ndarray, others: np.ndarray, discrete: bool) -> bool:
    typical = np.median(abs(poles))
    if _DELIBERATE * decay(poles, discrete).min() > typical:
        return True
    change = np.linalg.norm(EPS / 2 * magnitude(A, discrete) * inverse(A).T)
    off_origin = change < _FIRM and change * typical < _APART * abs(poles).min()
    return bool(off_origin and (_drifts(poles, others, discrete) < 0.7).all())


def _is_shaky(part: Part, copy: Part, pole: complex) -> bool:
    s = abs(pole.real) + 1j * pole.imag
    H, other = (C @ inverse(s * np.eye(len(A)) - A) @ B for A, B, C in (part, copy))
    return bool((np.linalg.norm(other - H, axis=1) > np.linalg.norm(H, axis=1)).any())


def separated(part: Part, discrete: bool) -> Separated | None:
    """None if no block of the part is stiff. A copy that differs by rounding shows what the data leave open."""
    ordered, blocks = block_triangular(part)
    if not (stiff := [b for b in blocks if b.stop - b.start > 1 and _is_stiff(ordered.A[b, b], discrete)]):
        return None
    rounding = EPS * magnitude(ordered.A, discrete) * np.random.default_rng(0).choice([-1, 1], ordered.A.shape)
    result, copy = (separate_scales(one, stiff) for one in (ordered, ordered._replace(A=ordered.A + rounding)))
    pairs = [(block_poles(result.A[block, block]), block_poles(copy.A[block, block])) for block in stiff]
    firm = all(_is_firm(ordered.A[b, b], *pair, discrete) for b, pair in zip(stiff, pairs, strict=True))
    moving = np.concatenate([poles[_drifts(poles, others, discrete) > _MOVING] for poles, others in pairs])
    shaky = np.array([pole for pole in moving if _is_shaky(result, copy, pole)], complex)
    return Separated(result, np.concatenate([poles for poles, _ in pairs]), firm, shaky)


def true_poles(part: Part, discrete: bool) -> np.ndarray:
    """The poles of any part, stiff or not."""
    with np.errstate(all="ignore"):
        return block_poles((stiff.part if (stiff := separated(part, discrete)) else part).A)
