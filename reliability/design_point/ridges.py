"""Steps toward a design point that lies on a ridge, where a single tangent plane sends a search from side to side.

A plastic solver's capacity is the best of several ways to carry the load, so its limit state has such ridges.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from ..core import Array
from .surface import Iterate, Search, Surface, unit

SHARP = 0.3  # the difference between unit normals that makes a ridge a corner to warn of
_MAX_STEPS = 20
_SLACK, _IN_SIGHT = 0.01, 3.0  # in standard space
_REMEMBERED = 8
_LOCAL = 5  # tolerances


def across_ridge(surface: Surface, here: Iterate, tolerance: float) -> list[Iterate]:
    """The last points that were looked at, rejected trials too, if they show a sharp ridge near `here`."""
    recent = surface.evaluator.linearised_so_far()[-_REMEMBERED:]
    others = [surface.look(u) for u in recent if 0 < np.linalg.norm(u - here.u) < _IN_SIGHT]
    seen = [*(other for other in others if other.is_sloping), here]
    return seen if (ridge := ridge_point(seen, tolerance)) and ridge[1] > SHARP else []


def along_ridge(surface: Surface, path: Sequence[Iterate], tolerance: float) -> Search | None:
    """The design point on the ridge that the path has crossed, unless the steps leave it or do not settle."""
    path = list(path)
    for _ in range(_MAX_STEPS):
        if (ridge := ridge_point(path, tolerance)) is None:
            break
        if np.linalg.norm(ridge[0] - path[-1].u) < tolerance:
            return settled_on_ridge(surface, path[-1], *ridge)
        path.append(surface.look(ridge[0]))
        if not path[-1].is_sloping:
            break
    return None


def settled_on_ridge(surface: Surface, last: Iterate, u: Array, spread: float) -> Search:
    history, at_kink = (float(np.linalg.norm(u)),), spread > SHARP
    search = Search("ok", u, history, normal=None if at_kink else unit(u), at_kink=at_kink, last=last.u)
    return surface.measured(search, last.slope)


def ridge_point(path: Sequence[Iterate], tolerance: float) -> tuple[Array, float] | None:
    """The nearest point beyond the last tangent plane and the earlier ones that still bound the failure domain.

    It comes with the spread of the normals that meet there, and is None if the last plane alone decides. Only planes
    that were taken nearby may put it within `tolerance` of the last point, since a far one can cut off the true one.
    """
    here = path[-1]
    others = [other for other in path[-_REMEMBERED:-1] if bounds(other, here) and bounds(here, other)]
    found = _nearest_beyond(here, others)
    if found is None or np.linalg.norm(found[0] - here.u) >= tolerance:
        return found
    local = _nearest_beyond(here, [other for other in others if np.linalg.norm(other.u - here.u) < _LOCAL * tolerance])
    step = (here.distance * here.normal if local is None else local[0]) - here.u
    if (length := np.linalg.norm(step)) < tolerance:
        return local
    return here.u + step * min(2 * tolerance / length, 1), found[1]  # a short step, to see the ridge's other side


def _nearest_beyond(here: Iterate, others: Sequence[Iterate]) -> tuple[Array, float] | None:
    """Kelley's cutting planes, solved as Lawson and Hanson's problem of least distance."""
    if all(other.normal @ (here.distance * here.normal) >= other.distance for other in others):
        return None
    planes = np.array([[*each.normal, each.distance] for each in (here, *others)])
    target = np.eye(planes.shape[1])[-1]
    weights, misfit = scipy.optimize.nnls(planes.T, target)
    if misfit < 1e-3 or weights[0] == 0:
        return None
    left = weights @ planes - target
    spread = np.linalg.norm(planes[weights > 0, :-1] - here.normal, axis=1).max()
    return -left[:-1] / left[-1], float(spread)


def bounds(plane: Iterate, seen: Iterate) -> bool:
    """Whether g at `seen` is no less than the tangent plane foretold, as it is wherever g is convex."""
    return bool(plane.g + plane.gradient @ (seen.u - plane.u) <= seen.g + _SLACK * max(plane.slope, seen.slope))
