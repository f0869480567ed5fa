"""The readings of an observation, in working units: as written in the study, or from its sheet."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...models.surveys import MEASURES
from ...models.units import BINDER, CONCRETE, Conversion, pretty
from ...reliability import Distribution, InputError
from ...reliability.core import Array, Caution
from ...reliability.variables import Variable, typical_value
from ..field_data import headings
from ..field_data.profiles import read_profiles
from ..field_data.roles import age_column, depth_columns
from ..field_data.samples import choose, read_sample
from ..field_data.sheets import Column, Sheet
from . import schema
from .positions import depth_of
from .presets import unit_of
from .sheets import Read, opened, reading_of

_LEVELS = ("above", "below", "equals")
_ONE_DEPTH = 1.25  # the deepest over the shallowest, of samples that were aimed at one depth
_HEADED = {
    "cover": "cover|deckung|enrobage",
    "cores": "strength|festigkeit|f ?c",
    "chloride": "chlor|cl(?![a-z])",
    "carbonation": "[ck]arbonat",
    "half-cell": "potential|ecorr",
    "corrosion-current": "i ?corr|current",
    "crack-width": "crack|width",
    "section-loss": "loss",
}


class Readings(NamedTuple):
    """Of one quantity in one year. `depth` is that of a chloride content."""

    year: float | None
    depth: float | None
    values: list[float]


class FromFile(NamedTuple):
    """`unit` is the working one, and `written` the sheet's. `account` says which columns and rows were used."""

    sets: list[Readings]
    unit: str
    written: Conversion
    account: list[str]


def working_unit(kind: str) -> str | None:
    """None for chloride, which has that of Cs."""
    return "mV" if kind == "half-cell" else MEASURES[kind].unit if kind in MEASURES else None


def read_readings(table: schema.ObservationTable, mix: schema.MixTable | None, read: Read) -> FromFile:
    kind = table.kind or ""
    with opened(table, read) as sheet:
        if kind == "chloride" and depth_columns(sheet.numeric) and table.depth is None:
            return _profiles(sheet, table, mix)
        if kind == "chloride":
            _check_one_depth(sheet)
        columns = choose(sheet, [*map(str, table.column)], _HEADED[kind])
        units = [_unit(column, table, mix) for column in columns]
        ages = age_column(sheet) if kind == "half-cell" or MEASURES[kind].ages else None
        sample = read_sample(sheet, columns, units, [ages] if ages else [])
        years = _years(ages, table.year, sheet)[sample.rows]
    sets = [
        Readings(None if math.isinf(year) else float(year), depth_of(table), sample.values[years == year].tolist())
        for year in np.unique(years)
    ]
    return FromFile(sets, sample.unit, units[0], sample.account)


def _check_one_depth(sheet: Sheet) -> None:
    for column in depth_columns(sheet.numeric):
        depths = column.values[~np.isnan(column.values)]
        if len(depths) and depths.max() > _ONE_DEPTH * depths.min():
            raise InputError(f"{column.name} has several depths, so leave out depth: each content is read at its own")


def _unit(column: Column, table: schema.ObservationTable, mix: schema.MixTable | None) -> Conversion:
    if table.kind != "chloride":
        return column.conversion(table.unit, "--unit", working_unit(table.kind or ""))
    (own, factor), (given, stated_factor) = (headings.content_unit(text or "") for text in (column.heading, table.unit))
    if own and given and own != given:
        raise InputError(f"{column.name} is in {own}, but --unit says {table.unit}")
    if (own or given) == headings.PER_VOLUME and mix:  # as whole profiles are
        return Conversion(headings.PER_VOLUME, BINDER, 100 * (factor if factor != 1 else stated_factor) / mix.binder)
    unit = unit_of(_known(own or given), None, mix)
    return Conversion(unit.given, unit.working, unit.factor * (factor if factor != 1 else stated_factor))


def unit_of_content(text: str, basis: str | None, mix: schema.MixTable | None) -> Conversion:
    """Any that a sheet may be headed with. With the mix known, kg/m³ become % of binder if that is the `basis`."""
    own, factor = headings.content_unit(text)
    if own == headings.PER_VOLUME and basis == BINDER and mix:
        return Conversion(text, BINDER, 100 * factor / mix.binder)
    unit = unit_of(own or text, None, mix)
    return Conversion(text, unit.working, unit.factor * (factor if own else 1.0))


def is_a_percentage(text: str) -> bool:
    return headings.content_unit(text) in ((BINDER, 1.0), (CONCRETE, 1.0))


