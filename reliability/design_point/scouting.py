"""The global search of a dear model whose gradient comes free, in a fifth of the calls.

One call at the end of a ray shows whether it has crossed the surface, whether it was regular on its way, and by its
normal which mechanism governs there. So another way to fail is noticed wherever it governs, long before it fails.
"""

from collections.abc import Sequence

import numpy as np

from ..core import Array
from .global_search import MARGIN, DesignPoints
from .probes import axes_of, probe_rays
from .ridges import bounds, ridge_point, settled_on_ridge
from .surface import FARTHEST, Iterate, Search, Surface, unit

_SAME, _RELATED, _UNRELATED = 0.97, 0.8, 0.5  # cosines between normals
_SHORT_OF_PLANES = 0.9  # as a share of the way to them
_IRREGULAR = 0.3  # of g at the origin
_WEAK = 0.1  # a direction cosine
_FEW = 6  # variables
_OBLIQUE_PAIRS, _WEAK_PAIRS, _WEAK_PAIRS_UNGUIDED = 8, 6, 24
_MAX_IN_VAIN, _MAX_FOLLOWED, _MAX_STEPS = 3, 12, 8
_NEAR, _SETTLED, _SETTLED_IF_NEAREST = 0.3, 0.15, 0.05  # in standard space
_RIDGE = 0.03  # the least difference between unit normals


