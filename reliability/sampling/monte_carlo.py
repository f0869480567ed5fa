"""Monte Carlo, over all of standard space or outside a sphere."""

import numpy as np
from scipy.special import gammaincc, gammainccinv

from ..core import Array, Given, Result
from ..design_point import unit
from ..execution import Evaluator, method
from ..variables import Problem
from .failed_samples import FailedSamples
from .sampler import (
    LIMITS,
    SAMPLES,
    Estimate,
    Sampler,
    Stop,
    check_stop,
    first_samples,
    normals,
    result_of_sampler,
    sampling_calls,
)
from .updating import update

_WITNESSES = 24


def mass_outside(dimension: int, radius: float | Array) -> Array:
    """P(|u| > radius) = 1 - χ²ₙ(radius²) (Capra et al., eq. 4)."""
    return gammaincc(dimension / 2, np.square(radius) / 2)


def outside_sphere(points: Array, uniforms: Array, radius: float) -> Array:
    """Standard normal points given |u| > radius: the direction is kept, and the radius drawn by inversion."""
    dimension = points.shape[1]
    tails = (1 - uniforms) * mass_outside(dimension, radius)
    return unit(points) * np.sqrt(2 * gammainccinv(dimension / 2, tails))[:, None]


class MonteCarlo(Sampler):
    """Pf = P(failure | outside the sphere) P(outside the sphere) (Capra et al., eqs. 4-5).

    `failed` keeps some failed samples: those nearest the sphere, which would show that it is not safe,
    or with no sphere those of the first batch.
    """

    name, title = "mc", "Crude Monte Carlo"

    def __init__(self, evaluator: Evaluator, seed: int, radius: float = 0.0) -> None:
        super().__init__(evaluator, seed)
        self.first_units = first_samples(evaluator.model)
        if not radius:  # it takes many samples, so each block's overhead counts
            self.block_size = max(1024, 2**17 // evaluator.dimension // 1024 * 1024)
        self.radius, self.failures = radius, 0
        self.failed = np.empty((0, evaluator.dimension))

    @property
    def witnesses(self) -> Array:
        return self.failed

    def _add(self, start: int, stop: int) -> None:
        def count(random: np.random.Generator, part: slice) -> tuple[int, Array | None, FailedSamples]:
            u = normals(random, self.block_size, self.evaluator.dimension)[part]
            if self.radius:
                u = outside_sphere(u, random.random(self.block_size)[part], self.radius)
            failed = self.evaluator.values(u) <= 0
            kept = nearest_few(u[failed]) if self.radius else u[failed] if pilot else None
            return int(np.count_nonzero(failed)), kept, self.kept.of(u, among=failed)

        pilot = stop <= self.first_units
        for failures, failed, kept in self._blocks(start, stop, count):
            self.failures, self.kept = self.failures + failures, self.kept.plus(kept)
            if failed is not None:
                both = np.vstack([self.failed, failed])
                self.failed = nearest_few(both) if self.radius else both

    def estimate(self) -> Estimate:
        return Estimate.binomial(self.failures, self.units, float(mass_outside(self.evaluator.dimension, self.radius)))


def nearest_few(points: Array) -> Array:
    return points[np.argsort((points**2).sum(axis=1), kind="stable")[:_WITNESSES]]


@method(
    MonteCarlo.name,
    options=(SAMPLES, *LIMITS),
    takes_observations=True,
    yearly_sampler=MonteCarlo,
    follows_beams="crude",
    check=check_stop,
    calls=sampling_calls(lambda variables: 4300, crude=True),
)
def mc(
    problem: Problem,
    *,
    samples: int | None = None,
    target_cov: float | None = None,
    max_calls: int | None = None,
    seed: int = 0,
) -> Result:
    """Crude Monte Carlo, with the exact 95 % interval of Clopper and Pearson.

    Args:
        problem: The model and its variables.
        samples: Exactly this many, in place of the next two.
        target_cov: The coefficient of variation of Pf to stop at; 0.05 by default.
        max_calls: The most calls of the model; by default about a quarter of an hour's worth on one core.
        seed: Fixes the random numbers, on any number of ranks.

    Example:
        >>> problem = Problem(lambda R, S: R - S, R=Normal(4, std=1), S=Normal(2, std=1))
        >>> low, high = mc(problem, samples=10_000).ci
        >>> low < 0.0786 < high
        True
    """
    stop = Stop.checked(problem.model, samples, target_cov, max_calls)
    if isinstance(problem.stated_model, Given):
        return update(problem, stop, seed, crude=True)
    sampler = MonteCarlo(Evaluator.of_limit_state(problem), seed)
    return result_of_sampler(sampler, stop.run(sampler), stop)
