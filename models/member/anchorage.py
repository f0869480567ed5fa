"""Anchorage: bending, near the ends of bars, with each bar's stress held to what its bond has developed there."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...reliability.core import Array
from .case import END_COVER, Case, Checks, picked
from .geometry import bar_diameter, between, concrete_ends, stacked, width_at
from .parts import Bars
from .section import Block, Layers, bending_strength

PLAIN = 1 / 2.25  # the bond of a plain bar over that of a ribbed one, as in Model Code 1990 and BAEL 91
POWER = 0.55  # of the bonded length, in the stress that it develops
HOOK = 15.0  # diameters: the 60 fb Ab of Model Code 2010
_SHARES = (0.15, 0.3, 0.5, 0.75, 1.0)  # of the length that develops the bar


@dataclass(frozen=True)
class Bond:
    """A bar develops the stress `scale` (rate l / φ + hook)^`power`, in MPa, at l from its end."""

    scale: Array
    rate: Array
    hook: float
    power: float
    terms: Mapping[str, Array] = field(default_factory=dict)  # for the workings in a report


@dataclass(frozen=True)
class BarEnd:
    """One end of a group, at `x`, from which it runs `way` for `length`. `loss` is the mean near that end."""

    group: int
    bars: Bars[Array]
    way: int
    x: Array
    length: Array
    diameter: Array
    cover: Array
    loss: Array

    def stress(self, bond: Bond, x: Array) -> Array:
        bonded = np.maximum(self.way * (x - self.x), 0.0)
        return bond.scale * (bond.rate * bonded / self.diameter + bond.hook) ** bond.power

    def length_for(self, bond: Bond, stress: Array) -> Array:
        return ((stress / bond.scale) ** (1 / bond.power) - bond.hook) * self.diameter / bond.rate


def bond_left(loss: Array, confinement: Array | float = 0.0) -> Array:
    """1.192 exp(-0.117 X) ≤ 1, for a loss of X %: the pull-out tests of Bhargava, Ghosh, Mori and Ramanujam (2007).

    It levels off at the least of Model Code 2010's Table 6.1-4: 0.25 without stirrups, and 0.6 at a `confinement` of 1.
    The corner between the two is rounded, or design points would sit in it.
    """
    return np.minimum(((1.192 * np.exp(-11.7 * loss)) ** 8 + (0.25 + 0.35 * confinement) ** 8) ** (1 / 8), 1.0)


def sound_bond(
    fc: Array, diameter: Array, cover: Array, pitch: Array, confinement: Array
) -> tuple[Array, dict[str, Array]]:
    """fib Model Code 2010, eq. 6.1-19, within its limits, in mm and MPa, without its factor (l / φ)^0.55:

    54 (fc / 25)^0.25 (25 / φ)^0.2 [(cmin / φ)^0.25 (cmax / cmin)^0.1 + km Ktr], and the terms in the bracket.

    The bars' centres are `pitch` apart, and km is 6.
    """
    beside = (pitch - diameter) / 2
    least = between(np.minimum(cover, beside) / diameter, 0.5, 3.5)
    spread = between(beside / diameter / least, 1.0, 5.0)
    sound = least**0.25 * spread**0.1 + 6 * 0.05 * confinement
    terms = {"cover": least, "spread": spread, "links": 0.05 * confinement}
    return 54 * (fc / 25) ** 0.25 * np.minimum(25 / diameter, 2.0) ** 0.2 * sound, terms


def confinement_by(stirrups: Array, count: Array, diameter: Array) -> Array:
    """Ktr, over the most that counts, for stirrups of so many mm² for each mm."""
    return np.minimum(stirrups / (count * diameter) / 0.05, 1.0)


def mean_bond(case: Case, end: BarEnd, uncertainty: Array | float = 1.0) -> Bond:
    """Of evenly spaced bars. Corrosion does not lower what a hook adds."""
    drawing, diameter = case.drawing, end.diameter
    count = np.maximum(case.bars[end.group].area / (np.pi / 4 * diameter**2), 1e-9)
    width = drawing.b if end.bars.spacing is not None else width_at(drawing, case.depths[end.group])
    low, high = _near_end(case, end.x, end.way, diameter)
    stirrups = sum((zone.area * zone.mean(zone.left, low, high)[0] for zone in case.stirrups), np.zeros(1))
    confinement = confinement_by(stirrups, count, diameter)
    scale, terms = sound_bond(drawing.fc, diameter, end.cover, width / count, confinement)
    left = bond_left(end.loss, confinement) * (PLAIN if end.bars.plain else 1.0)
    return Bond(uncertainty * scale, left ** (1 / POWER), HOOK * (end.bars.anchorage == "hook"), POWER, terms)


def _near_end(case: Case, x: Array, way: int, diameter: Array) -> tuple[Array, Array]:
    """The first 30 diameters of a bar that lie within the spans, as (1, sample)."""
    first = between(x, 0.0, case.nodes[-1])[None]
    last = first + way * np.maximum(30 * diameter, 1e-3)
    return np.minimum(first, last), np.maximum(first, last)


def bar_ends(case: Case) -> list[BarEnd]:
    """Of the groups that are not fully anchored. Unless it is drawn, an end is one cover inside the concrete."""
    drawing, found = case.drawing, []
    for i, bars in enumerate(drawing.bars):
        if bars.anchorage != "full" and (diameter := bar_diameter(drawing, bars)) is not None:
            clear = np.minimum(case.depths[i], drawing.h - case.depths[i]) - diameter / 2
            cover = np.maximum(clear, 0.0) if bars.cover is None else bars.cover
            left, right = concrete_ends(drawing)
            start = left + cover if bars.start is None else bars.start
            end = right - cover if bars.end is None else bars.end
            for way, x in ((1, start), (-1, end)):
                low, high = _near_end(case, x, way, diameter)
                loss = 1 - case.bars[i].left.integral(low, high)[0] / (high - low)[0]
                found.append(BarEnd(i, bars, way, x, np.maximum(end - start, 0.0), diameter, cover, loss))
    return found


def anchorage(
    case: Case, bond_of: Callable[[BarEnd], Bond], block: Block, shift: Array, uncertainty: Array | float = 1.0
) -> Checks:
    """One place for each bar end: the worst of some sections along the length that develops the bar.

    A group's own sections leave its yielding to the check of bending, so that more bond always gives a higher factor.
    """
    ends = [(end, bond_of(end)) for end in bar_ends(case)]
    first, last = case.faces[0][0], case.faces[1][-1]
    cuts = [x + nudge for bars in case.bars for x, nudge in ((bars.start, -1e-3), (bars.end, 1e-3)) if x is not None]
    held = [face for face, end in zip((first, last), case.drawing.ends, strict=True) if end != "free"]
    peaks = [*case.nodes[1:-1], *(at for at, _ in case.effects.point_loads)]
    marks = stacked([*held, *cuts, *peaks, *(x + way * shift for x in peaks for way in (1, -1))])
    sections = []
    for place, (end, bond) in enumerate(ends):
        steel = case.bars[end.group]
        needed = end.length_for(bond, steel.fy.values.max(axis=0))
        reach = np.minimum(np.maximum(needed, 5 * end.diameter), end.length / 2)
        into = end.way * (marks - end.x)
        # No crack opens right at a free end, where the bar has developed nothing yet.
        at_tip = end.way * (end.x - (first if end.way > 0 else last)) < END_COVER + end.cover
        nearest = np.where(at_tip & (case.drawing.ends[end.way < 0] == "free"), _SHARES[0] * reach, -1e-6)
        marked = (into > nearest) & (into < reach) & (marks >= first) & (marks <= last)
        points = [(between(end.x + end.way * share * reach, first, last), np.ones(1, dtype=bool)) for share in _SHARES]
        points += [(marks[i], marked[i]) for i in np.flatnonzero(marked.any(axis=1))]
        hogs = case.depths[end.group] < case.drawing.h / 2
        sections += [
            (place, side, x, on & (hogs == side)) for side in (0, 1) if (hogs == side).any() for x, on in points
        ]

    places, sides = (np.array([section[i] for section in sections]) for i in (0, 1))
    x, applies = (stacked(section[i] for section in sections) for i in (2, 3))
    area, fy = [np.atleast_2d(steel.area_at(x)) for steel in case.bars], [steel.fy.at(x) + 0 * x for steel in case.bars]
    groups = np.array([end.group for end, _ in ends])[places, None]
    stress = [np.where(groups == group, np.inf, own) for group, own in enumerate(fy)]
    for end, bond in ends:
        developed = end.stress(bond, x) / np.maximum(case.bars[end.group].left.at(x), 1e-9)
        stress[end.group] = np.minimum(stress[end.group], developed)
    layers = Layers(stacked(area), case.levers(sides[:, None]), stacked(stress))
    resistance = uncertainty * bending_strength(case.outline(sides[:, None]), block, layers)
    factors = np.where(applies, case.bent(sides[:, None], resistance, x - shift, x + shift)[0], np.inf)

    def locate(rows: Array) -> Array:
        return picked(x, np.where(places[:, None] == rows, factors, np.inf).argmin(axis=0))

    least = stacked(factors[places == place].min(axis=0) for place in range(len(ends)))
    terms: dict[str, Any] = {"ends": ends, "places": places, "sides": sides, "x": x, "layers": layers}
    terms |= {"resistance": resistance, "factors": factors}
    return Checks(least, [f"anchorage of the bars '{end.bars.name}'" for end, _ in ends], locate, terms)
