"""How far the most exposed steel of each group lies from each face, along a resolved drawing."""

from collections.abc import Collection, Iterable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...reliability.core import Array
from ..twins import OUT_OF_REACH, Spots
from .geometry import bar_diameter, between, stacked
from .parts import Bars, Drawing, Group, Stirrups

_FAR = np.full((1, 1), OUT_OF_REACH)
_ROUNDING = 0.5  # mm


class _Spot(NamedTuple):
    """One of `Spots`."""

    bottom: Array
    top: Array
    side: Array
    ledge: Array = _FAR


def diameter_of(drawing: Drawing[Array], group: Group[Array]) -> Array:
    """NaN if the drawing does not tell it."""
    diameter = bar_diameter(drawing, group) if isinstance(group, Bars) else group.diameter
    return np.full(1, np.nan) if diameter is None else diameter


class Covers:
    """`edges` part the member into stretches. `along` has those covers that vary, by stretch, under (group, key)."""

    def __init__(self, drawing: Drawing[Array], edges: Array, along: Mapping[tuple[str, str], Array]) -> None:
        self._drawing, self._edges, self._along = drawing, edges, along
        bottom, top = map(_least, zip(*map(self._least_clear, drawing.bars), strict=True))
        self._outermost = np.minimum(bottom, top)
        # With no bars in a half, the stirrups there have the cover that they have in the other.
        self._wrapped = [np.where(cover < drawing.h / 2, cover, self._outermost) for cover in (bottom, top)]

    def spots(self, faces: Collection[str]) -> tuple[Spots, list[int]]:
        """Of all groups in turn, and the index of each group's first."""
        each = [self._of_bars(bars) for bars in self._drawing.bars]
        each += [self._of_stirrups(zone, faces) for zone in self._drawing.stirrups]
        table = stacked([_FAR, *(distance for spots in each for spot in spots for distance in spot)])[1:]
        firsts = np.cumsum([0, *map(len, each[:-1])]).tolist()
        return Spots(*(table[i::4] for i in range(4))), firsts

    def _stated(self, group: Group[Array], key: str) -> Array | None:
        return self._along.get((group.name, key), getattr(group, key))

    def _least_clear(self, bars: Bars[Array]) -> tuple[Array, Array]:
        """To the bottom and to the top, anywhere along the group."""
        depths = stacked([depth for _, depth in bars.path] if bars.depth is None else [bars.depth])
        return self._clear(bars, depths.max(axis=0))[0], self._clear(bars, depths.min(axis=0))[1]

    def _clear(self, bars: Bars[Array], depth: Array) -> tuple[Array, Array]:
        """To the bottom and to the top. A stated cover holds where the bars are nearest to one of the two."""
        h, radius = self._drawing.h, diameter_of(self._drawing, bars) / 2
        bottom, top = h - depth - radius, depth - radius
        if (cover := self._stated(bars, "cover")) is None:
            return bottom, top
        if bars.depth is not None:
            return np.where(bottom <= top, cover, bottom), np.where(bottom <= top, top, cover)
        shift = cover + radius - _least([np.minimum(depth, h - depth) for _, depth in bars.path])
        return bottom + shift, top + shift

    def _side(self, group: Group[Array], otherwise: Array) -> Array:
        stated = (self._stated(group, key) for key in ("side_cover", "cover"))
        return next((cover for cover in stated if cover is not None), otherwise)

    def _of_bars(self, bars: Bars[Array]) -> list[_Spot]:
        drawing, spots = self._drawing, []
        radius = diameter_of(drawing, bars) / 2
        for depth in self._path_depths(bars) if bars.depth is None else (bars.depth,):
            bottom, top = self._clear(bars, depth)
            side, ledge = self._side(bars, self._outermost), _FAR
            for flange, distance in ((drawing.top_flange, depth), (drawing.bottom_flange, drawing.h - depth)):
                if flange is not None:
                    inner = flange.depth - distance - radius
                    ledge = np.where((inner > 0) & (flange.width > drawing.b), inner, ledge)
            if bars.spacing is not None:  # these lie across b alone, and so not out in a flange
                side, ledge = np.where(ledge < OUT_OF_REACH, _FAR, side), _FAR
            for cutout in drawing.cutouts:
                low, high = self._reach(bars)
                gaps = (cutout.start - high, low - cutout.end), (cutout.top - depth, depth - cutout.bottom)
                clear = np.hypot(*(np.maximum(np.maximum(*gap), 0) for gap in gaps)) - radius
                clear = np.where(clear > 0, clear, self._outermost)  # bars that run into a notch stop a cover short
                bottom = np.where(cutout.bottom >= drawing.h - _ROUNDING, np.minimum(bottom, clear), bottom)
                top = np.where(cutout.top <= _ROUNDING, np.minimum(top, clear), top)
            spots.append(_Spot(bottom, top, side, ledge))
        return spots

    def _reach(self, bars: Bars[Array]) -> tuple[Array, Array]:
        """The part of each stretch that the bars are in, or else their nearest end."""
        start, end = extent(bars)
        first, last = -np.inf if start is None else start, np.inf if end is None else end
        low, high = self._edges[:-1].copy(), self._edges[1:].copy()
        low[0], high[-1] = -np.inf, np.inf  # the outer stretches stand for the overhangs too
        return between(low, first, last), between(high, first, last)

    def _path_depths(self, bars: Bars[Array]) -> tuple[Array, Array]:
        """The deepest and the shallowest that a path gets in each stretch."""
        low, high = self._reach(bars)
        found = []
        for (x0, depth0), (x1, depth1) in zip(bars.path, bars.path[1:], strict=False):
            crosses = (np.maximum(x0, x1) >= low) & (np.minimum(x0, x1) <= high)
            for x, if_upright in ((low, 0.0), (high, 1.0)):
                share = np.where(x0 == x1, if_upright, between((x - x0) / np.where(x0 == x1, 1.0, x1 - x0), 0.0, 1.0))
                found.append(np.where(crosses, depth0 + share * (depth1 - depth0), np.nan))
        return reduce(np.fmax, found), reduce(np.fmin, found)

    def _of_stirrups(self, zone: Stirrups[Array], faces: Collection[str]) -> list[_Spot]:
        """They wrap the outermost bars. Their corners are beside the web's sides, unless a flange is there."""
        drawing, diameter, cover = self._drawing, diameter_of(self._drawing, zone), self._stated(zone, "cover")
        bottom, top = (each - diameter if cover is None else cover for each in self._wrapped)
        side = self._side(zone, self._outermost - diameter)
        corners = {
            "bottom": _Spot(bottom, drawing.h - bottom - diameter, _FAR if drawing.bottom_flange else side),
            "top": _Spot(drawing.h - top - diameter, top, _FAR if drawing.top_flange else side),
        }
        spots = [spot for face, spot in corners.items() if face in faces]
        if len(spots) < len(faces) and all(spot.side is _FAR for spot in spots):
            below, above = (flange.depth if flange else 0.0 for flange in (drawing.bottom_flange, drawing.top_flange))
            height = (drawing.h + below - above) / 2
            spots.append(_Spot(height, drawing.h - height, side))
        return spots


def extent(group: Group[Array]) -> tuple[Array | None, Array | None]:
    """The x at which a group starts and ends, or None where it runs to the end of the member."""
    if isinstance(group, Bars) and group.path:
        places = stacked(x for x, _ in group.path)
        return places.min(axis=0), places.max(axis=0)
    return group.start, group.end


def _least(arrays: Iterable[Array]) -> Array:
    return reduce(np.minimum, arrays)
