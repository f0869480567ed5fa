"""What both models need of a user's mesh, checked before DOLFINx is loaded."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..meshes.files import files_beside, read_mesh
from ..meshes.mesh import MAX_CELLS, Mesh, MeshError
from ..meshes.topology import edge_keys, outline
from ..reliability import InputError

__all__ = ["files_beside", "mesh_from"]


def mesh_from(path: Path, edges: Sequence[str], refinement: int, cells: Sequence[str] = ("concrete", "steel")) -> Mesh:
    """As it is in the file, with these groups of edges and cells, and fit to be refined so far."""
    try:
        mesh = read_mesh(path)
    except MeshError as error:
        raise InputError(f"mesh {path}: {error}") from None
    for kind, needed, present in (("cells", cells, mesh.cell_groups), ("edges", edges, mesh.edge_groups)):
        if missing := [name for name in needed if name not in present]:
            raise InputError(
                f"mesh {path}: no group of {kind} is named '{missing[0]}'; there are: {', '.join(present) or 'none'}"
            )
    grouped = np.concatenate([mesh.cell_groups.get(name, []) for name in (*cells, "elastic")])
    if cells and len(stray := np.setdiff1d(np.arange(len(mesh.cells)), grouped)):
        raise InputError(f"mesh {path}: element {stray[0] + 1} is in neither 'concrete' nor 'steel'")
    for name in edges:
        if not np.isin(edge_keys(mesh.edge_groups[name]), edge_keys(outline(mesh.cells))).all():
            raise InputError(f"mesh {path}: the group '{name}' must lie on the outline")
    if not 30 <= np.ptp(mesh.points, axis=0).max() <= 2e5:
        raise InputError(f"mesh {path}: it is {np.ptp(mesh.points, axis=0).max():g} across, and must be in mm")
    if (count := len(mesh.cells) * refinement**2) > MAX_CELLS:
        raise InputError(f"mesh {path}: refinement {refinement} would make {count} cells, and the most is {MAX_CELLS}")
    return Mesh(mesh.points, mesh.cells, mesh.cell_groups, {name: mesh.edge_groups[name] for name in edges})
