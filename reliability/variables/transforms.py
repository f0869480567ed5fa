"""Maps from a standard normal variable to another. Each works from the nearer tail, where 1 - p would round to 1."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from ..core import Array, InputError

Map = Callable[[Array], Array]


@dataclass(eq=False)
class Transform:
    """x = forward(u) for a standard normal u, and its inverse."""

    forward: Map
    inverse: Map

    @staticmethod
    def from_tails(ppf: Map, isf: Map, cdf: Map, sf: Map) -> "Transform":
        def forward(u: Array) -> Array:
            low, tail, x = u < 0, np.asarray(ndtr(-np.abs(u))), np.empty_like(u)
            x[low], x[~low] = ppf(tail[low]), isf(tail[~low])
            return x

        def inverse(x: Array) -> Array:
            below = cdf(x)
            return np.where(below < 0.5, ndtri(below), -ndtri(sf(x)))

        return Transform(forward, inverse)

    def affine(self, offset: float, scale: float = 1.0) -> "Transform":
        return Transform(lambda u: offset + scale * self.forward(u), lambda x: self.inverse((x - offset) / scale))

    def truncated(self, lower: float, upper: float) -> "Transform":
        with np.errstate(all="ignore"):
            a, b = self.inverse(np.array([lower, upper]))
        a, b = (a if lower > -math.inf else -math.inf), (b if upper < math.inf else math.inf)

        def between(start: Any, end: Any) -> Array:
            return np.where(start > 0, ndtr(-start) - ndtr(-end), ndtr(end) - ndtr(start))

        mass = float(between(a, b))
        if not mass > 0:
            raise _nothing_between(lower, upper)

        def forward(u: Array) -> Array:
            below, above = ndtr(a) + mass * ndtr(u), ndtr(-b) + mass * ndtr(-u)
            return np.clip(self.forward(np.where(below < 0.5, ndtri(below), -ndtri(above))), lower, upper)

        def inverse(x: Array) -> Array:
            v = np.clip(self.inverse(x), a, b)
            below, above = between(a, v) / mass, between(v, b) / mass
            return np.where(below < 0.5, ndtri(below), -ndtri(above))

        return Transform(forward, inverse)

    def largest_of(self, count: int) -> "Transform":
        return Transform(
            lambda u: self.forward(ndtri_exp(log_ndtr(u) / count)),
            lambda x: ndtri_exp(log_ndtr(self.inverse(x)) * count),
        )

    def moments(self) -> tuple[float, float]:
        """Mean and standard deviation, by the trapezoidal rule in u, which converges geometrically."""
        u = np.linspace(-12, 12, 481)
        weights = np.exp(-(u**2) / 2)
        x = self.forward(u)
        mean = np.average(x, weights=weights)
        return float(mean), float(np.sqrt(np.average((x - mean) ** 2, weights=weights)))


class Steps(Transform):
    """To a discrete variable that takes these rising `values`, with probabilities in proportion to `weights`."""

    def __init__(self, values: Array, weights: Array) -> None:
        self.values, self.probabilities = values[weights > 0], weights[weights > 0] / weights.sum()
        below, above = np.cumsum(self.probabilities)[:-1], np.cumsum(self.probabilities[::-1])[-2::-1]
        self.edges = np.where(below < 0.5, ndtri(below), -ndtri(above))  # the u at which each step is taken
        ends = np.concatenate([[-np.inf], self.edges, [np.inf]])
        super().__init__(
            lambda u: np.where(np.isnan(u), np.nan, self.values[np.searchsorted(self.edges, u)]),
            lambda x: np.where(np.isnan(x), np.nan, ends[np.searchsorted(self.values, x, "right")]),
        )

    def affine(self, offset: float, scale: float = 1.0) -> "Steps":
        return Steps(offset + scale * self.values, self.probabilities)

    def truncated(self, lower: float, upper: float) -> "Steps":
        """A value on a bound is kept, even if a change of unit has rounded them apart."""
        slack = 1e-12 * np.maximum(np.abs(self.values), np.diff(self.values).min(initial=1.0))
        if not (kept := (lower <= self.values + slack) & (self.values - slack <= upper)).any():
            raise _nothing_between(lower, upper)
        return Steps(self.values[kept], self.probabilities[kept])

    def largest_of(self, count: int) -> "Steps":
        logs = count * log_ndtr(np.append(self.edges, np.inf))
        return Steps(self.values, -np.exp(logs) * np.expm1(np.append(-np.inf, logs[:-1]) - logs))

    def moments(self) -> tuple[float, float]:
        mean = (self.probabilities * self.values).sum()
        return float(mean), math.sqrt((self.probabilities * (self.values - mean) ** 2).sum())


def with_moments(cut: Callable[[Array], Transform], mean: float, std: float, moments: int = 2) -> Transform | None:
    """The `cut(change)` that has this mean and, for two `moments`, this std. It moves by about `change[0]` standard
    deviations, and stretches by `exp(change[1])`.
    """

    def misfit(change: Array) -> Array:
        return ((np.array(cut(change).moments()) - (mean, std)) / std)[:moments]

    with np.errstate(all="ignore"):
        fit = scipy.optimize.least_squares(misfit, np.zeros(2), bounds=([-30, -5], [30, 5]), xtol=1e-13, gtol=1e-14)
    rounding = 16 * math.ulp(mean) / std
    return cut(fit.x) if np.abs(fit.fun).max() < 1e-7 + rounding else None


def _nothing_between(lower: float, upper: float) -> InputError:
    return InputError(f"no probability lies between lower = {lower:g} and upper = {upper:g}")
