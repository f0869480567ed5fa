"""The probability beyond the paraboloid u_n = β + Σ κ u² / 2: by three asymptotic formulas, and exactly."""

import numpy as np
import scipy
from scipy.special import log_ndtr, ndtr, ndtri_exp

from ..core import Array

FORMULAS = ("breitung", "hohenbichler", "tvedt")


def asymptotic(beta: float, kappa: Array) -> dict[str, float | None]:
    """After Breitung (1984), Hohenbichler and Rackwitz (1988), and Tvedt (1983). None where one has no value."""
    tail, log_density = ndtr(-beta), -(beta**2 + np.log(2 * np.pi)) / 2

    def factor(distance: complex) -> float:
        terms = 1 + distance * kappa + 0j
        return float(np.prod(terms**-0.5).real) if (terms.real > 1e-3).all() else np.nan

    shortfall = beta * tail - np.exp(log_density)
    values = (
        tail * factor(beta),
        tail * factor(np.exp(log_density - log_ndtr(-beta))),
        tail * factor(beta)
        + shortfall * (factor(beta) - factor(beta + 1))
        + shortfall * (beta + 1) * (factor(beta) - factor(beta + 1j)),
    )
    return {name: float(p) if 0 < p < 1 else None for name, p in zip(FORMULAS, values, strict=True)}


def exact_index(beta: float, kappa: Array) -> float:
    """-Φ⁻¹ of the probability, by inverting the Laplace transform of u_n - Σ κ u² / 2 through its saddle point."""
    if beta + kappa.sum() / 2 < 0:
        return -exact_index(-beta, -kappa)  # the lesser side is the one that keeps its digits
    saddle = saddle_point(beta, kappa)

    def exponent(s: complex) -> complex:
        return complex(s**2 / 2 - s * beta - np.log(1 + s * kappa).sum() / 2 - np.log(s))

    peak = exponent(saddle).real
    area = scipy.integrate.quad(
        lambda t: np.exp(exponent(saddle + 1j * t) - peak).real, 0, 9, points=(0.01, 0.1, 1), limit=400
    )[0]
    return -float(ndtri_exp(peak + np.log(area / np.pi)))


def saddle_point(beta: float, kappa: Array) -> float:
    """The s > 0 at which the transform is least. Beyond the paraboloid, each u has a variance near 1 / (1 + s κ)."""
    pole = 1 / max(-kappa.min(initial=0.0), 1e-6)
    return float(
        scipy.optimize.brentq(
            lambda s: s - beta - (kappa / (1 + s * kappa)).sum() / 2 - 1 / s, 1e-12, pole * (1 - 1e-12)
        )
    )
