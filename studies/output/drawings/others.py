"""What is no member: a beam on the user's own mesh, and a section under a given moment."""

import math
from collections.abc import Mapping
from typing import Any

from ..wording import figure
from .canvas import COLOURS, GREY, INK, PAGE_WIDTH, Canvas
from .member import dimension, mark_failure, pointing
from .outline import CONCRETE, View

_LOAD = COLOURS[0]


def draw_mesh(mesh: Mapping[str, Any], failure: float | None = None) -> Canvas:
    """Its outline, steel, supports and load. `failure` is the x of the governing place."""
    xs, depths = zip(*(point for edge in mesh["outline"] for point in edge), strict=True)
    scale = min((PAGE_WIDTH - 60) / (max(xs) - min(xs)), 130 / max(depths))
    view = View((PAGE_WIDTH - scale * (min(xs) + max(xs))) / 2, 40, scale)
    soffit = view(0, max(depths))[1]
    canvas = Canvas(PAGE_WIDTH, soffit + 74)
    for part, colour, width in (("outline", GREY, 1.2), ("steel", INK, 1.4), ("load", _LOAD, 3)):
        for edge in mesh[part]:
            canvas.line((view(*point) for point in edge), colour, width)

    def middle(edges: list[Any]) -> tuple[float, float]:
        x, depth = zip(*(point for edge in edges for point in edge), strict=True)
        return (min(x) + max(x)) / 2, (min(depth) + max(depth)) / 2

    supports = sorted(map(middle, mesh["supports"]))
    for x, y in (view(*support) for support in supports):
        canvas.area(((x, y), (x - 6, y + 11), (x + 6, y + 11)), "#ffffff", INK)
    for x, y in (view(*middle([edge])) for edge in mesh["load"][:: -(-len(mesh["load"]) // 24)]):
        canvas.arrow(*pointing(x, y - 20, y - 1, mesh["P"]), _LOAD, 0.8, 5)
    canvas.text((view(*middle(mesh["load"]))[0], 14), f"P {figure(mesh['P'], 3)} kN in all", colour=_LOAD)
    left, right = supports[0][0], supports[-1][0]
    dimension(canvas, view(left, 0)[0], view(right, 0)[0], soffit + 52, f"{figure(right - left)} mm")
    sizes = f"b = {figure(mesh['b'])} mm, h = {figure(max(depths))} mm"
    sizes += f", and As = {figure(mesh['As'])} mm² in each black band"
    canvas.text((PAGE_WIDTH / 2, soffit + 70), sizes, size=9)
    if failure is not None:
        mark_failure(canvas, view(failure, 0)[0], view.top, soffit)
    return canvas


def draw_section(section: Mapping[str, float]) -> Canvas:
    """Down to its steel, and dashed below that."""
    b, d = section["b"], section["d"]
    view = View(PAGE_WIDTH / 2, 24, min(100 / d, 260 / b))
    (left, top), (right, steel) = view(-b / 2, 0), view(b / 2, d)
    canvas = Canvas(PAGE_WIDTH, steel + 30)
    canvas.box((left, top), (right, steel + 10), CONCRETE)
    canvas.line(((left, steel), (left, top), (right, top), (right, steel)))
    canvas.line(((left, steel), (left, steel + 10), (right, steel + 10), (right, steel)), GREY, 0.8, (3, 2))
    canvas.line((view(-0.38 * b, d), view(0.38 * b, d)), INK, 3)
    canvas.text((view.left, steel + 24), f"As = {figure(section['As'])} mm²")
    canvas.text((view.left, top - 8), f"b = {figure(b, 3)} mm")
    canvas.line(((left - 14, top), (left - 14, steel)), GREY, 0.6)
    for y in (top, steel):
        canvas.line(((left - 18, y), (left - 10, y)), GREY, 0.8)
    middle = (top + steel) / 2
    canvas.text((left - 20, middle + 3.5), f"d = {figure(d, 3)} mm", "end")
    arc = [(right + 8 + 24 * math.cos(i / 10), middle - 24 * math.sin(i / 10)) for i in range(-12, 13)]
    canvas.line(arc[:-2], _LOAD, 1.6)
    canvas.arrow(arc[-4], arc[-1], _LOAD, 1.6, 7)
    canvas.text((right + 40, middle + 3.5), f"M = {figure(section['M'])} kN·m", "start", _LOAD)
    return canvas
