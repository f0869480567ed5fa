"""The limit state as searches see it, and what they find on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core import Array, Model, ModelError, describe
from ..execution import Evaluator
from .roots import roots

FARTHEST = 37.0  # standard deviations: past this, double precision holds no probability
_OFF_SURFACE, _OFF_NORMAL = 1e-4, 1e-3  # in standard space; β's error is of the order of their squares


@dataclass
class Iterate:
    """A point with its g and gradient, and so a tangent plane."""

    u: Array
    g: float
    gradient: Array

    @cached_property
    def slope(self) -> float:
        return float(np.hypot.reduce(self.gradient, initial=0.0))

    @cached_property
    def normal(self) -> Array:
        return -self.gradient / self.slope

    @property
    def gap(self) -> float:
        """The distance to the linearised surface."""
        return self.g / self.slope

    @property
    def distance(self) -> float:
        """From the origin to the linearised surface."""
        return float(self.normal @ self.u) + self.gap

    @property
    def is_sloping(self) -> bool:
        return 0 < self.slope < np.inf and abs(self.gap) < 1e12

    @property
    def hlrf_step(self) -> Array:
        """To the linearised surface's point nearest the origin (Mohammadi Farsani and Keshtegar, eq. 2)."""
        return self.distance * self.normal - self.u


@dataclass(frozen=True)
class Search:
    """How one search ended. Only with status "ok" is `u` a design point.

    `slope` is |∇g| there, by differences of `step`. `blur` is the noise in g, as a distance in standard space.
    """

    status: str
    u: Array
    history: tuple[float, ...] = ()
    message: str = ""
    normal: Array | None = None
    at_kink: bool = False
    slope: float = 0.0
    step: float = 1.0
    last: Array | None = None  # where the last gradient was taken, a hair from `u`
    blur: float = 0.0

    @property
    def ok(self) -> bool:
        return self.status == "ok"

    @property
    def distance(self) -> float:
        return float(np.linalg.norm(self.u))

    @property
    def direction(self) -> Array:
        """Toward the design point; at the origin itself, the surface's normal."""
        return self.normal if self.distance < 1e-3 and self.normal is not None else unit(self.u)

    @property
    def tolerances(self) -> tuple[float, float]:
        """How far from the surface, and from the normal through the origin, the noise lets a search settle."""
        turn = self.blur / self.step * np.sqrt(len(self.u))
        return max(_OFF_SURFACE, 3 * self.blur), max(_OFF_NORMAL, self.distance * turn)

    @property
    def doubt(self) -> float:
        """The error in β that the noise can cause."""
        return 2 * self.blur + self.tolerances[1] ** 2 / (2 * max(self.distance, 1e-2)) if self.blur else 0.0


