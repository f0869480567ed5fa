"""Whether a drawing can be meshed and trusted, and whether a user's mesh is that drawing's. DOLFINx is not needed."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...meshes.mesh import Mesh
from ...meshes.topology import pieces, subdivided
from ...models.member import Drawing
from ...reliability import InputError
from ...reliability.core import Caution
from ..backend.arrays import Array
from ..own_mesh import mesh_from
from .outline import SHORTEST_PLATE, Outline, number
from .reinforcement import Stirrups

_DEPTHS_AGREE = 0.01
_DEEP = 1000.0  # mm


def own_mesh(path: Path, refinement: int) -> Mesh:
    """With its lowest point at y = 0. All of its cells are concrete."""
    mesh = mesh_from(path, (), refinement, cells=())
    return subdivided(replace(mesh, points=mesh.points - [0.0, mesh.points[:, 1].min()]), refinement)


def check_fit(drawing: Drawing[Array], outline: Outline, mesh: Mesh | None) -> None:
    if mesh is None:
        _check_whole(outline)
    else:
        _check_size(drawing, outline, mesh)
    for bars, path in zip(drawing.bars, outline.paths, strict=True):
        points = np.concatenate([np.linspace(start, end, 200)[1:-1] for start, end in pairwise(path)])
        inside = _in_mesh(mesh, points) if mesh is not None else _outside_holes(outline, points)
        found = np.flatnonzero(inside)
        # Straight bars stop where the concrete does.
        between = inside if bars.path or not len(found) else inside[found[0] : found[-1]]
        if not between.all():
            x, y = points[np.argmin(between) + (0 if between is inside else found[0])]
            raise InputError(
                f"bars.{bars.name}: at x = {x:.0f} and a depth of {outline.h - y:.0f} mm, these bars are not in the "
                "concrete; end them on either side of the opening, or lead them round it"
            )


def deep_and_bare(drawing: Drawing[Array]) -> list[Caution]:
    """If a deep member has a stretch with next to no stirrups."""
    h, length = number(drawing.h), sum(map(number, drawing.spans))
    starts = np.linspace(0, max(length - 2 * h, 0.0), 40)
    least = Stirrups(drawing, length).force(starts, starts + 2 * h).min() / number(drawing.b)
    if not (h > _DEEP and least < 0.03 * np.sqrt(number(drawing.fc))):
        return []
    message = (
        f"The member is {h:.0f} mm deep, and has next to no stirrups over part of its length. The stress field may "
        "then rely on a direct strut that a shear crack would cut, and be a quarter to a half too strong. Check its "
        "shear by member-analytical too."
    )
    return [Caution("deep-without-stirrups", message)]


def _outside_holes(outline: Outline, points: Array) -> Array:
    x, y = points.T
    within = ((hole.left < x) & (x < hole.right) & (hole.low < y) & (y < hole.high) for hole in outline.holes)
    return ~np.any([np.zeros(len(x), dtype=bool), *within], axis=0)


def _in_mesh(mesh: Mesh, points: Array) -> Array:
    corners = mesh.points[mesh.cells]
    sides = np.roll(corners, -1, axis=1) - corners

    def holds(point: Array) -> bool:
        offsets = point - corners
        return bool((sides[..., 0] * offsets[..., 1] - sides[..., 1] * offsets[..., 0] > -1e-6).all(axis=1).any())

    return np.array([holds(point) for point in points])


def _check_whole(outline: Outline) -> None:
    _, layout = next(outline.layouts(1, blend=False))
    columns, rows = len(layout.columns), len(layout.rows)
    solid = np.array([(i, j) for i in range(columns) for j in range(rows) if (i, j) not in layout.holes]).reshape(-1, 2)
    # Two blocks hold together if they share a side, and each side has a number of its own.
    sides = (2 * solid[:, None] + [[0, 1], [2, 1], [1, 0], [1, 2]]) @ [2 * rows + 1, 1]
    if len(set(solid[:, 0])) < columns or len(pieces(sides)) > 1 or any(hole.is_through for hole in outline.holes):
        raise InputError("cutouts: they cut through the member's whole depth, or cut a piece of it loose")


def _check_size(drawing: Drawing[Array], outline: Outline, mesh: Mesh) -> None:
    (left, _), (right, height) = mesh.points.min(axis=0), mesh.points.max(axis=0)
    if abs(height / outline.h - 1) > _DEPTHS_AGREE:
        raise InputError(f"h is {outline.h:g} mm, but the mesh is {height:.5g} deep. It must be in mm, with y upward")
    plate = max(number(drawing.bearing), SHORTEST_PLATE * outline.h)
    past = [{"pinned": plate / 2, "fixed": 0.1 * outline.h, "free": 0.0}[end] for end in outline.ends]
    if left > 0.5 - past[0] or right < outline.length + past[1] - 0.5:
        raise InputError(
            f"the mesh runs from x = {left:.5g} to {right:.5g}, but must reach from {0 - past[0]:.5g} to "
            f"{outline.length + past[1]:.5g} mm, to take in the spans and their supports. x = 0 is at the first support"
        )
