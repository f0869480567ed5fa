"""The beam of Capra et al.: half of it by symmetry, with a plastic centre and an elastic end."""

from functools import cache, lru_cache

import numpy as np

from ...meshes.half_beam import BeamGeometry, beam_mesh, moved_points
from ...reliability.core.set_up import setting_up
from ..backend.arrays import Array
from ..backend.domain import Domain
from ..backend.runtime import dolfinx
from ..solver.equilibrium import Step
from ..solver.kernels import UNLIMITED
from ..solver.plane_stress import Operators, PlaneElements
from .specimen import Specimen

_MESHED = BeamGeometry(h=280.0, d=258.0, span=2800.0)


class HalfGrid:
    def __init__(self, refinement: int) -> None:
        self.domain = domain = Domain(beam_mesh(_MESHED, refinement))
        self.elements = elements = PlaneElements(domain)
        on_axis = dolfinx.fem.locate_dofs_topological(elements.space, 1, domain.facets["symmetry"])
        # The plates' pressures balance, so the pinned node carries nothing: it only stops the beam drifting.
        elements.fix(np.append(2 * on_axis, 2 * on_axis[np.argmax(elements.meshed_nodes[on_axis, 1])] + 1))
        # Each plate lies on one block of the mesh, which stretches evenly, so its nodal forces never change.
        load, self._support = (elements.unit_force(elements.pressure(domain.facets[at])) for at in ("load", "support"))
        self._point_load, self._top = self._support - load, elements.pressure(domain.facets["top"])
        self.operators = lru_cache(maxsize=3)(self._evaluate)

    def _evaluate(self, geometry: BeamGeometry) -> tuple[Operators, Array]:
        self.domain.move(moved_points(self.domain.points, _MESHED, geometry))
        on_top = self.elements.unit_force(self._top)
        distributed = 4 / geometry.span * geometry.x_breaks[-1] * (self._support - on_top)
        return self.elements.operators(self._point_load, self.domain.in_group["gauge"] - 1), distributed


@cache
@setting_up()
def half_grid(refinement: int) -> HalfGrid:
    """One mesh per refinement and process: each holds a communicator, and MPI has few to give."""
    return HalfGrid(refinement)


class HalfBeam(Specimen):
    share = 0.5
    grid: HalfGrid

    @property
    def geometry(self) -> BeamGeometry:
        return BeamGeometry(self.sample["h"], self.sample["d"], self.sample["span"])

    def nodes(self) -> Array:
        return moved_points(self.elements.meshed_nodes, _MESHED, self.geometry)

    def whole_step(self) -> Step:
        geometry, in_group = self.geometry, self.grid.domain.in_group
        _, below, above, _ = geometry.y_breaks
        steel = np.zeros((len(in_group["steel"]), 2))
        steel[in_group["steel"], 0] = self.sample["As"] / self.sample["b"] / (above - below)
        operators = self.loaded(*self.grid.operators(geometry))
        return self.step_of(operators, steel, ~in_group["plastic"], UNLIMITED, geometry.span, geometry.depth)
