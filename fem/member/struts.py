"""The strains of the struts, averaged over a length that does not depend on the mesh, and the softening they cause.

Each point counts by how hard it is compressed, so that open cracks beside a chord do not soften it.
"""

import math

import numpy as np

from ..backend.arrays import Array
from ..backend.kernel_cache import njit
from ..solver.lanes import LANES, load, no_lanes, store
from ..solver.links import Rows
from .body import Body

_COMPRESSED = 3e-4  # the shortening at which a point counts by half: some 10 MPa
_IDLE = 0.01  # what a point counts for, with no strain, where nothing near it is compressed
_ROUNDING = 2e-5  # of the principal strains' difference, which has a corner at zero
SHORTENING, TRANSVERSE, CRACKING, UPRIGHT = range(4)


@njit(cache=True, fastmath=True, inline="always")
def _principal(xx: float, yy: float, xy: float) -> tuple[float, float, float]:
    """The largest strain, the largest shortening, and the radius of Mohr's circle."""
    radius = 0.5 * math.sqrt((xx - yy) ** 2 + xy**2 + _ROUNDING**2)
    return (xx + yy) / 2 + radius, max(radius - (xx + yy) / 2, 0.0), radius


@njit(cache=True, fastmath=True, error_model="numpy")
def _fill_means(strain: Array, areas: Array, bell: Rows, means: Array, totals: Array) -> None:
    """Six sums over each cell go under the `bell`. The last two are the `totals` that the others are divided by."""
    sums, (starts, around, weights) = np.zeros((len(strain), LANES)), bell
    for c in range(strain.shape[0]):
        for q in range(strain.shape[1]):
            largest, shortening, _ = _principal(strain[c, q, 0], strain[c, q, 1], strain[c, q, 2])
            weight = areas[c, q] * shortening**2 / (shortening**2 + _COMPRESSED**2)
            sums[c, 0] += weight * shortening
            sums[c, 1] += weight * largest
            sums[c, 2] += areas[c, q] * largest
            sums[c, 3] += areas[c, q] * strain[c, q, 1]
            sums[c, 4] += weight + _IDLE * areas[c, q]
            sums[c, 5] += areas[c, q]
    own = np.empty(LANES)
    for c in range(len(strain)):
        total = no_lanes()
        for entry in range(starts[c], starts[c + 1]):
            total += weights[entry] * load(sums, around[entry] * LANES)
        store(own, 0, total)
        for i in range(4):
            totals[c, i] = own[4 + i // 2] + (starts[c] == starts[c + 1])  # an elastic cell has no bell, and no means
            means[c, i] = own[i] / totals[c, i]


@njit(cache=True, fastmath=True)
def _per_strain(strain: Array, per_sum: Array) -> Array:
    """The derivative of the cells' sums times `per_sum`, for each point's strain and for a unit of its area."""
    slopes = np.empty_like(strain)
    for c in range(strain.shape[0]):
        for q in range(strain.shape[1]):
            xx, yy, xy = strain[c, q]
            largest, shortening, radius = _principal(xx, yy, xy)
            weight = shortening**2 / (shortening**2 + _COMPRESSED**2)
            rate = 2 * shortening * _COMPRESSED**2 / (shortening**2 + _COMPRESSED**2) ** 2
            per_shortening = per_sum[c, 0] * weight + rate * (
                per_sum[c, 0] * shortening + per_sum[c, 1] * largest + per_sum[c, 4]
            )
            per_largest = per_sum[c, 1] * weight + per_sum[c, 2]
            mean, turned = (per_largest - per_shortening) / 2, (per_largest + per_shortening) / (4 * radius)
            slopes[c, q, 0], slopes[c, q, 1], slopes[c, q, 2] = (
                mean + turned * (xx - yy),
                mean - turned * (xx - yy) + per_sum[c, 3],
                turned * xy,
            )
    return slopes


class StrutStrains:
    """`means` is (cell, 4): the struts' SHORTENING, and the TRANSVERSE strain in them; then, over all the concrete, the
    CRACKING and the UPRIGHT strain, which is that of the stirrups."""

    def __init__(self, body: Body, strain: Array) -> None:
        self._body, self._strain = body, strain
        self.means, self._totals, bell = *np.empty((2, len(strain), 4)), body.bell
        _fill_means(strain, body.areas, (bell.indptr, bell.indices, bell.data), self.means, self._totals)

    def per_strain(self, per_mean: Array) -> Array:
        """The derivative of the sum of `means` times `per_mean`, as a stress that works on each point's area."""
        per_sum = np.zeros((len(per_mean), 6))
        per_sum[:, :4] = per_mean / self._totals
        per_sum[:, 4] = -(per_sum[:, :2] * self.means[:, :2]).sum(axis=1)
        return _per_strain(self._strain, self._body.bell @ per_sum)


def softening(transverse: Array) -> Array:
    """1 / (0.8 + 170 ε1), at most 1 (Vecchio and Collins, 1986), with its corner rounded."""
    past = 170 * transverse - 0.2
    return 1 / (1 + (past + np.sqrt(past**2 + 0.002)) / 2)
