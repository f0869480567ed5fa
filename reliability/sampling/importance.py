"""Importance sampling on a mixture over all design points."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from ..core import Array, Caution, Given, Result
from ..design_point import MARGIN, DesignPoints, cautions, form_result
from ..execution import Evaluator, method
from ..variables import Problem
from .conditioned_mc import (
    RESTARTS,
    about_radius,
    find_within_limit,
    finds_nearer_failure,
    is_unsafe,
    undefined_failures,
)
from .failed_samples import FailedSamples, borne_out
from .monte_carlo import MonteCarlo, mass_outside, nearest_few, outside_sphere
from .sampler import (
    LIMITS,
    SAMPLES,
    Estimate,
    Sampler,
    Stop,
    check_stop,
    first_samples,
    normals,
    out_of_calls,
    result_of_sampler,
    sampling_calls,
)
from .updating import update

_DEFENSIVE_SHARE = 0.2


class Mixture:
    """Unit normals around the centres, and a share that goes in every direction, outside a sphere.

    That share bounds the weights, and finds ways to fail that no centre stands for.
    """

    def __init__(self, centres: Sequence[Array]) -> None:
        self.centres = np.array(centres)
        distances = np.linalg.norm(self.centres, axis=1)
        # Partly by FORM's Pf and partly equal, since FORM can be far off.
        shares = 0.7 * softmax(log_ndtr(-distances)) + 0.3 / len(distances)
        self._shares = np.append((1 - _DEFENSIVE_SHARE) * shares, _DEFENSIVE_SHARE)
        self.radius = min(0.97 * distances.min(), 30.0)
        self.largest_weight = float(mass_outside(self.centres.shape[1], self.radius)) / _DEFENSIVE_SHARE

    def draw(self, random: np.random.Generator, size: int, part: slice) -> Array:
        u = normals(random, size, self.centres.shape[1])[part]
        choice, depth = random.random((2, size))[:, part]
        component = np.searchsorted(np.cumsum(self._shares)[:-1], choice)
        defensive = component == len(self.centres)
        u[defensive] = outside_sphere(u[defensive], depth[defensive], self.radius)
        u[~defensive] += self.centres[component[~defensive]]
        return u

    def weights(self, u: Array) -> Array:
        """The standard normal density over the mixture's."""
        exponents = np.einsum("sv,cv->sc", u, self.centres) - (self.centres**2).sum(axis=1) / 2
        centred = logsumexp(exponents + np.log(self._shares[:-1]), axis=1)
        outside = np.where((u**2).sum(axis=1) >= self.radius**2, -math.log(self.largest_weight), -np.inf)
        return np.exp(-np.logaddexp(centred, outside))


class Importance(Sampler):
    name, title, needs_design_points = "importance", "Importance sampling", True

    def __init__(self, evaluator: Evaluator, seed: int, mixture: Mixture) -> None:
        super().__init__(evaluator, seed)
        self.mixture, self.first_units = mixture, first_samples(evaluator.model)
        self.radius, self._sums = mixture.radius, np.zeros(2)
        self._uncovered = np.empty((0, evaluator.dimension))

    @property
    def witnesses(self) -> Array:
        return self._uncovered

    def _add(self, start: int, stop: int) -> None:
        def sums(random: np.random.Generator, part: slice) -> tuple[Array, Array, FailedSamples]:
            u = self.mixture.draw(random, self.block_size, part)
            failed = u[self.evaluator.values(u) <= 0]
            # Relative weights, whose squares do not underflow.
            weights = self.mixture.weights(failed) / self.mixture.largest_weight
            uncovered = nearest_few(failed[weights > 0.5])
            return np.array([weights.sum(), (weights**2).sum()]), uncovered, self.kept.of(failed, weights)

        blocks, uncovered, kept = zip(*self._blocks(start, stop, sums), strict=True)
        self._sums += sum(blocks)
        self._uncovered, self.kept = nearest_few(np.vstack([self._uncovered, *uncovered])), self.kept.plus(*kept)

    def estimate(self) -> Estimate:
        bound = self.mixture.largest_weight * Estimate.binomial(0, self.units).ci[1]
        if not self._sums[1]:
            return Estimate(0.0, math.inf, (0.0, min(bound, 1.0)))
        return Estimate.of_mean(self._sums[0], self._sums[1], self.units, self.mixture.largest_weight, unseen=bound)


def centres_of(points: DesignPoints) -> list[Array]:
    """The landmarks worth a share of the samples. There are none if the origin itself fails."""
    marks = [*points.landmarks(), *undefined_failures(points)] if points.surface.side > 0 else []
    nearest = min((np.linalg.norm(u) for u in marks), default=0.0)
    return [u for u in marks if np.linalg.norm(u) < min(nearest + 1.5 * MARGIN, 30.0)]


@method(
    Importance.name,
    options=(SAMPLES, *LIMITS),
    takes_observations=True,
    follows_beams="aimed",
    check=check_stop,
    calls=sampling_calls(lambda variables: 7),
)
def importance(
    problem: Problem,
    point: Result | None = None,
    *,
    samples: int | None = None,
    target_cov: float | None = None,
    max_calls: int | None = None,
    seed: int = 0,
) -> Result:
    """Importance sampling, from unit normals at every design point and a share that goes in all directions.

    Args:
        problem: The model and its variables.
        point: A FORM result of the same problem, which saves searching again.
        samples: Exactly this many, in place of the next two.
        target_cov: The coefficient of variation of Pf to stop at; 0.05 by default.
        max_calls: The most calls of the model; by default about a quarter of an hour's worth on one core.
        seed: Fixes the random numbers, on any number of ranks.
    """
    stop = Stop.checked(problem.model, samples, target_cov, max_calls)
    if isinstance(problem.stated_model, Given):
        return update(problem, stop, seed)
    evaluator = Evaluator.of_limit_state(problem)
    if (points := find_within_limit(evaluator, stop, point)) is None:
        return out_of_calls(Importance.name, evaluator, stop)
    for _ in range(RESTARTS):
        sampler = _first_sampler(evaluator, seed, points, stop)
        estimate = sampler.estimate() if sampler.units == stop.samples else stop.run(sampler)
        if not finds_nearer_failure(sampler, points, stop.max_calls):
            break
    first_order = form_result(points, "global")
    warnings = cautions.beside_sampling(first_order, estimate.ci)
    if is_unsafe(sampler, points):
        warnings += about_radius(points, sampler.radius)
    if isinstance(sampler, MonteCarlo) and points.surface.side > 0:
        warnings.append(Caution("no-design-point", "With no design point to sample around, this is crude Monte Carlo."))
    return result_of_sampler(
        sampler,
        estimate,
        stop,
        warnings,
        estimates={"form": first_order.pf},
        failure=borne_out(first_order, estimate.ci),
    )


def _first_sampler(evaluator: Evaluator, seed: int, points: DesignPoints, stop: Stop) -> Sampler:
    """If nothing fails around the centres, they are no grounds for a bound, and only crude samples give one."""
    if centres := centres_of(points):
        sampler = Importance(evaluator, seed, Mixture(centres))
        pilot = stop.run(sampler) if stop.samples else sampler.refine(math.inf, stop.max_calls)
        if pilot.pf or not sampler.units:
            return sampler
    return MonteCarlo(evaluator, seed)
