"""Loops by their blocks' responses. Each time includes building the loop and checking its stability."""

from functools import partial

import controlpointing as cp

from ..support.flying import CASES, modal_loop, stored_motion
from .measure import EXPOSURES, Figure, best_times, peak_bytes
from .models import eig_of_order


def _modes(count):
    loop = modal_loop(count, CASES["ten_thousand_modes"]["stretch"])
    return cp.pointing_metrics(loop.motion(torque=cp.lowpass_filter(300)), EXPOSURES)


def flying_loops():
    few, many = partial(_modes, 1000), partial(_modes, 10_000)
    small, large, eig = best_times(few, many, eig_of_order(2000))
    yield Figure("loop of 10,000 modes, 30 exposures: time over eig of order 2,000", large / eig, most=3)
    yield Figure("loop of 10,000 modes: time over 1,000 modes", large / small, most=10)
    yield Figure("loop of 10,000 modes: peak MB", (peak := peak_bytes(many)) / 1e6, most=1000)
    yield Figure("loop of 10,000 modes: memory over 1,000 modes", peak / peak_bytes(few), most=10)
    ours, eig = best_times(lambda: cp.pointing_metrics(stored_motion("three_axes"), EXPOSURES), eig_of_order(300))
    yield Figure("satellite at 10 Hz, 30 exposures: time over eig of order 300", ours / eig, most=5)
