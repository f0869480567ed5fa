"""The member to scale: its elevation with bars, loads and corroded zones, its section, and the key to both."""

from collections.abc import Callable, Iterator, Mapping
from itertools import accumulate, groupby, pairwise
from typing import Any

from ..wording import figure, listed
from .canvas import COLOURS, GREY, INK, PAGE_WIDTH, RUST, Canvas, Point, text_width
from .outline import CONCRETE, Drawing, View, across, along, blocks, draw_outline, faces_at, fitted, supports

type Part = Mapping[str, Any]
type Sized = Callable[[Part, float, str], str]
"""Writes a size of this load, given in this working unit."""

_SECTION, _MOST_DEPTH, _ROW = 120, 120, 26
_VISIBLE_LOSS = 0.005
_NEAR_END = 75.0  # mm, within which steel is taken to run the whole length
_LOAD, _EXPOSED = COLOURS[0], "#0d9488"


def draw_member(drawing: Drawing, sized: Sized, failure: float | None = None) -> Canvas:
    """`failure` is the x of the governing place."""
    rows = _load_rows(drawing)
    view = fitted(drawing, 22, PAGE_WIDTH - _SECTION - 50, 16 + _ROW * len(rows), _MOST_DEPTH)
    soffit = view(0, drawing["h"])[1]
    canvas = Canvas(PAGE_WIDTH, soffit + 58)
    draw_outline(canvas, view, drawing)
    for exposure in drawing.get("exposures", ()):
        _exposure(canvas, view, drawing, exposure)
    for zone in drawing.get("stirrups", ()):
        _stirrups(canvas, view, drawing, zone)
    for bars in drawing["bars"]:
        _bars(canvas, view, drawing, bars)
    _marks(canvas, view, drawing, failure)
    for i, row in enumerate(rows):
        _loads(canvas, view, drawing, row, view.top - 4 - _ROW * i, sized)
    for (left, _), (right, _) in pairwise(supports(drawing)):
        dimension(canvas, view(left, 0)[0], view(right, 0)[0], soffit + 52, along(drawing, right - left))
    if failure is not None:
        mark_failure(canvas, view(failure, 0)[0], view.top, soffit)
    _section(canvas, drawing, sum(drawing["spans"]) / 2 if failure is None else failure)
    return canvas


def mark_failure(canvas: Canvas, x: float, top: float, soffit: float) -> None:
    canvas.line(((x, top - 3), (x, soffit + 30)), "#b91c1c", 1.2, (4, 2))
    canvas.text((x, soffit + 39), "governs", colour="#b91c1c", size=9)


def pointing(x: float, top: float, foot: float, size: float) -> tuple[Point, Point]:
    """The tail and the tip of a load's arrow. A negative load lifts."""
    return ((x, foot), (x, top)) if size < 0 else ((x, top), (x, foot))


def is_corroded(drawing: Drawing) -> bool:
    return any(_largest_loss(drawing, group) >= _VISIBLE_LOSS for group in _groups(drawing))


def _groups(drawing: Drawing) -> list[Part]:
    return [*drawing["bars"], *drawing.get("stirrups", ())]


def _loss_at(drawing: Drawing, group: Part, x: float) -> float:
    losses = group["loss"]
    return float(losses[min(max(int(x / sum(drawing["spans"]) * len(losses)), 0), len(losses) - 1)])


def _stretch(group: Part) -> tuple[float, float]:
    xs = [x for x, _ in group["path"]] if "path" in group else (group["from"], group["to"])
    return min(xs), max(xs)


def _largest_loss(drawing: Drawing, group: Part) -> float:
    start, end = _stretch(group)
    return max(_loss_at(drawing, group, start + (end - start) * (i + 0.5) / 400) for i in range(400))


