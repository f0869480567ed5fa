"""How much the first page must shrink to stand on one sheet of A4. Sizes are those of note.css in print, in pixels."""

from collections.abc import Callable, Sequence
from functools import partial

from ..drawings.canvas import PAGE_WIDTH, text_width

_HEIGHT = 0.98 * 1009  # between the margins, less what the estimate may be out
_TYPE, _LEADING, _PADDING = 12.0, 1.4, 11.0
SCALES = (1.0, 0.96, 0.92, 0.88, 0.84, 0.8, 0.76, 0.72)  # the last is type of 6.5 points


class Sheet:
    """Adds up the height of what is put on it. Smaller type also has more room across, and so takes fewer lines."""

    def __init__(self) -> None:
        self._heights: list[Callable[[float], float]] = []

    def space(self, height: float) -> None:
        self._heights.append(lambda room: height)

    def text(self, text: str, size: float = 1.0, indent: float = 0.0, share: float = 1.0) -> None:
        """`size` is that of its type over the body's, and `share` that of the page's width which it has."""
        type_size = size * _TYPE
        self._heights.append(lambda room: share * _LEADING * type_size * _lines(text, share * room - indent, type_size))

    def table(self, rows: Sequence[Sequence[str]]) -> None:
        self._heights.append(partial(_of_table, rows))

    def scale(self) -> float | None:
        """The largest at which it all fits, if any."""
        fits = (z for z in SCALES if z * sum(height(PAGE_WIDTH / z) for height in self._heights) <= _HEIGHT)
        return next(fits, None)


def _lines(text: str, room: float, size: float) -> int:
    count = 0
    for paragraph in text.split("\n"):
        used, count = 0.0, count + 1
        for word in paragraph.split(" "):
            width = text_width(word, size)
            if used and used + width > room:
                used, count = 0.0, count + 1
            more, used = divmod(used + width, room + 0.01)
            used, count = used + text_width(" ", size), count + int(more)
    return count


def _of_table(rows: Sequence[Sequence[str]], room: float) -> float:
    """As a browser lays it out: each column has its longest word, and a share of the rest by what more it could use."""
    size, columns = 0.92 * _TYPE, list(zip(*rows, strict=True))
    most = [max(text_width(cell, size) for cell in column) for column in columns]
    least = [min(max(text_width(word, size) for cell in column for word in cell.split(" ")), 130) for column in columns]
    share = max(room - _PADDING * len(columns) - sum(least), 0.0) / max(sum(most) - sum(least), 1.0)
    widths = [max(low + share * (high - low), size) for low, high in zip(least, most, strict=True)]
    lines = sum(max(_lines(cell, width, size) for cell, width in zip(row, widths, strict=True)) for row in rows)
    return 12 + 4 * len(rows) + _LEADING * size * lines
