"""What may be wrong with a drawing at its typical values, but may also be meant. NaN is a value not yet known."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...reliability.core import Array, Caution
from .exposed import State
from .parts import Axles, Drawing, PointLoad, UniformLoad
from .quantities import Quantity

_REACH = 300.0  # mm
_CLOSEST = 35.0  # mm: a spacing in cm or inches is seldom more, and concrete cannot be cast around one that is less
_LIGHTEST = 8.0  # kN/m³: the least density class of EN 1992-1-1, 11.3.1 (recalled, unverified)
_STRONGEST = 150.0  # MPa
_EFFECTIVE = 0.9  # d over h


def in_another_unit(place: str, drawn: Drawing[Quantity], drawing: Drawing[Array]) -> Iterator[Caution]:
    """Numbers that are possible, but likelier to be in a unit that makes the member look safer than it is."""
    found = [f"{fault}." for fault in lacking_a_unit(_places(drawn), drawn.spans[0], sum(drawing.spans, np.zeros(1)))]
    for own, group in zip(drawn.groups, drawing.groups, strict=True):
        if own.spacing is not None and group.spacing is not None and group.spacing < _CLOSEST:
            found.append(f"{own.spacing.place} is only {group.spacing[0]:g} mm. Is it in cm or inches?")
    if 0 < drawing.unit_weight < _LIGHTEST:
        found.append(f"unit_weight is only {drawing.unit_weight[0]:g} kN/m³. Is it in t/m³?")
    if drawing.fc > _STRONGEST:
        found.append(
            f"fc is {drawing.fc[0]:g} MPa, far beyond the concretes that the models are for. Is it in kgf/cm²?"
        )
    return (Caution("doubtful-size", place + message) for message in found)


def lacking_a_unit(places: Iterable[Quantity], span: Quantity, length: Array) -> Iterator[str]:
    """Of each plain number that would also be on the member if it were in the unit of the spans."""
    for place in (x for x in places if not x.names and x.stated.given is None and span.stated.factor > 1):
        x = float(place({})[0])
        if 0 < x * span.stated.factor <= length + 0.5:
            yield f'{place.place}: a plain {x:g} is in mm. Write "{x:g} {span.stated.given}", or "{x:g} mm"'


def _places(drawn: Drawing[Quantity]) -> Iterator[Quantity]:
    """The lengths along the member."""
    uniform = [load for load in drawn.loads if isinstance(load, UniformLoad)]
    for parts in (drawn.groups, drawn.cutouts, uniform):
        yield from (x for part in parts for x in (part.start, part.end) if x is not None)
    yield from (load.at for load in drawn.loads if isinstance(load, PointLoad))
    yield from (gap for load in drawn.loads if isinstance(load, Axles) for gap in load.gaps)


def sparse_stirrups(drawing: Drawing[Array]) -> Iterator[Caution]:
    """Every model spreads stirrups evenly along the member, which holds only if each crack has to cross some."""
    for zone in drawing.stirrups:
        if zone.spacing is not None and zone.spacing > _EFFECTIVE * drawing.h:
            message = (
                f"The stirrups {zone.name} are {zone.spacing[0]:.0f} mm apart, in a member {drawing.h[0]:.0f} mm deep. "
                "A shear crack can pass between two of them, but they count as if spread evenly, so the shear "
                "strength may be too high. Check the member without them too."
            )
            yield Caution("stirrups-far-apart", message)


def out_of_reach(state: State) -> Iterator[Caution]:
    """Exposures that were meant to act, and hardly can."""
    for course in state.courses:
        if (least := state.least_cover(course)) > _REACH:
            where = "in its stretch" if np.isinf(least) else f"within {least:.0f} mm of its faces"
            yield Caution(
                "unused-input", f"{course.exposure.place} has no steel {where}. Check its faces and its ends."
            )


def spalling(state: State, drawing: Drawing[Array]) -> Iterator[Caution]:
    """DuraCrete takes a crack of 1 mm along a bar for the start of spalling (recalled, unverified).

    The soffit of a simple span is in tension, and its strength does not count on the cover.
    """
    simple = len(drawing.spans) == 1 and drawing.ends == ("pinned", "pinned")
    if simple and all(course.exposure.faces == ("bottom",) for course in state.courses):
        return
    if any(width > 1.0 for width in state.outputs("crack_width").values()):
        message = (
            "At the means, rust opens cracks of more than 1 mm, so the cover may spall. The section is taken to stay "
            "whole, which overstates the strength of a compressed face or a thin web."
        )
        yield Caution("cover-may-spall", message)
