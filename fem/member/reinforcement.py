"""What is left of one sample's steel, and of its bond, on the pieces and nodes of the mesh. In N, mm and MPa."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...models.member import (
    HOOK,
    PLAIN,
    POWER,
    STEEL_MODULUS,
    Bars,
    Drawing,
    Steel,
    bar_area,
    bar_diameter,
    bond_left,
    concrete_modulus,
    confinement_by,
    sound_bond,
    stirrup_area,
    width_at,
)
from ..backend.arrays import Array
from .outline import Outline, clear_cover, number

if TYPE_CHECKING:
    from .embedded import EmbeddedBars

_LEAST_LEFT = 1e-6  # of a bar: with none at all, its slips would be held by nothing
_DEVELOPED = 500.0  # MPa: past the length that develops this, the bond stays at its mean over that length
_BOND_MODULUS = 0.2  # of Ec, over the diameter (Kaufmann and others, "Compatible stress field design")
_UNSIZED_COUNT, _UNSIZED_BOND = 4.0, 100.0  # bars known by their area alone: so many, and N/mm for each mm²
_DUCTILITY_LOSS, _LEAST_DUCTILITY = 5.0, 0.2  # Du, Clark and Chan (2005), whose tests end at a loss of 16 %


def _steel(drawing: Drawing[Array], group: Any, area: Array, factor: float) -> Steel:
    length = sum(drawing.spans, np.zeros(1))
    return Steel.of(group, area, length, drawing.stretches.edges if drawing.stretches else None, 1 / factor)


class Stirrups:
    """All zones together. A zone that reaches an end of the spans goes on past it."""

    def __init__(self, drawing: Drawing[Array], length: float) -> None:
        self._length = length
        self._zones = [_steel(drawing, zone, stirrup_area(drawing, zone), 1.0) for zone in drawing.stirrups]

    def _mean(self, low: Array, high: Array, *, force: bool) -> Array:
        low = np.clip(low, 0.0, self._length * (1 - 1e-6))[:, None]
        high = np.clip(high[:, None], low + 1e-6 * self._length, self._length)
        each = (z.mean(z.force, low, high) if force else z.area * z.mean(z.left, low, high) for z in self._zones)
        return sum(each, np.zeros_like(low))[:, 0]

    def area(self, low: Array, high: Array) -> Array:
        """The mean between each two places, in mm² for each mm."""
        return self._mean(low, high, force=False)

    def force(self, low: Array, high: Array) -> Array:
        """At yield, in N for each mm."""
        return self._mean(low, high, force=True)


class LinkLaws(NamedTuple):
    stiffness: Array
    strength: Array
    spring: Array
    length: Array  # its corner is rounded over a few millionths of this


@dataclass(frozen=True)
class Group:
    """A group of bars. `diameter` is None if the drawing gives only their area."""

    pieces: LinkLaws
    bonds: LinkLaws
    anchors: LinkLaws
    ultimate_strains: Array
    steel: Steel
    diameter: float | None
    count: float
    cover: float
    bond_shares: Array  # what is left of the bond at each node


def group_on(
    embedded: "EmbeddedBars",
    drawing: Drawing[Array],
    bars: Bars[Array],
    outline: Outline,
    stirrups: Stirrups,
    factors: tuple[float, float],
    *,
    broken: bool,
) -> Group:
    """`factors` multiply the bars' strength and their bond. If `broken`, they are gone wherever they are brittle."""
    steel = _steel(drawing, bars, bar_area(drawing, bars), factors[0])
    area, x = max(number(steel.area), 1e-9 * outline.h**2), embedded.nodes[:, 0]
    shares = _segment_shares(x, steel.left.bounds[:, 0])
    lefts = np.maximum(steel.left.values[:, 0], _LEAST_LEFT)
    left = _weakest(shares, lefts)
    fy = np.maximum(_weakest(shares, lefts * np.maximum(steel.fy.values[:, 0], 1e-3)) / left, 1e-3)
    sound_strain, at_yield = number(bars.ultimate_strain), fy / STEEL_MODULUS
    # Linear hardening is a spring beside a perfectly plastic bar.
    gain = 0.0 if bars.hardening is None else number(bars.hardening) - 1
    hardening = np.minimum(gain * at_yield / np.maximum(sound_strain - at_yield, 1e-6), 0.5)
    least = 1.5 * at_yield if bars.pitted else np.maximum(_LEAST_DUCTILITY * sound_strain, 1.5 * at_yield)
    ultimate = _rounded_max(sound_strain * (1 - _DUCTILITY_LOSS * (1 - left)), least)
    if broken:
        whole = np.clip(ultimate / sound_strain, 0.0, 1.0) ** 8
        left, ultimate = np.maximum(left * whole, _LEAST_LEFT), sound_strain / whole
    stiffness = STEEL_MODULUS * area * left / embedded.lengths
    strength = (1 - hardening) * fy * area * left * np.where(embedded.in_concrete, 1.0, _LEAST_LEFT)
    pieces = LinkLaws((1 - hardening) * stiffness, strength, hardening * stiffness, embedded.lengths)

    sized, cover = bar_diameter(drawing, bars), clear_cover(drawing, bars)
    diameter = None if sized is None else number(sized)
    count = _UNSIZED_COUNT if diameter is None else area / (np.pi / 4 * diameter**2)
    bonded = embedded.bonded + 1e-9 * outline.h
    modulus = _BOND_MODULUS * number(concrete_modulus(drawing.fc)) * np.pi * count
    held = np.full(2, 10 * area * max(number(bars.fy) * factors[0], _DEVELOPED) * (bars.anchorage == "full"))
    if sized is None:
        bond, bond_shares = _UNSIZED_BOND * area * bonded, np.ones(len(x))
    else:
        loss = 1 - shares @ lefts
        loss = (np.append(loss[0], loss) + np.append(loss, loss[-1])) / 2
        confinement = confinement_by(stirrups.area(x - 15 * sized, x + 15 * sized), np.full(1, count), sized)
        width = drawing.b if bars.spacing is not None or bars.depth is None else width_at(drawing, bars.depth)
        scale = factors[1] * sound_bond(drawing.fc, sized, np.full(1, cover), width / count, confinement)[0]
        hook, own = HOOK * (bars.anchorage == "hook"), area * np.sqrt(1 - loss)
        bond_shares = bond_left(loss, confinement) * (PLAIN if bars.plain else 1.0)
        bond = own * bond_shares * _developed(embedded, scale, number(sized), hook, factors[1])
        held += (own * scale)[[0, -1]] * hook**POWER
    floor = 1e-7 * area * _DEVELOPED
    bonds = LinkLaws(modulus * bonded, bond + floor, 0 * bonded, np.full(len(x), 0.2 * outline.h))
    rigid = np.full(2, STEEL_MODULUS * area / (0.02 * outline.h))
    anchors = LinkLaws(rigid, held + floor, 0 * rigid, np.full(2, 0.2 * outline.h))
    return Group(pieces, bonds, anchors, ultimate, steel, diameter, count, cover, bond_shares)


