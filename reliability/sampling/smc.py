"""Sequential Monte Carlo: carries a population from one distribution to a narrower one, by blurring the difference.

It finds where a posterior, or its failures, lie. Importance sampling around that then gives the numbers.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy
from scipy.special import logsumexp, softmax

from ..core import Array, Observation
from .sampler import normals

_MOVES, _MAX_STAGES, _KEPT_SHARE = 4, 200, 0.4
_SPREADS, _SETTLING = (1.5, 2.0, 2.5, 3.5), 8
NEGLIGIBLE = math.log(1e-30)


@dataclass
class Population:
    u: Array
    values: Array  # (sample, observation)
    log_mass: float = 0.0  # of the target, as far as it has been reached
    arrived: bool = False


def log_likelihood(observations: Sequence[Observation], values: Array, blurs: Array | None = None) -> Array:
    widths = np.zeros(len(observations)) if blurs is None else blurs
    return np.sum([o.log_likelihood(v, w) for o, v, w in zip(observations, values.T, widths, strict=True)], axis=0)


def effective_count(weights: Array) -> float:
    """Kish's: so many equal weights would give a mean as precise."""
    if not weights.any():
        return 0.0
    relative = weights / weights.max()
    return float(relative.sum() ** 2 / (relative**2).sum())


def temper(
    start: Population,
    observations: Sequence[Observation],
    settled: int,
    measure: Callable[[Array], Array],
    random: np.random.Generator,
    least_log_mass: float = NEGLIGIBLE,
) -> Population:
    """From a population that follows the first `settled` observations to one that follows them all.

    If it has not `arrived`, its mass bounds nothing: on a plateau the population has no slope to follow.
    """
    u, values, log_mass, step = start.u, start.values, 0.0, 0.6
    finite = np.where(np.isfinite(values), values, np.nan)
    scales = np.array([np.std(v[~np.isnan(v)]) or 1.0 if (~np.isnan(v)).any() else 1.0 for v in finite.T])
    scales[:settled] = 0
    current = log_likelihood(observations[:settled], values[:, :settled]) if settled else np.zeros(len(u))

    def at(blur: float, of: Array) -> Array:
        return log_likelihood(observations, of, blur * scales)

    def surplus(blur: float) -> float:
        gains = at(blur, values) - current
        return float(1 / (softmax(gains) ** 2).sum() / len(u)) - _KEPT_SHARE if gains.max() > -np.inf else -1.0

    blur = 1e6
    for _ in range(_MAX_STAGES):
        if surplus(0.0) >= 0:
            blur = 0.0
        elif surplus(1e-3 * blur) >= 0:
            blur *= 1e-3
        elif surplus(blur) > 0:
            blur *= math.exp(
                scipy.optimize.brentq(lambda x, blur=blur: surplus(blur * math.exp(x)), math.log(1e-3), 0, xtol=1e-3)
            )
        gains = at(blur, values) - current
        log_mass += float(logsumexp(gains)) - math.log(len(u))
        if not log_mass > least_log_mass:
            break
        kept = np.searchsorted(np.cumsum(softmax(gains)), (np.arange(len(u)) + random.random()) / len(u))
        u, values = (table[np.minimum(kept, len(u) - 1)] for table in (u, values))
        u, values, step = _moved(u, values, partial(at, blur), measure, Gaussian.fitted(u), step, random)
        current = at(blur, values)
        if not blur:
            return Population(u, values, log_mass, arrived=True)
    return Population(u, values, log_mass)


def _moved(
    u: Array,
    values: Array,
    log_likelihood_of: Callable[[Array], Array],
    measure: Callable[[Array], Array],
    shape: "Gaussian",
    step: float,
    random: np.random.Generator,
) -> tuple[Array, Array, float]:
    """Crank-Nicolson moves about a Gaussian. The population's own follows it into narrow valleys."""
    current = log_likelihood_of(values)
    for _ in range(_MOVES):
        proposed = shape.at(math.sqrt(1 - step**2) * shape.standardised(u) + step * normals(random, *u.shape))
        seen = measure(proposed)
        there = log_likelihood_of(seen)
        gain = there - shape.log_ratio(proposed) - current + shape.log_ratio(u)
        accepted = np.log(1 - random.random(len(u))) < gain
        u, values = np.where(accepted[:, None], proposed, u), np.where(accepted[:, None], seen, values)
        current, step = np.where(accepted, there, current), min(step * math.exp(1.5 * (accepted.mean() - 0.35)), 1.0)
    return u, values, step


