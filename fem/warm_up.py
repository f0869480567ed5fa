"""`python -m corrobeam.fem.warm_up` compiles every kernel and form into the installation, for all its users.

Each function in `_SOLVES` reaches those of one model. `make container` shows whether any is missed.
"""

import os
import tempfile
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..meshes.exposed_section import FAR, Section, section_mesh, section_paths
from ..meshes.flanged_section import FlangedSection
from ..meshes.half_beam import BeamGeometry, beam_mesh
from ..meshes.mesh import Mesh
from ..models.member import Member
from .beams.model import FEBeam
from .chloride.model import FEChloride
from .member.model import FEMember

_BEAM = {"As": 226.0, "fy": 560.0, "fc": 45.0, "P": 0.0, "b": 150.0, "h": 280.0, "d": 258.0, "span": 2800.0}


def _beams() -> None:
    FEBeam(steps=2)(**_BEAM)
    for beam, more in ((FEBeam(), {}), (FEBeam(full_span=True, segments=10), {"stirrups": 0.002})):
        sample = beam.complete(_BEAM | more)
        beam.linearise({name: np.array([value]) for name, value in sample.items()}, ["As", "fc", "d"])


def _member() -> None:
    bars = {"main": {"count": 2, "diameter": 16, "depth": 260, "anchorage": "straight"}}
    loads = {"press": {"point": 50, "at": 500}}
    model = FEMember(Member(spans=[1000], h=300, b=150, bearing=80, overhang=150, fy=500, bars=bars, loads=loads))
    model.linearise({"fc": np.array([30.0])}, ["fc"])


def _chloride() -> None:
    from .chloride.section_response import at_points, section_response

    for binding in (0.0, 1.0):
        FEChloride(horizon=2)(Cs=3.0, D=30.0, Ccrit=0.6, cover=40.0, t=1.0, binding=binding)
    at_points(*section_response(FlangedSection(100, 100, (0, 0), (0, 0), True, False, 0)), np.ones((1, 4)))


def _forms_on_triangles() -> None:
    """Only a user's own mesh has those."""
    from .backend.domain import Domain
    from .chloride.diffusion import DiffusionGrid
    from .solver.plane_stress import PlaneElements

    domain = Domain(_in_triangles(beam_mesh(BeamGeometry(280, 258, 2800))))
    PlaneElements(domain).pressure(domain.facets["load"])
    mesh = section_mesh(slab := Section(1.0, FAR, ("bottom",), False), 1)
    DiffusionGrid(_in_triangles(mesh), *section_paths(slab, mesh, 1, 1))


def _in_triangles(mesh: Mesh) -> Mesh:
    return replace(mesh, cells=np.vstack([mesh.cells[:, [0, 1, 2]], mesh.cells[:, [0, 2, 3]]]), cell_groups={})


_SOLVES: tuple[Callable[[], None], ...] = (_beams, _member, _chloride, _forms_on_triangles)

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as empty:
        # What this user has cached elsewhere would be found, and so be left out of the installation.
        os.environ["XDG_CACHE_HOME"] = empty
        os.environ.pop("NUMBA_CACHE_DIR", None)
        for solve in _SOLVES:
            solve()
