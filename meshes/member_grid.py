"""The grid of a drawn member: lines along every edge of its outline, and cells of about a given size between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from .mesh import Mesh, grid_mesh

# Few counts, so that a random length seldom changes the grid. Even ones put a line at mid-span.
_COUNTS = np.array([1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 16, 20, 24, 28, 34, 40, 48, 58, 70, 84, 100, 120])
_BLENDED = 0.2  # of the way from one count to the next


@dataclass(frozen=True)
class Layout:
    """How many cells lie between each pair of lines, and which blocks of them, as (column, row), are cut out."""

    columns: tuple[int, ...]
    rows: tuple[int, ...]
    holes: frozenset[tuple[int, int]]


def counts_near(wanted: Sequence[float], *, blend: bool) -> Iterator[tuple[float, tuple[int, ...]]]:
    """Whole counts near the `wanted` ones, each set with a weight. The weights add up to 1.

    With `blend`, a count passes to the next by degrees, so that a weighted result has no jump as a length grows.
    """
    place = np.interp(np.log(np.maximum(wanted, 1.0)), np.log(_COUNTS), np.arange(len(_COUNTS)))
    lower = np.minimum(place.astype(int), len(_COUNTS) - 2)
    past = np.clip((place - lower - 0.5) / _BLENDED + 0.5, 0, 1) if blend else (place - lower > 0.5).astype(float)
    past = (past * past * (3 - 2 * past)).round(13)
    thresholds = np.unique([0.0, *past, 1.0])
    for low, high in pairwise(thresholds):
        if high - low > 1e-9:
            yield float(high - low), tuple(_COUNTS[lower + (past >= high)].tolist())


def member_mesh(layout: Layout) -> Mesh:
    """In units of the blocks between the lines, to be moved onto any lines by `placed`."""
    xs, ys = (
        np.concatenate([[0.0], *(i + np.arange(1, count + 1) / count for i, count in enumerate(counts))])
        for counts in (layout.columns, layout.rows)
    )
    whole = grid_mesh(xs, ys, {})
    blocks = whole.points[whole.cells].mean(axis=1).astype(int).tolist()
    kept = whole.cells[[tuple(block) not in layout.holes for block in blocks]]
    used, cells = np.unique(kept, return_inverse=True)
    return Mesh(whole.points[used], cells.reshape(kept.shape), {}, {})


def placed(points: NDArray[np.float64], xs: Sequence[float], ys: Sequence[float]) -> NDArray[np.float64]:
    return np.column_stack([np.interp(at, np.arange(len(to)), to) for at, to in zip(points.T, (xs, ys), strict=True)])
