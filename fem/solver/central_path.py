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
from . import links as linking
from .kernels import Material
from .links import Links
from .plane_stress import Operators
from .stiffness import NO_SPRING, Spring, Stiffness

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
        spring: Spring = NO_SPRING,
    ) -> None:
        self.operators, self.material, self.weights = operators, material, weights
        self.links, self._spring = links, spring
        plastic = np.zeros((*weights.shape, kernels.PLASTIC_SIZE)) if plastic_strain is None else plastic_strain
        self._laws, self._constants = self._table(barrier.LAWS_SIZE), barrier.constants_of(material)
        self._limits = barrier.fill_laws(material, weights, plastic, self._laws)
        self._state, self._change, self._target = (self._table(barrier.STATE_SIZE) for _ in range(3))
        barrier.centre(self._laws, gap, self._state)
        self._linear, self.tangent = self._table(barrier.LINEARISATION_SIZE), np.empty((*weights.shape, 3, 3))
        self.displacement, self.load, self.stress = np.zeros(len(operators.load)), 0.0, np.empty((*weights.shape, 3))
        if links is not None:
            self._links, self.link_state = links.arrays, links.centre(gap)
            self.link_tangent = np.empty(self.link_state.shape[1])
            self._link_change, self._link_target = np.zeros((2, *self.link_state.shape))

    def _table(self, rows: int) -> Array:
        return barrier.table(rows, self.weights.size)

    def _at_points(self, rows: Array) -> Array:
        """Rows of a table, each as (cell, point)."""
        return rows[..., : self.weights.size].reshape(*rows.shape[:-1], *self.weights.shape)

    def resume(self, before: "Iterate") -> None:
        """Take over the state of the same structure with other strengths, shrunk to fit where they are less."""
        laws, old, state = self._laws, before._laws, self._state
        ft, stress = laws[barrier.STRENGTH], state[barrier.STRESS : barrier.FLOW]
        state[:] = before._state
        stress[0] -= ft
        stress *= np.minimum(laws[: barrier.FY].sum(axis=0) / old[: barrier.FY].sum(axis=0), 1.0)
        stress[0] += ft
        for way in range(2):
            state[barrier.BAR + 3 * way] *= np.minimum(laws[barrier.FY + way] / old[barrier.FY + way], 1.0)
        self.link_state, self.displacement, self.load = before.link_state, before.displacement, before.load

    def draw_in(self, share: float, gap: float) -> None:
        """Go this `share` of the way to the start for `gap`, away from the limits."""
        barrier.centre(self._laws, gap, centre := self._table(barrier.STATE_SIZE))
        self._state *= 1 - share
        barrier.move(self._state, share, centre)
        if self.links is not None:
            self.link_state = (1 - share) * self.link_state + share * self.links.centre(gap)

    def gap(self, length: float = 0.0) -> float:
        """The mean over all limits: here, or after so much of the latest change."""
        gap = barrier.gap_sum(self._state, self._laws, length, self._change) / self._limits
        if self.links is None:
            return gap
        points, link_state = self.weights.size, self.link_state + length * self._link_change
        return (points * gap + linking.gap_sum(self._links, link_state)) / (points + link_state.shape[1])

    def strains(self, displacement: Array) -> Array:
        return self.operators.cells.strains(displacement)

    def concrete_stress(self) -> Array:
        """As (cell, point, xx or yy or xy)."""
        mean, difference, shear = self._at_points(self._state[barrier.STRESS : barrier.FLOW])
        return np.stack([mean + difference, mean - difference, shear], axis=2)

    def steel_stress(self, way: int) -> Array:
        return self._at_points(self._state[barrier.BAR + 3 * way])

    def steel_tangent(self, way: int) -> Array:
        return self._at_points(self._linear[barrier.BAR_TANGENT + way])

    def material_slopes(self, strain: Array) -> Array:
        """How the work of each cell's stress on `strain` grows with fc, Ec, and the ratio and fy of the steel along y.

        That is at a fixed displacement and gap, and for ν = 0.
        """
        m, state, linear = self.material, self._at_points(self._state), self._at_points(self._linear)
        xx, yy, xy = np.moveaxis(strain, 2, 0)
        tangent = linear[barrier.TANGENT : barrier.BAR_TANGENT].reshape(3, 3, *xx.shape)
        through = tangent[0] * (xx + yy) + tangent[1] * (xx - yy) + tangent[2] * xy
        ratio, w = linear[barrier.SCALING + 4], linear[barrier.SCALING + 5 : barrier.TANGENT]
        per_fc = ratio * (through[0] - 2 * w[0] * (through * w).sum(axis=0))
        per_modulus = 2 / m.Ec**2 * (through * state[barrier.STRESS : barrier.FLOW]).sum(axis=0)
        (bar, stretching, shortening), stiffness, fy = state[barrier.BAR + 3 :], self.steel_tangent(1), m.fy[:, 1:]
        per_ratio = yy * (bar + stiffness * (stretching - shortening))
        per_fy = yy * m.steel_ratio[:, 1:] * stiffness * (stretching / (fy - bar) - shortening / (fy + bar))
        return np.column_stack([slope.sum(axis=1) for slope in (per_fc, per_modulus, per_ratio, per_fy)])

    def factorise(self) -> None:
        barrier.linearise(self._state, self._laws, self._constants, self._linear, self.tangent)
        self.strain, linked = self.strains(self.displacement), None
        if self.links is not None:
            linking.linearise(self._links, self.link_state, self.link_tangent)
            self.lengthening = linking.product(self.links.rows, self.displacement)
            linked = self._links.rows, self.link_tangent + self.links.spring
        vars(self).pop("stiffness", None)  # the new factors then take its memory, which the processor has in cache
        self.stiffness = Stiffness(self.operators, self.tangent, self._spring, linked)

    def shed(self) -> None:
        """Free what only a further step needs. `factorise` brings the factors back."""
        for name in ("stiffness", "_change", "_target"):
            vars(self).pop(name, None)

    def predict_and_correct(self, predict: Advance, correct: Advance, gap: float, least: float = 0.0) -> float:
        """A step from the present `gap` toward a smaller one, of at least `least`. Gives the share of it taken."""
        self.factorise()
        self._target.fill(0.0)
        if self.links is not None:
            self._link_target.fill(0.0)
        left = self.gap(1 / max(self._direction(predict)[2], 1.0))
        return self._step(correct, max(min(1.0, left / gap) ** 3 * gap, least))

    def recentre(self, advance: Advance, gap: float) -> float:
        """A plain Newton step toward the point where every gap is `gap`. Gives the share of it taken."""
        self.factorise()
        self._change.fill(0.0)
        if self.links is not None:
            self._link_change.fill(0.0)
        return self._step(advance, gap)

    def _step(self, advance: Advance, gap: float) -> float:
        barrier.aim(self._state, self._laws, self._linear, self._change, gap, self._target)
        if self.links is not None:
            linking.aim(self._links, self.link_state, self._link_change, gap, self._link_target)
        self.move, extra_load, nearness = self._direction(advance)
        length = 0.99 / max(nearness, 0.99)
        barrier.move(self._state, length, self._change)
        if self.links is not None:
            self.link_state = self.link_state + length * self._link_change
        self.displacement, self.load = self.displacement + length * self.move, self.load + length * extra_load
        return length

    def _direction(self, advance: Advance) -> tuple[Array, float, float]:
        points = self._state, self._laws, self._constants, self._linear, self._target, self._change
        barrier.stress_change(*points, self.strain, self.stress)
        internal = self.operators.cells.internal_force(self.stress, len(self.displacement))
        if self.links is not None:
            links = self._links, self.link_state, self.link_tangent, self._link_target
            linking.add_force(*links, self.lengthening, self._link_change, internal)
        move, extra_load = advance(self.stiffness, internal)
        barrier.stress_change(*points, self.strain + self.strains(move), self.stress)
        nearness = barrier.flow_change(self._state, self._laws, self._linear, self._target, self._change)
        if self.links is not None:
            nearness = max(nearness, linking.complete(*links, move, self._link_change))
        return move, extra_load, nearness
