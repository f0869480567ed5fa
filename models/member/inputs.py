"""The inputs of a member: each variable that its drawing or its exposures name, with all that they say of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...reliability import Input, InputError
from ..units import pretty
from .exposed import Exposures
from .quantities import Quantity

_PROTECTING = ("Ccrit", "resistivity")  # of an exposure's inputs that may vary along the member; so does a cover


class _Use(NamedTuple):
    place: str
    spec: Input
    may_vary_along: bool


def declared_inputs(
    drawn: Sequence[Quantity],
    exposures: Exposures | None,
    segments: int,
    length: Callable[[Mapping[str, float]], float],
) -> tuple[tuple[Input, ...], dict[str, list[str]]]:
    """The inputs, and the names of the segments of those that may vary along the member."""
    uses: dict[str, list[_Use]] = {}
    covers = list(exposures.covers.values()) if exposures else []
    places = [x for each in (exposures.exposures if exposures else ()) for x in (*each.ends, *each.ages)]
    found = [use for quantity in (*drawn, *places) for use in _uses(quantity, quantity in covers)]
    for use in (*found, *map(_Use._make, exposures.inputs() if exposures else ())):
        uses.setdefault(use.spec.name, []).append(use)
    in_losses = {name for quantity in drawn if quantity.measure.may_vary_along for name in quantity.names}
    along = {}
    for name in (name for name, own in uses.items() if all(use.may_vary_along for use in own)):
        numbered = [f"{name}_{i + 1}" for i in range(segments)]
        if not (clash := uses.keys() & set(numbered)):
            along[name] = numbered
        elif name in in_losses:
            raise InputError(f"{uses[min(clash)][0].place}: {min(clash)} names a segment of {name}; rename it")
    severities = _severities(drawn, covers, exposures)
    specs = [
        replace(_merged(own), along=length, severity=severities.get(name))
        if name in along
        else replace(_merged(own), along=None)
        for name, own in uses.items()
    ]
    for name, numbered in along.items():
        specs += [Input(each, None, f"{name} in one segment", optional=True, segment_of=name) for each in numbered]
    return tuple(specs), along


@dataclass(frozen=True)
class _Severity:
    """A quantity, or a variable by its name, with the sign that makes it rise as the member gets worse."""

    quantity: Quantity | str
    sign: int

    def __call__(self, typical: Mapping[str, float]) -> float:
        quantity = self.quantity
        return self.sign * (typical[quantity] if isinstance(quantity, str) else float(quantity.unbounded(typical)[0]))


def _severities(
    drawn: Sequence[Quantity], covers: Sequence[Quantity], exposures: Exposures | None
) -> dict[str, _Severity]:
    """For each variable. Where one has several uses, a loss decides, and then a cover."""
    feeds = [feed for exposure in (exposures.exposures if exposures else ()) for feed in exposure.feeds]
    found = {
        name: _Severity(feed.bound.get(key, key), -1 if key in _PROTECTING else 1)
        for feed in feeds
        for key in feed.specs
        for name in feed.names(key)
    }
    found |= {name: _Severity(cover, -1) for cover in covers for name in cover.names}
    return found | {name: _Severity(loss, 1) for loss in drawn if loss.measure.may_vary_along for name in loss.names}


def _uses(quantity: Quantity, is_exposed_cover: bool) -> Iterator[_Use]:
    """A variable that stands alone for a number takes that number's unit and limits."""
    measure = quantity.measure
    for name in quantity.names:
        spec = Input(name, None, f"in the member's {quantity.place}")
        if quantity.is_bare:
            meaning = f"the member's {quantity.place}"
            spec = Input(name, measure.unit, meaning, minimum=measure.minimum, maximum=measure.maximum)
        if measure.is_load and len(quantity.names) == 1:
            spec = replace(spec, role="load")
        yield _Use(quantity.place, spec, measure.may_vary_along or is_exposed_cover)


def _merged(uses: Sequence[_Use]) -> Input:
    first, *others = [use for use in uses if use.spec.unit is not None] or uses
    for other in others:
        if other.spec.unit != first.spec.unit:
            here, there = (pretty(use.spec.unit) or "no unit" for use in (other, first))
            raise InputError(f"{other.place}: {first.spec.name} cannot be in {here} here and {there} in {first.place}")
    specs = [use.spec for use in uses]
    required = any(spec.required for spec in specs)
    return replace(
        first.spec,
        default=None if required else first.spec.default,
        optional=first.spec.optional and not required,
        minimum=max(spec.minimum for spec in specs),
        maximum=min(spec.maximum for spec in specs),
        same_unit_as=next((spec.same_unit_as for spec in specs if spec.same_unit_as), None),
        acts_with=first.spec.acts_with if all(spec.acts_with for spec in specs) else None,
        role=next((spec.role for spec in specs if spec.role), None),
    )
