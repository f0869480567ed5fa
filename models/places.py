"""What readings at several places of a member say of the one place that a model describes.

More readings fix the member's mean ever better, but that place still differs from the mean as any other does.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, softmax

from ..reliability import Model, Problem, RandomField
from ..reliability.core import Array, inputs_for, is_costly
from ..reliability.sampling import generator, normals
from ..reliability.variables import Variable, problem_among

__all__ = ["Prior", "field_behind", "prior_of", "values_at"]

_SAMPLES, _MOST_SECONDS = 16_384, 2.0
_ENOUGH = 30  # samples that fit the readings
_FINEST = 0.1  # of the scatter: the samples cannot place a mean more closely
_INDEPENDENT_VERDICTS = 10  # the readings of one day share its moisture and temperature, so more add nothing


class Prior(NamedTuple):
    """The values that a quantity may take beforehand, and the logarithms of their weights."""

    values: Array
    log_weights: Array

    @property
    def chance_of_holding(self) -> float:
        """Of a state, if the values are its margin."""
        return float(softmax(self.log_weights) @ (self.values <= 0))

    def given(self, equals: float, std: float) -> Array:
        """The weights after a measurement."""
        return softmax(self.log_weights - 0.5 * ((self.values - equals) / std) ** 2)

    def reaches(self, mean: float, error: float, scatter: float) -> bool:
        """Whether enough of its values lie near the readings' mean."""
        return bool(1 / (self.given(mean, max(error, _FINEST * scatter)) ** 2).sum() >= _ENOUGH)

    def moments(self, equals: float, std: float) -> tuple[float, float]:
        """The mean and the variance after a measurement."""
        weights = self.given(equals, std)
        mean = float(weights @ self.values)
        return mean, float(weights @ (self.values - mean) ** 2)


def prior_of(
    quantity: Model, variables: Mapping[str, Variable], pairs: tuple[tuple[str, str, float], ...] = ()
) -> Prior | None:
    """Of the model's g, if that is cheap to find: on a grid for one random variable, and otherwise from samples."""
    problem = problem_among(quantity, variables, pairs)
    if is_costly(problem.model) or problem.model.cost * _SAMPLES > _MOST_SECONDS or not problem.dimension:
        return None
    if problem.dimension == 1:
        u = np.linspace(-8, 8, _SAMPLES)[:, None]
        log_weights = -0.5 * u[:, 0] ** 2
    else:
        u, log_weights = normals(generator(0, "prior", 0), _SAMPLES, problem.dimension), np.zeros(_SAMPLES)
    known = np.isfinite(values := values_at(problem, u))
    return Prior(values[known], log_weights[known]) if known.any() else None


def values_at(problem: Problem, u: Array) -> Array:
    """The g of a cheap model at standard normal points. A field is there by its terms, so the model is not called."""
    with np.errstate(all="ignore"):
        return np.broadcast_to(problem.model.evaluate(inputs_for(problem.model, problem.inputs_at(u)))["g"], len(u))


def field_behind(quantity: Model, variables: Mapping[str, Variable]) -> str | None:
    """The name of a random field that changes the model's g, if there is one."""
    if not any(isinstance(variables.get(spec.name), RandomField) for spec in quantity.inputs):
        return None
    problem = problem_among(quantity, variables, ())
    if is_costly(problem.model):
        return problem.fields[0].name
    u = 1.5 * normals(generator(0, "field", 0), 64, problem.dimension)
    for field in problem.fields:
        other = np.where(np.isin(problem.joint.names, list(field.coefficients)), -u, u)
        if not np.allclose(values_at(problem, u), values_at(problem, other), 1e-9, 0, equal_nan=True):
            return field.name
    return None


def spread_of(values: Array, error: float, usual: float, stated: float | None) -> tuple[float, float]:
    """The scatter between places, and that of the readings, which also holds their `error`.

    Unless it is `stated`, the scatter is the readings' own. Few can agree by chance, so it is never taken under what
    it would be with two more of the `usual` scatter, nor under half of that.
    """
    count, seen = len(values), float(values.var(ddof=1)) if len(values) > 1 else 0.0
    if stated is not None:
        return stated, math.sqrt(max(seen, stated**2 + error**2))
    pooled = max(seen, ((count - 1) * seen + 2 * (usual**2 + error**2)) / (count + 1))
    places = max(pooled - error**2, usual**2 / 4)
    return math.sqrt(places), math.sqrt(places + error**2)


def as_one_reading(mean: float, error: float, scatter: float, prior: Prior | None) -> tuple[float, float]:
    """The value and the error of one reading at the model's place, which says what the readings' `mean` does.

    `error` is that of the mean. The prior holds the `scatter` between places too, so the plain answer, the mean with
    both errors, would leave the quantity narrower than the places are and too near its prior. The reading is chosen
    to give it the mean that the member then has, and that mean's variance plus the scatter's. No reading can widen
    a prior, so its error stops at three times the plain one.
    """
    plain = math.hypot(error, scatter)
    if prior is None or not scatter or not prior.reaches(mean, error, scatter):
        return mean, plain
    from scipy.optimize import brentq

    window = max(error, _FINEST * scatter)
    centre, variance = prior.moments(mean, window)
    if variance <= (1e-9 * plain) ** 2:
        return mean, plain
    variance *= (error / window) ** 2

    def reading(std: float) -> float:
        reach = 30 * std**2 / plain
        low, high = (prior.moments(centre + side * reach, std)[0] - centre for side in (-1, 1))
        if low * high >= 0:
            return mean
        return float(
            brentq(lambda y: prior.moments(y, std)[0] - centre, centre - reach, centre + reach, xtol=1e-9 * plain)
        )

    def excess(std: float) -> float:
        return prior.moments(reading(std), std)[1] - variance - scatter**2

    least, most = plain, 3 * plain
    std = least if excess(least) >= 0 else most if excess(most) <= 0 else brentq(excess, least, most, rtol=1e-9)
    return reading(std), float(std)


def odds_from_verdicts(log_ratios: Array, chance: float) -> float:
    """The log of the factor by which readings elsewhere raise the odds that a state holds at the model's place.

    Each reading has the log of its likelihood ratio. The share of the member in that state has a beta law with the
    mean `chance`, by which two places have a correlation of a half.
    """
    chance, edges = min(max(chance, 1e-3), 1 - 1e-3), np.linspace(0, 1, 201)
    mass = np.maximum(np.diff(betainc(chance, 1 - chance, edges)), 1e-300)
    share = np.clip(chance * np.diff(betainc(chance + 1, 1 - chance, edges)) / mass, 1e-12, 1 - 1e-12)
    fits = np.logaddexp(np.log(share)[:, None] + log_ratios, np.log1p(-share)[:, None]).sum(axis=1)
    after = float(softmax(np.log(mass) + fits * min(1, _INDEPENDENT_VERDICTS / len(log_ratios))) @ share)
    return math.log(after / (1 - after) * (1 - chance) / chance)
