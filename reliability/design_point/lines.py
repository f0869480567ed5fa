"""A check of FORM's plane or SORM's paraboloid against the limit state itself, where the probability lies.

It is line sampling (Koutsourelakis, Pradlwarter and Schuëller), with the approximation as a control.
"""

import numpy as np
from scipy.linalg import null_space
from scipy.special import chdtri, log_ndtr, logsumexp, ndtr, ndtri

from ..core import Array, Caution, is_costly
from ..execution import optional_check
from .cautions import about_roughness
from .global_search import MARGIN, DesignPoints
from .paraboloid import exact_index, saddle_point
from .series import SeriesPoints
from .surface import FARTHEST, Search, Surface, is_dear, unit

_PLANE_TOLERANCE, _PARABOLOID_TOLERANCE = 0.2, 0.08  # in β
_SHARP = 0.5  # β times a curvature
_SETTLED, _MAX_STEPS, _LONGEST_STEP = 0.05, 7, 3.0
_COUNTS = (12, 30, 120, 960)  # of lines, for as long as the answer is in doubt and the model cheap enough


def against_lines(points: DesignPoints, kappa: Array | None = None, axes: Array | None = None) -> list[Caution]:
    """A warning if the limit state is clearly not the paraboloid with curvatures `kappa` along the rows of `axes`.

    Without those, it is held against its plane.
    """
    indices = _parting(points.surface, points.found[0], points.stepped, kappa, axes)
    shape = "the plane that touches it" if kappa is None else "SORM's paraboloid"
    return [] if indices is None else [_curved("the limit state", shape, *indices)]


def against_wider_steps(surface: Surface, point: Search, kappa: Array, axes: Array) -> list[Caution]:
    """A warning if a sharp curvature does not last as far as the probability lies, as that across a ridge does not."""
    if not (sharp := point.distance * kappa > _SHARP).any() or not point.slope:
        return []
    widths = 1.5 / np.sqrt(1 + point.distance * kappa[sharp])  # 1.5 standard deviations of what lies beyond it
    middles, moves = point.u + np.outer(kappa[sharp] * widths**2 / 2, point.direction), widths[:, None] * axes[sharp]
    gaps = np.zeros(len(widths))  # where the model gives no value, there is no evidence
    with optional_check():
        gaps = (surface.values(middles + moves) + surface.values(middles - moves)) / point.slope
    lasting = kappa.copy()
    lasting[sharp] = np.clip(kappa[sharp] + np.nan_to_num(gaps) / widths**2, 0, kappa[sharp])
    if exact_index(point.distance, kappa) - exact_index(point.distance, lasting) < _PARABOLOID_TOLERANCE:
        return []
    message = (
        "The limit state bends sharply at the design point and much less beside it, as at a ridge, so SORM corrects "
        f"FORM's β of {surface.side * point.distance:.2f} by too much. Use a sampling method."
    )
    return [Caution("curved-limit-state", message)]


def against_modes(points: SeriesPoints) -> list[Caution]:
    """The same for each member of a series that was searched globally, and any corner at its design point."""
    evaluator, least, cautions = points.surface.evaluator, points.patches[0].beta, []
    for each in points.modes:
        if each.mode.places or each.nearest is None or len(each.patches) > 1:
            continue
        point, beta = each.nearest.search, each.nearest.beta
        if rough := about_roughness(evaluator.problem, point):
            cautions += rough if beta < least + MARGIN else []
        elif each.points.explored:
            with evaluator.part(each.mode.model) as part:
                indices = _parting(Surface(part), point, each.points.stepped)
            if indices is not None and min(indices) < least + MARGIN / 3:
                cautions.append(_curved(each.mode.name, "the plane that touches it", *indices))
    return cautions


def _curved(subject: str, shape: str, assumed: float, seen: float) -> Caution:
    message = (
        f"Away from the design point {subject} parts from {shape}: lines across it put its β "
        f"near {seen:.1f}, not {assumed:.2f}. Use a sampling method."
    )
    return Caution("curved-limit-state", message)


