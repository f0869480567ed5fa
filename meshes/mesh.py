"""A two-dimensional mesh as plain arrays, and the way from gmsh to it."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .gmsh_session import gmsh_model

MAX_CELLS, MAX_BYTES = 200_000, 200_000_000
_GMSH_LINE, _GMSH_QUADRILATERAL = 1, 3


class MeshError(ValueError):
    """A user's mesh cannot be used."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """Points in mm, anticlockwise cells, and named groups of cells (indices) and edges (point pairs)."""

    points: NDArray[np.float64]
    cells: NDArray[np.int64]
    cell_groups: Mapping[str, NDArray[np.int64]]
    edge_groups: Mapping[str, NDArray[np.int64]]


def from_gmsh(model: Any) -> Mesh:
    """The quadrilaterals of a meshed gmsh model, with its physical groups by name."""
    node_tags, coordinates, _ = model.mesh.getNodes()
    point_of = _positions(node_tags)
    cell_tags, cell_nodes = model.mesh.getElementsByType(_GMSH_QUADRILATERAL)
    cell_of = _positions(cell_tags)
    cell_groups, edge_groups = {}, {}
    for dimension, group in model.getPhysicalGroups():
        name = model.getPhysicalName(dimension, group)
        kind = _GMSH_QUADRILATERAL if dimension == 2 else _GMSH_LINE
        entities = model.getEntitiesForPhysicalGroup(dimension, group)
        tags, nodes = zip(*(model.mesh.getElementsByType(kind, entity) for entity in entities), strict=True)
        if dimension == 2:
            cell_groups[name] = cell_of[np.concatenate(tags)]
        else:
            edge_groups[name] = point_of[np.concatenate(nodes)].reshape(-1, 2)
    points = coordinates.reshape(-1, 3)[:, :2].copy()
    return Mesh(points, point_of[cell_nodes].reshape(len(cell_tags), -1), cell_groups, edge_groups)


def grid_mesh(xs: NDArray[np.float64], ys: NDArray[np.float64], groups: Mapping[str, Collection[str]]) -> Mesh:
    """A rectangle with these grid lines, and edge groups made of its "left", "right", "bottom" and "top"."""
    # gmsh meshes it in units of cells, since its own grading has a single ratio.
    columns, rows = len(xs) - 1, len(ys) - 1
    with gmsh_model("grid") as model:
        geo = model.geo
        a, b, c, d = (geo.addPoint(x, y, 0) for x, y in ((0, 0), (columns, 0), (columns, rows), (0, rows)))
        lines = {
            face: geo.addLine(*ends)
            for face, ends in (("bottom", (a, b)), ("right", (b, c)), ("top", (c, d)), ("left", (d, a)))
        }
        surface = geo.addPlaneSurface([geo.addCurveLoop(list(lines.values()))])
        for face, line in lines.items():
            geo.mesh.setTransfiniteCurve(line, len(ys) if face in ("left", "right") else len(xs))
        geo.mesh.setTransfiniteSurface(surface)
        geo.mesh.setRecombine(2, surface)
        geo.synchronize()
        for name, faces in groups.items():
            model.addPhysicalGroup(1, [lines[face] for face in faces], name=name)
        model.mesh.generate(2)
        mesh = from_gmsh(model)
    i, j = np.rint(mesh.points).astype(int).T
    return replace(mesh, points=np.column_stack([xs[i], ys[j]]))


def _positions(tags: NDArray[np.uint64]) -> NDArray[np.int64]:
    positions = np.full(int(tags.max()) + 1, -1, dtype=np.int64)
    positions[tags] = np.arange(len(tags))
    return positions
