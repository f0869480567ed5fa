"""Rays from the origin, which show where the limit state does what a local search did not expect."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..core import Array, is_costly
from ..variables import Problem
from .surface import Surface, unit

_MARKS = np.array([0.0, 0.35, 0.6, 0.8, 1.0])
_REFINEMENTS = 8


@dataclass(frozen=True)
class Probes:
    """One point on each ray: the first found past the surface, or else where g was least."""

    points: Array
    g: Array
    nearest_undefined: Array | None
    largest_fall: float  # of those in g along an axis that are too sudden for a smooth function


def axes_of(problem: Problem) -> Array:
    """With a second for each strongly correlated variable, which is likeliest to be extreme well off its own."""
    axes = np.eye(problem.dimension)
    likeliest = problem.joint.correlated(axes)
    return np.vstack([axes, likeliest[np.diag(likeliest) < 0.95]])


def probe(surface: Surface, reach: float) -> Probes:
    """Look out to `reach` along both ways of every axis, and along a fixed set of oblique directions."""
    problem = surface.evaluator.problem
    return probe_rays(surface, *_rays(problem, reach), 2 * len(axes_of(problem)))


def probe_ends(problem: Problem, reach: float) -> Array:
    """Where those rays end."""
    directions, reaches = _rays(problem, reach)
    return reaches[:, None] * directions


def _rays(problem: Problem, reach: float) -> tuple[Array, Array]:
    n, axes = problem.dimension, axes_of(problem)
    directions, reaches = np.vstack([axes, -axes]), np.full(2 * len(axes), reach)
    if n > 1:
        if n == 2:
            angles = np.pi / 8 * np.array([1, 2, 3, 5, 6, 7])
            oblique = np.column_stack([np.cos(angles), np.sin(angles)])
        else:
            oblique = unit(np.random.default_rng(0).normal(size=(min(3 * n, 30), n)))
        directions = np.vstack([directions, oblique, -oblique])
        # A random direction lies about 1/√n along any other, so it must go further to meet the same plane.
        reaches = np.append(reaches, np.full(2 * len(oblique), reach * max(1.0, np.sqrt(n) / 2)))
    return directions, reaches


def probe_rays(surface: Surface, directions: Array, reaches: Array, axes: int | None = None) -> Probes:
    """Sudden falls are looked for on the first `axes` of the rays, or on all."""
    radii = reaches[:, None] * _MARKS
    g = np.full(radii.shape, surface.at_origin)
    points = radii[:, 1:, None] * directions[:, None, :]
    g[:, 1:] = surface.values(points.reshape(-1, surface.dimension)).reshape(len(radii), -1)
    undefined = np.where(np.isnan(g), radii, np.inf)
    ray, mark = np.unravel_index(undefined.argmin(), g.shape)
    nearest_undefined = radii[ray, mark] * directions[ray] if np.isnan(g).any() else None

    largest_fall = _largest_fall(g[:axes])
    g = np.where(np.isnan(g), np.inf, g)
    # The least g past the origin, or the first that has crossed.
    least = np.where((g[:, 1:] <= 0).any(axis=1), (g[:, 1:] <= 0).argmax(axis=1), g[:, 1:].argmin(axis=1)) + 1
    rays = np.arange(len(g))
    radius, value = radii[rays, least], g[rays, least]

    # A dip may hide a thin failure domain, such as the one just before a formula's pole.
    dips = (g[:, 1:-1] < g[:, :-2]) & (g[:, 1:-1] < g[:, 2:]) & (g[:, 1:-1] > 0)
    dips &= np.minimum.accumulate(g, axis=1)[:, 1:-1] > 0
    rays = np.flatnonzero(dips.any(axis=1))
    at = dips[rays].argmax(axis=1) + 1
    bottom, depth = _deepen(surface, directions[rays], radii[rays[:, None], at[:, None] + [-1, 0, 1]], g[rays, at])
    deeper = (depth <= 0) | (depth < value[rays])
    radius[rays[deeper]], value[rays[deeper]] = bottom[deeper], depth[deeper]
    return Probes(radius[:, None] * directions, value, nearest_undefined, largest_fall)


def _largest_fall(g: Array) -> float:
    falls = np.nan_to_num(-np.diff(g, axis=1))
    beside = np.pad(np.abs(falls), ((0, 0), (1, 1)))
    return float(falls[falls > 5 * np.maximum(beside[:, :-2], beside[:, 2:])].max(initial=0.0))


def _deepen(surface: Surface, directions: Array, brackets: Array, least: Array) -> tuple[Array, Array]:
    """Golden-section steps toward the bottom of each dip, until it crosses the surface."""
    low, middle, high = brackets.T.copy()
    for _ in range(_REFINEMENTS):
        live = least > 0
        outward = high - middle > middle - low
        trial = middle + 0.382 * np.where(outward, high - middle, low - middle)
        value = np.full(len(trial), np.nan)
        value[live] = surface.values(trial[live, None] * directions[live])
        better = value < least
        discarded = np.where(better, middle, trial)
        low, high = np.where(outward == better, discarded, low), np.where(outward != better, discarded, high)
        middle, least = np.where(better, trial, middle), np.where(better, value, least)
    return middle, least


def onto_surface(surface: Surface, crossed: Array, tolerance: float = 1e-3) -> Array:
    """For each point past the surface, where its ray crosses; the point itself if that is not found."""
    radii, directions = np.linalg.norm(crossed, axis=1), unit(crossed)
    found = surface.crossings(directions, radii[:, None] * [0, 1], tolerance)
    return np.minimum(found, radii)[:, None] * directions


def scatter_dormant(surface: Surface, base: Array, dormant: Array, reach: float) -> Array:
    """Points of the surface, nearest first, found by scattering the `dormant` variables widely around `base`."""
    count = 64 if is_costly(surface.evaluator.model) else 512
    # Their partners follow them, as far as the correlations make that the likeliest way.
    ways = np.linalg.qr(surface.evaluator.problem.joint.correlated(np.eye(len(base)))[:, dormant])[0]
    draws = np.random.default_rng(0).normal(size=(count, len(base)))
    cloud = base + reach / 2 * np.einsum("sv,vw->sw", draws, np.einsum("vd,wd->vw", ways, ways))
    crossed = cloud[surface.values(cloud) <= 0]
    if not len(crossed):
        return crossed
    points = onto_surface(surface, crossed[: count // 8], 0.05)
    return points[np.argsort(np.linalg.norm(points, axis=1), kind="stable")]


def slide_along_surface(surface: Surface, u: Array, allowed: Callable[[Array], Array]) -> Array:
    """A nearer point of the surface, by steps that stay on it. A search's long steps would leave this branch."""
    for _ in range(30):
        here, radius = surface.look(u), np.linalg.norm(u)
        if not 0 < here.slope < np.inf:
            break
        directions = unit(u + np.outer([1, 0.5, 0.25, 0.1], here.hlrf_step))
        radii = surface.crossings(directions, np.tile([0, radius], (len(directions), 1)), 1e-3)
        radii[~allowed(np.minimum(radii, radius)[:, None] * directions)] = np.inf
        if radii.min() > 0.998 * radius:
            break
        u = radii.min() * directions[radii.argmin()]
    return u


def nearest_crossing(surface: Surface) -> Array | None:
    """A point of the surface, found without derivatives by probing ever further out."""
    for reach in (4.0, 10.0, 36.0):
        probes = probe(surface, reach)
        if (probes.g <= 0).any():
            points = onto_surface(surface, probes.points[probes.g <= 0], 1e-9)
            return points[np.linalg.norm(points, axis=1).argmin()]
    return None
