"""A page of HTML, written block by block. Every text is escaped here, so that no user's text can become markup."""

import base64
import html
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib import resources
from itertools import batched
from pathlib import Path

from ....reliability.execution import replace_file
from ..drawings.canvas import Canvas
from ..drawings.pdf import pdf_of
from ..figures import Plot
from .sheet import SCALES, Sheet

_LETTERS_ACROSS = 118  # that fit between the margins of A4, in a table
_LONGEST_WORD = 22
_MOST_ROWS_UNBROKEN = 9
_ROWS_IN_HALVES = range(17, 65)  # of a narrow table that is set as two, side by side on one page
_HEADINGS = {1: (1.65, 0), 2: (1.25, 16), 3: (1.1, 11), 4: (1.05, 12)}  # the size of each one's type, and its margins
_STYLES = {"statement": (1.4, 30), "description": (1.0, 0), "": (1.0, 30)}  # and of a text's, with its indent
_PLACE = re.compile(r"\bx = (-?[\d.]+) (mm|cm|m|ft|in)\b")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def _escaped(text: str) -> str:
    return html.escape(_CONTROL.sub(" ", text), quote=False)


def _unbroken(text: str) -> str:
    """In a caption, whose lines are short, a place along the member stays on one."""
    return _PLACE.sub("x\xa0=\xa0\\1\xa0\\2", text)


def _tag(name: str, inner: str, style: str = "") -> str:
    return f'<{name} class="{style}">{inner}</{name}>' if style else f"<{name}>{inner}</{name}>"


def _led(lead: str, text: str) -> str:
    return " ".join(filter(None, [lead and _tag("b", _escaped(lead)), _escaped(text)]))


def _is_words(cell: str) -> bool:
    return len(cell) > 24 or bool(re.match(r"[^\W\dβ]|[%‰\xa0]|\d+ years?$", cell))


def _cell(tag: str, text: str, is_words: bool) -> str:
    """Only a word that could push its table off the page may be broken."""
    is_long = any(len(word) > _LONGEST_WORD for word in text.split())
    return _tag(tag, _escaped(text), " ".join(["n"] * (not is_words) + ["long"] * is_long))


