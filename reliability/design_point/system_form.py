"""FORM for systems and for models with modes: their parts are searched one by one, since min and max have corners."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import numpy as np
import scipy

from ..core import Array, Mode, Parallel, Result, Series, System, beta_of, modes_of
from ..execution import Evaluator
from .global_search import DEFAULT_OPTIMIZER, MARGIN, DesignPoints
from .places import Patch, patches_of, search_places
from .planes import beyond_all, beyond_any
from .series import SeriesPoints, left_out, series_design_points, series_estimate
from .surface import Search, Surface, unit


def parts_of(evaluator: Evaluator) -> tuple[Mode, ...]:
    """The modes of a model, or the members of a parallel system. One limit state has none."""
    if isinstance(evaluator.model, Parallel):
        return tuple(map(Mode, evaluator.model.names, evaluator.model.members))
    return modes_of(evaluator.model, evaluator.problem.means)


def system_design_points(
    evaluator: Evaluator, find: Callable[[Evaluator], DesignPoints], search: str, optimizer: str, seed: int
) -> DesignPoints:
    """Leaving the origin's state takes one part (a union), or all that share that state (an intersection)."""

    def search_mode(part: Evaluator, mode: Mode, rival: float) -> tuple[DesignPoints, list[Patch]]:
        if mode.places:
            found = search_places(part, mode.places, rival, search, optimizer, seed)
            stray = np.inf if found[0].stray is None else np.linalg.norm(found[0].stray)
            if found[0].nearest is None and stray < rival + MARGIN and optimizer == DEFAULT_OPTIMIZER:
                # A place can have a corner of its own, as where a bar breaks. This search needs no slopes.
                again = search_places(part, mode.places, rival, search, "radial", seed)
                if again[0].nearest is not None and again[0].nearest.distance < stray + 0.01:
                    return again
            return found
        return (points := find(part)), patches_of(points)

    model, parts, surface = evaluator.model, parts_of(evaluator), Surface(evaluator)
    if isinstance(model, Parallel) and surface.side < 0:
        found = []
        for member in model.members:
            with evaluator.part(member) as part:
                found.append(find(part))
        return _first_to_recover(surface, found)
    # A series that has failed at the origin has a joint design point too, but places are too many to find that of.
    jointly = isinstance(model, Series) and surface.side < 0 and not any(part.places for part in parts)
    if not (isinstance(model, Parallel) or jointly):
        return series_design_points(surface, parts, search_mode)
    with ExitStack() as stack:
        points = _intersection(surface, [stack.enter_context(evaluator.part(part.model)) for part in parts])
    if search == "global":
        points.explore()
    return points


def _first_to_recover(surface: Surface, members: list[DesignPoints]) -> DesignPoints:
    """Of a parallel system that has failed. To leave out a member that has no design point errs on the safe side."""
    active = [member for member in members if member.found or member.first.status != "flat"] or members
    for member in active:
        if member.nearest is None:
            unresolved = DesignPoints(surface, member.first)
            unresolved.found, unresolved.stray = member.found, member.stray
            return unresolved
    points = DesignPoints(surface, min((member.found[0] for member in active), key=lambda s: s.distance))
    points.found = sorted((search for member in active for search in member.found), key=lambda s: s.distance)
    return points


def _intersection(surface: Surface, members: list[Evaluator]) -> DesignPoints:
    """The point nearest the origin at which every member is on the other side."""
    by_differences = [member for member in members if not member.model.has_gradient]
    for member in by_differences:
        if not member.gradient_holds(surface.origin):
            member.adapt_to_noise(surface.origin)
    points = _joint_point(surface, members)
    # Noise too faint to spoil a gradient can still keep the search from settling.
    if not points.found and sum(member.adapt_to_noise(surface.origin) for member in by_differences):
        return _joint_point(surface, members)
    return points


def _joint_point(surface: Surface, members: list[Evaluator]) -> DesignPoints:
    origin, side = surface.origin, surface.side
    scales = [side * (np.linalg.norm(m.gradient(origin)) or abs(m.value(origin)) or 1.0) for m in members]

    def margins(u: Array) -> Array:
        return np.array([-member.value(u) for member in members]) / scales

    def normals(u: Array) -> Array:
        return np.array([-member.gradient(u) / scale for member, scale in zip(members, scales, strict=True)])

    # A member that rounds its g leaves the point uncertain by this much, in standard space.
    blur = max(member.differences.noise / abs(scale) for member, scale in zip(members, scales, strict=True))
    history, reach = [0.0], max(1e-4, 10 * blur)
    solution = scipy.optimize.minimize(
        lambda u: (u @ u / 2, u),
        origin + 1e-3,
        jac=True,
        method="SLSQP",
        constraints={"type": "ineq", "fun": margins, "jac": normals},
        callback=lambda u: history.append(float(np.linalg.norm(u))),
        options={"ftol": max(1e-9, 3 * blur), "maxiter": 200},
    )
    u = solution.x
    slack, directions = margins(u), normals(u)
    active = np.abs(slack) < reach
    settled = slack.min() > -reach and active.any() and np.isfinite(directions).all()
    if not (
        settled and scipy.optimize.nnls(directions[active].T, u)[1] < max(1e-2, 5 * blur ** (2 / 3) * np.sqrt(len(u)))
    ):
        message = "it found no point at which all members have changed state"
        return DesignPoints(surface, Search("not-converged", u, tuple(history), message))
    points = DesignPoints(surface, Search("ok", u, tuple(history), slope=abs(scales[0]), blur=blur))
    # Members that are inactive at this point are linearised there too.
    lengths = np.linalg.norm(directions, axis=1)
    tilted = lengths > 0
    points.planes = unit(directions[tilted]), (directions @ u - slack)[tilted] / lengths[tilted]
    return points


def system_estimate(points: DesignPoints, nearest: Result) -> dict[str, Any]:
    """The fields of a FORM result that differ for a system, from its linearised parts. None do for one limit state."""
    evaluator, side = points.surface.evaluator, points.surface.side
    if not isinstance(points, SeriesPoints) and not isinstance(evaluator.model, System):
        return {}
    parts = [part.model for part in parts_of(evaluator)]
    nested = any(isinstance(part, System) or modes_of(part, evaluator.problem.means) for part in parts)
    if nested or (points.planes is not None and len(points.found) > 1):
        message = "FORM cannot combine this system's ways to fail, which nest. Use importance or auto."
        return {"status": "not-applicable", "message": message, "pf": None, "beta": None}
    kept = tuple(w for w in nearest.warnings if w.code != "multiple-design-points")
    if isinstance(points, SeriesPoints):
        return series_estimate(points) | {"warnings": (*kept, *left_out(points)), "sensitivity": None}
    if points.planes is not None:
        crossing = beyond_all(*points.planes)
    else:
        crossing = beyond_any(*(np.array([getattr(s, key) for s in points.found]) for key in ("direction", "distance")))
    pf, beta = crossing if side > 0 else 1 - crossing, beta_of(crossing)
    return {"pf": pf, "beta": None if beta is None else side * beta, "warnings": kept, "sensitivity": None}
