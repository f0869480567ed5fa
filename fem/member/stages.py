"""Loads a member to a given level of deformation, with its concrete softened by a given amount.

That is a convex problem, but for its load, which is steered so that the largest gauge ends at 1. It is solved to a small
fixed gap, not to zero: the materials' corners stay slightly rounded, so the answer is smooth in everything.
"""

import numpy as np

from ..backend.arrays import Array
from ..solver import barrier
from ..solver.central_path import Iterate, centre
from ..solver.kernels import Material
from ..solver.stiffness import NotConverged, Stiffness
from .limits import Loaded, reach

GAP = 5e-6  # MPa
_COLD_GAP, _WARMTH = 0.02, 0.01
_MOST_ITERATIONS, _SETTLED = 80, 1e-4
_FIRST_STRAIN = 0.002
COUNT=[0]; TRACE=False


class Steering:
    """Chooses the load of each Newton step. The measure of deformation is the work-conjugate of the growing loads."""

    def __init__(self, loaded: Loaded, at: Iterate, level: float, *, cold: bool) -> None:
        self._loaded, self._at, self._level, self._blind = loaded, at, level, 1.0 if cold else 0.0
        self._onward = 0.0
        self._below = at.load < 0

    def _line(self, stiffness: Stiffness, internal: Array, below: bool) -> tuple[Array, float, Array, Array]:
        """A balanced move that keeps the deformation, its t, and the rates of displacement and shares with t."""
        loaded, t = self._loaded, self._at.load
        rates, start = loaded.rates(-1.0 if below else 1.0), t if (t < 0) == below or not loaded.ratio else 0.0
        force = rates @ loaded.vectors
        per_load = stiffness.solve(force) if rates[0] else stiffness.per_load
        move = stiffness.solve(loaded.shares(start) @ loaded.vectors - internal)
        extra = -float(force @ move) / float(force @ per_load)
        return move + extra * per_load, start + extra, per_load, rates

    def steer(self, stiffness: Stiffness, internal: Array) -> tuple[Array, float]:
        for attempt in range(2):
            move, t, per_load, rates = self._line(stiffness, internal, self._below)
            extra = self._extra(move, t, per_load, rates)
            if attempt or (t + extra < 0) == self._below or not self._loaded.ratio or self._blind > 0.2:
                break
            self._below = not self._below
        if self._loaded.ratio and (t + extra < 0) != self._below and self._blind <= 0.2:
            extra = -t  # neither side has it, so it lies at the corner between them
        self._onward = extra * float(rates @ self._loaded.vectors @ per_load)
        return move + extra * per_load, t + extra - self._at.load

    def hold(self, stiffness: Stiffness, internal: Array) -> tuple[Array, float]:
        """To the deformation that `steer` last chose."""
        move, t, per_load, rates = self._line(stiffness, internal, self._below)
        extra = self._onward / float(rates @ self._loaded.vectors @ per_load)
        return move + extra * per_load, t + extra - self._at.load

    def _extra(self, move: Array, t: float, per_load: Array, rates: Array) -> float:
        loaded, at = self._loaded, self._at
        force = rates @ loaded.vectors
        if self._blind > 0.2:
            # The first iterates are far from balance, and their gauges mean nothing.
            if self._blind == 1.0:
                strain = np.abs(at.strains(per_load))[~loaded.structure.frame.body.elastic]
                self._goal = _FIRST_STRAIN / np.quantile(strain, 0.98) * float(force @ per_load)
            return (self._goal - float(force @ at.displacement)) / float(force @ per_load)
        balanced, shares = at.displacement + move, loaded.shares(0.0) + t * rates
        doubling = float(np.abs(balanced).max() / np.abs(per_load).max())
        here = loaded.gauges(balanced, shares, self._level)
        step = 1e-5 * doubling
        there = loaded.gauges(balanced + step * per_load, shares + step * rates, self._level)
        return reach(here.used, (there.used - here.used) / step, here.bounds, -0.5 * doubling, doubling)

    def took(self, length: float) -> None:
        self._blind *= 1 - length


def solve_stage(loaded: Loaded, material: Material, level: float, before: Iterate | None) -> Iterate:
    at = _started(loaded, material, before)
    steering = Steering(loaded, at, level, cold=before is None)
    for _ in range(_MOST_ITERATIONS):
        COUNT[0]+=1
        if (gap := at.gap()) > 1.5 * GAP:
            length = at.predict_and_correct(steering.steer, steering.hold, gap, GAP)
        else:
            length = at.recentre(steering.steer, GAP)
            if length == 1 and np.abs(at.move).max() < _SETTLED * np.abs(at.displacement).max():
                return at
        if TRACE: print(f"{level} gap {gap:.1e} len {length:.2f} t {at.load:.6g} u {np.abs(at.displacement).max():.4g} move {np.abs(at.move).max():.2g}")
        steering.took(length)
    raise NotConverged(f"no equilibrium in {_MOST_ITERATIONS} iterations")


def _started(loaded: Loaded, material: Material, before: Iterate | None) -> Iterate:
    """From the stage before, drawn a little way in from the limits that it had reached."""
    weights = np.ones_like(loaded.operators.weights)
    at = Iterate(loaded.operators, material, weights, _COLD_GAP, links=loaded.structure.links)
    if before is not None:
        state, old = before.state.copy(), before.material
        shrunk = np.minimum((material.fc + material.ft) / (old.fc + old.ft), 1.0)[:, None, None]
        apex = material.ft[:, None, None] * np.array([1.0, 0.0, 0.0])
        state[..., barrier.STRESS : barrier.FLOW] = apex + shrunk * (state[..., barrier.STRESS : barrier.FLOW] - apex)
        at.state = (1 - _WARMTH) * state + _WARMTH * at.state
        at.link_state = (1 - _WARMTH) * before.link_state + _WARMTH * at.link_state
        at.displacement, at.load = before.displacement, before.load
    return at
