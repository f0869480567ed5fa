"""One sample's geometry as plain numbers, in mm: x as drawn, and y up from the soffit."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np

from ...meshes.member_grid import Layout, counts_near
from ...meshes.mesh import Mesh
from ...models.member import END_COVER, Bars, Cutout, Drawing, PointLoad, bar_diameter, concrete_ends
from ..backend.arrays import Array

# In depths. The concrete under a small plate is confined, which plane stress cannot see, so no plate counts as shorter
# than the first. Where none is drawn, the others are long enough for any shear that the web can carry.
SHORTEST_PLATE, IMPLIED_BEARING, IMPLIED_PLATE = 0.2, 0.25, 1 / 3
_END_BLOCK = 0.25
ROWS, _COLUMN = 8, 1 / 8  # cells to the depth; and their length in a stocky span, in depths
_STOCKY = 3.0  # a span, in depths: the cells of a more slender one are longer
_SLIVER = 2e-3  # of h: lines that are closer than this are one
_CLEAR = 0.37  # of h: a load or a bar's end that is nearer than this to a line gets none of its own
_ROUNDING = 0.5  # mm

type Point = tuple[float, float]


def number(value: Array | float) -> float:
    return float(np.ravel(value)[0])


@dataclass(frozen=True)
class Meshing:
    """A user's mesh; or else how fine the grid is, and whether it must change smoothly because its lines are random."""

    own: Mesh | None
    refinement: int
    blend: bool


@dataclass(frozen=True)
class Hole:
    left: float
    right: float
    low: float
    high: float
    is_through: bool = False  # as drawn; a sliver is then left, so that a sample far out still has an answer


@dataclass(frozen=True)
class Outline:
    """`left` and `right` are where the mesh ends. Past `cracks`, the outer edges of the end supports, it is elastic.

    The grid has lines at the flanges' `levels`, where it is `pressed` by a point load, and where bars stop, so that
    moving those does not move them across the cells.
    """

    h: float
    nodes: tuple[float, ...]
    ends: tuple[str, ...]
    plate: float
    left: float
    right: float
    cracks: tuple[float, float]
    levels: tuple[float, ...]
    pressed: tuple[float, ...]
    faces: tuple[float, ...]
    holes: tuple[Hole, ...]
    paths: tuple[tuple[Point, ...], ...]

    @property
    def length(self) -> float:
        return self.nodes[-1]

    @property
    def pinned(self) -> list[float]:
        """The centres of the supports that have a plate."""
        kinds = (self.ends[0], *["pinned"] * (len(self.nodes) - 2), self.ends[1])
        return [x for x, kind in zip(self.nodes, kinds, strict=True) if kind == "pinned"]

    def lines(self) -> tuple[list[float], list[float]]:
        edges = [x for hole in self.holes for x in (hole.left, hole.right)]
        xs = _distinct(
            [*self.cracks, *self.nodes[1:-1], *edges, *self.gaps(), *self.faces],
            self.left,
            self.right,
            _SLIVER * self.h,
        )
        for x in (*self.pressed, *(x for x, _, _ in self.cut_offs())):
            if min(abs(x - line) for line in xs) > _CLEAR * self.h:
                xs = sorted([*xs, x])
        edges = [y for hole in self.holes for y in (hole.low, hole.high)]
        return xs, _distinct([*self.levels, *edges], 0.0, self.h, _SLIVER * self.h)

    def cut_offs(self) -> Iterator[tuple[float, float, int]]:
        """The x and y at which level bars stop within the spans, and the way that they run from there."""
        for path in self.paths:
            for tip, inner in ((path[0], path[1]), (path[-1], path[-2])):
                if tip[1] == inner[1] and 0 < tip[0] < self.length:
                    yield *tip, 1 if inner[0] > tip[0] else -1

    def gaps(self) -> Iterator[float]:
        """Both ends of each short stretch that the bars of a face leave bare, or a cell would bridge it."""
        for lower in (True, False):
            own = sorted(
                sorted((path[0][0], path[-1][0]))
                for path in self.paths
                if (path[0][1] < self.h / 2) == lower and path[0][1] == path[-1][1]
            )
            for reached, (start, _) in zip(accumulate((end for _, end in own), max), own[1:], strict=False):
                if 0 <= start - reached < self.h:
                    yield from (reached, max(start, reached + 2 * _SLIVER * self.h))

    def layouts(self, refinement: int, *, blend: bool) -> Iterator[tuple[float, Layout]]:
        """The grids for this outline, each with its weight: one, or a few if `blend` and a count is changing."""
        xs, ys = self.lines()
        wanted = [(end - start) / self._column((start + end) / 2) for start, end in pairwise(xs)]
        wanted += [(high - low) / self.h * ROWS for low, high in pairwise(ys)]
        holes = frozenset(
            (i, j)
            for i, x in enumerate(map(np.mean, pairwise(xs)))
            for j, y in enumerate(map(np.mean, pairwise(ys)))
            if any(hole.left < x < hole.right and hole.low < y < hole.high for hole in self.holes)
        )
        for weight, counts in counts_near(wanted, blend=blend):
            fine = tuple(refinement * count for count in counts)
            yield weight, Layout(fine[: len(xs) - 1], fine[len(xs) - 1 :], holes)

    def _column(self, x: float) -> float:
        if not self.cracks[0] < x < self.cracks[1]:
            return 2 * _COLUMN * self.h
        span = np.diff(self.nodes)[np.searchsorted(self.nodes[1:-1], x)]
        return _COLUMN * self.h * min(max(span / self.h / _STOCKY, 1.0) ** 0.75, 4.0)


