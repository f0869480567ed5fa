"""Design-point searches that follow the gradient: one loop, and a step rule for each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from ..core import Array
from .ridges import SHARP, across_ridge, along_ridge
from .surface import FARTHEST, Iterate, Search, Surface, unit

MAX_ITERATIONS = 200
_SLOW = 12  # iterations, after which the gradient is suspected
_NEARBY = 1e-3  # in standard space
_LAST_STEP = 0.02  # taken unchecked if calls are dear: β errs by about its square
_CORNER = 0.1  # the least difference between unit normals that is not just curvature


class HLRF:
    """Hasofer-Lind-Rackwitz-Fiessler: always the whole step, halved only where g is undefined."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface

    def next(self, here: Iterate) -> Array | None:
        return self._defined(here.u, here.hlrf_step)

    def _defined(self, u: Array, step: Array) -> Array | None:
        for _ in range(40):
            if not np.isnan(self.surface.value(u + step)):
                return u + step
            step = step / 2
        return None


class EnhancedHLRF(HLRF):
    """Relaxes the step by a parabola through a merit function (Mohammadi Farsani and Keshtegar, eqs. 6-10).

    The equations as printed do not converge. This is the fit that the paper's text describes: the merit
    at the current point and at its HL-RF step, with slope -d·d, and the result kept in (0, 1].
    """

    def next(self, here: Iterate) -> Array | None:
        if (full := super().next(here)) is None:
            return None

        def merit(u: Array) -> float:
            return u @ u / 2 + (here.normal @ u) * self.surface.value(u) / here.slope

        step = full - here.u
        curvature = 2 * (merit(full) - merit(here.u) + step @ step)
        return full if curvature <= step @ step else self._defined(here.u, step * max(step @ step / curvature, 0.01))


class LineSearchHLRF(HLRF):
    """Shortens the step until it lowers |u|²/2 + c |g| enough (Zhang and Der Kiureghian's merit function)."""

    def next(self, here: Iterate) -> Array | None:
        step = here.hlrf_step
        return self._backtrack(here, step, 2 * max(np.linalg.norm(here.u), np.linalg.norm(here.u + step)))

    def _backtrack(self, here: Iterate, step: Array, penalty: float) -> Array | None:
        noise = self.surface.evaluator.differences.noise

        def gain(u: Array) -> float:
            closer = (abs(self.surface.value(u)) - 3 * noise) / here.slope - abs(here.gap)
            return (u @ u - here.u @ here.u) / 2 + penalty * closer

        rate = here.u @ step - penalty * abs(here.gap)
        t = min(1.0, max(6.0, float(np.linalg.norm(here.u))) / float(np.linalg.norm(step)))
        for attempt in range(25):
            trial = here.u + t * step
            change = gain(trial)
            if change <= 1e-4 * t * rate:
                return trial
            if np.isnan(change):
                t /= 2
                continue
            # A good step along a curved surface leaves it; pull the step back on before judging it.
            stray = self.surface.value(trial) / here.slope - (1 - t) * here.gap
            if attempt == 0 and abs(stray) < t * np.linalg.norm(step) / 2:
                corrected = trial + stray * here.normal
                if gain(corrected) <= 1e-4 * t * rate:
                    return corrected
            t *= min(max(-rate * t / (2 * (change - rate * t)), 0.1), 0.5)
            if t * np.linalg.norm(step) < 1e-9:
                break
        return None


class QuasiNewton(LineSearchHLRF):
    """Sequential quadratic programming, which learns the surface's curvature by damped BFGS updates."""

    def __init__(self, surface: Surface) -> None:
        super().__init__(surface)
        self._hessian = np.eye(surface.dimension)
        self._previous: tuple[Iterate, float] | None = None

    def next(self, here: Iterate) -> Array | None:
        if self._previous is not None:
            self._learn(here, *self._previous)
        inward, outward = np.linalg.solve(self._hessian, np.column_stack([here.u, here.normal])).T
        multiplier = (here.gap + here.normal @ inward) / (here.normal @ outward)
        self._previous = here, multiplier
        found = self._backtrack(here, multiplier * outward - inward, 1.5 * abs(multiplier))
        if found is None:
            self._hessian, self._previous = np.eye(len(here.u)), None
            return super().next(here)
        return found

    def _learn(self, here: Iterate, before: Iterate, multiplier: float) -> None:
        step = here.u - before.u
        change = step + multiplier * (here.gradient - before.gradient) / max(before.slope, here.slope)
        expected = self._hessian @ step
        seen, assumed = step @ change, step @ expected
        if seen < 0.2 * assumed:
            change = expected + (change - expected) * 0.8 * assumed / (assumed - seen)
        self._hessian += np.outer(change, change) / (step @ change) - np.outer(expected, expected) / assumed
        if not np.linalg.cond(self._hessian) < 1e10:
            self._hessian = np.eye(len(step))


def descend(rule: type[HLRF], surface: Surface, start: Array, known: Sequence[Array] = ()) -> Search:
    """Iterate from `start`, and give up early on reaching one of the `known` design points."""
    return surface.despite_noise(
        lambda: _iterate(rule, surface, start, known), start, verify=not surface.evaluator.model.has_gradient
    )


