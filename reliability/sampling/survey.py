"""Where a costly black box of very few variables fails, from two rings of calls and a surrogate, with no search.

Differences would spend most calls of a search on points that are all but the same, and teach the surrogate nothing.
"""

import numpy as np

from ..core import Array
from ..design_point import MARGIN, probe_ends, unit
from ..execution import Evaluator
from .surrogate import Surrogate

MOST_VARIABLES = 3
_FIRST_RADIUS, _FARTHEST, _APART = 3.0, 8.0, 1.2  # in standard space
_MOST_CENTRES = 12


class Survey:
    def __init__(self, truth: Evaluator, surrogate: Surrogate) -> None:
        self._truth, self._surrogate, self._radius = truth, surrogate, 0.0
        random = np.random.default_rng(0)
        radii = np.linspace(0.05, _FARTHEST, 2000 * truth.dimension)
        self._scan = radii[:, None] * unit(random.standard_normal((len(radii), truth.dimension)))

    def begin(self) -> list[Array]:
        """The first centres. There are none if the origin fails, a call has no value, or no call fails."""
        n = self._truth.dimension
        corners = np.array(np.meshgrid(*[[-1.0, 1.0]] * n)).reshape(n, -1).T
        u = np.vstack(
            [np.zeros(n), _FIRST_RADIUS * unit(corners), 0.6 * _FIRST_RADIUS * np.kron([[1], [-1]], np.eye(n))]
        )
        if not np.isfinite(inner := self._truth.values(u, exploring=True)).all() or inner[0] <= 0:
            return []
        self._surrogate.usual = 6 * inner[0]
        self._surrogate.learn(u, inner)
        outer = self._ring(float(min(map(np.linalg.norm, self.centres()), default=4.0)))
        return self.centres() if np.isfinite(outer).all() and min(inner.min(), outer.min()) <= 0 else []

    def widens(self) -> bool:
        """Adds a ring, if the nearest failure has proved so far off that the last one hardly went past it."""
        nearest = float(min(map(np.linalg.norm, self.centres()), default=0.0))
        if too_near := self._radius < nearest + MARGIN / 2:
            self._ring(nearest)
        return too_near

    def centres(self) -> list[Array]:
        """Failed points of the surrogate, nearest first and well apart, that cover whatever of it matters."""
        failed = self._scan[self._surrogate.fails(self._scan)]
        radii = np.linalg.norm(failed, axis=1)
        failed = failed[radii**2 < radii.min(initial=np.inf) ** 2 + 10]
        centres: list[Array] = []
        while len(failed) and len(centres) < _MOST_CENTRES:
            centres.append(failed[0])
            failed = failed[np.linalg.norm(failed - failed[0], axis=1) > _APART]
        return centres

    def _ring(self, nearest: float) -> Array:
        self._radius = nearest + MARGIN
        u = probe_ends(self._truth.problem, self._radius)
        self._surrogate.learn(u, g := self._truth.values(u, exploring=True))
        return g
