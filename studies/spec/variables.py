"""The [variables] table of a study, as constants and distributions in working units."""

import math
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ...models.units import Conversion, Units, conversion
from ...reliability import (
    Beta,
    Distribution,
    Exponential,
    Gamma,
    Gumbel,
    InputError,
    LogNormal,
    Normal,
    Profile,
    RandomField,
    Uniform,
    Weibull,
)
from ...reliability.core import Caution, located, unknown
from ...reliability.variables import Variable, scipy_variable, split_parameter, typical_value, with_parameters
from ..field_data.sheets import read_sheet
from . import schema
from .grades import of_family, of_grade
from .presets import about_fitted_values, preset_variables, unit_of

FAMILIES = {
    family.__name__.lower(): family
    for family in (Normal, LogNormal, Gumbel, Uniform, Exponential, Gamma, Beta, Weibull)
}
_FIELD_KEYS = ("correlation_length", "terms", "segments")
_LARGEST_COV = 5.0


class Variables(NamedTuple):
    """In working units. `sources` names the source of each that is a preset's."""

    values: dict[str, Variable]
    units: Units
    sources: dict[str, str]
    doubts: dict[str, Caution]  # by the variable whose readers should hear of it
    as_written: dict[str, Variable]  # before any `--set`


def read_variables(file: schema.StudyFile, parameters: Mapping[str, float], read: Callable[[str], Path]) -> Variables:
    """With `parameters` changed."""
    values, units, sources = preset_variables(file)
    doubts: dict[str, Caution] = {}
    for name, table in file.variables.items():
        with located(f"variables.{name}.unit"):
            units[name] = unit_of(
                "MPa" if table.grade and table.unit is None else table.unit, _central(table), file.mix
            )
        with located(f"variables.{name}"):
            check_name(name)
            if table.profile is None:
                values[name] = _variable(table, units[name])
            else:
                values[name], units[name], about = _profile(name, table, units[name], file.mix, read)
                doubts |= about
    with located("--set"):
        as_written, values = values, with_stated_parameters(values, units, parameters)
    typical = {name: typical_value(variable) for name, variable in values.items()}
    from_presets = sources.keys() - {path.partition(".")[0] for path in parameters}
    fitted = [name for name, table in file.variables.items() if table.fitted]
    set_aside, about = about_fitted_values(typical, from_presets, fitted)
    kept = {name: variable for name, variable in values.items() if name not in set_aside}
    return Variables(kept, Units({name: units[name] for name in kept}), sources, doubts | about, as_written)


def _central(table: schema.VariableTable) -> float | None:
    loc = (table.parameters or {}).get("loc")
    stated = (table.value, table.mean, table.characteristic, table.location, loc, table.upper)
    return next((value for value in stated if value is not None), None)


def with_stated_parameters(
    variables: Mapping[str, Variable], units: Units, parameters: Mapping[str, float]
) -> dict[str, Variable]:
    """The parameters are in their variables' own units."""
    for path in parameters:
        split_parameter(variables, path)
    return with_parameters(variables, units.to_working(parameters))


def check_name(name: str) -> None:
    if not re.fullmatch(r"[^\W\d]\w*", name) or name == "pi":
        raise InputError("a variable's name has letters, digits and _, starts with a letter, and is not pi")


def _variable(table: schema.VariableTable, unit: Conversion) -> Variable:
    stated = table.stated()
    variable, field = _build(table, unit), {key: stated[key] for key in _FIELD_KEYS if key in stated}
    return RandomField(variable, **field) if field else variable  # type: ignore[arg-type]


def _profile(
    name: str, table: schema.VariableTable, unit: Conversion, mix: schema.MixTable | None, read: Callable[[str], Path]
) -> tuple[Profile, Conversion, dict[str, Caution]]:
    """With its unit, and any doubt. Without a `unit` of its own it is converted from its heading's to a working one."""
    if table.stated().keys() - {"profile", "unit", "description"}:
        raise InputError("a profile takes only a unit")
    with located(table.profile or ""):
        if len(columns := read_sheet(read(table.profile or "")).numeric) != 2:
            raise InputError(f"it must have two columns, the position and the value, not {len(columns)}")
        positions, values = columns
        if (length := conversion(positions.unit or "mm")).working != "mm":
            raise InputError(f"the positions are in {positions.unit}, which is no length")
        headed = values.own_conversion()
        if unit.given is None:
            written = unit_of(headed.given if headed else values.unit, None, mix)
            unit = Conversion(written.working, written.working)
        else:
            written = unit
        profile = Profile(length.factor * positions.values, written.offset + written.factor * values.values)
    if table.unit is None or headed is None:
        return profile, unit, {}
    try:
        values.conversion(table.unit, "unit")
    except InputError:
        message = f"{name} is taken in {table.unit}, as its unit says, though {table.profile} has {values.name}."
        return profile, unit, {name: Caution("field-does-not-fit", message)}
    return profile, unit, {}


def _build(table: schema.VariableTable, unit: Conversion) -> Distribution | float:
    given = table.stated(without=frozenset({"unit", "dist", "role", "fitted", "sheet", "description", *_FIELD_KEYS}))
    if table.grade is not None:
        return of_grade(given, table.dist, unit)
    if table.dist is None:
        if given.keys() != {"value"}:
            raise InputError("give either value, for a constant, or dist with its parameters")
        return unit.to_working("value", given["value"])
    if "value" in given:
        raise InputError("value is for a constant; a distribution takes mean")
    if given.get("cov", 0) >= _LARGEST_COV:
        raise InputError(f"cov is a fraction, not a percentage: for {given['cov']:g} % write {given['cov'] / 100:g}")
    name = table.dist.strip().lower()
    if name.startswith("scipy."):
        return _from_scipy(name.rpartition(".")[2], given, unit)
    name = re.sub(r"[-_ ]", "", name)
    if name not in FAMILIES:
        raise unknown("distribution", table.dist, [*FAMILIES, "scipy.NAME"])
    if "parameters" in given:
        raise InputError("parameters is for a SciPy distribution")
    if name == "beta" and unit.factor != 1:
        given = {"lower": 0.0, "upper": 1 / unit.factor if unit.working == "" else 1.0} | given
    return of_family(FAMILIES[name], {key: unit.to_working(key, value) for key, value in given.items()})


def _from_scipy(name: str, given: dict[str, Any], unit: Conversion) -> Distribution:
    if wrong := given.keys() - {"parameters", "lower", "upper"}:
        raise InputError(f"a SciPy distribution takes parameters, lower and upper, not {', '.join(sorted(wrong))}")
    lower, upper = given.get("lower", -math.inf), given.get("upper", math.inf)
    return scipy_variable(name, given.get("parameters", {}), lower, upper, offset=unit.offset, factor=unit.factor)
