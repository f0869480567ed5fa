"""The chloride profiles in a sheet, whether it has a column for each core, a row for each, or a row for each depth."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...models.units import BINDER, CONCRETE
from ...reliability import InputError
from ...reliability.core import Array
from . import headings
from .cells import value_in
from .samples import may_be_measured
from .sheets import Column, Sheet, carried_on

_NAMED_CORE = re.compile(rf"({headings.PLACE.pattern}\W*\w[\w./-]*|[a-z]{{1,3}}[ -]?\d+[a-z]?|[a-z]|\d+[a-z]?)")
_SHARE = re.compile(r"%|pct|percent|ppm|g/k?g|kg/m|lbs?/")
_NOT_A_NAME = re.compile(
    r"(?i)[(\[][^)\]]*[)\]]|%.*|(?<![a-z])(chlorides?|cl-?|content|concentration|at|after|age|total|pct|mass)(?![a-z])"
)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What the user says of a sheet. `binder` and `density` are in kg/m³, and `ages` like 25 or '6 months'."""

    ages: Sequence[str] = ()
    columns: Sequence[str] = ()
    depth_column: str | None = None
    depth_unit: str | None = None
    unit: str | None = None
    binder: float | None = None
    density: float = 2350.0


class Profiles(NamedTuple):
    """An entry for each content, in mm and years. `factor` took the contents from the file's unit to the `basis`."""

    core: Array
    depth: Array
    age: Array
    content: Array
    below: Array
    row: Array
    basis: str | None
    factor: float
    columns: list[Column]
    account: list[str]


class _Series(NamedTuple):
    """A column of contents, and the depth of each."""

    column: Column
    depth: Array
    name: str


def read_profiles(sheet: Sheet, reading: Reading) -> Profiles:
    ages = age_column(sheet)
    rest = [column for column in sheet.numeric if column is not ages]
    across = [column for column in rest if value_in(_NOT_A_NAME.sub("", column.heading).strip())]
    depths = sheet.pick([reading.depth_column]) if reading.depth_column else depth_columns(rest)
    if len(across) > 2 and not depths:
        series, said = _by_rows(sheet, sheet.pick(reading.columns) or across, reading)
    else:
        depths = depths or _unheaded_depths(sheet, rest)
        others = [column for column in rest if column not in depths and not _is_depth(column)]
        series, said = _by_columns(depths, sheet.pick(reading.columns) or _content_columns(others), reading)
    used = [*depths, *(one.column for one in series), *([ages] if ages else [])]
    basis, factor, about_basis = _basis(sheet, series, reading)

    count = len(sheet.lines)
    content, below = (np.concatenate([getattr(one.column, key) for one in series]) for key in ("values", "below"))
    depth, known = np.concatenate([one.depth for one in series]), ~np.isnan(content)
    row_ages = _column_of_ages(ages, reading)
    labels = _labels(sheet, used, series, row_ages) if depths else _row_names(sheet, used)
    names = [one.name if len({each.name for each in series}) > 1 else "" for one in series]
    core = np.array([", ".join(filter(None, (label, name))) for name in names for label in labels.names], object)
    age = _ages(series, labels.names, row_ages, reading, bool(depths))
    lines = np.tile(sheet.lines, len(series))
    for wrong, cause in (
        (~(depth >= 0), "a depth of 0 or more"),
        (~(age > 0), "an age above 0"),
        (content < -0.1 * np.nanmax(content, initial=0), "to be 0 or more"),
    ):
        if (known & wrong).any():
            raise InputError(f"line {lines[known & wrong][0]}: a content needs {cause}")
    if not 2 <= (deepest := depth[known].max(initial=0)) <= 1000:
        raise InputError(f"the deepest point is at {deepest:g} mm; is the depth in another unit?")
    said += [f"Ages from {ages.name}."] if ages and row_ages is not None else []
    entries = (core, depth, age, factor * content, below, np.tile(np.arange(count), len(series)))
    core, depth, age, content, below, row = (entry[known] for entry in entries)
    account = said + labels.account + about_basis
    return Profiles(core, depth, age, content, below, row, basis, factor, used + labels.columns, account)


