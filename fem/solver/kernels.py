"""Compiled loops over the quadrature points of reinforced concrete, in N and mm."""

from typing import NamedTuple

import numpy as np

from ..backend.arrays import Array
from ..backend.kernel_cache import njit
from .materials import concrete_return, rotate_tangent, steel_return

PLASTIC_SIZE = 5  # the concrete's three components, then the steel's two
UNLIMITED = 1e30  # times a strength; not infinity, which the return map would subtract from itself


class Material(NamedTuple):
    """Constants, then one value per cell. A cell whose strengths are UNLIMITED is elastic."""

    Ec: float
    nu: float
    Es: float
    residual_stiffness: float  # added to the concrete, so that the energy is strictly convex
    fc: Array
    ft: Array
    # Bars along x and along y, smeared over the cell, as (cell, direction).
    fy: Array
    steel_ratio: Array
    elastic_steel: Array  # the stiffness that remains after yield

    @property
    def elastic(self) -> Array:
        return self.fc > 1e-10 * UNLIMITED


@njit(cache=True, error_model="numpy")
def respond(strain: Array, plastic: Array, m: Material, stress: Array, tangent: Array | None) -> None:
    """Fill `stress`, and `tangent` if given."""
    k = m.residual_stiffness
    for c in range(strain.shape[0]):
        for q in range(strain.shape[1]):
            exx, eyy, gxy = strain[c, q, 0], strain[c, q, 1], strain[c, q, 2]
            sxx, syy, sxy, d11, d22, d12, shear, cos, sin = concrete_return(
                exx - plastic[c, q, 0],
                eyy - plastic[c, q, 1],
                gxy - plastic[c, q, 2],
                m.Ec,
                m.nu,
                m.fc[c],
                m.ft[c],
            )
            stress[c, q, 0], stress[c, q, 1], stress[c, q, 2] = sxx + k * exx, syy + k * eyy, sxy + k * gxy / 2
            if tangent is not None:
                rotate_tangent(d11 + k, d22 + k, d12, shear + k / 2, cos, sin, tangent[c, q])
            for way in range(2):
                bar, stiffness = steel_return(strain[c, q, way] - plastic[c, q, 3 + way], m.Es, m.fy[c, way])
                stress[c, q, way] += m.steel_ratio[c, way] * bar + m.elastic_steel[c, way] * strain[c, q, way]
                if tangent is not None:
                    tangent[c, q, way, way] += m.steel_ratio[c, way] * stiffness + m.elastic_steel[c, way]


@njit(cache=True)
def split_state(strain: Array, plastic: Array, m: Material) -> tuple[Array, Array]:
    """Stress and new plastic strain at a converged state."""
    stress, updated = np.empty_like(plastic), np.empty_like(plastic)
    for c in range(strain.shape[0]):
        for q in range(strain.shape[1]):
            e, p = strain[c, q], plastic[c, q]
            s = concrete_return(e[0] - p[0], e[1] - p[1], e[2] - p[2], m.Ec, m.nu, m.fc[c], m.ft[c])
            bar, link = steel_return(e[0] - p[3], m.Es, m.fy[c, 0])[0], steel_return(e[1] - p[4], m.Es, m.fy[c, 1])[0]
            stress[c, q] = s[0], s[1], s[2], bar, link
            updated[c, q] = (
                e[0] - (s[0] - m.nu * s[1]) / m.Ec,
                e[1] - (s[1] - m.nu * s[0]) / m.Ec,
                e[2] - s[2] * (2 + 2 * m.nu) / m.Ec,
                e[0] - bar / m.Es,
                e[1] - link / m.Es,
            )
    return stress, updated


@njit(cache=True, fastmath=True)
def work(stress: Array, strain: Array, weights: Array) -> float:
    total = 0.0
    for c in range(strain.shape[0]):
        for q in range(strain.shape[1]):
            for i in range(3):
                total += weights[c, q] * stress[c, q, i] * strain[c, q, i]
    return total
