"""The bending strength of a flanged section with layers of bars, by strain compatibility, in N and mm.

Plane sections stay plane, concrete has no tension and a rectangular block of compression, and steel is bilinear.
Depths are from the compressed face. Every array broadcasts, with the layers along the first axis of those of `Layers`.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ...reliability.core import Array
from .geometry import between, stacked

STEEL_MODULUS = 200_000.0  # MPa


@dataclass(frozen=True)
class Block:
    """A uniform `stress` over a `share` of the compressed depth, up to the `strain` at which the concrete crushes."""

    stress: Array
    share: Array | float = 0.8
    strain: Array | float = 0.0035

    @classmethod
    def of_en1992(cls, strength: Array, fck: Array) -> "Block":
        """EN 1992-1-1:2004, 3.1.7 and Table 3.1: above fck = 50 MPa, the block is smaller and crushes sooner."""
        excess = between(fck - 50, 0.0, 40.0)
        return cls(strength * (1 - excess / 200), 0.8 - excess / 400, 0.0026 + 0.0009 * (1 - excess / 40) ** 4)


@dataclass(frozen=True)
class Outline:
    """A web, and each flange as the width that it adds and the depths between which it does."""

    h: Array
    b: Array
    flanges: tuple[tuple[Array, Array, Array], ...] = ()

    def area_to(self, depth: Array) -> Array:
        area = self.b * depth
        for width, top, bottom in self.flanges:
            area = area + width * (between(depth, top, bottom) - top)
        return area

    def moment_to(self, depth: Array) -> Array:
        """The first moment of that area about the compressed face."""
        twice = self.b * depth**2
        for width, top, bottom in self.flanges:
            twice = twice + width * (between(depth, top, bottom) ** 2 - top**2)
        return twice / 2


@dataclass(frozen=True)
class Layers:
    """`hardening` is the slope past yield, in MPa. `limits` gives, by layer, the strain at which it ends the section's
    strength. If it is also `brittle`, it breaks there, and the other layers may carry more without it."""

    area: Array
    depth: Array
    fy: Array
    hardening: Array | None = None
    limits: tuple[tuple[int, Array | float], ...] = ()
    brittle: tuple[int, ...] = ()


def bending_strength(outline: Outline, block: Block, layers: Layers) -> Array:
    """The largest moment, in N·mm."""
    best = _at_first_limit(outline, block, layers)
    for count in range(1, min(len(layers.brittle), len(layers.area) - 1) + 1):
        for broken in combinations(layers.brittle, count):
            area = layers.area.copy()
            area[list(broken)] = 0.0
            limits = tuple(limit for limit in layers.limits if limit[0] not in broken)
            best = np.maximum(best, _at_first_limit(outline, block, replace(layers, area=area, limits=limits)))
    return np.maximum(best, 0.0)


def _at_first_limit(outline: Outline, block: Block, layers: Layers) -> Array:
    """The moment at the least curvature that crushes the concrete or takes a layer to its limit."""
    moment, curvature = about_pivot(outline, block, layers, None, block.strain)
    for layer, strain in layers.limits:
        other, reached = about_pivot(outline, block, layers, layers.depth[layer], strain)
        sooner = (reached < curvature) & (layers.area[layer] > 0)
        moment, curvature = np.where(sooner, other, moment), np.where(sooner, reached, curvature)
    return moment


def about_pivot(
    outline: Outline, block: Block, layers: Layers, pivot: Array | None, strain: Array | float
) -> tuple[Array, Array]:
    """The moment and curvature with this strain in tension at the depth `pivot`, or else in compression at the face.

    The net force times the neutral axis's distance from the pivot is a quadratic in its depth x, between the depths at
    which a layer yields or the block meets a flange's edge. So those bracket x, and three values give it exactly.
    """

    def arm(x: Array) -> Array:
        return x if pivot is None else pivot - x

    def stress_by_arm(layer: int, x: Array) -> Array:
        elastic, cap = (STEEL_MODULUS * strain) * (layers.depth[layer] - x), layers.fy[layer] * arm(x)
        plastic = between(elastic, -cap, cap)
        if layers.hardening is None:
            return plastic
        return plastic + layers.hardening[layer] / STEEL_MODULUS * (elastic - plastic)

    def imbalance(x: Array) -> Array:
        total = block.stress * outline.area_to(block.share * x) * arm(x)
        for layer, area in enumerate(layers.area):
            total = total - area * stress_by_arm(layer, x)
        return total

    deepest = outline.h if pivot is None else pivot
    at, signed = (0.0, -strain) if pivot is None else (pivot, strain)
    with np.errstate(all="ignore"):
        yields = [
            (signed * depth - sign * fy * at) / (signed - sign * fy)
            for depth, fy in zip(layers.depth, layers.fy / STEEL_MODULUS, strict=True)
            for sign in (1, -1)
        ]
        edges = [edge / block.share for _, *both in outline.flanges for edge in both]
        corners = np.fmin(np.fmax(stacked(yields + edges), 0.0), deepest)
        high = np.minimum(np.where(imbalance(corners) > 0, corners, np.inf).min(axis=0), deepest)
        low = (corners * (corners < high)).max(axis=0)
        first, middle, last = imbalance(stacked([low, (low + high) / 2, high]))
        a, b = 2 * (first + last) - 4 * middle, 4 * middle - 3 * first - last
        root = np.sqrt(np.maximum(b * b - 4 * a * first, 0.0))
        share = np.where(b > 0, -2 * first / (b + root), (root - b) / (2 * a))
    x = low + (high - low) * np.fmin(np.fmax(share, 0.0), 1.0)
    lever = np.maximum(arm(x), 1e-30)
    by_steel = sum(area * layers.depth[layer] * stress_by_arm(layer, x) for layer, area in enumerate(layers.area))
    return by_steel / lever - block.stress * outline.moment_to(block.share * x), strain / lever
