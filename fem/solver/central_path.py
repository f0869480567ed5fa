"""One point on the way of the primal-dual interior-point method, and the Newton step to the next.

With almost no tensile strength the energy is a narrow curved valley, along which Newton's method alone takes 50
iterations on an ordinary beam and many hundreds on an over-reinforced one. Mehrotra's predictor-corrector takes under
20 on either, with the same matrix pattern. The gap, in MPa, is each limit's slack times its plastic flow: at zero the
materials are perfectly plastic, and above it their corners are rounded.
"""

from collections.abc import Callable

import numpy as np

from ..backend.arrays import Array
from . import barrier, cells, kernels
from . import links as linking
from .kernels import Material
from .links import NO_LINKS, Links
from .plane_stress import Operators
from .stiffness import Spring, Stiffness

type Advance = Callable[[Stiffness, Array], tuple[Array, float]]
"""From the tangent and the internal force that the step aims at, to the changes of displacement and load."""


class Iterate:
    """Each point's gap is `gap` over its weight in `weights`. It starts at rest, well inside every limit."""

    def __init__(
        self,
        operators: Operators,
        material: Material,
        weights: Array,
        gap: float,
        *,
        plastic_strain: Array | None = None,
        links: Links | None = None,
        spring: Spring | None = None,
    ) -> None:
        self.operators, self.material, self.weights = operators, material, weights
        self.links, self._spring = links, spring
        self._plastic = np.zeros((*weights.shape, kernels.PLASTIC_SIZE)) if plastic_strain is None else plastic_strain
        self.state, self.link_state = centre(material, gap / weights), (links or NO_LINKS).centre(gap)
        self.displacement, self.load = np.zeros_like(operators.load), 0.0
        self.linear = np.empty((*weights.shape, barrier.LINEARISATION_SIZE))
        self.tangent = np.empty((*weights.shape, 3, 3))
        self.link_tangent = np.empty(self.link_state.shape[1])
        self._links = (links or NO_LINKS).arrays
        self._change, self._target = np.zeros((2, *self.state.shape))
        self._link_change, self._link_target = np.zeros((2, *self.link_state.shape))

    def gap(self) -> float:
        return self._gap(self.state, self.link_state)

    def _gap(self, state: Array, link_state: Array) -> float:
        gap = barrier.mean_gap(state, self.material, self.weights)
        if self.links is None:
            return gap
        points = self.weights.size
        return (points * gap + linking.gap_sum(self._links, link_state)) / (points + link_state.shape[1])

    def strains(self, displacement: Array) -> Array:
        return cells.strains(self.operators.cells, displacement)

    def concrete_stress(self) -> Array:
        """As (cell, point, xx or yy or xy)."""
        mean, difference, shear = np.moveaxis(self.state[..., barrier.STRESS : barrier.FLOW], 2, 0)
        return np.stack([mean + difference, mean - difference, shear], axis=2)

    def steel_stress(self, way: int) -> Array:
        return self.state[..., barrier.BAR + 3 * way]

    def steel_tangent(self, way: int) -> Array:
        return self.linear[..., barrier.BAR_TANGENT + way]

    def factorise(self) -> None:
        barrier.linearise(self.state, self.material, self.linear, self.tangent)
        self.strain, linked = self.strains(self.displacement), None
        if self.links is not None:
            linking.linearise(self._links, self.link_state, self.link_tangent)
            self.lengthening = linking.lengthening(self._links.rows, self.displacement)
            linked = self._links.rows, self.link_tangent + self.links.spring
        self.stiffness = Stiffness(self.operators, self.tangent, self._spring, linked)

    def shed(self) -> None:
        """Free what only a further step needs. `factorise` brings the factors back."""
        for name in ("stiffness", "_change", "_target", "_plastic"):
            vars(self).pop(name, None)

    def predict_and_correct(self, predict: Advance, correct: Advance, gap: float, least: float = 0.0) -> float:
        """A step from the present `gap` toward a smaller one, of at least `least`. Gives the share of it taken."""
        self.factorise()
        self._target.fill(0.0)
        self._link_target.fill(0.0)
        length = 1 / max(self._direction(predict)[2], 1.0)
        left = self._gap(_along(self.state, length, self._change), _along(self.link_state, length, self._link_change))
        return self._step(correct, max(min(1.0, left / gap) ** 3 * gap, least))

    def recentre(self, advance: Advance, gap: float) -> float:
        """A plain Newton step toward the point where every gap is `gap`. Gives the share of it taken."""
        self.factorise()
        self._change[:], self._link_change[:] = 0, 0
        return self._step(advance, gap)

    def _step(self, advance: Advance, gap: float) -> float:
        barrier.aim(self.state, self.material, self.linear, self._change, gap / self.weights, self._target)
        if self.links is not None:
            linking.aim(self._links, self.link_state, self._link_change, gap, self._link_target)
        self.move, self.extra_load, nearness = self._direction(advance)
        length = 0.99 / max(nearness, 0.99)
        self.state = _along(self.state, length, self._change)
        self.link_state = _along(self.link_state, length, self._link_change)
        self.displacement, self.load = self.displacement + length * self.move, self.load + length * self.extra_load
        return length

    def _stress(self, strain: Array) -> Array:
        return barrier.stress_change(
            self.state, self.material, self.linear, self._target, strain, self._plastic, self._change
        )

    def _direction(self, advance: Advance) -> tuple[Array, float, float]:
        internal = cells.internal_force(self.operators.cells, self._stress(self.strain), len(self.displacement))
        links = self._links, self.link_state, self.link_tangent, self._link_target
        if self.links is not None:
            linking.add_force(*links, self.lengthening, self._link_change, internal)
        move, extra_load = advance(self.stiffness, internal)
        self.stress = self._stress(self.strain + self.strains(move))
        nearness = barrier.flow_change(self.state, self.material, self.linear, self._target, self._change)
        if self.links is not None:
            nearness = max(nearness, linking.complete(*links, move, self._link_change))
        return move, extra_load, nearness


def _along(state: Array, length: float, change: Array) -> Array:
    moved = length * change
    moved += state
    return moved


def centre(m: Material, gaps: Array) -> Array:
    """A state well inside every limit, at which each slack times its flow is `gaps`."""
    state = np.zeros((*gaps.shape, barrier.STATE_SIZE))
    state[:, :, barrier.STRESS] = (m.ft - m.fc)[:, None] / 2
    for side in range(2):
        state[:, :, barrier.FLOW + 3 * side] = 2 * gaps / (m.ft + m.fc)[:, None]
        for way in range(2):
            bars, force = m.steel_ratio[:, way] > 0, (m.steel_ratio * m.fy)[:, way, None]
            state[bars, :, barrier.BAR_FLOW + 3 * way + side] = gaps[bars] / force[bars]
    return state
