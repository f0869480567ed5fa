"""A member under its loads as they are: its deflection and its widest crack, in mm.

It is solved uncracked, to find where the concrete's tension passes fctm. There it keeps only the tension stiffening of
EN 1992-1-1:2004, 7.3.4: a mean stress of 0.4 fctm in the effective area around the bars, times the bond that is left.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ...models.member import MOMENT, Weak
from ..backend.arrays import Array
from ..solver.central_path import Iterate
from ..solver.kernels import Material
from .arrangements import candidates, worst_for
from .declared import UNSIZED_DIAMETER
from .limits import Loaded
from .loads import Arrangement, patches_of
from .outline import number
from .shear_crack import tension_as_stirrups
from .stages import solve_under_load
from .structure import TENSILE_STRENGTH, UNCRACKED, Structure

_STIFFENING = 0.4  # of fctm, under sustained or repeated loads
_FADING = 6  # the rest of the tension falls as this power of the stress: cracks form one by one, and not all at once
_STIFF_TIES = 30.0  # MPa: the yield stress of ties that are about as stiff as the uncracked web that they stand for
_WIDEST_SPACING = 1.3  # of h, with no bond


@dataclass(frozen=True)
class InService:
    """`share` of the loads is carried: under 1 if it collapses, and its results then grow as 1 / share."""

    loaded: Loaded
    at: Iterate
    share: float
    deflection: float
    deflection_at: float
    crack_width: float
    crack_at: float


def tensile_strength(fc: float) -> float:
    """fctm from the mean strength, in MPa (EN 1992-1-1:2004, Table 3.1)."""
    return min(0.3 * max(fc - 8, 0.2 * fc) ** (2 / 3), 2.12 * np.log(1 + fc / 10))


def in_service(structure: Structure, theta: Mapping[str, float], creep: float) -> Iterator[InService]:
    """Under each arrangement that bends a span or a support the most, or a weak section, where cracks are widest."""
    drawing, outline = structure.drawing, structure.frame.outline
    middles = ((np.array(outline.nodes[:-1]) + outline.nodes[1:]) / 2).tolist()
    held = [x for x, end in zip((0.0, outline.length), outline.ends, strict=True) if end == "fixed"]
    places = [(side, x) for x in middles for side in (0, 1)] + [(1, x) for x in (*outline.nodes[1:-1], *held)]
    places += [(int(y > outline.h / 2), x + way * outline.h / 2) for x, y, way in outline.cut_offs()]
    every = [worst_for(drawing, outline, Weak(0.0, MOMENT, side, x)) for side, x in places]
    weak = candidates(drawing, outline, theta, structure.frame.body.disturbed)
    every += [each.placed for each in weak if each.estimate == -np.inf or (each.weak and each.weak.effect == MOMENT)]
    distinct = {tuple(patches_of(drawing, outline, placed)[1]): placed for placed in every}
    if len(outline.nodes) == 2 and len(distinct) > 1 and all(patch.force > 0 for own in distinct for patch in own):
        distinct.pop((), None)  # nothing relieves a single span
    return (_solved(structure, placed, creep) for placed in distinct.values())


def _solved(structure: Structure, placed: Arrangement, creep: float) -> InService:
    loaded, body = Loaded(structure, placed, uncracked=False), structure.frame.body
    fctm, bands = tensile_strength(structure.fc), _Bands(structure)
    material = structure.material(1.0, tension_as_stirrups(structure), _STIFF_TIES)
    material = material._replace(Ec=material.Ec / (1 + max(creep, 0.0)))
    whole = solve_under_load(loaded, material._replace(ft=np.full_like(material.ft, UNCRACKED)))
    cracked = _cracked(structure, whole, fctm)
    left = TENSILE_STRENGTH + fctm * ((1 - cracked) + cracked * _STIFFENING * bands.stiffening())
    at = solve_under_load(loaded, _with_tension(material, body.elastic, left))

    share, frame = min(at.load, 1.0), structure.frame
    on_spans = (body.nodes[:, 0] >= 0) & (body.nodes[:, 0] <= frame.outline.length)
    sag = np.abs(frame.nodal(at.displacement)[:, 1]) * on_spans
    x, widths = map(np.concatenate, zip(*bands.crack_widths(at, cracked), strict=True))
    lowest, widest = ((values / max(values.max(), 1e-300)).round(5).argmax() for values in (sag, widths))
    return InService(loaded, at, share, sag.max() / share, body.nodes[lowest, 0], widths.max() / share, x[widest])


def _with_tension(material: Material, elastic: Array, tension: Array) -> Material:
    return material._replace(ft=np.where(elastic, UNCRACKED, tension))


def _cracked(structure: Structure, whole: Iterate, fctm: float) -> Array:
    """From 0 to 1 for each cell, by the largest tension along the member in its section, when uncracked."""
    body = structure.frame.body
    x, along = body.points[..., 0].ravel(), (whole.concrete_stress()[..., 0] * ~body.elastic[:, None]).ravel()
    order = np.argsort(x)
    first, last = (np.searchsorted(x[order], edge[:, 0]) for edge in (body.low, body.high))
    largest = np.maximum.reduceat(np.append(along[order], 0.0), np.column_stack([first, last]).ravel())[::2]
    return 1 - np.maximum(largest / fctm, 1.0) ** -_FADING


class _Bands:
    """The effective tension area of the straight bars at each face: 2.5 times their distance from it, to h / 3."""

    def __init__(self, structure: Structure) -> None:
        self._structure, h = structure, structure.frame.outline.h
        self._y = np.array([bars.nodes[0, 1] for bars in structure.frame.bars])
        self._areas = np.array([number(group.steel.area) + 1e-9 for group in structure.groups])
        straight = np.array([not bars.path for bars in structure.drawing.bars])
        self._sides = [straight & (self._y < h / 3), straight & (self._y > 2 * h / 3)]
        inward = np.minimum(self._y, h - self._y)
        self._depths = [
            min(2.5 * np.average(inward[s], weights=self._areas[s]), h / 3) if s.any() else 0.0 for s in self._sides
        ]

    def _along(self, group: int, x: Array, values: Array | float) -> Array:
        """From the group's nodes to x, with nothing where it does not reach."""
        nodes = self._structure.frame.bars[group].nodes[:, 0]
        return np.interp(x, nodes, np.broadcast_to(values, nodes.shape), left=0.0, right=0.0)

    def stiffening(self) -> Array:
        """The share of each cell that is in a band, times the bond that is left there."""
        body, groups = self._structure.frame.body, self._structure.groups
        x, total = body.centres[:, 0], np.zeros(len(body.centres))
        for side, depth, (low, high) in zip(
            self._sides, self._depths, ((body.low, body.high), (body.h - body.high, body.h - body.low)), strict=True
        ):
            inside = (np.minimum(high[:, 1], depth) - np.minimum(low[:, 1], depth)) / (high - low)[:, 1]
            each = [(self._areas[i], groups[i].bond_shares, i) for i in np.flatnonzero(side).tolist()]
            bonded = sum(area * self._along(i, x, shares) for area, shares, i in each)
            total += inside * bonded / (sum(area * self._along(i, x, 1.0) for area, shares, i in each) + 1e-9)
        return total

    def crack_widths(self, at: Iterate, cracked: Array) -> Iterator[tuple[Array, Array]]:
        """The mean strain of each group, times 3.4 c + 0.17 φ / (ρ_eff × the bond left) (eq. 7.11)."""
        structure, frame = self._structure, self._structure.frame
        lengthening, h = frame.links @ at.displacement, frame.outline.h
        for i, (group, bars) in enumerate(zip(structure.groups, frame.bars, strict=True)):
            x, diameter = bars.middles[:, 0], group.diameter or UNSIZED_DIAMETER
            steel, concrete = np.full(len(x), self._areas[i]), structure.b * 15 * diameter
            for side, depth, y in zip(self._sides, self._depths, (0.0, h), strict=True):
                if side[i]:
                    steel = np.sum([self._along(j, x, self._areas[j]) for j in np.flatnonzero(side).tolist()], axis=0)
                    concrete = depth * structure.thickness(np.abs(h - y - np.linspace(0, depth, 20))).mean()
            bond = (group.bond_shares[:-1] + group.bond_shares[1:]) / 2
            spacing = np.minimum(3.4 * group.cover + 0.17 * diameter * concrete / (steel * bond), _WIDEST_SPACING * h)
            strain = bars.averaging @ lengthening[frame.pieces[i]]
            # Uncracked concrete keeps a trace of a width, which shows a search the way to the first crack.
            is_open = cracked[frame.body.cells_at(bars.middles)] if not structure.drawing.bars[i].path else 1.0
            yield x, spacing * np.maximum(strain, 0.0) * (0.02 + 0.98 * is_open)
