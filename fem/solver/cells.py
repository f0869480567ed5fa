"""The cells' strain operator, laid out in whole vectors, and the loops over it that every iteration runs."""

from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from ..backend.arrays import Array, Indices
from .banded import aligned_zeros, compiled, whole_tiles
from .lanes import LANES, less_outer, load, no_lanes, no_tile, plus, store, store_tile


class Cells(NamedTuple):
    """A cell's strains are those of all its points. A fixed unknown gives none, and borrows a free one's number."""

    by_strain: Array  # (cell, strain, unknown padded)
    by_unknown: Array  # (cell, unknown, strain padded)
    weights: Array  # (cell, point)
    dofs: NDArray[np.uint32]  # (cell, unknown)


def packed(operator: Array, weights: Array, dofs: Indices) -> Cells:
    free = np.where(dofs >= 0, dofs, dofs.max(axis=1, keepdims=True).clip(min=0)).astype(np.uint32)
    by_strain, by_unknown = _both_ways(operator, dofs)
    return Cells(by_strain, by_unknown, np.ascontiguousarray(weights), free)


@compiled
def _both_ways(operator: Array, dofs: Indices) -> tuple[Array, Array]:
    cells, points, _, size = operator.shape
    rows = 3 * points
    by_strain = aligned_zeros(cells * rows * whole_tiles(size)).reshape(cells, rows, whole_tiles(size))
    by_unknown = aligned_zeros(cells * size * whole_tiles(rows)).reshape(cells, size, whole_tiles(rows))
    for c in range(cells):
        for q in range(points):
            for i in range(3):
                for a in range(size):
                    if dofs[c, a] >= 0:
                        by_strain[c, 3 * q + i, a] = by_unknown[c, a, 3 * q + i] = operator[c, q, i, a]
    return by_strain, by_unknown


@compiled
def strains(cells: Cells, displacement: Array) -> Array:
    """As (cell, point, 3)."""
    operator, dofs, points = cells.by_unknown, cells.dofs, cells.weights.shape[1]
    count, size, width = operator.shape
    strain = np.empty(count * 3 * points + LANES)  # each cell's padding is overwritten by the next
    for c in range(count):
        for row in range(0, width, LANES):
            total = no_lanes()
            for a in range(size):
                total = plus(total, displacement[dofs[c, a]], load(operator, (c * size + a) * width + row))
            store(strain, c * 3 * points + row, total)
    return strain[: count * 3 * points].reshape(count, points, 3)


@compiled
def internal_force(cells: Cells, stress: Array, unknowns: int) -> Array:
    operator, weights, dofs = cells.by_strain, cells.weights, cells.dofs
    count, rows, width = operator.shape
    force, local = np.zeros(unknowns), np.empty(width)
    for c in range(count):
        for a in range(0, width, LANES):
            total = no_lanes()
            for q in range(weights.shape[1]):
                own = no_lanes()
                for i in range(3):
                    own = plus(own, stress[c, q, i], load(operator, (c * rows + 3 * q + i) * width + a))
                total = plus(total, weights[c, q], own)
            store(local, a, total)
        for a in range(dofs.shape[1]):
            force[dofs[c, a]] += local[a]
    return force


@compiled
def add_to_band(cells: Cells, tangent: Array, chosen: Indices, place: Indices, band: Array) -> None:
    """Add the stiffness of the `chosen` cells. `place` is each unknown's column in the band."""
    operator, weights, dofs = cells.by_strain, cells.weights, cells.dofs
    _, rows, width = operator.shape
    stresses, local = aligned_zeros(rows * width), aligned_zeros(width * width)
    flat, stride, places = band.reshape(-1), uint64(band.shape[1] - 1), np.empty(dofs.shape[1], np.uint64)
    for c in chosen:
        c = uint64(c)
        own = np.int64(c) * rows * width
        for q in range(weights.shape[1]):
            first = own + 3 * q * width
            for i in range(3):
                w = -weights[c, q]
                xx, yy, xy = w * tangent[c, q, i, 0], w * tangent[c, q, i, 1], w * tangent[c, q, i, 2]
                for a in range(0, width, LANES):
                    stress = plus(no_lanes(), xx, load(operator, first + a))
                    stress = plus(stress, yy, load(operator, first + width + a))
                    store(stresses, (3 * q + i) * width + a, plus(stress, xy, load(operator, first + 2 * width + a)))
        for a in range(0, width, LANES):
            for b in range(0, a + 1, LANES):
                tile = no_tile()
                for row in range(rows):
                    tile = less_outer(tile, load(stresses, row * width + b), operator, own + row * width + a)
                store_tile(local, a * width + b, width, tile)
        for a in range(len(places)):
            places[a] = one = place[dofs[c, a]]
            for b in range(a + 1):
                other = places[b]
                flat[min(uint64(one), other) * stride + max(uint64(one), other)] += local[uint64(a * width + b)]
