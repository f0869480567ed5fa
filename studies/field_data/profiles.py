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
from .roles import age_column, are_ends, content_columns, depth_columns, holds_ages, is_depth, unheaded_depths
from .sheets import Column, Sheet, carried_on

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
        depths = depths or unheaded_depths(sheet, rest)
        others = [
            c for c in rest if c not in depths and not is_depth(c) and (c.heading or c.position > depths[0].position)
        ]
        series, said = _by_columns(depths, sheet.pick(reading.columns) or content_columns(others), reading)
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
    if len(reading.ages) == 1 and len({name for name in core if re.fullmatch(r"(?i)(year )?(19|20)\d\d", name)}) > 1:
        raise InputError("the profiles are of different years, so give --age once for each")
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


def _by_columns(depths: list[Column], contents: list[Column], reading: Reading) -> tuple[list[_Series], list[str]]:
    """Each column of contents goes with the nearest depths on its left."""
    series = []
    for column in contents:
        own = [depth for depth in depths if depth.position < column.position] or depths
        own = own[-2:] if len(own) > 1 and are_ends(*own[-2:]) else own[-1:]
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
    middles = any(column.has_ranges for column in depths) or (len(depths) > 1 and are_ends(*depths[:2]))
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
    labels = [
        " ".join(map(headings.words, row))
        for row in zip(*(c.cells for c in sheet.columns if not c.numeric), strict=True)
    ]
    derived = [bool(headings.SCATTER.search(text) or headings.NOT_MEASURED.search(text)) for text in labels]
    if any(derived):
        contents = [
            replace(c, cells=tuple("" if d else cell for cell, d in zip(c.cells, derived, strict=True)))
            for c in contents
        ]
    series = [_Series(c, np.full(len(sheet.lines), depth), "") for c, depth in zip(contents, middles, strict=True)]
    names = ", ".join(column.name for column in contents)
    return series, [f"Contents from {names}, whose headings are the depths{', at their middles' * depths.has_ranges}."]


def _basis(sheet: Sheet, series: list[_Series], reading: Reading) -> tuple[str | None, float, list[str]]:
    """What the contents are given as a share of, and the factor that takes them there."""
    stated = {headings.content_unit(f"{one.column.heading} {one.column.unit or ''}") for one in series}
    in_percent = any("%" in one.column.heading for one in series)
    if len(stated := stated - {(None, 1.0)}) > 1 or (in_percent and any(factor != 1 for _, factor in stated)):
        raise InputError("the columns of contents have different units or bases; choose some with --column")
    if not stated:
        around = (*sheet.titles, *sheet.columns[0].cells[:1])
        notes = (
            text for text in around if headings.CHLORIDE.search(headings.words(text)) or text.startswith(("%", "("))
        )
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
        _, index, counts = np.unique(names, return_inverse=True, return_counts=True)
        return np.split(depth[np.argsort(index)], np.cumsum(counts)[:-1])

    def repeats(names: Sequence[str]) -> int:
        return len(names) - len(set(zip(names, depth, when, strict=True)))

    names, columns = list(sheet.blocks) if len(set(sheet.blocks)) > 1 else [""] * len(depth), list[Column]()
    candidates = [c for c in sheet.columns if c not in used and not headings.REMARK.search(c.words) and not is_depth(c)]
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
    aged = any(map(holds_ages, used))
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
