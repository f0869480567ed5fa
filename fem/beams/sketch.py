"""A user's mesh as plain values, from which a report draws it. DOLFINx is not needed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...meshes.bands import supports_of
from ...meshes.mesh import Mesh
from ...meshes.topology import outline


def mesh_sketch(mesh: Mesh, point: Mapping[str, float]) -> dict[str, Any]:
    """Each part is a list of edges, and each edge two points: the mesh's own x, and the depth from its top, in mm."""
    points = np.column_stack([mesh.points[:, 0], mesh.points[:, 1].max() - mesh.points[:, 1]]).round(1)
    return {
        "outline": points[outline(mesh.cells)].tolist(),
        "steel": points[outline(mesh.cells[mesh.cell_groups["steel"]])].tolist(),
        "supports": [points[edges].tolist() for edges in supports_of(mesh)],
        "load": points[mesh.edge_groups["load"]].tolist(),
        **{key: point[key] for key in ("b", "As", "P")},
    }
