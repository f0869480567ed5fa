"""Roughly what an analysis will cost on one core. A model that loads no solver is timed on a few samples."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...reliability import Model, Problem, form
from ...reliability.core import is_costly, modes_of
from ...reliability.design_point import is_dear, search_calls
from ...reliability.execution import Clock, TimedOut, communicator
from ..plan import Analysis
from ..spec.kinds import KINDS
from ..spec.study import Study

PATIENCE = 3.0  # seconds, for any one trial of a model
_USUAL_BETA, _TRIALS_TO_SOLVE = 3.5, 7
_BATCHES, _BATCHES_A_MODE = 40, 80  # in a search, of few samples each
_BY_BATCH, _BY_VARIABLE = 3e-4, 2e-8  # seconds that a method adds to a batch, and to a sample
_LEARNING = 0.5  # seconds, for a surrogate
_LIVES, _LIVES_OF_A_MEMBER, _LIVES_BY_STAND_IN = 1e5, 5e5, 220  # calls of a sampled lifetime, whatever its length


@dataclass(frozen=True)
class Pace:
    """Seconds for a batch of one sample, and for each sample of a large one."""

    single: float
    each: float
    at_least: bool = False  # whether the model was still running when its time was up


@dataclass(frozen=True)
class Cost:
    calls: float
    seconds: float
    pace: Pace


def costs_of(study: Study) -> dict[str, Cost]:
    problems = {analysis.model: analysis.cases[0].problem for analysis in study.plan.analyses.values()}

    @cache
    def pace(name: str) -> Pace:
        model, kinds = problems[name].model, (KINDS[table.kind] for table in study.wiring.feeding(name).values())
        meshed = any("refinement" in kind.model_fields for kind in kinds)
        return Pace(model.cost, model.cost) if meshed or is_dear(model) else _timed(problems[name])

    return {name: _cost(analysis, pace(analysis.model)) for name, analysis in study.plan.analyses.items()}


def _cost(analysis: Analysis, pace: Pace) -> Cost:
    problem, method, period, target = analysis.cases[0].problem, analysis.method, analysis.period, analysis.target
    model, twin = problem.model, analysis.options.get("twin")
    runs = len(period.each_year) if period else 1
    if period and period.measure == "lifetime" and method.follows_beams in ("aimed", "confirmed"):
        sampled = _LIVES_OF_A_MEMBER if _modes_with_places(problem, model) else _LIVES
        by_stand_in = is_dear(model) and method.follows_beams == "confirmed"
        calls, searches = (_LIVES_BY_STAND_IN if by_stand_in else sampled), 3.0
        own = sampled * twin.cost if by_stand_in and twin else 0.0
    else:
        calls, searches, own = runs * _calls(analysis, pace), runs * method.gives_beta, 0.0
    own += searches * _searching(problem, model, 0.0 if is_costly(model) else pace.single)
    if twin is not None:
        own += searches * _searching(problem, twin, 0.0) + search_calls(problem, {}) * twin.cost
    if is_dear(model) and method.gives_beta and not method.iterates:
        own += _LEARNING * runs

    repeats = float(len(analysis.cases))
    if target and not (period and target.parameter == period.time):
        repeats *= 2 if method.linearises and is_dear(model) and not period else _TRIALS_TO_SOLVE
    return Cost(repeats * calls, repeats * (calls * (pace.each + _BY_VARIABLE * problem.dimension) + own), pace)


def _calls(analysis: Analysis, pace: Pace) -> float:
    """Of one run. Where they depend on β, it is that of FORM in the first, middle and last case."""
    problem, cases = analysis.cases[0].problem, analysis.cases

    def at(beta: float) -> float:
        return analysis.method.calls(problem, {**analysis.options, "beta": beta})

    if analysis.target:
        return at(analysis.target.beta)
    if at(1.0) == at(6.0) or is_dear(problem.model) or pace.single > PATIENCE / 50:
        return at(_USUAL_BETA)
    return float(np.mean([at(_beta(cases[i].problem)) for i in sorted({0, len(cases) // 2, len(cases) - 1})]))


def _beta(problem: Problem) -> float:
    with suppress(Exception, TimedOut), communicator(None):  # the run itself reports what is wrong
        if (beta := Clock(PATIENCE).run(lambda: form(problem, search="local")).beta) is not None:
            return beta
    return _USUAL_BETA


def _modes_with_places(problem: Problem, model: Model) -> int:
    return sum(bool(mode.places) for mode in modes_of(model, problem.means))


def _searching(problem: Problem, model: Model, single: float) -> float:
    """Seconds. A search goes in small batches, each as slow as hundreds of samples."""
    if modes := _modes_with_places(problem, model):
        return modes * _BATCHES_A_MODE * (_BY_BATCH + (single or 2e-3))
    return _BATCHES * (_BY_BATCH + single)


def _timed(problem: Problem) -> Pace:
    model, random = problem.model, np.random.default_rng(0)

    def seconds(count: int) -> float:
        inputs = problem.inputs_at(0.5 * random.standard_normal((count, problem.dimension)))
        with np.errstate(all="ignore"):
            return _duration(lambda: model.evaluate(inputs))

    try:
        seconds(1)  # whatever it does only once
        if (single := seconds(1)) > 0.05:
            return Pace(single, single)
        count = int(np.clip(0.05 / single, 2, 200)) if is_costly(model) else int(np.clip(0.02 / model.cost, 2, 4096))
        return Pace(min(single, seconds(1)), seconds(count) / count)
    except TimedOut:
        return Pace(PATIENCE, PATIENCE, at_least=True)
    except (Exception, SystemExit):  # the run itself reports what is wrong
        return Pace(model.cost, model.cost)


def _duration(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    Clock(PATIENCE).run(work)
    return time.perf_counter() - start
