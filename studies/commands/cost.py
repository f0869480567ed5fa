"""Roughly what each analysis will cost on one core: its calls at its model's pace, and the method's own work.

The counts are typical ones, and benchmarks/bench_check.py sets the outcome beside real runs of each kind.
"""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...reliability import Given, Model, Observation, Problem, ProofLoad, form
from ...reliability.core import is_costly, modes_of
from ...reliability.design_point import is_dear, search_calls
from ...reliability.execution import Clock, TimedOut, communicator
from ...reliability.sampling import WORTH_A_SURROGATE
from ...reliability.variables import problem_among
from ..plan import Analysis
from ..run.shared_curves import curve_of
from ..spec.study import Study
from . import pace as timing
from .pace import Pace, is_meshed, pace_of, timed

_TO_START, _TO_LOAD_FE, _TO_PLOT = 2.0, 3.0, 2.5  # seconds
_SOLVES_TO_REPORT = 8  # for the workings of an FE model

_USUAL_BETA, _USUAL_COV, _TRIALS_TO_SOLVE, _TRIALS_TO_FOLLOW = 3.5, 0.05, 7, 1.5
_BATCHES, _BATCHES_A_MODE = 60, 80  # in a search, of few samples each
_BY_BATCH, _BY_VARIABLE = 5e-4, 2e-8  # seconds that a method adds to a batch, and to a sample
_LEARNING = 0.5  # seconds, for a surrogate

_PILOT_BEAMS, _FIRST_BEAMS = 2500, 2000
_CALLS_A_BEAM, _CALLS_A_YEAR, _CALLS_A_FURTHER_MODE = 20, 0.3, 10  # to find the loads that a beam carries
_BY_BEAM_YEAR, _BY_FOLLOWED_CALL = 4e-7, 2.5e-7  # seconds that following adds: for each mode, and to a call
_SOLVES_TO_TEACH, _STAND_IN_CALLS, _BY_PREDICTION, _TEACHING = 140, 3e5, 3e-6, 0.7

_POPULATION, _COSTLY_POPULATION, _SWEEPS = 2000, 400, 20  # sequential Monte Carlo evaluates its points so often
_BY_WEIGHT = 1e-6  # seconds that a posterior's mixture adds to a sample
_BY_QUESTION = 0.7  # seconds, once a network has its tables
_SAMPLES_FOR_A_GRAPH = 1e7  # of all its models, of which few are calls of the limit state


@dataclass(frozen=True)
class Cost:
    """`planning` is the part of the `seconds` in which beams are followed or stand-ins taught, one round at a time."""

    calls: float
    seconds: float
    planning: float
    pace: Pace


def costs_of(study: Study) -> dict[str, Cost]:
    """Work that analyses share, which is a network's tables or a curve over time, counts for the first of them."""
    problems = {analysis.model: analysis.cases[0].problem for analysis in study.plan.analyses.values()}
    pace = cache(lambda name: pace_of(study, name, problems[name]))
    twin = cache(study.wiring.twin)
    costs: dict[str, Cost] = {}
    done: set[Hashable] = set()
    for name, analysis in study.plan.analyses.items():
        shared = [analysis.network or curve_of(analysis, case) for case in analysis.cases]
        fresh = sum(work is None or work not in done for work in shared)
        done.update(shared)
        estimate = _Estimate(analysis, pace(analysis.model), twin(analysis.model))
        work = estimate.on_the_network(bool(fresh)) if analysis.network else fresh * estimate.of_a_case()
        calls, seconds, planning = work.tolist()
        costs[name] = Cost(calls, seconds, planning, estimate.pace)
    return costs


def start_and_report(study: Study, costs: Mapping[str, Cost]) -> float:
    """The seconds before and after the analyses, which more ranks hardly shorten."""
    analyses = study.plan.analyses
    meshed = {analysis.model: costs[name] for name, analysis in analyses.items() if is_meshed(study, analysis.model)}
    seconds = _TO_START + _TO_LOAD_FE * bool(meshed) + _SOLVES_TO_REPORT * sum(c.pace.each for c in meshed.values())
    seconds += _TO_PLOT * (bool(study.plan.figures) or any(analysis.export for analysis in analyses.values()))
    # The report shows a cheap model's answer before the observations, which it works out if the study does not.
    priors = {
        (analysis.model, analysis.period and analysis.period.years)
        for analysis in analyses.values()
        if not analysis.given
    }
    lacking = {
        analysis.model: costs[name].seconds / len(analysis.cases)
        for name, analysis in analyses.items()
        if analysis.given and not analysis.network and costs[name].seconds
        if (analysis.model, analysis.period and analysis.period.years) not in priors
    }
    return seconds + sum(own for model, own in lacking.items() if not is_costly(study.models[model]))


