"""The table in a sheet: its headings, its rows of measurements, and what lies around them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from pathlib import Path

import numpy as np

from ...models.units import BINDER, CONCRETE, Conversion, conversion
from ...reliability import InputError
from ...reliability.core import Array, located, unknown
from . import headings
from .cells import Value, is_missing, is_word, may_be_thousands, number, value_in
from .rows import Row, read_rows

_SUMMARY = re.compile(
    r"(?i)(total|sum|count|mean|average|avg|median|min|max|minimum|maximum|range|s\.?d|std|st\.? ?dev|std\.? dev|"
    r"standard deviation|c\.?o\.?v|cv|variance|characteristic|mittelwert|moyenne)\.?( value)?( \(.*\))?:?"
)
_SPOILT_NUMBER = re.compile(
    r"(?i)(ca\.?|approx\.?|about|[~≈>≥])\s*[\d.,]+|-?inf(inity)?|#\D\S+|\d+[.,]\d+\S*|\d+[*?!]+"
)
_UNIT_ALONE = re.compile(r"(?i)[(\[].*[)\]]|(wt\.?|m\.?-?)? ?%.*|kg/m.*|ppm|-|")
_MADE_A_DATE = re.compile(r"(?i)\d{4}-\d\d-\d\d 00:00:00|\d+-[a-z]{3}|[a-z]{3}-\d+")


@dataclass(frozen=True)
class Column:
    """Its cells become numbers only when those are asked for, so a column that is not used can hold anything."""

    heading: str
    position: int  # in the file, from 1
    cells: tuple[str, ...]
    lines: tuple[int, ...]
    decimal: str | None = None  # as the user gave it
    commas_elsewhere: bool = False

    @property
    def name(self) -> str:
        return f"'{self.heading}'" if self.heading else f"column {self.position}"

    @property
    def words(self) -> str:
        return headings.words(self.heading)

    @cached_property
    def written(self) -> list[Value | None]:
        return [value_in(cell) for cell in self.cells]

    @property
    def numeric(self) -> bool:
        return sum(value is not None for value in self.written) > sum(map(is_word, self.cells)) / 2

    @property
    def unit(self) -> str | None:
        in_cells = {headings.unit_spelt(v.unit) or v.unit for v in self.written if v and v.unit}
        stated = headings.unit_in(self.heading)
        if len(units := in_cells | ({stated} if in_cells and stated and headings.unit_spelt(stated) else set())) > 1:
            raise InputError(f"{self.name} mixes units: {', '.join(sorted(units))}")
        return in_cells.pop() if in_cells else stated

    @property
    def below(self) -> Array:
        """Where the true value is under the one given."""
        return np.array([bool(value and value.below) for value in self.written])

    @property
    def has_ranges(self) -> bool:
        return any(value and value.last for value in self.written)

    @property
    def values(self) -> Array:
        """NaN where a cell is empty."""
        for value, cell, line in zip(self.written, self.cells, self.lines, strict=True):
            if value and value.last:
                raise InputError(f"line {line}: '{cell}' is not a number")
        return self.middles

    @cached_property
    def middles(self) -> Array:
        """The values, with a range taken at its middle."""
        mark, values = self.decimal or self._decimal_mark(), np.full(len(self.cells), np.nan)
        for index, (value, cell, line) in enumerate(zip(self.written, self.cells, self.lines, strict=True)):
            if value:
                with located(f"line {line}"):
                    values[index] = sum(number(digits, mark) for digits in value.numbers) / len(value.numbers)
            elif not is_missing(cell):
                hint = "; if a spreadsheet made a date of a range, write it as 5 to 10" * bool(_MADE_A_DATE.match(cell))
                raise InputError(f"line {line}: '{cell}' is not a number, in {self.name}{hint}")
        return values

    def _decimal_mark(self) -> str:
        numbers = [(line, d) for v, line in zip(self.written, self.lines, strict=True) if v for d in v.numbers]
        if both := next((digits for _, digits in numbers if "," in digits and "." in digits), None):
            return max(",.", key=both.rfind)
        for mark, name, doubtful in ((",", "comma", not self.commas_elsewhere), (".", "point", self.commas_elsewhere)):
            if marked := [(line, digits) for line, digits in numbers if mark in digits]:
                if doubtful and all(may_be_thousands(digits, mark) for _, digits in marked):
                    line, digits = marked[0]
                    raise InputError(
                        f"line {line}: is the {name} in '{digits}' a decimal one? Say with --decimal , or --decimal ."
                    )
                return mark
        return "."

    def carried_on(self) -> "Column":
        return replace(self, cells=tuple(carried_on(self.cells)))

    def own_conversion(self) -> Conversion | None:
        """From the unit that the sheet gives it, if any. A share of the binder or the concrete keeps that basis."""
        own, (basis, _) = self.unit, headings.content_unit(self.heading)
        if own == "%" and basis in (BINDER, CONCRETE) and "loss" not in self.words:
            own = basis
        try:
            return conversion(own) if own else None
        except InputError:
            return None  # the brackets hold a remark

    def conversion(self, given: str | None, option: str, working: str | None = None) -> Conversion:
        """From its own unit, or from the one `given` by that option, which must not contradict it."""
        own, stated = self.unit, self.own_conversion()
        if own == "%" and stated and given and "%" in given and "" in (stated.working, conversion(given).working):
            stated = None  # a plain % leaves the basis open
        if given is None and stated is None:
            raise InputError(f"{self.name} names no unit; give it with {option}")
        unit = stated if given is None and stated else conversion(given)
        if stated and (stated.working, stated.factor) != (unit.working, unit.factor):
            raise InputError(f"{self.name} is in {stated.given}, but {option} says {given}")
        if working not in (None, unit.working):
            raise InputError(f"{self.name} is in {unit.given}, which does not convert to {working or '%'}")
        return unit


@dataclass(frozen=True)
class Sheet:
    """`titles` are the rows of text around the table, and `blocks` the title over each row, where it has several."""

    columns: tuple[Column, ...]
    titles: tuple[str, ...]
    blocks: tuple[str, ...]
    passed_over: tuple[Row, ...]  # summaries, notes, and titles that hold a number

    @property
    def lines(self) -> tuple[int, ...]:
        return self.columns[0].lines

    @property
    def numeric(self) -> list[Column]:
        return [column for column in self.columns if column.numeric]

    def pick(self, wanted: Sequence[str]) -> list[Column]:
        """By heading, with or without its unit, or by position in the file: 2, or 2-10."""
        found = [column for text in wanted for column in self._named(text.strip())]
        if len({column.position for column in found}) < len(found):
            raise InputError("a column is chosen twice, and would count twice")
        return found

    def _named(self, text: str) -> list[Column]:
        for form in (str, headings.without_unit):
            found = [c for c in self.columns if c.heading and headings.words(form(c.heading)) == headings.words(text)]
            if len(found) > 1:
                raise InputError(
                    f"'{text}' heads the columns {listed([c.position for c in found])}; choose by position"
                )
            if found:
                return found
        span = re.fullmatch(r"(\d+)(?:-(\d+))?", text)
        if span and (found := [c for c in self.columns if int(span[1]) <= c.position <= int(span[2] or span[1])]):
            return found
        raise unknown("column", text, [column.heading or str(column.position) for column in self.columns])

    def account(self, used: Sequence[Column], taken: Array) -> list[str]:
        """Sentences on the rows that were `taken`, and on every row and column that was not."""
        lines = np.array(self.lines)
        said = [f"Used {taken.sum()} of {len(lines)} rows, on lines {listed(lines[taken].tolist())}."]
        if others := [c.name for c in self.columns if all(c.position != one.position for one in used)]:
            said.append(f"Columns not used: {', '.join(others)}.")
        if not taken.all():
            said.append(f"Rows not used: line {listed(lines[~taken].tolist())}.")
        texts = (f"line {line} ('{', '.join(filter(None, cells))[:40]}')" for line, cells in self.passed_over)
        return said + ([f"No measurement: {', '.join(texts)}."] if self.passed_over else [])


def listed(numbers: Sequence[int]) -> str:
    """With runs joined: 2-5, 7."""
    runs = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) != 1) + 1)
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs if len(run)]
    return ", ".join(texts if len(texts) <= 12 else [*texts[:10], "…", texts[-1]])


def read_sheet(path: Path, decimal: str | None = None, worksheet: str | None = None) -> Sheet:
    rows = read_rows(path, decimal, worksheet)
    valued = np.array([[value_in(cell) is not None for cell in row.cells] for row in rows], bool)
    if not valued.any():
        raise InputError("it holds no numbers")
    worded = np.array([[is_word(cell) for cell in row.cells] for row in rows], bool)
    first = _first_measurement(rows, valued, worded)
    numeric = np.flatnonzero(valued[first:].sum(axis=0) > worded[first:].sum(axis=0) / 2)
    names, top = _headings(rows[:first], numeric)
    titles = [" ".join(filter(None, row.cells)) for row in rows[:top]]
    last = np.flatnonzero(valued[:, numeric].any(axis=1)).max(initial=first)
    data: list[Row] = []
    blocks, passed_over = [], [row for index, row in enumerate(rows[:top]) if valued[index].any()]
    lone = [text for row in rows[:first] if (text := "".join(row.cells)) in row.cells]
    block = lone[-1] if lone else ""
    for index, row in enumerate(rows[first:], first):
        filled = [cell for cell in row.cells if cell]
        if any(row.cells == heading.cells for heading in rows[top:first]):
            continue
        if (data and _is_summary(filled, rows)) or (index > last and _is_note(row, numeric)):
            passed_over.append(row)
            titles.append(" ".join(filled))
        elif len(numeric) > 1 and len(filled) == 1 and worded[index, numeric].any() and _is_note(row, numeric):
            passed_over.append(row)
            block = filled[0]
        else:
            data.append(row)
            blocks.append(block)
    if not data or not len(numeric):
        raise InputError("it holds no column of numbers")
    return Sheet(_columns(names, data, decimal), tuple(titles), tuple(blocks), tuple(passed_over))


def _is_summary(cells: list[str], rows: list[Row]) -> bool:
    """A word such as Total is a label if several rows have it."""
    word = next((cell for cell in cells[:2] if _SUMMARY.fullmatch(cell)), None)
    if word is None or not re.match("(?i)total|sum|range|m(in|ax)", word):
        return word is not None
    return sum(word in row.cells for row in rows) == 1


def _is_note(row: Row, numeric: Array) -> bool:
    """Text alone, which is no number gone wrong."""
    cells = [row.cells[c] for c in numeric]
    return not any(_SPOILT_NUMBER.fullmatch(cell) or re.match(r"[<>]?\d", cell) for cell in cells)


def _first_measurement(rows: list[Row], valued: Array, worded: Array) -> int:
    """Above it are titles, which may hold a number too, and headings, which may be numbers or depths."""
    kinds, counts = np.unique(valued[valued.any(axis=1)], axis=0, return_counts=True)
    usual = kinds[(counts * kinds.sum(axis=1)).argmax()]  # the columns of numbers, in the commonest kind of row
    plain = np.flatnonzero(valued[:, usual].any(axis=1) & ~worded[:, usual].any(axis=1))
    with_units = (
        index
        for index in np.flatnonzero(worded[: plain[-1], usual].all(axis=1))
        if any(_has_unit(rows[index].cells[c]) for c in np.flatnonzero(usual))
    )
    start = next(with_units, -1)
    first = next((int(i) for i in plain if i > start and not rows[i].cells[0].endswith(":")), int(plain[0]))
    headed = first > 0 and bool(worded[first - 1, usual].all())
    return first + (first + 1 < len(rows) and _numbers_are_headings(rows[first], rows[first + 1], usual, headed))


def _numbers_are_headings(row: Row, following: Row, usual: Array, headed: bool) -> bool:
    """As the depths are over a row for each core, or the cores' numbers over their contents."""
    own, below = ([value_in(r.cells[c]) for c in np.flatnonzero(usual)] for r in (row, following))
    pairs = [(a, b) for a, b in zip(own, below, strict=True) if a and b]
    if len(pairs) > 1 and all((a.last and not b.last) or (a.unit and a.unit != b.unit) for a, b in pairs):
        return True
    label = headings.words(next((cell for cell in row.cells if is_word(cell)), ""))
    return not headed and bool(headings.PLACE.fullmatch(label) or "depth" in label)


