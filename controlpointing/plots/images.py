"""Transfer functions and kernels."""

from collections.abc import Sequence
from typing import NamedTuple

import control as ct
import numpy as np

from .style import AxesLike, colour, dashes, finish, panels, with_unit


class Cut(NamedTuple):
    """The MTF at one exposure, along some named directions."""

    exposure: float
    curves: dict[str, np.ndarray]


def _in_cycles(label: str, unit: str | None) -> str:
    return with_unit(label, unit or "unit", "cycles/{}")


def plot_cuts(
    frequency: np.ndarray, cuts: list[Cut], label: str, unit: str | None, nyquist: float | None, ax: AxesLike
) -> ct.ControlPlot:
    """A colour for each exposure, after those of any curves that the axes already hold."""
    [one] = panels(1, ax)
    drawn = sum(line.get_linestyle() == "-" for line in one.lines)
    for k, cut in enumerate(cuts, drawn):
        for i, (name, curve) in enumerate(cut.curves.items()):
            entry = f"{cut.exposure:g} s" + f", {name}" * bool(name)
            one.plot(frequency, curve, linestyle=dashes(i), color=colour(k), label=entry)
    if nyquist:
        one.axvline(nyquist, color="0.3", linestyle=":", label="Nyquist")
    one.set(xlabel=_in_cycles("spatial frequency", unit), ylabel=label, xlim=(0, frequency[-1]), ylim=(0, 1.03))
    return finish([one], ax)


def plot_maps(
    maps: Sequence[np.ndarray], reach: float, exposure: np.ndarray, label: str, unit: str | None, ax: AxesLike
) -> ct.ControlPlot:
    """Square maps of the MTF out to `reach`, with y upwards as in every figure."""
    axes = panels(len(maps), ax, size=(4.6, 3.8))
    for one, values, T in zip(axes, maps, exposure, strict=True):
        f = np.linspace(-reach, reach, len(values))
        filled = one.contourf(f, f, np.minimum(values, 1), np.linspace(0, 1, 21), cmap="viridis")
        one.set(xlabel=_in_cycles("$f_x$", unit), ylabel=_in_cycles("$f_y$", unit), title=f"exposure {T:g} s")
        one.set(aspect="equal", ylim=(-reach, reach))
        one.figure.colorbar(filled, ax=one, label=label, ticks=np.linspace(0, 1, 6))
    return finish(axes, ax)


def plot_kernels(kernels: np.ndarray, titles: Sequence[str], ax: AxesLike) -> ct.ControlPlot:
    """Each kernel as an image, against pixels from its centre. Its rows are y, which points upwards."""
    axes = panels(len(kernels), ax, size=(4.6, 3.8))
    for one, kernel, title in zip(axes, kernels, titles, strict=True):
        bottom, left = -((np.array(kernel.shape) - 1) // 2) - 0.5
        image = one.imshow(
            kernel,
            cmap="magma",
            vmin=0,
            origin="lower",
            extent=(left, left + kernel.shape[1], bottom, bottom + len(kernel)),
        )
        one.set(xlabel="x [pixels]", ylabel="y [pixels]", title=title)
        one.grid(False)
        one.figure.colorbar(image, ax=one, label="part of the light")
    return finish(axes, ax)
