"""Compiled loops of the interior-point method over the quadrature points.

Stress is held as ((xx + yy) / 2, (xx - yy) / 2, xy). In those terms the compliance is diagonal, and the
limits on the principal stresses say that ft - stress and fc + stress lie in the second-order cone. Their
multipliers are the cracking and the crushing strain. Side 0 is tension and side 1 compression.
"""

import numpy as np

from ..backend.arrays import Array
from ..backend.kernel_cache import njit
from .cones import Vector, apply_scaling, combine, corrected_target, dot, inlined, nearness, scaling_point
from .kernels import Material

# The last axis of a state: concrete stress (3), its flows (2 x 3), and each way of steel's stress and flows (2 x 3).
STRESS, FLOW, BAR, BAR_FLOW, STATE_SIZE = 0, 3, 9, 10, 15
# The last axis of a linearisation: the scaling of each side (2 x 4), concrete tangent (3 x 3), steel (2).
_SCALING, _TANGENT, BAR_TANGENT, LINEARISATION_SIZE = 0, 8, 17, 19

compiled = njit(cache=True, error_model="numpy")


@njit(inline="always")
def _get(array: Array, c: int, q: int, at: int) -> Vector:
    return array[c, q, at], array[c, q, at + 1], array[c, q, at + 2]


@njit(inline="always")
def _put(array: Array, c: int, q: int, at: int, value: Vector) -> None:
    array[c, q, at], array[c, q, at + 1], array[c, q, at + 2] = value


@inlined
def _signed(side: int, stress: Vector, strength: float = 0.0) -> Vector:
    """The slack of a limit, or with no strength the change in it."""
    return combine(strength, (1.0, 0.0, 0.0), 2.0 * side - 1, stress)


@inlined
def _inverse(h00: float, h11: float, h22: float, h01: float, h02: float, h12: float) -> tuple[Vector, ...]:
    """Through L D L', since cofactors cancel badly when the limits are nearly met."""
    l10, l20 = h01 / h00, h02 / h00
    d1 = h11 - l10 * h01
    l21 = (h12 - l20 * h01) / d1
    d2 = h22 - l20 * h02 - l21 * l21 * d1
    n = l10 * l21 - l20
    t01, t02, t12 = -l10 / d1 - l21 * n / d2, n / d2, -l21 / d2
    return (
        (1 / h00 + l10**2 / d1 + n * n / d2, t01, t02),
        (t01, 1 / d1 + l21**2 / d2, t12),
        (t02, t12, 1 / d2),
    )


@compiled
def linearise(state: Array, m: Material, linear: Array, tangent: Array) -> None:
    """Eliminate the flows at each point, which leaves a smoothed tangent for the usual assembly."""
    bulk, shear, k = 2 * (1 - m.nu) / m.Ec, 2 * (1 + m.nu) / m.Ec, m.residual_stiffness
    for c in range(state.shape[0]):
        strengths = m.ft[c], m.fc[c]
        for q in range(state.shape[1]):
            h00, h11, h22, h01, h02, h12 = bulk, shear, shear, 0.0, 0.0, 0.0
            for side in range(2):
                slack = _signed(side, _get(state, c, q, STRESS), strengths[side])
                r, w = scaling_point(slack, _get(state, c, q, FLOW + 3 * side))
                linear[c, q, _SCALING + 4 * side] = r
                _put(linear, c, q, _SCALING + 4 * side + 1, w)
                h00, h11, h22 = (
                    h00 + r * (2 * w[0] ** 2 - 1),
                    h11 + r * (2 * w[1] ** 2 + 1),
                    h22 + r * (2 * w[2] ** 2 + 1),
                )
                h01, h02, h12 = h01 + 2 * r * w[0] * w[1], h02 + 2 * r * w[0] * w[2], h12 + 2 * r * w[1] * w[2]
            t = _inverse(h00, h11, h22, h01, h02, h12)
            for row in range(3):
                _put(linear, c, q, _TANGENT + 3 * row, t[row])
            tangent[c, q, 0, 0] = t[0][0] + 2 * t[0][1] + t[1][1] + k
            tangent[c, q, 1, 1] = t[0][0] - 2 * t[0][1] + t[1][1] + k
            tangent[c, q, 2, 2] = t[2][2] + k / 2
            tangent[c, q, 0, 1] = tangent[c, q, 1, 0] = t[0][0] - t[1][1]
            tangent[c, q, 0, 2] = tangent[c, q, 2, 0] = t[0][2] + t[1][2]
            tangent[c, q, 1, 2] = tangent[c, q, 2, 1] = t[0][2] - t[1][2]
            for way in range(2):
                if m.steel_ratio[c, way] > 0:
                    bar, stretching, shortening = _get(state, c, q, BAR + 3 * way)
                    stiffness = 1 / (1 / m.Es + stretching / (m.fy[c, way] - bar) + shortening / (m.fy[c, way] + bar))
                    linear[c, q, BAR_TANGENT + way] = stiffness
                    tangent[c, q, way, way] += m.steel_ratio[c, way] * stiffness + m.elastic_steel[c, way]


