"""Perfectly plastic concrete and steel: closest-point returns and their consistent tangents.

Stresses and moduli are in MPa. Vectors are (xx, yy, xy), with engineering shear strain.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..backend.kernel_cache import njit


@njit(cache=True, inline="always")
def concrete_return(
    exx: float, eyy: float, gxy: float, E: float, nu: float, fc: float, ft: float
) -> tuple[float, float, float, float, float, float, float, float, float]:
    """Plane stress with both principal stresses in [-fc, ft], for a trial elastic strain.

    The return in the energy norm keeps the principal directions and solves s1 = clip(E e1 + nu s2),
    s2 = clip(E e2 + nu s1). Gives the stress (3), the tangent in principal axes (11, 22, 12, shear),
    and the cosine and sine of twice the principal angle.
    """
    centre, half_difference, half_shear = (exx + eyy) / 2, (exx - eyy) / 2, gxy / 2
    radius = math.sqrt(half_difference**2 + half_shear**2)
    cos, sin = (half_difference / radius, half_shear / radius) if radius > 0 else (1.0, 0.0)
    trial1, trial2 = E * (centre + radius), E * (centre - radius)

    beside_crack = min(max(trial2 + nu * ft, -fc), ft)
    beside_crushing = min(max(trial1 - nu * fc, -fc), ft)
    d11 = d22 = d12 = 0.0
    if trial1 + nu * beside_crack >= ft:
        s1, s2 = ft, beside_crack
        d22 = E if -fc < s2 < ft else 0.0
    elif trial2 + nu * beside_crushing <= -fc:
        s1, s2 = beside_crushing, -fc
        d11 = E if -fc < s1 < ft else 0.0
    else:
        s1, s2 = (trial1 + nu * trial2) / (1 - nu**2), (trial2 + nu * trial1) / (1 - nu**2)
        d11 = d22 = E / (1 - nu**2)
        d12 = nu * d11

    mean, deviator = (s1 + s2) / 2, (s1 - s2) / 2
    shear = deviator / (2 * radius) if radius > 0 else 0.0
    if d11 > 0 and d22 > 0:
        shear = E / (2 + 2 * nu)
    return mean + deviator * cos, mean - deviator * cos, deviator * sin, d11, d22, d12, shear, cos, sin


@njit(cache=True, inline="always")
def rotate_tangent(
    d11: float, d22: float, d12: float, shear: float, cos: float, sin: float, out: NDArray[np.float64]
) -> None:
    """Write a principal-axes tangent into `out` (3 x 3) in the x, y axes."""
    first = ((1 + cos) / 2, (1 - cos) / 2, sin / 2)
    second = ((1 - cos) / 2, (1 + cos) / 2, -sin / 2)
    slip = (-sin, sin, cos)
    for i in range(3):
        for j in range(3):
            out[i, j] = (
                d11 * first[i] * first[j]
                + d22 * second[i] * second[j]
                + d12 * (first[i] * second[j] + second[i] * first[j])
                + shear * slip[i] * slip[j]
            )


@njit(cache=True, inline="always")
def steel_return(strain: float, E: float, fy: float) -> tuple[float, float]:
    """Uniaxial stress in [-fy, fy] and its tangent, for a trial elastic strain."""
    trial = E * strain
    if abs(trial) >= fy:
        return math.copysign(fy, trial), 0.0
    return trial, E
