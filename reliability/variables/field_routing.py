"""Taking a field or a profile to the inputs that it really feeds, each on its own model's segments.

A field follows the same links as a number does: a binding may replace it, rename it or compute with it, and may set
the length that it lies along. Between the links it travels as one number for each segment of each grid in use.
"""

import itertools
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

import numpy as np

from ..core import (
    Array,
    Batch,
    Caution,
    Chain,
    Given,
    Input,
    InputError,
    Jacobian,
    Model,
    Parallel,
    Series,
    batch_size,
    part_for,
)
from .random_fields import Grid, Profile

Origins = Mapping[str, tuple[str, ...]]  # for each name that varies along a length, the variables that it comes from


def segment_names(name: str, *grids: Grid) -> list[str]:
    return [f"{name}@{length:.12g}:{i + 1}/{segments}" for length, segments in grids for i in range(segments)]


class Routing:
    """`model` is the one given, reading `segment_names` of each field. `grids` are those that each is wanted on.

    `severities` has, for each field, that of every input which it reaches, at the `typical` values.
    """

    def __init__(self, model: Model, fields: Collection[str], typical: Mapping[str, float]) -> None:
        origins = {spec.name: (spec.name,) for spec in model.inputs if spec.name in fields}
        self.grids: dict[str, dict[Grid, None]] = {name: {} for name in origins}
        self.severities: dict[str, list[float]] = {name: [] for name in origins}
        self._whole(model, origins, typical)  # a link must know the grids of those after it, which this pass finds
        self.model = self._whole(model, origins, typical)
        for name, grids in self.grids.items():
            if not grids:
                raise _not_along(name)

    def _grids_of(self, origins: Origins) -> dict[str, list[Grid]]:
        return {
            name: [grid for grid in self.grids[first] if all(grid in self.grids[other] for other in others)]
            for name, (first, *others) in origins.items()
        }

    def _whole(self, model: Model, origins: Origins, typical: Mapping[str, float]) -> Model:
        routed, varying = self._routed(model, origins, typical)
        if varying:
            raise _not_along(next(iter(varying.values()))[0])
        return routed

    def _routed(self, model: Model, origins: Origins, typical: Mapping[str, float]) -> tuple[Model, Origins]:
        """The model, and those of its outputs that vary along a length."""
        if not (origins := part_for(model, origins)):
            return model, {}
        if type(model) is Chain:
            return self._chain(model, origins, typical)
        if type(model) is Series or type(model) is Parallel:
            members = (self._whole(member, origins, typical) for member in model.members)
            return type(model)(*members, names=model.names), {}
        if type(model) is Given:
            seen = (replace(one, model=self._whole(one.model, origins, typical)) for one in model.observations)
            return Given(self._whole(model.model, origins, typical), *seen, *filter(None, [model.survival])), {}
        if any(spec.along for spec in model.inputs):
            return self._on_its_segments(model, origins, typical), {}
        sources = {out: [v for name in model.inputs_of(out) for v in origins.get(name, ())] for out in model.outputs}
        varying = {out: tuple(variables) for out, variables in sources.items() if variables}
        return _Pointwise(model, self._grids_of(origins), self._grids_of(varying)), varying

    def _chain(self, chain: Chain, origins: Origins, typical: Mapping[str, float]) -> tuple[Model, Origins]:
        links = []
        for link, own in chain.typical_inputs(typical):
            routed, varying = self._routed(link, origins, own)
            links.append(routed)
            origins = {**{name: origin for name, origin in origins.items() if name not in link.outputs}, **varying}
        selected = {name: source for name, source in chain.selected.items() if source not in origins}
        varying = {name: origins[source] for name, source in chain.selected.items() if source in origins}
        produced = {name for link in links for name in link.outputs}
        for name, grids in self._grids_of(varying).items():
            pairs = zip(segment_names(name, *grids), segment_names(chain.selected[name], *grids), strict=True)
            selected |= {target: source for target, source in pairs if source in produced}
        return Chain(*links, outputs=selected), varying

    def _on_its_segments(self, model: Model, origins: Origins, typical: Mapping[str, float]) -> Model:
        specs = {spec.name: spec for spec in model.inputs}
        sources: dict[str, str] = {}
        for name, variables in origins.items():
            segments = next(count for count in itertools.count() if f"{name}_{count + 1}" not in specs)
            if not segments or (along := specs[name].along) is None:
                raise _not_along(variables[0], name)
            if not (length := _known(along, typical)) > 0:
                raise InputError(f"{variables[0]}: its length must be known before anything costly runs")
            grid = Grid(float(length), segments)
            for variable in variables:
                self.grids[variable][grid] = None
                self.severities[variable].append(_known(specs[name].severity or name, typical))
            # A segment that is given a value of its own keeps it.
            named = {f"{name}_{i}": source for i, source in enumerate(segment_names(name, grid), 1)}
            sources |= {target: source for target, source in named.items() if target not in typical}
        return Chain(_Renamed(sources, model.has_gradient), model, outputs={name: name for name in model.outputs})

    def is_worse_when_lower(self, name: str, lowered: "Routing") -> bool:
        """As a cover is, or the area that remains. `lowered` is the same routing, at a lower value of this field."""
        changes = np.subtract(lowered.severities[name], self.severities[name])
        return bool((changes > 0).any() and not (changes < 0).any())


