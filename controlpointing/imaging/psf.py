"""The point spread function of a motion."""

from numbers import Integral
from typing import Any

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from ..checks import positive, result_size
from ..errors import PointingError, caution, keeps_cautions
from ..plots import AxesLike, plot_kernels
from ..units import in_given_unit
from .parts import as_measurement, blurs_of, image_unit

_MOST_LOST = 1e-3


class Kernel(np.ndarray):
    """The result of `motion_psf`: an array that can plot itself. Arithmetic on it gives plain arrays."""

    #: In seconds. A part of the array, or a copy, no longer knows it.
    exposure: np.ndarray | None = None

    def __array_wrap__(self, array: np.ndarray, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]

    def plot(self, *, ax: AxesLike = None) -> ct.ControlPlot:
        """Draw the kernel against pixels from its centre, in a panel for each exposure."""
        kernels = np.asarray(self).reshape(-1, *self.shape[-2:])
        titles = (
            [""] * len(kernels) if self.exposure is None else [f"exposure {T:g} s" for T in np.ravel(self.exposure)]
        )
        return plot_kernels(kernels, titles, ax)


@keeps_cautions
def motion_psf(
    metrics: object, pixel: float, size: int, *, part: str = "blur", mean_smear: ArrayLike | None = None
) -> Kernel:
    """Compute the kernel that blurs an image as the motion does.

    Each entry is the part of a point's light that falls in that pixel, so a blur far smaller than a pixel leaves a
    single 1. A wide kernel has the variance of the blur plus that of a pixel, a twelfth of its square.

    Parameters
    ----------
    metrics : PointingMetrics or Budget
        The first output runs along a row (x), and the second down a column (y).
    pixel : float
        The pitch, in the motion's unit; or a quantity, if the motion has a unit.
    size : int
        The number of rows and of columns. The centre is at ``(size - 1) // 2``, where
        ``scipy.signal.fftconvolve(image, kernel, mode="same")`` expects it.
    part, mean_smear
        As for `motion_otf`.

    Returns
    -------
    ndarray
        ``(size, size)``, with a leading axis for a sequence of exposures. It sums to one, and has a method `plot`.

    Warns
    -----
    PointingWarning
        If over 0.1 % of the light falls outside the kernel.

    Examples
    --------
    >>> still = cp.pointing_metrics(cp.examples.first_order(b=1e-9), 1)
    >>> print(cp.motion_psf(still, 1, 3, mean_smear=[2]).round(6))
    [[0.   0.   0.  ]
     [0.25 0.5  0.25]
     [0.   0.   0.  ]]
    """
    result = as_measurement(metrics)
    pixel = positive(in_given_unit(pixel, "pixel", image_unit(result)), "pixel")
    if not isinstance(size, Integral) or isinstance(size, bool) or size < 1:
        raise PointingError(f"size cannot be {size!r}. Give a whole number of pixels, best an odd one.")
    result_size(int(size) ** 2 * len(result.asked), "The pixels and exposures")
    blurs = blurs_of(result, part, mean_smear)
    light = np.array([blur.light(pixel, size // 2)[-size:, -size:] for blur in blurs])
    kept, enough = light.sum((1, 2), keepdims=True), 2 * int(5 * max(blur.extent for blur in blurs) / pixel) + 3
    remedy = f"Raise size to about {max(enough, 2 * size + 1)}, or check the unit of pixel."
    if not kept.all():
        raise PointingError(f"None of the light falls inside a kernel of size {size}. {remedy}")
    if kept.min() < 1 - _MOST_LOST:
        caution(f"A size of {size} cuts off {1 - kept.min():.2%} of the kernel, and the rest is scaled up. {remedy}")
    kernel = (light / kept)[0 if result.scalar else ...].view(Kernel)
    kernel.exposure = result.shaped(result.exposure)
    return kernel
