"""Which columns of a chloride sheet hold the ages, the depths and the contents."""

import re
from collections.abc import Sequence

import numpy as np

from ...models.units import BINDER, CONCRETE
from ...reliability import InputError
from . import headings
from .samples import may_be_measured
from .sheets import Column, Sheet

_NAMED_CORE = re.compile(rf"({headings.PLACE.pattern}\W*\w[\w./-]*|[a-z]{{1,3}}[ -]?\d+[a-z]?|[a-z]|\d+[a-z]?)")
_SHARE = re.compile(r"%|pct|percent|ppm|g/k?g|kg/m|lbs?/")


def age_column(sheet: Sheet) -> Column | None:
    return next(filter(holds_ages, sheet.numeric), None)


def holds_ages(column: Column) -> bool:
    text = column.words
    stated = headings.time_unit(column.unit or "") and not headings.age_in(column.heading)
    plain = not (headings.CHLORIDE.search(text) or headings.age_in(column.heading) or headings.DATE.search(text))
    calendar = all(re.fullmatch(r"(19|20)\d\d", cell) for cell in column.cells if cell) and "day" not in text
    return bool(stated or headings.AGE.search(text) or text == "t") and plain and not calendar and "cur" not in text


def is_depth(column: Column) -> bool:
    bare = headings.words(headings.without_unit(column.heading))
    named = headings.DEPTH.search(bare) or any(
        p.fullmatch(bare) for p in (headings.START, headings.END, headings.MIDDLE)
    )
    length = headings.unit_spelt(column.unit or "") in ("mm", "cm", "m", "in")
    other = headings.OTHER_QUANTITY.search(bare) or headings.SCATTER.search(bare) or headings.SERIAL.search(bare)
    return (
        bool(named) and not other and (length or not (_SHARE.search(column.words) or headings.AVERAGE.fullmatch(bare)))
    )


def depth_columns(columns: Sequence[Column]) -> list[Column]:
    """One, or a pair for from and to; or one of either for each core."""
    found = [column for column in columns if is_depth(column)]
    middles = [column for column in found if headings.MIDDLE.search(column.words)]
    plain = [column for column in found if re.search("depth|tiefe|prof|diepte", column.words) or _is_end(column)]
    found = middles or plain or found
    side_by_side = len(found) > 1 and found[-1].position - found[0].position == len(found) - 1
    if side_by_side and not (len(found) == 2 and are_ends(*found)):
        if len(single := [column for column in found if not column.has_ranges]) == 1:
            return single
        raise InputError(f"choose the depths with --depth-column: {', '.join(column.heading for column in found)}")
    return found


def _is_end(column: Column) -> bool:
    return bool(headings.START.search(column.words) or headings.END.search(column.words))


def are_ends(first: Column, second: Column) -> bool:
    thickness = (second.middles - first.middles)[~np.isnan(second.middles - first.middles)]
    return (
        second.position == first.position + 1
        and (_is_end(second) or _follows_on(first, second))
        and len(set(thickness > 0)) == 1
    )


def _follows_on(first: Column, second: Column) -> bool:
    """Whether most intervals start where the one before ended."""
    return 2 * sum(map(str.__eq__, first.cells[1:], second.cells)) > len(first.cells)


def unheaded_depths(sheet: Sheet, columns: Sequence[Column]) -> list[Column]:
    lengths = [c for c in columns if c.has_ranges or headings.unit_spelt(c.unit or "") in ("mm", "cm", "m", "in")]
    possible = [c for c in lengths or columns if may_be_measured(c) and not headings.OTHER_QUANTITY.search(c.words)]
    while len(possible) > 2 and not possible[0].heading and len(set(possible[0].cells[:2])) == 1:
        possible = possible[1:]  # the cores' numbers
    if len(columns) > 2 and len(possible) > 1 and are_ends(*possible[:2]):
        return possible[:2]
    if len(columns) < 2 or not possible or headings.CHLORIDE.search(possible[0].words):
        names = ", ".join(column.name for column in sheet.columns)
        raise InputError(f"a profile needs a column of depths and one of contents; choose with --depth-column: {names}")
    return possible[:1]


def content_columns(columns: Sequence[Column]) -> list[Column]:
    """Only those that are known to be contents."""

    def bare(column: Column) -> str:
        return headings.words(headings.without_unit(column.heading))

    possible = [
        column
        for column in columns
        if (may_be_measured(column) or headings.age_in(column.heading))
        and not (headings.SCATTER.search(column.words) or headings.NOT_MEASURED.search(bare(column)))
        and (headings.CHLORIDE.search(column.words) or not headings.OTHER_QUANTITY.search(bare(column)))
        and (_SHARE.search(column.words) or headings.unit_spelt(column.unit or "") in (None, "%", *headings.YEARS_IN))
    ]
    single = [column for column in possible if not headings.AVERAGE.search(column.words)] or possible
    named = [c for c in single if headings.CHLORIDE.search(c.words)]
    cores = [c for c in single if not c.heading or headings.age_in(c.heading) or _NAMED_CORE.fullmatch(bare(c))]
    cores = [c for c in cores if not named or headings.PLACE.search(c.words) or headings.age_in(c.heading)]
    shares = [] if named else [column for column in single if _SHARE.search(column.words) or column.unit == "%"]
    found = [column for column in single if column in named + cores + shares] or single[: len(single) == 1]
    unsure = not named and len(found) < len(single)
    bases = {column.position: headings.content_unit(column.heading)[0] for column in found}
    if len(stated := set(bases.values()) - {None}) > 1:  # the same contents, twice
        kept = next(basis for basis in (BINDER, CONCRETE) if basis in stated)
        found = [column for column in found if bases[column.position] == kept]
    elif stated and len({bare(column) for column in found}) == 1:
        found = [column for column in found if bases[column.position]]
    if len(bounds := [c for c in found if re.search("upper|lower|high|low", c.words)]) == 2 == len(found) - 1:
        found = [column for column in found if column not in bounds]
    # A column that is not named as a core, and is of another size than the rest, may hold their scatter.
    sizes = [np.nanmax(column.values, initial=0) for column in found]
    unsure |= any(c not in cores and 5 * size < max(sizes) for c, size in zip(found, sizes, strict=True))
    kinds = {bool(re.search(r"free|water|bound", column.words)) for column in found}
    if unsure or len(kinds) != 1:
        names = ", ".join(column.heading or str(column.position) for column in single or columns)
        raise InputError(f"say which columns are the contents with --column, once or more: {names or 'there is none'}")
    return found