def _known(quantity: str | Callable[[Mapping[str, float]], float], typical: Mapping[str, float]) -> float:
    """An input, or a function of the inputs; NaN if one is absent."""
    try:
        with np.errstate(all="ignore"):
            return quantity(typical) if callable(quantity) else typical[quantity]
    except KeyError:
        return math.nan


def _not_along(origin: str, name: str | None = None) -> InputError:
    return InputError(f"{origin}: the model does not take {name or origin} as a profile along a length")


class Measured(Model):
    """A profile's largest value in each segment of a grid, or its `least`."""

    def __init__(self, name: str, profile: Profile, grid: Grid, least: bool) -> None:
        values = profile.by_segment(*grid, least=least)
        self._values = dict(zip(segment_names(name, grid), values.tolist(), strict=True))
        self.outputs, self._cautions = dict.fromkeys(self._values), profile.cautions(name, grid.length)

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        return {name: np.asarray(value) for name, value in self._values.items()}

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        return self._cautions


class _Renamed(Model):
    def __init__(self, sources: Mapping[str, str], has_gradient: bool) -> None:
        self._sources, self.has_gradient, self.cost = sources, has_gradient, 0.0
        self.inputs, self.outputs = tuple(map(Input, sources.values())), dict.fromkeys(sources)

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        return {name: inputs[source] for name, source in self._sources.items()}

    def linearise(self, inputs: Batch, wrt: Collection[str]) -> tuple[dict[str, Array], Jacobian]:
        ones = np.ones(batch_size(inputs))
        return self.evaluate(inputs), {name: {source: ones} for name, source in self._sources.items() if source in wrt}


class _Pointwise(Model):
    """A model that knows nothing of length, run for each segment of the inputs that vary along one."""

    def __init__(self, model: Model, fields: Mapping[str, list[Grid]], varying: Mapping[str, list[Grid]]) -> None:
        self._model, self._fields, self._varying = model, fields, varying
        self.cost, self.scope = model.cost, model.scope
        self.inputs = tuple(replace(spec, name=name) for spec in model.inputs for name in _names(spec.name, fields))
        self.outputs = {name: unit for output, unit in model.outputs.items() for name in _names(output, varying)}

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        size, outputs = batch_size(inputs), {}
        for grid in dict.fromkeys(grid for grids in self._fields.values() for grid in grids):
            stacked = {name: np.tile(values, grid.segments) for name, values in part_for(self._model, inputs).items()}
            absent = np.full(size, np.nan)  # no output that is wanted on this grid reads it
            for name in self._fields:
                stacked[name] = np.concatenate([inputs.get(each, absent) for each in segment_names(name, grid)])
            for name, values in self._model.evaluate(stacked).items():
                by_segment = np.broadcast_to(values, size * grid.segments).reshape(-1, size)
                if name not in self._varying:
                    outputs[name] = by_segment[0]
                elif grid in self._varying[name]:
                    outputs.update(zip(segment_names(name, grid), by_segment, strict=True))
        return outputs

    def cautions(self, typical: Mapping[str, float]) -> list[Caution]:
        """With each field at its average along the length."""
        averages = {
            name: float(np.mean([typical.get(each, math.nan) for each in segment_names(name, *grids)] or math.nan))
            for name, grids in self._fields.items()
        }
        return self._model.cautions(part_for(self._model, typical) | averages)


def _names(name: str, grids: Mapping[str, list[Grid]]) -> list[str]:
    return segment_names(name, *grids[name]) if name in grids else [name]
