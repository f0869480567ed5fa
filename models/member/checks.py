"""Whether a drawing, at its typical values, is of something real. NaN is a value not yet known, and passes."""

from itertools import pairwise

import numpy as np

from ...reliability import InputError
from ...reliability.core import Array
from .doubts import lacking_a_unit
from .exposed import State
from .geometry import bar_area, bar_diameter, concrete_ends, faces, width_at
from .parts import Bars, Drawing, PointLoad, UniformLoad
from .quantities import Quantity

_ROUNDING = 0.5  # mm: lengths that were converted from other units need not add up exactly
_COVER_ROUNDING = 3.0  # mm: a drawing rounds its depths to 5 mm
_LEAST_COVER = 3.0  # mm


def check_drawing(drawing: Drawing[Array]) -> None:
    _check_outline(drawing)
    for bars in drawing.bars:
        _check_extent(drawing, f"bars.{bars.name}", bars.start, bars.end)
        _check_bars(drawing, f"bars.{bars.name}", bars)
    for zone in drawing.stirrups:
        _check_extent(drawing, f"stirrups.{zone.name}", zone.start, zone.end)
        _refuse(zone.legs is not None and zone.legs == 0, f"stirrups.{zone.name}.legs: with none, it is not used")
        _refuse(
            zone.cover is not None and 2 * zone.cover >= np.minimum(drawing.b, drawing.h),
            f"stirrups.{zone.name}.cover: on both faces, it leaves no room for them in the web",
        )
    length = sum(drawing.spans, np.zeros(1))
    for load in drawing.loads:
        place, points = f"loads.{load.name}", {}
        if isinstance(load, PointLoad):
            points = {"at": load.at}
        elif isinstance(load, UniformLoad):
            points = {"from": _or(load.start, np.zeros(1)), "to": _or(load.end, length)}
        for key, x in points.items():
            off = (x < -_ROUNDING) | (x > length + _ROUNDING)
            _refuse(off, f"{place}.{key}: {_mm(x)} is off the spans, which run from 0 to {_mm(length)}")
            _check_not_metres(f"{place}.{key}", x, length)
        if "from" in points:
            _refuse(points["from"] >= points["to"], f"{place}: from must be less than to")
    unloaded = not drawing.loads and drawing.unit_weight == 0
    _refuse(unloaded, "loads: there are none, and no self-weight, so nothing can make the member fail")


def check_exposure(drawing: Drawing[Array], state: State) -> None:
    for course in state.courses:
        exposure, place = course.exposure, course.exposure.place
        start, end = (None if x is None else x(state.values) for x in (exposure.start, exposure.end))
        _check_extent(drawing, place, start, end)
        years = [year(state.values) for year in exposure.ages]
        _refuse(
            any(a >= b for a, b in pairwise(years)), f"{place}.repair: give the years in their order, after any since"
        )
        exposure.check(state.values)
        for feed in exposure.feeds if exposure.since else ():
            _refuse(
                feed(state.values).get("t_carbonated", np.nan) <= years[0],
                f"{place}.since: it must be before t_carbonated, the member's age when the depth was measured",
            )
        for group, cover in zip(drawing.groups, course.cover, strict=True):
            _refuse(
                group.cover is None and group.side_cover is None and cover < _LEAST_COVER,
                f"{place}: the drawing leaves {group.name} a cover of {np.min(cover):.3g} mm; give the group its cover",
            )


def check_ends_have_units(ends: list[Quantity], span: Quantity, length: Array) -> None:
    """Of exposures. One that is cut short to a few mm would leave the member all but sound."""
    if faults := list(lacking_a_unit(ends, span, length)):
        raise InputError(faults[0])


def _refuse(condition: Array | bool, message: str) -> None:
    if np.any(condition):
        raise InputError(message)


def _mm(value: Array) -> str:
    return f"{value[0]:g} mm"


def _or(value: Array | None, default: Array) -> Array:
    return default if value is None else value


def _check_not_metres(place: str, x: Array, length: Array) -> None:
    """Bars may start a cover from the end, but nothing else is that near it without being on it."""
    nearest = np.minimum(length / 1000, 12.0) if place.endswith(".from") else length / 300
    _refuse((x > 0) & (x <= nearest), f"{place}: {_mm(x)} is all but at the left end; is it in metres or feet?")


