"""Solves a load step from cold: by the interior-point method, which needs no warm start, and then by Newton's."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from ..backend.arrays import Array
from .central_path import Iterate
from .condensation import Condensed
from .equilibrium import Equilibrium, Step, newton
from .stiffness import NotConverged, Stiffness

_MAX_ITERATIONS = 50
_STARTING_FLOW = 0.3  # of the step's strain limit
_HANDOVER_GAP = 5e-7  # of the external work


def solve(step: Step) -> Equilibrium:
    typical_strain = min(float(step.strain_limits.min()), 0.01)
    try:
        state = _solve_directly(step, typical_strain)
        if _overstrain(step, state) < 1e-6:
            return state
    except NotConverged:
        pass
    return _solve_by_deflection(step, typical_strain)


def _overstrain(step: Step, state: Equilibrium) -> float:
    return float(step.used(state.displacement).max()) - 1


def _solve_directly(step: Step, typical_strain: float) -> Equilibrium:
    if not step.material.elastic.any():
        return newton(step, *_follow_path(step, typical_strain))
    centre = Condensed(step)
    state = newton(centre.step, *_follow_path(centre.step, typical_strain))
    # The spring is good to ten digits. One more iteration, on the whole beam, gives the rest.
    return newton(step, centre.whole_displacement(state), state.load, centre.whole_stiffness(state))


def _solve_by_deflection(step: Step, typical_strain: float) -> Equilibrium:
    """Find the deflection that gives the strain limit: ten times the work, but every solve is convex.

    Direct control of the strain can circle, as in very deep beams with next to no steel.
    """

    @lru_cache(maxsize=3)
    def at(deflection: float) -> Equilibrium:
        unlimited = np.full_like(step.strain_limits, math.inf)
        return _solve_directly(replace(step, strain_limits=unlimited, deflection_limit=deflection), typical_strain)

    def excess(deflection: float) -> float:
        return _overstrain(step, at(deflection)) if deflection else -1.0

    if excess(step.deflection_limit) <= 0:
        return at(step.deflection_limit)._replace(step=step)
    state = at(brentq(excess, 0.0, step.deflection_limit, rtol=1e-8))
    return state._replace(step=step, governing=int(step.used(state.displacement).argmax()))


def _follow_path(step: Step, typical_strain: float) -> tuple[Array, float]:
    """The displacement and load as near the solution as the path gets. Newton's method is the judge."""
    operators, m = step.operators, step.material
    # Halfway between an equal gap per point and per volume: the fewest iterations on graded meshes.
    weights = np.sqrt(operators.weights / operators.weights.mean())
    volume = 2 * operators.weights.sum()
    starting = _STARTING_FLOW * typical_strain * m.fc.min()
    at = Iterate(operators, m, weights, starting, plastic_strain=step.plastic_strain, spring=step.spring)

    def advance(stiffness: Stiffness, internal: Array) -> tuple[Array, float]:
        return step.advance(stiffness, at.displacement, at.load, step.left_by(internal, at.displacement, at.load))[:2]

    for _ in range(_MAX_ITERATIONS):
        gap = at.gap()
        if not gap * volume > max(0.0, _HANDOVER_GAP * at.load * (operators.load @ at.displacement)):
            break
        try:
            at.predict_and_correct(advance, advance, gap)
        except NotConverged:
            break  # rounding has used up the slack of a limit
    return at.displacement, at.load