def _headings(above: list[Row], numeric: Array) -> tuple[list[str], int]:
    """Each column's, and the index of their first row. A row of units may follow them, and one of groups lead them."""
    spanning = [i for i, row in enumerate(above) if 2 * sum(bool(row.cells[c]) for c in numeric) >= len(numeric)]
    if above and any(
        _SPOILT_NUMBER.fullmatch(above[-1].cells[c]) and not value_in(above[-1].cells[c]) for c in numeric
    ):
        _refuse(above[-1])
    # One cell over several columns is the title of the first block.
    spanning = [i for i in spanning if sum(map(bool, above[i].cells)) > 1] or spanning[-1:] * (len(numeric) == 1)
    if not spanning:
        return [], len(above)
    top = spanning[-1]
    names = list(above[top].cells)
    higher = above[top - 1].cells if top else []
    if higher and all(higher[c] for c in numeric) and any(value_in(names[c]) for c in numeric) and len(numeric) > 1:
        _refuse(above[top])
    if higher and all(_UNIT_ALONE.fullmatch(names[c]) or headings.unit_spelt(names[c]) for c in numeric):
        names = [
            f"{a} ({b.strip('()[]')})" if b.strip("-") else a for a, b in zip(carried_on(higher), names, strict=True)
        ]
        top -= 1
        higher = above[top - 1].cells if top else []
    own = [names[c] for c in numeric]
    groups = [higher[c] for c in numeric] if higher else [""]
    incomplete = len(set(own)) < len(own) or "" in own
    if any(groups[1:]) and (incomplete or not groups[0] or headings.DEPTH.search(headings.words(groups[0]))):
        names = [f"{a} {b}".strip() for a, b in zip(carried_on(higher), names, strict=True)]
        top -= 1
    elif sum(map(bool, higher)) >= sum(map(bool, names)) and any(
        _has_unit(higher[c]) and not _has_unit(names[c]) and not _names_a_quantity(names[c]) for c in numeric
    ):
        _refuse(above[top])  # a first measurement that is a word
    return names, top


