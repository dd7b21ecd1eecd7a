"""Linear models from the files of MATLAB, Octave and NumPy."""

import control

from ...errors import PointingError
from ...units import carry_units, time_span
from ..formats import class_of, fields_of, load_variables, unpacked
from ..guard import FilePath, opened, parsing
from ..headers import named_unit
from .fields import Fields, check_no_delay_or_offset, matching, sample_times, signal_names, texts, time_unit
from .fractions import factored_matrices, polynomials
from .matrices import state_space_matrices
from .objects import nominal_matrices, object_fields
from .search import Found, find_model
from .timebase import loose_period

_MATRICES = {"zpk": factored_matrices, "uss": nominal_matrices, "genss": nominal_matrices}


def read_model(
    path: FilePath, variable: str | None = None, *, dt: float | None = None
) -> control.StateSpace | control.TransferFunction:
    """Read a linear model from a MAT-file (versions 4 to 7.3), Octave's text format or a ``.npz`` file.

    The model is an ``ss``, ``tf`` or ``zpk`` object; the nominal model of a ``uss``; the measured part of an ``idss``;
    or matrices ``A``, ``B``, ``C`` and optionally ``D``, in either letter case, loose or in a struct. A sample time
    (``Ts`` or ``dt``), a descriptor matrix ``E``, a ``TimeUnit`` and signal names (``InputName`` or ``inputs``,
    ``OutputName`` or ``outputs``) are honoured.

    Parameters
    ----------
    path : str or path-like
        The file. Nothing in it is unpickled.
    variable : str, optional
        Which model to read, if there are several: ``"plant"``, ``"design.loop"``, or ``"cases(2)"`` for the second
        entry of a cell or struct array. Loose matrices go by the name ``"A"``.
    dt : float, optional
        The sample period in seconds, or 0 for a continuous model, in place of what the file says.

    Returns
    -------
    control.StateSpace or control.TransferFunction
        The model, with every state kept and time in seconds. Only a ``tf`` object gives a transfer function.

    Raises
    ------
    PointingError
        If the file is unreadable or oversized, holds no model or several, or the model has a delay, offsets,
        a singular ``E`` or an unspecified sample time.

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
    period = None if dt is None else time_span(dt, "dt", zero=True)
    with opened(path) as packed, unpacked(packed) as file:
        variables = load_variables(file)
        with parsing("a model", by_library=False):
            return _system(find_model(variables, variable), variables, period)


def _system(model: Found, variables: Fields, dt: float | None) -> control.StateSpace | control.TransferFunction:
    kind = class_of(model.value)
    fields = object_fields(model.value, model.path) if kind else fields_of(model.value)
    check_no_delay_or_offset(fields, bool(kind))
    unit, matrices = time_unit(fields), () if kind == "tf" else _MATRICES.get(kind, state_space_matrices)(fields)
    if dt is None and kind:
        dt = next(iter(sample_times(fields).values()), 0.0) * unit
    elif dt is None:
        dt = loose_period(matrices[0], fields, model.parent, variables) * unit
    # A discrete model counts samples, so only its period depends on the unit of time.
    unit = 1.0 if dt else unit
    if kind == "tf":
        numerators, denominators = polynomials(fields, unit)
        labels = _labels(fields, len(numerators), len(numerators[0]))
        return _with_units(control.tf(numerators, denominators, dt, **labels), fields)
    A, B, C, D = matrices
    A, B = (A, B) if unit == 1 else (A / unit, B / unit)
    return _with_units(control.ss(A, B, C, D, dt, remove_useless_states=False, **_labels(fields, *D.shape)), fields)


def _with_units(system: control.LTI, fields: Fields) -> control.LTI:
    """The outputs' units, if the file states a known one for each."""
    stated = [
        named_unit(text) for each in matching(fields, "outputunit", "outputunits").items() for text in texts(*each)
    ]
    return carry_units(system, stated) if len(stated) == system.noutputs and all(stated) else system


def _labels(fields: Fields, outputs: int, inputs: int) -> dict[str, list[str]]:
    if not (inputs and outputs):
        raise PointingError(f"the model has {inputs} inputs and {outputs} outputs. Save one with at least one of each.")
    return {"inputs": signal_names(fields, "input", inputs), "outputs": signal_names(fields, "output", outputs)}
