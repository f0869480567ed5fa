"""Observations as updating sees them: each quantity evaluated once, and its readings pooled."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc

from ..core import Array, Given, Observation
from ..execution import Evaluator, call_settings
from ..variables import Problem
from .smc import Population, log_likelihood


class Evidence:
    """`values` has a column for each of `observations`, which have the likelihood of those given.

    Where a quantity gives no value and the policy goes on, the sample is kept. It gets the value that fits the
    observations best or worst, whichever moves Pf the way that the policy asks.
    """

    def __init__(self, problem: Problem, given: Given) -> None:
        by_quantity: dict[bytes, list[Observation]] = {}
        for observation in given.observations:
            by_quantity.setdefault(observation.model.identity(), []).append(observation)
        self._groups = [pooled(group) for group in by_quantity.values()]
        self.observations = [observation for group in self._groups for observation in group]
        self.gauges = [Evaluator(problem, problem.with_model(group[0].model)) for group in self._groups]
        self.had_gaps = False
        self._stated, self._substitute = list(by_quantity.values()), call_settings().substitute
        self._limit_state = Evaluator(problem, problem.with_model(given.model))
        self._stand_ins: list[tuple[float, float]] = []

    def values(self, u: Array, exploring: bool = False) -> Array:
        """The first call must be for a sample of the prior, which shows the range of each quantity."""
        inputs, forgiving = self._limit_state.problem.inputs_at(u), self._substitute is not None
        found = np.column_stack([gauge.outputs(inputs, ["g"], exploring or forgiving)["g"] for gauge in self.gauges])
        if self._substitute is not None:
            self._stand_ins = self._stand_ins or list(map(_worst_and_best, self._groups, found.T))
            if (gaps := np.isnan(found).any(axis=1)).any():
                self.had_gaps = True
                favoured = (self._limit_state.values(u[gaps]) <= 0) == (self._substitute < 0)
                stand_ins = np.array(self._stand_ins).T[favoured.astype(int)]
                found[gaps] = np.where(np.isnan(found[gaps]), stand_ins, found[gaps])
        return np.repeat(found, [len(group) for group in self._groups], axis=1)

    def log_likelihood(self, u: Array) -> Array:
        return log_likelihood(self.observations, self.values(u))

    def allowance(self, prior: Array) -> float:
        """How far the log of their likelihood may fall merely because they are many, precise, or can err."""
        total = 0.0
        for observation, values in zip(self.observations, prior.T, strict=True):
            if observation.std is None:
                total -= math.log(observation.false_alarm or observation.detection)
            elif np.isfinite(values).any():
                total += 1 + math.log(math.hypot(1, values[np.isfinite(values)].std() / observation.std))
        return total

    def agreement(self) -> float:
        """The chance that readings of one quantity scatter as much as these do, given their errors."""
        squares, freedom = 0.0, 0
        for stated, group in zip(self._stated, self._groups, strict=True):
            if (mean := group[-1].equals) is not None:
                misfits = [-2 * o.log_likelihood(np.array(mean)) for o in stated if o.equals is not None]
                squares, freedom = squares + float(np.sum(misfits)), freedom + len(misfits) - 1
        return float(chdtrc(freedom, squares)) if freedom else 1.0

    def plausibility(self, posterior: Population) -> float:
        """The chance of a misfit as large, between the prior and the measurements: χ², as if the models were linear."""
        n, measured = posterior.u.shape[1], [i for i, o in enumerate(self.observations) if o.equals is not None]
        squares = float((posterior.u**2).sum(axis=1).mean()) - n
        squares -= 2 * sum(self.observations[i].log_likelihood(posterior.values[:, i]).mean() for i in measured)
        return float(chdtrc(len(measured) + min(len(self.observations) - len(measured), n), max(squares, 0.0)))


def pooled(group: Sequence[Observation]) -> list[Observation]:
    """Measurements with normal errors have the likelihood of their mean, weighted by precision, which comes last."""
    readings = np.array([(o.equals, o.std) for o in group if o.equals is not None])
    tests = [observation for observation in group if observation.equals is None]
    if not len(readings):
        return tests
    values, errors = readings.T
    weights = (errors.min() / errors) ** 2
    mean, std = np.average(values, weights=weights), errors.min() / math.sqrt(weights.sum())
    return [*tests, Observation(group[0].model, equals=float(mean), std=float(std))]


def _worst_and_best(group: Sequence[Observation], seen: Array) -> tuple[float, float]:
    """The values that fit least and most, of those that the quantity was seen to take or was observed at."""
    named = np.array([value for o in group for value in (o.equals, o.above, o.below) if value is not None])
    seen = seen[~np.isnan(seen)]
    candidates = np.concatenate([seen, np.nextafter(named, np.inf), named])
    fit = log_likelihood(group, np.repeat(candidates[:, None], len(group), axis=1))
    return float(candidates[fit[: len(seen) or None].argmin()]), float(candidates[fit.argmax()])
