"""The moment and shear envelopes of each load at unit size. They depend on the layout alone, and are kept."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ...reliability.core import Array
from .geometry import between, concrete_area, stacked
from .influence import InfluenceLines
from .parts import Axles, Drawing, PointLoad, UniformLoad
from .traffic import TRAFFIC

STEPS = 100  # to a span: a peak that falls between two stations is missed by about 1 part in 10,000
_POINT = 2e-5  # mm: the length of a load without a plate
_AT_ONCE = 8  # layouts
_CELLS = 16_384  # along the member, in the table of stations
_FEW = 2000  # places, for which a search is quicker than that table


@dataclass(frozen=True)
class Action:
    """One load, as its `size` in N or N/mm times a shape: a `kind`, and the `numbers` that place it.

    The kinds are "fixed" and "patterned" (from, to), "point" (at, plate), "axles" (weights, then gaps), "lane", and
    the name of a traffic model, for its vehicles.
    """

    kind: str
    size: Array
    numbers: tuple[Array, ...] = ()
    permanent: bool = False
    is_traffic: bool = False
    is_partial: bool = False

    @property
    def form(self) -> str:
        """Whether it is "spread" all along, a "patch" of that, a "point", or "moving" axles."""
        if self.kind in ("fixed", "patterned", "lane"):
            return "patch" if self.is_partial else "spread"
        return "point" if self.kind == "point" else "moving"


def actions_of(drawing: Drawing[Array]) -> list[Action]:
    everywhere = np.full(1, -np.inf), np.full(1, np.inf)
    actions = [Action("fixed", 1e-6 * drawing.unit_weight * concrete_area(drawing), everywhere, permanent=True)]
    for load in drawing.loads:
        if isinstance(load, UniformLoad):
            extent = (
                everywhere[0] if load.start is None else load.start,
                everywhere[1] if load.end is None else load.end,
            )
            partial, kind = load.start is not None or load.end is not None, "fixed" if load.permanent else "patterned"
            if load.permanent and not partial:
                actions[0] = replace(actions[0], size=actions[0].size + load.size)
            else:
                actions.append(Action(kind, load.size, extent, load.permanent, is_partial=partial))
        elif isinstance(load, PointLoad):
            actions.append(Action("point", 1e3 * load.size, (load.at, load.plate), load.permanent))
        elif isinstance(load, Axles):
            sizes = stacked(load.sizes)
            largest = np.where(sizes.max(axis=0) >= -sizes.min(axis=0), sizes.max(axis=0), sizes.min(axis=0))
            # Rounded, so that axles that are shares of one variable are the same train in every sample.
            weights = np.round(sizes / np.where(largest == 0, 1.0, largest), 10)
            actions.append(Action("axles", 1e3 * largest, (*weights, *load.gaps)))
        else:
            actions.append(Action(load.model, 1e3 * load.factor * (1 + load.impact), is_traffic=True))
            actions.append(Action("lane", load.factor * TRAFFIC[load.model].uniform, is_traffic=True))
    return actions


@dataclass(frozen=True)
class Envelopes:
    """At the stations `x`, which rise and hold each inner support twice, as (station, sample).

    `values` is (action, moment or shear, side, station, sample). Side 0 is the most that the action does at unit
    size, and side 1 the least, negated. `slopes` lead from each station to the next.
    """

    x: Array
    values: Array
    slopes: Array
    peaks: Array  # (action, moment or shear, sample)

    def station_before(self, x: Array) -> Array:
        """The index of the last station that is not past each `x`, which is on the member, as (..., sample)."""
        if self.x.shape[1] > 1:
            return sum((station <= x for station in self.x[1:]), np.zeros(x.shape, dtype=int))
        if x.size < _FEW:
            return np.searchsorted(self.x[:, 0], x, side="right") - 1
        index = self._station_by_cell.take(self._cell(x), mode="clip")
        unsure = np.flatnonzero(index < 0)
        index.put(unsure, np.searchsorted(self.x[:, 0], x.take(unsure), side="right") - 1)
        return index

    def _cell(self, x: Array) -> Array:
        return (x * (_CELLS / self.x[-1, 0])).astype(np.intp)

    @cached_property
    def _station_by_cell(self) -> Array:
        """The station before each of many equal cells, or -1 if the cell has a station in it."""
        own = self._cell(self.x[:, 0])
        table = np.searchsorted(own, np.arange(_CELLS + 1)) - 1
        table.put(own, -1, mode="clip")
        return table


def envelopes_of(drawing: Drawing[Array], actions: list[Action]) -> Envelopes:
    shapes = tuple((action.kind, len(action.numbers)) for action in actions)
    redistribution = 0.0 if drawing.redistribution is None else drawing.redistribution
    layout = stacked([redistribution, *drawing.spans, *(number for action in actions for number in action.numbers)])
    if (layout == layout[:, :1]).all():
        return _kept(drawing.ends, shapes, tuple(layout[:, 0].tolist()))
    distinct, which = np.unique(layout, axis=1, return_inverse=True)
    step = _AT_ONCE if any(action.form == "moving" for action in actions) else 8 * _AT_ONCE
    parts = [_worked_out(drawing.ends, shapes, distinct[:, i : i + step]) for i in range(0, distinct.shape[1], step)]
    joined = (np.concatenate(arrays, axis=-1) for arrays in zip(*(vars(part).values() for part in parts), strict=True))
    return Envelopes(*(array.take(which.ravel(), axis=-1) for array in joined))


@lru_cache(maxsize=64)
def _kept(ends: tuple[str, ...], shapes: tuple[tuple[str, int], ...], layout: tuple[float, ...]) -> Envelopes:
    return _worked_out(ends, shapes, np.array(layout)[:, None])


def _worked_out(ends: tuple[str, ...], shapes: tuple[tuple[str, int], ...], layout: Array) -> Envelopes:
    sizes = [count for _, count in shapes]
    (redistribution,), spans, *numbers = np.split(layout, np.cumsum([1, len(layout) - 1 - sum(sizes), *sizes[:-1]]))
    nodes = np.cumsum(stacked([0.0, *spans]), axis=0)
    corners: list[Any] = []
    for (kind, _), own in zip(shapes, numbers, strict=True):
        if kind == "point":
            own[0], own[1] = between(own[0], 0, nodes[-1]), np.maximum(own[1], _POINT)
            corners += [own[0] - own[1] / 2, own[0], own[0] + own[1] / 2]
        elif kind in ("fixed", "patterned"):
            corners += [x for x in own if np.isfinite(x).any()]
    x, span = _stations(nodes, corners)
    lines = InfluenceLines.of(nodes, ends, redistribution, x, span)
    values = np.array([_envelope(lines, kind, own) for (kind, _), own in zip(shapes, numbers, strict=True)])
    widths = np.diff(x, axis=0, append=x[-1:])
    slopes = np.diff(values, axis=3, append=values[:, :, :, -1:]) / np.where(widths > 0, widths, np.inf)
    return Envelopes(x, values, slopes, np.abs(values).max(axis=(2, 3)))


def _stations(nodes: Array, corners: list[Array]) -> tuple[Array, Array]:
    """Even steps along each span, and every x at which a diagram has a corner; and the span that each is in."""
    marks = [between(x, 0, nodes[-1]) for x in corners]
    x, span = [np.reshape(marks, (-1, nodes.shape[1]))], [(mark > nodes[1:-1]).sum(axis=0)[None] for mark in marks]
    share = np.linspace(0, 1, STEPS + 1)[:, None]
    for i in range(len(nodes) - 1):
        x.append(nodes[i] * (1 - share) + nodes[i + 1] * share)
        span.append(np.full(x[-1].shape, i))
    order = np.argsort(np.concatenate(x), axis=0, kind="stable")
    return np.take_along_axis(np.concatenate(x), order, 0), np.take_along_axis(np.concatenate(span), order, 0)


def _envelope(lines: InfluenceLines, kind: str, numbers: Array) -> Array:
    """As (moment or shear, side, station, sample)."""
    if kind == "point":
        # The plate eases the shear, which decides how near a support the load is. The moment is that of a point.
        effects = np.array([lines.under_plate(numbers[0], _POINT)[0], lines.under_plate(*numbers)[1]])
        return np.stack([effects, -effects], axis=1)
    if kind == "axles":
        count = (len(numbers) + 1) // 2
        return _either_way(lines, numbers[:count], numbers[count:])
    if kind in TRAFFIC:
        worst = np.zeros(1)
        for vehicle in TRAFFIC[kind].vehicles:
            extremes = _either_way(lines, np.array(vehicle.axles)[:, None], np.array(vehicle.gaps)[:, None])
            if vehicle.hogging_only:
                extremes[0, 0] = extremes[1] = 0.0
            worst = np.maximum(worst, extremes)
        return worst
    parts, _ = lines.covered(*(numbers if len(numbers) else (-np.inf, np.inf)))
    if kind == "fixed":
        return np.stack([parts.sum(axis=1), -parts.sum(axis=1)], axis=1)
    if kind == "patterned":
        parts = np.stack([(parts * (lines.span_of == i)).sum(axis=1) for i in range(len(lines.span_of) - 1)], axis=1)
    return np.stack([np.maximum(parts, 0).sum(axis=1), np.maximum(-parts, 0).sum(axis=1)], axis=1)


def _either_way(lines: InfluenceLines, weights: Array, gaps: Array) -> Array:
    offsets = np.cumsum(stacked([0.0, *gaps]), axis=0)
    return np.maximum(lines.extremes(weights, offsets), lines.extremes(weights, -offsets))
