"""A batch of members under their loads, with what the checks of bending, shear and anchorage share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...reliability.core import Array
from .effects import MOMENT, Effects, LoadFactors, Pair
from .geometry import bar_area, between, faces, nodes, stacked, stirrup_area
from .parts import Drawing
from .section import Block, Outline
from .steel import Steel

NEVER = 1e5  # the load factor of a failure that the loads do not cause
END_COVER = 75.0  # mm: a bar that stops this near a free end has reached it


@dataclass(frozen=True)
class Checks:
    """The load factor at each place where one mode is checked, as (place, sample).

    `locate` gives each sample's x of failure at the place given for it, and `labels` say what fails there. `terms` are
    the arrays that the factors came from, for the workings in a report.
    """

    factors: Array
    labels: Sequence[str]
    locate: Callable[[Array], Array]
    terms: Mapping[str, Any] = field(default_factory=dict)


def picked(table: Array, rows: Array) -> Array:
    """For each sample, its own `rows` of a table that is (row, sample)."""
    return table[rows, np.arange(table.shape[1])]


class Case:
    """With mean values, unless it is given a code's factors on the loads and on steel."""

    def __init__(
        self,
        drawing: Drawing[Array],
        loads: LoadFactors = LoadFactors(),  # noqa: B008
        steel_factor: float = 1.0,
        load_uncertainty: Array | float = 1.0,
    ) -> None:
        self.drawing, self.nodes, self.faces = drawing, nodes(drawing), faces(drawing)
        self.effects, self._steel_factor = Effects(drawing, loads, load_uncertainty), steel_factor
        depths = stacked(bars.depth for bars in drawing.bars if bars.depth is not None)
        self.depths = between(depths, 0.001 * drawing.h, 0.999 * drawing.h)
        self._edges = drawing.stretches.edges if drawing.stretches else None
        self._moments: dict[int, Pair] = {}

    @cached_property
    def bars(self) -> list[Steel]:
        """A bar that gets onto an end support's plate, or to the cover of a free end, runs to that end."""
        left, right = (END_COVER * (end == "free") + 0.5 for end in self.drawing.ends)
        groups = []
        for bars in self.drawing.bars:
            steel = Steel.of(bars, bar_area(self.drawing, bars), self.nodes[-1], self._edges, self._steel_factor)
            if steel.start is not None:
                steel = replace(steel, start=np.where(steel.start <= self.faces[0][0] + left, 0.0, steel.start))
            if steel.end is not None:
                steel = replace(steel, end=np.where(steel.end >= self.faces[1][-1] - right, self.nodes[-1], steel.end))
            groups.append(steel)
        return groups

    @cached_property
    def stirrups(self) -> list[Steel]:
        drawing, length = self.drawing, self.nodes[-1]
        return [
            Steel.of(zone, stirrup_area(drawing, zone), length, self._edges, self._steel_factor)
            for zone in drawing.stirrups
        ]

    @cached_property
    def d(self) -> Array:
        """The effective depth of the whole member, which sets the lengths of cracks and the shift of bar forces."""
        levers = np.maximum(self.depths, self.drawing.h - self.depths)
        areas = [steel.area + 1e-9 for steel in self.bars]
        return sum((area * lever for area, lever in zip(areas, levers, strict=True)), np.zeros(1)) / sum(areas)

    @cached_property
    def mean_block(self) -> Block:
        """At the mean strength, which EN 1992 puts 8 MPa above the characteristic one."""
        return Block.of_en1992(self.drawing.fc, self.drawing.fc - 8)

    def segment_edges(self, groups: Sequence[Steel]) -> list[Array]:
        """Where the loss of any of these groups changes."""
        return list(max((steel.left for steel in groups), key=lambda left: len(left.values)).bounds[1:-1])

    def outline(self, side: Array) -> Outline:
        """As seen from the compressed face: the top for side 0, and the bottom for side 1."""
        drawing, flanges, room = self.drawing, [], self.drawing.h
        for far, flange in enumerate((drawing.top_flange, drawing.bottom_flange)):
            if flange is not None:
                depth = np.minimum(flange.depth, room)
                top, room = (side != far) * (drawing.h - depth), room - depth
                flanges.append((np.maximum(flange.width - drawing.b, 0.0), top, top + depth))
        return Outline(drawing.h, drawing.b, tuple(flanges))

    def levers(self, side: Array) -> Array:
        """Each group's depth from the compressed face, as (group, ..., sample)."""
        depths = self.depths.reshape(len(self.depths), *(1,) * max(side.ndim - 1, 0), -1)
        return np.where(side == 0, depths, self.drawing.h - depths)

    def tension_chord(self, side: int, low: Array, high: Array) -> tuple[Array, Array]:
        """The mean area, between two places, of the bars on the tension side, and their depth d."""
        area = 1e-9 * self.drawing.b * self.drawing.h
        moment = area * self.d
        levers = self.levers(np.array(side))
        # Bars at 0.55 to 0.7 of the deepest ones' depth count by degrees, so that nothing jumps as they move.
        shares = between((levers / levers.max(axis=0) - 0.55) / 0.15, 0.0, 1.0)
        for steel, lever, share, counts in zip(self.bars, levers, shares, shares.any(axis=1), strict=True):
            if counts:
                own = share * steel.area * steel.mean(steel.left, low, high)
                area, moment = area + own, moment + own * lever
        return area, moment / area

    def stirrup_force(self, low: Array, high: Array) -> Array:
        """The mean yield force of the stirrups between two places, in N for each mm."""
        return sum((zone.mean(zone.force, low, high) for zone in self.stirrups), np.zeros((1, 1)))

    def bent(self, side: Array, resistance: Array, low: Array, high: Array) -> tuple[Array, Callable[[Array], Array]]:
        """The load factor at which the largest moment between `low` and `high` reaches `resistance`, and where that is.

        All are (row, sample), and `side` is (row, 1).
        """
        effects, bounds = self.effects, stacked([low, high])
        ends = effects.sections(bounds)
        at_ends = effects.factor(MOMENT, resistance, effects.at(MOMENT, side, ends))
        factors, resistance = at_ends.min(axis=0), resistance + effects.slack[MOMENT]
        # Some sample has each station from `earliest` to `latest` in its stretch, and all have `all_from` to `all_to`.
        first, last = ends.index
        (earliest, all_to), (all_from, latest) = ends.index.min(axis=2) + 1, ends.index.max(axis=2) + 1
        within: dict[int, Array] = {}
        for row in np.flatnonzero(latest > earliest).tolist():
            start, stop = earliest[row], latest[row]
            permanent, variable = self._at_stations(int(side[row, 0]))
            within[row] = values = (resistance[row] - permanent[start:stop]) / variable[start:stop]
            if (head := min(all_from[row], stop)) > start:
                np.copyto(values[: head - start], np.inf, where=np.arange(start, head)[:, None] <= first[row])
            if (tail := max(all_to[row], start)) < stop:
                np.copyto(values[tail - start :], np.inf, where=np.arange(tail, stop)[:, None] > last[row])
            np.minimum(factors[row], values.min(axis=0), out=factors[row])

        def locate(rows: Array) -> Array:
            x = np.where(
                picked(at_ends[0], rows) <= picked(at_ends[1], rows), picked(bounds[0], rows), picked(bounds[1], rows)
            )
            for row in within.keys() & set(np.unique(rows).tolist()):
                station = within[row].argmin(axis=0)
                inside = (rows == row) & (picked(within[row], station) <= factors[row])
                x = np.where(inside, picked(effects.x, station + earliest[row]), x)
            return x

        return factors, locate

    def _at_stations(self, side: int) -> Pair:
        if side not in self._moments:
            permanent, variable = self.effects.at_stations(MOMENT, side)
            self._moments[side] = permanent, self.effects.growing(MOMENT, (permanent, variable))
        return self._moments[side]