def _bars(canvas: Canvas, view: View, drawing: Drawing, bars: Part) -> None:
    canvas.line((view(*point) for point in bars["path"]), INK, min(1.6, 0.5 + drawing["h"] * view.scale / 25))
    largest = _largest_loss(drawing, bars)
    for (x0, d0), (x1, d1) in pairwise(bars["path"]):
        points = [(x0 + (x1 - x0) * i / 200, d0 + (d1 - d0) * i / 200) for i in range(201)]

        def thickness(piece: tuple[Point, Point]) -> int:
            loss = _loss_at(drawing, bars, (piece[0][0] + piece[1][0]) / 2)
            return 0 if loss < _VISIBLE_LOSS else 2 + round(2 * loss / largest) if len(bars["loss"]) > 1 else 2

        for width, run in groupby(pairwise(points), thickness):
            if width:
                pieces = list(run)
                canvas.line((view(*pieces[0][0]), view(*pieces[-1][1])), RUST, width)
    if bars.get("anchorage") == "hook":
        for (x, y), (x1, y1) in ([view(*point) for point in path[:2]] for path in (bars["path"], bars["path"][::-1])):
            size = min(6.0, 0.3 * drawing["h"] * view.scale)
            inward = size if y < view(0, drawing["h"] / 2)[1] else -size
            canvas.line(((x, y), (x, y + inward) if abs(x1 - x) > abs(y1 - y) else (x + size, y)), INK, 1.6)


def _stirrups(canvas: Canvas, view: View, drawing: Drawing, zone: Part) -> None:
    """A zone that gives only a ratio is dashed. Stirrups too close to print are thinned out."""
    gap, cover = max(zone.get("spacing", drawing["h"] / 3), 2.5 / view.scale), min(40.0, drawing["h"] / 10)
    count, cells = max(round((zone["to"] - zone["from"]) / gap), 1), blocks(drawing)
    for x in (zone["from"] + (zone["to"] - zone["from"]) * (i + 0.5) / count for i in range(count)):
        corroded = _loss_at(drawing, zone, x) >= _VISIBLE_LOSS
        depths = sorted(depth for cell in cells if cell[0] <= x < cell[1] for depth in cell[2:])
        edges = [depth for depth in depths if depths.count(depth) == 1]
        for top, bottom in zip(edges[::2], edges[1::2], strict=True):
            ends = view(x, top + cover), view(x, max(bottom - cover, top + cover))
            canvas.line(
                ends, RUST if corroded else "#8c8c8c", 1.1 if corroded else 0.6, () if "spacing" in zone else (2, 2)
            )


def _exposure(canvas: Canvas, view: View, drawing: Drawing, exposure: Part) -> None:
    for left, right, top, bottom in blocks(drawing):
        start, end = max(left, exposure["from"]), min(right, exposure["to"])
        if start >= end:
            continue
        if {"left", "right"} & {*exposure["faces"]}:
            canvas.box(view(start, top), view(end, bottom), _EXPOSED, faint=True)
        outer = faces_at(drawing, (start + end) / 2)
        for face, depth, offset in (("top", top, -2), ("bottom", bottom, 2)):
            if face in exposure["faces"] and depth in outer:
                canvas.line(((x, y + offset) for x, y in (view(start, depth), view(end, depth))), _EXPOSED, 3)


def _marks(canvas: Canvas, view: View, drawing: Drawing, failure: float | None) -> None:
    """Each group's number in the key, on a leader from its steel."""
    taken, y = [view(x, 0)[0] for x, _ in supports(drawing)], view(0, drawing["h"])[1] + 20
    taken += [] if failure is None else [view(failure, 0)[0]]
    for number, group in enumerate(_groups(drawing), 1):
        if "path" in group:
            (x0, d0), (x1, d1) = max(
                pairwise(group["path"]), key=lambda ends: abs(complex(*ends[0]) - complex(*ends[1]))
            )
        else:
            (x0, x1), d0, d1 = _stretch(group), drawing["h"] / 2, drawing["h"] / 2
        spots = [
            view(x0 + (x1 - x0) * share, d0 + (d1 - d0) * share) for share in (0.3, 0.7, 0.2, 0.8, 0.4, 0.6, 0.1, 0.9)
        ]
        options = [(spot, spot[0] + shift) for shift in (0, 16, -16, 32, -32, 48, 64) for spot in spots]
        spot, x = next((option for option in options if all(abs(option[1] - x) > 15 for x in taken)), options[0])
        taken.append(x)
        canvas.line((spot, (x, y - 6)), INK, 0.5)
        canvas.dot(spot, 1.6)
        canvas.dot((x, y), 6.5, "#ffffff", INK)
        canvas.text((x, y + 3.2), str(number), size=9)


