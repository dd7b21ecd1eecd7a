"""The three forms of a plant: states, modes or measurements. Each gives its response, and its states if it has any."""

from copy import copy
from functools import cached_property

import control as ct
import numpy as np

from ..engine import DataResponse, ModelResponse, Part, Response
from ..motions import ANY_PERIOD, ModalModel, Model, measured_table, modal_stacks, sample_period, signal_names, undotted
from ..units import SignalUnits, as_units, carried_units
from .blocks import as_block, picked, response_of

#: Up to this many modes, the closed loop's own decomposition is quicker than the blocks' responses.
_FEW_MODES = 50


class Plant:
    """A plant in state space.

    Attributes
    ----------
    outline : Model
        Its names, its timebase and whether it has dynamics.
    table : ndarray
        The frequencies at which it was measured, if it was.
    """

    is_large, table = False, np.zeros(0)

    def __init__(self, model: Model, units: SignalUnits) -> None:
        self.outline, self.units = model, units

    @property
    def model(self) -> Model:
        return self.outline

    def response(self, rows: np.ndarray, columns: np.ndarray, dt: float | None) -> Response:
        """From some of its inputs to some of its outputs."""
        return response_of(picked(self.model, rows, columns), dt)


def _outline(inputs: list[str], outputs: list[str], dt: float | None) -> Model:
    B, C = np.zeros((1, len(inputs))), np.zeros((len(outputs), 1))
    return Model(np.zeros((1, 1)), B, C, C @ B, dt, inputs, outputs)


class _Modal(Plant):
    def __init__(self, modes: ModalModel) -> None:
        self.modes, self.is_large = copy(modes), len(modes.frequency) > _FEW_MODES
        units = SignalUnits(as_units(modes.unit, len(modes.output_labels)))
        super().__init__(_outline(undotted(modes.input_labels), undotted(modes.output_labels), None), units)

    @cached_property
    def model(self) -> Model:
        return as_block(self.modes, "plant")

    def response(self, rows: np.ndarray, columns: np.ndarray, dt: float | None) -> Response:
        stacks = [Part(A, B[:, :, columns], C[:, rows]) for A, B, C in modal_stacks(self.modes)]
        return ModelResponse(stacks, np.zeros((len(rows), len(columns))), None)


class _Measured(Plant):
    def __init__(self, data: ct.FrequencyResponseData) -> None:
        self.table, self.H = measured_table(data)
        dt = ANY_PERIOD if data.dt is True else sample_period(data, "the plant")
        inputs = signal_names(data.input_labels, data.ninputs, "u")
        super().__init__(_outline(inputs, signal_names(data.output_labels, data.noutputs, "y"), dt), SignalUnits())

    def response(self, rows: np.ndarray, columns: np.ndarray, dt: float | None) -> Response:
        return DataResponse(self.table, self.H[:, rows][:, :, columns])


def as_plant(plant: object) -> Plant:
    if isinstance(plant, ModalModel):
        return _Modal(plant)
    if isinstance(plant, ct.FrequencyResponseData):
        return _Measured(plant)
    return Plant(as_block(plant, "plant"), carried_units(plant))