class Page:
    """Figures are also written to the folder `figures`, as SVG and PDF. `plots` are there already."""

    def __init__(self, figures: Path, plots: Sequence[Plot] = ()) -> None:
        self.figures, self.plots, self._parts = figures, plots, list[str]()
        self._sections = self._figures = 0
        self._sheet = Sheet()

    @contextmanager
    def one_sheet(self) -> Iterator[None]:
        """What is written within is printed small enough for one sheet, or else says that it goes on."""
        self._sheet, start = Sheet(), len(self._parts)
        yield
        scale = self._sheet.scale()
        notice = _tag("p", "This summary is too long for one sheet, and goes on overleaf.", "note overleaf")
        self._parts.insert(start, f'<div class="first" style="--scale: {scale or SCALES[-1]}">' + notice * (not scale))
        self._parts.append("</div>")

    def heading(self, text: str, level: int = 3) -> None:
        self._sheet.text(text, _HEADINGS[level][0])
        self._sheet.space(_HEADINGS[level][1])
        self._parts.append(_tag(f"h{level}", _escaped(text)))

    def section(self, title: str) -> None:
        self._sections += 1
        self.heading(f"{self._sections}. {title}", 2)

    def text(self, text: str, style: str = "", lead: str = "") -> None:
        self._sheet.text(f"{lead} {text}".strip(), *_STYLES.get(style, (0.88, 0)))
        self._sheet.space(7)
        self._parts.append(_tag("pre" if style == "source" else "p", _led(lead, text), style))

    def items(self, items: Iterable[str | tuple[str, str]], style: str = "") -> None:
        """Each may have a lead in bold."""
        led = [("", item) if isinstance(item, str) else item for item in items]
        for item in led:
            self._sheet.text(" ".join(item).strip(), *(0.88, 6, 0.5) if style == "key" else (1.0, 15))
        if lines := [_tag("li", _led(*item)) for item in led]:
            self._parts.append(_tag("ul", "".join(lines), style))

    @contextmanager
    def block(self, style: str) -> Iterator[None]:
        self._parts.append(f'<div class="{style}">')
        yield
        self._parts.append("</div>")

    def facts(self, pairs: Sequence[tuple[str, str]]) -> None:
        for _, text in pairs:
            self._sheet.text(text, indent=113)
        self._sheet.space(5 + 4 * len(pairs))
        rows = (_tag("tr", _tag("th", _escaped(name)) + _tag("td", _escaped(text))) for name, text in pairs)
        self._parts.append(_tag("table", "".join(rows), "facts"))

    def table(self, headings: Sequence[str], rows: Sequence[Sequence[str]], style: str = "", keys: int = 1) -> None:
        """Empty columns are left out. Those too many for the page go on in another table, with the `keys` again."""
        columns = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
        worded = [any(map(_is_words, column[1:])) for column in columns]
        widths = [
            2 + max(*map(len, column[0].split() or [""]), min(max(map(len, column[1:])), 14 if words else 30))
            for column, words in zip(columns, worded, strict=True)
        ]
        parts: list[list[int]] = [[]]
        across = _LETTERS_ACROSS * (1.2 if style == "dense" else 1.0)
        for i in range(len(columns)):
            room = across + 8 * (i == len(columns) - 1)  # rather a tight fit than a table for one column
            if sum(widths[j] for j in parts[-1]) + widths[i] > room and len(parts[-1]) > keys:
                parts.append(list(range(keys)))
            parts[-1].append(i)
        for part in filter(None, parts):
            head, *body = (
                _tag("tr", "".join(_cell("td" if n else "th", columns[i][n], worded[i]) for i in part))
                for n in range(len(rows) + 1)
            )
            self._sheet.table(list(zip(*(columns[i] for i in part), strict=True)))
            whole = " whole" * (len(rows) <= _MOST_ROWS_UNBROKEN and style != "equations")
            is_narrow = (
                style == "dense" and len(rows) in _ROWS_IN_HALVES and sum(widths[i] for i in part) < 0.47 * across
            )
            tables = "".join(
                _tag("table", _tag("thead", head) + "\n".join(lines), f"{style}{whole}".strip())
                for lines in batched(body, -(-len(body) // (1 + bool(is_narrow))))
            )
            self._parts.append(_tag("div", tables, "halves") if is_narrow else tables)

    def _figure(self, inner: str, caption: str, style: str) -> None:
        self._figures += 1
        self._sheet.text(f"Figure {self._figures}. {caption}", 0.88)
        legend = _tag("figcaption", _led(f"Figure {self._figures}.", _unbroken(caption)))
        self._parts.append(_tag("figure", inner + legend, style))

    def drawing(self, canvas: Canvas, caption: str, style: str = "", name: str = "") -> None:
        svg, name = canvas.svg(), name or f"_figure-{self._figures + 1}"
        replace_file(self.figures / f"{name}.svg", svg)
        replace_file(self.figures / f"{name}.pdf", pdf_of(canvas))
        self._sheet.space(canvas.height + 18)
        self._figure(svg, caption, style)

    def image(self, path: Path, caption: str, style: str = "") -> None:
        source = "data:image/svg+xml;base64," + base64.b64encode(path.read_bytes()).decode()
        self._figure(f'<img alt="{html.escape(_CONTROL.sub(" ", caption))}" src="{source}">', caption, style)

    def html(self, title: str) -> str:
        # Each letter of the running title is given by its code, so that none can end the style sheet.
        running = "".join(f"\\{ord(letter):06x}" for letter in _CONTROL.sub(" ", " ".join(title.split()))[:110])
        style = resources.files(__package__).joinpath("note.css").read_text("utf-8").replace("TITLE", running)
        head = '<meta charset="utf-8">\n<meta name="viewport" content="width=device-width, initial-scale=1">'
        body = "\n".join(self._parts)
        return (
            f'<!DOCTYPE html>\n<html lang="en">\n<head>\n{head}\n<title>{_escaped(title)}</title>\n'
            f"<style>\n{style}</style>\n</head>\n<body>\n{body}\n</body>\n</html>\n"
        )