def from_afar(
    shape: "Gaussian",
    hints: Array,
    observations: Sequence[Observation],
    measure: Callable[[Array], Array],
    size: int,
    random: np.random.Generator,
) -> Population | None:
    """A population that needs no slope: the best of `hints` and a wide scatter about `shape`, left to settle.

    It shows where to sample, and knows no mass. None if no such point fits the observations.
    """

    def fit(values: Array) -> Array:
        return np.nan_to_num(log_likelihood(observations, values), nan=-np.inf, neginf=-np.inf)

    spreads = np.resize(_SPREADS, (size, 1))
    u = np.vstack([hints, shape.at(spreads * normals(random, size, len(shape.mean)))])
    values = measure(u)
    merit = fit(values) - (u**2).sum(axis=1) / (2 * max(_SPREADS) ** 2)
    if not (fitting := int((merit > -np.inf).sum())):
        return None
    best = np.resize(np.argsort(-merit, kind="stable")[: min(fitting, size // 20)], size // 12)
    u, values, step = u[best], values[best], 0.3
    for turn in range(_SETTLING):
        # At first the points are too few, and too far out, to have a shape of their own.
        about = shape if turn < _SETTLING // 2 else Gaussian.fitted(u)
        u, values, step = _moved(u, values, fit, measure, about, step, random)
    return Population(u, values, -math.inf, arrived=True)


@dataclass(frozen=True)
class Gaussian:
    mean: Array
    axes: Array
    variances: Array

    @staticmethod
    def standard(dimension: int) -> "Gaussian":
        return Gaussian(np.zeros(dimension), np.eye(dimension), np.ones(dimension))

    @staticmethod
    def fitted(u: Array) -> "Gaussian":
        """Variances that so few points cannot tell from the prior's are set to it."""
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(u.T)))
        noise = min(2 * math.sqrt(u.shape[1] / len(u)) + 0.1, 0.8)
        typical = (variances > (1 - noise) ** 2) & (variances < (1 + noise) ** 2)
        return Gaussian(u.mean(axis=0), axes, np.where(typical, 1.0, np.maximum(variances, 1e-16)))

    def widened(self, factor: float) -> "Gaussian":
        return Gaussian(self.mean, self.axes, np.maximum(self.variances, np.minimum(factor * self.variances, 1.0)))

    def at(self, standard: Array) -> Array:
        return self.mean + np.einsum("sa,va->sv", standard * np.sqrt(self.variances), self.axes)

    def standardised(self, u: Array) -> Array:
        return np.einsum("sv,va->sa", u - self.mean, self.axes) / np.sqrt(self.variances)

    def log_ratio(self, u: Array) -> Array:
        """Of this density to the standard normal one."""
        return ((u**2).sum(axis=1) - (self.standardised(u) ** 2).sum(axis=1) - np.log(self.variances).sum()) / 2


def covering_mixture(u: Array, random: np.random.Generator) -> list[tuple[float, Gaussian]]:
    """Shares and Gaussians of a mixture with heavier tails than the points have."""
    whole = Gaussian.fitted(u)
    parts = [(1.0, whole)]
    if len(np.unique(u, axis=0)) > 10:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "One of the clusters is empty")  # it is dropped below
            labels = scipy.cluster.vq.kmeans2(u, u[random.choice(len(u), 3, replace=False)], minit="matrix")[1]
        clusters = [u[labels == k] for k in range(3) if (labels == k).sum() > 4 * u.shape[1] + 10]
        parts += [(len(points) / len(u), Gaussian.fitted(points)) for points in clusters]
    widths = ((0.6, 1.4), (0.25, 6.0), (0.15, 40.0))
    return [(share * weight, shape.widened(factor)) for share, shape in parts for weight, factor in widths]
