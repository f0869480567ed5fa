"""Cholesky factorisation of a narrow band, stored as `band[j, i - j] = K[i, j]` for i >= j.

At a bandwidth near 100, LAPACK spends most of its time between BLAS calls. This works on tiles of 8 × 8 that stay in
registers, skips those outside the profile, and can be called from compiled loops. Read as one run of numbers, the band
has K[i, j] at i + j × stride, like a full matrix. `heights` counts each column's entries.
"""

import math

import numpy as np
from numba import uint64

from ..backend.arrays import Array, Indices
from ..backend.kernel_cache import njit
from .lanes import (
    LANES,
    lane_sum,
    less_outer,
    load,
    load_tile,
    no_lanes,
    no_tile,
    plus,
    plus_columns,
    solved_tile,
    store,
    store_tile,
)

compiled = njit(cache=True, fastmath={"contract"}, error_model="numpy")
lengthy = njit(cache=True, fastmath={"contract"}, error_model="numpy", nogil=True)  # so that other threads can answer


@compiled
def whole_tiles(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES


@compiled
def aligned_zeros(size: int) -> Array:
    """Vectors that straddle two lines of the cache load half as fast."""
    room = np.zeros(size + LANES)
    start = -np.int64(room.ctypes.data // 8) % LANES
    return room[start : start + size]


@compiled
def empty_band(unknowns: int, bandwidth: int) -> Array:
    """Zeros, with room for the whole tiles that `factorise` uses past the band's edge and its last column."""
    columns, width = whole_tiles(unknowns), whole_tiles(bandwidth + 3 * LANES - 4) + 1
    return aligned_zeros(columns * width).reshape(columns, width)


@compiled
def _reach(heights: Indices, first: int) -> int:
    """The row at which the eight columns from `first` end."""
    last = min(first + LANES, len(heights)) - 1
    return last + heights[uint64(last)]


@lengthy
def factorise(band: Array, heights: Indices) -> bool:
    """In place, with the diagonal inverted. False if not definite."""
    band[len(heights) :, 0] = 1.0
    return eliminate(band, heights, len(band))


@compiled
def eliminate(band: Array, heights: Indices, pivots: int) -> bool:
    """Factorise the first `pivots` columns, which fill whole tiles. The rest become their Schur complement."""
    stride, flat = band.shape[1] - 1, band.reshape(-1)
    starts, k = np.empty(len(band) // LANES, np.int64), 0  # for each row of tiles, its first column
    for i in range(0, len(band), LANES):
        while _reach(heights, k) <= i:
            k += LANES
        starts[i // LANES] = k
    for j in range(0, len(band), LANES):
        corner = j + j * stride
        for i in range(j, _reach(heights, j), LANES):
            tile = load_tile(flat, i + j * stride, stride)
            for k in range(starts[uint64(i) // uint64(LANES)], min(j, pivots)):
                tile = less_outer(tile, load(flat, i + k * stride), flat, j + k * stride)
            if i > j and j < pivots:
                tile = solved_tile(tile, flat, corner, stride)
            store_tile(flat, i + j * stride, stride, tile)
            if i == j and j < pivots and not _factorise_corner(flat, corner, stride):
                return False
    return True


@compiled
def _factorise_corner(flat: Array, corner: int, stride: int) -> bool:
    for c in range(LANES):
        own = corner + c * stride
        pivot = flat[uint64(own + c)]
        if not pivot > 0:
            return False
        inverse, column = 1 / pivot, load(flat, own)
        for later in range(c + 1, LANES):
            at = corner + later * stride
            store(flat, at, plus(load(flat, at), -inverse * flat[uint64(own + later)], column))
        scale = math.sqrt(inverse)
        store(flat, own, plus(no_lanes(), scale, column))
        flat[uint64(own + c)] = scale
    return True


@compiled
def forward(band: Array, heights: Indices, pivots: int, x: Array) -> None:
    """Solve for the first `pivots` of `x` with the lower factor, and take their share from the rest."""
    stride = band.shape[1] - 1
    for j in range(0, pivots, LANES):
        for c in range(LANES):
            value = x[uint64(j + c)]
            for k in range(c):
                value -= x[uint64(j + k)] * band[uint64(j + k), uint64(c - k)]
            x[uint64(j + c)] = value * band[uint64(j + c), 0]
        for i in range(j + LANES, _reach(heights, j), LANES):
            rest = load(x, i)
            for c in range(LANES):
                rest = plus(rest, -x[uint64(j + c)], load(band, i + (j + c) * stride))
            store(x, i, rest)


@compiled
def backward(band: Array, heights: Indices, pivots: int, x: Array) -> None:
    """Solve for the first `pivots` of `x` with the upper factor, given the rest."""
    stride = band.shape[1] - 1
    for j in range(pivots - LANES, -1, -LANES):
        products = no_tile()
        for i in range(whole_tiles(_reach(heights, j)) - LANES, j, -LANES):
            products = plus_columns(products, load(x, i), band, i + j * stride, stride)
        for back in range(LANES):
            c = LANES - 1 - back
            value = x[uint64(j + c)] - lane_sum(products[c])
            for k in range(back):
                value -= x[uint64(j + LANES - 1 - k)] * band[uint64(j + c), uint64(back - k)]
            x[uint64(j + c)] = value * band[uint64(j + c), 0]


def solved(band: Array, heights: Indices, force: Array) -> Array:
    substitute(band, heights, x := force.copy())
    return x


@compiled
def substitute(band: Array, heights: Indices, force: Array) -> None:
    """Replace `force` by the solution, given the factors."""
    x = aligned_zeros(len(band))
    for i in range(len(force)):
        x[i] = force[i]
    forward(band, heights, len(band), x)
    backward(band, heights, len(band), x)
    for i in range(len(force)):
        force[i] = x[i]


def column_heights(unknowns: int, columns: Array, rows: Array) -> Indices:
    """How many entries each column of the factors has, given the matrix's entries."""
    last = np.arange(unknowns)
    np.maximum.at(last, columns, rows)
    return (np.maximum.accumulate(last) - np.arange(unknowns) + 1).astype(np.int32)
