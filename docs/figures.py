"""Draw the manual's figures: ``python -m docs.figures``."""

import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import controlpointing as cp
from tests.support.exact import entry_error, exact_metrics


def satellite():
    motion = cp.examples.satellite_loop().driven_by(output=cp.examples.broadband_disturbance())
    return cp.pointing_metrics(motion, np.logspace(-4, 1, 100)).plot().figure


def accuracy():
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
    models = {"Satellite under torque noise": cp.examples.satellite_loop().path("torque")}
    models["Resonance at 1 rad/s, damping 0.01"] = cp.ModalModel(1, 0.01, 1, 1).to_statespace()
    T = np.logspace(-5, 3, 17)
    for ax, (title, sys) in zip(axes, models.items(), strict=True):
        exact = exact_metrics(sys, T)["jitter"]
        for method, label in (("expm", "the paper's algorithm"), ("modal", "default")):
            with warnings.catch_warnings(action="ignore", category=cp.PointingWarning):
                found = cp.pointing_metrics(sys, T, method=method)
            ax.loglog(T, np.maximum(entry_error(found.jitter, exact), 1e-16), "o-", markersize=4, label=label)
        ax.loglog(T, found.relative_error, ":", color="C1", label="its relative_error")
        ax.axhline(1e-8, color="0.4", linewidth=1, linestyle="--", label="eight digits")
        ax.set(title=title, xlabel="exposure [s]")
        ax.grid(alpha=0.3)
    axes[0].set_ylabel("relative error of jitter")
    axes[1].legend()
    return figure


def exact_mtf():
    figure, ax = plt.subplots(figsize=(6.4, 3.8), layout="constrained")
    f = np.linspace(0, 1.5, 200)
    for T, colour in ((0.3, "C0"), (3, "C1"), (30, "C2")):
        metrics = cp.pointing_metrics(cp.examples.first_order(-1, 2**0.5), T)
        for part, dash in (("exact", "-"), ("blur", "--")):
            ax.semilogy(f, cp.motion_otf(metrics, f, 0, part=part).mtf, dash, color=colour, label=f"|a|T = {T}, {part}")
    ax.set(xlabel="spatial frequency [cycles per standard deviation]", ylabel="MTF", xlim=(0, 1.5), ylim=(1e-3, 1.1))
    ax.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False, fontsize="small")
    return figure


if __name__ == "__main__":
    for draw in (satellite, accuracy, exact_mtf):
        draw().savefig(Path(__file__).parent / "images" / f"{draw.__name__}.png", dpi=90)
