"""From a file to rows of cells: CSV, text or Excel, as people save them."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

from ...reliability import InputError
from ...reliability.core import unknown
from ..text_files import decoded, read_bytes
from .cells import value_in
from .headings import unit_spelt

MAX_BYTES = 20_000_000
# Not a spreadsheet's #DIV/0!, nor a label such as #3, nor the heading of such labels.
_COMMENT = re.compile(r'"?sep=|#(?![A-Z/0]+[!?]|N/A|\s?[A-Za-z]?\d*[a-z]?\s*[,;\t|]|[A-Za-z]?\d+ +\d)')
_QUOTED = re.compile(r'(?:^|(?<=[,;\t| ]))"(?![,;\t|\n])(?:[^"]|"")*"(?= *(?:[,;\t|]|$)| )', re.MULTILINE)
_TOKEN = re.compile(r'"[^"]*"|(?:[<≤]\s*)?\S+(?:(?<=\d) [-–] \d\S*)?(?:\s*[(\[][^)\]]*[)\]])?')
_ALIGNED = re.compile(r"\S+(?: \S+)*")
_THOUSANDS = re.compile(r"(?<=\d)[\xa0\u202f\u2009](?=\d{3}(?!\d))")
_BREAK = "\ue000"  # stands for a line break within a cell


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(path: Path, decimal: str | None, worksheet: str | None) -> list[Row]:
    """Those that hold anything, trimmed, and all of one length."""
    data = read_bytes(path, MAX_BYTES)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        rows = _spreadsheet(data, worksheet)
    elif worksheet is not None:
        raise InputError("this is a text file, and has no sheets")
    else:
        # A wrong guess at a legacy code page can spoil a heading, but never a number.
        rows = _split(_records(_THOUSANDS.sub("", decoded(data, fallback="cp1252"))), decimal)
    width = max((len(row.cells) for row in rows), default=0)
    tidy = [Row(line, [*map(_tidied, cells), *[""] * (width - len(cells))]) for line, cells in rows]
    return [row for row in tidy if any(row.cells)]


def _tidied(cell: str) -> str:
    text = " ".join(re.sub("[\0-\x08\x0e-\x1f\x7f\u200b\ufeff]", "", normalize("NFKC", cell)).replace("−", "-").split())
    return text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] == '"' else text


def _spreadsheet(data: bytes, worksheet: str | None) -> list[Row]:
    import pandas

    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and engines, which change no value
            sheets: dict[str, Any] = pandas.read_excel(
                io.BytesIO(data), sheet_name=None, header=None, dtype=object, keep_default_na=False
            )
            shown_as_percent = _percent_cells(data) if data.startswith(b"PK") else set()
    except Exception as error:  # each of its engines has its own kinds
        raise InputError(f"cannot be read as a spreadsheet: {error}") from None
    filled = {name: frame for name, frame in sheets.items() if frame.size}
    if worksheet is None and len(filled) != 1:
        raise InputError(f"choose a sheet with --sheet: {', '.join(filled)}" if filled else "it is empty")
    if worksheet is not None and worksheet not in filled:
        raise unknown("sheet", worksheet, filled)
    name = worksheet or next(iter(filled))

    def text(cell: Any, line: int, position: int) -> str:
        if pandas.isna(cell):
            return ""
        return f"{100 * cell:.12g} %" if (name, line, position) in shown_as_percent else str(cell)

    return [
        Row(line, [text(cell, line, position) for position, cell in enumerate(cells, 1)])
        for line, cells in enumerate(filled[name].values.tolist(), 1)
    ]


def _percent_cells(data: bytes) -> set[tuple[str, int, int]]:
    """Excel shows 0.35 % and stores 0.0035."""
    from openpyxl import load_workbook

    return {
        (sheet.title, cell.row, cell.column)
        for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
        for row in sheet.iter_rows()
        for cell in row
        if isinstance(cell.value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    }


def _records(text: str) -> list[tuple[int, str]]:
    """Each with the number of its first line. A quoted cell may run over several."""
    records, line = [], 1
    for record in _QUOTED.sub(lambda cell: cell[0].replace("\n", _BREAK), text).split("\n"):
        if _COMMENT.match(record) and _BREAK in record:
            raise InputError(f"line {line}: a quote in this comment is not closed")
        if record.strip() and not _COMMENT.match(record):
            records.append((line, record.replace(_BREAK, " ")))
        line += 1 + record.count(_BREAK)
    return records


def _split(records: list[tuple[int, str]], decimal: str | None) -> list[Row]:
    separator = _separator([_QUOTED.sub(_masked, record) for _, record in records], decimal)
    if separator == " ":
        return _by_spaces(records)
    rows = []
    for line, record in records:
        try:
            cells = next(csv.reader([record], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"line {line} cannot be read as CSV: {error}") from None
        if separator in cells[-1] and record.count('"') % 2:
            raise InputError(f"line {line}: a quote is not closed")
        rows.append(Row(line, cells))
    return rows


def _masked(quoted: re.Match[str]) -> str:
    """What is quoted has no say in the separator."""
    return "0.0" if value_in(quoted[0].strip('" ')) else "text"


def _has_value(cells: Sequence[str]) -> bool:
    return any(value_in(cell.strip()) for cell in cells)


def _separator(lines: list[str], decimal: str | None) -> str:
    """Titles and notes hold any punctuation, so only the lines that it cuts a value from speak for a separator."""
    cut = {mark: [line for line in lines if mark in line and _has_value(line.split(mark))] for mark in "\t;|,"}
    alone = [line for line in lines if value_in(line.strip())]
    cut[" "] = [line for line in lines if not value_in(line.strip()) and _has_value(_TOKEN.findall(line))]
    if not (most := max(len(alone), *map(len, cut.values()))):
        raise InputError("it holds no numbers")
    if 2 * len(cut[mark := max("\t;|", key=lambda mark: len(cut[mark]))]) > most:
        return mark
    if 2 * len(cut[","]) > most and _comma_separates(cut[","], lines, decimal):
        return ","
    return " " if len(cut[" "]) > len(alone) else "\0"


def _comma_separates(body: list[str], lines: list[str], decimal: str | None) -> bool:
    def plain(line: str) -> bool:
        dotted = any("." in value.first for cell in line.split(",") if (value := value_in(cell.strip())))
        return dotted or bool(re.search(r"(?<!\d),|,(?!\d)", line))

    certain = 2 * sum(map(plain, body)) > len(body)
    if certain or decimal is not None:
        return certain or decimal == "."
    commas = Counter(line.count(",") for line in body).most_common(1)[0][0]
    first = lines.index(body[0])
    if heading := next((line for line in reversed(lines[:first]) if not value_in(line.strip())), None):
        return heading.count(",") >= commas and not (commas == 1 and unit_spelt(heading.partition(",")[2]))
    if any(" " in line.strip() for line in body) or any(re.fullmatch(r"\s*\d+\s*", line) for line in lines):
        return False
    if commas == 1:
        raise InputError(f"is '{body[0].strip()}' one number or two? Say which with --decimal , or --decimal .")
    return True


def _by_spaces(records: list[tuple[int, str]]) -> list[Row]:
    """Where the columns are two spaces apart or more, a cell may hold single ones."""
    body = [record for _, record in records if _has_value(_TOKEN.findall(record))]
    aligned = [_ALIGNED.findall(record) for record in body]
    apart = 2 * sum(len(cells) > 1 and _has_value(cells) for cells in aligned) > len(body)
    run_together = any(re.fullmatch(r"[-\d.,]*\d( -?\d[\d.,]*)+", cell) for cells in aligned for cell in cells)
    pattern = _ALIGNED if apart and not run_together else _TOKEN
    found = [list(pattern.finditer(record)) for _, record in records]
    valued = [cells for cells in found if _has_value([cell[0] for cell in cells])] or found
    width = Counter(map(len, valued)).most_common(1)[0][0]
    full = next(cells for cells in valued if len(cells) == width)
    rows = []
    for (line, record), cells in zip(records, found, strict=True):
        texts = [cell[0] for cell in cells]
        numbers = all(map(value_in, texts))
        if numbers and len(cells) < width and cells[-1].start() >= full[len(cells)].start():
            raise InputError(f"line {line} has a gap among its numbers; write - for a missing value")
        if not numbers and len(cells) != width:
            # Headings are seldom spaced as the numbers are.
            ways = (_ALIGNED.findall(record), _TOKEN.findall(record), re.split(r"(?<=[)\]])\s+", record.strip()))
            texts = next((way for way in ways if len(way) == width), texts)
        rows.append(Row(line, texts))
    return rows
