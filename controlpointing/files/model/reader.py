"""Linear models from .mat and .npz files."""

import control

from ...errors import PointingError
from ..formats import class_of, fields_of, load_variables
from ..guard import FilePath, opened, parsing
from .fields import Fields, check_no_delay_or_offset, sample_time, signal_names, time_unit
from .fractions import factored_matrices, polynomials
from .matrices import state_space_matrices
from .search import Found, find_model


def read_model(path: FilePath, variable: str | None = None) -> control.StateSpace | control.TransferFunction:
    """Read a linear model from a MAT-file (versions 4 to 7.3) or a ``.npz`` file.

    The model is a MATLAB ``ss``, ``tf`` or ``zpk`` object, or matrices ``A``, ``B``, ``C`` and optionally ``D``, in
    either letter case, loose or in a struct. A sample time (``Ts`` or ``dt``), a descriptor matrix ``E``, a
    ``TimeUnit`` and signal names (``InputName`` or ``inputs``, ``OutputName`` or ``outputs``) are honoured.

    Parameters
    ----------
    path : str or path-like
        The file. Nothing in it is unpickled.
    variable : str, optional
        Which model to read, if there are several: ``"plant"``, ``"design.loop"``, or ``"cases(2)"`` for the second
        entry of a cell or struct array. Loose matrices go by the name ``"A"``.

    Returns
    -------
    control.StateSpace or control.TransferFunction
        The model, with every state kept and time in seconds. Only a ``tf`` object gives a transfer function.

    Raises
    ------
    PointingError
        If the file is unreadable or oversized, holds no model or several, or the model has a delay, offsets,
        uncertainty, a singular ``E`` or an unspecified sample time.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import numpy as np
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "mirror.npz")
    ...     np.savez(path, A=[[0.9]], B=[[1]], C=[[2]], dt=0.01, outputs=["tip"])
    ...     sys = read_model(path)
    >>> sys.dt, sys.output_labels
    (0.01, ['tip'])
    """
    with opened(path) as file:
        variables = load_variables(file)
        with parsing("a model in a known layout"):
            return _system(find_model(variables, variable))


def _system(model: Found) -> control.StateSpace | control.TransferFunction:
    kind = class_of(model.value)
    fields = _object_fields(model) if kind else fields_of(model.value)
    check_no_delay_or_offset(fields)
    unit = time_unit(fields)
    dt = sample_time(fields, fields_of(model.parent)) * unit
    # A discrete model counts samples, so only its period depends on the unit of time.
    unit = 1.0 if dt else unit
    if kind == "tf":
        numerators, denominators = polynomials(fields, unit)
        return control.tf(numerators, denominators, dt, **_labels(fields, len(numerators), len(numerators[0])))
    A, B, C, D = factored_matrices(fields) if kind == "zpk" else state_space_matrices(fields)
    if unit != 1:
        A, B = A / unit, B / unit
    return control.ss(A, B, C, D, dt, remove_useless_states=False, **_labels(fields, *D.shape))


def _object_fields(model: Found) -> Fields:
    """An object's properties together with those of its inner object: Data_, or lti in old releases."""
    fields = fields_of(model.value)
    inner = [fields[name] for name in ("Data_", "lti") if name in fields]
    if not fields or not all(map(fields_of, inner)):
        raise PointingError(f"{model.path} is an array of models. Save one of them, such as {model.path}(:, :, 1).")
    return {name: value for part in (fields, *map(fields_of, inner)) for name, value in part.items()}


def _labels(fields: Fields, outputs: int, inputs: int) -> dict[str, list[str]]:
    if not (inputs and outputs):
        raise PointingError(f"the model has {inputs} inputs and {outputs} outputs. Save one with at least one of each.")
    return {"inputs": signal_names(fields, "input", inputs), "outputs": signal_names(fields, "output", outputs)}
