"""Monte Carlo conditioned on lying outside the safe sphere through the nearest design point."""

import numpy as np
from scipy.special import ndtr

from ..core import Array, Caution, InputError, Result
from ..design_point import DesignPoints, cautions, find_design_points, form_result, resume, unit
from ..execution import Evaluator, Option, Options, call_settings, method
from ..variables import Problem
from .failed_samples import borne_out
from .monte_carlo import MonteCarlo, mass_outside, nearest_few
from .sampler import LIMITS, SAMPLES, Sampler, Stop, check_stop, out_of_calls, result_of_sampler, sampling_calls

RESTARTS = 8


class ConditionedMonteCarlo(MonteCarlo):
    name, title, needs_design_points = "conditioned-mc", "Conditioned Monte Carlo", True

    @classmethod
    def around(cls, evaluator: Evaluator, seed: int, points: DesignPoints | None) -> Sampler:
        return MonteCarlo(evaluator, seed) if points is None else cls(evaluator, seed, 0.95 * safe_radius(points))


def _calls(problem: Problem, options: Options) -> float:
    """Of the samples outside the sphere, the share that fails is Pf over the mass there."""
    beta = float(np.clip(options.get("beta", 3.5), 0, 30))
    return sampling_calls(lambda variables: float(mass_outside(variables, beta) / ndtr(-beta)))(problem, options)


@method(
    ConditionedMonteCarlo.name,
    options=(Option("radius", float), SAMPLES, *LIMITS),
    yearly_sampler=ConditionedMonteCarlo,
    check=check_stop,
    calls=_calls,
)
def conditioned_mc(
    problem: Problem,
    point: Result | None = None,
    *,
    radius: float | None = None,
    samples: int | None = None,
    target_cov: float | None = None,
    max_calls: int | None = None,
    seed: int = 0,
) -> Result:
    """Monte Carlo outside the sphere through the nearest design point (Capra et al., eqs. 4-5).

    Args:
        problem: The model and its variables.
        point: A FORM result of the same problem, which saves searching again.
        radius: A sphere of your own, in standard deviations. Failure found inside it is a warning.
        samples: Exactly this many, in place of the next two.
        target_cov: The coefficient of variation of Pf to stop at; 0.05 by default.
        max_calls: The most calls of the model; by default about a quarter of an hour's worth on one core.
        seed: Fixes the random numbers, on any number of ranks.
    """
    stop = Stop.checked(problem.model, samples, target_cov, max_calls)
    evaluator = Evaluator.of_limit_state(problem)
    if radius is not None and not (radius >= 0 and mass_outside(problem.dimension, radius) > 1e-300):
        raise InputError(f"the radius must lie between 0 and about 37, not {radius!r}")
    if (points := find_within_limit(evaluator, stop, point)) is None:
        return out_of_calls(ConditionedMonteCarlo.name, evaluator, stop)

    for _ in range(RESTARTS):
        sampler = ConditionedMonteCarlo(evaluator, seed, safe_radius(points) if radius is None else radius)
        estimate = stop.run(sampler)
        if not finds_nearer_failure(sampler, points, stop.max_calls) or radius is not None:
            break

    warnings = about_radius(points, sampler.radius) if radius is not None or is_unsafe(sampler, points) else []
    first_order = form_result(points, "global")
    if not warnings:
        warnings = cautions.beside_sampling(first_order, estimate.ci)
    if sampler.radius and not estimate.pf:
        message = f"The bound on Pf leaves out the sphere of radius {sampler.radius:.3g}, which no sample has tested."
        warnings.append(Caution("no-failures", message))
    return result_of_sampler(
        sampler,
        estimate,
        stop,
        warnings,
        radius=sampler.radius,
        estimates={"form": first_order.pf},
        failure=borne_out(first_order, estimate.ci),
    )


def find_within_limit(evaluator: Evaluator, stop: Stop, earlier: Result | None) -> DesignPoints | None:
    """The design points to sample around, or None if finding them takes more than the limit on calls."""
    with evaluator.limited(stop.max_calls):
        return find_design_points(evaluator) if earlier is None else resume(evaluator, earlier)
    return None


def safe_radius(points: DesignPoints) -> float:
    """0, which is crude Monte Carlo, if the origin fails or no design point can be trusted."""
    if points.nearest is None or points.surface.side < 0:
        return 0.0
    others = [*points.leads, *undefined_failures(points)]
    return min(points.nearest.distance, *(float(np.linalg.norm(u)) for u in others), 30.0)


def _known_failures(points: DesignPoints) -> list[Array]:
    strays = [] if points.stray is None else [points.stray]
    return [*(search.u for search in points.found), *points.leads, *strays, *undefined_failures(points)]


def undefined_failures(points: DesignPoints) -> list[Array]:
    """Where the search went round a failed evaluation, which the samples count as a failure."""
    return [points.undefined] if points.undefined is not None and _undefined_fails() else []


def _undefined_fails() -> bool:
    return (call_settings().substitute or 0.0) < 0


def finds_nearer_failure(sampler: Sampler, points: DesignPoints, max_calls: int) -> bool:
    """Tests the sampler's sphere just under its witnesses, and adds to `points` any failure found inside."""
    if not sampler.radius or points.surface.side < 0 or not len(witnesses := sampler.witnesses):
        return False
    surface, radii = points.surface, np.linalg.norm(witnesses, axis=1, keepdims=True)
    inside = unit(witnesses) * np.minimum(radii, max(sampler.radius - 0.02, 0))
    with surface.evaluator.limited(max_calls):
        g = surface.evaluator.values(inside, exploring=True)
        points.follow(inside[np.isfinite(g) & (g <= 0)])
        # No search follows a limit state that gives no finite number, so those rays are walked inward.
        if len(lost := inside[np.isneginf(g) | (np.isnan(g) & _undefined_fails())]):
            rays = (np.linspace(0.05, 1, 20)[:, None, None] * lost).reshape(-1, surface.dimension)
            points.leads += list(nearest_few(rays[surface.evaluator.values(rays) <= 0])[:1])
    return is_unsafe(sampler, points)


def is_unsafe(sampler: Sampler, points: DesignPoints) -> bool:
    return any(np.linalg.norm(u) < sampler.radius - 0.005 for u in _known_failures(points))


def about_radius(points: DesignPoints, radius: float) -> list[Caution]:
    if radius == 0:
        return []
    failed = _known_failures(points)
    if points.surface.side < 0:
        failed = [points.surface.origin]
    if not failed:
        return [Caution("unsafe-radius", f"No design point was found to show that radius {radius:g} is safe.")]
    nearest = min(failed, key=lambda u: u @ u)
    if np.linalg.norm(nearest) > radius - 1e-3:
        return []
    message = (
        f"The sphere of radius {radius:g} is not safe: there is failure at distance {np.linalg.norm(nearest):.3f}, "
        f"with {cautions.driven_by(points.surface.evaluator.problem, nearest)}. "
        "This Pf leaves it out and is too low. Leave the radius unset, or use crude Monte Carlo."
    )
    return [Caution("unsafe-radius", message)]