def _iterate(rule: type[HLRF], surface: Surface, start: Array, known: Sequence[Array]) -> Search:
    stepper, u = rule(surface), start
    path: list[Iterate] = []
    history: list[float] = []
    ridge_walks = 2 if rule is QuasiNewton and surface.is_scouted else 0

    def ended(status: str, message: str = "") -> Search:
        return Search(status, u, tuple(history), message)

    for _ in range(MAX_ITERATIONS):
        history.append(float(np.linalg.norm(u)))
        if any(np.linalg.norm(u - other) < 0.1 * np.linalg.norm(other) for other in known):
            return ended("known")
        here = surface.look(u)
        if not here.is_sloping:
            return ended("flat", "g does not change there")
        path.append(here)
        slow = len(path) == _SLOW and not surface.evaluator.model.has_gradient and history[-1] < FARTHEST
        if slow and not surface.evaluator.gradient_holds(u) and surface.finds_noise(u):
            return _iterate(rule, surface, start, known)
        settled = surface.measured(Search("ok", u + here.gap * here.normal, last=u), here.slope)
        off_surface, off_normal = settled.tolerances
        if surface.is_scouted and here.distance > _LAST_STEP > np.linalg.norm(here.hlrf_step):
            aim = here.u + here.hlrf_step
            return replace(settled, u=aim, history=(*history[:-1], here.distance), normal=here.normal)
        if surface.is_scouted and abs(here.gap) < _LAST_STEP / 4 and _kink(path, 3 * _LAST_STEP) > SHARP:
            return replace(settled, history=(*history[:-1], settled.distance), at_kink=True)
        if abs(here.gap) < off_surface:
            history[-1] = settled.distance
            settled = replace(settled, history=tuple(history))
            if np.linalg.norm(here.hlrf_step - here.gap * here.normal) < off_normal:
                if here.normal @ settled.u < -off_surface:
                    return ended("not-converged", "it reached the far side of the failure domain")
                return replace(settled, normal=here.normal)
            if spread := _kink(path):
                return replace(settled, at_kink=spread > _CORNER, normal=None if spread > _CORNER else here.normal)
            if _stalled_in_corner(surface, path):
                return replace(settled, at_kink=True)
        if surface.is_scouted and any(_runs_into(here, other) for other in known):
            return ended("known")
        if ridge_walks and abs(here.gap) < 1 and (seen := across_ridge(surface, here, _LAST_STEP)):
            ridge_walks -= 1
            if found := along_ridge(surface, seen, 2 * _LAST_STEP):
                return replace(found, history=(*history, found.distance))
        if period := _period(path):
            values = " and ".join(f"{surface.side * beta:.5g}" for beta in sorted(history[-period:]))
            return ended("cycling", f"it cycles between β = {values}; choose another optimizer")
        following = stepper.next(here)
        if following is None or np.array_equal(following, u):
            return ended("not-converged", "no step makes progress")
        if np.linalg.norm(following) > 1e6:
            return ended("flat", "it ran away")
        u = following
    if history[-1] > FARTHEST:
        return ended("flat", "it ran away")
    return ended("not-converged", f"it did not settle in {MAX_ITERATIONS} iterations")


def _runs_into(here: Iterate, design_point: Array) -> bool:
    """Whether a search slides along the surface into what fails already by the plane of a known design point."""
    now, then = (float(u @ design_point / (design_point @ design_point)) for u in (here.u, here.u + here.hlrf_step))
    return abs(here.gap) < 0.1 and then > now > 0.95 and here.distance > float(np.linalg.norm(design_point))


def _kink(path: list[Iterate], nearby: float = _NEARBY) -> float:
    """At a corner no normal points at the origin, but a mix of nearby ones does. Gives their spread, or 0."""
    here = path[-1]
    normals = np.array([other.normal for other in path[-10:] if np.linalg.norm(other.u - here.u) < nearby])
    if len(normals) < 2 or scipy.optimize.nnls(normals.T, here.u)[1] > nearby:
        return 0.0
    return float(np.linalg.norm(normals - here.normal, axis=1).max())


def _stalled_in_corner(surface: Surface, path: list[Iterate]) -> bool:
    """The same test on normals from a little way off, since a gradient on the very edge belongs to neither side."""
    here = path[-1]
    if len(path) < 2 or np.linalg.norm(here.u - path[-2].u) > 10 * _NEARBY:
        return False
    if np.linalg.norm(here.normal - path[-2].normal) < _CORNER:
        return False
    across = unit(here.normal - path[-2].normal)
    along = unit(path[-2].hlrf_step)
    gradients = np.array([surface.gradient(here.u + 0.01 * way) for way in (across, -across, along, -along)])
    if not (np.isfinite(gradients).all() and gradients.any(axis=1).all()):
        return False
    # What no mix accounts for could lower β by its square over 2β.
    return scipy.optimize.nnls(-unit(gradients).T, here.u)[1] ** 2 < 1e-3 * np.linalg.norm(here.u)


def _period(path: list[Iterate]) -> int:
    """The length of the cycle that the last iterates repeat, or 0."""
    for period in range(2, min(9, len(path))):
        stride = np.linalg.norm(path[-1].u - path[-2].u)
        if np.linalg.norm(path[-1].u - path[-1 - period].u) < 1e-6 * stride:
            return period
    return 0
