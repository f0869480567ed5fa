"""Learning a costly limit state from its calls, by whichever surrogate foretells them best."""

import numpy as np

from ..core import Array
from ..design_point import MARGIN, DesignPoints
from ..execution import Evaluator
from .mechanisms import Mechanisms, gaps_of
from .surrogate import Surrogate

_PATIENCE = 3  # batches that the mechanisms get, before the twin is tried against them
_NEAR = 0.3  # in standard space


class Student:
    """From values alone it corrects the twin. With free gradients it learns the model's own mechanisms, unless the
    twin proves the better guide."""

    def __init__(self, truth: Evaluator, twin: Evaluator | None) -> None:
        self._truth, self._has_twin = truth, twin is not None
        self.by_values = Surrogate(truth.dimension, twin)
        self._by_gradients: Mechanisms | None = None
        self._leader: Surrogate | Mechanisms = self.by_values
        self._batches: list[tuple[Array, Array]] = []
        self._lead = 0.0  # of the mechanisms over the twin: the logarithm of a ratio of errors

    @property
    def lessons(self) -> int:
        return len(self._leader.u)

    def takes_over_from(self, points: DesignPoints) -> bool:
        """Learn the mechanisms from the calls of a search, if those came with gradients."""
        surface = points.surface
        if not (surface.is_scouted and surface.side > 0 and points.found):
            return False
        u = self._truth.linearised_so_far()
        u = u[np.linalg.norm(u, axis=1) < points.found[0].distance + 2 * MARGIN]
        mechanisms = Mechanisms([search.direction for search in points.found])
        mechanisms.learn(u, *self._truth.linearise(u))
        if mechanisms.is_ready:
            self._leader = self._by_gradients = mechanisms
        return self._by_gradients is not None

    def ask(self, u: Array) -> Array:
        """True values, under the policy for failed evaluations."""
        if self._by_gradients is None:
            return self._truth.values(u)
        g = self._truth.linearise(u)[0]
        g[np.isnan(g)] = self._truth.values(u[np.isnan(g)])
        return g

    def learn(self, u: Array) -> None:
        self.take_in(u, self.ask(u))

    def take_in(self, u: Array, g: Array) -> None:
        """Values that `ask` has given."""
        if (mechanisms := self._by_gradients) is None:
            self.by_values.learn(u, g)
            return
        gradients = self._truth.linearise(u)[1]
        if len(self.by_values.u) and (near := np.abs(gaps := gaps_of(g, gradients)) < 1).any():
            rivals = (self.by_values, mechanisms)
            foretold = (gaps_of(self.by_values.predict(u)[0], gradients), mechanisms.predict(u)[0])
            of_twin, own = (np.log(np.quantile(np.abs(each - gaps)[near], 0.8) + 1e-9) for each in foretold)
            self._lead = self._lead / 2 + float(of_twin - own)
            self._leader = rivals[self._lead > 0]
        mechanisms.learn(u, g, gradients)
        self._batches.append((u, g))
        if self._has_twin and (len(self.by_values.u) or len(self._batches) == _PATIENCE):
            self.by_values.learn(*(np.concatenate(part) for part in zip(*self._batches, strict=True)))
            self._batches.clear()

    def predict(self, u: Array) -> tuple[Array, Array]:
        """g, or something of its sign; and the standard error of that."""
        return self._leader.predict(u)

    def misses(self, u: Array, g: Array) -> Array:
        """By how many standard errors it misses values that `ask` has given."""
        expected, errors = self.predict(u)
        if self._leader is self.by_values:
            return np.nan_to_num((g - expected) / errors, posinf=10, neginf=-10)
        # A gap is a distance only near the surface. Further off, all that it tells is the sign.
        gaps = np.nan_to_num(gaps_of(g, self._truth.linearise(u)[1]), nan=np.inf)
        near = np.abs(gaps) < _NEAR
        misses = np.where(near, gaps - expected, -expected) / (errors + np.where(near, gaps, 0) ** 2 / 2)
        return misses[near | ((g <= 0) != (expected <= 0))]