class ScoutedPoints(DesignPoints):
    """Of any other model, it makes the usual search."""

    def __init__(self, surface: Surface, first: Search) -> None:
        super().__init__(surface, first)
        self._dismissed: list[Array] = []  # normals that have been followed, and led to nothing new
        self._trodden: list[Array] = []  # points from which a track has gone on already

    def explore(self) -> None:
        if not (self.found and self.surface.is_scouted) or self.found[0].distance < _NEAR:
            super().explore()
            return
        self.explored, reach = True, self._reach
        random = np.random.default_rng(0)
        if len(self.hints):
            radii = np.linalg.norm(self.hints, axis=1, keepdims=True)
            self._scout(self.hints * np.minimum(reach / radii, 1), in_vain=len(radii))
        self._scout(self._short_of_planes(self._reach * self._axes()))
        self._scout(self._short_of_planes(self._oblique(random)))
        self._scout(self._short_of_planes(self._scattered(random)), as_rays=False)
        if not self.surface.is_scouted or self._reach < 0.7 * reach:
            self.explore()  # g has proved noisy, or the probes were spaced for a much more distant surface

    @property
    def _reach(self) -> float:
        return min(self.found[0].distance + MARGIN, FARTHEST)

    def _axes(self) -> Array:
        """Both ways along each. Of many, only the harmful way of those that matter; `_scattered` moves the others."""
        axes = axes_of(self.surface.evaluator.problem)
        if self.surface.dimension <= _FEW:
            return np.vstack([axes, -axes])
        cosines = np.array([search.direction for search in self.found]) @ axes.T
        harmful = [axes[cosines.max(axis=0) > _WEAK], -axes[cosines.min(axis=0) < -_WEAK]]
        return np.vstack([*harmful, -self.found[0].direction])

    def _oblique(self, random: np.random.Generator) -> Array:
        n = self.surface.dimension
        if n <= 2:
            return self._reach * unit(np.array([[1.0, 1], [1, -1], [-1, 1], [-1, -1]]))[: 4 * (n - 1), :n]
        frames = [np.linalg.qr(random.normal(size=(n, n)))[0] for _ in range(2)]
        ways = np.vstack(frames)[: min(n + 1, _OBLIQUE_PAIRS)]
        # A random direction lies about 1/√n along any other, so it must go further to meet the same plane.
        return self._reach * max(1.0, np.sqrt(n) / 2) * np.vstack([ways, -ways])

    def _scattered(self, random: np.random.Generator) -> Array:
        """Far out in all the variables that hardly matter so far, such as those of corrosion that has not started.

        Half of the points strengthen the known mechanisms, so that those hide no other.
        """
        joint, n = self.surface.evaluator.problem.joint, self.surface.dimension
        effects = np.abs(unit(np.array([joint.inverse_root @ search.direction for search in self.found]))).max(axis=0)
        weak, dormant = effects < _WEAK, effects < _WEAK / 10
        if weak.sum() < 2 or (n <= _FEW and not dormant.any()):
            return np.empty((0, n))
        pairs = _WEAK_PAIRS if len(self.hints) or not dormant.any() else _WEAK_PAIRS_UNGUIDED
        # Their partners follow them, as far as the correlations make that the likeliest way.
        ways = np.linalg.qr(joint.correlated(np.eye(n))[:, weak])[0]
        moves = 0.7 * self._reach * np.clip(random.normal(size=(pairs, n)) @ ways @ ways.T, -1.5, 1.5)
        bases = np.outer(np.resize([0.4, -0.4], pairs), self.found[0].u)
        return np.vstack([bases + moves, bases - moves])

    def _short_of_planes(self, points: Array) -> Array:
        """Past a known design point's plane, a probe would fail and show nothing new."""
        for search in self.found:
            excess = np.maximum(points @ search.direction - _SHORT_OF_PLANES * search.distance, 0)
            points = points - np.outer(excess, search.direction)
        return points * np.minimum(_SHORT_OF_PLANES / np.maximum(self._progress(points), 1e-9), 1)[:, None]

    def _scout(self, points: Array, in_vain: int = _MAX_IN_VAIN, as_rays: bool = True) -> None:
        """Look at these points, and follow those that have failed, and the likeliest mechanisms that are new."""
        if not len(points) or not self.surface.is_scouted:
            return
        sightings = [Iterate(*seen) for seen in zip(points, *self.surface.linearise(points), strict=True)]
        failed = sorted((s for s in sightings if s.g <= 0), key=lambda s: float(s.u @ s.u))
        for sighting in failed[:_MAX_FOLLOWED]:
            self._follow_failure(sighting)
        self.follow(np.reshape([s.u for s in failed[_MAX_FOLLOWED:]], (-1, self.surface.dimension)))
        for sighting in sorted((s for s in sightings if s.g > 0 and s.is_sloping), key=lambda s: s.distance):
            if in_vain and sighting.distance < 3 * self._reach and self._likeness(sighting, self._dismissed) < _SAME:
                in_vain -= not self._track(sighting)
        if as_rays and (irregular := [s.u for s in sightings if self._is_irregular(s)]):
            self._take_in(probe_rays(self.surface, unit(np.array(irregular)), np.linalg.norm(irregular, axis=1)))

    def _is_irregular(self, end: Iterate) -> bool:
        """Whether a safe ray may hide a dip, a step or a pole: g between its ends is neither convex nor concave."""
        if not (end.g > 0 and np.isfinite(end.gradient).all()):
            return not end.g <= 0
        at_origin = self.surface.at_origin
        first, last = self.surface.gradient(self.surface.origin) @ end.u, end.gradient @ end.u
        rise, allowed = (
            end.g - at_origin,
            min(_IRREGULAR * at_origin, 0.02 * at_origin + max(abs(first), abs(last)) / 2),
        )
        if not min(first, last) - allowed < rise < max(first, last) + allowed:
            return True
        return bool(first < 0 < last and at_origin + first * (last - rise) / (last - first) < _IRREGULAR * at_origin)

    def _likeness(self, sighting: Iterate, others: Sequence[Array] = ()) -> float:
        """The cosine between its normal and the likest of those of the design points, and of `others`."""
        return max(float(sighting.normal @ normal) for normal in (*(s.direction for s in self.found), *others))

    def _follow_failure(self, failed: Iterate) -> None:
        """Back along its ray to near the surface, by Newton's method within a bracket, and on from there."""
        way, here = unit(failed.u), failed
        safe = 0.0
        for _ in range(_MAX_STEPS):
            if self._is_accounted_for(failed):
                return
            radius, outer = float(here.u @ way), float(failed.u @ way)
            if here.is_sloping and abs(here.gap) < _NEAR and here.normal @ way > 0:
                if self._likeness(here) < _SAME or self._progress(here.u[None])[0] < 0.95:
                    self._track(here)
                break
            along = float(here.gradient @ way)
            trial = radius - here.g / along if along < 0 else np.nan
            if not safe < trial < outer:
                # Whatever fails short of the known surface matters most.
                known = self.found[0].distance
                trial = known if safe + _NEAR < known < outer - _NEAR else (safe + outer) / 2
            here = self.surface.look(trial * way)
            if here.g > 0:
                safe = trial
            elif here.g <= 0:
                failed = here
        else:
            self.follow(failed.u[None])
            return
        if np.linalg.norm(failed.u) < self._clearly_nearer:
            self.follow(failed.u[None])

    def _is_accounted_for(self, failed: Iterate) -> bool:
        if np.linalg.norm(failed.u) < self._clearly_nearer:
            return False
        progress = self._progress(failed.u[None])[0]
        return bool(progress > 0.95 or (progress > 0.7 and failed.is_sloping and self._likeness(failed) > _SAME))

    def _track(self, here: Iterate) -> bool:
        """Step toward the design point of the mechanism that governs here. Says whether that found a new one."""
        path, count = [here], len(self.found)
        if self._walk(path):
            self._finish(path[-1])
        # A track can pass the surface nearer than any design point, and then lose its mechanism.
        passed = min((_just_past(each) for each in path if abs(each.gap) < _NEAR), key=lambda u: u @ u, default=None)
        if passed is not None and np.linalg.norm(passed) < self._clearly_nearer:
            self._settle_without_slopes(passed)
        self._dismissed += [each.normal for each in path]
        self._trodden += [each.u for each in path[1:]]
        return len(self.found) > count

    def _walk(self, path: list[Iterate]) -> bool:
        """Lengthen the path, and say whether a search should go on from its end."""
        steps_left = float(_MAX_STEPS)
        while steps_left > 0:
            here = path[-1]
            tolerance = _SETTLED_IF_NEAREST if here.distance < self.found[0].distance + _NEAR else _SETTLED
            aim, spread = ridge_point(path, tolerance) or (self._aim(here), 0.0)
            on_ridge = spread > _RIDGE and np.linalg.norm(aim) < self._reach
            aim = aim * min(self._reach / np.linalg.norm(aim), 1) if spread else aim
            step = np.linalg.norm(aim - here.u)
            if on_ridge and step < tolerance:
                self.add(settled_on_ridge(self.surface, here, aim, spread))
                return False
            if not on_ridge and step < (_NEAR if here.distance < self._reach else 1.0):
                break
            if any(np.linalg.norm(aim - u) < _NEAR for u in self._trodden) or (there := self._step(here, aim)) is None:
                return False
            path.append(there)
            steps_left -= 0.25 if on_ridge else 1  # the search that would take over is slow on a ridge
        return path[-1].distance <= self._reach or path[-1].g <= 0

    def _finish(self, here: Iterate) -> None:
        count = len(self.found)
        self.search_from(here.u, exclusive=bool(here.distance < self._clearly_nearer and abs(here.gap) < _NEAR))
        if len(self.found) == count and (lead := _just_past(here)) @ lead < self._reach**2:
            self._settle_without_slopes(lead)

    def _step(self, here: Iterate, aim: Array) -> Iterate | None:
        """A step that ends where another mechanism governs has left this one, and is shortened."""
        shares = (1.0, 0.5, 0.25) if self._likeness(here) < _RELATED else (1.0,)
        for share in shares:
            there = self.surface.look(here.u + share * (aim - here.u))
            if there.is_sloping and self._likeness(there) < _SAME:
                unrelated = there.g > 0 and there.normal @ here.normal < _UNRELATED and not bounds(there, here)
                if share == shares[-1] or not unrelated:
                    return there
            if there.g <= 0 and np.linalg.norm(there.u) < self._clearly_nearer:
                self.follow(there.u[None])
                break
        return None

    def _aim(self, here: Iterate) -> Array:
        """The nearest point of its tangent plane, but no further than matters.

        A plane that is taken far from the surface can put it much too near, where another mechanism still hides it.
        """
        distance = here.distance
        if here.g > 0 and here.gap > 1:
            distance = max(distance, 0.97 * self.found[0].distance)
        return min(distance, self._reach) * here.normal

    def _settle_without_slopes(self, lead: Array) -> None:
        """A search that fails must not leave a failure that was in sight unreported."""
        nearer = np.linalg.norm(lead) < self._clearly_nearer
        if (nearer or self._progress(lead[None])[0] < 0.9) and self.surface.value(lead) <= 0:
            self.leads.append(lead)
            if nearer:
                self.follow(lead[None])


def _just_past(here: Iterate) -> Array:
    """Just beyond the surface, if its tangent plane holds that far."""
    return here.u + (here.gap + 0.05) * here.normal
