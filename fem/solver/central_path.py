"""One point on the way of the primal-dual interior-point method, and the Newton step to the next.

With almost no tensile strength the energy is a narrow curved valley, along which Newton's method alone takes 50
iterations on an ordinary beam and many hundreds on an over-reinforced one. Mehrotra's predictor-corrector takes under
20 on either, with the same matrix pattern. The gap, in MPa, is each limit's slack times its plastic flow: at zero the
materials are perfectly plastic, and above it their corners are rounded.
"""

from collections.abc import Callable

import numpy as np

from ..backend.arrays import Array
from . import barrier, kernels
from .kernels import Material
from .links import Links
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
        self.state = centre(material, gap / weights)
        self.link_state = np.zeros((3, 0)) if links is None else links.centre(gap)
        self.displacement, self.load = np.zeros_like(operators.load), 0.0
        self._change, self._target = np.zeros_like(self.state), np.zeros_like(self.state)
        self._link_change = np.zeros_like(self.link_state)
        self.linear = np.empty((*weights.shape, barrier.LINEARISATION_SIZE))
        self.tangent = np.empty((*weights.shape, 3, 3))

    def gap(self) -> float:
        return self._gap(self.state, self.link_state)

    def _gap(self, state: Array, link_state: Array) -> float:
        gap = barrier.mean_gap(state, self.material, self.weights)
        if self.links is None:
            return gap
        share = link_state.shape[1] / (link_state.shape[1] + self.weights.size)
        return (1 - share) * gap + share * float(self.links.gaps(link_state).mean())

    def strains(self, displacement: Array) -> Array:
        return kernels.strains(self.operators.strain, self.operators.dofs, displacement)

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
            self.link_tangent, self.lengthening = (
                self.links.tangent(self.link_state),
                self.links.rows @ self.displacement,
            )
            linked = self.links.rows, self.link_tangent + self.links.spring
        self.stiffness = Stiffness(self.operators, self.tangent, self._spring, linked)

    def predict_and_correct(self, predict: Advance, correct: Advance, gap: float, least: float = 0.0) -> float:
        """A step from the present `gap` toward a smaller one, of at least `least`. Gives the share of it taken."""
        self.factorise()
        self._target[:] = 0
        _, _, nearness = self._direction(predict, np.zeros_like(self.link_state[1:]))
        reach = max(nearness, 1.0)
        left = self._gap(self.state + self._change / reach, self.link_state + self._link_change / reach)
        return self._step(correct, max(min(1.0, left / gap) ** 3 * gap, least))

    def recentre(self, advance: Advance, gap: float) -> float:
        """A plain Newton step toward the point where every gap is `gap`. Gives the share of it taken."""
        self.factorise()
        self._change[:], self._link_change[:] = 0, 0
        return self._step(advance, gap)

    def _step(self, advance: Advance, gap: float) -> float:
        barrier.aim(self.state, self.material, self.linear, self._change, gap / self.weights, self._target)
        links = self.links
        target = self.link_state[1:] if links is None else links.target(self.link_state, self._link_change, gap)
        self.move, self.extra_load, nearness = self._direction(advance, target)
        length = 0.99 / max(nearness, 0.99)
        self.state += length * self._change
        self.link_state = self.link_state + length * self._link_change
        self.displacement, self.load = self.displacement + length * self.move, self.load + length * self.extra_load
        return length

    def _stress(self, strain: Array) -> Array:
        return barrier.stress_change(
            self.state, self.material, self.linear, self._target, strain, self._plastic, self._change
        )

    def _direction(self, advance: Advance, link_target: Array) -> tuple[Array, float, float]:
        o, links, state = self.operators, self.links, self.link_state
        internal = kernels.internal_force(o.strain, o.weights, o.dofs, self._stress(self.strain), len(o.load))
        if links is not None:
            change = links.force_change(state, self.link_tangent, link_target, self.lengthening)
            internal += (state[0] + change + links.spring * self.lengthening) @ links.rows
        move, extra_load = advance(self.stiffness, internal)
        self.stress = self._stress(self.strain + self.strains(move))
        nearness = barrier.flow_change(self.state, self.material, self.linear, self._target, self._change)
        if links is not None:
            self._link_change, own = links.change(state, link_target, change + self.link_tangent * (links.rows @ move))
            nearness = max(nearness, own)
        return move, extra_load, nearness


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
