"""Where β may turn as a parameter changes. If g moves one way at every point, so does β, and it crosses once."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..core import Array, InputError, Result, is_costly
from ..design_point import unit
from ..sampling import generator
from ..variables import Problem
from .probing import noise_of, probed

_BINS = 12


def is_load(problem: Problem, parameter: str) -> bool:
    """Whether the parameter is the size of an input that the model declares to be a load."""
    name, _, key = parameter.partition(".")
    return key in ("", "mean") and any(
        spec.name == name and spec.role == "load" for spec in problem.stated_model.inputs
    )


class Shape:
    """g along the parameter, between the extremes of `known`: at the medians, the design point and points as far."""

    def __init__(self, problem: Problem, parameter: str, beta: float, known: Sequence[float], at: Result | None):
        self._problem, self._parameter, self.calls = problem, parameter, 0
        self._paths: dict[float, Array] = {}
        if "g" not in problem.model.outputs or not problem.dimension or min(known) == max(known):
            return
        few, slow = is_costly(problem.model), problem.model.cost > 1e-3
        around = unit(generator(0, "shape", 0).standard_normal((1 if few else 24, problem.dimension)))
        points = [np.zeros((1, problem.dimension)), max(abs(beta), 1.0) * around]
        if at is not None and at.alpha and tuple(at.alpha) == tuple(problem.joint.names):
            points[1 if few else 2 :] = [beta * np.array([list(at.alpha.values())])]
        self._u = np.vstack(points)
        # A search's steps grow, so it is between its early ones that an even grid is coarse.
        ends = np.unique(known)
        wide = np.flatnonzero(np.diff(ends) > 0.2 * np.abs(ends[1:]))
        if slow and is_load(problem, parameter):
            # The loads that a structure carries are a convex set, so g has no narrow dip along one.
            self._probe(np.linspace(ends[0], ends[-1], 4))
        else:
            self._probe(np.linspace(ends[0], ends[-1], 17 if slow else 65))
            self._probe(np.linspace(ends[wide], ends[wide + 1], 2 if slow else 9).ravel())
        for turn in self._turns():
            values = sorted(self._paths)
            index = values.index(turn)
            self._probe(np.linspace(values[max(index - 1, 0)], values[min(index + 1, len(values) - 1)], 17))

    def worth_trying(self, solved: bool) -> list[float]:
        """The values at which to analyse, so that β is monotone between them. None if it is so throughout."""
        values = sorted(self._paths)
        if len(values) < 3:
            return []
        turns, moves = self._turns(), self._moves()
        # A wider scatter moves g both ways by its nature.
        opposed = (moves > 0).any() and (moves < 0).any() and not self._parameter.endswith((".std", ".cov"))
        if not turns and not opposed:
            return []
        spaced = np.linspace(0, len(values) - 1, 3 if solved else 9).round().astype(int)
        return [*turns, *(values[index] for index in spaced)]

    def _probe(self, values: Array) -> None:
        for value in values.tolist():
            if value not in self._paths:
                with suppress(InputError):
                    changed = self._problem.replace({self._parameter: value})
                    if changed.dimension == self._u.shape[1]:  # a field's terms can change in number
                        self._paths[value] = probed(changed, changed.inputs_at(self._u))
                        self.calls += len(self._u)

    def _moves(self) -> Array:
        """The sign of each step of g, as (step, point)."""
        g = np.array([self._paths[value] for value in sorted(self._paths)])
        with np.errstate(invalid="ignore"):
            steps = np.diff(g, axis=0)
        noise = np.array([noise_of(row) for row in g[1:]])[:, None]
        return (steps > noise) * 1.0 - (steps < -noise)

    def _turns(self) -> list[float]:
        """In each part of the range, the values at which most points have a trough, and a peak."""
        values = sorted(self._paths)
        if len(values) < 3:
            return []
        votes = np.zeros((2, len(values)))
        for moves in self._moves().T:
            moving = np.flatnonzero(moves)
            turning = moving[:-1][np.diff(moves[moving]) != 0]
            votes[(moves[turning] > 0).astype(int), turning + 1] += 1
        parts = [part for part in np.array_split(np.arange(len(values)), _BINS) if len(part)]
        return sorted({values[part[kind[part].argmax()]] for kind in votes for part in parts if kind[part].any()})
