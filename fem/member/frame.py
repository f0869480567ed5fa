"""All of a member that its geometry alone decides: the concrete, the bars in it, the supports, and their unknowns."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
from scipy.sparse import csr_array

from ...meshes.member_grid import Layout
from ...meshes.mesh import Mesh
from ..backend.arrays import Array
from ..solver.banded import column_heights
from ..solver.cells import Cells, packed
from .body import Body, Rows
from .embedded import EmbeddedBars
from .outline import Outline

ACROSS, UP = np.array([1.0, 0.0]), np.array([0.0, 1.0])


class Frame:
    """The unknowns are numbered along the member, or as in the frame that this is `like`.

    `links` has a row for each piece of each group of bars, then for its bond at each node and its two anchors, and last
    for the supports and their rods. `pieces`, `bonds`, `anchors`, `supports` and `rods` are their places in it.
    """

    def __init__(self, source: Layout | Mesh, outline: Outline, like: "Frame | None" = None) -> None:
        self.source, self.outline = source, outline
        same_concrete = like is not None and (isinstance(source, Mesh) or like.outline.lines() == outline.lines())
        self.body: Body = like.body if like is not None and same_concrete else Body(source, outline)
        body, self.bars = self.body, list[EmbeddedBars]()
        places = [np.repeat(body.nodes, 2, axis=0)]
        lines = outline.lines()[0] if isinstance(source, Layout) else []
        stops = [*outline.gaps(), *(x for x, _, _ in outline.cut_offs() if x in lines)]
        for path in outline.paths:
            self.bars.append(EmbeddedBars(body, path, sum(map(len, places)), stops))
            places.append(self.bars[-1].nodes)
        x, y = np.concatenate(places).T
        self.size = len(x)
        self.fits = like is not None and [len(b.nodes) for b in self.bars] == [len(b.nodes) for b in like.bars]
        self.number: Array = (
            like.number
            if like and self.fits
            else np.argsort(np.lexsort((y, (x / outline.h).round(7)))).astype(np.int32)
        )
        self.dofs = self.number[body.grid.unknowns]

        blocks: list[Rows] = []
        self.pieces, self.bonds, self.anchors = list[slice](), list[slice](), list[slice]()

        def added(*rows: Rows) -> slice:
            start = sum(len(block.values) for block in blocks)
            blocks.extend(rows)
            return slice(start, start + sum(len(block.values) for block in rows))

        for bars in self.bars:
            self.pieces.append(added(bars.lengthening))
            self.bonds.append(added(bars.slips))
            self.anchors.append(added(*bars.anchors))
        upright, self.reactions, others = self._supports()
        self.supports = added(*upright, *others)
        # Where spans are continuous, an end may lift. A rod then takes the support's pull up to the top.
        lifting = [x for x in outline.pinned if x in (0.0, outline.length) and len(outline.nodes) > 2]
        plates = [(x - outline.plate / 2, x + outline.plate / 2) for x in lifting]
        self.rods = added(*(body.on_face(True, *at) + body.on_face(False, *at).times(-1) for at in plates))
        self.links = self.matrix(blocks)

    def _supports(self) -> tuple[list[Rows], list[tuple[float, float]], list[Rows]]:
        """Those that hold it up, with the stretch of each, and the others. It is free to lengthen, so cannot arch."""
        body, outline = self.body, self.outline
        stretches = [(x - outline.plate / 2, x + outline.plate / 2) for x in outline.pinned]
        upright, others = [body.on_face(False, *stretch) for stretch in stretches], []
        walls = [(outline.nodes[-side], 2 * side - 1) for side in (0, 1) if outline.ends[side] == "fixed"]
        for x, outward in walls:
            line = np.array([[x + outward * 1e-4 * outline.h, outline.h / 2]]), UP * outline.h / 2
            upright.append(body.over_lines(*line, UP)[0])
            stretches.append((x + (outward - 1) * 1e-3, x + (outward + 1) * 1e-3))
            mean, slope = body.over_lines(*line, ACROSS)
            others += [slope.times(outline.h), *[mean] * (x == walls[0][0])]
        return upright, stretches, others if walls else [Rows(upright[0].unknowns - 1, upright[0].values)]

    def matrix(self, blocks: Sequence[Rows]) -> csr_array:
        widths = np.concatenate([np.full(len(block.values), block.values.shape[1]) for block in blocks])
        values, unknowns = (np.concatenate([block[part].ravel() for block in blocks]) for part in (1, 0))
        starts = np.concatenate([[0], np.cumsum(widths)]).astype(np.int32)
        rows = csr_array((values, self.number[unknowns], starts), (len(widths), self.size))
        rows.sum_duplicates()
        rows.data[np.abs(rows.data) < 1e-14] = 0
        rows.eliminate_zeros()
        return rows

    @cached_property
    def cells(self) -> Cells:
        """Weighted by their areas alone."""
        return packed(self.body.strain, self.body.areas, self.dofs)

    @cached_property
    def heights(self) -> Array:
        starts, columns = self.links.indptr, self.links.indices
        filled = starts[1:] > starts[:-1]
        first = np.concatenate([self.dofs.min(axis=1), columns[starts[:-1][filled]]])
        return column_heights(
            self.size, first, np.concatenate([self.dofs.max(axis=1), columns[starts[1:][filled] - 1]])
        )

    def pressing(self, start: float, end: float, force: float) -> Array:
        """A downward force, spread evenly between two places: on the top, or on the soffit if it is negative."""
        rows = self.body.on_face(force > 0, start, end)
        return -force * np.bincount(self.number[rows.unknowns[0]], rows.values[0], self.size)

    def nodal(self, displacement: Array) -> Array:
        return displacement[self.number[: self.body.nodes.size]].reshape(-1, 2)


@lru_cache(maxsize=4)
def frame_of(source: Layout | Mesh, outline: Outline) -> Frame:
    return Frame(source, outline)
