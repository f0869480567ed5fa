"""The diffusion equation in time, compiled.

Time is the clock τ = ∫ D dt, in mm², which takes in every change of D with age and temperature.
"""

import numpy as np

from ..backend.arrays import Array, Indices
from ..backend.kernel_cache import njit
from ..solver.banded import factorise, substitute


@njit(cache=True, error_model="numpy")
def march(
    mass: Array,
    band: Array,
    heights: Indices,
    inflow: Array,
    initial: Array,
    clock: Array,
    surface: Array,
    binding: Array,
    saturation: float,
    probe_nodes: Indices,
    probe_weights: Array,
) -> tuple[Array, Array]:
    """Solve ∂(c + binding c / (1 + saturation c))/∂τ = ∇²c by BDF2, from `clock[0]` = 0.

    Gives the probes' values at each time, and at each time the chloride held and the rate of inflow.
    NaN throughout if a step does not converge.
    """
    c, nonlinear = initial.copy(), saturation > 0 and binding.max() > 0
    stored = c + binding * c / (1 + saturation * c)
    earlier, factors = stored.copy(), np.empty_like(band)
    probed, balance = np.empty((len(clock), len(probe_nodes))), np.zeros((len(clock), 2))
    last_step, last_weight = np.inf, 0.0
    for n in range(len(clock)):
        step = clock[n] - clock[n - 1] if n else 0.0
        if step > 0:
            ratio = step / last_step if step < 3 * last_step else 0.0  # after a jump in step, start afresh
            weight = (1 + 2 * ratio) / (1 + ratio) / step
            # Only a sudden fall of the surface value could make this negative.
            history = np.maximum((1 + ratio) * stored - ratio**2 / (1 + ratio) * earlier, 0.0) / step
            for iteration in range(50):
                slope = 1 + binding / (1 + saturation * c) ** 2
                if nonlinear or abs(weight - last_weight) > 1e-9 * weight:
                    factors[:] = band
                    factors[: len(mass), 0] += weight * mass * slope
                    if not factorise(factors, heights):
                        return probed * np.nan, balance
                    last_weight = weight
                offset = binding * saturation * (c / (1 + saturation * c)) ** 2
                following = mass * (history - weight * offset) + surface[n] * inflow
                substitute(factors, heights, following)
                change = np.abs(following - c).max() * saturation
                c = np.maximum(following, 0.0)
                if not nonlinear or change < 1e-5:
                    break
                if iteration == 49:
                    return probed * np.nan, balance
            earlier, stored, last_step = stored, c + binding * c / (1 + saturation * c), step
        for p in range(len(probe_nodes)):
            probed[n, p] = 0.0
            for k in range(probe_nodes.shape[1]):
                node = probe_nodes[p, k]
                probed[n, p] += probe_weights[p, k] * (c[node] if node < len(c) else surface[n])
        for i in range(len(c)):
            balance[n, 0] += mass[i] * stored[i]
            balance[n, 1] += inflow[i] * (surface[n] - c[i])
    return probed, balance
