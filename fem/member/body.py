"""The concrete of a member on its mesh: strains from DOLFINx, and rows that read or load it anywhere.

A row is a linear function of the nodes' displacements, which are numbered 2 × node + direction.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ...meshes.member_grid import Layout, member_mesh, placed
from ...meshes.mesh import Mesh
from ...reliability.core.set_up import setting_up
from ..backend.arrays import Array
from ..backend.domain import Domain
from ..solver.plane_stress import PlaneElements
from .locating import cells_holding, reference_points
from .outline import Outline

REACH = 0.5  # of h: strains are averaged under a bell of this radius
GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_ON_A_LINE = 12  # points


class Rows(NamedTuple):
    """As (row, entry). An unknown may stand more than once in a row."""

    unknowns: Array
    values: Array

    def __add__(self, other: "Rows") -> "Rows":  # type: ignore[override]
        return Rows(np.hstack([self.unknowns, other.unknowns]), np.hstack([self.values, other.values]))

    def times(self, factors: Array | float) -> "Rows":
        return Rows(self.unknowns, self.values * np.reshape(factors, (-1, 1)))

    def gathered(self, count: int) -> "Rows":
        """The sums of equally many consecutive rows."""
        return Rows(self.unknowns.reshape(count, -1), self.values.reshape(count, -1))


class Grid:
    """What does not change when the nodes move.

    A quadrilateral's centre follows its eight other nodes, and it has 2 × 2 points. That element does not lock in
    plastic flow, and costs less than half as much as the full one.
    """

    def __init__(self, source: Mesh) -> None:
        self.domain, self.corner_count = Domain(source), source.cells.shape[1]
        self.elements = elements = PlaneElements(self.domain, degree=2)
        self.basis = elements.space.element.basix_element
        self.from_kept = np.eye(6) if self.corner_count == 3 else np.vstack([np.eye(8), np.repeat([-0.25, 0.5], 4)])
        kept, numbers = np.unique(elements.space.dofmap.list[:, : 2 * self.corner_count], return_inverse=True)
        self.cell_nodes: Array = numbers.reshape(-1, 2 * self.corner_count)
        self.meshed_nodes = elements.meshed_nodes[kept]
        self.unknowns: Array = (2 * self.cell_nodes[:, :, None] + [0, 1]).reshape(len(self.cell_nodes), -1)
        self.at_points = self.shapes(elements.quadrature_points)
        sides = self.cell_nodes[:, self.basis.entity_closure_dofs[1]]  # two ends, then the middle
        _, first, uses = np.unique(sides[..., 2], return_index=True, return_counts=True)
        self.edges = sides.reshape(-1, 3)[first]
        self.outer, self.outer_cells = self.edges[uses == 1], first[uses == 1] // sides.shape[1]

    def shapes(self, reference: Array) -> Array:
        return self.basis.tabulate(0, reference)[0, :, :, 0] @ self.from_kept


@lru_cache(maxsize=16)
@setting_up()
def grid_of(source: Layout | Mesh) -> Grid:
    return Grid(member_mesh(source) if isinstance(source, Layout) else source)


class Body:
    def __init__(self, source: Layout | Mesh, outline: Outline) -> None:
        self.grid = grid = grid_of(source)
        self.h, self.nodes = outline.h, grid.meshed_nodes
        if isinstance(source, Layout):
            lines = outline.lines()
            self.nodes = placed(self.nodes, *lines)
            grid.domain.move(placed(grid.domain.points, *lines))
        strain, self.areas = grid.elements.strains_and_areas()
        self.strain = strain @ np.kron(grid.from_kept, np.eye(2))
        self.points = grid.at_points @ self.nodes[grid.cell_nodes]
        self.corners = np.ascontiguousarray(self.nodes[grid.cell_nodes[:, : grid.corner_count]])
        self.centres = self.corners.mean(axis=1)
        self.low, self.high = self.corners.min(axis=1), self.corners.max(axis=1)
        self._boxes = np.stack([self.low - 1e-6 * self.h, self.high + 1e-6 * self.h], axis=1)
        self.elastic = (self.centres[:, 0] < outline.cracks[0]) | (self.centres[:, 0] > outline.cracks[1])
        self.elastic |= grid.domain.in_group.get("elastic", False)

    def cells_at(self, points: Array) -> Array:
        return cells_holding(self.corners, self._boxes, np.ascontiguousarray(points))

    def along(self, points: Array, directions: Array, cells: Array) -> Rows:
        """The displacement of each point in its direction, by the shape functions of its cell."""
        shapes = self.grid.shapes(reference_points(self.corners, cells, np.ascontiguousarray(points)))
        values = shapes[:, :, None] * np.broadcast_to(directions, points.shape)[:, None, :]
        return Rows(self.grid.unknowns[cells], values.reshape(len(points), -1))

    def over_lines(self, centres: Array, half: Array, direction: Array) -> tuple[Rows, Rows]:
        """Along `direction`, the mean displacement of the concrete on each line `centres` ± `half`, and its slope."""
        offsets = (np.arange(_ON_A_LINE) + 0.5) * (2 / _ON_A_LINE) - 1
        points = (centres[:, None] + offsets[:, None] * half).reshape(-1, 2)
        cells = self.cells_at(points)
        shares = (cells >= 0).reshape(len(centres), -1) + 1e-12
        shares /= shares.sum(axis=1, keepdims=True)
        arms = (offsets - shares @ offsets[:, None]) * np.linalg.norm(half)
        slopes = shares * arms / ((shares * arms**2).sum(axis=1, keepdims=True) + 1e-12)
        nearest = np.repeat(cells.reshape(len(centres), -1).max(axis=1), _ON_A_LINE).clip(min=0)
        rows = self.along(points, direction, np.where(cells >= 0, cells, nearest)).times(cells >= 0)
        return rows.times(shares).gathered(len(centres)), rows.times(slopes).gathered(len(centres))

    @cached_property
    def faces(self) -> tuple[Array, Array]:
        """The edges of the soffit and of the top, wherever those are: each has no other edge under or over it."""
        edges = self.grid.outer
        ends = self.nodes[edges[:, :2]]
        sloping = np.abs(ends[:, 1, 0] - ends[:, 0, 0]) > 1e-6 * self.h
        edges, (x0, y0), (x1, y1) = edges[sloping], ends[sloping, 0].T, ends[sloping, 1].T
        x, y = self.nodes[edges[:, 2]].T
        share = (x[:, None] - x0) / (x1 - x0)
        rise = np.where((share >= 0) & (share <= 1), y0 + share * (y1 - y0) - y[:, None], 0.0)
        return edges[rise.min(axis=1) > -1e-6 * self.h], edges[rise.max(axis=1) < 1e-6 * self.h]

    def on_face(self, top: bool, start: float, end: float) -> Rows:
        """The mean upward displacement of a face between two places, which is also an even pressure there."""
        edges = self.faces[top]
        x0, x1 = self.nodes[edges[:, :2], 0].T
        first, last = ((np.clip(x, np.minimum(x0, x1), np.maximum(x0, x1)) - x0) / (x1 - x0) for x in (start, end))
        lengths = np.abs((last - first) * (x1 - x0))
        on = lengths > 1e-12 * self.h
        s = first[on, None] + (last - first)[on, None] * GAUSS
        shapes = np.stack([(1 - s) * (1 - 2 * s), s * (2 * s - 1), 4 * s * (1 - s)], axis=2).mean(axis=1)
        return Rows(2 * edges[on].reshape(1, -1) + 1, (shapes * lengths[on, None] / lengths.sum()).reshape(1, -1))

    @cached_property
    def disturbed(self) -> Array:
        """The x at both ends of each edge that is not on the top, the soffit or an end, as (edge, 2)."""
        middles, (low, high) = self.nodes[self.grid.outer[:, 2]], (self.nodes.min(axis=0), self.nodes.max(axis=0))
        inside = (np.minimum(middles - low, high - middles) > 1e-3 * self.h).all(axis=1)
        return np.sort(self.nodes[self.grid.outer[inside, :2], 0], axis=1)

    @cached_property
    def bell(self) -> csr_array:
        """Weights from each cell to those around it, (1 - r² / R²)², among the cells that can crack."""
        cells = np.flatnonzero(~self.elastic)
        one, other = cells[KDTree(self.centres[cells]).query_pairs(REACH * self.h, output_type="ndarray")].T
        weights = (1 - ((self.centres[one] - self.centres[other]) ** 2).sum(axis=1) / (REACH * self.h) ** 2) ** 2
        pairs = np.concatenate([one, other, cells]), np.concatenate([other, one, cells])
        return csr_array((np.concatenate([weights, weights, np.ones(len(cells))]), pairs), (len(self.centres),) * 2)
