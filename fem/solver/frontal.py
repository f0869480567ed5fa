"""Sparse Cholesky factorisation, one small full matrix at a time, in the order that `dissection` gives.

The multifrontal method of Duff and Reid, "The multifrontal solution of indefinite sparse symmetric linear equations"
(1983). A front is kept as a band that is as wide as it is long.
"""

import numpy as np
from numba import uint64

from ..backend.arrays import Array, Indices
from . import banded, cells, links
from .banded import aligned_zeros, compiled, lengthy
from .cells import Cells
from .dissection import Fronts
from .links import Rows


@lengthy
def eliminate(
    fronts: Fronts, mesh: Cells, tangent: Array, rows: Rows, stiffness: Array, size: int, factors: Array
) -> tuple[bool, Array]:
    """Fill `factors` for all but the last front. Gives whether they are definite, and that front as a band."""
    place, left, count = np.zeros(size + 1, np.uint32), [(0, np.zeros((0, 0)))], len(fronts.pivots)
    for f in range(count):
        unknowns, pivots = fronts.unknowns[fronts.starts[f] : fronts.starts[f + 1]], fronts.pivots[f]
        width = len(unknowns)
        band = aligned_zeros(width * (width + 1)).reshape(width, width + 1)
        for i in range(width):
            place[unknowns[i]] = i
            band[i, 0] = unknowns[i] == size
        parts = fronts.parts[fronts.part_starts[f] : fronts.part_starts[f + 1]]
        if len(parts):
            first_link = 0
            while first_link < len(parts) and parts[first_link] < len(tangent):
                first_link += 1
            cells.add_to_band(mesh, tangent, parts[:first_link], place, band)
            links.add_to_band(rows, stiffness, parts[first_link:] - len(tangent), place, band)
        else:
            for _ in range(1 if f == count - 1 else 2):
                half, rest = left.pop()
                own = fronts.unknowns[fronts.starts[half] + fronts.pivots[half] : fronts.starts[half + 1]]
                _add_rest(rest, own, size, place, band)
        if f < count - 1:
            if not banded.eliminate(band, _full(width), pivots):
                return False, band
            kept, flat = factors[fronts.offsets[f] : fronts.offsets[f + 1]], band.reshape(-1)
            for i in range(len(kept)):
                kept[i] = flat[i]
            left.append((f, band[pivots:]))
    return True, band


@compiled
def _full(width: int) -> Indices:
    heights = np.empty(width, np.int32)
    for j in range(width):
        heights[j] = width - j
    return heights


@compiled
def _add_rest(rest: Array, unknowns: Indices, size: int, place: Indices, band: Array) -> None:
    places, count = np.empty(len(unknowns), np.uint64), 0
    while count < len(unknowns) and unknowns[count] < size:
        places[count] = place[unknowns[count]]
        count += 1
    flat, stride = band.reshape(-1), uint64(band.shape[1] - 1)
    for j in range(count):
        one = places[j]
        for i in range(count - j):
            other = places[uint64(j + i)]
            flat[min(one, other) * stride + max(one, other)] += rest[j, i]


@compiled
def sweep(fronts: Fronts, factors: Array, x: Array, is_forward: bool) -> None:
    """Substitute in place through all but the last front. `x` ends with a zero for the padding."""
    count, widest = len(fronts.pivots) - 1, fronts.widest
    local, heights = aligned_zeros(widest), _full(widest)
    for step in range(count):
        f = step if is_forward else count - 1 - step
        unknowns, pivots = fronts.unknowns[fronts.starts[f] : fronts.starts[f + 1]], fronts.pivots[f]
        width = len(unknowns)
        band = factors[fronts.offsets[f] : fronts.offsets[f + 1]].reshape(pivots, width + 1)
        for i in range(width):
            local[i] = x[unknowns[i]]
        if is_forward:
            banded.forward(band, heights[widest - width :], pivots, local)
        else:
            banded.backward(band, heights[widest - width :], pivots, local)
        for i in range(width):
            x[unknowns[i]] = local[i]
