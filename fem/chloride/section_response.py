"""The answer of a member's whole cross-section to a unit step of chloride at its exposed faces."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import distance_transform_edt

from ...meshes.flanged_section import FlangedSection, flanged_mesh
from ...reliability.core.set_up import setting_up
from ..backend.arrays import Array
from ..backend.kernel_cache import njit
from .diffusion import DiffusionGrid
from .splines import first_reaching, interpolate
from .time_stepping import march

_FINENESS = 0.6
_RUN, _KEPT = 16, 4  # equal steps to each doubling of the clock, and how many of them are stored


class Response(NamedTuple):
    """`shares` are (x, y, clock). Outside the concrete they are those of the nearest node inside."""

    xs: Array
    ys: Array
    log_clock: Array
    shares: Array


@lru_cache(maxsize=16)
@setting_up()
def section_response(section: FlangedSection) -> Response:
    xs, ys = section.grid_lines(_FINENESS)
    grid = DiffusionGrid(flanged_mesh(section, xs, ys))
    clock = np.concatenate([[0.0], np.cumsum(np.repeat(2.0 ** np.arange(-4, 18) / _RUN, _RUN))])
    m = grid.matrices(1.0, 1.0)
    none = np.zeros_like(m.mass)
    solved, _ = march(m.mass, m.band, grid.heights, m.inflow, none, clock, np.ones_like(clock), none, 0.0, *grid.nodes)
    if np.isnan(solved).any():
        raise RuntimeError("the diffusion solver did not converge")
    stored = slice(_RUN, None, _RUN // _KEPT)
    x, y = grid.space.tabulate_dof_coordinates()[:, :2].T
    node = np.full((len(xs), len(ys)), -1)
    node[np.searchsorted(xs, x - 1e-6), np.searchsorted(ys, y - 1e-6)] = np.arange(len(x))
    nearest = distance_transform_edt(node < 0, return_distances=False, return_indices=True)
    return Response(xs, ys, np.log(clock[stored]), np.ascontiguousarray(solved[stored].T[node[tuple(nearest)]]))


@njit(cache=True)
def _weights(knots: Array, x: float) -> tuple[int, Array]:
    """Those by which `interpolate` takes four values, from the index that is given first."""
    first = min(max(int(np.searchsorted(knots, x, side="right")) - 2, 0), len(knots) - 4)
    return first, np.array([interpolate(knots[first : first + 4], unit, x) for unit in np.eye(4)])


@njit(cache=True)
def at_points(xs: Array, ys: Array, log_clock: Array, shares: Array, points: Array) -> Array:
    """For rows of x, y, a clock and a share: the share at that clock, and the clock at which that share arrives."""
    answers = np.full((len(points), 2), np.nan)
    for row, (x, y, clock, needed) in enumerate(points):
        if not np.isnan(x + y + clock + needed):
            (i, across), (j, up) = _weights(xs, x), _weights(ys, y)
            curve = np.zeros(len(log_clock))
            for a in range(4):
                for b in range(4):
                    for k in range(len(curve)):
                        curve[k] += across[a] * up[b] * shares[i + a, j + b, k]
            answers[row, 0] = min(max(interpolate(log_clock, curve, np.log(clock)), 0.0), 1.0)
            answers[row, 1] = np.exp(first_reaching(log_clock, curve, needed))
    return answers
