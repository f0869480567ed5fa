"""A stand-in for a costly limit state that is learnt from its gradients too, as the least of its mechanisms.

One smooth function would round off the corners between those. Each is kriged with derivatives, after Morris, Mitchell
and Ylvisaker, "Bayesian Design and Analysis of Computer Experiments: Use of Derivatives in Surface Prediction" †.
What is learnt is the gap g / |∇g|, a signed distance to the surface, so it does not matter how steeply g itself bends.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
import scipy
from scipy.linalg import cho_solve, solve_triangular

from ..core import Array
from ..design_point import unit

_NEAR = 2.5  # a gap past which a call says little of where the surface lies
_RELATED = 0.6  # the least cosine between the normals of one mechanism
_MOST_ROWS, _MOST_DIRECTIONS, _MOST_SEEN = 600, 16, 200
# What the likelihood chooses among, in standard space: the process's length, the surface's curvature, and the bend
# of g across the surface, by which a gap errs as a distance.
_LENGTHS, _CURVATURES, _BENDS = (2.0, 6.0, 18.0), (0.02, 0.06, 0.2, 0.8), (0.02, 0.1, 0.5)
_USUAL_CURVATURE = 0.06
_GAP_NOISE, _NORMAL_NOISE = 1e-3, 3e-3


def gaps_of(g: Array, gradients: Array) -> Array:
    with np.errstate(all="ignore"):
        return g / np.linalg.norm(gradients, axis=1)


class Mechanisms:
    """`normals` are those of the design points, and each stands for a mechanism. A call can reveal another."""

    def __init__(self, normals: Sequence[Array]) -> None:
        self._own_normals, dimension = list(normals), len(normals[0])
        self.u, self._gaps, self._normals = np.empty((0, dimension)), np.empty(0), np.empty((0, dimension))
        self._seen, self._safe = np.empty((0, dimension)), np.empty(0, bool)
        self._members: list[set[int]] = [set() for _ in normals]
        self._fits: dict[int, _Kriging] = {}

    def learn(self, u: Array, g: Array, gradients: Array) -> None:
        self._seen = np.vstack([self._seen, u[~np.isnan(g)]])[-_MOST_SEEN:]
        self._safe = np.append(self._safe, g[~np.isnan(g)] > 0)[-_MOST_SEEN:]
        gaps, start, changed = gaps_of(g, gradients), len(self.u), set()
        near = (np.abs(gaps) < _NEAR) & np.isfinite(gradients).all(axis=1)
        self.u, self._gaps = np.vstack([self.u, u[near]]), np.append(self._gaps, gaps[near])
        self._normals = np.vstack([self._normals, -unit(gradients[near])])
        for index in range(start, len(self.u)):
            if (mechanism := self._mechanism_of(index)) is not None:
                self._members[mechanism].add(index)
                changed.add(mechanism)
        for mechanism in sorted(changed | self._fits.keys()):
            self._fit(mechanism, afresh=mechanism in changed)

    def _mechanism_of(self, index: int) -> int | None:
        cosines = np.array(self._own_normals) @ self._normals[index]
        if cosines.max() >= _RELATED:
            return int(cosines.argmax())
        if abs(self._gaps[index]) > 1:
            return None
        self._own_normals.append(self._normals[index])
        self._members.append(set())
        return len(cosines)

    def _fit(self, mechanism: int, afresh: bool) -> None:
        members = self._members[mechanism]
        for attempt in range(3):
            if afresh or attempt:
                own = sorted(members, key=lambda index: (abs(self._gaps[index]), index))[: _MOST_ROWS // 3]
                self._fits[mechanism] = _Kriging(self.u[own], self._gaps[own], self._normals[own])
            # Where it would fail a point that is safe, it is no mechanism of its own, and takes that call in as well.
            fails = self._fits[mechanism].predict(self.u)[0] < np.minimum(self._gaps - 0.05, 0)
            if not (undercut := set(np.flatnonzero(fails & (self._gaps > 0)).tolist()) - members):
                break
            members |= undercut
        # A call at which another mechanism governs does not give this one's value, but may bear out its sign.
        fit = self._fits[mechanism]
        fit.trust(self._seen[(fit.predict(self._seen)[0] > 0) == self._safe])

    @property
    def is_ready(self) -> bool:
        return bool(self._fits)

    def predict(self, u: Array) -> tuple[Array, Array]:
        """The gap, and a standard error that gives the doubt about its sign."""
        blocks = np.array_split(u, len(u) // 2048 + 1)
        each = np.array([np.hstack([fit.predict(block) for block in blocks]) for fit in self._fits.values()])
        gaps, errors = each.swapaxes(0, 1)
        least, surest = gaps.min(axis=0), (gaps / errors).min(axis=0)
        return least, np.divide(least, surest, out=errors.min(axis=0), where=surest != 0)


class _Kriging:
    """A plane, and a Matérn 5/2 process that is shortest in the directions in which the normals are seen to turn."""

    def __init__(self, u: Array, gaps: Array, normals: Array) -> None:
        closeness = 1 / (0.1 + gaps**2)
        self._normal = np.average(normals, axis=0, weights=closeness)
        self._level = float(np.average(gaps + u @ self._normal, weights=closeness**2))
        turns = self._normal - normals
        _, sizes, ways = np.linalg.svd(turns * np.sqrt(closeness / closeness.max())[:, None])
        sizes = np.pad(sizes, (0, u.shape[1] - len(sizes))) + 0.01
        # The turn that a process allows goes as the inverse square of its length.
        shortness = np.sqrt(np.maximum(sizes / sizes[0], 0.05))
        self._metric = ways.T * shortness
        self._told = min(_MOST_ROWS // len(u) - 1, u.shape[1], _MOST_DIRECTIONS)  # directions whose slopes are used
        self._x = u @ self._metric
        y = np.append(gaps - self._level + u @ self._normal, (turns @ ways.T / shortness)[:, : self._told])

        def noise(bend: float) -> Array:
            of_slopes = np.outer(_NORMAL_NOISE + bend * np.abs(gaps), 1 / shortness[: self._told])
            return np.append(_GAP_NOISE + bend * gaps**2, of_slopes) ** 2

        best = np.inf
        for length in _LENGTHS:
            correlations = self._correlations(length)
            for curvature, bend in product(_CURVATURES, _BENDS):
                variance = (curvature * length**2 / 5) ** 2
                root = np.linalg.cholesky(correlations + np.diag(noise(bend) / variance + 1e-12))
                weights = cho_solve((root, True), y, check_finite=False)
                misfit = y @ weights / variance + len(y) * np.log(variance) + 2 * np.log(np.diag(root)).sum()
                if (misfit := misfit + np.log(curvature / _USUAL_CURVATURE) ** 2) < best:
                    best, self._length, self._root, self._weights, self._variance = (
                        misfit,
                        length,
                        root,
                        weights,
                        variance,
                    )
        self.trust(u[:0])

    def trust(self, u: Array) -> None:
        """Take its own values at these points as known to a half. That narrows its errors, and moves no value."""
        self._trusted = u @ self._metric
        self._through = self._whitened(self._with_values_at(self._trusted, self._length))
        left = matern(_scaled_distances(self._trusted, self._trusted, self._length)) - self._through.T @ self._through
        variances, ways = np.linalg.eigh(left)
        self._whitening = ways / np.sqrt(np.maximum(variances, 0) + 0.5**2 / self._variance)

    def _whitened(self, correlations: Array) -> Array:
        return solve_triangular(self._root, correlations.T, lower=True, check_finite=False)

    def _with_values_at(self, x: Array, length: float) -> Array:
        """The correlations of values at `x` with all that was observed: the values, then each one's derivatives."""
        a, apart = _scaled_distances(x, self._x, length), x[:, None, : self._told] - self._x[:, : self._told]
        by_derivative = (5 / (3 * length**2) * (1 + a) * np.exp(-a))[:, :, None] * apart
        return np.hstack([matern(a), by_derivative.reshape(len(x), len(self._x) * self._told)])

    def _correlations(self, length: float) -> Array:
        count, values = len(self._x), self._with_values_at(self._x, length)
        a, apart = _scaled_distances(self._x, self._x, length), (self._x[:, None] - self._x)[..., : self._told] / length
        both = np.einsum("pq,ij->piqj", 1 + a, np.eye(self._told)) - 5 * np.einsum("pqi,pqj->piqj", apart, apart)
        both *= 5 / (3 * length**2) * np.exp(-a)[:, None, :, None]
        return np.vstack([values, np.hstack([values[:, count:].T, both.reshape(2 * [count * self._told])])])

    def predict(self, u: Array) -> tuple[Array, Array]:
        correlations = self._with_values_at(x := u @ self._metric, self._length)
        whitened = self._whitened(correlations)
        left = matern(_scaled_distances(x, self._trusted, self._length)) - whitened.T @ self._through
        explained = (whitened**2).sum(axis=0) + ((left @ self._whitening) ** 2).sum(axis=1)
        gaps = self._level - u @ self._normal + correlations @ self._weights
        return gaps, np.sqrt(self._variance * np.maximum(1 - explained, 0) + _GAP_NOISE**2)


def _scaled_distances(x: Array, others: Array, length: float) -> Array:
    return np.sqrt(5) * scipy.spatial.distance.cdist(x, others) / length


def matern(a: Array) -> Array:
    """The Matérn 5/2 correlation, where `a` is √5 times the distance in lengths."""
    return (1 + a + a**2 / 3) * np.exp(-a)