@compiled
def stress_change(
    state: Array, m: Material, linear: Array, target: Array, strain: Array, plastic: Array, change: Array
) -> Array:
    """Fill in the stresses of `change` for a step that ends at `strain`, and give the total stress there."""
    bulk, shear, k = 2 * (1 - m.nu) / m.Ec, 2 * (1 + m.nu) / m.Ec, m.residual_stiffness
    total = np.empty_like(strain)
    for c in range(state.shape[0]):
        for q in range(state.shape[1]):
            stress, e = _get(state, c, q, STRESS), _get(strain, c, q, 0)
            xx, yy, xy = combine(1.0, e, -1.0, _get(plastic, c, q, 0))
            misfit = xx + yy - bulk * stress[0], xx - yy - shear * stress[1], xy - shear * stress[2]
            flow = combine(1.0, _get(target, c, q, FLOW), -1.0, _get(target, c, q, FLOW + 3))
            misfit = combine(1.0, misfit, -1.0, flow)
            step = (
                dot(_get(linear, c, q, _TANGENT), misfit),
                dot(_get(linear, c, q, _TANGENT + 3), misfit),
                dot(_get(linear, c, q, _TANGENT + 6), misfit),
            )
            _put(change, c, q, STRESS, step)
            mean, difference, tau = combine(1.0, stress, 1.0, step)
            _put(total, c, q, 0, (mean + difference + k * e[0], mean - difference + k * e[1], tau + k * e[2] / 2))
            for way in range(2):
                if m.steel_ratio[c, way] > 0:
                    at = BAR + 3 * way
                    elastic = strain[c, q, way] - plastic[c, q, 3 + way] - target[c, q, at + 1] + target[c, q, at + 2]
                    change[c, q, at] = linear[c, q, BAR_TANGENT + way] * (elastic - state[c, q, at] / m.Es)
                    total[c, q, way] += m.steel_ratio[c, way] * (state[c, q, at] + change[c, q, at])
                    total[c, q, way] += m.elastic_steel[c, way] * strain[c, q, way]
    return total


@compiled
def flow_change(state: Array, m: Material, linear: Array, target: Array, change: Array) -> float:
    """Fill in the flows of `change`, and give 1 / t for the longest step t that stays inside every cone."""
    nearest = 0.0
    for c in range(state.shape[0]):
        strengths = m.ft[c], m.fc[c]
        for q in range(state.shape[1]):
            for side in range(2):
                at, scaling, sign = FLOW + 3 * side, _SCALING + 4 * side, 2 * side - 1
                slack = _signed(side, _get(state, c, q, STRESS), strengths[side])
                slack_step, flow = _signed(side, _get(change, c, q, STRESS)), _get(state, c, q, at)
                scaled = apply_scaling(linear[c, q, scaling], _get(linear, c, q, scaling + 1), slack_step)
                flow_step = combine(1.0, combine(1.0, _get(target, c, q, at), -1.0, flow), -1.0, scaled)
                _put(change, c, q, at, flow_step)
                nearest = max(nearest, nearness(flow, flow_step), nearness(slack, slack_step))
                for way in range(2):
                    if m.steel_ratio[c, way] > 0:
                        bar, at = BAR + 3 * way, BAR_FLOW + 3 * way + side
                        relative = sign * change[c, q, bar] / (m.fy[c, way] + sign * state[c, q, bar])
                        change[c, q, at] = target[c, q, at] - state[c, q, at] * (1 + relative)
                        nearest = max(nearest, -relative, -change[c, q, at] / state[c, q, at])
    return nearest


