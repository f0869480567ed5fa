"""Where the closed form finds a member weakest, and how loads bear on such a section. For a batch of one, in mm.

A costlier model need then try its loads in only those few places, which move without a jump as the inputs change.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...reliability.core import Array
from .anchorage import anchorage, bar_ends, mean_bond
from .bending import bending
from .case import NEVER, Case
from .effects import MOMENT, SHEAR
from .geometry import nodes, stacked
from .influence import InfluenceLines
from .parts import Bars, Drawing
from .shear import shear

_SHARPNESS = {MOMENT: 0.005, SHEAR: 0.02}  # a place whose factor is so much higher counts e times less
_BLUR = {MOMENT: 0.25, SHEAR: 1.0}  # of h: places nearer than this are one
_ARCHING = 0.8  # of the factor on anchorage: an arch pulls harder on the end of its tie than a beam does
_WITHIN = 0.2  # of the least factor of its kind in a span


class Weak(NamedTuple):
    """A section at `x`, with the load `factor` at which an `effect` on one `side` fails it."""

    factor: float
    effect: int
    side: int
    x: float


def _prismatic(drawing: Drawing[Array]) -> Drawing[Array]:
    """The nearest that the closed form can read: no cutouts, and each bar straight, at its depth of most effect."""

    def straight(bars: Bars[Array]) -> Bars[Array]:
        if not bars.path:
            return bars
        x, depths = (stacked(part) for part in zip(*bars.path, strict=True))
        depth = depths[np.abs(depths - 0.4 * drawing.h)[:, 0].argmax()]
        return replace(bars, path=(), depth=depth, start=x.min(axis=0), end=x.max(axis=0))

    return replace(drawing, cutouts=(), bars=tuple(map(straight, drawing.bars)), redistribution=None)


def weak_sections(drawing: Drawing[Array], theta: Mapping[str, float], offset: float) -> list[Weak]:
    """The local minima of the load factor. `offset` is the permanent loads' size, on the scale of that factor."""
    case = Case(_prismatic(drawing), load_uncertainty=theta["E"])
    effects, d, h = case.effects, case.d[0], drawing.h[0]
    stretches, x, curves = bending(case, case.mean_block, case.d, theta["bending"]).terms, effects.x, []
    near = (x >= stretches["start"].T - d) & (x <= stretches["end"].T + d)
    near &= np.ravel(stretches["end"] > stretches["start"])
    for side, own in enumerate(np.split(np.where(near, stretches["resistance"].T, np.inf), 2, axis=1)):
        factors = effects.factor(MOMENT, own.min(axis=1, keepdims=True), effects.at_stations(MOMENT, side))
        curves.append((MOMENT, side, x[:, 0], factors[:, 0]))
    cracks = shear(case, theta["shear"])
    for side, way in enumerate((1, -1)):
        tips = cracks.terms["tips"].way[:, 0] == way
        curves.append((SHEAR, side, cracks.terms["tips"].x[tips, 0], cracks.factors[tips, 0]))
    found = []
    for effect, side, places, factors in curves:
        spans = np.searchsorted(case.nodes[1:-1, 0], places) * (effect == SHEAR or side == 0)
        for span in np.unique(spans):
            own = (spans == span) & (factors < NEVER)
            minima = _minima(places[own], factors[own], offset, _SHARPNESS[effect], _BLUR[effect] * h)
            found += [Weak(factor, effect, side, at) for at, factor in minima]
    return found + _anchorages(case, theta)


def _anchorages(case: Case, theta: Mapping[str, float]) -> list[Weak]:
    """A section 1.7 h from each end of bars that can pull out."""
    if not bar_ends(case):
        return []
    bond = partial(mean_bond, case, uncertainty=theta["anchorage"])
    checks, h = anchorage(case, bond, case.mean_block, case.d, theta["bending"]), case.drawing.h[0]
    found = []
    for (end, _), factor in zip(checks.terms["ends"], checks.factors[:, 0], strict=True):
        x = np.clip(
            np.clip(end.x[0], 0.0, case.nodes[-1, 0]) + end.way * min(1.7 * h, case.nodes[1, 0] / 2),
            0.0,
            case.nodes[-1, 0],
        )
        found.append(
            Weak(float(factor - (1 - _ARCHING) * abs(factor)), MOMENT, int(case.depths[end.group, 0] < h / 2), float(x))
        )
    return found


def _minima(x: Array, factors: Array, offset: float, sharpness: float, blur: float) -> list[tuple[float, float]]:
    """Each is the peak of a smooth density, found by the mean shift, so it does not hop from one x to the next."""
    if not len(x):
        return []
    order = np.argsort(x, kind="stable")
    x, factors = x[order], factors[order]
    excess = (factors - factors.min()) / (abs(factors.min()) + offset)
    beside = np.pad(excess, 1, constant_values=np.inf)
    starts = np.flatnonzero((excess <= np.minimum(beside[:-2], beside[2:])) & (excess < _WITHIN))
    at = x[starts]
    for _ in range(500):
        logs = -excess / sharpness - ((at[:, None] - x) / blur) ** 2 / 2
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        at, before = weights @ x / weights.sum(axis=1), at
        if np.abs(at - before).max() < 1e-11 * blur:
            break
    found: list[tuple[float, float]] = []
    for i in np.argsort(factors[starts].round(12), kind="stable"):
        if all(abs(at[i] - other) > 0.1 * blur for other, _ in found):
            found.append((float(at[i]), float(factors[starts[i]])))
    return found


def factor_on_permanent_loads(drawing: Drawing[Array], theta: Mapping[str, float]) -> float:
    loads = tuple(load for load in drawing.loads if load.permanent)
    case = Case(replace(_prismatic(drawing), loads=loads), load_uncertainty=theta["E"])
    checks = bending(case, case.mean_block, case.d, theta["bending"]), shear(case, theta["shear"])
    return min(float(check.factors.min()) for check in checks)


class Influence:
    """What a unit load does at a section, in the sense that fails it. `edges` are the supports and the section."""

    def __init__(self, drawing: Drawing[Array], weak: Weak) -> None:
        at = nodes(drawing)
        x = np.clip(np.full((1, 1), weak.x), 0.0, at[-1])
        lines = InfluenceLines.of(at, drawing.ends, np.zeros(1), x, np.searchsorted(at[1:-1, 0], x))
        self.edges, self._sign = lines.edges[:, 0, 0], 1 - 2 * weak.side
        self._cubics, self._lines, self._effect = lines.cubics[:, weak.effect, :, 0, 0], lines, weak.effect
        self.spans = lines.span_of[:, 0, 0]

    def at(self, x: Array) -> Array:
        cell = np.searchsorted(self.edges[1:-1], x)
        values = np.polynomial.polynomial.polyval(x - self.edges[cell], self._cubics[:, cell], tensor=False)
        return self._sign * values * ((x >= 0) & (x <= self.edges[-1]))

    def covered(self, start: float, end: float) -> Array:
        """By a uniform load between each two `edges`."""
        return self._sign * self._lines.covered(start, end)[0][self._effect, :, 0, 0]
