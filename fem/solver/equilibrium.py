"""One load step of the beam, and its solution by Newton's method on the return map.

A step minimises a convex energy. The load is an unknown, set by whichever limit comes first: the
steel strain at any gauge, or, where the steel never gets there, a deflection far out on the plateau.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..backend.arrays import Array
from ..backend.kernel_cache import njit
from . import kernels
from .banded import compiled
from .kernels import Material
from .plane_stress import Operators
from .stiffness import NO_SPRING, Factorised, NotConverged, Spring, Stiffness

_TOLERANCE = 1e-13  # Newton decrement over external work; a residual test stalls on rounding
_MAX_ITERATIONS = 200
PLATEAU, _UNMOVED = -1, -2


@dataclass(frozen=True)
class Step:
    """Loads are in N on a beam 1 mm wide."""

    operators: Operators
    material: Material
    plastic_strain: Array
    strain_limits: Array  # for each gauge
    deflection_limit: float
    load_limit: float = math.inf
    spring: Spring = NO_SPRING

    def strains(self, displacement: Array) -> Array:
        return self.operators.cells.strains(displacement)

    def stress(self, strain: Array, tangent: Array | None = None) -> Array:
        stress = np.empty_like(strain)
        kernels.respond(strain, self.plastic_strain, self.material, stress, tangent)
        return stress

    def unbalanced(self, stress: Array, displacement: Array, load: float) -> Array:
        return self.left_by(self.operators.cells.internal_force(stress, len(displacement)), displacement, load)

    def left_by(self, internal: Array, displacement: Array, load: float) -> Array:
        _unbalance(force := internal.copy(), self.spring.band, displacement, load, self.operators.load)
        return force

    def used(self, displacement: Array) -> Array:
        """Each gauge's strain, as a share of its limit."""
        return self.operators.gauges @ displacement / self.strain_limits

    def part(self, fraction: float) -> "Step":
        limits = {name: fraction * getattr(self, name) for name in ("strain_limits", "deflection_limit", "load_limit")}
        return replace(self, **limits)

    def control(self, governing: int) -> tuple[Array, float]:
        """The functional of the displacement that ends the step, and its value there."""
        if governing == PLATEAU:
            return self.operators.load, self.deflection_limit
        return self.operators.gauges[governing], self.strain_limits[governing]

    def advance(
        self, stiffness: Factorised, displacement: Array, load: float, force: Array
    ) -> tuple[Array, float, int]:
        """The changes of displacement and load that balance `force` at the nearest limit, and which that is."""
        change, o = stiffness.solve(force), self.operators
        own = self.spring.compliance
        room = self.deflection_limit - own * load, self.load_limit - load, own
        extra_load, governing = _to_nearest_limit(
            o.load, o.gauges, self.strain_limits, *room, displacement, stiffness.per_load, change
        )
        if governing == _UNMOVED:
            raise NotConverged("the beam does not deflect under load")
        return change, extra_load, governing


@compiled
def _unbalance(force: Array, held: Array, displacement: Array, load: float, unit_load: Array) -> None:
    """Replace an internal `force` by the load less that, and less the force of the spring whose band is `held`."""
    first = len(force) - len(held)
    for i in range(len(force)):
        force[i] = load * unit_load[i] - force[i]
    for j in range(len(held)):
        column, moved, below = held[j, : len(held) - j], displacement[first + j :], force[first + j :]
        below[0] -= _dot(column, moved)
        for i in range(1, len(column)):
            below[i] -= column[i] * moved[0]


@compiled
def _to_nearest_limit(
    load: Array,
    gauges: Array,
    strain_limits: Array,
    deflection_limit: float,
    most_load: float,
    compliance: float,
    displacement: Array,
    per_load: Array,
    change: Array,
) -> tuple[float, int]:
    """The further load, whose displacement is added to `change`, and the limit that it reaches."""
    rate = _dot(load, per_load) + compliance
    if not rate > 0:
        return 0.0, _UNMOVED
    extra_load = min((deflection_limit - _dot(load, displacement) - _dot(load, change)) / rate, most_load)
    governing, rates, fastest = PLATEAU, np.empty(len(gauges)), 0.0
    for i in range(len(gauges)):
        rates[i] = _dot(gauges[i], per_load)
        fastest = max(fastest, rates[i])
    for i in range(len(gauges)):
        if rates[i] > 1e-3 * fastest:  # a gauge that hardly answers to the load cannot steer it
            extra = (strain_limits[i] - _dot(gauges[i], displacement) - _dot(gauges[i], change)) / rates[i]
            if extra < extra_load:
                extra_load, governing = extra, i
    for i in range(len(change)):
        change[i] += extra_load * per_load[i]
    return extra_load, governing


@njit(cache=True, fastmath={"contract", "reassoc"})
def _dot(one: Array, other: Array) -> float:
    total = 0.0
    for i in range(len(one)):
        total += one[i] * other[i]
    return total


class Equilibrium(NamedTuple):
    step: Step
    displacement: Array
    load: float
    governing: int  # a gauge, or PLATEAU
    stiffness: Factorised


def newton(step: Step, displacement: Array, load: float, known: Factorised | None = None) -> Equilibrium:
    """Converges in a few iterations from close by. From afar it crawls: see `interior_point`.

    The stiffness at the start may be `known` already.
    """
    tangent = np.empty((*step.operators.weights.shape, 3, 3))
    for _ in range(_MAX_ITERATIONS):
        strain = step.strains(displacement)
        force = step.unbalanced(step.stress(strain, None if known else tangent), displacement, load)
        stiffness, known = known or Stiffness(step.operators, tangent, step.spring), None
        change, extra_load, governing = step.advance(stiffness, displacement, load, force)
        load += extra_load
        decrement = float((force + extra_load * step.operators.load) @ change)
        # The load is negative where a beam that has yielded is held short of its permanent set.
        if decrement < _TOLERANCE * abs(load * (step.operators.load @ displacement)):
            return Equilibrium(step, displacement + change, load, governing, stiffness)
        displacement = displacement + change * _line_search(step, displacement, strain, change, load, decrement)
    raise NotConverged(f"Newton's method found no equilibrium in {_MAX_ITERATIONS} iterations")


def _line_search(step: Step, displacement: Array, strain: Array, change: Array, load: float, decrement: float) -> float:
    """A fraction of the step at which the energy's slope, which starts at -decrement, has nearly vanished."""
    # The work of the load and the spring is linear in the fraction.
    strain_change, nothing = step.strains(change), np.zeros_like(change)
    external = step.left_by(nothing, displacement, load) @ change
    rate = step.left_by(nothing, change, 0.0) @ change

    def slope(t: float) -> float:
        stress = step.stress(strain + t * strain_change)
        return kernels.work(stress, strain_change, step.operators.weights) - external - t * rate

    low, at_low, high, at_high = 0.0, -decrement, 1.0, slope(1.0)
    if at_high < 0.1 * decrement:
        return 1.0
    for _ in range(40):
        t = low + (high - low) * min(max(at_low / (at_low - at_high), 0.2), 0.8)
        at_t = slope(t)
        if abs(at_t) < 0.3 * decrement:
            break
        if at_t > 0:
            high, at_high = t, at_t
        else:
            low, at_low = t, at_t
    return t
