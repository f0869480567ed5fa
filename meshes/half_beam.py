"""Half of a beam in three-point bending: x runs from mid-span to the end, y up from the soffit.

        load
        vvvv
        +---+--------+--------------+-----+
        |   plastic  |    elastic   |     |   web, graded toward the top
        +===+========+==============+=====+   steel band, centred at depth d
        +---+--------+--------------+-----+   cover
    symmetry                         ^^^^^ support

The steel strain is gauged over the width of the load plate.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .gmsh_session import gmsh_model
from .mesh import Mesh, from_gmsh

# For each block: its number of cells, and the growth from one cell to the next.
_COLUMNS = ((2, 1.5), (3, 1.4), (5, 1.0), (1, 1.0))
_ROWS = ((1, 1.0), (1, 1.0), (5, 1 / 1.9))
HALF_BAND = 0.01  # of d
_LEAST_COVER = 0.02  # of d, to the centre of the bars


@dataclass(frozen=True)
class BeamGeometry:
    """Overall depth, effective depth and span, in mm. All other lengths follow from them."""

    h: float
    d: float
    span: float

    @property
    def depth(self) -> float:
        """The meshed depth: `h`, unless a sample puts the bars at or below the soffit."""
        return max(self.h, self.d * (1 + _LEAST_COVER))

    @property
    def plate(self) -> float:
        """Width of the load and support plates: 100 mm on the 280 mm beam of Capra et al."""
        return min(self.depth / 2.8, self.span / 4)

    @property
    def plastic_length(self) -> float:
        """How far the plastic centre reaches from mid-span."""
        return min(self.depth, 0.3 * self.span)

    @property
    def x_breaks(self) -> list[float]:
        half_plate, support = self.plate / 2, self.span / 2
        return [0.0, half_plate, self.plastic_length, support - half_plate, support + half_plate]

    @property
    def y_breaks(self) -> list[float]:
        bars, half_band = self.depth - self.d, HALF_BAND * self.d
        return [0.0, bars - half_band, bars + half_band, self.depth]


def beam_mesh(geometry: BeamGeometry, refinement: int = 1) -> Mesh:
    """Structured quadrilaterals; `refinement` multiplies the number of cells in each direction."""
    with gmsh_model("beam") as model:
        geo = model.geo
        corners = [[geo.addPoint(x, y, 0) for y in geometry.y_breaks] for x in geometry.x_breaks]
        along = [[geo.addLine(a, b) for a, b in zip(*pair, strict=True)] for pair in pairwise(corners)]
        across = [[geo.addLine(a, b) for a, b in pairwise(column)] for column in corners]

        def divide(line: int, cells: int, growth: float) -> None:
            geo.mesh.setTransfiniteCurve(line, cells * refinement + 1, coef=growth ** (1 / refinement))

        blocks = np.empty((len(_COLUMNS), len(_ROWS)), dtype=int)
        for i, j in np.ndindex(blocks.shape):
            below, right, above, left = along[i][j], across[i + 1][j], along[i][j + 1], across[i][j]
            for line in (below, above):
                divide(line, *_COLUMNS[i])
            for line in (left, right):
                divide(line, *_ROWS[j])
            blocks[i, j] = block = geo.addPlaneSurface([geo.addCurveLoop([below, right, -above, -left])])
            geo.mesh.setTransfiniteSurface(block)
            geo.mesh.setRecombine(2, block)
        geo.synchronize()

        for name, group in {"plastic": blocks[:2], "steel": blocks[:, 1], "gauge": blocks[:1, 1]}.items():
            model.addPhysicalGroup(2, group.ravel().tolist(), name=name)
        top = [column[-1] for column in along]
        for name, lines in {"symmetry": across[0], "load": top[:1], "top": top, "support": [along[-1][0]]}.items():
            model.addPhysicalGroup(1, lines, name=name)
        model.mesh.generate(2)
        return from_gmsh(model)


def moved_points(points: NDArray[np.float64], old: BeamGeometry, new: BeamGeometry) -> NDArray[np.float64]:
    """The points of a mesh of `old`, stretched block by block to fit `new`."""
    x = np.interp(points[:, 0], old.x_breaks, new.x_breaks)
    y = np.interp(points[:, 1], old.y_breaks, new.y_breaks)
    return np.column_stack([x, y])
