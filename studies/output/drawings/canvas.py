"""A drawing as lines, areas and text, in CSS pixels from the top left, and its form as SVG."""

import html
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

type Point = tuple[float, float]
type Anchor = Literal["start", "middle", "end"]

PAGE_WIDTH = 680  # the 180 mm between the margins of A4
INK, GREY, PALE, RUST = "#1a1a1a", "#6b6b6b", "#dddddd", "#c2410c"
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#777777")
FAINT = 0.18  # the opacity of a band
_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Shape:
    points: tuple[Point, ...]
    stroke: str | None
    fill: str | None = None
    width: float = 1.0
    dashes: tuple[float, ...] = ()
    faint: bool = False


@dataclass(frozen=True)
class Label:
    at: Point
    text: str
    size: float
    anchor: Anchor
    colour: str
    bold: bool
    turned: bool  # to read upward


@dataclass
class Canvas:
    width: float
    height: float
    items: list[Shape | Label] = field(default_factory=list)

    def line(
        self, points: Iterable[Point], colour: str = INK, width: float = 1, dashes: tuple[float, ...] = ()
    ) -> None:
        self.items.append(Shape(tuple(points), colour, None, width, dashes))

    def area(self, points: Iterable[Point], fill: str, stroke: str | None = None, faint: bool = False) -> None:
        self.items.append(Shape(tuple(points), stroke, fill, 0.8, faint=faint))

    def box(self, one: Point, other: Point, fill: str, stroke: str | None = None, faint: bool = False) -> None:
        self.area((one, (other[0], one[1]), other, (one[0], other[1])), fill, stroke, faint)

    def dot(self, centre: Point, radius: float, fill: str = INK, stroke: str | None = None) -> None:
        turns = [i * math.tau / (20 if radius > 3 else 10) for i in range(20 if radius > 3 else 10)]
        self.area(((centre[0] + radius * math.cos(a), centre[1] + radius * math.sin(a)) for a in turns), fill, stroke)

    def arrow(self, tail: Point, tip: Point, colour: str = INK, width: float = 1, head: float = 5) -> None:
        length = math.dist(tail, tip) or 1.0
        dx, dy = (head * (tip[i] - tail[i]) / length for i in (0, 1))
        x, y = tip[0] - dx, tip[1] - dy
        self.line((tail, (x, y)), colour, width)
        self.area((tip, (x - 0.4 * dy, y + 0.4 * dx), (x + 0.4 * dy, y - 0.4 * dx)), colour)

    def text(
        self,
        at: Point,
        text: str,
        anchor: Anchor = "middle",
        colour: str = INK,
        *,
        size: float = 10,
        bold: bool = False,
        turned: bool = False,
    ) -> None:
        """`at` is on the baseline. Text that would run off the side is moved in."""
        x, text = at[0], _NOT_TEXT.sub(" ", text)
        if not turned:
            width = text_width(text := shortened(text, self.width - 4, size), size)
            before = {"start": 0.0, "middle": 0.5, "end": 1.0}[anchor] * width
            x = max(min(x, self.width - width + before - 1), before + 1)
        self.items.append(Label((x, at[1]), text, size, anchor, colour, bold, turned))

    def svg(self) -> str:
        size = f'viewBox="0 0 {self.width:.0f} {self.height:.0f}" width="{self.width:.0f}" height="{self.height:.0f}"'
        body = "\n".join(_path(item) if isinstance(item, Shape) else _text(item) for item in self.items)
        font = 'font-family="Helvetica, Arial, sans-serif" stroke-linejoin="round"'
        return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {font}>\n{body}\n</svg>'


def text_width(text: str, size: float = 10) -> float:
    """Near enough to Helvetica's."""

    def of(letter: str) -> float:
        if letter in " .,:;!'|()[]/ijlftI-·":
            return 0.28
        return 1.0 if ord(letter) > 0x2E7F else 0.83 if letter in "mMW%" else 0.68 if letter.isupper() else 0.55

    return size * sum(map(of, text))


def shortened(text: str, room: float, size: float = 10) -> str:
    if text_width(text, size) <= room:
        return text
    kept = text[: int(room / size / 0.28)]
    while kept and text_width(f"{kept}…", size) > room:
        kept = kept[:-1]
    return f"{kept}…"


def _path(shape: Shape) -> str:
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in shape.points)
    style = f'fill="{shape.fill or "none"}"' + f' fill-opacity="{FAINT}"' * shape.faint
    style += f' stroke="{shape.stroke}" stroke-width="{shape.width:.2g}"' if shape.stroke else ""
    style += f' stroke-dasharray="{" ".join(map(str, shape.dashes))}"' if shape.dashes else ""
    return f'<{"polygon" if shape.fill else "polyline"} points="{points}" {style}/>'


def _text(label: Label) -> str:
    x, y = (f"{value:.1f}" for value in label.at)
    style = f'font-size="{label.size:g}" text-anchor="{label.anchor}" fill="{label.colour}"'
    style += ' font-weight="bold"' * label.bold + f' transform="rotate(-90 {x} {y})"' * label.turned
    return f'<text x="{x}" y="{y}" {style}>{html.escape(label.text)}</text>'
