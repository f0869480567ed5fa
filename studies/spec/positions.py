"""Where on a member an observation was made: its `x` and its `depth`."""

import math
import re
from collections.abc import Iterator
from typing import Any

from ...models import Member
from ...models.units import conversion
from ...reliability import InputError
from ...reliability.core import Caution, located
from ...reliability.variables import typical_value
from . import schema
from .variables import Variables

_WITH_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*([^\W\d].*)")
_INCH, _FOOT = 25.4, 304.8
_DEEPEST, _ROUNDING = 1000, 1e-3  # mm
_OVERHANG = 0.1  # of the length, which may lie past either end support


def _length(key: str, given: float | str | None) -> float | None:
    if not isinstance(given, str):
        return given
    with located(key):
        if not (match := _WITH_UNIT.fullmatch(given)) or (unit := conversion(match[2])).working != "mm":
            raise InputError(f'give a number in mm, or a length with its unit such as "15 ft", not {given!r}')
    return float(match[1]) * unit.factor


def depth_of(table: schema.ObservationTable) -> float | None:
    """In mm."""
    if (depth := _length("depth", table.depth)) is not None and not 0 <= depth <= _DEEPEST:
        raise InputError(f"depth: it is {depth:g} mm, outside 0 to {_DEEPEST} mm")
    return depth


def place_on(member: Member, table: schema.ObservationTable, variables: Variables) -> float | None:
    """In mm. A plain number that would lie on the member in metres, feet or the spans' unit is taken for a slip."""
    if (x := _length("x", table.x)) is None:
        return None
    names = (name for span in member.drawing.spans for name in span.names)
    length = member.length({name: typical_value(variables.values.get(name, math.nan)) for name in names})
    if x < -_OVERHANG * length or x > (1 + _OVERHANG) * length:
        raise InputError(f"x: {x:g} mm is off the member, which is {length:g} mm long")
    own = member.drawing.spans[0].stated
    if not isinstance(table.x, str) and 0 < x <= length / (own.factor if own.factor > 1 else _FOOT):
        unit = own.given if own.factor > 1 else "m"
        raise InputError(f'x: a plain {x:g} is in mm, next to the left end. Write "{x:g} {unit}", or "{x:g} mm"')
    return x


def check_within(member: Member, group: str, x: float) -> None:
    """Against those of the group's ends that are constant."""
    own = next(one for one in member.drawing.groups if one.name == group)
    if _is_outside(x, own.start, own.end):
        raise InputError(f"x: {group} does not reach {member.position(x)}")


def _is_outside(x: float, start: Any, end: Any) -> bool:
    ends = ((start, -1), (end, 1))
    return any(one is not None and not one.names and side * (x - one({})[0]) > _ROUNDING for one, side in ends)


def out_of_every_exposure(member: Member, x: float) -> bool:
    """Whether no agent acts there, whatever the variables are."""
    return member.exposure is not None and all(_is_outside(x, one.start, one.end) for one in member.exposure.exposures)


def about_inches(
    place: str, table: schema.ObservationTable, in_mm: bool, members: list[Member], variables: Variables
) -> Iterator[Caution]:
    """In a study of inches and feet, a plain length is as likely meant in inches. `in_mm` if the readings are such."""
    lengths = [*variables.units.values(), *(member.drawing.spans[0].stated for member in members)]
    if not any(unit.working == "mm" and round(unit.factor, 6) in (_INCH, _FOOT) for unit in lengths):
        return
    if in_mm:
        yield Caution("observation-unit", f"{place} has no unit, and is taken in mm, not inches. Give it a unit.")
    if isinstance(table.depth, float) and 0 < table.depth <= 6:
        message = f'{place} has a depth of {table.depth:g}, taken in mm. Say which is meant, as "{table.depth:g} in".'
        yield Caution("observation-unit", message)
