"""Curves and bars on a canvas."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from ..wording import figure
from .canvas import COLOURS, GREY, INK, PALE, Canvas, Point, shortened, text_width

type Values = Sequence[float | None]
_LEFT, _RIGHT, _TOP, _BELOW, _LINE = 52, 10, 8, 34, 14


@dataclass(frozen=True)
class Series:
    """None leaves a gap. `band` is the low and the high end at each x, and a series with no `label` has no legend."""

    label: str
    x: Sequence[float]
    y: Values
    colour: str = INK
    width: float = 1.4
    dashes: tuple[float, ...] = ()
    band: Sequence[tuple[float | None, float | None]] = ()
    dots: bool = False


def _ticks(low: float, high: float, whole: bool = False) -> list[float]:
    """Round values that hold the range."""
    if high - low <= 1e-9 * max(abs(low), abs(high), 1e-300):
        low, high = low - (abs(low) or 1) / 2, high + (abs(high) or 1) / 2
    power = 10.0 ** math.floor(math.log10((high - low) / 6))
    gap = max(next(size * power for size in (1, 2, 5, 10) if size * power >= (high - low) / 7), whole)
    return [i * gap for i in range(math.floor(low / gap + 1e-9), math.ceil(high / gap - 1e-9) + 1)]


def _legend(canvas: Canvas, series: Sequence[Series]) -> None:
    x = math.inf
    for each in {each.label: each for each in series if each.label}.values():
        label = shortened(each.label, canvas.width - _LEFT - 40)
        if x + 26 + text_width(label) > canvas.width:
            x, canvas.height = _LEFT, canvas.height + _LINE
        y = canvas.height - 8
        canvas.line(((x, y), (x + 20, y)), each.colour, each.width, each.dashes)
        canvas.text((x + 25, y + 3.5), label, "start")
        x += 41 + text_width(label)


def line_chart(
    series: Sequence[Series],
    labels: tuple[str, str],
    size: Point,
    *,
    heights: tuple[float, float] | None = None,
    marks: Sequence[float] = (),
    whole: bool = False,
) -> Canvas:
    """`heights` is the range of y, past which lines are cut off. `marks` are values of x to point out."""
    canvas = Canvas(*size)
    right, bottom = canvas.width - _RIGHT, canvas.height - _BELOW
    xs, ys = [x for each in series for x in each.x], [y for each in series for y in each.y if y is not None]
    across, up = _ticks(min(xs), max(xs), whole), _ticks(*(heights or (min(ys, default=0), max(ys, default=1))))
    first, last = (min(xs), max(xs)) if min(xs) < max(xs) else (across[0], across[-1])

    def at(x: float, y: float) -> Point:
        share = (min(max(y, up[0]), up[-1]) - up[0]) / (up[-1] - up[0])
        return _LEFT + (x - first) / (last - first) * (right - _LEFT), bottom - share * (bottom - _TOP)

    for y in up:
        canvas.line((at(first, y), at(last, y)), GREY if y == 0 else PALE, 0.6)
        canvas.text((_LEFT - 5, at(first, y)[1] + 3.5), figure(y), "end")
    for x in (x for x in across if first <= x <= last):
        canvas.line((at(x, up[0]), at(x, up[-1])), PALE, 0.6)
        canvas.text((at(x, 0)[0], bottom + 13), figure(x))
    canvas.line(((_LEFT, _TOP), (_LEFT, bottom), (right, bottom)), GREY, 0.8)
    canvas.text(((_LEFT + right) / 2, bottom + 27), labels[0])
    canvas.text((11, (_TOP + bottom) / 2), labels[1], turned=True)
    for each in series:
        ends = [
            None if low is None or high is None else (at(x, low), at(x, high))
            for x, (low, high) in zip(each.x, each.band, strict=False)
        ]
        for _, run in groupby(ends, bool):
            if known := list(filter(None, run)):
                canvas.area((*(low for low, _ in known), *(high for _, high in known[::-1])), each.colour, faint=True)
    for each in series:
        for piece in _within(each, up[0], up[-1]):
            canvas.line((at(*point) for point in piece), each.colour, each.width, each.dashes)
        for x, height in zip(each.x, each.y, strict=True):
            if each.dots and height is not None and up[0] <= height <= up[-1]:
                canvas.dot(at(x, height), 2, each.colour)
    for x in marks:
        canvas.line((at(x, up[0]), at(x, up[-1])), INK, 0.8, (2, 2))
    _legend(canvas, series)
    return canvas


def _within(series: Series, low: float, high: float) -> list[list[Point]]:
    """The parts of a line that lie between two heights."""
    pieces: list[list[Point]] = []
    for x0, y0, x1, y1 in zip(series.x, series.y, series.x[1:], series.y[1:], strict=False):
        if y0 is None or y1 is None or min(y0, y1) > high or max(y0, y1) < low:
            continue
        a, b = (min(max(y, low), high) for y in (y0, y1))
        start = (x0 if a == y0 else x0 + (x1 - x0) * (a - y0) / (y1 - y0), a)
        end = (x1 if b == y1 else x0 + (x1 - x0) * (b - y0) / (y1 - y0), b)
        if not pieces or pieces[-1][-1] != start:
            pieces.append([start])
        pieces[-1].append(end)
    return pieces


def bar_chart(groups: Mapping[str, Mapping[str, float]], names: Sequence[str], label: str, width: float) -> Canvas:
    """For each of `names`, a bar from each group."""
    thick, left = 10 if len(groups) == 1 else 6, 12 + min(max(map(text_width, names)), 140)
    row, ticks = thick * len(groups) + 6, _ticks(0, max(max(group.values()) for group in groups.values()) or 1)
    bottom = _TOP + row * len(names)
    canvas, scale = Canvas(width, bottom + _BELOW), (width - left - _RIGHT) / ticks[-1]
    for tick in ticks:
        canvas.line(((left + scale * tick, _TOP), (left + scale * tick, bottom)), PALE, 0.6)
        canvas.text((left + scale * tick, bottom + 13), figure(tick))
    for i, name in enumerate(names):
        canvas.text((left - 5, _TOP + row * (i + 0.5) + 3.5), shortened(name, 140), "end")
        for j, group in enumerate(groups.values()):
            y = _TOP + row * i + 3 + thick * j
            canvas.box((left, y), (left + scale * group.get(name, 0.0), y + thick), COLOURS[j])
    canvas.text(((left + width) / 2, bottom + 27), label)
    _legend(canvas, [Series(title, (), (), COLOURS[j], 6) for j, title in enumerate(groups)])
    return canvas
