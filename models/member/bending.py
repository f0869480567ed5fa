"""Bending: each stretch of constant section, sagging and hogging, against the largest moment on it or near it."""

import numpy as np

from ...reliability.core import Array
from .case import Case, Checks, picked
from .geometry import between, stacked
from .section import STEEL_MODULUS, Block, Layers, bending_strength

_SIDES = np.array([0, 1])[:, None, None]
_DUCTILITY_LOSS = 5.0  # Du, Clark and Chan (2005): 5 % of a pitted bar's ultimate strain for each % of its area


def bending(
    case: Case, block: Block, shift: Array, uncertainty: Array | float = 1.0, limit: float | None = None
) -> Checks:
    """Inclined cracks make the bars at x carry the moment from up to `shift` away (EN 1992-1-1:2004, 9.2.1.3).

    That matters where bars stop or are corroded, and leaves the peak as it is. `limit` is a code's strain of steel.
    """
    cuts = [x for steel in case.bars for x in (steel.start, steel.end) if x is not None]
    edges = np.sort(between(stacked([*case.nodes, *cuts, *case.segment_edges(case.bars)]), 0.0, case.nodes[-1]), axis=0)
    start, end = np.concatenate([edges[:-1]] * 2), np.concatenate([edges[1:]] * 2)
    layers = _layers(case, (edges[:-1] + edges[1:]) / 2, limit)
    strength = uncertainty * bending_strength(case.outline(_SIDES), block, layers)
    count = len(edges) - 1
    resistance = np.broadcast_to(strength, (2, count, strength.shape[-1])).reshape(2 * count, -1)
    factors, peak = case.bent(np.repeat(_SIDES[:, 0], count, axis=0), resistance, start - shift, end + shift)
    labels = ["sagging"] * count + ["hogging"] * count
    terms = {"start": start, "end": end, "resistance": resistance, "layers": layers}
    return Checks(factors, labels, lambda rows: between(peak(rows), picked(start, rows), picked(end, rows)), terms)


def _layers(case: Case, x: Array, limit: float | None) -> Layers:
    """At each x, as (group, side, x, sample)."""
    area = stacked(np.atleast_2d(steel.area_at(x))[None] for steel in case.bars)
    fy = stacked(np.atleast_2d(steel.fy.at(x))[None] for steel in case.bars)
    if limit is not None:
        return Layers(area, case.levers(_SIDES), fy, limits=tuple((i, limit) for i in range(len(area))))
    slopes, limits = [], []
    for i, (bars, steel) in enumerate(zip(case.drawing.bars, case.bars, strict=True)):
        at_yield, sound = fy[i] / STEEL_MODULUS, bars.ultimate_strain
        gain = 0.0 if bars.hardening is None else (bars.hardening - 1) * fy[i]
        slopes.append(np.minimum(gain / np.maximum(sound - at_yield, 1e-6), STEEL_MODULUS))
        if bars.pitted or bars.hardening is not None:
            ductility = 1 - _DUCTILITY_LOSS * (1 - steel.left.at(x)) if bars.pitted else 1.0
            limits.append((i, np.maximum(sound * ductility, at_yield)))
    hardens = any(bars.hardening is not None for bars in case.drawing.bars)
    brittle = tuple(i for i, bars in enumerate(case.drawing.bars) if bars.pitted)
    return Layers(area, case.levers(_SIDES), fy, stacked(slopes) if hardens else None, tuple(limits), brittle)
