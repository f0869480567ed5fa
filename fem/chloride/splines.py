"""Local cubic interpolation with a continuous slope, so that FE results are smooth in cover and time."""

import numpy as np

from ..backend.arrays import Array
from ..backend.kernel_cache import njit


@njit(cache=True)
def _slope_weights(knots: Array, at: int) -> tuple[int, float, float, float]:
    """The slope at a knot of the parabola through it and its neighbours, as weights from index `first`."""
    first = min(max(at - 1, 0), len(knots) - 3)
    a, b, c, x = knots[first], knots[first + 1], knots[first + 2], knots[at]
    return (
        first,
        (2 * x - b - c) / ((a - b) * (a - c)),
        (2 * x - a - c) / ((b - a) * (b - c)),
        (2 * x - a - b) / ((c - a) * (c - b)),
    )


@njit(cache=True)
def interpolate(knots: Array, values: Array, x: float) -> float:
    """Constant beyond the ends."""
    x = min(max(x, knots[0]), knots[-1])
    i = min(np.searchsorted(knots, x, side="right") - 1, len(knots) - 2)
    width = knots[i + 1] - knots[i]
    s = (x - knots[i]) / width
    total = values[i] + s * s * (3 - 2 * s) * (values[i + 1] - values[i])
    for at, shape in ((i, s * (1 - s) ** 2), (i + 1, s * s * (s - 1))):
        first, u, v, w = _slope_weights(knots, at)
        total += width * shape * (u * values[first] + v * values[first + 1] + w * values[first + 2])
    return total


@njit(cache=True)
def each_row(knots: Array, table: Array, x: float) -> Array:
    return np.array([interpolate(knots, row, x) for row in table])


@njit(cache=True)
def first_reaching(knots: Array, values: Array, level: float) -> float:
    """Where the interpolant first reaches `level`: -inf if it starts there, inf if it never does."""
    for i in range(len(knots)):
        if values[i] >= level:
            if i == 0:
                return -np.inf
            low, high = knots[i - 1], knots[i]
            for _ in range(45):
                middle = (low + high) / 2
                low, high = (low, middle) if interpolate(knots, values, middle) >= level else (middle, high)
            return high
    return np.inf


@njit(cache=True, error_model="numpy")
def superpose(log_clock: Array, response: Array, clock: Array, surface: Array) -> Array:
    """Duhamel's integral: the answer at each `clock` to a changing `surface`, from that to a unit step."""
    total = np.zeros(len(clock))
    for j in range(len(clock)):
        rise = surface[j] - surface[j - 1] if j else surface[0]
        if rise != 0:
            start = (clock[j] + clock[j - 1]) / 2 if j else 0.0
            for i in range(j, len(clock)):
                total[i] += rise * interpolate(log_clock, response, np.log(max(clock[i] - start, 1e-300)))
    return total
