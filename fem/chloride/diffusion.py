"""The diffusion equation in space, in DOLFINx. Mesh and forms are built once; a layer moves the nodes.

Vertex quadrature lumps the mass and leaves no positive coupling between nodes, so that no concentration can
go negative.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import meshio
import numpy as np
import ufl
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ...meshes.exposed_section import Section, section_mesh, section_paths, with_layer
from ...meshes.mesh import Mesh
from ...reliability.core.set_up import setting_up
from ..backend.arrays import Array, Indices
from ..backend.domain import Domain
from ..backend.jit import jit_options
from ..backend.runtime import dolfinx
from ..solver import banded
from .drawn_section import DrawnSection


@dataclass(frozen=True)
class Matrices:
    """For a unit D, over the nodes that are not on an exposed face."""

    mass: Array
    concrete: Array  # the share of each node's mass that is not in the layer
    band: Array  # the stiffness
    inflow: Array  # the flux into each node from a unit surface concentration


class DiffusionGrid:
    """`probes @ [free values, surface value]` is the concentration at each bar, for each of `covers`."""

    def __init__(
        self, source: Mesh, covers: Array | None = None, paths: Array | None = None, section: Section | None = None
    ) -> None:
        """`paths` holds each bar's position for each of the covers. Without them, only its `nodes` can be probed."""
        self.section, self.layered = section, section is not None and section.layered
        self._domain = domain = Domain(source)
        self.space = space = dolfinx.fem.functionspace(domain.mesh, ("Lagrange", 1))
        self._diffusivity = dolfinx.fem.Function(dolfinx.fem.functionspace(domain.mesh, ("DG", 0)))
        u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
        dx = ufl.dx(metadata={"quadrature_rule": "vertex", "quadrature_degree": 1})
        with jit_options() as options:
            self._stiffness, self._mass = (
                dolfinx.fem.form(self._diffusivity * integrand * dx, jit_options=options)
                for integrand in (ufl.dot(ufl.grad(u), ufl.grad(v)), v)
            )
        self._matrix = dolfinx.fem.create_matrix(self._stiffness)
        self.exposed = dolfinx.fem.locate_dofs_topological(space, 1, domain.facets["exposed"])
        self._number_unknowns()
        number = np.full(len(self.free) + len(self.exposed), len(self.free), dtype=np.int32)
        number[self.free] = np.arange(len(self.free))
        self.nodes = number[:, None], np.ones((len(number), 1))
        if covers is not None and paths is not None:
            self._place_probes(covers, paths)
        self.matrices = lru_cache(maxsize=2)(self._assemble)

    def _number_unknowns(self) -> None:
        pattern = self._matrix.to_scipy().copy()
        pattern.data[:] = np.arange(1, pattern.nnz + 1)  # so that each entry remembers where it is stored
        free = np.setdiff1d(np.arange(pattern.shape[0]), self.exposed)
        x, y = self.space.tabulate_dof_coordinates()[free, :2].round(9).T
        orders = [np.lexsort((x, y)), np.lexsort((y, x)), reverse_cuthill_mckee(pattern[free][:, free], True)]
        lower = [sparse.tril(pattern[free[order]][:, free[order]]).tocoo() for order in orders]
        best = min(range(len(orders)), key=lambda i: (lower[i].row - lower[i].col).max())
        self.free, entries = free[orders[best]], lower[best]
        self._entries = entries.col, entries.row - entries.col, entries.data.astype(int) - 1
        self.heights: Indices = banded.column_heights(len(free), entries.col, entries.row)

    def _place_probes(self, covers: Array, paths: Array) -> None:
        mesh, points = self._domain.mesh, np.pad(paths.reshape(-1, 2), ((0, 0), (0, 1)))
        near = dolfinx.geometry.compute_collisions_points(dolfinx.geometry.bb_tree(mesh, 2, padding=1e-6), points)
        cells = dolfinx.geometry.compute_colliding_cells(mesh, near, points)
        # A path that leaves the mesh stays at its last point inside.
        reach = np.logical_and.accumulate((np.diff(cells.offsets) > 0).reshape(len(paths), -1), axis=1).sum(axis=1)
        if reach.min() < 1 or reach.max() < 3:
            raise ValueError("the way from an exposed face to a bar leaves the mesh at once")
        self.covers = covers[: reach.max()]
        steps = np.minimum(np.arange(reach.max()), reach[:, None] - 1)
        kept = (len(covers) * np.arange(len(paths))[:, None] + steps).ravel()
        points, cell = points[kept], cells.array[cells.offsets[:-1][kept]]
        reference = [
            mesh.geometry.cmaps[0].pull_back(point[None, :2], self._domain.points[mesh.geometry.dofmaps[0][c]])[0]
            for point, c in zip(points, cell, strict=True)
        ]
        weights = self.space.element.basix_element.tabulate(0, np.clip(reference, 0, 1))[0, :, :, 0]
        self.probes = self.nodes[0][self.space.dofmap.list[cell], 0], np.ascontiguousarray(np.maximum(weights, 0))

    def write(self, path: Path, content: Array) -> None:
        corners = self.space.dofmap.list
        cells = ("quad", corners[:, [0, 1, 3, 2]]) if corners.shape[1] == 4 else ("triangle", corners)
        meshio.Mesh(self.space.tabulate_dof_coordinates(), [cells], point_data={"chloride": content}).write(path)

    def _assemble(self, thickness: float, ratio: float) -> Matrices:
        """For a layer of this thickness, whose D is `ratio` times the concrete's."""
        in_layer = np.zeros(len(self._domain.cells), bool)
        if self.section is not None:
            in_layer = self._domain.in_group["layer"]
            self._domain.move(with_layer(self._domain.points, self.section, thickness))

        def mass_of(cells: Array) -> Array:
            self._diffusivity.x.array[:] = cells
            return dolfinx.fem.assemble_vector(self._mass).array[self.free]

        mass, concrete = mass_of(np.ones(len(in_layer))), mass_of(~in_layer)
        self._diffusivity.x.array[:] = np.where(in_layer, ratio, 1.0)
        self._matrix.data[:] = 0
        dolfinx.fem.assemble_matrix(self._matrix, self._stiffness)
        column, offset, stored = self._entries
        band = banded.empty_band(len(self.free), int(offset.max()))
        band[column, offset] = self._matrix.data[stored]
        surface = np.zeros(len(self.free) + len(self.exposed))
        surface[self.exposed] = 1
        return Matrices(mass, concrete / mass, band, -(self._matrix.to_scipy() @ surface)[self.free])


@cache
@setting_up()
def diffusion_grid(section: Section, bars: int, fineness: float) -> DiffusionGrid:
    mesh = section_mesh(section, fineness)
    return DiffusionGrid(mesh, *section_paths(section, mesh, bars, fineness), section)


@cache
@setting_up()
def own_diffusion_grid(drawn: DrawnSection) -> DiffusionGrid:
    return DiffusionGrid(drawn.mesh, drawn.covers, drawn.paths)
