"""Where points lie in a mesh of straight-sided cells. `corners` is (cell, 3 or 4, 2), in DOLFINx's order."""

import numpy as np

from ..backend.arrays import Array
from ..backend.kernel_cache import njit

_ON_THE_EDGE = 1e-7


@njit(cache=True, error_model="numpy")
def _pulled_back(corners: Array, x: float, y: float) -> tuple[float, float]:
    (x0, y0), (x1, y1), (x2, y2) = corners[0], corners[1], corners[2]
    twist_x = twist_y = 0.0
    if len(corners) == 4:
        twist_x, twist_y = corners[3, 0] - x1 - x2 + x0, corners[3, 1] - y1 - y2 + y0
    r = s = 0.5
    for _ in range(12):
        a, b, c, d = x1 - x0 + twist_x * s, x2 - x0 + twist_x * r, y1 - y0 + twist_y * s, y2 - y0 + twist_y * r
        dx, dy = x - x0 - a * r - (x2 - x0) * s, y - y0 - c * r - (y2 - y0) * s
        dr, ds = (d * dx - b * dy) / (a * d - b * c), (a * dy - c * dx) / (a * d - b * c)
        r, s = r + dr, s + ds
        if abs(dr) + abs(ds) < 1e-13:
            break
    return r, s


@njit(cache=True)
def reference_points(corners: Array, cells: Array, points: Array) -> Array:
    found = np.empty_like(points)
    for i in range(len(points)):
        found[i, 0], found[i, 1] = _pulled_back(corners[cells[i]], points[i, 0], points[i, 1])
    return found


@njit(cache=True)
def cells_holding(corners: Array, boxes: Array, points: Array) -> Array:
    """A cell for each point, or -1. `boxes` is (cell, low or high, 2)."""
    found = np.full(len(points), -1)
    for i in range(len(points)):
        x, y = points[i]
        for c in range(len(corners)):
            if boxes[c, 0, 0] <= x <= boxes[c, 1, 0] and boxes[c, 0, 1] <= y <= boxes[c, 1, 1]:
                r, s = _pulled_back(corners[c], x, y)
                if max(-r, -s, (max(r, s) if corners.shape[1] == 4 else r + s) - 1) < _ON_THE_EDGE:
                    found[i] = c
                    break
    return found


def crossings(start: Array, end: Array, edges: Array) -> Array:
    """How far from `start` to `end` that line crosses each of the `edges`, (edge, 2, 2), that it does cross."""
    along, sides, offsets = end - start, edges[:, 1] - edges[:, 0], edges[:, 0] - start
    turn = along[0] * sides[:, 1] - along[1] * sides[:, 0]
    meets = np.abs(turn) > 1e-9 * np.linalg.norm(along) * np.abs(sides).sum(axis=1)
    sides, offsets, turn = sides[meets], offsets[meets], turn[meets]
    on_line = (offsets[:, 0] * sides[:, 1] - offsets[:, 1] * sides[:, 0]) / turn
    on_edge = (offsets[:, 0] * along[1] - offsets[:, 1] * along[0]) / turn
    return np.sort(on_line[(on_line > 0) & (on_line < 1) & (np.abs(on_edge - 0.5) < 0.5 + _ON_THE_EDGE)])
