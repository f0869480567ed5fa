"""Loads as even pressures on the top of a member, in N and mm."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...models.member import TRAFFIC, Axles, Drawing, PointLoad, Traffic, UniformLoad, concrete_area
from ..backend.arrays import Array
from .frame import Frame
from .outline import IMPLIED_PLATE, SHORTEST_PLATE, Outline, number


class Patch(NamedTuple):
    start: float
    end: float
    force: float


def share_passed(x: Array, window: float, start: Array | float, end: Array | float) -> Array:
    """How much of an even load lies to the left of x, as the mean over a window about x."""

    def integral(to: Array) -> Array:
        return (np.clip(to, start, end) - start) ** 2 / (2 * (end - start)) + np.maximum(to - end, 0.0)

    return (integral(x + window / 2) - integral(x - window / 2)) / window


class Patches:
    def __init__(self, patches: Iterable[Patch], scale: float = 1.0) -> None:
        self.each = [Patch(start, end, scale * force) for start, end, force in patches if force and end > start]

    def vector(self, frame: Frame) -> Array:
        return sum((frame.pressing(*patch) for patch in self.each), np.zeros(frame.size))

    def up_to(self, x: Array, window: float) -> Array:
        """The force that acts to the left of each x, as its mean over a window about that."""
        return sum((force * share_passed(x, window, start, end) for start, end, force in self.each), np.zeros_like(x))

    def severity(self, outline: Outline) -> float:
        """In N·mm: about the moments that they would cause in simple spans, whatever their signs."""
        held = np.array(outline.nodes[outline.ends[0] == "free" : len(outline.nodes) - (outline.ends[1] == "free")])
        arms = (
            np.abs(np.linspace(start, end, 17)[1::2, None] - held).min(axis=1).mean() for start, end, _ in self.each
        )
        return sum(abs(patch.force) * (arm + 0.05 * outline.h) for patch, arm in zip(self.each, arms, strict=True))


class Train(NamedTuple):
    """Axles in N, each so far to the right of `x`."""

    x: float
    offsets: tuple[float, ...]
    sizes: tuple[float, ...]


@dataclass(frozen=True)
class Arrangement:
    """Where the variable loads stand. `stretches` are those that each uniform one covers, by its name; all, if absent.

    With `permanent_alone` none of them acts.
    """

    stretches: Mapping[str, tuple[tuple[float, float], ...]] = field(default_factory=dict)
    trains: Mapping[str, Train] = field(default_factory=dict)
    permanent_alone: bool = False

    def is_near(self, other: "Arrangement", distance: float) -> bool:
        one, two = (
            [x for stretches in each.stretches.values() for stretch in stretches for x in stretch]
            + [train.x + offset for train in each.trains.values() for offset in train.offsets]
            for each in (self, other)
        )
        return len(one) == len(two) and np.allclose(one, two, rtol=0, atol=distance)


def patches_of(drawing: Drawing[Array], outline: Outline, placed: Arrangement) -> tuple[list[Patch], list[Patch]]:
    """The permanent loads, and the variable ones."""
    weight = 1e-6 * number(drawing.unit_weight * concrete_area(drawing))
    permanent, variable = _uniform(outline, weight, 0.0, outline.length), list[Patch]()
    for load in drawing.loads:
        own = permanent if load.permanent else variable
        if isinstance(load, PointLoad):
            own += _on_plate(outline, 1e3 * number(load.size), number(load.at), number(load.plate))
            continue
        if isinstance(load, Axles | Traffic) and (train := placed.trains.get(load.name)):
            for offset, size in zip(train.offsets, train.sizes, strict=True):
                own += _on_plate(outline, size, train.x + offset, 0.0, may_leave=True)
        if isinstance(load, UniformLoad | Traffic):
            size, start, end = uniform_part(load, outline.length)
            for low, high in placed.stretches.get(load.name, ((start, end),)):
                own += _uniform(outline, size, max(low, start), min(high, end))
    return permanent, [] if placed.permanent_alone else variable


def uniform_part(load: UniformLoad[Array] | Traffic[Array], length: float) -> tuple[float, float, float]:
    """Its size in N/mm, and where it may start and end."""
    if isinstance(load, Traffic):
        return number(load.factor) * TRAFFIC[load.model].uniform, 0.0, length
    return (
        number(load.size),
        0.0 if load.start is None else number(load.start),
        length if load.end is None else number(load.end),
    )


def _uniform(outline: Outline, size: float, start: float, end: float) -> list[Patch]:
    edges = np.clip(outline.nodes, start, max(start, end)).tolist()
    return [Patch(low, high, size * (high - low)) for low, high in pairwise(edges)]


def _on_plate(outline: Outline, force: float, x: float, plate: float, *, may_leave: bool = False) -> list[Patch]:
    """An axle that leaves the spans does so by degrees, over the length of a plate."""
    implied, on = IMPLIED_PLATE * outline.h, min(max(x, 0.0), outline.length)
    if may_leave:
        force *= max(1 - abs(x - on) / implied, 0.0)
    half = max(
        min(max(plate or implied, SHORTEST_PLATE * outline.h) / 2, on - outline.left, outline.right - on),
        1e-4 * outline.h,
    )
    return [Patch(on - half, on + half, force)]
