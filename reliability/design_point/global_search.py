"""Finding the design points of a limit state: the first, and then any others that matter."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ..core import Array, one_of
from ..execution import Evaluator
from . import hlrf, particle_swarm
from .probes import Probes, nearest_crossing, onto_surface, probe, scatter_dormant, slide_along_surface
from .radial_search import radial
from .surface import FARTHEST, Search, Surface, unit

DEFAULT_OPTIMIZER = "quasi-newton"
MARGIN = 1.5  # a design point this much further than the nearest adds at most a few percent to Pf
_STEP_THAT_MATTERS = 0.3  # in standard space
_MAX_RESTARTS, _MAX_HUNCHES, _MAX_DORMANT_SEARCHES = 12, 3, 3


def _from_origin(rule: type[hlrf.HLRF], surface: Surface, seed: int) -> Search:
    search = hlrf.descend(rule, surface, surface.origin)
    lost = search.status == "flat" or (rule is hlrf.QuasiNewton and not search.ok)
    # With no slope to follow from the origin, begin again on the surface.
    if lost and (start := nearest_crossing(surface)) is not None:
        again = hlrf.descend(rule, surface, start)
        return again if again.status != "flat" else Search("not-converged", start, again.history, again.message)
    if lost and search.distance > 6 and surface.value(search.u) > 0:
        return Search("flat", search.u, search.history)
    return search


OPTIMIZERS: dict[str, Callable[[Surface, int], Search]] = {
    DEFAULT_OPTIMIZER: partial(_from_origin, hlrf.QuasiNewton),
    "hlrf": partial(_from_origin, hlrf.HLRF),
    "ehlrf": partial(_from_origin, hlrf.EnhancedHLRF),
    "hlrf-line-search": partial(_from_origin, hlrf.LineSearchHLRF),
    "radial": lambda surface, seed: radial(surface),
    "pso1": particle_swarm.eliminating,
    "pso2": particle_swarm.marching,
}
RELATIVE_COSTS = {"radial": 15, "pso1": 350, "pso2": 350}  # of those without derivatives, in calls
POINTS_AT_ONCE = {"radial": 2.5, "pso1": 15, "pso2": 15}  # their calls over their rounds


def followed(evaluator: Evaluator, start: Array) -> Search | None:
    """The design point near `start`, of a limit state that is taken to be safe at the origin, which saves a call."""
    search = hlrf.descend(hlrf.QuasiNewton, Surface(evaluator, at_origin=1.0), start)
    return search if search.ok else None


class DesignPoints:
    """The design points found so far, nearest first, and what contradicts them.

    `stray` is the nearest point known to be past the surface that no design point accounts for.
    """

    def __init__(self, surface: Surface, first: Search) -> None:
        self.surface, self.first = surface, first
        self.found: list[Search] = [first] if first.ok else []
        self.explored = False
        self.hints: Sequence[Array] = ()  # where a twin fails, which only adds to where a global search looks
        self.stepped = False  # whether a probe met a sudden fall in g
        self.leads: list[Array] = []  # near other ways to fail, on which no search converged
        self.stray: Array | None = None
        self.undefined: Array | None = None
        self.planes: tuple[Array, Array] | None = None  # normals and distances, at a system's joint point

    @classmethod
    def first_of(cls, surface: Surface, optimizer: str = DEFAULT_OPTIMIZER, seed: int = 0) -> "DesignPoints":
        one_of("optimizer", optimizer, OPTIMIZERS)
        # If the origin is on the surface, it is the design point, and only its normal is left to find.
        return cls(surface, OPTIMIZERS[optimizer if surface.at_origin else DEFAULT_OPTIMIZER](surface, seed))

    @property
    def nearest(self) -> Search | None:
        """The nearest design point, unless the surface is known to come nearer than it."""
        if not self.found:
            return None
        if self.stray is not None and np.linalg.norm(self.stray) < self._clearly_nearer:
            return None
        return self.found[0]

    @property
    def _clearly_nearer(self) -> float:
        return self.found[0].distance - 0.01 - 2 * self.found[0].doubt

    def landmarks(self) -> list[Array]:
        """Where failure is likeliest, as far as is known, whether or not a search converged there."""
        marks = [search.u for search in self.found] + self.leads
        if self.nearest is None and self.stray is not None:
            marks.append(self.stray)
        if not self.first.ok and self.first.status != "flat":
            marks.append(self.first.u)
        return marks

    def explore(self) -> None:
        """Probe for other design points, and search again from wherever g is lower than expected."""
        self.explored = True
        for hint in self.hints if self.surface.at_origin else ():
            self.search_from(hint)
        if not self.found or not self.surface.at_origin:
            return
        reach = min(self.found[0].distance + MARGIN, FARTHEST)
        self._take_in(probes := probe(self.surface, reach))
        self._follow_hunches(probes)
        self._search_dormant(reach)
        if self.found[0].distance + MARGIN < 0.7 * reach:
            self.explore()  # the probes were spaced for a much more distant surface

    def _take_in(self, probes: Probes) -> None:
        undefined = (u for u in (self.undefined, probes.nearest_undefined) if u is not None)
        self.undefined = min(undefined, key=lambda u: u @ u, default=None)
        self.stepped |= probes.largest_fall * self.found[0].distance > _STEP_THAT_MATTERS * self.surface.at_origin
        self.follow(probes.points[probes.g <= 0])

    def _follow_hunches(self, probes: Probes) -> None:
        hunches = (probes.g > 0) & np.isfinite(probes.g)
        points, fraction = probes.points[hunches], probes.g[hunches] / self.surface.at_origin
        for _ in range(min(_MAX_HUNCHES, len(points))):
            surprise = np.minimum(1 - self._progress(points), 1) - fraction
            if surprise.max() < 0.2:
                break
            start = points[surprise.argmax()]
            fraction = np.where(unit(points) @ unit(start) > 0.8, np.inf, fraction)
            self.search_from(start)

    def moved_to(self, evaluator: Evaluator, nearest: Array) -> "DesignPoints | None":
        """The same points on a limit state that differs slightly, if none is lost and nothing else was in doubt.

        The `nearest` is known already.
        """
        if self.leads or self.undefined is not None or not any(search is self.first for search in self.found):
            return None
        surface, starts = Surface(evaluator), [nearest, *(search.u for search in self.found[1:])]
        searches = [hlrf.descend(hlrf.QuasiNewton, surface, start) for start in starts]
        if not all(new.ok and new.direction @ unit(start) > 0.95 for new, start in zip(searches, starts, strict=True)):
            return None
        moved = type(self)(surface, searches[[search is self.first for search in self.found].index(True)])
        moved.found, moved.explored = sorted(searches, key=lambda search: search.distance), True
        moved.stepped = self.stepped
        return moved

    def dormant(self) -> Array:
        """Which variables have no effect at any design point. Correlation may still have moved them there."""
        inverse_root = self.surface.evaluator.problem.joint.inverse_root
        effects = [
            np.abs(inverse_root @ (search.u if search.normal is None else search.distance * search.normal))
            < search.tolerances[1] * (np.abs(inverse_root).sum(axis=1) if search.normal is None else 1)
            for search in self.found
        ]
        return np.all(effects, axis=0)

    def _search_dormant(self, reach: float) -> None:
        """Look for failure through variables that have no effect at any design point so far.

        Corrosion is like that if it has not started there: it takes an early start and a high rate together.
        """
        if not (dormant := self.dormant()).any():
            return
        for start in scatter_dormant(self.surface, 0.4 * self.found[0].u, dormant, reach)[:_MAX_DORMANT_SEARCHES]:
            if self._progress(start[None])[0] > 0.95:
                continue
            lead = slide_along_surface(self.surface, start, lambda points: self._progress(points) < 0.95)
            self.search_from(lead)
            if self._progress(lead[None])[0] < 0.9:
                self.leads.append(lead)
            self._note_stray(lead)

    def follow(self, crossed: Array) -> None:
        """Search from those points past the surface that no known design point accounts for."""
        if not len(crossed):
            return
        # Short of a known design point's plane, or there only because the probe went so far.
        far = self._progress(crossed) >= 1
        if far.any():
            before_plane = crossed[far] * (0.95 / self._progress(crossed[far]))[:, None]
            crossed = np.vstack([crossed[~far], before_plane[self.surface.values(before_plane) <= 0]])
        if not len(crossed):
            return
        points = onto_surface(self.surface, crossed)
        points = points[np.argsort(np.linalg.norm(points, axis=1), kind="stable")]
        restarts = 0
        while len(points):
            start, points = points[0], points[1:]
            inside = not self.found or np.linalg.norm(start) < self._clearly_nearer
            if not inside and (restarts >= _MAX_RESTARTS or self._progress(start[None])[0] > 0.95):
                continue
            if restarts < 2 * _MAX_RESTARTS:
                restarts += 1
                self.search_from(start, exclusive=inside)
            self._note_stray(start)

    def _note_stray(self, u: Array) -> None:
        if self.stray is None or np.linalg.norm(u) < np.linalg.norm(self.stray):
            self.stray = u

    def _progress(self, points: Array) -> Array:
        """How far each point has gone toward the planes of the design points: 1 on the first it meets."""
        if not self.found:
            return np.zeros(len(points))
        return np.max([points @ search.u / search.distance**2 for search in self.found], axis=0)

    def search_from(self, start: Array, exclusive: bool = False) -> None:
        """Add the design point that a search finds. Unless it is `exclusive`, it ends on nearing a known one."""
        known = [search.u for search in self.found]
        if (search := hlrf.descend(hlrf.QuasiNewton, self.surface, start, () if exclusive else known)).ok:
            self.add(search)

    def add(self, search: Search) -> None:
        """Of two design points that are all but the same, the nearer is kept."""
        wander = search.tolerances[1] if search.blur else 0.0
        twins = [s for s in self.found if np.linalg.norm(s.u - search.u) < 0.1 * s.distance + 2 * wander]
        if all(search.distance < twin.distance - 1e-3 for twin in twins):
            kept = [s for s in self.found if not any(s is twin for twin in twins)]
            # Rounded, so that of two equally near points the first found stays first.
            self.found = sorted([*kept, search], key=lambda s: round(s.distance, 5))
