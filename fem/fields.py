"""The beam's fields as a file for ParaView."""

from pathlib import Path

import meshio
import numpy as np

from .equilibrium import Equilibrium
from .kernels import Array
from .loading import Specimen, stress_and_plastic_strain

_VTK_ORDER = [0, 1, 3, 2, 4, 6, 7, 5, 8]  # of a nine-node cell, from DOLFINx's


def write_fields(path: Path, specimen: Specimen, state: Equilibrium) -> None:
    """Displacements (mm) at the nodes; stresses (MPa) and strains averaged over each cell."""
    grid, weights = specimen.grid, state.step.operators.weights
    stress, plastic = stress_and_plastic_strain(state)
    steel = grid.in_group["steel"][:, None]
    centre = (plastic[..., 0] + plastic[..., 1]) / 2
    radius = np.hypot(plastic[..., 0] - plastic[..., 1], plastic[..., 2]) / 2
    at_points = {
        "stress_xx": stress[..., 0],
        "stress_yy": stress[..., 1],
        "stress_xy": stress[..., 2],
        "cracking_strain": np.maximum(centre + radius, 0),
        "crushing_strain": np.maximum(radius - centre, 0),
        "steel_stress": steel * stress[..., 3],
        "steel_strain": steel * state.step.strains(state.displacement)[..., 0],
    }

    def in_space(plane: Array) -> Array:
        return np.pad(plane, ((0, 0), (0, 1)))

    meshio.Mesh(
        in_space(grid.nodes(specimen.geometry)),
        [("quad9", grid.space.dofmap.list[:, _VTK_ORDER])],
        point_data={"displacement": in_space(grid.nodal(state.displacement))},
        cell_data={name: [np.average(values, axis=1, weights=weights)] for name, values in at_points.items()},
    ).write(path)
