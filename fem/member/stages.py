"""Loads a member to a given level of deformation, with its concrete softened by a given amount.

That is a convex problem, but for its load, which is steered so that the largest gauge ends at 1. It is solved to a
small fixed gap, not to zero: the materials' corners stay slightly rounded, so the answer is smooth in everything.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..backend.arrays import Array
from ..solver.central_path import Iterate
from ..solver.kernels import Material
from ..solver.stiffness import NotConverged, Stiffness
from .limits import Loaded, reach

GAP, _GAP_IN_SERVICE = 3e-6, 1e-7  # MPa
_COLD_GAP, _WARMTH = 0.02, 0.01
_MOST_ITERATIONS, _SETTLED = 600, 1e-4
_PATIENT_AFTER = 20  # iterations: from then on the load is steered only from states that are in balance
_FIRST_STRAIN = 0.002
_COLLAPSED = 0.1  # of the length: a deflection at which the load has long stopped rising


class _Line(NamedTuple):
    """The states that a Newton step can reach: `move` and `t` keep the deformation, and the others are rates with t."""

    move: Array
    t: float
    per_load: Array
    rates: Array
    force: Array


class _Steering:
    """Chooses the load of each Newton step, through a goal for the deformation on which the growing loads work.

    Any fixed goal is a convex problem. It moves within a reach that is halved whenever it turns back.
    """

    def __init__(self, loaded: Loaded, at: Iterate, level: float) -> None:
        self._loaded, self._at, self._level = loaded, at, level
        self._below, self._goal = at.load < 0 < loaded.ratio, math.nan
        self._reach, self._last = 0.5, 0.0
        self.is_patient = self._was_patient = self._has_turned = False
        self._runaway = 3 * _COLLAPSED * loaded.structure.frame.outline.length + loaded.structure.frame.outline.h

    def _line(self, stiffness: Stiffness, internal: Array) -> _Line:
        loaded, t = self._loaded, self._at.load
        rates = loaded.rates(-1.0 if self._below else 1.0)
        force = rates @ loaded.vectors
        per_load = stiffness.solve(force) if self._below else stiffness.per_load
        move = stiffness.solve((loaded.shares(0.0) + t * rates) @ loaded.vectors - internal)
        extra = -float(force @ move) / float(force @ per_load)
        move += extra * per_load
        if loaded.ratio and not self._below and np.abs(self._at.displacement + move).max() > self._runaway:
            # The permanent loads fail it in a way that the others have no hold on.
            self._below, self._goal = True, math.nan
            return self._line(stiffness, internal)
        return _Line(move, t + extra, per_load, rates, force)

    def _to_goal(self, line: _Line) -> tuple[Array, float]:
        extra = (self._goal - float(line.force @ self._at.displacement)) / float(line.force @ line.per_load)
        extra = max(extra, -self._loaded.ratio - line.t)  # what fails under no load at all ends there
        return line.move + extra * line.per_load, line.t + extra - self._at.load

    def hold(self, stiffness: Stiffness, internal: Array) -> tuple[Array, float]:
        line = self._line(stiffness, internal)
        if math.isnan(self._goal):
            strain = np.abs(self._at.strains(line.per_load))[~self._loaded.structure.frame.body.elastic]
            self._goal = _FIRST_STRAIN / np.quantile(strain, 0.98) * float(line.force @ line.per_load)
        return self._to_goal(line)

    def steer(self, stiffness: Stiffness, internal: Array) -> tuple[Array, float]:
        line = self._line(stiffness, internal)
        extra, share = self._extra(line)
        if self._loaded.ratio and (line.t + extra < 0) != self._below:
            self._below = not self._below
            line = self._line(stiffness, internal)
            extra, share = self._extra(line)
            if (line.t + extra < 0) != self._below:
                extra, share = -line.t, 0.0  # neither side has it, so it lies at the corner between them
        is_free = -0.5 * self._reach < share < self._reach
        if self.is_patient:
            # Once it has passed its aim it only closes in, so a gauge that jumps cannot make it circle.
            self._has_turned |= share * self._last < 0 and self._was_patient
            self._reach *= 0.5 if self._has_turned and (share * self._last < 0 or is_free) else 1.0
            self._was_patient = True
        elif share * self._last < 0 and abs(share) > 0.5 * abs(self._last):
            self._reach = max(0.5 * abs(self._last), 0.25 * self._reach)
        elif share * self._last > 0 and not is_free:
            self._reach = min(1.5 * self._reach, 1.0)
        self._last = share
        self._goal = float(line.force @ (self._at.displacement + extra * line.per_load))
        return self._to_goal(line)

    def _extra(self, line: _Line) -> tuple[float, float]:
        """The further t at which the gauges would have a usage of 1, and by what share that deforms the member."""
        loaded = self._loaded
        balanced, shares = self._at.displacement + line.move, loaded.shares(0.0) + line.t * line.rates
        doubling = float(np.abs(balanced).max() / np.abs(line.per_load).max())
        here, there = (
            loaded.gauges(balanced + step * line.per_load, shares + step * line.rates, self._level)
            for step in (0.0, 1e-5 * doubling)
        )
        share = reach(here.used, 1e5 * (there.used - here.used), here.bounds, -0.5 * self._reach, self._reach)
        return share * doubling, share


def solve_stage(loaded: Loaded, material: Material, level: float, before: Iterate | None) -> Iterate:
    if before is not None:
        with suppress(NotConverged):
            return _steered(loaded, material, level, before)
    return _steered(loaded, material, level, None)


def _steered(loaded: Loaded, material: Material, level: float, before: Iterate | None) -> Iterate:
    at = _started(loaded, material, before)
    steering = _Steering(loaded, at, level)
    # The first iterates from cold are far from balance, and their gauges mean nothing.
    unbalanced, length, gap = float(before is None), 1.0, at.gap()
    for iteration in range(_MOST_ITERATIONS):
        centred = gap < 1.5 * GAP
        steering.is_patient = iteration >= _PATIENT_AFTER
        steers = unbalanced < 0.2 and (centred and length == 1 if steering.is_patient else length > 0.25)
        advance = steering.steer if steers else steering.hold
        if centred or iteration >= 2 * _PATIENT_AFTER:
            # Plain steps are slower than Mehrotra's, but cannot stall.
            length = at.recentre(advance, GAP if centred else max(gap * (0.2 if length > 0.5 else 1.0), GAP))
        else:
            length = at.predict_and_correct(advance, steering.hold, gap, GAP)
        moved = np.abs(at.move).max() / np.abs(at.displacement).max()
        if centred and steers and length == 1 and moved < _SETTLED:
            return at
        if steers and gap < 10 * GAP and length < 0.1:
            at.draw_in(_WARMTH, _COLD_GAP)  # a long way to go, from too near the limits
        unbalanced, gap = unbalanced * (1 - length), at.gap()
    raise NotConverged(f"no equilibrium in {_MOST_ITERATIONS} iterations")


def solve_under_load(loaded: Loaded, material: Material) -> Iterate:
    """Under all of its loads. The iterate's `load` is 1, or else the share of them at which it has collapsed."""
    at, force = _started(loaded, material, None), loaded.vectors.sum(axis=0)
    collapsed = _COLLAPSED * loaded.structure.frame.outline.length * np.abs(force).sum()

    def advance(stiffness: Stiffness, internal: Array) -> tuple[Array, float]:
        move, per_load = stiffness.solve(at.load * force - internal), stiffness.solve(force)
        room, rate = collapsed - force @ (at.displacement + move), force @ per_load
        extra = min(1 - at.load, room / rate if rate > 0 else 1.0)
        return move + extra * per_load, extra

    for _ in range(_MOST_ITERATIONS):
        if (gap := at.gap()) > 1.5 * _GAP_IN_SERVICE:
            at.predict_and_correct(advance, advance, gap, _GAP_IN_SERVICE)
        elif (
            at.recentre(advance, _GAP_IN_SERVICE) == 1
            and np.abs(at.move).max() <= 1e-2 * _SETTLED * np.abs(at.displacement).max()
        ):
            return at
    raise NotConverged(f"no equilibrium in {_MOST_ITERATIONS} iterations")


def _started(loaded: Loaded, material: Material, before: Iterate | None) -> Iterate:
    """From the stage before, drawn a little way in from the limits that it had reached."""
    weights = np.ones_like(loaded.operators.weights)
    at = Iterate(loaded.operators, material, weights, _COLD_GAP, links=loaded.structure.links)
    if before is not None:
        at.resume(before)
        at.draw_in(_WARMTH, _COLD_GAP)
    return at