class _Estimate:
    """Each kind of work gives an array of its calls, its seconds and its planning, so that they add up."""

    def __init__(self, analysis: Analysis, pace: Pace, closed_form: Model | None) -> None:
        self._closed_form = closed_form
        self._analysis, self._method, self._options, self.pace = analysis, analysis.method, analysis.options, pace
        self._problem = problem = analysis.cases[0].problem
        self._given = problem.stated_model if isinstance(problem.stated_model, Given) else None
        self._model = problem.with_model(self._given.model) if self._given else problem.model
        self._twin = problem.with_model(twin) if (twin := analysis.options.get("twin")) else None
        self._stood = self._given.survival.year if self._given and self._given.survival else 0

    def of_a_case(self) -> np.ndarray:
        method, period, target = self._method, self._analysis.period, self._analysis.target
        years = len(period.each_year) if period else 1
        if period and period.measure == "lifetime" and method.follows_beams in ("aimed", "confirmed"):
            work = self._lives(years)
        elif period and period.measure == "lifetime" and self._given:
            work = self._crudely(years)
        else:
            work = years * self._single_age()
        if target is None or (period and target.parameter == period.time):
            return work
        is_followed = method.linearises and is_dear(self._model) and not period
        return work * (_TRIALS_TO_FOLLOW if is_followed else _TRIALS_TO_SOLVE)

    def on_the_network(self, needs_tables: bool) -> np.ndarray:
        """Evidence on a sample of whole beams may or may not need a new one."""
        network = self._analysis.network
        assert network is not None
        tables = self._calls(self._method.calls(self._problem, self._options))
        if network.has_graph and not is_costly(self._model):
            tables[1] = self._calls(_SAMPLES_FOR_A_GRAPH)[1]
        resampled = bool(self._analysis.findings) and not network.has_graph
        return tables * (needs_tables + 0.4 * resampled) + _seconds(_BY_QUESTION)

    def _calls(self, count: float, share: float = 1.0) -> np.ndarray:
        """Each takes this `share` of the whole model's time."""
        return np.array([count, count * (share * self.pace.each + _BY_VARIABLE * self._problem.dimension), 0.0])

    def _single_age(self) -> np.ndarray:
        method, model = self._method, self._model
        if self._given is None:
            work = self._calls(self._calls_of_a_run()) + self._searches(method.gives_beta)
            return work + _seconds(_LEARNING * (is_dear(model) and method.gives_beta and not method.iterates))
        if method.follows_beams == "crude":
            return self._crudely(1)
        if self._stood or (self._twin and self._has_stand_in):
            return self._lives(1)
        # A population goes from the posterior to its failures, which are then sampled.
        count = _population(model) * _SWEEPS + 30 / self._options.get("target_cov", _USUAL_COV) ** 2
        count = min(count, self._options.get("max_calls", count))
        return self._calls(count) + self._searches(1) + self._posterior(count)

    def _crudely(self, years: int) -> np.ndarray:
        """Whole beams of the posterior, each tried in every year."""
        count = (self._stood + years) * self._calls_of_a_run()
        return self._calls(count) + _seconds(count * _BY_FOLLOWED_CALL) + self._posterior(0)

    @property
    def _has_stand_in(self) -> bool:
        return self._method.follows_beams == "confirmed" and self._model.cost >= WORTH_A_SURROGATE

    def _lives(self, years: int) -> np.ndarray:
        """Beams that are followed through the years: those of the pilots, of the answer, and of any check."""
        options, modes = self._options, max(len(modes_of(self._model, self._problem.means)), 1)
        # The longer the curve, the further apart lie the failures that one sample must serve.
        wanted = options.get("samples") or (2 + years / 12) / options.get("target_cov", _USUAL_COV) ** 2
        beams = _PILOT_BEAMS + max(wanted, _FIRST_BEAMS) + _FIRST_BEAMS * (self._method.follows_beams == "confirmed")
        span = self._stood + years
        rest = _seconds(beams * span * modes * _BY_BEAM_YEAR) + self._posterior(beams)
        if self._has_stand_in:
            solves = min(_SOLVES_TO_TEACH * modes, options.get("max_calls", np.inf))
            each = _BY_PREDICTION + (timed(self._problem, self._twin).each if self._twin else 0.0)
            return self._calls(solves) + _planned(_seconds(_TEACHING + _STAND_IN_CALLS * each) + rest, 0.8)
        period = self._analysis.period
        a_beam = min(_CALLS_A_BEAM + _CALLS_A_YEAR * span + _CALLS_A_FURTHER_MODE * (modes - 1), 3 * span * modes)
        a_beam += span * bool(period and len(period.yearly) > 1)  # fresh loads must then tell whether it has stood
        count = min(beams * a_beam, options.get("max_calls", np.inf))
        work = self._calls(count, 1.0 if modes == 1 else 0.6) + self._searches(min(3, years)) + rest
        work += _seconds(count * _BY_FOLLOWED_CALL)
        return work if is_costly(self._model) else _planned(work, (_PILOT_BEAMS + _FIRST_BEAMS) / beams / modes**0.5)

    def _posterior(self, samples: float) -> np.ndarray:
        """Evaluating what was observed: to find the posterior, and then for so many samples of it."""
        stated = self._given.stated if self._given else ()
        observed = {seen.model.identity(): seen.model for seen in stated if isinstance(seen, Observation)}.values()
        proofs = 0 if self._has_stand_in else sum(isinstance(seen, ProofLoad) for seen in stated)
        if not (gauges := [*observed, *[self._model] * proofs]):
            return _seconds(0)
        each = _BY_WEIGHT + sum(model.cost for model in observed) + proofs * self.pace.each
        return _seconds((min(map(_population, gauges)) * _SWEEPS + 2 * samples) * each)

    def _calls_of_a_run(self) -> float:
        """Where they depend on β, it is that of FORM in the first, middle and last case, on a closed form."""
        analysis, cases = self._analysis, self._analysis.cases

        def at(beta: float) -> float:
            return self._method.calls(self._problem, {**self._options, "beta": beta})

        if analysis.target:
            return at(analysis.target.beta)
        quick = self._given.model if self._given else self._problem.stated_model
        if is_dear(self._model) or self.pace.single > timing.PATIENCE / 50:
            if self._closed_form is None or is_dear(self._closed_form):
                return at(_USUAL_BETA)
            quick = self._closed_form
        if at(1.0) == at(6.0):
            return at(_USUAL_BETA)
        tried = (cases[index].problem for index in sorted({0, len(cases) // 2, len(cases) - 1}))
        return float(np.mean([at(_beta(quick, problem)) for problem in tried]))

    def _searches(self, count: float) -> np.ndarray:
        """What searches take beyond their calls, with those on any twin."""
        seconds = self._searching(self._model, 0.0 if is_costly(self._model) else self.pace.single)
        if self._twin is not None:
            seconds += self._searching(self._twin, 0.0) + search_calls(self._problem, {}) * self._twin.cost
        return _seconds(count * seconds)

    def _searching(self, model: Model, single: float) -> float:
        """A search goes in small batches, each as slow as hundreds of samples."""
        if modes := sum(bool(mode.places) for mode in modes_of(model, self._problem.means)):
            return modes * _BATCHES_A_MODE * (_BY_BATCH + (single or 2e-3))
        return _BATCHES * (_BY_BATCH + single)


def _seconds(seconds: float) -> np.ndarray:
    return np.array([0.0, seconds, 0.0])


def _planned(work: np.ndarray, share: float) -> np.ndarray:
    return np.array([*work[:2], share * work[1]])


def _population(model: Model) -> int:
    return _COSTLY_POPULATION if is_costly(model) else _POPULATION


def _beta(model: Model, case: Problem) -> float:
    """Before any observations."""
    with suppress(Exception, TimedOut), communicator(None):  # the run itself reports what is wrong
        problem = problem_among(model, case.variables, case.joint.pairs)
        if (beta := Clock(timing.PATIENCE).run(lambda: form(problem, search="local")).beta) is not None:
            return beta
    return _USUAL_BETA
