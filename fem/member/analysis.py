"""One sample of a member, analysed: its load factor under the worst arrangement, and the gradient of that."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ...meshes.member_grid import Layout
from ...meshes.mesh import Mesh
from ...models.member import MOMENT, SHEAR, Member
from .adjoint import Linearised
from .arrangements import Candidate, candidates, followed
from .frame import Frame, frame_of
from .limits import Loaded
from .outline import Meshing, outline_of
from .paths import factor_of, strongest
from .structure import Structure

# An arrangement is passed over if the closed form allows it so many times the least load found so far.
_SCREEN = {MOMENT: 1.15, SHEAR: 1.35}
_STEP = 1e-6  # of an input


class Sample:
    """The drawing for one set of inputs, and the meshes for it, each with a weight."""

    def __init__(self, member: Member, meshing: Meshing, inputs: Mapping[str, float]) -> None:
        self.member, self.meshing, self.inputs = member, meshing, inputs
        self.drawing = member.by_stretch({name: np.array([value]) for name, value in inputs.items()})
        self.outline = outline_of(self.drawing, meshing.own)
        self.theta = {
            name: max(inputs.get(f"theta_{name}", 1.0), 0.01) for name in ("bending", "shear", "anchorage", "E")
        }
        self.sources: dict[Layout | Mesh, float] = (
            {meshing.own: 1.0}
            if meshing.own is not None
            else {layout: weight for weight, layout in self.outline.layouts(meshing.refinement, blend=meshing.blend)}
        )

    def structure(self, source: Layout | Mesh) -> Structure:
        return Structure(frame_of(source, self.outline), self.drawing, self.theta)

    def candidates(self, frame: Frame) -> list[Candidate]:
        return candidates(self.drawing, self.outline, self.theta, frame.body.disturbed)

    def changed(self, name: str, value: float) -> "Sample":
        return Sample(self.member, self.meshing, {**self.inputs, name: float(value)})


class Worst:
    """The arrangement with the least capacity on one mesh."""

    def __init__(self, sample: Sample, source: Layout | Mesh) -> None:
        self.structure = structure = sample.structure(source)
        self.candidate, *others = sample.candidates(structure.frame)
        self.capacity = strongest(structure, self.candidate.placed)
        ratio = self.capacity.loaded.ratio
        for other in others:
            screen = _SCREEN[other.weak.effect if other.weak else MOMENT]
            if other.estimate + ratio < screen * (self.capacity.factor + ratio):
                capacity = strongest(structure, other.placed, self.capacity)
                if capacity.factor < self.capacity.factor:
                    self.candidate, self.capacity = other, capacity

    @cached_property
    def _linearised(self) -> list[Linearised]:
        return [Linearised(path) for _, path in self.capacity.branches()]

    def factor_near(self, sample: Sample) -> float | None:
        """To first order, for slightly other inputs; None if they change the number of unknowns or the loads' kind."""
        frame = self.structure.frame
        if sample.outline != frame.outline and not (frame := Frame(frame.source, sample.outline, like=frame)).fits:
            return None
        placed = followed(sample.drawing, sample.outline, sample.theta, frame.body.disturbed, self.candidate)
        if placed is None:
            return None
        structure = Structure(frame, sample.drawing, sample.theta, self.capacity.loaded.structure.broken)
        total = self.capacity.total
        for (weight, path), linearised in zip(self.capacity.branches(), self._linearised, strict=True):
            loaded = Loaded(structure, placed, uncracked=path.loaded.uncracked)
            if loaded.alone != path.loaded.alone:
                return None
            total += weight * (linearised.total_of(loaded) - path.total)
        return factor_of(total, loaded)


class Analysis:
    def __init__(self, sample: Sample) -> None:
        self.sample, self._worst = sample, {source: Worst(sample, source) for source in sample.sources}
        self.factor = sum(weight * self._worst[source].capacity.factor for source, weight in sample.sources.items())
        self.capacity = self._worst[max(sample.sources, key=sample.sources.__getitem__)].capacity

    def slope(self, name: str) -> float:
        """∂factor/∂input. Where the least change either way alters the mesh or the loads' places, it solves again."""
        value = self.sample.inputs[name]
        for step in _STEP * (abs(value) or 1.0) * np.array([1, -1]):
            other = self.sample.changed(name, value + step)
            if other.sources.keys() == self._worst.keys() and _same_lines(other, self.sample):
                near = [(weight, self._worst[source].factor_near(other)) for source, weight in other.sources.items()]
                if all(factor is not None for _, factor in near):
                    return (sum(weight * (factor or 0.0) for weight, factor in near) - self.factor) / step
        step = 1e-3 * (abs(value) or 1.0)
        return (Analysis(self.sample.changed(name, value + step)).factor - self.factor) / step


def _same_lines(one: Sample, other: Sample) -> bool:
    return list(map(len, one.outline.lines())) == list(map(len, other.outline.lines()))
