"""Algebra of the second-order cone x0 >= |(x1, x2)|, for eight points at a time, in the interior-point kernels.

Notation of Vandenberghe, "The CVXOPT linear and quadratic cone program solvers": J = diag(1, -1, -1),
and a slack s and its multiplier z share a Nesterov-Todd scaling G with G G s = z.
"""

import math

from ..backend.kernel_cache import njit
from .lanes import Lanes, larger, no_lanes

Vector = tuple[Lanes, Lanes, Lanes]

inlined = njit(error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


@inlined
def dot(a: Vector, b: Vector) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def added(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inlined
def combine(x: Lanes, a: Vector, y: Lanes, b: Vector) -> Vector:
    return x * a[0] + y * b[0], x * a[1] + y * b[1], x * a[2] + y * b[2]


@inlined
def reflect(a: Vector) -> Vector:
    return a[0], -a[1], -a[2]


@inlined
def determinant(a: Vector) -> Lanes:
    return dot(a, reflect(a))


@inlined
def scaling_point(s: Vector, z: Vector) -> tuple[Lanes, Vector]:
    """(ratio, w) with G G = ratio (2 w w' - J)."""
    size_s, size_z = math.sqrt(determinant(s)), math.sqrt(determinant(z))
    norm = math.sqrt(2 + 2 * dot(s, z) / (size_s * size_z))
    return size_z / size_s, combine(1 / (size_z * norm), z, 1 / (size_s * norm), reflect(s))


@inlined
def apply_scaling(factor: Lanes, v: Vector, x: Vector) -> Vector:
    """factor (2 v v' - J) x."""
    return combine(2 * factor * dot(v, x), v, -factor, reflect(x))


@inlined
def corrected_target(s: Vector, ds: Vector, dz: Vector, ratio: Lanes, w: Vector, gap: Lanes) -> Vector:
    """What Mehrotra's corrector adds to dz, given the predictor's (ds, dz) and the gap to aim for."""
    eta, norm = math.sqrt(ratio), 1 / math.sqrt(2 * w[0] + 2)
    v = (w[0] + 1) * norm, w[1] * norm, w[2] * norm
    a, b = apply_scaling(eta, v, ds), apply_scaling(1 / eta, reflect(v), dz)
    wanted = gap - dot(a, b), -a[0] * b[1] - b[0] * a[1], -a[0] * b[2] - b[0] * a[2]
    centre = apply_scaling(eta, v, s)
    first = dot(reflect(centre), wanted) / determinant(centre)
    quotient = first, (wanted[1] - first * centre[1]) / centre[0], (wanted[2] - first * centre[2]) / centre[0]
    return apply_scaling(eta, v, quotient)


@inlined
def nearness(x: Vector, dx: Vector) -> Lanes:
    """1 / t for the step t at which x + t dx leaves the cone; not positive if it never does."""
    c, b, a = determinant(x), dot(x, reflect(dx)), determinant(dx)
    return (math.sqrt(larger(no_lanes(), b * b - a * c)) - b) / c
