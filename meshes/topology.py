"""How cells join: their pieces and outline, whether they fit together, and their division into smaller ones."""

from collections.abc import Sequence

import numpy as np
import scipy
from numpy.typing import NDArray

from .mesh import Mesh, MeshError

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
_SAME_PLACE = 1e-6  # of the mesh's size: text files round their coordinates


def pieces(cells: Indices) -> list[Indices]:
    """The indices of the cells, or edges, in each connected piece."""
    labels = _components(cells, int(cells.max()) + 1)[cells[:, 0]]
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def _components(rows: Indices, size: int) -> Indices:
    links = scipy.sparse.coo_array(
        (np.ones(rows.size), (rows.ravel(), np.repeat(rows[:, 0], rows.shape[1]))), (size, size)
    )
    return scipy.sparse.csgraph.connected_components(links, directed=False)[1]


def edge_keys(edges: Indices) -> Indices:
    """One number for each pair of nodes, whichever way round."""
    return np.sort(edges, axis=-1) @ np.array([2**32, 1])


def sides_of(cells: Indices) -> Indices:
    """As (cell, side, 2)."""
    return np.stack([cells, np.roll(cells, -1, axis=1)], axis=-1)


def outline(cells: Indices) -> Indices:
    """The sides that only one cell has. Of anticlockwise cells, they have the inside on their left."""
    sides = sides_of(cells).reshape(-1, 2)
    _, first, uses = np.unique(edge_keys(sides), return_index=True, return_counts=True)
    return sides[first[uses == 1]]


def areas(corners: Array) -> Array:
    """Of anticlockwise cells, given as (cell, corner, 2)."""
    return _cross(corners - corners[:, :1], np.roll(corners, -1, axis=1) - corners[:, :1]).sum(axis=1) / 2


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _is_whole(cells: Indices) -> bool:
    """Whether sides join them all: a single node is a hinge."""
    sides = np.unique(edge_keys(sides_of(cells)), return_inverse=True)[1].reshape(cells.shape)
    return not _components(sides, int(sides.max()) + 1).any()


def welded(points: Array, cells: Indices) -> tuple[Array, Indices]:
    """Parts that were meshed one by one, joined where their nodes coincide: the points, and each old one's number."""
    if _is_whole(cells):
        return points, np.arange(len(points))
    pairs = scipy.spatial.KDTree(points).query_pairs(_SAME_PLACE * np.ptp(points, axis=0).max(), output_type="ndarray")
    _, first, number = np.unique(_components(pairs, len(points)), return_index=True, return_inverse=True)
    return points[first], number


def anticlockwise(points: Array, cells: Indices) -> Indices:
    """Either sense of numbering will do; a cell that is flat, folded, loose or lies over its neighbour will not."""
    sides = np.roll(points[cells], -1, axis=1) - points[cells]
    turns = _cross(sides, np.roll(sides, -1, axis=1))
    bad = ~((turns > 0).all(axis=1) | (turns < 0).all(axis=1))
    cells = np.where(turns[:, :1] < 0, cells[:, ::-1], cells)
    _, edge, uses = np.unique(cells * len(points) + np.roll(cells, -1, axis=1), return_inverse=True, return_counts=True)
    overlaps = (uses[edge] > 1).reshape(cells.shape).sum(axis=1)
    if bad.any() or overlaps.any():
        worst = int(bad.argmax() if bad.any() else overlaps.argmax())
        x, y = points[cells[worst]].mean(axis=0)
        raise MeshError(f"element {worst + 1}, near x = {x:.6g}, y = {y:.6g}, is inverted or flat")
    if not _is_whole(cells):
        raise MeshError("it is in several pieces whose nodes do not meet; mesh them together, sharing their edges")
    _check_no_hanging_node(points, outline(cells))
    return cells


def _check_no_hanging_node(points: Array, sides: Indices) -> None:
    """A node part-way along another cell's side would leave a crack there."""
    nodes, starts, along = np.unique(sides), points[sides[:, 0]], points[sides[:, 1]] - points[sides[:, 0]]
    lengths = np.linalg.norm(along, axis=1)
    near = scipy.spatial.KDTree(points[nodes]).query_ball_point(starts + along / 2, 0.499 * lengths)
    side, node = np.repeat(np.arange(len(sides)), list(map(len, near))), nodes[np.concatenate(near).astype(int)]
    if (hanging := np.abs(_cross(along[side], points[node] - starts[side])) < 1e-4 * lengths[side] ** 2).any():
        x, y = points[node[hanging.argmax()]]
        raise MeshError(f"the node at x = {x:.6g}, y = {y:.6g} hangs on another cell's side; cells must share nodes")


def subdivided(mesh: Mesh, n: int) -> Mesh:
    """With each cell cut into n × n like it, in the same groups."""
    if n == 1:
        return mesh
    steps = [(i, j) for i in range(n) for j in range(n)]
    if mesh.cells.shape[1] == 4:
        children = [[(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)] for i, j in steps]
    else:
        children = [[(i, j), (i + 1, j), (i, j + 1)] for i, j in steps if i + j < n]
        children += [[(i + 1, j), (i + 1, j + 1), (i, j + 1)] for i, j in steps if i + j < n - 1]
    places = sorted({place for child in children for place in child})

    def weights(i: int, j: int) -> tuple[int, ...]:
        if mesh.cells.shape[1] == 4:
            return (n - i) * (n - j), i * (n - j), i * j, (n - i) * j
        return n * (n - i - j), n * i, n * j, 0

    def recipes(rows: Indices, shares: Sequence[tuple[int, ...]]) -> Indices:
        # A new node is known by its whole-number weights on the old ones, so that neighbours agree exactly.
        nodes, table = np.pad(rows, ((0, 0), (0, 4 - rows.shape[1]))), np.array(shares)
        return np.sort(np.where(table > 0, nodes[:, None] * (n * n + 1) + table, 0)).reshape(-1, 4)

    on_edge = [(n * (n - i), n * i, 0, 0) for i in range(n + 1)]
    parts = [recipes(mesh.cells, [weights(*place) for place in places])]
    parts += [recipes(edges, on_edge) for edges in mesh.edge_groups.values()]
    distinct, number = np.unique(np.concatenate(parts), axis=0, return_inverse=True)
    old, share = np.divmod(distinct, n * n + 1)
    of_cells, *of_edges = np.split(number.ravel(), np.cumsum([len(part) for part in parts[:-1]]))
    local = [[places.index(place) for place in child] for child in children]
    chains = (nodes.reshape(-1, n + 1) for nodes in of_edges)
    return Mesh(
        (share[..., None] * mesh.points[old]).sum(axis=1) / n**2,
        of_cells.reshape(len(mesh.cells), -1)[:, local].reshape(-1, mesh.cells.shape[1]),
        {name: (cells[:, None] * n**2 + np.arange(n**2)).ravel() for name, cells in mesh.cell_groups.items()},
        {name: sides_of(chain)[:, :-1].reshape(-1, 2) for name, chain in zip(mesh.edge_groups, chains, strict=True)},
    )