def age_column(sheet: Sheet) -> Column | None:
    return next(filter(_holds_ages, sheet.numeric), None)


def _holds_ages(column: Column) -> bool:
    text = column.words
    stated = headings.time_unit(column.unit or "") and not headings.age_in(column.heading)
    plain = not (headings.CHLORIDE.search(text) or headings.age_in(column.heading) or headings.DATE.search(text))
    calendar = all(re.fullmatch(r"(19|20)\d\d", cell) for cell in column.cells if cell) and "day" not in text
    return bool(stated or headings.AGE.search(text) or text == "t") and plain and not calendar and "cur" not in text


def _is_depth(column: Column) -> bool:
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
    found = [column for column in columns if _is_depth(column)]
    middles = [column for column in found if headings.MIDDLE.search(column.words)]
    plain = [column for column in found if re.search("depth|tiefe|prof|diepte", column.words) or _is_end(column)]
    found = middles or plain or found
    side_by_side = len(found) > 1 and found[-1].position - found[0].position == len(found) - 1
    if side_by_side and not (len(found) == 2 and _are_ends(*found)):
        if len(single := [column for column in found if not column.has_ranges]) == 1:
            return single
        raise InputError(f"choose the depths with --depth-column: {', '.join(column.heading for column in found)}")
    return found


def _is_end(column: Column) -> bool:
    return bool(headings.START.search(column.words) or headings.END.search(column.words))


def _are_ends(first: Column, second: Column) -> bool:
    thickness = (second.middles - first.middles)[~np.isnan(second.middles - first.middles)]
    return second.position == first.position + 1 and _is_end(second) and len(set(thickness > 0)) == 1


def _unheaded_depths(sheet: Sheet, columns: Sequence[Column]) -> list[Column]:
    lengths = [c for c in columns if c.has_ranges or headings.unit_spelt(c.unit or "") in ("mm", "cm", "m", "in")]
    possible = [c for c in lengths or columns if may_be_measured(c) and not headings.OTHER_QUANTITY.search(c.words)]
    if len(columns) < 2 or not possible or headings.CHLORIDE.search(possible[0].words):
        names = ", ".join(column.name for column in sheet.columns)
        raise InputError(f"a profile needs a column of depths and one of contents; choose with --depth-column: {names}")
    return possible[:1]


def _content_columns(columns: Sequence[Column]) -> list[Column]:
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
    kinds = {bool(re.search(r"free|water|bound", column.words)) for column in found}
    if unsure or len(kinds) != 1:
        names = ", ".join(column.heading or str(column.position) for column in single or columns)
        raise InputError(f"say which columns are the contents with --column, once or more: {names or 'there is none'}")
    return found


def _by_columns(depths: list[Column], contents: list[Column], reading: Reading) -> tuple[list[_Series], list[str]]:
    """Each column of contents goes with the nearest depths on its left."""
    series = []
    for column in contents:
        own = [depth for depth in depths if depth.position < column.position] or depths
        own = own[-2:] if len(own) > 1 and _are_ends(*own[-2:]) else own[-1:]
        given = reading.depth_unit or next((c.unit for c in own if headings.unit_spelt(c.unit or "")), None)
        depth = np.mean([c.middles * c.conversion(given, "--depth-unit", "mm").factor for c in own], axis=0)
        aged = headings.age_in(column.heading)
        name = " ".join(_NOT_A_NAME.sub("", aged[1] if aged else column.heading.replace("_", " ")).split()).strip(
            " ,:-"
        )
        series.append(_Series(column, depth, name))
    alike = [(one.name, headings.age_in(one.column.heading)) for one in series]
    if len(set(alike)) < len(alike) and len(set(reading.ages)) < 2:
        series = [one._replace(name=f"column {one.column.position}") for one in series]
    middles = any(column.has_ranges for column in depths) or (len(depths) > 1 and _are_ends(*depths[:2]))
    depth_names, names = (", ".join(column.name for column in columns) for columns in (depths, contents))
    return series, [
        f"Depths from {depth_names}{', at the middle of each interval' * middles}.",
        f"Contents from {names}.",
    ]