class Surface:
    """g, turned so that it is positive at the origin: a search looks for where it is not.

    `side` is the sign of β. Where g is not a finite number, it is NaN.
    """

    def __init__(self, evaluator: Evaluator, at_origin: float | None = None) -> None:
        self.evaluator, self.dimension = evaluator, evaluator.dimension
        self.origin = np.zeros(self.dimension)
        g = evaluator.value(self.origin) if at_origin is None else at_origin
        if not np.isfinite(g):
            evaluator.values(self.origin[None])  # raises the model's own error, if it has one
            raise ModelError(f"g is {g} at the medians, {describe(evaluator.problem.point_at(self.origin))}")
        self.side = 1.0 if g >= 0 else -1.0
        self.at_origin = abs(g)
        self._looks_for_noise = 1 if is_dear(evaluator.model) else 4  # how often it may yet do so in vain

    @property
    def is_scouted(self) -> bool:
        """Whether calls are dear and each brings a gradient, so that searches make few and use those."""
        return is_dear(self.evaluator.model) and self.evaluator.has_free_gradient

    def measured(self, search: Search, slope: float) -> Search:
        """The search, with the slope at its end and what is known of the noise."""
        differences = self.evaluator.differences
        return replace(search, slope=slope, step=differences.step, blur=differences.noise / slope)

    def finds_noise(self, *places: Array) -> bool:
        """Whether g proves noisier than was known, in which case gradients step wider from now on."""
        if self._looks_for_noise and any(map(self.evaluator.adapt_to_noise, places)):
            return True
        self._looks_for_noise = max(self._looks_for_noise - 1, 0)
        return False

    def despite_noise(self, run: Callable[[], Search], start: Array, verify: bool = True) -> Search:
        """Run a search, and again with wider differences if g proves to be rounded or noisy where it ended.

        A rounded g is smooth between its stairs, so a search can settle there on slopes that are not the model's.
        One that settles by the model's own gradient has no need to `verify` it.
        """
        evaluator, search = self.evaluator, run()
        before = evaluator.differences.noise, evaluator.differences.step
        for _ in range(3):
            if search.status == "known":
                break
            end = start if search.distance > FARTHEST else search.u if search.last is None else search.last
            if search.ok and (not verify or (not search.at_kink and evaluator.gradient_holds(end))):
                break
            places = [end] if search.ok or np.linalg.norm(end - start) < 1 else [end, start]
            if not self.finds_noise(*places):
                search = self._judged_for_jump(search) if search.ok else search
                break
            search = run()
        if not search.ok and start.any() and before[0] != evaluator.differences.noise:
            evaluator.set_noise(*before)  # it was measured somewhere that does not matter
        return search

    def _judged_for_jump(self, search: Search) -> Search:
        """A difference across a jump is so steep that the surface seems at hand, whether or not g changes sign."""
        if not search.distance and search.normal is None:
            return search
        reach = 0.005 + 3 * search.doubt
        inner, outer = self.values(search.u + np.outer([-reach, reach], search.direction))
        if inner < 0 or outer > 0:
            return replace(search, status="not-converged", message="it stopped at a jump in g")
        smooth = np.isnan(inner - outer) or 0.5 < (inner - outer) / (2 * reach * (search.slope or np.inf)) < 2
        return (
            search
            if smooth
            else replace(search, at_kink=True, normal=search.normal if search.distance < reach else None)
        )

    def value(self, u: Array) -> float:
        g = self.evaluator.value(u)
        return self.side * g if np.isfinite(g) else np.nan

    def gradient(self, u: Array) -> Array:
        return self.side * self.evaluator.gradient(u)

    def look(self, u: Array) -> Iterate:
        return Iterate(u, self.value(u), self.gradient(u))

    def linearise(self, u: Array) -> tuple[Array, Array]:
        g, gradients = self.evaluator.linearise(u)
        return np.where(np.isfinite(g), self.side * g, np.nan), self.side * gradients

    def values(self, u: Array) -> Array:
        g = self.evaluator.values(u, exploring=True)
        return np.where(np.isfinite(g), self.side * g, np.nan)

    def crossings(self, directions: Array, marks: Array, tolerance: float, bases: Array | None = None) -> Array:
        """Where each line `base + t direction` first crosses g = 0 between its `marks` of t, or infinity."""
        count, steps = marks.shape
        starts = np.zeros_like(directions) if bases is None else bases

        def along(t: Array, line: Array) -> Array:
            return self.values(starts[line] + t[:, None] * directions[line])

        if bases is None and not marks[:, 0].any():
            g = np.full((count, steps), self.at_origin)
            g[:, 1:] = along(marks[:, 1:].ravel(), np.repeat(np.arange(count), steps - 1)).reshape(count, -1)
        else:
            g = along(marks.ravel(), np.repeat(np.arange(count), steps)).reshape(count, steps)
        # An undefined value stands in for a change of sign, since the surface may lie just before it.
        changes = ((g[:, 1:] > 0) != (g[:, :-1] > 0)) & ~np.isnan(g[:, :-1])
        lines = np.flatnonzero(changes.any(axis=1))
        ends = changes[lines].argmax(axis=1)[:, None] + [0, 1]
        found = np.full(count, np.inf)
        found[lines] = roots(along, lines, marks[lines[:, None], ends], g[lines[:, None], ends], tolerance)
        return found


def is_dear(model: Model) -> bool:
    """Whether a hundred more calls would be felt."""
    return model.cost >= 1e-3


def unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)
