"""From measurements to random variables that carry the uncertainty of having few of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import erfc, ndtri, stdtrit

from ..reliability import InputError
from ..reliability.core import Array

__all__ = ["FIT_SETTINGS", "ProfileFit", "between_places", "fit_profile", "predictive", "predictive_lognormal"]


# A fitted D is that of the structure itself, so it already holds all that these would correct a laboratory's for.
FIT_SETTINGS = {"k_env": 1, "k_cure": 1, "k_test": 1, "activation": 0, "convection": 0}
_USUAL_SCATTER = (0.3, 0.3, 0.1)  # assumed between places, of ln Cs, ln D and the ageing exponent


@dataclass(frozen=True)
class ProfileFit:
    """Estimates of (ln Cs, ln D) and, with several ages, the ageing exponent. D is the apparent one at `t_ref`."""

    estimates: Array
    covariance: Array
    t_ref: float
    initial: float

    def curve(self, depth: Array, age: Array | float) -> Array:
        return _profile(self.estimates, depth, age, self.t_ref, self.initial)


def _profile(parameters: Array, depth: Array, age: Array | float, t_ref: float, initial: float) -> Array:
    D = math.exp(parameters[1]) * (t_ref / age) ** (parameters[2] if len(parameters) > 2 else 0.0)
    return initial + (math.exp(parameters[0]) - initial) * erfc(depth / (2 * np.sqrt(D * age)))


def fit_profile(depth: Array, content: Array, age: Array, below: Array, initial: float = 0.0) -> ProfileFit:
    """Fick's solution by least squares, in mm and years. A content `below` a limit only counts if the curve is not.

    The covariance is widened so that normal 95 % intervals have the width of Student's, and further if the
    scatter grows with the content (White's estimator, in the form HC3).
    """
    count = 2 if np.ptp(age) == 0 else 3
    if len(depth) <= count or len(np.unique(depth[(content > initial) & ~below])) < 2:
        raise InputError(f"a fit needs at least {count + 1} points, with chloride above C0 at two depths or more")
    t_ref = float(np.exp(np.log(age).mean())) if count == 3 else float(age[0])

    def residuals(parameters: Array) -> Array:
        error = _profile(parameters, depth, age, t_ref, initial) - content
        return np.where(below, np.maximum(error, 0), error) / content.max()

    reach = np.average(depth, weights=np.maximum(content - initial, 0)) + 1e-3
    start = np.array([math.log(content.max()), math.log(reach**2 / t_ref), 0.0][:count])
    fit = scipy.optimize.least_squares(
        residuals, start, bounds=(start - 15, start + 15), xtol=1e-12, ftol=1e-12, gtol=1e-12
    )
    if not fit.success or fit.active_mask.any() or np.linalg.cond(fit.jac) > 1e6:
        raise InputError("these contents do not fall with depth as diffusion would make them")
    inverse = np.linalg.inv(fit.jac.T @ fit.jac)
    leverage = np.minimum(np.einsum("ij,jk,ik->i", fit.jac, inverse, fit.jac), 0.9)
    plain = inverse * (fit.fun @ fit.fun) / (len(depth) - count)
    influence = inverse @ fit.jac.T * (fit.fun / (1 - leverage))
    stretch = np.sqrt(np.maximum((influence**2).sum(axis=1) / np.maximum(np.diag(plain), 1e-300), 1))
    stretch *= stdtrit(len(depth) - count, 0.975) / ndtri(0.975)
    return ProfileFit(fit.x, plain * np.outer(stretch, stretch), t_ref, initial)


def between_places(fits: Sequence[ProfileFit]) -> ProfileFit:
    """The law of the parameters at one more place, from the fits at two or more.

    Few places can agree by chance, so their scatter is never taken under what it would be with two more of a usual
    one. It is then widened to have the 5 % fractiles of Student's predictive law, as EN 1990, annex D, does.
    """
    count, t_ref = len(fits), math.exp(np.mean([math.log(fit.t_ref) for fit in fits]))
    aged = [fit for fit in fits if len(fit.estimates) == 3]
    exponent = float(np.mean([fit.estimates[2] for fit in aged])) if aged else 0.0
    table = np.array([[*fit.estimates, exponent][:3] for fit in fits])
    table[:, 1] += table[:, 2] * np.log([fit.t_ref / t_ref for fit in fits])
    table = table if aged else table[:, :2]
    seen = np.cov(table, rowvar=False)
    pooled = ((count - 1) * seen + 2 * np.diag(_USUAL_SCATTER[: len(seen)]) ** 2) / (count + 1)
    stretch = np.sqrt(np.maximum(np.diag(seen) / np.diag(pooled), 1) * (1 + 1 / count))
    stretch *= stdtrit(count + 1, 0.95) / ndtri(0.95)
    return ProfileFit(table.mean(axis=0), pooled * np.outer(stretch, stretch), t_ref, fits[0].initial)


def predictive(values: Array) -> tuple[float, float, int]:
    """Location, scale and degrees of freedom of Student's law for one more value from a normal population."""
    if len(values) < 3 or np.ptp(values) == 0:
        raise InputError("a fit needs at least three values, not all the same")
    return float(values.mean()), float(values.std(ddof=1) * math.sqrt(1 + 1 / len(values))), len(values) - 1


def predictive_lognormal(values: Array) -> tuple[float, float]:
    """μ and σ of the lognormal with the predictive law's median and 1 % fractiles. That law itself has no mean."""
    if values.min() <= 0:
        raise InputError(f"a lognormal cannot give the value {values.min():g}; choose normal")
    location, scale, freedom = predictive(np.log(values))
    return location, scale * float(stdtrit(freedom, 0.99) / ndtri(0.99))