def _by_rows(sheet: Sheet, contents: list[Column], reading: Reading) -> tuple[list[_Series], list[str]]:
    """The headings are the depths."""
    texts = tuple(_NOT_A_NAME.sub("", column.heading).strip() for column in contents)
    around = [column.heading for column in sheet.columns] + list(sheet.titles)
    unit = next(filter(None, (re.search(r"(?i)\b(mm|cm|inch)\b", text) for text in around)), None)
    heading = f"depths in the headings ({unit[1]})" if unit else "depths in the headings"
    depths = replace(contents[0], heading=heading, cells=texts, lines=(sheet.lines[0] - 1,) * len(texts))
    middles = depths.middles * depths.conversion(reading.depth_unit, "--depth-unit", "mm").factor
    series = [_Series(c, np.full(len(sheet.lines), depth), "") for c, depth in zip(contents, middles, strict=True)]
    names = ", ".join(column.name for column in contents)
    return series, [f"Contents from {names}, whose headings are the depths{', at their middles' * depths.has_ranges}."]


def _basis(sheet: Sheet, series: list[_Series], reading: Reading) -> tuple[str | None, float, list[str]]:
    """What the contents are given as a share of, and the factor that takes them there."""
    stated = {headings.content_unit(f"{one.column.heading} {one.column.unit or ''}") for one in series}
    if len(stated := stated - {(None, 1.0)}) > 1:
        raise InputError("the columns of contents have different units or bases; choose some with --column")
    if not stated:
        notes = (text for text in sheet.titles if headings.CHLORIDE.search(headings.words(text)) or text[0] in "%(")
        stated = {headings.content_unit(text) for text in notes} - {(None, 1.0)}
    basis, factor = stated.pop() if len(stated) == 1 else (None, 1.0)
    if reading.unit is not None:
        given = headings.content_unit(reading.unit)
        if given[0] is None:
            raise InputError(f"--unit is '{BINDER}', '{CONCRETE}', ppm or kg/m^3, not '{reading.unit}'")
        if basis is not None and (basis, factor) != given:
            raise InputError(f"the sheet's contents are in {basis}, but --unit says {reading.unit}")
        basis, factor = given[0], given[1] if given[1] != 1 else factor
    if reading.binder is None or basis == BINDER:
        return basis, factor, [f"The contents are in {basis}."] if basis else []
    if basis is None:
        raise InputError(f"the sheet does not say what its contents are a share of; say so with --unit '{CONCRETE}'")
    mix = f"{reading.binder:g} kg/m³ of binder" + f" in {reading.density:g} of concrete" * (basis == CONCRETE)
    factor *= (reading.density if basis == CONCRETE else 100) / reading.binder
    return BINDER, factor, [f"Converted from {basis} to {BINDER}, for {mix}."]


class _Labels(NamedTuple):
    names: list[str]
    columns: list[Column]
    account: list[str]


