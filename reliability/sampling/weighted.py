"""The mean of a likelihood under the prior, by sampling a mixture of Gaussians."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import logsumexp

from ..core import Array
from ..execution import Evaluator
from .failed_samples import FailedSamples
from .sampler import FEW_TERMS, Estimate, Sampler, first_samples, normals
from .smc import Gaussian

Gaussians = Sequence[tuple[float, Gaussian]]
_ROOM = 1e-3  # an Estimate is of a probability, so a ratio near 1 is scaled down, not to be cut off there


def weighted_samples(
    mixture: Gaussians,
    log_likelihood: Callable[[Array], Array],
    random: np.random.Generator,
    size: int,
    part: slice = slice(None),
) -> tuple[Array, Array]:
    """Those of the mixture's samples that have any weight, and its log."""
    shares = np.array([share for share, _ in mixture]) / sum(share for share, _ in mixture)
    shapes = [shape for _, shape in mixture]
    u = normals(random, size, len(shapes[0].mean))[part]
    component = np.searchsorted(np.cumsum(shares)[:-1], random.random(size)[part])
    if len(shapes) == 1:
        u = shapes[0].at(u)
    else:
        for index, shape in enumerate(shapes):
            u[component == index] = shape.at(u[component == index])
    logs = log_likelihood(u)
    u, logs = u[logs > -np.inf], logs[logs > -np.inf]
    if len(shapes) == 1 or not len(u):
        return u, logs - shapes[0].log_ratio(u)
    return u, logs - logsumexp([shape.log_ratio(u) for shape in shapes], b=shares[:, None], axis=0)


class Integral(Sampler):
    """E[L], summed in logarithms since many observations make it tiny. Its estimate is of E[L] over `whole`'s.

    `log_largest` bounds the log of a weight, where that is known. Without it, no failure bounds nothing.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        seed: int,
        name: str,
        log_likelihood: Callable[[Array], Array],
        mixture: Gaussians,
        whole: "Integral | None" = None,
        log_largest: float = math.inf,
    ) -> None:
        super().__init__(evaluator, seed)
        self.name, self.first_units = name, first_samples(evaluator.model)
        self._log_likelihood, self._whole, self._log_largest = log_likelihood, whole, log_largest
        self._mixture = mixture
        self._log_sums, self.log_heaviest = np.full(2, -np.inf), -math.inf

    @property
    def log_mean(self) -> float:
        return float(self._log_sums[0]) - math.log(max(self.units, 1))

    def draw(self, random: np.random.Generator, size: int, part: slice = slice(None)) -> tuple[Array, Array]:
        return weighted_samples(self._mixture, self._log_likelihood, random, size, part)

    def _add(self, start: int, stop: int) -> None:
        def sums(random: np.random.Generator, part: slice) -> tuple[Array, FailedSamples]:
            u, logs = self.draw(random, self.block_size, part)
            if not len(logs):
                return np.full(3, -np.inf), self.kept.of(u)
            kept = self.kept.of(u[:0]) if self._whole is None else self.kept.of(u, np.exp(logs - self._whole.log_mean))
            weights = np.exp(logs - (top := logs.max()))
            return np.array([top + math.log(weights.sum()), 2 * top + math.log(weights @ weights), top]), kept

        for block, kept in list(self._blocks(start, stop, sums)):
            self.kept = self.kept.plus(kept)
            self._log_sums = np.logaddexp(self._log_sums, block[:2])
            self.log_heaviest = max(self.log_heaviest, block[2])

    def estimate(self) -> Estimate:
        below = Estimate(_ROOM, 0.0, (_ROOM, _ROOM)) if self._whole is None else self._whole.estimate()
        log_whole, unseen = (self._whole or self).log_mean, 1.0
        if self._log_largest < math.inf:
            largest = math.exp(min(self._log_largest - log_whole, 100)) * below.pf / below.ci[0]
            unseen = min(largest * Estimate.binomial(0, self.units).ci[1], 1.0)
        if self.log_mean == -math.inf or not (pf := math.exp(min(self.log_mean - log_whole, 1.0))):
            return Estimate(0.0, math.inf, (0.0, unseen))
        effective = math.exp(2 * self._log_sums[0] - self._log_sums[1])
        own = Estimate.of_mean(self.units, self.units**2 / effective, self.units, _ROOM)
        if self._whole is None:
            return own
        spread = math.exp(math.hypot(math.log(own.pf / own.ci[0]), math.log(below.pf / below.ci[0])))
        upper = pf * spread + (unseen if effective < FEW_TERMS else 0.0)
        return Estimate(min(pf, 1.0), math.hypot(own.cov, below.cov), (min(pf / spread, 1.0), min(upper, 1.0)))
