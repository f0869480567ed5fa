"""The parts of a drawing, in mm, MPa and kN.

`N` is a `Quantity` as drawn, and an array once resolved for a batch: with a value for each sample, or with a
single one that they share. None is a key that the drawing leaves out.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, is_dataclass
from operator import itemgetter
from typing import Any

from .quantities import Quantity


@dataclass(frozen=True)
class Flange[N]:
    width: N
    depth: N


@dataclass(frozen=True)
class Cutout[N]:
    start: N
    end: N
    top: N
    bottom: N


@dataclass(frozen=True, kw_only=True)
class Group[N]:
    """What bars and stirrups share. A `loss` that varies along the member resolves to (segment, sample)."""

    name: str
    start: N | None
    end: N | None
    diameter: N | None
    spacing: N | None
    cover: N | None
    fy: N
    loss: N
    yield_loss: N
    side_cover: N | None = field(repr=False)  # only an exposure reads it, and has it in its own identity


@dataclass(frozen=True, kw_only=True)
class Bars[N](Group[N]):
    count: N | None
    area: N | None
    depth: N | None
    path: tuple[tuple[N, ...], ...]
    anchorage: str
    plain: bool
    pitted: bool
    hardening: N | None
    ultimate_strain: N


@dataclass(frozen=True, kw_only=True)
class Stirrups[N](Group[N]):
    legs: N | None
    ratio: N | None


@dataclass(frozen=True)
class UniformLoad[N]:
    name: str
    permanent: bool
    size: N
    start: N | None
    end: N | None


@dataclass(frozen=True)
class PointLoad[N]:
    name: str
    permanent: bool
    size: N
    at: N
    plate: N


@dataclass(frozen=True)
class Axles[N]:
    name: str
    sizes: tuple[N, ...]
    gaps: tuple[N, ...]
    permanent = False


@dataclass(frozen=True)
class Traffic[N]:
    """A code's traffic load: all of it times `factor`, and its axles also times 1 + `impact`."""

    name: str
    model: str
    factor: N
    impact: N
    permanent = False


type Load[N] = UniformLoad[N] | PointLoad[N] | Axles[N] | Traffic[N]


@dataclass(frozen=True)
class Stretches[N]:
    """Unequal parts of the member, between `edges` that are (edge, sample). Exposures start or stop at the `cuts`."""

    edges: N
    cuts: tuple[N, ...]


@dataclass(frozen=True, kw_only=True)
class Drawing[N]:
    spans: tuple[N, ...]
    ends: tuple[str, ...]
    h: N
    b: N
    top_flange: Flange[N] | None
    bottom_flange: Flange[N] | None
    bearing: N
    overhang: N | None
    fc: N
    aggregate: N
    unit_weight: N
    redistribution: N | None
    cutouts: tuple[Cutout[N], ...]
    bars: tuple[Bars[N], ...]
    stirrups: tuple[Stirrups[N], ...]
    loads: tuple[Load[N], ...]
    stretches: Stretches[N] | None = field(default=None, repr=False)
    """What the rows of the losses stand for, if not for equal segments."""

    @property
    def groups(self) -> tuple[Group[N], ...]:
        return (*self.bars, *self.stirrups)


def resolver(part: Any) -> Callable[[Mapping[Any, Any]], Any]:
    """A function from each quantity's value, by its `key`, to a copy of this drawing or part with those values."""
    if isinstance(part, Quantity):
        return itemgetter(part.key)
    if isinstance(part, str):
        return lambda values: part
    if isinstance(part, tuple):
        items = [resolver(item) for item in part]
        return lambda values: tuple([item(values) for item in items])
    fixed = {name: item for name, item in vars(part).items() if item is None or isinstance(item, str | bool)}
    numbers = {name: resolver(item) for name, item in vars(part).items() if name not in fixed}
    return lambda values: type(part)(**fixed, **{name: number(values) for name, number in numbers.items()})


def quantities(part: Any) -> Iterator[Quantity]:
    if isinstance(part, Quantity):
        yield part
    elif isinstance(part, tuple) or is_dataclass(part):
        for item in part if isinstance(part, tuple) else vars(part).values():
            yield from quantities(item)
