"""The Nataf model: given margins joined by a Gaussian copula that has the given Pearson correlations."""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache

import numpy as np
import scipy
from numpy.polynomial.hermite_e import hermegauss

from ..core import Array, InputError, located, unknown
from .correlation import Correlation, Pair, pairs_of
from .distributions import Distribution
from .transforms import Steps

__all__ = ["Nataf", "Pair"]

_TERMS, _MOST_STEPS, _NEARLY_ONE = 3000, 4000, 0.998  # of Mehler's series, which is then good to about 1e-5


class Nataf:
    """Maps independent standard normals u, through correlated ones z, to the variables x.

    z = root u with the symmetric root, so that nothing depends on the order of the variables.
    """

    def __init__(self, margins: Mapping[str, Distribution], pairs: Correlation = ()) -> None:
        self.margins = dict(margins)
        self.names = tuple(margins)
        self.pairs = pairs_of(pairs, self.names)
        self.root = _symmetric_root(self._normal_correlation(), self.names) if self.pairs else None

    def _normal_correlation(self) -> Array:
        matrix = np.eye(len(self.names))
        seen = set()
        for first, second, pearson in self.pairs:
            for name in (first, second):
                if name not in self.margins:
                    raise unknown("random variable", name, self.names)
            if first == second or frozenset((first, second)) in seen:
                raise InputError(f"the correlation of {first} and {second} is already set")
            seen.add(frozenset((first, second)))
            i, j = self.names.index(first), self.names.index(second)
            with located(f"{first} and {second}"):
                matrix[i, j] = matrix[j, i] = _copula_correlation(self.margins[first], self.margins[second], pearson)
        return matrix

    @cached_property
    def inverse_root(self) -> Array:
        return np.eye(len(self.names)) if self.root is None else np.linalg.inv(self.root)

    def correlated(self, u: Array) -> Array:
        """z, for u as (variable, sample)."""
        # Not BLAS, whose rounding changes with the number of threads and so with the number of ranks.
        return u if self.root is None else np.einsum("ij,j...->i...", self.root, u)

    def physical(self, u: Array) -> dict[str, Array]:
        rows = zip(self.margins.items(), self.correlated(u), strict=True)
        return {name: margin.from_standard(z) for (name, margin), z in rows}

    def standard(self, x: Mapping[str, float]) -> Array:
        return self.inverse_root @ [margin.to_standard(x[name]) for name, margin in self.margins.items()]

    def pull_back(self, u: Array, slopes: Array) -> Array:
        """A gradient with respect to x at the point `u`, as one with respect to u."""
        step = 1e-5
        rows = zip(self.margins.values(), self.correlated(u), strict=True)
        stretch = [np.diff(margin.from_standard([z - step, z + step]))[0] / (2 * step) for margin, z in rows]
        return self.correlated(slopes * stretch)


@lru_cache(maxsize=4096)
def _copula_correlation(first: Distribution, second: Distribution, pearson: float) -> float:
    """Solve pearson = E[x₁ x₂] of the standardised margins for the copula's ρ.

    Liu and Der Kiureghian, "Multivariate distribution models with prescribed marginals and covariances" †.
    """
    if not -1 < pearson < 1:
        raise InputError(f"a correlation lies strictly between -1 and 1, and {pearson:g} does not")
    if not (np.isfinite([first.std, second.std]).all() and first.std and second.std):
        raise InputError("a correlation needs finite variances, above zero")
    by, reach = (_by_series, _NEARLY_ONE) if first.discrete or second.discrete else (_by_quadrature, 1.0)
    resulting = by(first, second)
    least, most = resulting(-reach), resulting(reach)
    if not least < pearson < most:
        raise InputError(f"these distributions allow a correlation of {least:.3f} to {most:.3f}, not {pearson:g}")
    return float(scipy.optimize.brentq(lambda rho: resulting(rho) - pearson, -reach, reach, xtol=1e-14))


def _by_quadrature(first: Distribution, second: Distribution) -> Callable[[float], float]:
    """Pearson's coefficient as a function of the copula's, by Gauss and Hermite's rule."""
    z, weights = hermegauss(48)
    weights /= weights.sum()

    def standardised(margin: Distribution, at: Array) -> Array:
        x = margin.from_standard(z)
        mean = weights @ x
        return (margin.from_standard(at) - mean) / np.sqrt(weights @ (x - mean) ** 2)

    def resulting(rho: float) -> float:
        partner = standardised(second, rho * z[:, None] + np.sqrt(1 - rho**2) * z)
        return float((weights * standardised(first, z)) @ partner @ weights)

    return resulting


def _by_series(first: Distribution, second: Distribution) -> Callable[[float], float]:
    """The same by Mehler's formula, Σ aₖ bₖ ρᵏ, since quadrature misplaces a step."""
    products, powers = _hermite_coefficients(first) * _hermite_coefficients(second), np.arange(1, _TERMS + 1)
    return lambda rho: float((products * rho**powers).sum())


def _hermite_coefficients(margin: Distribution) -> Array:
    """E[x Heₖ(u)] / (σ √k!) for k from 1. A jump Δ at u = a adds Δ φ(a) Heₖ₋₁(a) to the expectation."""
    if isinstance(steps := margin._transform, Steps) and len(steps.edges) <= _MOST_STEPS:
        at, jumps = steps.edges, np.diff(steps.values)
    else:
        u = np.linspace(-10, 10, _MOST_STEPS + 1)
        at, jumps = (u[1:] + u[:-1]) / 2, np.diff(margin.from_standard(u))
    before, term = np.zeros_like(at), jumps * np.exp(-(at**2) / 2) / (np.sqrt(2 * np.pi) * margin.std)
    coefficients = np.empty(_TERMS)
    for k in range(_TERMS):
        coefficients[k] = term.sum() / np.sqrt(k + 1)
        before, term = term, (at * term - np.sqrt(k) * before) / np.sqrt(k + 1)
    return coefficients


def _symmetric_root(matrix: Array, names: tuple[str, ...]) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < 1e-10:
        involved = [name for name, share in zip(names, vectors[:, 0], strict=True) if abs(share) > 1e-6]
        raise InputError(
            f"the correlations of {', '.join(involved)} are impossible together (their matrix is not positive definite)"
        )
    return (vectors * np.sqrt(values)) @ vectors.T