def _load_rows(drawing: Drawing) -> list[list[Part]]:
    """From the member upward. Uniform loads of one stretch and one sense share a row, and so do the point loads."""
    rows: dict[Any, list[Part]] = {}
    for i, load in enumerate(
        sorted(drawing["loads"], key=lambda load: ("uniform", "point", "axles").index(load["kind"]))
    ):
        spread = load.get("from"), load.get("to"), load.get("size", 0) < 0
        rows.setdefault({"uniform": spread, "point": "points"}.get(load["kind"], i), []).append(load)
    return list(rows.values())


def _loads(canvas: Canvas, view: View, drawing: Drawing, row: list[Part], foot: float, sized: Sized) -> None:
    first = row[0]
    if first["kind"] == "uniform":
        left, right = view(first["from"], 0)[0], view(first["to"], 0)[0]
        count = max(round((right - left) / 22), 1)
        canvas.line(((left, foot - 10), (right, foot - 10)), _LOAD, 0.8)
        for i in range(count + 1):
            x = left + (right - left) * i / count
            canvas.arrow(*pointing(x, foot - 10, foot, first["size"]), _LOAD, 0.7, 4)
        label = "; ".join(f"{load['name']} {sized(load, load['size'], 'kN/m')}" for load in row)
        canvas.text((left, foot - 13), label, "start", _LOAD)
    elif first["kind"] == "point":
        free = 0.0
        for load in sorted(row, key=lambda load: load["at"]):
            x, half = view(load["at"], 0)[0], load.get("plate", 0.0) * view.scale / 2
            canvas.box((x - half, view.top - 2), (x + half, view.top), _LOAD)
            canvas.arrow(*pointing(x, foot - 20, foot, load["size"]), _LOAD, 1.6, 7)
            if view.top - foot > _ROW:  # down past the rows below, to where it acts
                canvas.line(((x, foot), (x, view.top)), _LOAD, 0.5, (1, 2))
            label = f"{load['name']} {sized(load, load['size'], 'kN')}"
            crowded = x - text_width(label) / 2 < free
            canvas.text(
                (x + 5, foot - 8) if crowded else (x, foot - 22), label, "start" if crowded else "middle", _LOAD
            )
            free = free if crowded else x + text_width(label) / 2 + 6
    else:
        start = (sum(drawing["spans"]) - sum(first["gaps"])) / 2
        xs = [view(x, 0)[0] for x in accumulate(first["gaps"], initial=start)]
        canvas.line(((xs[0], foot - 20), (xs[-1], foot - 20)), _LOAD, 1.6)
        for x, size in zip(xs, first["sizes"], strict=True):
            canvas.arrow(*pointing(x, foot - 20, foot, size), _LOAD, 1.6, 7)
        sizes = " + ".join(sized(first, size, "kN") for size in first["sizes"])
        canvas.text(((xs[0] + xs[-1]) / 2, foot - 24), f"{first['name']} {sizes}, moving", colour=_LOAD)


def dimension(canvas: Canvas, left: float, right: float, y: float, text: str) -> None:
    canvas.line(((left, y), (right, y)), GREY, 0.6)
    for x in (left, right):
        canvas.line(((x, y - 4), (x, y + 4)), GREY, 0.8)
    half = text_width(text) / 2 + 3
    canvas.box(((left + right) / 2 - half, y - 2), ((left + right) / 2 + half, y + 2), "#ffffff")
    canvas.text(((left + right) / 2, y + 3.5), text)


