"""Reasons for doubt that several methods share, in an engineer's words."""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from ..core import Array, Caution, Result, describe
from ..variables import Problem
from .global_search import MARGIN, DesignPoints
from .probes import scatter_dormant
from .surface import Search, is_dear

_NEGLIGIBLE_SHARE = 0.01
_FORM_TOLERANCE, _NOISE_TOLERANCE = 0.1, 0.03  # in β
_SETTLED_BY_SAMPLING = ("non-smooth-limit-state", "one-weak-place", "curved-limit-state")


def driven_by(problem: Problem, u: Array) -> str:
    """The variables that are furthest from their medians at `u`, with their values."""
    z, point = np.abs(problem.joint.correlated(u)), problem.point_at(u)
    leading = [problem.joint.names[i] for i in np.argsort(-z, kind="stable")[:3] if z[i] >= 0.4 * z.max()]
    # A field's coefficients mean nothing to an engineer, and are alike for weak places that mirror each other.
    fields = [field for field in problem.fields if set(leading) & set(field.coefficients)]
    plain = {name: point[name] for name in leading if not any(name in field.coefficients for field in fields)}
    return ", ".join(filter(None, [describe(plain, 4), *(field.peak(point) for field in fields)]))


def about_design_points(problem: Problem, points: DesignPoints) -> list[Caution]:
    nearest, side = points.found[0], points.surface.side
    cautions = []
    least = _NEGLIGIBLE_SHARE * ndtr(-nearest.distance)
    others = [
        search
        for search in points.found[1:]
        if search is points.first or (search.distance < nearest.distance + MARGIN and ndtr(-search.distance) > least)
    ]
    if others:
        listed = "; ".join(
            f"β = {side * search.distance:.3f} with {driven_by(problem, search.u)}"
            + (" (where a local search stops)" if search is points.first else "")
            for search in [nearest, *others][:5]
        )
        message = f"There is more than one way to fail: {listed}. FORM counts only the first; sampling counts all."
        cautions.append(Caution("multiple-design-points", message))
    elif problem.fields and not points.explored:
        message = "A local search finds one weak place along the span, and there may be many, so β may be too high."
        cautions.append(Caution("one-weak-place", f"{message} Check it by sampling."))
    cautions += about_roughness(problem, nearest)
    if points.undefined is not None and np.linalg.norm(points.undefined) < nearest.distance:
        message = f"The model gives no value at {driven_by(problem, points.undefined)}"
        cautions.append(Caution("undefined-region", f"{message}, which is more likely than the design point."))
    return cautions + implausible(problem, nearest.u)


def about_dormant(points: DesignPoints) -> list[Caution]:
    """Whether variables with no effect at a local search's design point bring failure nearer than it."""
    surface, nearest, dormant = points.surface, points.found[0], points.dormant()
    if not dormant.any() or is_dear(surface.evaluator.model) or nearest.distance < 1e-3:
        return []
    crossings = scatter_dormant(surface, 0.4 * nearest.u, dormant, min(nearest.distance + MARGIN, 8.0))
    if not len(crossings) or np.linalg.norm(crossings[0]) > nearest.distance - _FORM_TOLERANCE:
        return []
    message = (
        f"A local search stops here, but the limit state also passes at {np.linalg.norm(crossings[0]):.2f}, with "
        f"{driven_by(surface.evaluator.problem, crossings[0])}. Search globally, or use a sampling method."
    )
    return [Caution("multiple-design-points", message)]


def about_roughness(problem: Problem, point: Search) -> list[Caution]:
    roughness = _roughness(problem, point)
    return [Caution("non-smooth-limit-state", f"{roughness} Check it by sampling.")] if roughness else []


def _roughness(problem: Problem, point: Search) -> str | None:
    if discrete := [name for name, law in problem.joint.margins.items() if law.discrete]:
        return f"The limit state moves in steps with the discrete {', '.join(discrete)}, so this Pf can be far off."
    if point.at_kink:
        return "The limit state has a corner or a jump at the design point, where FORM's Pf can be far off."
    if point.doubt > _NOISE_TOLERANCE:
        return (
            f"g is rounded, stepped or noisy, by about {point.blur * point.slope:.1g} at the design point, "
            f"which leaves β in doubt by {point.doubt:.1g}."
        )
    return None


def implausible(problem: Problem, u: Array) -> list[Caution]:
    """Variables that the design point takes past a model's limits, or nearly to zero from far above it."""
    specs = {spec.name: spec for spec in problem.model.inputs}
    cautions = []
    for name, value in problem.point_at(u).items():
        margin, spec = problem.joint.margins[name], specs[name]
        meant_positive = margin.mean > 1.9 * margin.std and margin.support[0] < 0
        if (meant_positive and value < 0.15 * margin.mean) or not spec.minimum <= value <= spec.maximum:
            unit = f" {spec.unit}" if spec.unit else ""
            message = (
                f"The design point has {name} = {value:.4g}{unit}, against a mean of {margin.mean:.4g}{unit}. "
                f"If no real {name} is like that, the answer comes from the tail of its distribution: "
                "use a bounded one, such as a lognormal, or set lower or upper."
            )
            cautions.append(Caution("implausible-design-point", message))
    return cautions


def against_form(form_beta: float, ci: tuple[float, float], method: str = "FORM") -> list[Caution]:
    """Whether FORM's or SORM's β lies well outside a sampled interval of Pf."""
    highest, lowest = (-float(ndtri(bound)) for bound in ci)
    if lowest - _FORM_TOLERANCE <= form_beta <= highest + _FORM_TOLERANCE:
        return []
    span = f"{lowest:.2f} to {highest:.2f}" if math.isfinite(highest) else f"above {lowest:.2f}"
    message = (
        f"{method} gives β = {form_beta:.2f}, but sampling puts it at {span}. The limit state is curved, "
        "or there is more than one way to fail. Rely on the sampling."
    )
    return [Caution("form-sampling-disagree", message)]


def beside_sampling(first_order: Result, ci: tuple[float, float]) -> list[Caution]:
    """What still holds of a FORM result's cautions once sampling has counted every way to fail."""
    if first_order.beta is None:
        return []
    kept = [caution for caution in first_order.warnings if caution.code not in _SETTLED_BY_SAMPLING]
    return kept + against_form(first_order.beta, ci)
