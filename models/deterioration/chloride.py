"""Chloride ingress by Fick's solution."""

import numpy as np
from scipy.special import erf, erfc, erfcinv, erfinv

from ...reliability import Model
from ...reliability.core import Array, Batch, Theory, one_of
from ..twins import CHLORIDE, CHLORIDE_OUTPUTS, content_and_initiation, diffusion_clock
from . import equations


class AnalyticalChloride(Model):
    """C = C0 + (Cs - C0) erfc((cover - convection) / (2 √(D_app t))) (Shayanfar et al., eq. 2; fib Bulletin 34).

    At a "corner", with equal cover to two exposed faces, erfc becomes 1 - erf². The formula continues to
    a negative cover. `t_init` is infinite if Ccrit is never reached.

    Args:
        geometry: "slab" or "corner".
    """

    inputs, outputs = CHLORIDE, CHLORIDE_OUTPUTS

    def __init__(self, *, geometry: str = "slab") -> None:
        self.geometry = one_of("geometry", geometry, ("slab", "corner"))

    def theory(self) -> tuple[Theory, ...]:
        return (equations.of_chloride(self.geometry),)

    def evaluate(self, inputs: Batch) -> dict[str, Array]:
        scale, power = diffusion_clock(inputs)
        depth, initial = inputs["cover"] - inputs["convection"], np.maximum(inputs["C0"], 0)
        rise = np.maximum(inputs["Cs"], 0) - initial
        fraction = erfc(depth / (2 * np.sqrt(np.maximum(scale * np.maximum(inputs["t"], 0) ** power, 1e-300))))
        needed = (inputs["Ccrit"] - initial) / rise
        if self.geometry == "corner":
            fraction = np.where(depth > 0, fraction * (2 - fraction), 1 + (fraction - 1) ** 2)
            argument = erfinv(np.sqrt(1 - needed))
        else:
            argument = erfcinv(needed)
        C = initial + rise * fraction

        reached = (depth > 0) & (rise > 0) & (needed < 1)
        t_init = np.where(reached, ((depth / (2 * argument)) ** 2 / scale) ** (1 / power), np.inf)
        t_init = np.where(inputs["Ccrit"] <= initial + rise * (1 - np.sign(depth)), 0.0, t_init)
        return {"C": C, "t_init": np.where(np.isnan(C + inputs["Ccrit"]), np.nan, t_init), "g": inputs["Ccrit"] - C}


def in_corner(inputs: Batch, one: Array, other: Array) -> tuple[Array, Array]:
    """C and t_init at these covers from two exposed faces at a right angle, where erfc becomes 1 - erf × erf.

    That is the product solution of Crank, The Mathematics of Diffusion.
    """
    near = np.maximum(np.minimum(one, other) - inputs["convection"], 1e-9)
    ratio = np.maximum(np.maximum(one, other) - inputs["convection"], 1e-9) / near

    def answer(clock: Array, needed: Array) -> tuple[Array, Array]:
        # Newton's method on a concave function, from below, so that it never overshoots.
        z = np.maximum(erfcinv(needed), erfinv(np.sqrt(1 - needed)) / ratio)
        for _ in range(5):
            first, second = erf(z), erf(ratio * z)
            slope = 2 / np.sqrt(np.pi) * (np.exp(-(z**2)) / first + ratio * np.exp(-((ratio * z) ** 2)) / second)
            z = z + np.log((1 - needed) / (first * second)) / slope
        now = near / (2 * np.sqrt(clock))
        first, second = erfc(now), erfc(ratio * now)
        return first + second - first * second, (near / (2 * z)) ** 2

    return content_and_initiation(inputs, answer)
