"""What an analysis's observations changed: the answer without them, and each quantity before and after."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...reliability import Given, Problem
from ...reliability.core import Array, is_costly
from ...reliability.execution import Evaluator, under_policy, using_settings
from ...reliability.sampling import generator, normals, posterior_points
from ...reliability.variables import problem_among
from ..plan import Analysis, Observed, Plan
from .answers import answer, in_own_time
from .states import State

_MOST_QUANTITIES, _FEWEST_POINTS = 40, 30
_OF_A_ROW = ("at", "status", "beta", "pf", "ci", "solved", "since", "warnings")


def prior_rows(plan: Plan, out: Path, state: State) -> list[dict[str, Any]]:
    """The leading case without what was measured, unless the study has that itself or it would be costly.

    Survival stays, so that the two are for the same years.
    """
    analysis, problem, given = state.analysis, state.case.problem, state.case.problem.stated_model
    assert isinstance(given, Given)
    known = (
        _question(other) == _question(analysis) and any(case.at == state.case.at for case in other.cases)
        for other in plan.analyses.values()
        if not other.given and other.method.gives_beta
    )
    if any(known) or is_costly(given.model):
        return []
    model = Given(given.model, given.survival) if given.survival and given.observations else given.model
    case = replace(state.case, problem=problem_among(model, problem.variables, problem.joint.pairs))
    rows = under_policy(analysis.on_failure, analysis.timeout, lambda: answer(analysis, case, out))
    return [{k: v for k, v in in_own_time(analysis, row).to_dict().items() if k in _OF_A_ROW} for row in rows]


def _question(analysis: Analysis) -> Any:
    period = analysis.period and (analysis.period.measure, analysis.period.years, analysis.period.yearly)
    return analysis.model, period, analysis.target, analysis.set


def prior_and_posterior(plan: Plan, state: State) -> dict[str, Any]:
    """With the posterior's `points`, by variable. Whatever needs a costly model is `left_out`."""
    analysis, whole, given = state.analysis, state.case.problem, state.case.problem.stated_model
    assert isinstance(given, Given)
    cheap = [seen for seen in given.observations if not is_costly(seen.model)]
    stood = [given.survival] if given.survival and not is_costly(given.model) else []
    if not cheap and not stood:
        return {}
    problem = problem_among(Given(given.model, *cheap, *stood), whole.variables, whole.joint.pairs)
    with using_settings(substitute=None if analysis.on_failure == "stop" else -1.0):
        u = posterior_points(problem, plan.seed)
    if len(u) < _FEWEST_POINTS:
        return {}
    before = problem.inputs_at(normals(generator(plan.seed, "prior", 0), len(u), problem.dimension))
    after, margins = problem.inputs_at(u), problem.joint.margins
    quantities = [each for each in plan.observed[analysis.name] if not is_costly(each.model)]
    survivals = {*analysis.given} - {each.name for each in plan.observed[analysis.name]}
    taken = {each.name for each in quantities} | (survivals if stood else set())
    return {
        "points": {name: after[name] for name in margins},
        "samples": len(u),
        "observed": [_of_quantity(problem, each, before, after) for each in quantities[:_MOST_QUANTITIES]],
        "variables": {
            name: {"prior": [margin.mean, margin.std], "posterior": _moments(after[name])}
            for name, margin in margins.items()
            if name in problem.variables
        },
        "left_out": [name for name in analysis.given if name not in taken],
    }


def _moments(values: Array) -> list[float]:
    finite = values[np.isfinite(values)]
    return [finite.mean(), finite.std()] if len(finite) else [math.nan] * 2


def _of_quantity(problem: Problem, quantity: Observed, *samples: dict[str, Array]) -> dict[str, Any]:
    """In the unit that it was given in."""
    gauge, unit = Evaluator(problem, problem.with_model(quantity.model)), quantity.unit
    values = [gauge.outputs(inputs, ["g"], exploring=True)["g"] for inputs in samples]
    found: dict[str, Any] = {"name": quantity.name, "label": quantity.label}
    if quantity.above is not None:
        found["chances"] = [np.mean(x > quantity.above) for x in values]
    elif quantity.below is not None:
        found["chances"] = [np.mean(x <= quantity.below) for x in values]
    if unit is not None:
        prior, posterior = (_moments((x - unit.offset) / unit.factor) for x in values)
        found |= {"unit": unit.given, "prior": prior, "posterior": posterior}
    return found
