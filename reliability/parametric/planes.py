"""The probability of having passed any of the planes that FORM gives year by year, each year with its own loads."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np
from scipy.special import ndtr, ndtri

from ..core import Array, beta_of
from ..execution import side_by_side
from ..sampling import generator, normals
from .survivors import LARGE_PF, surviving

Plane = tuple[Array, float]  # its unit normal and its distance
_PLANE_SAMPLES, _YEAR_SAMPLES, _BEAMS = 8192, 4096, 100_000


def union_by_year(
    planes: Sequence[Sequence[Plane]], least: Sequence[float], redrawn: Array, seed: int, together: bool = False
) -> Iterator[tuple[float, float | None, float | None]]:
    """Pf, β and the annual rate. `least` is each year's own Pf, which the union cannot be under.

    A member has many planes in a year, which are taken `together`: `least` must then be the Pf of them all.
    """
    stacked = [(np.reshape([n for n, _ in own], (-1, len(redrawn))), np.array([d for _, d in own])) for own in planes]

    def stands(year: int, u: Array) -> Array:
        return ~_past(*stacked[year - 1], u).any(axis=0)

    passed: list[tuple[Array, float, int]] = []
    total = 0.0
    for year, own in enumerate(planes, 1):
        before = total
        if together:
            total += least[year - 1] * _share_of_first_failures(stacked[:year], redrawn, seed)
        else:
            for plane in own:
                passed.append((*plane, year))
                total += _beyond_last_alone(passed, redrawn, seed)
        if (total := max(total, least[year - 1])) > LARGE_PF:
            break
        yield total, beta_of(total), (total - before) / (1 - before)
    else:
        return
    earlier = 1 - before
    shares = surviving(stands, redrawn, year, len(planes), _BEAMS, seed, side_by_side)[0]
    for share, own in zip(shares, planes[year - 1 :], strict=True):
        most = min([earlier, *(float(ndtr(distance)) for _, distance in own)])
        low, high = ((1 - before) * end for end in share.ci)
        # One plane's own chance is exact where the others add nothing, and the samples cannot tell them apart.
        standing = most if low <= most <= high and (most < earlier or not share.pf) else (1 - before) * share.pf
        standing = min(standing, most)
        beta = beta_of(standing)
        yield 1 - standing, None if beta is None else -beta, 1 - standing / earlier if earlier else None
        earlier = standing


def _past(alphas: Array, betas: Array, u: Array) -> Array:
    """As (plane, sample)."""
    return alphas @ u.T >= betas[:, None]


def _share_of_first_failures(years: Sequence[tuple[Array, Array]], redrawn: Array, seed: int) -> float:
    """Of what is past any plane of the last year, the share that had passed none before."""
    *earlier, (alphas, betas) = years
    masses, random = ndtr(-betas), generator(seed, "years of planes", len(years))
    if masses.sum() < 1e-290:
        return 0.0
    # Evenly through each plane's tail in turn. A point that several planes could have given counts for less.
    ends, steps = np.cumsum(masses), masses.sum() * (np.arange(_YEAR_SAMPLES) + 0.5) / _YEAR_SAMPLES
    own, u = np.searchsorted(ends, steps, side="right"), normals(random, _YEAR_SAMPLES, len(redrawn))
    u = u + (-ndtri(np.minimum(ends[own] - steps, masses[own])) - (u * alphas[own]).sum(axis=1))[:, None] * alphas[own]
    weights = 1 / np.maximum(_past(alphas, betas, u).sum(axis=0), 1)
    whole = weights.sum()
    for of_year in reversed(earlier):
        u[:, redrawn] = normals(random, len(u), int(redrawn.sum()))
        safe = ~_past(*of_year, u).any(axis=0)
        u, weights = u[safe], weights[safe]
    return float(weights.sum() / whole)


def _beyond_last_alone(planes: list[tuple[Array, float, int]], redrawn: Array, seed: int) -> float:
    """The probability of being past the last plane and no other."""
    *others, (alpha, beta, this_year) = planes
    random, mass = generator(seed, "planes", len(planes)), float(ndtr(-beta))
    if mass < 1e-300:
        return 0.0
    u = normals(random, _PLANE_SAMPLES, len(alpha))
    depths = -ndtri(mass * (np.arange(_PLANE_SAMPLES) + 0.5) / _PLANE_SAMPLES)
    u = u + np.outer(depths - (u * alpha).sum(axis=1), alpha)
    for year, group in groupby(reversed(others), key=lambda plane: plane[2]):
        if year != this_year:
            u[:, redrawn] = normals(random, len(u), int(redrawn.sum()))
        for normal, distance, _ in group:
            u = u[(u * normal).sum(axis=1) < distance]
    return mass * len(u) / _PLANE_SAMPLES
