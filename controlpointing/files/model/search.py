"""Finding the one model that is meant among a file's variables."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...errors import PointingError, listed
from ..formats import class_of, entries_of, fields_of

READABLE_CLASSES = ("ss", "tf", "zpk", "uss", "genss", "idss")
_OTHER_CLASSES = {
    "an uncertain model. Save ss(sys.NominalValue), or samples from usample": "ufrd umat ultidyn",
    "a tunable or uncertain model. Save ss(sys)": "genfrd",
    "a frequency response, with no states. Fit a model to it, or save its spectrum": "frd idfrd",
    "an identified model, with a noise model of its own. Save ss(sys)": "idtf idpoly idproc idgrey",
    "a controller object. Save ss(sys)": "pid pidstd pid2 pidstd2",
    "a sparse model object. Save full(sys)": "sparss mechss",
    "a varying model. Save ss(sys) at one operating point": "lpvss ltvss",
}
_REFUSALS = {name: reason for reason, names in _OTHER_CLASSES.items() for name in names.split()}
_DEEPEST = 32


class Found(NamedTuple):
    path: str
    value: Any
    parent: Any


def find_model(variables: dict[str, Any], variable: str | None) -> Found:
    """The only model at or below `variable`."""
    models = list(_models(Found("", variables, None), _DEEPEST))
    paths = listed((model.path for model in models), most=20)
    if not models:
        raise PointingError(
            f"it holds no model, only {listed(variables) or 'a header'}. "
            "Save matrices named A, B, C and optionally D, or an ss, tf or zpk object."
        )
    if variable is not None:
        steps = _steps(str(variable))
        below = [model for model in models if _steps(model.path)[: len(steps)] == steps]
        models = [model for model in below if _steps(model.path) == steps] or below
        if not models:
            raise PointingError(f"it has no model named {variable!r}. Set variable to one of: {paths}.")
    if len(models) > 1:
        paths = listed((model.path for model in models), most=20)
        raise PointingError(f"it holds {len(models)} models. Set variable to one of: {paths}.")
    if (name := class_of(models[0].value)) in _REFUSALS:
        raise PointingError(f"{models[0].path} is of class {name}, {_REFUSALS[name]}.")
    return models[0]


def _steps(path: str) -> list[str]:
    return re.findall(r"[^.(){}\s]+", path)


def _models(here: Found, depth: int) -> Iterator[Found]:
    path, value, _ = here
    if name := class_of(value):
        if name in READABLE_CLASSES or name in _REFUSALS:
            yield here
        return
    fields = fields_of(value)
    if {"a", "b", "c"} <= {name.lower() for name, field in fields.items() if not (class_of(field) or fields_of(field))}:
        # Loose matrices have no name of their own, so they go by that of their state matrix.
        yield here._replace(path=path or ("A" if "A" in fields else "a"))
    members = {f"{path}.{name}".lstrip("."): field for name, field in fields.items()}
    members = members or {f"{path}({number})": entry for number, entry in enumerate(entries_of(value), 1)}
    for member_path, member in members.items() if depth else ():
        yield from _models(Found(member_path, member, value), depth - 1)