def _labels(sheet: Sheet, used: list[Column], series: list[_Series], ages: Array | None) -> _Labels:
    """Each row's core. A column tells cores apart if it cuts the rows into profiles, and is no name for each row."""
    depth = np.nan_to_num(series[0].depth, nan=-1)
    when = np.zeros(len(depth)) if ages is None else np.nan_to_num(ages)

    def groups(names: Sequence[str]) -> list[Array]:
        return [depth[np.array(names) == name] for name in dict.fromkeys(names)]

    def repeats(names: Sequence[str]) -> int:
        return len(names) - len(set(zip(names, depth, when, strict=True)))

    names, columns = list(sheet.blocks) if len(set(sheet.blocks)) > 1 else [""] * len(depth), list[Column]()
    candidates = [
        c for c in sheet.columns if c not in used and not headings.REMARK.search(c.words) and not _is_depth(c)
    ]
    for column in sorted(candidates, key=lambda c: (not headings.PLACE.search(c.words), c.numeric)):
        own = carried_on(column.cells)
        if column.heading and all(map(str.isdecimal, own)):
            own = [f"{column.heading} {cell}" for cell in own]
        joined = [", ".join(filter(None, pair)) for pair in zip(names, own, strict=True)]
        parts = groups(joined)
        overlap = not columns and sum(map(np.ptp, parts)) > sum(map(np.ptp, groups(names)))
        telling = repeats(joined) < repeats(names) or (
            overlap and bool(headings.PLACE.search(column.words) or not column.numeric)
        )
        if own[0] and telling and np.median([len(set(part)) for part in parts]) >= 2:
            names, columns = joined, [*columns, column]
    account = [f"Cores told apart by {', '.join(column.name for column in columns)}."] if columns else []
    starts = (
        np.flatnonzero((np.diff(depth) < 0) & (np.diff(when) == 0) & (np.array(names[1:]) == np.array(names[:-1]))) + 1
    )
    runs = np.split(np.arange(len(depth)), starts)
    if repeats(names) and len(runs) > 1 and len(set(names)) == len(set(when)) == 1 and min(map(len, runs)) > 2:
        names = [f"from line {sheet.lines[run[0]]}" for run in runs for _ in run]
        account.append("A new core is taken to begin wherever the depths start again.")
    return _Labels(names, columns, account)


def _row_names(sheet: Sheet, used: list[Column]) -> _Labels:
    others = [column for column in sheet.columns if column not in used and not headings.REMARK.search(column.words)]
    columns = [column for column in others if headings.PLACE.search(column.words)] or others[:1]
    names = [", ".join(cells) for cells in zip(*(carried_on(column.cells) for column in columns), strict=True)]
    aged = any(map(_holds_ages, used))
    if not names or (len(set(names)) < len(names) and not aged):
        names = [f"line {line}" for line in sheet.lines]
    return _Labels(names, columns, ["Each row is a profile."])


def _column_of_ages(column: Column | None, reading: Reading) -> Array | None:
    if column is None:
        return None
    column = column.carried_on()
    if unit := headings.time_unit(column.unit or ""):
        return column.values * headings.YEARS_IN[unit]
    if not reading.ages or len(reading.ages) < len(set(column.cells)):
        raise InputError(f"{column.name} names no unit; head it like 'age (years)', or give --age")
    return None


def _ages(series: list[_Series], labels: list[str], of_rows: Array | None, reading: Reading, by_columns: bool) -> Array:
    """From the sheet, or from the user: one for all, or one for each profile. Where both say, they must agree."""
    count = len(labels)
    stated = np.full((len(series), count), np.nan) if of_rows is None else np.tile(of_rows, (len(series), 1))
    for index, one in enumerate(series):
        if by_columns and (aged := headings.age_in(one.column.heading)):
            stated[index] = aged[0]
    if not reading.ages:
        if np.isnan(stated).all(axis=1).any():
            raise InputError("give the age of each profile, such as --age 25 (years) or --age '6 months'")
        return stated.ravel()
    order = {label: index for index, label in enumerate(dict.fromkeys(labels))}
    profile = np.array([order[label] for label in labels]) + by_columns * len(order) * np.arange(len(series))[:, None]
    given = np.array([headings.age_given(text) for text in reading.ages])
    if len(given) not in (1, profile.max() + 1):
        raise InputError(f"there are {profile.max() + 1} profile(s), so give --age once, or once for each")
    ages = given[profile % len(given)]
    if (wrong := np.abs(stated / np.maximum(ages, 1e-9) - 1) > 0.05).any():
        raise InputError(
            f"the sheet gives an age of {stated[wrong][0]:.4g} years where --age says {ages[wrong][0]:.4g}"
        )
    return ages.ravel()
