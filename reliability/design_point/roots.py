"""Where g crosses zero on many lines at once, with one batch of calls for each step."""

from collections.abc import Callable

import numpy as np

from ..core import Array

Along = Callable[[Array, np.ndarray], Array]
_HALVINGS_PAST_UNDEFINED, _MAX_STEPS = 12, 2100  # the second would halve any interval of doubles to nothing
_ROUNDING, _TINY = 4 * np.finfo(float).eps, np.finfo(float).tiny


def roots(along: Along, lines: np.ndarray, ends: Array, g: Array, tolerance: float) -> Array:
    """The zero of `along(t, line)` between each pair of `ends`, where it is `g`; infinity if there is none."""
    ends, g = ends.copy(), g.copy()
    for _ in range(_HALVINGS_PAST_UNDEFINED):
        if not (open_ := np.flatnonzero(np.isnan(g[:, 1]))).size:
            break
        middle = ends[open_].mean(axis=1)
        value = along(middle, lines[open_])
        moved = np.where(np.isnan(value) | ((value > 0) != (g[open_, 0] > 0)), 1, 0)
        ends[open_, moved], g[open_, moved] = middle, value

    found, bracketed = np.full(len(lines), np.inf), ~np.isnan(g[:, 1])
    ends, g = (np.take_along_axis(pairs, ends.argsort(axis=1), axis=1)[bracketed].T for pairs in (ends, g))
    with np.errstate(all="ignore"):
        found[bracketed] = _within_brackets(along, lines[bracketed], ends, g, tolerance)
    return found


def _within_brackets(along: Along, lines: np.ndarray, t: Array, g: Array, tolerance: float) -> Array:
    """Chandrupatla, "A new hybrid quadratic/bisection algorithm for finding the zero of a nonlinear function".

    The rows of `t` and `g` are the newest point, the bracket's other end, and the point last dropped. SciPy has the
    same method, but takes longer to load than a closed-form study takes to run.
    """
    found, live = np.full(len(lines), np.inf), np.arange(len(lines))
    t, g = (np.vstack([rows, np.full(len(lines), np.nan)]) for rows in (t, g))
    for _ in range(_MAX_STEPS):
        best, least = (np.where(np.abs(g[0]) < np.abs(g[1]), rows[0], rows[1]) for rows in (t, g))
        margin = (tolerance + _ROUNDING * np.abs(best)) / np.abs(t[1] - t[0])
        lost = (np.sign(g[0]) == np.sign(g[1])) | np.isnan(g[:2]).all(axis=0)
        settled = (np.abs(least) <= _TINY) | ((margin > 1) & ~lost)
        found[live[settled]] = best[settled]
        if not (going := ~(settled | lost)).any():
            break
        live, t, g, margin = live[going], t[:, going], g[:, going], margin[going]
        trial = t[0] + np.clip(_share_of_bracket(t, g), margin / 2, 1 - margin / 2) * (t[1] - t[0])
        value = along(trial, lines[live])
        same_side = np.sign(value) == np.sign(g[0])
        t, g = (np.vstack([new, np.where(same_side, old[1::-1], old[:2])]) for new, old in ((trial, t), (value, g)))
    return found


def _share_of_bracket(t: Array, g: Array) -> Array:
    """By the inverse parabola through the three points where that is monotonic between them, and else a half."""
    along, rise = (t[0] - t[1]) / (t[2] - t[1]), (g[0] - g[1]) / (g[2] - g[1])
    of_other_end = g[0] / (g[1] - g[0]) * g[2] / (g[1] - g[2])
    of_dropped = g[0] / (g[2] - g[0]) * g[1] / (g[2] - g[1])
    monotonic = (rise**2 < along) & ((1 - rise) ** 2 < 1 - along)
    return np.where(monotonic, of_other_end + of_dropped * (t[2] - t[0]) / (t[1] - t[0]), 0.5)
