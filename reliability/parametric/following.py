"""Solving with FORM on a dear model: a design point is followed to the target, and a global search checks it there."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ..core import Array, InputError, ModelError, Result, System, modes_of
from ..design_point import DesignPoints, checked_form, find_design_points, followed, is_dear, twin_hints
from ..execution import Evaluator, method_of, with_scope
from ..variables import Problem
from .shape import is_load
from .sweep import Analyse

_TOLERANCE, _MET = 4e-5, 5e-4  # in β
_MAX_ROUNDS, _MAX_STEPS = 4, 12
_SLIGHT_RISE = 0.5  # in β: a third of the margin to which a global search looks


class Follower:
    """It gives up on whatever is irregular, and leaves that to trials that each make a whole analysis."""

    def __init__(self, problem: Problem, parameter: str, name: str, options: Mapping[str, Any]) -> None:
        self._problem, self._parameter, self._name, self._twin = problem, parameter, name, options.get("twin")
        self._evaluators: list[Evaluator] = []

    @classmethod
    def of(cls, analyse: Analyse, problem: Problem, parameter: str) -> "Follower | None":
        """If the analysis is the default FORM, of one dear limit state."""
        if not isinstance(analyse, partial) or (method := method_of(analyse.func)) is None or not method.linearises:
            return None
        model, options = problem.model, analyse.keywords
        usual = options.get("search", "global") == "global" and options.keys() <= {"search", "twin", "seed"}
        single = not isinstance(model, System) and not modes_of(model, problem.means)
        return cls(problem, parameter, method.name, options) if usual and single and is_dear(model) else None

    @property
    def calls(self) -> int:
        return sum(evaluator.calls for evaluator in self._evaluators)

    def to(self, target: float, bracket: tuple[float, float] | None) -> tuple[float, Result] | None:
        """A value at which β is the target, and the result there."""
        with suppress(InputError, ModelError):  # the study did not ask for these values
            value = float(np.clip(self._problem.parameter(self._parameter), *(bracket or (-math.inf, math.inf))))
            points = find_design_points(self._at(value), "local")
            for _ in range(_MAX_ROUNDS):
                if (root := self._root(value, points, target, bracket)) is None:
                    return None
                value, points = root[0], self._checked(*root, points, target)
                if points.nearest and abs(points.surface.side * points.nearest.distance - target) < _MET:
                    result = checked_form(points, "global").replace(method=self._name)
                    return value, with_scope(result, points.surface.evaluator.problem)
        return None

    def _at(self, value: float) -> Evaluator:
        self._evaluators.append(Evaluator.of_limit_state(self._problem.replace({self._parameter: value})))
        if self._evaluators[-1].dimension != self._problem.dimension:
            raise InputError("a field's terms change in number, so no point can be followed")
        return self._evaluators[-1]

    def _root(
        self, value: float, points: DesignPoints, target: float, bracket: tuple[float, float] | None
    ) -> tuple[float, Array] | None:
        """Where the nearest design point meets the target, by secants that keep the parameter's sign."""
        if (point := points.nearest) is None:
            return None
        beta, step = points.surface.side * point.distance, 0.1 * (value or 1.0)
        if bracket and value + step != np.clip(value + step, *bracket):
            step = -step
        expected = beta
        for _ in range(_MAX_STEPS):
            if abs(beta - target) < _TOLERANCE:
                return value, point.u
            trial = value + step if not value or step / value > -0.9 else value / 10
            trial = float(np.clip(trial, *bracket)) if bracket else trial
            if trial == value:
                return None
            evaluator = self._at(trial)
            found = followed(evaluator, point.u * expected / beta) if min(beta, expected) > 0.5 else None
            if found is None:
                afresh = find_design_points(evaluator, "local")
                if (found := afresh.nearest) is None:
                    return None
                there = afresh.surface.side * found.distance
            else:
                there = found.distance
            if abs(there - beta) < _TOLERANCE / 10:
                return None
            secant = (target - there) / (there - beta)
            step, expected = (trial - value) * float(np.clip(secant, -8, 8)), target if abs(secant) < 8 else there
            value, point, beta = trial, found, there
        return None

    def _checked(self, value: float, u: Array, before: DesignPoints, target: float) -> DesignPoints:
        """A global search at this value, unless the one `before` was made under a slightly larger load.

        What was too remote to matter then is no nearer now, so the points that it found are only moved.
        """
        evaluator = self._at(value)
        relieved = before.explored and before.surface.side > 0 and 0 <= target - before.found[0].distance < _SLIGHT_RISE
        if relieved and is_load(self._problem, self._parameter) and (moved := before.moved_to(evaluator, u)):
            return moved
        points = find_design_points(evaluator, "local")
        points.search_from(u)
        points.hints = twin_hints(evaluator.problem, self._twin)
        points.explore()
        return points
