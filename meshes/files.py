"""Users' own meshes, through meshio."""

import contextlib
import io
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .mesh import Mesh, MeshError

MAX_CELLS, MAX_BYTES = 200_000, 200_000_000
_CORNERS = {"line": 2, "triangle": 3, "quad": 4}


def read_mesh(path: Path) -> Mesh:
    """Triangles or quadrilaterals in the x-y plane, with groups as gmsh's physical names or as cell sets.

    Higher-order cells keep their corners. If both shapes occur, each quadrilateral is split in two.
    """
    import meshio

    try:
        if path.stat().st_size > MAX_BYTES:
            raise MeshError(f"a mesh file may have {MAX_BYTES} bytes")
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            source = meshio.read(path)
    except (Exception, SystemExit) as error:  # meshio exits when no reader fits
        raise MeshError(
            f"meshio cannot read it: {error if isinstance(error, Exception) else 'unknown format'}"
        ) from None
    if source.points.shape[1] > 2 and np.ptp(source.points[:, 2]) > 1e-9 * np.ptp(source.points):
        raise MeshError("it must be flat, in the x-y plane")

    blocks = [(_CORNERS.get(block.type.rstrip("0123456789")), block.data) for block in source.cells]
    split = {3, 4} <= {corners for corners, _ in blocks}
    cells: list[NDArray[np.int64]] = []
    cell_groups, edge_groups, count = defaultdict(list), defaultdict(list), 0
    for index, (corners, data) in enumerate(blocks):
        groups = _groups(source, index)
        if corners == 2:
            for name, members in groups.items():
                edge_groups[name].append(data[members, :2])
        elif corners is not None:
            for part in ([0, 1, 2], [0, 2, 3]) if split and corners == 4 else (list(range(corners)),):
                cells.append(data[:, part])
                for name, members in groups.items():
                    cell_groups[name].append(count + members)
                count += len(data)
    if not 0 < count <= MAX_CELLS:
        raise MeshError(f"it must have 1 to {MAX_CELLS} triangles or quadrilaterals, and has {count}")

    used = np.unique(np.concatenate(cells))
    number = np.full(len(source.points), -1)
    number[used] = np.arange(len(used))
    points = np.asarray(source.points[used, :2], float)
    return Mesh(
        points,
        _anticlockwise(points, number[np.concatenate(cells)]),
        {name: np.concatenate(parts) for name, parts in cell_groups.items()},
        {name: number[np.concatenate(parts)] for name, parts in edge_groups.items()},
    )


def _groups(source: Any, block: int) -> dict[str, NDArray[np.int64]]:
    """By name, the members of one block: from cell sets, gmsh's tags, or cell data that is 0 or 1."""
    found = {
        name: sets[block] for name, sets in source.cell_sets.items() if ":" not in name and sets[block] is not None
    }
    for name, data in source.cell_data.items():
        if name == "gmsh:physical" and not source.cell_sets:
            tags = {
                key: tag for key, (tag, dimension) in source.field_data.items() if dimension == source.cells[block].dim
            }
            found |= {key: np.flatnonzero(data[block] == tag) for key, tag in tags.items()}
        elif ":" not in name and np.isin(data[block], (0, 1)).all():
            found[name] = np.flatnonzero(data[block])
    return {name.strip().lower(): np.asarray(members, np.int64) for name, members in found.items() if len(members)}


def _anticlockwise(points: NDArray[np.float64], cells: NDArray[np.int64]) -> NDArray[np.int64]:
    """Either sense of numbering will do; a cell that is flat, folded or lies over its neighbour will not."""
    sides = np.roll(points[cells], -1, axis=1) - points[cells]
    following = np.roll(sides, -1, axis=1)
    turns = sides[..., 0] * following[..., 1] - sides[..., 1] * following[..., 0]
    bad = ~((turns > 0).all(axis=1) | (turns < 0).all(axis=1))
    cells = np.where(turns[:, :1] < 0, cells[:, ::-1], cells)
    _, edge, uses = np.unique(cells * len(points) + np.roll(cells, -1, axis=1), return_inverse=True, return_counts=True)
    overlaps = (uses[edge] > 1).reshape(cells.shape).sum(axis=1)
    if bad.any() or overlaps.any():
        worst = int(bad.argmax() if bad.any() else overlaps.argmax())
        x, y = points[cells[worst]].mean(axis=0)
        raise MeshError(f"element {worst + 1}, near x = {x:.6g}, y = {y:.6g}, is inverted or flat")
    if len(pieces(cells)) > 1:
        raise MeshError("it is in several pieces that share no node")
    return cells


def pieces(cells: NDArray[np.int64]) -> list[NDArray[np.int64]]:
    """The indices of the cells, or edges, in each connected piece."""
    size = int(cells.max()) + 1
    links = coo_array((np.ones(cells.size), (cells.ravel(), np.repeat(cells[:, 0], cells.shape[1]))), (size, size))
    labels = connected_components(links, directed=False)[1][cells[:, 0]]
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]
