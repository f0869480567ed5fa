"""The cells' strain operator, laid out in whole vectors, and the loops over it that every iteration runs.

Python makes the arrays that the busiest loops fill, and hands them plain arrays: on a small mesh, numba takes as long
to return an array, or to read a named tuple, as to run the loop.
"""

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

    def __eq__(self, other: object) -> bool:
        """Only itself, so that it can be the key of a cache."""
        return self is other

    def __hash__(self) -> int:
        return id(self)

    def strains(self, displacement: Array) -> Array:
        """As (cell, point, 3)."""
        strain = np.empty((len(self.dofs) + 3, self.weights.shape[1], 3))  # three more cells take the padding
        _fill_strains(self.by_unknown, self.dofs, displacement, strain)
        return strain[:-3]

    def internal_force(self, stress: Array, unknowns: int) -> Array:
        _add_force(self.by_strain, self.weights, self.dofs, stress, force := np.zeros(unknowns))
        return force


def packed(operator: Array, weights: Array, dofs: Indices) -> Cells:
    """From the operator as (cell, point, 3, cell unknown), and unknowns that are -1 where fixed."""
    free = np.where(dofs >= 0, dofs, np.maximum(dofs.max(axis=1, keepdims=True), 0)).astype(np.uint32)
    by_strain, by_unknown = _both_ways(operator, dofs)
    return Cells(by_strain, by_unknown, np.ascontiguousarray(weights), free)


def part_of(cells: Cells, chosen: Indices) -> Cells:
    def aligned(operator: Array) -> Array:
        room = aligned_zeros(len(chosen) * operator[0].size).reshape(len(chosen), *operator.shape[1:])
        return operator.take(chosen, axis=0, out=room, mode="clip")  # any other mode copies twice

    return Cells(aligned(cells.by_strain), aligned(cells.by_unknown), cells.weights[chosen], cells.dofs[chosen])


@compiled
def _both_ways(operator: Array, dofs: Indices) -> tuple[Array, Array]:
    cells, points, _, size = operator.shape
    rows = 3 * points
    by_strain = aligned_zeros(cells * rows * whole_tiles(size)).reshape(cells, rows, whole_tiles(size))
    by_unknown = aligned_zeros(cells * size * whole_tiles(rows)).reshape(cells, size, whole_tiles(rows))
    for c in range(cells):
        for a in range(size):
            if dofs[c, a] >= 0:
                for q in range(points):
                    for i in range(3):
                        by_strain[c, 3 * q + i, a] = by_unknown[c, a, 3 * q + i] = operator[c, q, i, a]
    return by_strain, by_unknown


@compiled
def _fill_strains(operator: Array, dofs: Indices, displacement: Array, strain: Array) -> None:
    """Each cell's padding is overwritten by the next."""
    (count, size, width), points = operator.shape, strain.shape[1]
    for c in range(count):
        for row in range(0, width, LANES):
            total = no_lanes()
            for a in range(size):
                total = plus(total, displacement[dofs[c, a]], load(operator, (c * size + a) * width + row))
            store(strain, c * 3 * points + row, total)


@compiled
def _add_force(operator: Array, weights: Array, dofs: Indices, stress: Array, force: Array) -> None:
    count, rows, width = operator.shape
    local = np.empty(width)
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
            first, w = own + 3 * q * width, -weights[c, q]
            for a in range(0, width, LANES):
                at = first + a
                xx, yy, xy = load(operator, at), load(operator, at + width), load(operator, at + 2 * width)
                for i in range(3):
                    stress = tangent[c, q, i, 0] * xx + tangent[c, q, i, 1] * yy + tangent[c, q, i, 2] * xy
                    store(stresses, (3 * q + i) * width + a, w * stress)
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
