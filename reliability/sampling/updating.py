"""Pf given observations: E[L 1(g <= 0)] / E[L] for their likelihood L, each by importance sampling of its own."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..core import Array, Given, ModelError, Observation, Result, beta_of, is_costly
from ..design_point import find_design_points
from ..execution import Evaluator
from ..variables import Problem
from .evidence import Evidence
from .failed_samples import FailedSamples, ModeShares
from .over_time import Request, Subject, follow, is_followed
from .posterior import Posterior, has_plateau
from .sampler import UNVERIFIED, USEFUL_COV, Estimate, Stop, generator, normals, out_of_calls, result_of_estimate
from .smc import Gaussian, Population, covering_mixture, temper
from .weighted import Gaussians, Integral

_NAME = "updating"  # until the method that asked gives its own
_POINTS, _FEW = 2000, 200  # of a posterior that is shown
_ROUGH_FACTOR = 3.0  # within which a population's own estimate is good


def update(problem: Problem, stop: Stop, seed: int, **how: Any) -> Result:
    """`calls` counts the points at which the limit state was evaluated, and `max_calls` limits those.

    `how` is as a `Request` has it.
    """
    given = problem.stated_model
    assert isinstance(given, Given)
    if is_followed(given, request := Request(**how)):
        return follow(problem, stop, seed, request)[0]
    limit_state = Evaluator(problem, problem.with_model(given.model))
    with limit_state.limited(stop.max_calls):
        posterior = Posterior(Evidence(problem, given), is_costly(limit_state.model), stop, seed)
        return _Update(posterior, limit_state, stop, seed).run(request.crude, request.confirmed)
    return out_of_calls(_NAME, limit_state, stop)


class _Update:
    """Samples the rarer of failure and survival, which is the `event`."""

    def __init__(self, posterior: Posterior, limit_state: Evaluator, stop: Stop, seed: int) -> None:
        self.posterior, self.limit_state, self.stop, self.seed = posterior, limit_state, stop, seed
        self.evidence, self.random = posterior.evidence, posterior.random
        self.event = Observation(limit_state.model, below=0.0)
        self.failed: FailedSamples | None = None  # of the posterior, if the event is survival

    def run(self, crude: bool, confirmed: bool) -> Result:
        stop, plain = replace(self.stop, target_cov=0.85 * self.stop.target_cov), self._plain()
        if crude:
            return self._result(plain, stop.run(plain))
        populations, other_ways, rough = self._populations()
        if not populations:
            return self._result(plain, stop.run_briefly_if_safe(plain))
        mixture = [part for population in populations for part in covering_mixture(population.u, self.random)]
        focused = self._integral("failure", [*mixture, *other_ways])
        if not (estimate := stop.run(focused)).pf:
            return self._result(plain, stop.run_briefly_if_safe(plain))
        result = self._result(focused, estimate)
        if not confirmed:
            return result
        if rough is None or estimate.ci[0] > _ROUGH_FACTOR * rough:
            return self._checked_by(plain, result, estimate)
        first, second = self._pf(rough), self._pf(estimate.pf)
        told = f"Sequential Monte Carlo put Pf near {first:.2g}, and importance sampling at {second:.3g}."
        result = result.replace(steps=(told,), estimates={"sequential": first, "importance": second})
        if estimate.ci[1] * _ROUGH_FACTOR < rough:
            ci = tuple(sorted((self._pf(estimate.ci[0]), first)))
            return result.replace(
                status="inconclusive", message=told, beta=None, pf=None, cov=None, ci=ci, failure=None
            )
        return result

    def _checked_by(self, plain: Integral, result: Result, estimate: Estimate) -> Result:
        """Where the population lost its way, samples of the posterior itself are the second opinion."""
        limit = min(self.stop.max_calls, self.limit_state.calls + self.stop.max_calls // 10)
        hopeless = estimate.pf * (limit - self.limit_state.calls) < 3
        check = plain.refine(math.inf if hopeless else 0.2, limit)
        if check.ci[0] > estimate.ci[1]:
            result = self._result(plain, self.stop.run(plain))
        elif check.cov > USEFUL_COV or not check.overlaps(estimate):
            result = result.with_warnings(UNVERIFIED)
        first, second = self._pf(estimate.pf), self._pf(plain.estimate().pf)
        told = f"Importance sampling gave {first:.3g}, and {plain.units} samples of the posterior {second:.3g}."
        return result.replace(
            steps=(told,), estimates={"importance": first, "mc": second}, calls=self.limit_state.calls
        )

    def _pf(self, of_event: float) -> float:
        return of_event if self.event.above is None else 1 - of_event

    def _result(self, sampler: Integral, estimate: Estimate) -> Result:
        if not sampler.units:
            return out_of_calls(_NAME, self.limit_state, self.stop)
        survival = None if self.event.above is None else beta_of(estimate.pf)
        pf = self._pf(estimate.pf)
        result = result_of_estimate(
            estimate if self.event.above is None else estimate.complement(),
            self.stop,
            self.posterior.cautions,
            method=_NAME,
            calls=self.limit_state.calls,
            samples=sampler.samples,
            failure=ModeShares.among(self.limit_state, self.failed or sampler.kept, pf).failure(pf),
        )
        return result if survival is None or result.beta is None else result.replace(beta=-survival)

    def _integral(self, name: str, mixture: Gaussians, log_largest: float = math.inf) -> Integral:
        def in_event(u: Array) -> Array:
            logs = self.evidence.log_likelihood(u)
            possible = logs > -np.inf
            logs[possible] += self.event.log_likelihood(self.limit_state.values(u[possible]))
            return logs

        return Integral(self.limit_state, self.seed, name, in_event, mixture, self.posterior.whole, log_largest)

    def _plain(self) -> Integral:
        """Samples that ignore g, so that seeing no failure gives a true bound. Under the prior no weight exceeds 1."""
        log_heaviest = self.posterior.whole.log_heaviest
        if log_heaviest > math.log(0.2):
            return self._integral("plain", [(1.0, self.posterior.prior)], 0.0)
        return self._integral("plain", self.posterior.around, log_heaviest)

    def _measure(self, u: Array, exploring: bool = False) -> Array:
        return np.column_stack([self.evidence.values(u, exploring), self.limit_state.values(u, exploring)])

    def _populations(self) -> tuple[list[Population], Gaussians, float | None]:
        """Where the event lies, by following g and by scattering; the design points; and the first's own estimate."""
        start = self.posterior.population
        g = self.limit_state.values(start.u)
        if (g <= 0).mean() > 0.8:
            self.event = Observation(self.limit_state.model, above=0.0)
            self.failed = FailedSamples.none(self.limit_state.model, start.u.shape[1]).of(start.u, among=g <= 0)
        observations = [*self.evidence.observations, self.event]
        start = Population(start.u, np.column_stack([start.values, g]))
        found = temper(start, observations, len(observations) - 1, self._measure, self.random)
        shape, far = Gaussian.fitted(start.u), None
        other_ways = self._other_ways(shape)
        if not found.arrived or not is_costly(self.limit_state.model) or has_plateau(start, g[:, None]):
            hints = [way.at(normals(self.random, 20, len(way.mean))) for _, way in other_ways]
            with self.limit_state.limited((self.limit_state.calls + self.stop.max_calls) // 2):
                far = self.posterior.from_afar(shape, np.vstack([start.u[:0], *hints]), observations, self._measure)
        populations = [population for population in (found, far) if population is not None and population.arrived]
        return populations, other_ways, math.exp(found.log_mass) if found.arrived else None

    def _other_ways(self, posterior: Gaussian) -> Gaussians:
        """The prior's design points, moved into the posterior: a population can miss a way to fail."""
        marks: list[Array] = []
        # The model need not answer at the prior's medians, which the observations may rule out.
        with suppress(ModelError), self.limit_state.limited((self.limit_state.calls + self.stop.max_calls) // 2):
            marks = find_design_points(self.limit_state).landmarks()[:6]
        covariance = (posterior.axes * posterior.variances) @ posterior.axes.T
        return [
            (0.4 / len(marks), replace(posterior.widened(1.4), mean=posterior.mean + covariance @ u)) for u in marks
        ]


def posterior_points(problem: Problem, seed: int) -> Array:
    """Standard normal points of equal weight that follow the observations of a `Given` problem, and any survival."""
    given = problem.stated_model
    assert isinstance(given, Given)
    costly = any(is_costly(seen.model) for seen in given.observations)
    if given.observations:
        u = Posterior(Evidence(problem, given), costly, Stop(None, 0.5, 10**5), seed).population.u
    else:
        u = normals(generator(seed, "before survival", 0), _POINTS, problem.dimension)
    return _survivors(problem, u, seed) if given.survival else u


def _survivors(problem: Problem, u: Array, seed: int) -> Array:
    """Those that stand through the past years under fresh loads. If a first few all do, the rest are not tried."""
    subject, random = Subject(problem, None, None, None), generator(seed, "survivors", 0)
    timeline = subject.timeline(Evaluator(problem, subject.whole), crude=True)

    def standing(points: Array) -> Array:
        beams = timeline.follow(points.copy(), np.ones(len(points)), random, exploring=True)
        return points[beams.standing[:, timeline.stood] > 0]

    return u if len(standing(few := u[:: max(len(u) // _FEW, 1)])) == len(few) else standing(u)
