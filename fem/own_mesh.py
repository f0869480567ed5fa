"""What the models need of a user's mesh, checked before DOLFINx is loaded."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..meshes.files import pieces, read_mesh
from ..meshes.mesh import Mesh, MeshError
from ..reliability import InputError


def mesh_from(path: Path, cells: Sequence[str], edges: Sequence[str]) -> Mesh:
    try:
        mesh = read_mesh(path)
    except MeshError as error:
        raise InputError(f"mesh {path}: {error}") from None
    for kind, needed, present in (("cells", cells, mesh.cell_groups), ("edges", edges, mesh.edge_groups)):
        if missing := [name for name in needed if name not in present]:
            raise InputError(
                f"mesh {path}: no group of {kind} is named '{missing[0]}'; there are: {', '.join(present) or 'none'}"
            )
    grouped = np.concatenate([mesh.cell_groups.get(name, []) for name in ("concrete", "steel", "elastic")])
    if len(stray := np.setdiff1d(np.arange(len(mesh.cells)), grouped)):
        raise InputError(f"mesh {path}: element {stray[0] + 1} is in neither 'concrete' nor 'steel'")
    sides, uses = np.unique(
        np.sort([mesh.cells.ravel(), np.roll(mesh.cells, -1, axis=1).ravel()], axis=0), axis=1, return_counts=True
    )
    for name in edges:
        if not np.isin(
            np.sort(mesh.edge_groups[name]) @ [len(mesh.points), 1], [len(mesh.points), 1] @ sides[:, uses == 1]
        ).all():
            raise InputError(f"mesh {path}: the group '{name}' must lie on the outline")
    if not 30 <= np.ptp(mesh.points, axis=0).max() <= 2e5:
        raise InputError(f"mesh {path}: it is {np.ptp(mesh.points, axis=0).max():g} across, and must be in mm")
    return mesh


def beam_mesh_from(path: Path) -> Mesh:
    mesh = mesh_from(path, ("concrete", "steel"), ("supports", "load"))
    if (count := len(pieces(mesh.edge_groups["supports"]))) != 2:
        raise InputError(f"mesh {path}: the group 'supports' must be two separate plates, not {count}")
    return mesh
