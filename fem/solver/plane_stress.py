"""Quadratic plane-stress elements on any mesh, in DOLFINx, as the arrays that the solver iterates on."""

from dataclasses import dataclass
from functools import cached_property

import basix
import numpy as np
import ufl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..backend.arrays import Array, Indices
from ..backend.domain import Domain
from ..backend.jit import jit_options
from ..backend.runtime import SELF, dolfinx
from .banded import column_heights
from .cells import Cells, packed

QUADRATURE_DEGREE = 4  # 3 x 3 points on a quadrilateral


@dataclass(frozen=True)
class Operators:
    """A discrete beam of unit width."""

    cells: Cells
    heights: Indices  # of the stiffness's columns
    load: Array  # a unit load and its reactions; load @ u is the deflection under it
    gauges: Array  # gauges @ u is the mean steel strain over each gauge length

    @property
    def weights(self) -> Array:
        """As (cell, point), in mm²."""
        return self.cells.weights

    @cached_property
    def bandwidth(self) -> int:
        return int(self.heights.max())


def strain_vector(u: ufl.Argument) -> ufl.core.expr.Expr:
    return ufl.as_vector([u[0].dx(0), u[1].dx(1), u[0].dx(1) + u[1].dx(0)])


class PlaneElements:
    """Mesh, space and forms are built once. Other dimensions move the nodes and evaluate the same forms."""

    def __init__(self, domain: Domain, degree: int = QUADRATURE_DEGREE) -> None:
        self.domain, self.mesh = domain, domain.mesh
        self.space = dolfinx.fem.functionspace(self.mesh, ("Lagrange", 2, (2,)))
        self.meshed_nodes: Array = self.space.tabulate_dof_coordinates()[:, :2]
        self.test = ufl.TestFunction(self.space)
        cell = self.mesh.basix_cell()
        self.quadrature_points, self._reference_weights = basix.make_quadrature(
            cell, 2 if cell == basix.CellType.triangle else degree
        )
        with jit_options() as options:
            self._strain, self._area = (
                dolfinx.fem.Expression(expression, self.quadrature_points, comm=SELF, jit_options=options)
                for expression in (strain_vector(self.test), abs(ufl.JacobianDeterminant(self.mesh)))
            )

    def node_near(self, x: float, y: float) -> int:
        return int(np.linalg.norm(self.meshed_nodes - (x, y), axis=1).argmin())

    def fix(self, unknowns: Array) -> None:
        """Hold these (2 × node + direction), and number the rest along the span, or however narrows the band."""
        nodes, (x, y) = self.space.dofmap.list, self.meshed_nodes.round(4).T
        pairs = np.repeat(nodes, nodes.shape[1], axis=1).ravel(), np.tile(nodes, nodes.shape[1]).ravel()
        by_x, by_graph = (
            np.lexsort((y, x)),
            reverse_cuthill_mckee(coo_array((np.ones(len(pairs[0])), pairs)).tocsr(), True),
        )
        widths = [np.ptp(np.argsort(order)[nodes], axis=1).max() for order in (by_x, by_graph)]
        ordered = (2 * (by_graph if widths[1] < 0.7 * widths[0] else by_x)[:, None] + [0, 1]).ravel()
        self.free: Array = ordered[~np.isin(ordered, unknowns)].astype(int)
        number = np.full(len(ordered), -1, dtype=np.int32)
        number[self.free] = np.arange(len(self.free))
        self._dofs = number[2 * nodes[:, :, None] + [0, 1]].reshape(len(nodes), -1)
        held = self._dofs >= 0
        self._heights = column_heights(
            len(self.free), self._dofs[held], self._dofs.max(axis=1).repeat(held.sum(axis=1))
        )

    def pressure(self, facets: Indices, shape: ufl.core.expr.Expr | float = 1.0, degree: int = 2) -> "dolfinx.fem.Form":
        """The form of an upward pressure on these facets."""
        tags = dolfinx.mesh.meshtags(self.mesh, 1, np.sort(facets), 1)
        ds = ufl.Measure("ds", self.mesh, subdomain_id=1, subdomain_data=tags, metadata={"quadrature_degree": degree})
        with jit_options() as options:
            return dolfinx.fem.form(shape * self.test[1] * ds, jit_options=options)

    def unit_force(self, pressure: "dolfinx.fem.Form") -> Array:
        vector = dolfinx.fem.assemble_vector(pressure).array
        return vector[self.free] / vector.sum()

    def strains_and_areas(self) -> tuple[Array, Array]:
        """The strain operator and the area of each quadrature point, where the nodes now are."""
        cells = self.domain.cells
        areas = self._area.eval(self.mesh, cells).reshape(len(cells), -1) * self._reference_weights
        return self._strain.eval(self.mesh, cells).reshape(*areas.shape, 3, -1), areas

    def operators(self, load: Array, gauge_of_cell: Array) -> Operators:
        """Where the nodes now are. `gauge_of_cell` numbers the gauges, with -1 for a cell in none."""
        strain, weights = self.strains_and_areas()
        cells, gauged = packed(strain, weights, self._dofs), np.flatnonzero(gauge_of_cell >= 0)
        gauge, size = gauge_of_cell[gauged], len(self.free)
        stretch = (weights[gauged, None] @ cells.by_strain[gauged, ::3])[:, 0, : self._dofs.shape[1]]
        areas = np.bincount(gauge, weights[gauged].sum(axis=1))
        gauges = np.bincount((gauge[:, None] * size + cells.dofs[gauged]).ravel(), stretch.ravel(), len(areas) * size)
        return Operators(cells, self._heights, load, gauges.reshape(-1, size) / areas[:, None])

    def nodal(self, displacement: Array) -> Array:
        """The solver's unknowns as (node, 2), in DOLFINx's order."""
        values = np.zeros(self.meshed_nodes.size)
        values[self.free] = displacement
        return values.reshape(-1, 2)
