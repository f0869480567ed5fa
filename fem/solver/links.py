"""Links: whatever carries one force along one stretch of the unknowns, such as a piece of a bar, its bond or a support.

A link is elastic and perfectly plastic, beside a spring that never yields. Its state in the interior-point method is
its force (N) and its plastic lengthening and shortening (mm), as (3, link).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numba import uint32, uint64
from scipy.sparse import csr_array

from ..backend.arrays import Array, Indices
from ..backend.kernel_cache import njit
from .banded import compiled

type Rows = tuple[Indices, Indices, Array]  # a sparse matrix's starts of rows, columns and values
_SIDES = np.array([[-1.0], [1.0]])


class LinkArrays(NamedTuple):
    """`Links`, as compiled loops take them."""

    rows: Rows
    stiffness: Array
    strength: Array
    spring: Array
    volume: Array
    middle: Array


@dataclass(frozen=True)
class Links:
    rows: csr_array  # rows @ displacement is each link's lengthening
    stiffness: Array  # N/mm
    strength: Array  # N
    spring: Array  # N/mm
    volume: Array  # mm³: each slack times its flow is the gap times this
    middle: Array  # N: the force may be `strength` more or less than this, so a rope's is its strength

    @cached_property
    def arrays(self) -> LinkArrays:
        rows = self.rows.indptr, self.rows.indices, self.rows.data
        return LinkArrays(rows, self.stiffness, self.strength, self.spring, self.volume, self.middle)

    def slacks(self, state: Array) -> Array:
        return self.strength + _SIDES * (state[0] - self.middle)

    def centre(self, gap: float) -> Array:
        flow = gap * self.volume / self.strength
        return np.stack([self.middle, flow, flow])

    def tangent(self, state: Array) -> Array:
        """Of the plastic part, with the flows eliminated."""
        return 1 / (1 / self.stiffness + (state[1:] / self.slacks(state)).sum(axis=0))

    def force_near(self, state: Array, other: "Links", further: Array, lengthening: Array) -> Array:
        """To first order, at the same gap: the whole force of slightly `other` links, that are `further` lengthened."""
        (stretching, shortening), flow = state[1:] / self.slacks(state), state[1] - state[2]
        eased = further + state[0] * (other.stiffness - self.stiffness) / self.stiffness**2
        eased += (stretching - shortening) * (other.strength - self.strength) - flow * (other.volume / self.volume - 1)
        eased += (stretching + shortening) * (other.middle - self.middle)
        return state[0] + self.tangent(state) * eased + other.spring * lengthening


NO_LINKS = Links(csr_array((0, 1)), *np.zeros((5, 0)))


@compiled
def add_to_band(rows: Rows, stiffness: Array, chosen: Indices, place: Indices, band: Array) -> None:
    """Add the stiffness of the `chosen` links. `place` is each unknown's column in the band."""
    (starts, columns, values), flat, stride = rows, band.reshape(-1), uint64(band.shape[1] - 1)
    for link in chosen:
        for a in range(uint64(starts[link]), uint64(starts[link + 1])):
            one, scaled = uint64(place[uint64(columns[a])]), stiffness[link] * values[a]
            for b in range(a, uint64(starts[link + 1])):
                other = uint64(place[uint64(columns[b])])
                flat[min(one, other) * stride + max(one, other)] += scaled * values[b]


def product(rows: csr_array, displacement: Array) -> Array:
    """`rows @ displacement`, in half of SciPy's time."""
    _fill_product((rows.indptr, rows.indices, rows.data), displacement, found := np.empty(len(rows.indptr) - 1))
    return found


@njit(cache=True, fastmath={"contract", "reassoc"})
def _fill_product(rows: Rows, displacement: Array, found: Array) -> None:
    starts, columns, values = rows
    for row in range(len(found)):
        total = 0.0
        for a in range(uint64(starts[row]), uint64(starts[row + 1])):
            total += values[a] * displacement[uint32(columns[a])]
        found[row] = total


@compiled
def linearise(links: LinkArrays, state: Array, tangent: Array) -> None:
    """Fill in `Links.tangent`."""
    for i in range(len(tangent)):
        force, strength = state[0, i] - links.middle[i], links.strength[i]
        tangent[i] = 1 / (1 / links.stiffness[i] + state[1, i] / (strength - force) + state[2, i] / (strength + force))


@compiled
def gap_sum(links: LinkArrays, state: Array) -> float:
    """Of each link's mean gap."""
    total = 0.0
    for i in range(len(links.volume)):
        force, strength = state[0, i] - links.middle[i], links.strength[i]
        total += ((strength - force) * state[1, i] + (strength + force) * state[2, i]) / (2 * links.volume[i])
    return total


@compiled
def aim(links: LinkArrays, state: Array, change: Array, gap: float, target: Array) -> None:
    """Fill `target` with the flows of Mehrotra's corrector, after the predictor `change`."""
    for i in range(len(links.volume)):
        for side, sign in ((1, -1.0), (2, 1.0)):
            wanted = gap * links.volume[i] - sign * change[0, i] * change[side, i]
            target[side, i] = wanted / (links.strength[i] + sign * (state[0, i] - links.middle[i]))


@compiled
def add_force(
    links: LinkArrays, state: Array, tangent: Array, target: Array, lengths: Array, change: Array, internal: Array
) -> None:
    """Fill in the forces of `change` for a step that moves nothing, and add the whole forces there to `internal`."""
    starts, columns, values = links.rows
    for i in range(len(lengths)):
        change[0, i] = tangent[i] * (lengths[i] - target[1, i] + target[2, i] - state[0, i] / links.stiffness[i])
        force = state[0, i] + change[0, i] + links.spring[i] * lengths[i]
        for a in range(uint64(starts[i]), uint64(starts[i + 1])):
            internal[uint64(columns[a])] += force * values[a]


@compiled
def complete(links: LinkArrays, state: Array, tangent: Array, target: Array, move: Array, change: Array) -> float:
    """Complete `change` for a `move`, and give 1 / t for the longest step t that keeps slacks and flows positive."""
    further, nearest = np.empty_like(tangent), 0.0
    _fill_product(links.rows, move, further)
    for i in range(len(further)):
        change[0, i] += tangent[i] * further[i]
        for side, sign in ((1, -1.0), (2, 1.0)):
            relative = sign * change[0, i] / (links.strength[i] + sign * (state[0, i] - links.middle[i]))
            change[side, i] = target[side, i] - state[side, i] * (1 + relative)
            nearest = max(nearest, -relative, -change[side, i] / state[side, i])
    return nearest
