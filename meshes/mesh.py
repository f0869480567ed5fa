"""A two-dimensional mesh as plain arrays, and the way from gmsh to it."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

_GMSH_LINE, _GMSH_QUADRILATERAL = 1, 3
_gmsh_lock = threading.Lock()


@dataclass(frozen=True)
class Mesh:
    """Points in mm, anticlockwise cells, and named groups of cells (indices) and edges (point pairs)."""

    points: NDArray[np.float64]
    cells: NDArray[np.int64]
    cell_groups: Mapping[str, NDArray[np.int64]]
    edge_groups: Mapping[str, NDArray[np.int64]]


@contextmanager
def gmsh_model(name: str) -> Iterator[Any]:
    """An empty gmsh model, from any thread, that leaves a caller's own gmsh session open."""
    import gmsh

    with _gmsh_lock:
        owned = not gmsh.isInitialized()
        if owned:
            # An interruptible session installs a signal handler, which only the main thread may do.
            gmsh.initialize(readConfigFiles=False, interruptible=False)
            gmsh.option.setNumber("General.Terminal", 0)
        previous = gmsh.model.getCurrent()
        gmsh.model.add(name)
        try:
            yield gmsh.model
        finally:
            if owned:
                gmsh.finalize()
            else:
                gmsh.model.remove()
                gmsh.model.setCurrent(previous)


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
    return Mesh(points, point_of[cell_nodes].reshape(-1, 4), cell_groups, edge_groups)


def _positions(tags: NDArray[np.uint64]) -> NDArray[np.int64]:
    positions = np.full(int(tags.max()) + 1, -1, dtype=np.int64)
    positions[tags] = np.arange(len(tags))
    return positions
