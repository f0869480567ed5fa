"""Links: whatever carries one force along one stretch of the unknowns, such as a piece of a bar, its bond or a support.

A link is elastic and perfectly plastic, beside a spring that never yields. Its state in the interior-point method is
its force (N) and its plastic lengthening and shortening (mm), as (3, link).
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..backend.arrays import Array, Indices
from ..backend.kernel_cache import njit

_SIDES = np.array([[-1.0], [1.0]])


@dataclass(frozen=True)
class Links:
    rows: csr_array  # rows @ displacement is each link's lengthening
    stiffness: Array  # N/mm
    strength: Array  # N
    spring: Array  # N/mm
    volume: Array  # mm³: each slack times its flow is the gap times this
    middle: Array  # N: the force may be `strength` more or less than this, so a rope's is its strength

    def slacks(self, state: Array) -> Array:
        return self.strength + _SIDES * (state[0] - self.middle)

    def centre(self, gap: float) -> Array:
        flow = gap * self.volume / self.strength
        return np.stack([self.middle, flow, flow])

    def gaps(self, state: Array) -> Array:
        return self.slacks(state) * state[1:] / self.volume

    def tangent(self, state: Array) -> Array:
        """Of the plastic part, with the flows eliminated."""
        return 1 / (1 / self.stiffness + (state[1:] / self.slacks(state)).sum(axis=0))

    def target(self, state: Array, change: Array, gap: float) -> Array:
        """The flows of Mehrotra's corrector, after the predictor `change`."""
        return (gap * self.volume - _SIDES * change[0] * change[1:]) / self.slacks(state)

    def force_change(self, state: Array, tangent: Array, target: Array, lengthening: Array) -> Array:
        return tangent * (lengthening - target[0] + target[1] - state[0] / self.stiffness)

    def change(self, state: Array, target: Array, force_change: Array) -> tuple[Array, float]:
        """The whole step, and 1 / t for the longest step t that keeps every slack and flow positive."""
        relative = _SIDES * force_change / self.slacks(state)
        flows = target - state[1:] * (1 + relative)
        return np.concatenate([force_change[None], flows]), -min(relative.min(), (flows / state[1:]).min())

    def force_near(self, state: Array, other: "Links", further: Array, lengthening: Array) -> Array:
        """To first order, at the same gap: the whole force of slightly `other` links, that are `further` lengthened."""
        (stretching, shortening), flow = state[1:] / self.slacks(state), state[1] - state[2]
        eased = further + state[0] * (other.stiffness - self.stiffness) / self.stiffness**2
        eased += (stretching - shortening) * (other.strength - self.strength) - flow * (other.volume / self.volume - 1)
        eased += (stretching + shortening) * (other.middle - self.middle)
        return state[0] + self.tangent(state) * eased + other.spring * lengthening


@njit(cache=True, fastmath=True)
def add_to_band(starts: Indices, columns: Indices, values: Array, stiffness: Array, band: Array) -> None:
    for link in range(len(stiffness)):
        for a in range(starts[link], starts[link + 1]):
            scaled = stiffness[link] * values[a]
            for b in range(starts[link], starts[link + 1]):
                if columns[b] >= columns[a]:
                    band[columns[a], columns[b] - columns[a]] += scaled * values[b]
