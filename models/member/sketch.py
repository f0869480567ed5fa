"""A member's drawing at one point, as plain values in mm and kN, from which a report draws it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...reliability.core import Array
from .drawing import Member
from .geometry import bar_area, bar_diameter, concrete_ends, stirrup_area
from .parts import Axles, Bars, Drawing, Group, Load, PointLoad, Stirrups, UniformLoad
from .traffic import TRAFFIC

__all__ = ["sketched"]


def sketched(member: Member, point: Mapping[str, float]) -> dict[str, Any]:
    """The workings that every model of a member shares: its drawing, and what its exposure has done."""
    condition = member.condition({name: np.array([value]) for name, value in point.items()}) if member.exposure else {}
    values = {name: _one(value) for name, value in condition.items()}
    return {
        "drawing": _sketch(member, point),
        "values": values,
        "units": {name: member.outputs[name] for name in values},
    }


def _sketch(member: Member, point: Mapping[str, float]) -> dict[str, Any]:
    drawing = member.at(inputs := {name: np.array([value]) for name, value in point.items()})
    length, stated = float(sum(drawing.spans)[0]), member.drawing.spans[0].stated  # type: ignore[index]
    # Past a fixed end, the concrete is the wall's.
    left, right = (
        _one(x) if np.isfinite(x).all() else end for x, end in zip(concrete_ends(drawing), (0.0, length), strict=True)
    )
    flanges = {"top_flange": drawing.top_flange, "bottom_flange": drawing.bottom_flange}
    return {
        "spans": [_one(span) for span in drawing.spans],
        "ends": list(drawing.ends),
        "extent": [left, right],
        **({"unit": {"name": stated.given, "size": stated.factor}} if stated.factor != 1 else {}),
        **_numbers(h=drawing.h, b=drawing.b, bearing=drawing.bearing),
        **{key: _numbers(width=flange.width, depth=flange.depth) for key, flange in flanges.items() if flange},
        "cutouts": [_numbers(**{"from": c.start, "to": c.end}, top=c.top, bottom=c.bottom) for c in drawing.cutouts],
        "bars": [_bars(drawing, bars, left, right) for bars in drawing.bars],
        "stirrups": [_stirrups(drawing, zone, left, right) for zone in drawing.stirrups],
        "loads": [part for load in drawing.loads for part in _load(load, length)],
        "exposures": member.exposed_zones(inputs),
    }


def _one(value: Array) -> float:
    return float(np.ravel(value)[0])


def _numbers(**values: Array | None) -> dict[str, float]:
    return {key: _one(value) for key, value in values.items() if value is not None}


def _extent(part: Group[Array] | UniformLoad[Array], left: float, right: float) -> dict[str, float]:
    return {"from": left, "to": right} | _numbers(**{"from": part.start, "to": part.end})


def _bars(drawing: Drawing[Array], bars: Bars[Array], left: float, right: float) -> dict[str, Any]:
    path = [[_one(x), _one(depth)] for x, depth in bars.path]
    if bars.depth is not None:
        depth = _one(bars.depth)
        cover = min(depth, _one(drawing.h) - depth, 50.0)
        inside = (cover * (end != "fixed") for end in drawing.ends)
        path = [[x, depth] for x in _extent(bars, left + next(inside), right - next(inside)).values()]
        for cut in (cut for cut in drawing.cutouts if _one(cut.top) < depth < _one(cut.bottom)):
            # Bars that are given no end stop short of a dapped one.
            if bars.start is None and _one(cut.start) <= path[0][0]:
                path[0][0] = max(path[0][0], _one(cut.end) + cover)
            if bars.end is None and _one(cut.end) >= path[1][0]:
                path[1][0] = min(path[1][0], _one(cut.start) - cover)
    sizes = _numbers(
        count=bars.count, spacing=bars.spacing, diameter=bar_diameter(drawing, bars), area=bar_area(drawing, bars)
    )
    return {"name": bars.name, **sizes, "path": path, "anchorage": bars.anchorage, "loss": bars.loss[:, 0].tolist()}


def _stirrups(drawing: Drawing[Array], zone: Stirrups[Array], left: float, right: float) -> dict[str, Any]:
    ratio = stirrup_area(drawing, zone) / drawing.b
    sizes = _numbers(legs=zone.legs, diameter=zone.diameter, spacing=zone.spacing, ratio=ratio)
    return {"name": zone.name, **sizes, **_extent(zone, left, right), "loss": zone.loss[:, 0].tolist()}


def _load(load: Load[Array], length: float) -> list[dict[str, Any]]:
    """A code's traffic is its heaviest vehicle, and its lane."""
    named = {"name": load.name, "permanent": load.permanent}
    if isinstance(load, UniformLoad):
        return [{**named, "kind": "uniform", "size": _one(load.size), **_extent(load, 0.0, length)}]
    if isinstance(load, PointLoad):
        return [{**named, "kind": "point", **_numbers(size=load.size, at=load.at, plate=load.plate)}]
    if isinstance(load, Axles):
        return [{**named, "kind": "axles", "sizes": list(map(_one, load.sizes)), "gaps": list(map(_one, load.gaps))}]
    lane, factor = TRAFFIC[load.model], _one(load.factor)
    vehicle = max((each for each in lane.vehicles if not each.hogging_only), key=lambda each: sum(each.axles))
    sizes = [axle * factor * (1 + _one(load.impact)) for axle in vehicle.axles]
    named["name"] = f"{load.name} ({load.model})"
    return [
        {**named, "kind": "uniform", "size": factor * lane.uniform, "from": 0.0, "to": length},
        {**named, "kind": "axles", "sizes": sizes, "gaps": list(vehicle.gaps)},
    ]
