"""The load at which each beam fails, in standard deviations, and the years at which it must be found."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import scipy
from scipy.special import ndtr

from ...core import Array

LOWEST, HIGHEST = -8.0, 15.0  # a beam with these thresholds is taken to fail under any load, or under none
_LEAST_STEP, _LAST_STEP, MOST_STEPS = 0.02, 0.03, 60


def thresholds_by_year(g: Callable[[Array, Array, Array], Array], beams: int, years: Array) -> Array:
    """As (beam, year), for `g(beams, indices among the years, z)`.

    The first and last years are solved, and then those midway between solved ones, all at once. So the batches are
    few and large, and each root starts near its end.
    """
    z, slopes = np.full((beams, len(years)), 2.0), np.full((beams, len(years)), np.nan)

    def solve(turns: Array) -> None:
        rows, columns = np.repeat(np.arange(beams), len(turns)), np.tile(turns, beams)
        z[rows, columns], slopes[rows, columns] = thresholds(
            lambda some, load: g(rows[some], columns[some], load), z[rows, columns], slopes[rows, columns]
        )

    solve(solved := np.array([0]))
    if (last := len(years) - 1) > 0:
        z[:, last], slopes[:, last], solved = z[:, 0], slopes[:, 0], np.array([0, last])
        solve(solved[1:])
    while (gaps := np.diff(solved) > 1).any():
        before, after = solved[:-1][gaps], solved[1:][gaps]
        middle = (before + after) // 2
        share = (years[middle] - years[before]) / (years[after] - years[before])
        for known in (z, slopes):
            with np.errstate(invalid="ignore"):
                known[:, middle] = known[:, before] + share * (known[:, after] - known[:, before])
        solve(middle)
        solved = np.union1d(solved, middle)
    return z


def thresholds(g: Callable[[Array, Array], Array], start: Array, slopes: Array) -> tuple[Array, Array]:
    """The z at which each `g(rows, z)` falls to zero, and its slope there, by secants within a bracket.

    From a nearby root and slope that takes two calls. A slope may be NaN, and g infinite.
    """
    z, slopes, rows = start.copy(), slopes.copy(), np.arange(len(start))
    safe_at, failed_at = np.full(len(z), -np.inf), np.full(len(z), np.inf)
    before, g_before = np.full(len(z), np.nan), np.full(len(z), np.nan)
    for iteration in range(MOST_STEPS):
        here, values = z[rows], g(rows, z[rows])
        safe = values > 0
        safe_at[rows[safe]], failed_at[rows[~safe]] = here[safe], here[~safe]
        low, high, onward = safe_at[rows], failed_at[rows], np.where(safe, 1.0, -1.0)
        with np.errstate(all="ignore"):
            if iteration:
                slopes[rows] = (values - g_before[rows]) / (here - before[rows])
            step = -values / slopes[rows]
            sloping = (slopes[rows] < 0) & np.isfinite(slopes[rows] * values)
            settled = sloping & (values != 0) & (np.abs(step) < _LAST_STEP) & (np.abs(here - before[rows]) < 1)
            by_secant = here + onward * np.clip(np.abs(step), _LEAST_STEP, 4.0)
            by_force = np.where(np.isfinite(high - low), (low + high) / 2, here + onward * 2.0**iteration)
        trusted = sloping & (low < by_secant) & (by_secant < high) & (iteration < 6 or iteration % 2 == 0)
        narrow = high - low < _LEAST_STEP / 4
        following = np.where(settled, np.clip(here + step, low, high), np.where(trusted, by_secant, by_force))
        before[rows], g_before[rows], z[rows] = here, values, np.clip(following, LOWEST, HIGHEST)
        rows = rows[~(settled | narrow | (low >= HIGHEST) | (high <= LOWEST))]
        if not len(rows):
            break
    return z, slopes


def chance_beyond(z: Array) -> Array:
    return np.where(z >= HIGHEST, 0.0, np.where(z <= LOWEST, 1.0, ndtr(-z)))


def interpolated(z: Array, knots: Array, years: int) -> Array:
    """From the years `knots` to all, along the last axis, by monotone cubics.

    A jump lies between neighbouring years, so no cubic reaches across two such knots.
    """
    if len(knots) == years:
        return z
    every = np.empty((*z.shape[:-1], years))
    every[..., knots] = z
    for run in np.split(np.arange(len(knots)), np.flatnonzero(np.diff(knots) == 1) + 1):
        if len(run) > 1:
            between = np.arange(knots[run[0]], knots[run[-1]])
            every[..., between] = scipy.interpolate.PchipInterpolator(knots[run], z[..., run], axis=-1)(between)
    return every


def knots_for(z: Array, weights: Array, tolerance: float) -> Array:
    """Years between which straight lines miss the thresholds by under `tolerance`, on average over the failures.

    `z` is (mode, beam, year), for every year, and `weights` (beam, year). A jump gets a knot on either side.
    """
    years, hazards = z.shape[-1], chance_beyond(z)
    knots, open_spans = {0, years - 1}, [(0, years - 1)]
    while open_spans:
        first, last = open_spans.pop()
        if last - first < 2:
            continue
        inner = slice(first + 1, last)
        line = z[..., [first]] + (z[..., [last]] - z[..., [first]]) * np.linspace(0, 1, last - first + 1)[1:-1]
        masses = weights[:, inner] * (hazards[..., inner] + chance_beyond(line))
        misses, totals = (masses * np.abs(line - z[..., inner])).sum(axis=1), masses.sum(axis=1)
        remote = totals < 0.05 * totals.max(axis=0)
        if ((misses > tolerance * np.where(remote, 4, 1) * totals) & (totals > 1e-9 * totals.max(axis=0))).any():
            knots.add(middle := (first + last) // 2)
            open_spans += pairwise((first, middle, last))
    return np.array(sorted(knots))
