"""The second-order reliability method."""

from dataclasses import replace

from scipy.special import ndtr

from ..core import Array, InputError, Model, Result, System, beta_of, modes_of, one_of
from ..execution import Evaluator, Option, method
from ..variables import Problem
from .around_places import against_samples
from .curvatures import curvatures
from .form import (
    OPTIMIZER,
    SEARCH,
    TWIN,
    completed_form,
    find_design_points,
    is_trusted,
    search_batches,
    search_calls,
    search_width,
    twin_hints,
)
from .global_search import DEFAULT_OPTIMIZER, MARGIN
from .lines import against_lines, against_wider_steps
from .paraboloid import FORMULAS, asymptotic, exact_index
from .series import SeriesPoints, series_estimate
from .surface import Search, Surface

_FORMULA_TOLERANCE = 0.03  # in β


@method(
    "sorm",
    options=(SEARCH, OPTIMIZER, TWIN, Option("formula", str, FORMULAS)),
    iterates=True,
    calls=lambda problem, options: search_calls(problem, options) + problem.dimension**2,
    batches=search_batches,
    at_once=search_width,
)
def sorm(
    problem: Problem,
    *,
    formula: str = "tvedt",
    search: str = "global",
    optimizer: str = DEFAULT_OPTIMIZER,
    twin: Model | None = None,
    seed: int = 0,
) -> Result:
    """FORM, corrected for the curvatures at the nearest design point. `estimates` holds every formula's Pf.

    Where the formula is more than 0.03 in β from the exact probability of its paraboloid, that is given instead.

    Args:
        problem: The model and its variables.
        formula: That of "breitung" (1984), "hohenbichler" and Rackwitz (1988), or "tvedt" (1983).
        search: "local" stops at the first design point. "global" then probes for others, and gives the nearest.
        optimizer: How each search steps; docs/methods.md lists the choices.
        twin: A cheap model of the same variables. A global search of a costly model also starts where that fails.
        seed: For the particle swarms, which alone are random.
    """
    one_of("formula", formula, FORMULAS)
    if isinstance(problem.model, System) and not any(mode.places for mode in modes_of(problem.model, problem.means)):
        raise InputError("SORM takes one smooth limit state; for a system use FORM or a sampling method")
    evaluator = Evaluator.of_limit_state(problem)
    points = find_design_points(evaluator, search, optimizer, seed, twin_hints(problem, twin, search))
    first_order, point = completed_form(points, search), points.nearest
    if point is None and points.found:
        # With a design point further off, what stopped the searches is a surface that is not smooth.
        return first_order.replace(status="not-applicable")
    if not first_order.ok or point is None:
        return first_order
    if isinstance(points, SeriesPoints):
        return _of_series(points, first_order, formula)

    (kappa, axes), side = curvatures(points.surface, point), points.surface.side
    beyond = asymptotic(point.distance, kappa)
    estimates = {"form": first_order.pf} | {name: p if p is None or side > 0 else 1 - p for name, p in beyond.items()}
    result = first_order.replace(calls=evaluator.calls, curvatures=tuple(kappa.tolist()), estimates=estimates)
    if (indices := _indices(point, kappa, formula)) is None:
        return _too_curved(result)

    index, exact = indices
    estimates["paraboloid"] = float(ndtr(-side * exact))
    result = result.replace(beta=side * index, pf=estimates[formula], estimates=estimates)
    if index != beta_of(beyond[formula] or 0.0):
        step = f"The formula of {formula.title()} is out of its range here, so Pf is the paraboloid's exact one."
        result = result.replace(pf=estimates["paraboloid"], steps=(step,))
    # Curvatures from so near the point can mislead, so they are checked after a local search too.
    doubts = against_lines(points, kappa, axes) if is_trusted(result) else []
    result = result.with_warnings(*doubts or against_wider_steps(points.surface, point, kappa, axes))
    return result.replace(calls=evaluator.calls)


def _indices(point: Search, kappa: Array, formula: str) -> tuple[float, float] | None:
    """-Φ⁻¹ of the mass beyond the paraboloid: by the formula unless it is out of its range, and exactly."""
    # A surface that bends round the origin as fast as the sphere does has no single nearest point.
    if point.at_kink or not (1 + point.distance * kappa > 1e-3).all():
        return None
    exact, index = exact_index(point.distance, kappa), beta_of(asymptotic(point.distance, kappa)[formula] or 0.0)
    return exact if index is None or abs(index - exact) > _FORMULA_TOLERANCE else index, exact


def _too_curved(result: Result) -> Result:
    message = "The limit state is too sharply curved at the design point for SORM. Use a sampling method."
    return result.replace(status="not-applicable", message=message, beta=None, pf=None, failure=None)


def _of_series(points: SeriesPoints, first_order: Result, formula: str) -> Result:
    """The planes at each design point move by that point's own correction, and are then united as in FORM."""
    evaluator, shifts, kappas = points.surface.evaluator, {}, []
    for patch in points.patches:
        with evaluator.part(patch.model) as part:
            kappas.append(curvatures(surface := Surface(part), patch.search)[0])
        if (indices := _indices(patch.search, kappas[-1], formula)) is not None:
            shifts[id(patch)] = surface.side * indices[0] - patch.beta
        elif patch.beta < points.patches[0].beta + MARGIN / 2:
            return _too_curved(first_order.replace(calls=evaluator.calls))
    moved = series_estimate(points, lambda patch: replace(patch, distances=patch.distances + shifts.get(id(patch), 0)))
    estimates = {"form": first_order.pf, formula: moved["pf"]}
    first_order = first_order.with_warnings(*against_samples(points, moved["beta"]))
    return first_order.replace(calls=evaluator.calls, curvatures=kappas[0].tolist(), estimates=estimates, **moved)