@compiled
def mean_gap(state: Array, m: Material, weights: Array) -> float:
    """The weighted product of slack and flow, averaged over all limits. It is zero at the solution."""
    total, count = 0.0, 0
    for c in range(state.shape[0]):
        strengths = m.ft[c], m.fc[c]
        for q in range(state.shape[1]):
            for side in range(2):
                slack = _signed(side, _get(state, c, q, STRESS), strengths[side])
                total += weights[c, q] * dot(slack, _get(state, c, q, FLOW + 3 * side))
                count += 1
                for way in range(2):
                    if m.steel_ratio[c, way] > 0:
                        room = m.fy[c, way] + (2 * side - 1) * state[c, q, BAR + 3 * way]
                        total += weights[c, q] * m.steel_ratio[c, way] * room * state[c, q, BAR_FLOW + 3 * way + side]
                        count += 1
    return total / count


@compiled
def aim(state: Array, m: Material, linear: Array, change: Array, gaps: Array, target: Array) -> None:
    """Fill `target` with the flows of Mehrotra's corrector, after the predictor `change`."""
    for c in range(state.shape[0]):
        strengths = m.ft[c], m.fc[c]
        for q in range(state.shape[1]):
            for side in range(2):
                at, scaling, sign = FLOW + 3 * side, _SCALING + 4 * side, 2 * side - 1
                flow = corrected_target(
                    _signed(side, _get(state, c, q, STRESS), strengths[side]),
                    _signed(side, _get(change, c, q, STRESS)),
                    _get(change, c, q, at),
                    linear[c, q, scaling],
                    _get(linear, c, q, scaling + 1),
                    gaps[c, q],
                )
                _put(target, c, q, at, flow)
                for way in range(2):
                    if m.steel_ratio[c, way] > 0:
                        bar, at = BAR + 3 * way, BAR_FLOW + 3 * way + side
                        wanted = gaps[c, q] / m.steel_ratio[c, way] - sign * change[c, q, bar] * change[c, q, at]
                        target[c, q, at] = wanted / (m.fy[c, way] + sign * state[c, q, bar])


@compiled
def material_slopes(state: Array, m: Material, linear: Array, strain: Array) -> Array:
    """How the work of each cell's stress on `strain` grows with fc, Ec, and the ratio and fy of the steel along y.

    That is at a fixed displacement and gap, and for ν = 0.
    """
    slopes = np.zeros((state.shape[0], 4))
    for c in range(state.shape[0]):
        for q in range(state.shape[1]):
            xx, yy, xy = _get(strain, c, q, 0)
            e = xx + yy, xx - yy, xy
            through = (
                dot(_get(linear, c, q, _TANGENT), e),
                dot(_get(linear, c, q, _TANGENT + 3), e),
                dot(_get(linear, c, q, _TANGENT + 6), e),
            )
            crushing = apply_scaling(linear[c, q, _SCALING + 4], _get(linear, c, q, _SCALING + 5), (1.0, 0.0, 0.0))
            slopes[c, 0] -= dot(through, crushing)
            slopes[c, 1] += 2 / m.Ec**2 * dot(through, _get(state, c, q, STRESS))
            if m.steel_ratio[c, 1] > 0:
                bar, stretching, shortening = _get(state, c, q, BAR + 3)
                stiffness, fy = linear[c, q, BAR_TANGENT + 1], m.fy[c, 1]
                slopes[c, 2] += yy * (bar + stiffness * (stretching - shortening))
                slopes[c, 3] += (
                    yy * m.steel_ratio[c, 1] * stiffness * (stretching / (fy - bar) - shortening / (fy + bar))
                )
    return slopes
