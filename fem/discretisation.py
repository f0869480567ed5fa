"""The beam in DOLFINx: quadratic displacements, and the arrays that the solver iterates on.

Mesh, space and forms are built once. Other dimensions move the nodes and evaluate the same forms.
"""

from dataclasses import dataclass
from functools import cache, lru_cache

import basix
import numpy as np
import ufl

from ..meshes.beam import BeamGeometry, beam_mesh, moved_points
from .banded import column_heights
from .importing import Domain
from .jit import jit_options
from .kernels import Array, Indices
from .runtime import SELF, dolfinx

QUADRATURE_DEGREE = 4  # 3 x 3 points
_MESHED = BeamGeometry(h=280.0, d=258.0, span=2800.0)


@dataclass(frozen=True)
class Operators:
    """The discrete half beam, of unit width, for one geometry."""

    strain: Array  # (cell, point, 3, cell unknown)
    weights: Array  # (cell, point), mm²
    dofs: Indices  # (cell, cell unknown), -1 where fixed
    heights: Indices  # of the stiffness's columns
    load: Array  # 1 N down on the load plate and up on the support plate; load @ u is the deflection
    spread: Array  # the distributed load that bends mid-span as much
    gauge: Array  # gauge @ u is the mean steel strain over the gauge length


def strain_vector(u: ufl.Argument) -> ufl.core.expr.Expr:
    return ufl.as_vector([u[0].dx(0), u[1].dx(1), u[0].dx(1) + u[1].dx(0)])


class BeamDiscretisation:
    def __init__(self, refinement: int) -> None:
        self._domain = domain = Domain(beam_mesh(_MESHED, refinement))
        self.mesh, self.in_group, self._cells = domain.mesh, domain.in_group, domain.cells
        self.space = dolfinx.fem.functionspace(self.mesh, ("Lagrange", 2, (2,)))
        self._meshed_nodes = self.space.tabulate_dof_coordinates()[:, :2]
        self._number_unknowns(domain.facets)
        self._compile(domain.facets)
        self.operators = lru_cache(maxsize=2)(self._evaluate)

    def nodes(self, geometry: BeamGeometry) -> Array:
        return moved_points(self._meshed_nodes, _MESHED, geometry)

    def nodal(self, displacement: Array) -> Array:
        """The solver's unknowns as (node, 2), in DOLFINx's order."""
        values = np.zeros(self._meshed_nodes.size)
        values[self.free] = displacement
        return values.reshape(-1, 2)

    def _number_unknowns(self, facets: dict[str, Indices]) -> None:
        """Number the free unknowns along the span, which keeps the band narrow."""
        on_axis = dolfinx.fem.locate_dofs_topological(self.space, 1, facets["symmetry"])
        # The plates' pressures balance, so the pinned node carries nothing: it only stops the beam drifting.
        pinned = on_axis[np.argmax(self._meshed_nodes[on_axis, 1])]
        x, y = self._meshed_nodes.round(4).T
        ordered = (2 * np.lexsort((y, x))[:, None] + [0, 1]).ravel()
        self.free: Array = ordered[~np.isin(ordered, [*(2 * on_axis), 2 * pinned + 1])].astype(int)
        number = np.full(len(ordered), -1, dtype=np.int32)
        number[self.free] = np.arange(len(self.free))
        self._dofs = number[2 * self.space.dofmap.list[:, :, None] + [0, 1]].reshape(len(self._cells), -1)
        held = self._dofs >= 0
        self._heights = column_heights(
            len(self.free), self._dofs[held], self._dofs.max(axis=1).repeat(held.sum(axis=1))
        )

    def _compile(self, facets: dict[str, Indices]) -> None:
        v = ufl.TestFunction(self.space)
        points, self._reference_weights = basix.make_quadrature(basix.CellType.quadrilateral, QUADRATURE_DEGREE)

        def measure(kind: str, dimension: int, entities: Indices) -> ufl.Measure:
            tags = dolfinx.mesh.meshtags(self.mesh, dimension, np.sort(entities), 1)
            return ufl.Measure(kind, self.mesh, subdomain_id=1, subdomain_data=tags)

        with jit_options() as options:
            self._strain, self._area = (
                dolfinx.fem.Expression(expression, points, comm=SELF, jit_options=options)
                for expression in (strain_vector(v), abs(ufl.JacobianDeterminant(self.mesh)))
            )
            self._forms = {
                name: dolfinx.fem.form(form, jit_options=options)
                for name, form in {
                    "load": v[1] * measure("ds", 1, facets["load"]),
                    "top": v[1] * measure("ds", 1, facets["top"]),
                    "support": v[1] * measure("ds", 1, facets["support"]),
                    "gauge": v[0].dx(0) * measure("dx", 2, self._cells[self.in_group["gauge"]]),
                }.items()
            }

    def _evaluate(self, geometry: BeamGeometry) -> Operators:
        self._domain.move(moved_points(self._domain.points, _MESHED, geometry))
        cells, size = self._dofs.shape
        strain = self._strain.eval(self.mesh, self._cells).reshape(cells, -1, 3, size)
        weights = self._area.eval(self.mesh, self._cells).reshape(cells, -1) * self._reference_weights
        load, top, support, gauge = (dolfinx.fem.assemble_vector(form).array for form in self._forms.values())
        return Operators(
            strain,
            weights,
            self._dofs,
            self._heights,
            load=(support / support.sum() - load / load.sum())[self.free],
            spread=4 / geometry.span * (support * top.sum() / support.sum() - top)[self.free],
            gauge=gauge[self.free] / weights[self.in_group["gauge"]].sum(),
        )


@cache
def discretise(refinement: int) -> BeamDiscretisation:
    """One mesh per refinement and process: each holds a communicator, and MPI has few to give."""
    return BeamDiscretisation(refinement)