def _distinct(inner: Iterable[float], first: float, last: float, least: float) -> list[float]:
    lines = [first]
    for at in sorted(inner):
        if lines[-1] + least < at < last - least:
            lines.append(at)
    return [*lines, last]


def outline_of(drawing: Drawing[Array], own: Mesh | None = None) -> Outline:
    h, ends = number(drawing.h), drawing.ends
    nodes = (0.0, *accumulate(map(number, drawing.spans)))
    plate = min(
        max(number(drawing.bearing) or IMPLIED_BEARING * h, SHORTEST_PLATE * h), 0.9 * float(np.diff(nodes).min())
    )
    cracks = -plate / 2 * (ends[0] == "pinned"), nodes[-1] + plate / 2 * (ends[1] == "pinned")
    drawn = [number(end) for end in concrete_ends(drawing)]
    # An elastic block closes each end: the overhang or the wall, or else the plate that anchors the bars.
    reached = [
        number(x) for bars in drawing.bars for x in (bars.start, bars.end, *(p[0] for p in bars.path)) if x is not None
    ]
    reached += [x for x in drawn if math.isfinite(x)]
    left = max(min([cracks[0] - _END_BLOCK * h, *reached]), cracks[0] - 20 * h)
    right = min(max([cracks[1] + _END_BLOCK * h, *reached]), cracks[1] + 20 * h)
    if own is not None:
        left, right = drawn = [float(own.points[:, 0].min()), float(own.points[:, 0].max())]
        room = [past for past, end in zip((-left, right - nodes[-1]), ends, strict=True) if end == "pinned"]
        plate = max(min([plate, *(2 * past for past in room)]), 0.01 * h)
        cracks = -plate / 2 * (ends[0] == "pinned"), nodes[-1] + plate / 2 * (ends[1] == "pinned")
    holes = tuple(_hole(cutout, h, drawn, (left, right)) for cutout in drawing.cutouts)
    levels = [h - number(drawing.top_flange.depth)] if drawing.top_flange else []
    levels += [number(drawing.bottom_flange.depth)] if drawing.bottom_flange else []
    pressed = tuple(min(max(number(load.at), 0.0), nodes[-1]) for load in drawing.loads if isinstance(load, PointLoad))
    # Bars that can pull out do so at the inner face of an end support.
    slips = any(bars.anchorage != "full" for bars in drawing.bars)
    faces = tuple(
        x for x, end in zip((plate / 2, nodes[-1] - plate / 2), ends, strict=True) if slips and end == "pinned"
    )
    bare = Outline(h, nodes, ends, plate, left, right, cracks, tuple(levels), pressed, faces, holes, ())
    return replace(bare, paths=tuple(_path(drawing, bars, bare, drawn) for bars in drawing.bars))


def _hole(cutout: Cutout[Array], h: float, drawn: list[float], meshed: tuple[float, float]) -> Hole:
    """One that reaches an end of the concrete goes on through the block there."""
    start, end, top, bottom = map(number, (cutout.start, cutout.end, cutout.top, cutout.bottom))
    through = bottom > 0.99 * h and top < 0.01 * h
    left, right = (
        meshed[0] if start <= drawn[0] + _ROUNDING else start,
        meshed[1] if end >= drawn[1] - _ROUNDING else end,
    )
    return Hole(left, right, max(h - bottom, 0.0), 0.99 * h if through else min(h - top, h), through)


def clear_cover(drawing: Drawing[Array], bars: Bars[Array]) -> float:
    """To the bars' surface: as given, or else the least from the top, the soffit, or a cutout above or below them."""
    if bars.cover is not None:
        return number(bars.cover)
    depths = np.ravel([bars.depth] if bars.depth is not None else [depth for _, depth in bars.path])
    h, diameter = number(drawing.h), bar_diameter(drawing, bars)
    distances = [*depths, *(h - depths)]
    for cutout in drawing.cutouts if bars.depth is not None else ():
        before = bars.end is not None and number(bars.end) < number(cutout.start)
        if not before and (bars.start is None or number(bars.start) < number(cutout.end)):
            clear = max(number(cutout.top) - depths[0], depths[0] - number(cutout.bottom))
            distances += [clear] * bool(clear > 0)
    return max(float(min(distances)) - (0.0 if diameter is None else number(diameter) / 2), 0.0)


def _path(drawing: Drawing[Array], bars: Bars[Array], outline: Outline, drawn: list[float]) -> tuple[Point, ...]:
    def height(depth: Array) -> float:
        return min(max(outline.h - number(depth), 0.005 * outline.h), 0.995 * outline.h)

    if bars.depth is None:
        return tuple((min(max(number(x), outline.left), outline.right), height(depth)) for x, depth in bars.path)
    y, cover, ends = height(bars.depth), min(clear_cover(drawing, bars), END_COVER), []
    crossed = [hole for hole in outline.holes if hole.low < y < hole.high]
    for side, (way, given, limit) in enumerate(((1, bars.start, outline.left), (-1, bars.end, outline.right))):
        node, kind = outline.nodes[-side], outline.ends[side]
        face = node + way * {"pinned": number(drawing.bearing) / 2, "fixed": 0.0, "free": END_COVER}[kind]
        x = drawn[side] + way * cover if given is None else number(given)
        # As in the closed form, a fully anchored bar that gets onto an end support's plate runs to that end.
        if bars.anchorage == "full" and (given is None or way * (x - face) <= _ROUNDING):
            x = outline.cracks[side] - way * _END_BLOCK * outline.h / 2
        for hole in crossed:
            outer, inner = (hole.left, hole.right)[::way]
            if outer == limit and way * (x - inner) < 0:
                x = inner + way * cover
        ends.append(min(max(x, outline.left), outline.right))
    return (ends[0], y), (max(ends), y)
