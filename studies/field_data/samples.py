"""The values of one quantity in a sheet, such as covers or strengths."""

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...models.fits import predictive, predictive_lognormal
from ...models.units import Conversion
from ...reliability import InputError
from ...reliability.core import Array
from . import headings
from .sheets import Column, Sheet

_HEADED = {"fc": "strength|f ?c", "fy": "yield|f ?y", "K": "carbonat"}  # how a variable's column is usually headed


class Sample(NamedTuple):
    """In the working `unit`. `rows` has each value's index in the sheet, and `account` says what was used."""

    values: Array
    unit: str
    rows: Array
    account: list[str]


def may_be_measured(column: Column) -> bool:
    """Whether it is neither labels, dates, ages nor scatter."""
    bare, unit = headings.words(headings.without_unit(column.heading)), headings.unit_spelt(column.unit or "")
    if headings.SCATTER.search(bare) or headings.DATE.search(bare) or unit in headings.YEARS_IN:
        return False
    if unit is not None or (headings.CHLORIDE.search(bare) and not headings.SERIAL.search(bare)):
        return True
    labels = bool(headings.PLACE.fullmatch(bare) or headings.SERIAL.search(bare))
    labels = labels or (bare == "n" and all(map(str.isdecimal, column.cells)))
    labels = labels and not re.search(r"\d", bare)  # Sample no. 3 heads its values
    return not (labels or (headings.AGE.search(bare) and not headings.age_in(column.heading)))


def choose(sheet: Sheet, wanted: Sequence[str], heading: str, option: str = "--column") -> list[Column]:
    """Those `wanted`; or else the only column that could be meant, or the only one that fits the pattern `heading`."""
    if wanted:
        return sheet.pick(wanted)
    possible = [column for column in sheet.numeric if may_be_measured(column)]
    varying = [column for column in possible if len(set(filter(None, column.cells))) > 1] or possible
    named = [column for column in possible if re.search(rf"(?<![a-z])({heading})", column.words)]
    named = [column for column in named if not headings.NOT_MEASURED.search(column.words)]
    if len(chosen := named or varying) != 1:
        names = ", ".join(column.heading or str(column.position) for column in chosen or sheet.columns)
        raise InputError(f"choose with {option}, once or more: {names}")
    return chosen


def heading_of(variable: str) -> str:
    return _HEADED.get(variable, re.escape(headings.words(variable)) if len(variable) > 2 else "$^")


def read_sample(
    sheet: Sheet, columns: Sequence[Column], units: Sequence[Conversion], beside: Sequence[Column] = ()
) -> Sample:
    """A value below a limit is taken at half of it. The columns `beside` them count as used."""
    if len({unit.working for unit in units}) > 1:
        raise InputError("the columns are of different kinds of quantity")
    halved = [np.where(c.below & (c.values > 0), c.values / 2, c.values) for c in columns]
    table = np.array([unit.offset + unit.factor * values for values, unit in zip(halved, units, strict=True)])
    known = ~np.isnan(table)
    if not known.any():
        raise InputError(f"there are no values in {columns[0].name}")
    account = [f"{known.sum()} values from {', '.join(column.name for column in columns)}."]
    account += sheet.account([*columns, *beside], known.any(axis=0))
    if censored := sum(int(column.below.sum()) for column in columns):
        account.append(f"{censored} of them were below a limit, and are taken at half of it.")
    return Sample(table[known], units[0].working or "", np.nonzero(known)[1], account)


def fitted_law(sample: Sample, dist: str) -> dict[str, Any]:
    """The keys of a variable that predicts one more value."""
    location, scale, freedom = predictive(sample.values)
    if dist == "normal":
        return {"dist": "scipy.t", "parameters": {"df": freedom, "loc": location, "scale": scale}, "unit": sample.unit}
    mu, sigma = predictive_lognormal(sample.values)
    if sigma > 1.8:
        raise InputError("so few values, so far apart, fix no lognormal; measure more, or choose normal")
    return lognormal(mu, sigma) | {"unit": sample.unit}


def lognormal(mu: float, sigma: float) -> dict[str, Any]:
    return {"dist": "lognormal", "mean": math.exp(mu + sigma**2 / 2), "cov": math.sqrt(math.expm1(sigma**2))}
