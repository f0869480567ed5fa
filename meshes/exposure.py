"""Meshes for diffusion: rectangles graded toward their exposed faces, with an optional layer on those.

The concrete spans 0 <= x <= width and 0 <= y <= depth. A layer lies outside that, and is meshed 1 mm thick.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .mesh import Mesh, from_gmsh, gmsh_model

Array = NDArray[np.float64]
FACES = ("left", "right", "bottom", "top")
FAR = 3000.0  # mm: no chloride gets this deep
_LAYER_CELLS = 8


@dataclass(frozen=True)
class Section:
    width: float
    depth: float
    exposed: Collection[str]
    layered: bool = False

    @property
    def is_slab(self) -> bool:
        return not {"left", "right"} & set(self.exposed)


def graded(length: float, fineness: float) -> Array:
    """Depths from a face: cells of 0.5 mm that grow by 5 %, faster past 150 mm, all divided by `fineness`."""
    depths = np.geomspace(1e-2, length, 4000) - 1e-2 * np.linspace(1, 0, 4000)
    sizes = 0.5 + 0.05 * depths + 0.3 * np.maximum(depths - 150, 0)
    cells = np.concatenate([[0], np.cumsum(np.diff(depths) * 2 / (sizes[1:] + sizes[:-1]))])
    return np.interp(np.linspace(0, cells[-1], round(np.ceil(cells[-1]) * fineness) + 1), cells, depths)


def _axis(length: float, low: bool, high: bool, fineness: float, layered: bool) -> Array:
    if not (low or high):
        return np.array([0.0, length])
    half = graded(length / 2 if low and high else length, fineness)
    if layered:
        half = np.concatenate([np.linspace(-1, 0, round(_LAYER_CELLS * fineness), endpoint=False), half])
    if low and high:
        return np.concatenate([half, length - half[-2::-1]])
    return half if low else length - half[::-1]


def section_mesh(section: Section, fineness: float) -> Mesh:
    left, right, bottom, top = (face in section.exposed for face in FACES)
    xs = _axis(section.width, left, right, fineness, section.layered)
    ys = _axis(section.depth, bottom, top, fineness, section.layered)
    # gmsh meshes the rectangle in units of cells, since its own grading has a single ratio.
    columns, rows = len(xs) - 1, len(ys) - 1
    with gmsh_model("section") as model:
        geo = model.geo
        a, b, c, d = (geo.addPoint(x, y, 0) for x, y in ((0, 0), (columns, 0), (columns, rows), (0, rows)))
        lines = {"bottom": geo.addLine(a, b), "right": geo.addLine(b, c), "top": geo.addLine(c, d)}
        lines["left"] = geo.addLine(d, a)
        surface = geo.addPlaneSurface([geo.addCurveLoop(list(lines.values()))])
        for face, line in lines.items():
            geo.mesh.setTransfiniteCurve(line, len(ys) if face in ("left", "right") else len(xs))
        geo.mesh.setTransfiniteSurface(surface)
        geo.mesh.setRecombine(2, surface)
        geo.synchronize()
        model.addPhysicalGroup(1, [lines[face] for face in section.exposed], name="exposed")
        model.mesh.generate(2)
        mesh = from_gmsh(model)
    i, j = np.rint(mesh.points).astype(int).T
    points = np.column_stack([xs[i], ys[j]])
    centres = points[mesh.cells].mean(axis=1)
    outside = ((centres < 0) | (centres > (section.width, section.depth))).any(axis=1)
    return replace(mesh, points=points, cell_groups={"layer": np.flatnonzero(outside)})


def with_layer(points: Array, section: Section, thickness: float) -> Array:
    """The points of a layered mesh, with the layer stretched to `thickness`."""
    inside = np.clip(points, 0, (section.width, section.depth))
    return inside + thickness * (points - inside)
