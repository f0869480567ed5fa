"""One load step of the beam, and its solution by Newton's method on the return map.

A step minimises a convex energy. The load is an unknown, set by whichever of two limits comes first: the
steel strain, or, where the steel never gets there, a deflection far out on the plateau.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from . import banded, kernels
from .discretisation import Operators
from .kernels import Array, Material

_TOLERANCE = 1e-13  # Newton decrement over external work; a residual test stalls on rounding
_MAX_ITERATIONS = 200


class NotConverged(RuntimeError):
    """The FE solver found no equilibrium."""


class Spring(NamedTuple):
    """What stands for the elastic end once it is condensed onto the last unknowns."""

    matrix: Array
    band: Array
    compliance: float  # the end's own deflection under a unit load


class Stiffness:
    """The banded Cholesky factors of a tangent, and the displacement that a unit load gives under it."""

    def __init__(self, operators: Operators, tangent: Array, spring: "Spring | None" = None) -> None:
        self._band, self._heights = (
            banded.empty_band(len(operators.load), int(operators.heights.max())),
            operators.heights,
        )
        kernels.assemble_band(operators.strain, operators.weights, operators.dofs, tangent, self._band)
        if spring is not None:
            self._band[-len(spring.band) :, : len(spring.band)] += spring.band
        if not banded.factorise(self._band, self._heights):
            raise NotConverged("the tangent stiffness is singular")
        self.per_load = self.solve(operators.load)

    def solve(self, force: Array) -> Array:
        return banded.substitute(self._band, self._heights, force)


@dataclass(frozen=True)
class Step:
    """Loads are in N on a half beam 1 mm wide."""

    operators: Operators
    material: Material
    plastic_strain: Array
    strain_limit: float
    deflection_limit: float
    spring: Spring | None = None

    def strains(self, displacement: Array) -> Array:
        return kernels.strains(self.operators.strain, self.operators.dofs, displacement)

    def stress(self, strain: Array, tangent: Array | None = None) -> Array:
        stress = np.empty_like(strain)
        kernels.respond(strain, self.plastic_strain, self.material, stress, tangent)
        return stress

    def unbalanced(self, stress: Array, displacement: Array, load: float) -> Array:
        o = self.operators
        force = load * o.load - kernels.internal_force(o.strain, o.weights, o.dofs, stress, len(o.load))
        if self.spring is not None:
            held = slice(-len(self.spring.matrix), None)
            force[held] -= self.spring.matrix @ displacement[held]
        return force

    def control(self, on_plateau: bool) -> tuple[Array, float]:
        """The functional of the displacement that ends the step, and its value there."""
        if on_plateau:
            return self.operators.load, self.deflection_limit
        return self.operators.gauge, self.strain_limit

    def advance(
        self, stiffness: Stiffness, displacement: Array, load: float, force: Array
    ) -> tuple[Array, float, bool]:
        """The changes of displacement and load that balance `force` at the nearer limit, and which that is."""
        change = stiffness.solve(force)
        balanced = displacement + change
        options = []
        for on_plateau in (True, False):
            functional, limit = self.control(on_plateau)
            own = self.spring.compliance if on_plateau and self.spring is not None else 0.0
            if (rate := functional @ stiffness.per_load + own) > 0:
                options.append(((limit - functional @ balanced - own * load) / rate, on_plateau))
        if not options:
            raise NotConverged("the beam does not deflect under load")
        extra_load, on_plateau = min(options)
        return change + extra_load * stiffness.per_load, extra_load, on_plateau


class Equilibrium(NamedTuple):
    step: Step
    displacement: Array
    load: float
    on_plateau: bool
    stiffness: Stiffness


def newton(step: Step, displacement: Array, load: float) -> Equilibrium:
    """Converges in a few iterations from close by. From afar it crawls: see `interior_point`."""
    tangent = np.empty((*step.operators.weights.shape, 3, 3))
    for _ in range(_MAX_ITERATIONS):
        strain = step.strains(displacement)
        force = step.unbalanced(step.stress(strain, tangent), displacement, load)
        stiffness = Stiffness(step.operators, tangent)
        change, extra_load, on_plateau = step.advance(stiffness, displacement, load, force)
        load += extra_load
        decrement = float((force + extra_load * step.operators.load) @ change)
        if decrement < _TOLERANCE * load * (step.operators.load @ displacement):
            return Equilibrium(step, displacement + change, load, on_plateau, stiffness)
        displacement = displacement + change * _line_search(step, strain, change, load, decrement)
    raise NotConverged(f"Newton's method found no equilibrium in {_MAX_ITERATIONS} iterations")


def _line_search(step: Step, strain: Array, change: Array, load: float, decrement: float) -> float:
    """A fraction of the step at which the energy's slope, which starts at -decrement, has nearly vanished."""
    strain_change, external = step.strains(change), load * (step.operators.load @ change)

    def slope(t: float) -> float:
        stress = step.stress(strain + t * strain_change)
        return kernels.work(stress, strain_change, step.operators.weights) - external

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
