"""The first-order reliability method."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from ..core import Array, DesignPoint, Failure, InputError, Model, Result, failure_of, modes_of, one_of
from ..core.modes import tells_failure
from ..execution import Evaluator, Option, Options, method, optional_check, using_settings
from ..execution.settings import Tally
from ..variables import Problem
from . import cautions
from .around_places import against_samples
from .global_search import DEFAULT_OPTIMIZER, OPTIMIZERS, POINTS_AT_ONCE, RELATIVE_COSTS, DesignPoints
from .hints import hints_from
from .lines import against_lines, against_modes
from .partial_factors import partial_factors
from .scouting import ScoutedPoints
from .sensitivity import importance_factors, moment_sensitivities
from .series import SeriesPoints
from .surface import Search, Surface, is_dear
from .system_form import parts_of, system_design_points, system_estimate

_ONE_SIDED = "There is no design point: every point that the search tried is {}. A sampling method gives a bound on Pf."
SEARCHES = ("global", "local")
SEARCH = Option("search", str, SEARCHES)
TWIN = Option("twin", Model)
OPTIMIZER = Option("optimizer", str, tuple(OPTIMIZERS))


def search_calls(problem: Problem, options: Options) -> float:
    """Roughly, for the search that these options ask for."""
    local = 6 * (1 if problem.model.has_gradient else problem.dimension + 1)
    local *= RELATIVE_COSTS.get(options.get("optimizer", DEFAULT_OPTIMIZER), 1)
    probing = local + 32 * problem.dimension
    if problem.model.has_gradient and is_dear(problem.model):
        probing = 25 + 3 * min(problem.dimension, 20)
    probing *= options.get("search") != "local"
    # Each place is ranked along a ray, and a few of them are searched.
    modes = [len(mode.places) for mode in modes_of(problem.model, problem.means)]
    return sum(3 * (local + probing) + 6 * places if places else local + probing for places in modes or [0])


def search_batches(options: Options) -> str:
    return "none" if options.get("search") == "local" else "small"


def search_width(options: Options) -> float:
    return POINTS_AT_ONCE.get(options.get("optimizer", DEFAULT_OPTIMIZER), math.inf)


@method(
    "form",
    options=(SEARCH, OPTIMIZER, TWIN),
    linearises=True,
    iterates=True,
    calls=search_calls,
    batches=search_batches,
    at_once=search_width,
)
def form(
    problem: Problem,
    *,
    search: str = "global",
    optimizer: str = DEFAULT_OPTIMIZER,
    twin: Model | None = None,
    seed: int = 0,
) -> Result:
    """The first-order reliability method: β is the signed distance to the design point, and Pf = Φ(-β).

    After Hasofer and Lind, and Rackwitz and Fiessler. For a system, β and Pf are those of the whole system.

    Args:
        problem: The model and its variables.
        search: "local" stops at the first design point. "global" then probes for others, and gives the nearest.
        optimizer: How each search steps; docs/methods.md lists the choices.
        twin: A cheap model of the same variables. A global search of a costly model also starts where that fails.
        seed: For the particle swarms, which alone are random.

    Example:
        >>> problem = Problem(lambda R, S: R - S, R=Normal(4, std=1), S=Normal(2, std=1))
        >>> round(form(problem).beta, 3)
        1.414
    """
    evaluator, hints = Evaluator.of_limit_state(problem), twin_hints(problem, twin, search)
    return checked_form(find_design_points(evaluator, search, optimizer, seed, hints), search)


def twin_evaluator(problem: Problem, twin: Model) -> Evaluator:
    if "g" not in twin.outputs:
        raise InputError("the twin has no limit state g")
    return Evaluator(problem, problem.with_model(twin))


def twin_hints(problem: Problem, twin: Model | None, search: str = "global") -> list[Array]:
    """Where the twin fails. Its calls are not counted, nor are those that fail."""
    if twin is not None and search == "global":
        with using_settings(tally=Tally()), optional_check():
            return hints_from(find_design_points(twin_evaluator(problem, twin)))
    return []


def find_design_points(
    evaluator: Evaluator,
    search: str = "global",
    optimizer: str = DEFAULT_OPTIMIZER,
    seed: int = 0,
    hints: Sequence[Array] = (),
) -> DesignPoints:
    one_of("search", search, SEARCHES)
    if parts_of(evaluator):
        find = partial(find_design_points, search=search, optimizer=optimizer, seed=seed, hints=hints)
        return system_design_points(evaluator, find, search, optimizer, seed)
    points = ScoutedPoints.first_of(Surface(evaluator), optimizer, seed)
    points.hints = hints
    if search == "global":
        points.explore()
    return points


def resume(evaluator: Evaluator, earlier: Result) -> DesignPoints:
    """The design points of an earlier FORM result, completed by a global search if it made none."""
    if not earlier.design_points or parts_of(evaluator):
        return find_design_points(evaluator)
    surface, joint = Surface(evaluator), evaluator.problem.joint
    mismatch = InputError("the FORM result given is not that of this problem")
    if any(set(entry["design_point"]) != set(joint.names) for entry in earlier.design_points):
        raise mismatch
    found = [Search("ok", joint.standard(entry["design_point"])) for entry in earlier.design_points]
    if found[0].distance < 1e-3:
        return find_design_points(evaluator)
    inner, outer = surface.values(np.outer([0.99, 1.01], found[0].u))
    if abs(found[0].distance - abs(earlier.design_points[0]["beta"])) > 1e-3 or inner <= 0 or outer > inner:
        raise mismatch
    if not outer <= 0:
        return find_design_points(evaluator)
    points = ScoutedPoints(surface, found[0])
    points.found = found
    if earlier.search != "global":
        points.explore()
    return points


def checked_form(points: DesignPoints, search: str) -> Result:
    """FORM as an answer in its own right: after a global search, its planes are checked against the limit state."""
    result, evaluator = completed_form(points, search), points.surface.evaluator
    if result.ok and isinstance(points, SeriesPoints):
        result = result.with_warnings(*against_modes(points))
        if search == "global":
            result = result.with_warnings(*against_samples(points, result.beta))
    elif points.explored and not parts_of(evaluator) and is_trusted(result):
        result = result.with_warnings(*against_lines(points))
    return result.replace(calls=evaluator.calls)


def completed_form(points: DesignPoints, search: str) -> Result:
    """With what may take more calls: the sensitivities, and a look at whatever a local search found to be dormant."""
    evaluator, result = points.surface.evaluator, form_result(points, search)
    if points.nearest is None or parts_of(evaluator):
        return result
    if not points.explored:
        with optional_check():
            result = result.with_warnings(*cautions.about_dormant(points))
    sensitivity, failure = moment_sensitivities(points.surface, points.nearest), failure_at_nearest(points)
    return result.replace(sensitivity=sensitivity, failure=failure, calls=evaluator.calls)


def failure_at_nearest(points: DesignPoints) -> Failure | None:
    """The mode and place of a model that is searched as one limit state, and can tell how it fails. That is a call."""
    evaluator = points.surface.evaluator
    if points.nearest is None or not tells_failure(evaluator.model) or parts_of(evaluator):
        return None
    evaluator.calls += 1
    inputs = evaluator.problem.inputs_at(points.nearest.u[None])
    return failure_of(evaluator.model, {name: float(values[0]) for name, values in inputs.items()})


def is_trusted(result: Result) -> bool:
    """Whether there is an answer, and it does not already say to sample."""
    return result.ok and not any(
        w.code in ("multiple-design-points", "non-smooth-limit-state") for w in result.warnings
    )


def form_result(points: DesignPoints, search: str) -> Result:
    """What the design points say, at no further call."""
    evaluator, side = points.surface.evaluator, points.surface.side
    problem, nearest = evaluator.problem, points.nearest
    history = tuple(side * distance for distance in points.first.history)
    if nearest is None:
        status, message = _why_not(points)
        every_point = _side_of(points) if status == "no-design-point" else None
        return Result(
            method="form",
            status=status,
            message=message,
            calls=evaluator.calls,
            design=DesignPoint(search=search, history=history, every_point=every_point),
        )

    def described(found: Search) -> dict[str, Any]:
        return {
            "beta": side * found.distance,
            "design_point": problem.point_at(found.u),
            "alpha": dict(zip(problem.joint.names, (side * found.direction + 0.0).tolist(), strict=True)),
        }

    first = described(nearest)
    result = Result(
        method="form",
        beta=first["beta"],
        pf=float(ndtr(-side * nearest.distance)),
        calls=evaluator.calls,
        warnings=cautions.about_design_points(problem, points),
        design=DesignPoint(
            point=first["design_point"],
            alpha=first["alpha"],
            importance=importance_factors(problem.joint, nearest.direction),
            found=tuple(map(described, points.found)),
            history=history,
            search=search,
            partial_factors=partial_factors(problem, nearest.u, side * nearest.direction),
        ),
    )
    return result.replace(**system_estimate(points, result))


def _why_not(points: DesignPoints) -> tuple[str, str]:
    problem, first = points.surface.evaluator.problem, points.first
    if points.found and points.stray is not None:
        return "not-converged", (
            f"A search stopped at |β| = {points.found[0].distance:.3f}, but the limit state also passes at "
            f"{np.linalg.norm(points.stray):.3f}, with {cautions.driven_by(problem, points.stray)}, and no "
            "search converges there. Use a sampling method."
        )
    if first.status == "flat":
        return "no-design-point", _ONE_SIDED.format(_side_of(points))
    return first.status, f"The search for the design point did not converge: {first.message}."


def _side_of(points: DesignPoints) -> str:
    return "safe" if points.surface.side > 0 else "failed"


def never_fails(result: Result) -> bool:
    """Whether a search found no design point because every point was safe."""
    return bool(result.every_point == "safe")
