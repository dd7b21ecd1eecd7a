"""The stored loops with clocks, delays and many modes, whose values were computed in hundreds of bits."""

import json
from pathlib import Path

import control as ct
import numpy as np

import controlpointing as cp

CASES = json.loads((Path(__file__).parent / "flying_loops.json").read_text())


def modal_loop(count, stretch=1):
    """Three rigid modes and `count` flexible ones, with sensors at the torques and the image elsewhere."""
    k = np.arange(1, count + 1)[:, None]
    at_torques = np.r_[np.eye(3) / 30, np.sin(k**2 * [0.7, 1.3, 2.9]) / 100 / k**0.25]
    at_image = np.r_[np.eye(3, 2) / 30, np.cos(k**2 * [0.4, 1.7]) / 50]
    plant = cp.ModalModel(np.append([0] * 3, 5 * stretch * k**0.75), 0.005, at_torques, np.c_[at_torques, at_image])
    return cp.PointingLoop(plant, cp.pd_controller(400, 600, 0.02), measured=[0, 1, 2], image=[3, 4])


def stored_motion(name):
    case = CASES[name]
    if "modes" in case:
        return modal_loop(case["modes"], case["stretch"]).motion(torque=cp.lowpass_filter(300))
    blocks = {key: ct.ss(*case[key]) for key in ("plant", "actuator", "sensor") if key in case}
    controller = ct.ss(*case["controller"], case["dt"])
    loop = cp.PointingLoop(controller=controller, optics=case.get("optics"), delay=case.get("delay", 0), **blocks)
    kinds = {dict: lambda given: cp.Tones(**given), list: lambda given: ct.ss(*given)}
    return loop.motion(**{at: kinds.get(type(given), float)(given) for at, given in case["sources"].items()})
