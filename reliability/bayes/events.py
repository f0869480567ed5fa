"""Models of when things happen to a beam, made from the study's own."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from ..core import Array, Batch, Caution, Input, Model, inputs_for, merged_inputs
from ..core.chain import part_for


class StartedLater(Model):
    """`model`, with its clock started when the first of the `causes` starts corrosion."""

    def __init__(self, model: Model, causes: Sequence[Model], time: str, output: str) -> None:
        self._model, self._causes, self._time = model, causes, time
        self.inputs = merged_inputs([*(spec for part in (model, *causes) for spec in part.inputs), Input(time)])
        self.outputs = {output: model.outputs[output]}
        self.cost, self.scope = sum(part.cost for part in (model, *causes)), model.scope

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        starts = [cause.evaluate(inputs_for(cause, inputs))["t_init"] for cause in self._causes]
        start = np.maximum(reduce(np.minimum, starts), 0)
        elapsed = np.maximum(inputs[self._time] - start, 0)
        found = self._model.evaluate(inputs_for(self._model, {**inputs, self._time: elapsed}))
        return {"g": found["g"]} if "g" in self.outputs else {"t_crack": start + found["t_crack"]}

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        return [doubt for part in (self._model, *self._causes) for doubt in part.cautions(part_for(part, typical))]


class Earliest(Model):
    """The least of these `ages`, which are outputs of `model`, as the output `name`."""

    def __init__(self, model: Model, ages: Sequence[str], name: str) -> None:
        self._model, self._ages, self._name = model, ages, name
        self.inputs, self.outputs = model.inputs, {name: "year"}
        self.cost, self.vectorised = model.cost, model.vectorised

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        found = self._model.evaluate(inputs)
        return {self._name: reduce(np.minimum, (found[age] for age in self._ages))}
