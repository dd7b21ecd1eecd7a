"""The outputs of a loop's motion: the image, the command, and the plant's own."""

from typing import Any, NamedTuple

import numpy as np

from ..errors import PointingError, listed
from ..motions import Model, gain_model
from ..units import Unit, Units
from .blocks import series, side_by_side
from .layout import Layout, plant_positions


class View(NamedTuple):
    """A block from all the plant's outputs and then the command, to the outputs wanted; and their units."""

    block: Model
    units: Units


def as_view(layout: Layout, to: Any) -> View:
    names, commands = layout.plant.outline.outputs, layout.command_labels
    eye, blocks, labels, units = np.eye(len(names) + len(commands)), list[Model](), list[str](), list[Unit | None]()
    for item in (items := [to] if isinstance(to, str) or not np.iterable(to) else list(to)):
        if item == "image":
            blocks.append(series(gain_model(eye[layout.image]), layout.optics))
            labels += layout.optics.outputs
            units += layout.image_units or [None] * len(layout.optics.D)
            continue
        rows = _rows(item, names, commands)
        blocks.append(gain_model(eye[rows]))
        # The optics may keep a plant output's name for a multiple of it.
        taken = layout.optics.outputs if "image" in items else []
        labels += ["plant_" * (name in taken) + name for name in np.array(names + commands, object)[rows]]
        units += [layout.output_units[i] if i < len(names) else None for i in rows]
    if not labels or len(set(labels)) < len(labels):
        raise PointingError("to= must name at least one output, and each only once. Try to=['image', 'command'].")
    whole = (
        series(gain_model(np.vstack([eye] * len(blocks))), side_by_side(blocks, layout.dt)) if blocks[1:] else blocks[0]
    )
    return View(whole._replace(outputs=labels), tuple(units) if any(units) else None)


def _rows(item: Any, names: list[str], commands: list[str]) -> list[int]:
    if item == "command":
        return list(range(len(names), len(names + commands)))
    try:
        return plant_positions(item, names + commands, "output")
    except PointingError:
        raise PointingError(f"to= cannot be {item!r}. Choose from image, command, {listed(names, 60)}.") from None