def _section(canvas: Canvas, drawing: Drawing, x: float) -> None:
    """At its own scale, with the bars that cross it."""
    h, b = drawing["h"], drawing["b"]
    top, bottom = (drawing.get(key, {"width": b, "depth": 0.0}) for key in ("top_flange", "bottom_flange"))
    scale = min(_SECTION / max(b, top["width"], bottom["width"]), (canvas.height - 46) / h)
    view = View(PAGE_WIDTH - _SECTION / 2 - 16, (canvas.height - scale * h) / 2 + 2, scale)
    side = [(top["width"], 0), (top["width"], top["depth"]), (b, top["depth"])]
    side += [(b, h - bottom["depth"]), (bottom["width"], h - bottom["depth"]), (bottom["width"], h)]
    edges = {
        face: [view(way * width / 2, depth) for width, depth in side] for face, way in (("left", -1), ("right", 1))
    }
    edges |= {"top": [edges["left"][0], edges["right"][0]], "bottom": [edges["left"][-1], edges["right"][-1]]}
    for exposure in (each for each in drawing.get("exposures", ()) if each["from"] <= x <= each["to"]):
        for face in exposure["faces"]:
            canvas.line(edges[face], _EXPOSED, 5)
    canvas.area((*edges["left"], *edges["right"][::-1]), CONCRETE, INK)
    for cut in (cut for cut in drawing.get("cutouts", ()) if cut["from"] < x < cut["to"]):
        canvas.box(view(-b / 2, max(cut["top"], 0)), view(b / 2, min(cut["bottom"], h)), "#ffffff", GREY)
    inset = min(40.0, b / 8, h / 10)
    for zone in (zone for zone in drawing.get("stirrups", ()) if zone["from"] <= x <= zone["to"]):
        corners = [(-1, inset), (1, inset), (1, h - inset), (-1, h - inset), (-1, inset)]
        colour = RUST if _loss_at(drawing, zone, x) >= _VISIBLE_LOSS else GREY
        canvas.line((view(way * (b / 2 - inset), depth) for way, depth in corners), colour, 0.8)
    for bars, depth in _crossing(drawing, x):
        colour, half = RUST if _loss_at(drawing, bars, x) >= _VISIBLE_LOSS else INK, b / 2 - 1.6 * inset
        count = min(round(bars.get("count", b / bars["spacing"] if "spacing" in bars else 0)), 40)
        if not count:
            canvas.line((view(-half, depth), view(half, depth)), colour, 2)
        for i in range(count):
            centre = view(half * (2 * i / (count - 1) - 1) if count > 1 else 0.0, depth)
            canvas.dot(centre, max(bars.get("diameter", 0.0) * scale / 2, 1.1), colour)
    canvas.text((view.left, view.top - 8), f"Section at {along(drawing, x)}", colour=GREY, size=9)
    canvas.text((view.left, view(0, h)[1] + 14), f"b = {across(drawing, b)}, h = {across(drawing, h)}", size=9)


def _crossing(drawing: Drawing, x: float) -> Iterator[tuple[Part, float]]:
    for bars in drawing["bars"]:
        for (x0, d0), (x1, d1) in pairwise(bars["path"]):
            if min(x0, x1) <= x <= max(x0, x1) and x0 != x1:
                yield bars, d0 + (d1 - d0) * (x - x0) / (x1 - x0)


def key_to(drawing: Drawing) -> list[str]:
    """A line for each numbered group, and then for the flanges and the exposures."""
    lines = []
    for number, group in enumerate(_groups(drawing), 1):
        size = f"Ø{across(drawing, group['diameter'])}" if "diameter" in group else ""
        spacing = f" at {across(drawing, group['spacing'])}" if "spacing" in group else ""
        if "path" in group:
            count = f"{figure(group['count'])} × " if "count" in group else ""
            depths = {depth for _, depth in group["path"]}
            where = f"{across(drawing, min(depths))} down" if len(depths) == 1 else "as drawn"
            what = f"{count}{size}{spacing}" if size else f"{figure(group['area'])} mm²"
            what += f", {where}"
        elif "legs" in group:
            what = f"stirrups, {figure(group['legs'])} legs {size}{spacing}"
        else:
            what = f"stirrups, {figure(100 * group['ratio'], 3)} % of the web"
        (start, end), (first, last) = _stretch(group), (0.0, sum(drawing["spans"]))
        if start < end and (start > first + _NEAR_END or end < last - _NEAR_END):
            start, end = (start, end) if "path" in group else (max(start, first), min(end, last))
            what += f", from {along(drawing, start)} to {along(drawing, end)}"
        loss = _largest_loss(drawing, group)
        lost = f", {'up to ' * (len(set(group['loss'])) > 1)}{figure(100 * loss, 2)} % lost" * (loss >= _VISIBLE_LOSS)
        lines.append(f"({number}) {group['name']}: {what}{lost}")
    for key in ("top_flange", "bottom_flange"):
        if flange := drawing.get(key):
            size = f"{across(drawing, flange['width'])} × {across(drawing, flange['depth'])}"
            lines.append(f"{key.replace('_', ' ').capitalize()}: {size}")
    for each in drawing.get("exposures", ()):
        stretch = f"from {along(drawing, max(each['from'], 0.0))} to {along(drawing, each['to'])}"
        lines.append(f"In green, {each['name']}: {each['agent']} on the {listed(each['faces'])}, {stretch}")
    return lines