def _parting(
    surface: Surface, point: Search, thorough: bool, kappa: Array | None = None, axes: Array | None = None
) -> tuple[float, float] | None:
    """The approximation's β and that of the lines, if they clearly differ."""
    of_plane = _PLANE_TOLERANCE * (1.5 if surface.side < 0 else 1)  # a Pf above a half hardly feels an error in β
    tolerance = of_plane if kappa is None else _PARABOLOID_TOLERANCE
    axes = null_space(point.direction[None]).T if axes is None else axes
    kappa = np.zeros(len(axes)) if kappa is None else kappa
    if not len(axes) or point.distance > FARTHEST - 7 or not point.slope:
        return None
    index = exact_index(point.distance, kappa) if kappa.any() else point.distance
    model, sign = surface.evaluator.model, 1.0 if index >= 0 else -1.0  # the less likely side shows a difference best
    across, log_weights = _draw(point.distance, kappa, _COUNTS[-1])
    expected, found = point.distance + (kappa * across**2).sum(axis=1) / 2, np.empty(0)
    for count in _COUNTS[: 2 if is_dear(model) else 3 if is_costly(model) else 4]:
        new = slice(len(found), count)
        found = np.append(found, _crossings(surface, point, np.einsum("sa,av->sv", across[new], axes), expected[new]))
        assumed, seen = (log_weights[:count] + log_ndtr(-sign * distances[:count]) for distances in (expected, found))
        assumed, seen = (np.exp(np.minimum(terms - logsumexp(assumed), 300)) for terms in (assumed, seen))
        ratio, error = seen.sum(), 2 * np.linalg.norm(seen - seen.sum() * assumed)
        # A few lines that meet much more failure are proof enough, though they leave its amount in doubt.
        ratios = np.array([ratio, max(ratio - error, ratio / 3), ratio + error])
        best, highest, lowest = -ndtri(np.clip(ndtr(-abs(index)) * ratios, 1e-300, 1 - 1e-9))
        # So few lines settle it only if they agree well, or if no weighting of them could matter.
        close = np.abs(found - expected[:count]).max() < 2 * tolerance
        if not thorough and max(highest - abs(index), abs(index) - lowest) < tolerance * (1 if close else 0.5):
            return None
        if is_dear(model) and max(lowest - abs(index), abs(index) - highest) > tolerance:
            break
    if lowest - tolerance / 2 <= abs(index) <= highest + tolerance / 2 or abs(best - abs(index)) < tolerance:
        return None
    return surface.side * index, float(surface.side * sign * best)


def _draw(beta: float, kappa: Array, count: int) -> tuple[Array, Array]:
    """Where the lines stand, and the logarithms of their weights.

    A third each are spread as the variables are, as they are beyond the paraboloid, and widely, for what is rare.
    """
    sign = 1.0 if beta + kappa.sum() / 2 >= 0 else -1.0
    saddle = saddle_point(sign * beta, sign * kappa) if kappa.any() else 0.0  # a plane needs no root finder loaded
    tilted = (1 + saddle * sign * kappa) ** -0.5
    spreads = np.array([np.ones(len(kappa)), tilted, np.full(len(kappa), min(1 + 2 / np.sqrt(len(kappa)), 2.0))])
    pairs = np.arange(count // 2)
    # Steps of the golden ratio spread the radii evenly over their law, however few are used.
    radii = np.sqrt(chdtri(len(kappa), (0.15 + pairs * (3 - np.sqrt(5)) / 2) % 1))
    half = radii[:, None] * unit(np.random.default_rng(0).normal(size=(len(pairs), len(kappa)))) * spreads[pairs % 3]
    across = np.stack([half, -half], axis=1).reshape(count, -1)
    densities = -((across[:, None] / spreads) ** 2).sum(axis=2) / 2 - np.log(spreads).sum(axis=1)
    return across, densities[:, 0] - logsumexp(densities, axis=1)


def _crossings(surface: Surface, point: Search, bases: Array, expected: Array) -> Array:
    """How far along each line the surface lies, by the secant method within what is known to bracket it."""
    t, count = expected.copy(), len(bases)
    safe, failed = np.full(count, -np.inf), np.full(count, np.inf)
    slopes, last_t, last_g = np.full(count, point.slope), np.full(count, np.nan), np.full(count, np.nan)
    live, tangents = np.arange(count), np.full(count, np.nan)
    for _ in range(_MAX_STEPS):
        g, u = np.full(len(live), np.nan), bases[live] + t[live, None] * point.direction
        with optional_check():
            if surface.is_scouted:
                g, gradients = surface.linearise(u)
                tangents[live] = -gradients @ point.direction
            else:
                g = surface.values(u)
        t[live[np.isnan(g)]] = expected[live[np.isnan(g)]]  # where there is no value, there is no evidence
        live, g = live[~np.isnan(g)], g[~np.isnan(g)]
        here = t[live]
        safe[live[g > 0]], failed[live[g <= 0]] = here[g > 0], here[g <= 0]
        with np.errstate(all="ignore"):
            secant = (last_g[live] - g) / (here - last_t[live])
            slopes[live] = np.where(np.isnan(secant), slopes[live], np.maximum(secant, slopes[live] / 10))
            slopes[live] = np.where(tangents[live] > 0, tangents[live], slopes[live])
            trial = here + np.clip(g / slopes[live], -_LONGEST_STEP, _LONGEST_STEP)
            within = (safe[live] <= trial) & (trial <= failed[live])
            t[live] = np.where(within, trial, (safe[live] + failed[live]) / 2)
        last_t[live], last_g[live] = here, g
        # A step along the model's own tangent errs only by its square.
        settled = np.where(within & (tangents[live] > 0), _SETTLED**0.5, _SETTLED)
        live = live[np.abs(t[live] - here) > settled + 3 * point.blur]
    return t