def _developed(embedded: "EmbeddedBars", scale: Array, diameter: float, hook: float, uncertainty: float) -> Array:
    """The stress that sound bond adds to a bar at each node, so that from either end it follows the Model Code."""
    # A piece has one force, which is held to what is developed at its end nearer the tip.
    middles, total = np.cumsum(embedded.bonded)[:-1], embedded.bonded.sum() + 1e-300
    toward_tip = np.clip(4 * (1 - 2 * middles / total), -1, 1) * embedded.lengths * embedded.in_concrete / 2
    toward_tip[[0, -1]] = 0.0  # but the last piece would then hold nothing
    edges = np.concatenate([[0.0], middles - toward_tip, [total]]).clip(0.0, total) / diameter
    length = (_DEVELOPED * uncertainty / scale) ** (1 / POWER)

    def stress(reach: Array) -> Array:
        return scale * np.minimum(reach + hook, length) ** POWER * np.maximum((reach + hook) / length, 1.0)

    def up_to(edge: Array) -> Array:
        half = edges[-1] / 2
        return stress(np.minimum(edge, half)) - stress(edges[-1] - np.maximum(edge, half))

    return np.maximum(up_to(edges[1:]) - up_to(edges[:-1]), 0.0)


def _segment_shares(x: Array, bounds: Array) -> Array:
    """How much of each piece lies in each segment. Those at the ends go on past them."""
    length = bounds[-1]
    edges = np.where(
        bounds < 1e-9 * length, -1e3 * length, np.where(bounds > (1 - 1e-9) * length, 1e3 * length, bounds)
    )
    low, high = np.minimum(x[:-1], x[1:])[:, None], np.maximum(x[:-1], x[1:])[:, None] + 1e-6 * length
    inside = np.maximum(np.minimum(high, edges[1:]) - np.maximum(low, edges[:-1]), 0.0)
    return inside / inside.sum(axis=1, keepdims=True)


def _weakest(shares: Array, values: Array) -> Array:
    """A piece is as weak as its worst segment, once it has a fair part of that."""
    weights = np.maximum(shares - 1e-3, 0.0) ** 3
    return (weights @ values**-24.0 / weights.sum(axis=1)) ** (-1 / 24)


def _rounded_max(one: Array, other: Array) -> Array:
    return (np.maximum(one, 0.0) ** 8 + other**8) ** 0.125
