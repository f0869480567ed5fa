"""Cholesky factorisation of a narrow band, stored as `band[j, i - j] = K[i, j]` for i >= j.

At a bandwidth near 60, LAPACK spends most of its time between BLAS calls. This takes eight columns at a
time, skips the zeros outside the profile, takes half the time, and can be called from compiled loops.
"""

import math

import numpy as np
from numba import uint64

from ..backend.arrays import Array, Indices
from ..backend.kernel_cache import njit

PANEL = 8


def empty_band(unknowns: int, bandwidth: int) -> Array:
    """With room for the whole vectors that `factorise` writes past the band's edge."""
    return np.empty((unknowns, PANEL * (bandwidth // PANEL + 3)))


@njit(cache=True, fastmath=True, error_model="numpy")
def factorise(band: Array, heights: Indices) -> bool:
    """In place, with the diagonal inverted. `heights` counts each column's entries. False if not definite."""
    unknowns, width = band.shape
    panel = np.zeros((PANEL, width + PANEL))
    for first in range(0, unknowns, PANEL):
        count = min(PANEL, unknowns - first)
        reach = count - 1 + heights[first + count - 1]
        panel[:] = 0.0
        for p in range(count):
            column, height = band[first + p], uint64(heights[first + p])
            for q in range(p):
                factor = panel[q, p]
                for i in range(height):
                    column[i] -= factor * panel[q, uint64(p) + i]
            if not column[0] > 0:
                return False
            scale = 1 / math.sqrt(column[0])
            for i in range(height):
                column[i] *= scale
                panel[p, uint64(p) + i] = column[i]
            column[0] = scale
        for row in range(uint64(count), uint64(reach)):
            j = uint64(first) + row
            f0, f1, f2, f3 = panel[0, row], panel[1, row], panel[2, row], panel[3, row]
            f4, f5, f6, f7 = panel[4, row], panel[5, row], panel[6, row], panel[7, row]
            for i in range(uint64((reach - row + 7) // 8 * 8)):
                at = row + i
                lower = f0 * panel[0, at] + f1 * panel[1, at] + f2 * panel[2, at] + f3 * panel[3, at]
                band[j, i] -= lower + f4 * panel[4, at] + f5 * panel[5, at] + f6 * panel[6, at] + f7 * panel[7, at]
    return True


@njit(cache=True, fastmath=True, error_model="numpy")
def substitute(band: Array, heights: Indices, force: Array) -> Array:
    x = force.copy()
    for j in range(uint64(len(x))):
        value = x[j] = x[j] * band[j, 0]
        for i in range(uint64(1), uint64(heights[j])):
            x[j + i] -= value * band[j, i]
    for back in range(len(x)):
        j = uint64(len(x) - 1 - back)
        total = x[j]
        for i in range(uint64(1), uint64(heights[j])):
            total -= band[j, i] * x[j + i]
        x[j] = total * band[j, 0]
    return x


def column_heights(unknowns: int, columns: Array, rows: Array) -> Indices:
    """How many entries each column of the factors has, given the matrix's entries."""
    last = np.arange(unknowns)
    np.maximum.at(last, columns, rows)
    return (np.maximum.accumulate(last) - np.arange(unknowns) + 1).astype(np.int32)