def _has_unit(heading: str) -> bool:
    return headings.unit_spelt(headings.unit_in(heading) or "") is not None


def _names_a_quantity(heading: str) -> bool:
    known = (headings.DEPTH, headings.CHLORIDE, headings.OTHER_QUANTITY, headings.PLACE, headings.SERIAL)
    return any(pattern.search(headings.words(heading)) for pattern in known)


def _refuse(row: Row) -> None:
    raise InputError(f"line {row.line} is neither headings nor numbers: {', '.join(row.cells)}")


def carried_on(cells: Sequence[str]) -> list[str]:
    """A merged cell, or a label that is written once, also stands for the empty ones after it."""
    return [*accumulate(cells, lambda before, cell: cell or before, initial="")][1:]


def _columns(names: list[str], data: list[Row], decimal: str | None) -> tuple[Column, ...]:
    lines = tuple(row.line for row in data)
    numbers = [digits for row in data for cell in row.cells if (value := value_in(cell)) for digits in value.numbers]
    commas = any("," in digits and "." not in digits and not may_be_thousands(digits, ",") for digits in numbers)
    columns: list[Column] = []
    for index, cells in enumerate(zip(*(row.cells for row in data), strict=True)):
        column = Column(names[index] if names else "", index + 1, cells, lines, decimal, commas)
        filled = [line for line, cell in zip(lines, cells, strict=True) if cell]
        if names and filled and not any(names[index:]) and column.numeric and 2 * len(filled) <= len(data):
            raise InputError(
                f"line {filled[0]} has more numbers than there are headings; is a comma in it a decimal one?"
            )
        if columns and column.words in ("unit", "units"):
            if len(units := set(filter(None, cells))) > 1:
                raise InputError(f"its rows are in different units: {', '.join(sorted(units))}; keep one kind")
            owner = next((c for c in reversed(columns) if c.numeric), columns[-1])
            columns[columns.index(owner)] = replace(
                owner, heading=" ".join([owner.heading, *(f"({u})" for u in units)])
            )
        elif filled:
            columns.append(column)
    return tuple(columns)
