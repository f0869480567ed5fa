"""Line sampling along the yearly load: the load that a beam can just carry gives its chance of failing in a year."""

from collections.abc import Iterable

import numpy as np
from scipy.special import ndtr

from ..core import Array, Batch, Model, batch_size
from ..variables import Distribution
from .runs import Runner, taken

_SECANTS, _STEPS = 8, 60


def hazard(load: Distribution, carried: Array, factor: float = 1.0) -> Array:
    """The probability that `factor` times the year's load is more than is carried."""
    return ndtr(-load.to_standard(carried / factor))


def yearly_hazards(load: Distribution, carried: Iterable[Array], factor: float = 1.0) -> list[Array]:
    """The same for each year's row of beams. Many a beam carries what it did the year before."""
    found: list[Array] = []
    before: Array | float = np.nan
    for loads in carried:
        changed, before = loads != before, loads
        found.append(found[-1].copy() if found else np.empty(len(loads)))
        found[-1][changed] = hazard(load, loads[changed].astype(float), factor)
    return found


def carried_load(run: Runner, model: Model, inputs: Batch, age: Array | float, of_a_factor: bool = False) -> Array:
    """The yearly load at which g = 0, by secants, and by bisection where those leave the bracket.

    If g + 1 is a factor on the loads, its inverse is the straighter in each of them.
    """
    name, law, count = run.network.yearly, run.network.load, batch_size(inputs)
    least, low, high, most = law.from_standard([-8, 0, 4, 12])
    high = high if high > low else low + law.std  # a load that is nearly always the same
    ages, tolerance = np.broadcast_to(age, count), 0.01 * law.std
    inputs = {key: values for key, values in inputs.items() if key != name}

    def g(loads: Array, chosen: Array, far: bool = False) -> Array:
        own = inputs if len(chosen) == count else taken(inputs, chosen)
        values = (run.tried if far else run)(model, {**own, name: loads}, ages[chosen])
        return values / np.maximum(1 + values, 0.01) if of_a_factor else values

    live, found = np.arange(count), np.empty(count)
    before, now = np.full(count, low), np.full(count, high)
    g_before, g_now = g(before, live), g(now, live)
    safe, fails = np.where(g_before > 0, low, -np.inf), np.where(g_before > 0, np.inf, low)
    for step in range(_STEPS):
        safe = np.where(g_now > 0, np.maximum(safe, now), safe)
        fails = np.where(g_now > 0, fails, np.minimum(fails, now))
        with np.errstate(all="ignore"):
            slope = (g_now - g_before) / (now - before)
            secant = np.where((slope < 0) & np.isfinite(slope), now - g_now / slope, np.nan)
            bracketed, middle = np.isfinite(fails - safe), (safe + fails) / 2
        near = np.abs(secant - now) <= tolerance
        usable = near | ((safe <= secant) & (secant <= fails) & (step < _SECANTS))
        following = np.where(usable, secant, np.where(bracketed, middle, np.where(g_now > 0, most, least)))
        found[live] = following
        moving = ~near & (fails - safe > tolerance)
        following, g_next = following.clip(least, most), np.full(len(live), np.nan)
        # A root beyond all loads is believed only if g still has its sign at their end.
        far = moving & ~bracketed & ((following == least) | (following == most))
        for chosen, is_far in ((far, True), (moving & ~far, False)):
            if chosen.any():
                g_next[chosen] = g(following[chosen], live[chosen], is_far)
        moving &= ~far | np.where(g_now > 0, g_next <= 0, g_next > 0)
        if not moving.any():
            break
        live, before, now, g_before, g_now, safe, fails = (
            values[moving] for values in (live, now, following, g_now, g_next, safe, fails)
        )
    return found
