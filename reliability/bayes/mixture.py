"""Where whole beams are drawn from: normal laws about several centres, narrowed where measurements pin a beam down."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp, ndtri

from ..core import Array
from ..sampling import normals

_NARROWED = 0.75  # the share of the draws; the others keep the variables' own scatter, and bound the weights
_SPARE = 1.5  # on the variance that a measurement leaves


class Mixture:
    """The first centre is the origin. Points are in the standard normal space, as (sample, variable)."""

    def __init__(self, dimension: int) -> None:
        self.centres, self.shares = np.zeros((1, dimension)), np.ones(1)
        self._axes, self._widths = np.zeros((dimension, 0)), np.zeros(0)

    def draw(self, random: np.random.Generator, count: int) -> tuple[Array, Array, Array]:
        """Points, the logarithms of their weights, and which of them are narrowed ones about a centre that moves."""
        steps, chosen = (
            normals(random, count, self.centres.shape[1]),
            random.choice(len(self.shares), count, p=self.shares),
        )
        narrowed = random.random(count) < _NARROWED
        along = np.einsum("sv,va->sa", steps, self._axes) * (self._widths - 1) * narrowed[:, None]
        u = self.centres[chosen] + steps + np.einsum("sa,va->sv", along, self._axes)

        exponents = np.einsum("sv,cv->sc", u, self.centres) - (self.centres**2).sum(axis=1) / 2 + np.log(self.shares)
        if len(self._widths):
            ours, theirs = (np.einsum("sv,va->sa", points, self._axes) for points in (u, self.centres))
            closer = -np.einsum("sca,a->sc", (ours[:, None] - theirs) ** 2, self._widths**-2 - 1) / 2
            exponents += np.logaddexp(np.log(1 - _NARROWED), np.log(_NARROWED / self._widths.prod()) + closer)
        return u, -logsumexp(exponents, axis=1), narrowed & ((chosen > 0) | (len(self.shares) == 1))

    def narrow(self, u: Array, readings: Sequence[tuple[Array, float, float]], fits: Array) -> None:
        """By each measurement's slope over these points, as an ensemble Kalman filter does.

        A reading is the quantity at each point, the value measured and its error. Ranks stand for the quantity, so
        that it need not be linear. What a plane misses adds to the error, and so does the distance from the reading
        of the points that fit best, which have the weights `fits`: nothing is narrowed before it is in place.
        """
        scores, precision = ndtri((np.arange(len(u)) + 0.5) / len(u)), np.eye(u.shape[1])
        design = np.column_stack([u, np.ones(len(u))])
        for values, equals, std in readings if len(u) > 4 * u.shape[1] else ():
            order = np.argsort(values, kind="stable")
            slopes = np.linalg.lstsq(design[order], scores)[0]
            missed = ((scores - np.einsum("sv,v->s", design[order], slopes)) ** 2).mean()
            steps = np.array([0, -3, -1, 1, 3])
            read, *around = scores[np.searchsorted(values[order], equals + std * steps).clip(max=len(u) - 1)]
            error = np.abs((np.array(around) - read) / steps[1:]).max()
            distance = np.average((scores - read) ** 2, weights=fits[order])
            precision += np.outer(slopes[:-1], slopes[:-1]) / (missed + max(error**2, distance) + 1e-6)
        precisions, axes = np.linalg.eigh(precision)
        self._axes, self._widths = axes[:, precisions > _SPARE], np.sqrt(_SPARE / precisions[precisions > _SPARE])
