"""Subset simulation (Au and Beck), with the adaptive conditional sampling of Papaioannou et al.

The usual formula for its CoV ignores the dependence between levels and is too low. Here the estimate is
the mean of independent runs, and the CoV comes from their scatter.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core import Array, InputError, Result, is_costly
from ..execution import Evaluator, Options, method
from ..variables import Problem
from .failed_samples import FailedSamples
from .monte_carlo import MonteCarlo
from .sampler import LIMITS, SAMPLES, Estimate, Sampler, Stop, check_stop, generator, result_of_sampler, sampling_calls

RUNS = 10
_LEVEL_PROBABILITY, _MAX_LEVELS, _ACCEPTANCE = 0.1, 16, 0.44
_LEAST_PER_LEVEL, _KEPT_PER_RUN = 20, 50


class _Run(NamedTuple):
    pf: float
    least_variance: float
    failed: Array
    kept: FailedSamples


class Subset(Sampler):
    name, title, first_units, allowance = "subset", "Subset simulation", RUNS, 1.3
    alike = 1 / _LEVEL_PROBABILITY  # the states of one chain

    def __init__(self, evaluator: Evaluator, seed: int, samples: int) -> None:
        """`samples` is the number per level, summed over the first runs."""
        super().__init__(evaluator, seed)
        self._samples = samples
        self._runs: list[_Run] = []

    @property
    def failed(self) -> Array:
        """Points that follow the distribution of the variables given failure."""
        return np.vstack([np.empty((0, self.evaluator.dimension)), *(run.failed for run in self._runs)])

    @property
    def samples(self) -> int:
        return sum(map(self._size, range(self.units)))

    def _size(self, run: int) -> int:
        return self._samples // RUNS + (run % RUNS < self._samples % RUNS)

    def _add(self, start: int, stop: int) -> None:
        self._runs += self.evaluator.each(self._run, range(start, stop))
        self.kept = self.kept.plus(*(run.kept for run in self._runs[start:]))

    def exhausted(self) -> bool:
        return self.estimate().pf == 0

    def estimate(self) -> Estimate:
        pf = np.array([run.pf for run in self._runs])
        # Only the first level bounds Pf: the later ones follow the slope of g, which may lead away from failure.
        crude = Estimate.binomial(0, self.samples)
        if not pf.any():
            return crude
        if (pf == 1).all():
            return Estimate.binomial(self.samples, self.samples)
        # A few runs can agree by luck, but cannot truly scatter less than if all their samples were independent.
        least_cov = math.sqrt(np.mean([run.least_variance for run in self._runs]) / len(pf))
        return Estimate.of_mean(
            pf.sum(), pf @ pf, len(pf), least_cov=least_cov, unseen=0.0 if pf.all() else crude.ci[1]
        )

    def _run(self, index: int) -> _Run:
        random, size = generator(self.seed, self.name, index), self._size(index)
        u = random.standard_normal((size, self.evaluator.dimension))
        g = self.evaluator.values(u)
        probability, variance, scale = 1.0, 0.0, 0.6
        for _ in range(_MAX_LEVELS):
            threshold = np.sort(g)[math.ceil(_LEVEL_PROBABILITY * size) - 1]
            if threshold <= 0 or g.min() == g.max():
                break
            # On a plateau the quantile makes no progress, so step below it.
            if (g <= threshold).mean() > 0.5 and g.min() < threshold:
                threshold = g[g < threshold].max()
                if threshold <= 0:
                    break
            seeds = random.permutation(np.flatnonzero(g <= threshold))
            probability *= len(seeds) / size
            variance += 1 / len(seeds) - 1 / size
            u, g, scale = self._chains(random, u[seeds], g[seeds], threshold, size, scale)
        failed = random.permutation(np.flatnonzero(g <= 0))
        variance += 1 / max(len(failed), 1) - 1 / size
        kept = self.kept.of(u, probability / size, g <= 0)
        return _Run(probability * len(failed) / size, variance, u[failed[:_KEPT_PER_RUN]], kept)

    def _chains(
        self, random: np.random.Generator, u: Array, g: Array, threshold: float, size: int, scale: float
    ) -> tuple[Array, Array, float]:
        """Grow a Markov chain from each seed, inside g <= threshold, until there are `size` states."""
        states, values = [u], [g]
        remaining = size - len(g)
        while remaining:
            u, g = u[:remaining], g[:remaining]
            proposed = math.sqrt(1 - scale**2) * u + scale * random.standard_normal(u.shape)
            at_proposed = self.evaluator.values(proposed)
            accepted = at_proposed <= threshold
            u, g = np.where(accepted[:, None], proposed, u), np.where(accepted, at_proposed, g)
            scale = min(scale * math.exp((accepted.mean() - _ACCEPTANCE) / math.sqrt(len(states))), 1.0)
            states.append(u)
            values.append(g)
            remaining -= len(g)
        return np.vstack(states), np.concatenate(values), scale


def affordable_samples(evaluator: Evaluator, max_calls: int) -> int:
    """Per level, over the first runs: small runs are biased, so as many as ten levels leave room for."""
    return int(np.clip(max_calls // 10, 100 * RUNS, (300 if is_costly(evaluator.model) else 2000) * RUNS))


def _checked_stop(problem: Problem, options: Options) -> Stop:
    if (stop := check_stop(problem, options)).samples is not None and stop.samples < _LEAST_PER_LEVEL * RUNS:
        raise InputError(f"subset simulation needs at least {_LEAST_PER_LEVEL * RUNS} samples per level")
    return stop


def _chains_at_once(options: Options) -> float:
    """A tenth of a level's samples start chains. Under a limit on the calls, the runs take turns."""
    return _LEVEL_PROBABILITY * options["samples"] if options.get("samples") else 13


@method(
    Subset.name,
    options=(SAMPLES, *LIMITS),
    check=_checked_stop,
    calls=sampling_calls(lambda variables: 400),
    at_once=_chains_at_once,
)
def subset(
    problem: Problem,
    *,
    samples: int | None = None,
    target_cov: float | None = None,
    max_calls: int | None = None,
    seed: int = 0,
) -> Result:
    """Subset simulation (Au and Beck), with the adaptive conditional sampling of Papaioannou et al.

    Args:
        problem: The model and its variables.
        samples: This many a level, shared by ten independent runs, in place of the next two.
        target_cov: The coefficient of variation of Pf to stop at; 0.05 by default.
        max_calls: The most calls of the model; by default about a quarter of an hour's worth on one core.
        seed: Fixes the random numbers, on any number of ranks.
    """
    stop = _checked_stop(problem, {"samples": samples, "target_cov": target_cov, "max_calls": max_calls})
    evaluator = Evaluator.of_limit_state(problem)
    sampler = Subset(evaluator, seed, stop.samples or affordable_samples(evaluator, stop.max_calls))
    estimate = (stop if stop.samples is None else replace(stop, samples=RUNS)).run(sampler)
    if stop.samples is None and sampler.units and not estimate.pf:
        crude = MonteCarlo(evaluator, seed)
        if (sampled := stop.run_briefly_if_safe(crude)).pf or sampled.ci[1] < estimate.ci[1]:
            steps = ("The slope of g led to no failure, so this is crude Monte Carlo.",)
            return result_of_sampler(crude, sampled, stop, steps=steps)
    return result_of_sampler(sampler, estimate, stop)