def _known(basis: str | None) -> str:
    if basis is None:
        raise InputError(f"it does not say what its contents are a share of; give --unit '{BINDER}' or '{CONCRETE}'")
    return basis


def _years(ages: Column | None, year: float | None, sheet: Sheet) -> Array:
    """Of each row; infinite where there is none."""
    if ages is None or (year is not None and not headings.time_unit(ages.unit or "")):
        return np.full(len(sheet.lines), math.inf if year is None else year)
    if (unit := headings.time_unit(ages.unit or "")) is None:
        raise InputError(f"{ages.name} names no unit; head it like 'age (years)', or give year")
    years = ages.carried_on().values * headings.YEARS_IN[unit]
    if (wrong := np.isnan(years) if year is None else ~(np.abs(years - year) <= max(0.5, 0.05 * year))).any():
        raise InputError(f"line {sheet.lines[wrong.argmax()]}: its age is missing, or is not the year that is given")
    return years if year is None else np.full(len(years), year)


def _profiles(sheet: Sheet, table: schema.ObservationTable, mix: schema.MixTable | None) -> FromFile:
    ages = [] if table.year is None else [str(table.year)]
    try:
        found = read_profiles(sheet, reading_of(table, mix, ages=ages, depth_unit=table.depth_unit, unit=table.unit))
    except InputError as error:
        raise InputError(str(error).replace(" or --age '6 months'", "").replace("--age", "--year")) from None
    content, used = np.where(found.below, found.content / 2, found.content), found.depth >= table.skip_surface
    if not used.any():
        raise InputError(f"it has no content at {table.skip_surface:g} mm or deeper")
    sets = [
        Readings(age, depth, content[(found.age == age) & (found.depth == depth)].tolist())
        for age, depth in np.unique(np.column_stack([found.age, found.depth])[used], axis=0).tolist()
    ]
    taken = np.isin(np.arange(len(sheet.lines)), found.row[used])
    written = Conversion(factor=found.factor)
    return FromFile(sets, _known(found.basis), written, [*found.account, *sheet.account(found.columns, taken)])


def in_working_units(keys: Mapping[str, Any], unit: Conversion | None) -> dict[str, Any]:
    if unit is None:
        return dict(keys)
    levels = {key: unit.to_working("", keys[key]) for key in _LEVELS if key in keys}
    errors = {key: unit.to_working("std", keys[key]) for key in ("std", "scatter") if key in keys}
    values = {"values": [unit.to_working("", one) for one in keys["values"]]} if "values" in keys else {}
    return {**keys, **levels, **errors, **values}


def value_of(keys: Mapping[str, Any]) -> float | None:
    """One that stands for what was found."""
    return (
        float(np.median(keys["values"])) if keys.get("values") else next((keys[k] for k in _LEVELS if k in keys), None)
    )


def unit_meant(
    name: str, value: float | None, own: Conversion, usual: tuple[float, float] | None, own_first: bool
) -> tuple[Conversion | None, list[Caution]]:
    """A variable is observed in its own unit, and a formula in the working one: unless only the other makes sense."""
    if value is None or not own.changes_values:
        return None, []
    low, high = usual or (-math.inf, math.inf)
    readings = {own: own.to_working("", value), Conversion(own.working, own.working): value}
    first, second = readings if own_first else reversed(readings)
    reach = (low / 3, 3 * high) if low > 0 and not own.offset else (2 * low - high, 2 * high - low)
    possible, other_usual = reach[0] <= readings[first] <= reach[1], low <= readings[second] <= high
    if not other_usual:
        return first, []
    taken, other = (first, second) if possible else (second, first)
    message = (
        f"observations.{name} gives {value:g} with no unit. It is taken in {pretty(taken.given) or 'no unit'}, and "
        f"not in {pretty(other.given) or 'no unit'}. Give it a unit to say which."
    )
    return taken, [Caution("observation-unit", message)]


def range_of(variable: Variable) -> tuple[float, float] | None:
    if not isinstance(variable, Distribution):
        return None
    low, high = variable.from_standard([-4.0, 4.0])
    return float(low), float(high)


def up_to(variable: Variable) -> tuple[float, float]:
    return 0.0, 2 * typical_value(variable)


def check_fits(unit: str | None, working: str | None) -> None:
    if working is not None and unit != working:
        remedy = ". Say how much binder there is: mix = { binder = 350 }, in kg/m³" * (
            (working == BINDER and unit == headings.PER_VOLUME) or {unit, working} == {BINDER, CONCRETE}
        )
        raise InputError(f"unit: {pretty(unit) or '%'} does not convert to {pretty(working) or 'a share'}{remedy}")
