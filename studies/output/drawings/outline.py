"""A member's concrete and supports in elevation, to scale, for whatever is then drawn on them."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise, product
from typing import Any

from ..wording import figure
from .canvas import GREY, INK, Canvas, Point

type Drawing = Mapping[str, Any]
CONCRETE = "#f1f1ee"
_WALL = 14  # pixels, at the least


@dataclass(frozen=True)
class View:
    """From x and depth in mm to the canvas."""

    left: float
    top: float
    scale: float

    def __call__(self, x: float, depth: float) -> Point:
        return self.left + self.scale * x, self.top + self.scale * depth


def length_unit(drawing: Drawing) -> tuple[str, float]:
    """That of the study's spans, and its size in mm."""
    unit = drawing.get("unit", {"name": "mm", "size": 1.0})
    return unit["name"], unit["size"]


def along(drawing: Drawing, x: float) -> str:
    name, size = length_unit(drawing)
    return f"{figure(round(x, 1) / size)} {name}"


def across(drawing: Drawing, size: float) -> str:
    """A size in the section: in inches where the spans are in feet or inches, and otherwise in mm."""
    imperial = round(length_unit(drawing)[1] / 25.4, 6) in (1, 12, 36)
    return f"{figure(size / 25.4, 3)} in" if imperial else f"{figure(size, 3)} mm"


def supports(drawing: Drawing) -> list[tuple[float, str]]:
    kinds = [drawing["ends"][0], *["pinned"] * (len(drawing["spans"]) - 1), drawing["ends"][1]]
    return list(zip(accumulate(drawing["spans"], initial=0.0), kinds, strict=True))


def reach(drawing: Drawing) -> tuple[float, float]:
    """Of the concrete, and of bars that run on into a wall."""
    xs = [*drawing["extent"], *(x for bars in drawing["bars"] for x, _ in bars["path"])]
    return min(xs), max(xs)


def fitted(drawing: Drawing, left: float, right: float, top: float, most_depth: float) -> View:
    start, end = reach(drawing)
    scale = min((right - left) / (end - start), most_depth / drawing["h"])
    return View((left + right - scale * (start + end)) / 2, top, scale)


def is_concrete(drawing: Drawing, x: float, depth: float) -> bool:
    inside = drawing["extent"][0] <= x <= drawing["extent"][1] and 0 <= depth <= drawing["h"]
    cut = (c["from"] < x < c["to"] and c["top"] < depth < c["bottom"] for c in drawing.get("cutouts", ()))
    return inside and not any(cut)


def blocks(drawing: Drawing) -> list[tuple[float, float, float, float]]:
    """The concrete as rectangles: from, to, top and bottom."""
    cutouts, (start, end), h = drawing.get("cutouts", ()), drawing["extent"], drawing["h"]
    xs = sorted({start, end, *(c[key] for c in cutouts for key in ("from", "to") if start < c[key] < end)})
    depths = sorted({0.0, h, *(c[key] for c in cutouts for key in ("top", "bottom") if 0 < c[key] < h)})
    cells = ((*x, *depth) for x, depth in product(pairwise(xs), pairwise(depths)))
    return [cell for cell in cells if is_concrete(drawing, (cell[0] + cell[1]) / 2, (cell[2] + cell[3]) / 2)]


def faces_at(drawing: Drawing, x: float) -> tuple[float, float]:
    """The depths of the top face and of the soffit."""
    here = [cell for cell in blocks(drawing) if cell[0] <= x <= cell[1]] or [(x, x, 0.0, drawing["h"])]
    return min(cell[2] for cell in here), max(cell[3] for cell in here)


def draw_outline(canvas: Canvas, view: View, drawing: Drawing) -> None:
    (start, end), h = reach(drawing), drawing["h"]
    for (x, kind), way, far in ((supports(drawing)[0], -1, start), (supports(drawing)[-1], 1, end)):
        if kind == "fixed":
            (face, top), bottom = view(x, 0), view(x, h)[1]
            back = face + way * max(abs(far - x) * view.scale + 4, _WALL)
            canvas.box((face, top - 12), (back, bottom + 12), "#d9d9d9")
            canvas.line(((face, top - 12), (face, bottom + 12)), INK, 1.6)
    cells = blocks(drawing)
    for left, right, top, bottom in cells:
        canvas.box(view(left, top), view(right, bottom), CONCRETE, CONCRETE)
    for left, right, top, bottom in cells:
        x, depth = (left + right) / 2, (top + bottom) / 2
        for beyond, one, other in (
            ((x, top - 0.01), (left, top), (right, top)),
            ((x, bottom + 0.01), (left, bottom), (right, bottom)),
            ((left - 0.01, depth), (left, top), (left, bottom)),
            ((right + 0.01, depth), (right, top), (right, bottom)),
        ):
            if not is_concrete(drawing, *beyond):
                canvas.line((view(*one), view(*other)), INK, 1)
        for depth in flange_edges(drawing):
            if top < depth < bottom:
                canvas.line((view(left, depth), view(right, depth)), GREY, 0.5)
    for x, kind in supports(drawing):
        if kind == "pinned":
            (centre, y), half = view(x, faces_at(drawing, x)[1]), drawing.get("bearing", 0.0) * view.scale / 2
            canvas.box((centre - half, y), (centre + half, y + 2), INK)
            canvas.area(((centre, y + 2 * bool(half)), (centre - 6, y + 11), (centre + 6, y + 11)), "#ffffff", INK)


def flange_edges(drawing: Drawing) -> list[float]:
    top, bottom = (drawing.get(key, {}).get("depth") for key in ("top_flange", "bottom_flange"))
    return [*([top] if top else []), *([drawing["h"] - bottom] if bottom else [])]
