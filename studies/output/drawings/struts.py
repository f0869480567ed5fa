"""A finite-element result as struts and ties, on the whole member."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from .canvas import COLOURS, PAGE_WIDTH, Canvas
from .charts import Series, line_chart
from .member import pointing
from .outline import Drawing, draw_outline, faces_at, fitted, length_unit

type Field = Mapping[str, Any]
_SPENT = 0.95  # of a strut's or a tie's strength
_STRUT, _CRUSHING, _TIE, _YIELDING = "#4a90c2", "#0b2e6b", "#e8913a", "#b91c1c"
_FAINTEST = 0.04  # of the largest stress


def draw_struts_and_ties(drawing: Drawing, field: Field) -> Canvas:
    """Struts are as thick as their stress, and ties as their force."""
    drawing = _as_meshed(drawing, field)
    view = fitted(drawing, 22, PAGE_WIDTH - 22, 26, 210)
    canvas = Canvas(PAGE_WIDTH, view(0, drawing["h"])[1] + 38)
    draw_outline(canvas, view, drawing)
    struts = [strut for strut in field["struts"] if None not in strut]
    largest = max((strut[3] for strut in struts), default=0.0)
    for x, depth, angle, stress, used, size in struts:
        if stress > _FAINTEST * largest:
            dx, dy = 0.55 * size * math.cos(angle), 0.55 * size * math.sin(angle)
            width = max(0.6 * min(size * view.scale, 14) * stress / largest, 0.5)
            canvas.line(
                (view(x - dx, depth - dy), view(x + dx, depth + dy)), _CRUSHING if used > _SPENT else _STRUT, width
            )
    half = drawing["h"] / 30
    for x, depth, used in field.get("stirrups", ()):
        if used and used > 0.2:
            canvas.line((view(x, depth - half), view(x, depth + half)), _YIELDING if used > _SPENT else _TIE, used)
    ties = [tie for tie in field["ties"].values() if None not in (*tie["force"], *tie["strength"])]
    strongest = max((abs(force) for tie in ties for force in tie["force"]), default=0.0) or 1.0
    for tie in ties:
        for one, other in pairwise(zip(tie["x"], tie["depth"], tie["force"], tie["strength"], strict=True)):
            force, strength = (one[2] + other[2]) / 2, (one[3] + other[3]) / 2
            colour = _STRUT if force < 0 else _YIELDING if force > _SPENT * strength else _TIE
            canvas.line((view(*one[:2]), view(*other[:2])), colour, 0.6 + 4 * abs(force) / strongest)
    for start, end, force in field.get("loads", ()):
        count = 1 if end - start < drawing["h"] else max(round((end - start) * view.scale / 22), 1)
        for x in (start + (end - start) * (i + 0.5) / count for i in range(count)):
            at, top = view(x, faces_at(drawing, x)[0])
            arrow = pointing(at, top - (20 if count == 1 else 10), top, force or 0.0)
            canvas.arrow(*arrow, width=1.4 if count == 1 else 0.7)
    key = (("strut", _STRUT), ("strut at its strength", _CRUSHING), ("tie", _TIE), ("tie at its strength", _YIELDING))
    for i, (label, colour) in enumerate(key):
        x, y = 60 + 145 * i, canvas.height - 8
        canvas.line(((x, y), (x + 20, y)), colour, 3)
        canvas.text((x + 25, y + 3.5), label, "start")
    return canvas


def draw_tie_forces(drawing: Drawing, field: Field) -> Canvas | None:
    """Of the groups that run along the member."""
    unit, size = length_unit(drawing)
    series = []
    for i, (name, tie) in enumerate(field["ties"].items()):
        if tie["x"] and max(tie["x"]) - min(tie["x"]) > max(tie["depth"]) - min(tie["depth"]):
            x, colour = [x / size for x in tie["x"]], COLOURS[i % len(COLOURS)]
            series += [
                Series(name, x, tie["force"], colour),
                Series(f"{name}: strength", x, tie["strength"], colour, 0.8, (4, 3)),
            ]
    return line_chart(series, (f"x ({unit})", "Force in the bars (kN)"), (PAGE_WIDTH, 170)) if series else None


def _as_meshed(drawing: Drawing, field: Field) -> Drawing:
    """The mesh may run on past a support, and so then does a cutout at that end. Past a fixed end, it is the wall."""
    steel = [*drawing["extent"], *(x for tie in field["ties"].values() for x in tie["x"])]
    (left, right), (first, last) = drawing["extent"], drawing["ends"]
    start, end = left if first == "fixed" else min(steel), right if last == "fixed" else max(steel)
    cutouts = [
        {**cut, "from": start if cut["from"] <= left else cut["from"], "to": end if cut["to"] >= right else cut["to"]}
        for cut in drawing.get("cutouts", ())
    ]
    return {**drawing, "extent": [start, end], "cutouts": cutouts}