def _check_outline(drawing: Drawing[Array]) -> None:
    depths = np.zeros(1)
    for key, flange in (("top_flange", drawing.top_flange), ("bottom_flange", drawing.bottom_flange)):
        if flange is not None:
            depths = depths + flange.depth
            _refuse(flange.width < drawing.b, f"{key}.width: {_mm(flange.width)} is less than the web's b")
            _refuse(depths > drawing.h, f"{key}.depth: the flanges take {_mm(depths)}, and h is {_mm(drawing.h)}")
    for i, (start, end) in enumerate(zip(*faces(drawing), strict=True)):
        _refuse(start >= end, f"bearing: plates of {_mm(drawing.bearing)} leave nothing of spans[{i}]")
    left, right = concrete_ends(drawing)
    for i, cutout in enumerate(drawing.cutouts):
        empty = (cutout.start >= cutout.end) | (cutout.top >= cutout.bottom)
        _refuse(empty, f"cutouts[{i}]: from must be less than to, and top less than bottom")
        outside = (cutout.end <= left) | (cutout.start >= right) | (cutout.bottom <= 0) | (cutout.top >= drawing.h)
        _refuse(outside, f"cutouts[{i}]: it is outside the concrete")


def _check_extent(drawing: Drawing[Array], place: str, first: Array | None, last: Array | None) -> None:
    left, right = concrete_ends(drawing)
    for key, x in (("from", first), ("to", last)):
        if x is not None:
            _refuse(
                (x < left - _ROUNDING) | (x > right + _ROUNDING),
                f"{place}.{key}: {_mm(x)} is outside the concrete, which runs from {left[0]:g} to {_mm(right)}",
            )
            _check_not_metres(f"{place}.{key}", x, sum(drawing.spans, np.zeros(1)))
    start, end = _or(first, left), _or(last, right)
    _refuse(start >= end, f"{place}: from ({_mm(start)}) must be less than to ({_mm(end)}), or it is not used")
    _refuse((end <= 0) | (start >= sum(drawing.spans)), f"{place}: it lies past the spans, so it is not used")


def _check_bars(drawing: Drawing[Array], place: str, bars: Bars[Array]) -> None:
    _refuse(bars.count is not None and bars.count == 0, f"{place}.count: with none, the group is not used")
    diameter = _or(bar_diameter(drawing, bars), np.zeros(1))
    left, right = concrete_ends(drawing)
    for i, (x, depth) in enumerate(bars.path):
        outside = (x < left) | (x > right) | (depth <= 0) | (depth >= drawing.h)
        _refuse(outside, f"{place}.path[{i}]: this point is outside the concrete")
    if bars.depth is None:
        return
    clear = np.minimum(bars.depth, drawing.h - bars.depth) - diameter / 2
    _refuse(
        clear <= 0,
        f"{place}.depth: {_mm(bars.depth)} puts the bars outside the concrete, whose depth h is {_mm(drawing.h)}",
    )
    _refuse(
        bars.cover is not None and bars.cover > clear + _COVER_ROUNDING,
        f"{place}.cover: the bars' depth leaves them only {_mm(clear)} from the nearer face",
    )
    if diameter > 0:
        # Bundles of two halve the width that a layer needs.
        needed, width = bar_area(drawing, bars) / (np.pi / 4 * diameter) / 2, width_at(drawing, bars.depth)
        _refuse(needed > width, f"{place}: these bars do not fit in a width of {_mm(width)}, even in pairs")
    if bars.anchorage != "full":
        for key, drawn, end in (("from", bars.start, left), ("to", bars.end, right)):
            _refuse(
                drawn is None and np.isinf(end),
                f"{place}.{key}: say how far past the fixed end these bars run, here or as the member's overhang",
            )
            side = drawing.ends[key == "to"]
            _refuse(
                drawn is None and side == "pinned" and drawing.overhang is None and drawing.bearing == 0,
                f"{place}.anchorage: it depends on the length over the support, so give the bearing and the overhang",
            )
