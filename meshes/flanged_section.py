"""A mesh for diffusion into a member's cross-section, flanges and all, graded toward its exposed faces.

x is from the centre line and y from the soffit. A side that is exposed alone is the left one. Otherwise the section is
symmetric, and only its left half is meshed.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from .exposed_section import Array, graded
from .mesh import Mesh, grid_mesh
from .topology import outline


@dataclass(frozen=True)
class FlangedSection:
    """In mm. A flange is its width and depth, which is 0 if there is none. Its inner face is part of its side."""

    h: float
    b: float
    top_flange: tuple[float, float]
    bottom_flange: tuple[float, float]
    bottom: bool
    top: bool
    sides: int

    def half_width(self, y: Array) -> Array:
        (top, above), (bottom, below) = self.top_flange, self.bottom_flange
        return np.maximum(np.where(y > self.h - above, top, np.where(y < below, bottom, 0.0)), self.b) / 2

    def grid_lines(self, fineness: float) -> tuple[Array, Array]:
        flanges = [flange for flange in (self.top_flange, self.bottom_flange) if flange[1] > 0]
        halves = {self.b / 2, *(max(width, self.b) / 2 for width, _ in flanges)}
        across = {0.0: False} | dict.fromkeys(halves if self.sides == 1 else (), False)
        across |= {-half: self.sides > 0 for half in halves}
        up = dict.fromkeys((self.bottom_flange[1], self.h - self.top_flange[1]), self.sides > 0)
        return _axis(across, fineness), _axis(up | {0.0: self.bottom, self.h: self.top}, fineness)


def _axis(exposed: dict[float, bool], fineness: float) -> Array:
    """Through each of these coordinates, and finest at those that are of an exposed face."""
    lines = [np.array([min(exposed)])]
    for low, high in pairwise(sorted(exposed)):
        if exposed[low] and exposed[high]:
            half = graded((high - low) / 2, fineness)
            steps = np.concatenate([half, high - low - half[-2::-1]])
        elif exposed[low] or exposed[high]:
            steps = graded(high - low, fineness)
            steps = steps if exposed[low] else high - low - steps[::-1]
        else:
            steps = np.linspace(0, high - low, 7)
        lines.append(low + steps[1:])
    return np.concatenate(lines)


def flanged_mesh(section: FlangedSection, xs: Array, ys: Array) -> Mesh:
    """On these grid lines, with the edge group "exposed"."""
    whole = grid_mesh(xs, ys, {})
    x, y = whole.points[whole.cells].mean(axis=1).T
    kept, cells = np.unique(whole.cells[np.abs(x) < section.half_width(y)], return_inverse=True)
    points, cells = whole.points[kept], cells.reshape(-1, 4)
    edges = outline(cells)
    x, y = points[edges].mean(axis=1).T
    on_side = (x < -1e-6) & (section.sides > 0)
    exposed = np.where(y < 1e-6, section.bottom, np.where(y > section.h - 1e-6, section.top, on_side))
    return replace(whole, points=points, cells=cells, edge_groups={"exposed": edges[exposed]})
