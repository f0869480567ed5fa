"""The one row of an analysis that a report works through, and the problem and design point behind it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...reliability import Chain, Given, Input, Model, Normal, Problem, Result, form
from ...reliability.core import Array, Batch, is_costly
from ...reliability.variables import problem_among
from ..cases import is_as_declared
from ..plan import Analysis, Case, Plan


class State(NamedTuple):
    """`at` is in the variables' own units, with any value that was solved for. `problem` has no observations."""

    analysis: Analysis
    case: Case
    index: int
    row: Result
    at: Mapping[str, float]
    problem: Problem


def without_observations(problem: Problem) -> Problem:
    given = problem.stated_model
    return problem_among(given.model, problem.variables, problem.joint.pairs) if isinstance(given, Given) else problem


def leading_state(plan: Plan, analysis: Analysis, rows: list[Result]) -> State:
    """The structure as declared, or else the worst case; and of a period, its end."""
    over = analysis.period or analysis.network

    def rank(index: int) -> Any:
        row = rows[index]
        swept = {path: value for path, value in row.at.items() if over is None or path != over.time}
        end = row.at.get(over.time, 0) if over else row.at.get("refinement", 0)
        return row.ok, is_as_declared(plan.variables, swept), end, row.pf or 0.0

    index = max(range(len(rows)), key=rank)
    row = rows[index]
    case = next(case for case in analysis.cases if case.at.items() <= row.at.items())
    at = {path: value for path, value in row.at.items() if path.partition(".")[0] in case.problem.variables}
    if analysis.period and analysis.period.time not in at:
        at[analysis.period.time] = analysis.units.from_working(analysis.period.time, analysis.period.each_year[-1])
    if analysis.target and row.solved is not None:
        at[analysis.target.parameter] = row.solved
    changes = analysis.units.to_working({path: value for path, value in at.items() if path not in case.at})
    problem = without_observations(case.problem)
    return State(analysis, case, index, row, at, problem.replace(changes) if changes else problem)


def likeliest_failure(
    problem: Problem, posterior: Mapping[str, Array] | None = None
) -> tuple[dict[str, float], float] | None:
    """FORM's design point and β, for a model that is cheap. Samples of a `posterior` stand in for the variables."""
    if is_costly(problem.model) or not problem.dimension or "g" not in problem.model.outputs:
        return None
    if posterior is None:
        found = form(problem)
        return (dict(found.design_point), found.beta) if found.design_point and found.beta is not None else None
    fitted = _NormalPosterior(problem, posterior)
    whole = Chain(fitted, problem.model, outputs={"g": "g"})
    constants = {name: value for name, value in problem.means.items() if name not in fitted.outputs}
    found = form(problem_among(whole, constants | {spec.name: Normal(0, std=1) for spec in fitted.inputs}, ()))
    return (fitted(**found.design_point), found.beta) if found.design_point and found.beta is not None else None


class _NormalPosterior(Model):
    """From independent standard normal inputs to the variables, by a normal law fitted in their standard space."""

    def __init__(self, problem: Problem, samples: Mapping[str, Array]) -> None:
        self._margins = dict(problem.joint.margins)
        z = np.clip([margin.to_standard(samples[name]) for name, margin in self._margins.items()], -8, 8)
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(z)))
        self._mean, self._root = z.mean(axis=1), (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
        self.inputs = tuple(Input(f"standard {i}") for i in range(len(z)))
        self.outputs = dict.fromkeys(self._margins)

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        z = self._mean[:, None] + self._root @ np.array([inputs[spec.name] for spec in self.inputs])
        return {name: margin.from_standard(row) for (name, margin), row in zip(self._margins.items(), z, strict=True)}
