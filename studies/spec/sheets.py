"""Variables that a study takes from sheets, fitted as `corrobeam fit` would and written into its tables."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ...models.twins import CHLORIDE_CONTENTS
from ...models.units import BINDER, CONCRETE
from ...reliability import InputError
from ...reliability.core import located, one_of
from ..field_data.cores import CoreFits, fit_cores
from ..field_data.profiles import Reading
from ..field_data.samples import choose, fitted_law, heading_of, read_sample
from ..field_data.sheets import Sheet, read_sheet
from . import schema

SHEET_KEYS = frozenset(schema.FromSheet.model_fields)
_KEPT = frozenset({"role", "description", "correlation_length", "terms", "segments"})  # beside a fitted law
_CHLORIDE = re.compile(r"chlor|(?<![a-z])(cl|c_?s|c_?crit|c_?0)(?![a-z])", re.IGNORECASE)
Read = Callable[[str], Path]


class Fitted(NamedTuple):
    """Where a variable is from. `left_behind` is its sheet's unit, if the variable is in another.

    The last two are of the sheet's heading: whether it alone gives a percentage its basis, and says chloride.
    """

    source: str
    left_behind: str | None = None
    has_basis: bool = False
    names_chloride: bool = False


@contextmanager
def opened(table: schema.FromSheet, read: Read) -> Iterator[Sheet]:
    """Errors within name the file, and a study's keys in place of the command's options."""
    path = read(table.sheet or "")
    try:
        yield read_sheet(path, table.decimal, table.worksheet)
    except InputError as error:
        text = str(error).replace(" --sheet", " worksheet")
        text = re.sub(r"(?<!\S)--([a-z][a-z-]*)( '[^']*'| [,.](?= |$)| \d+)?", _as_key, text)
        raise InputError(f"{table.sheet}: {text}") from None


def _as_key(option: re.Match[str]) -> str:
    key, value = option[1].replace("-", "_"), (option[2] or "").strip()
    return f"{key} = {value if value.isdecimal() else '"' + value.strip("'") + '"'}" if value else key


def check_sheet_keys(table: schema.FromSheet) -> None:
    if table.sheet is None and (stray := sorted(SHEET_KEYS & table.model_fields_set)):
        raise InputError(f"{stray[0]} goes with sheet")


def with_sheets_fitted(file: schema.StudyFile, read: Read) -> tuple[schema.StudyFile, dict[str, Fitted]]:
    """The study as if the fits had been pasted into it, and where each such variable is from."""
    variables, pairs, sources = dict(file.variables), list(file.correlation.pairs), {}
    for name, table in file.variables.items():
        with located(f"variables.{name}"):
            check_sheet_keys(table)
            if table.sheet is not None:
                variables[name], sources[name] = _fitted_sample(name, table, read)
    for name in _plain_percentages(file, variables, sources):
        variables[name], sources[name] = _fitted_sample(name, file.variables[name], read, "%")
    for name, fit in file.fits.items():
        with located(f"fits.{name}"):
            fits = _fitted_cores(fit, file.mix, read)
            tables = {key + fit.suffix: table for key, table in fits.variables().items()}
            if twice := [key for key in (*tables, f"C0{fit.suffix}") if key in variables]:
                remedy = "give it here as c0" if twice[0].startswith("C0") else 'remove one, or give suffix = "_2"'
                raise InputError(f"{twice[0]} belongs to this fit, and is also defined elsewhere; {remedy}")
        variables |= {
            key: schema.VariableTable.model_validate(table | {"sheet": fit.sheet}) for key, table in tables.items()
        }
        pairs += [(a + fit.suffix, b + fit.suffix, rho) for a, b, rho in fits.correlations()]
        sources |= dict.fromkeys(tables, Fitted(" ".join([f"Fitted to {fit.sheet}.", *fits.account])))
    return file.model_copy(update={"variables": variables, "correlation": schema.Correlation(pairs=pairs)}), sources


def _plain_percentages(
    file: schema.StudyFile, variables: Mapping[str, schema.VariableTable], fitted: Mapping[str, Fitted]
) -> list[str]:
    """Those whose heading's basis is set aside: they are no chloride, or the study has its chloride in plain %."""
    bound = {str(model.inputs.get(key)).strip() for model in file.models.values() for key in CHLORIDE_CONTENTS}
    contents = {name for name in variables if name in bound or _CHLORIDE.search(name)}
    headed = [name for name, each in fitted.items() if each.has_basis]
    plain = {name for name, table in variables.items() if (table.unit or "").strip() == "%"}
    plain |= {name for name, each in fitted.items() if each.left_behind == "%"}
    # In a formula of the user's own, the content that it is compared with may have any name.
    partners = contents - {*headed} or (() if file.presets or file.fits or len(headed) > 1 else variables)
    if plain.intersection(partners):
        return headed
    return [name for name in headed if name not in contents and not fitted[name].names_chloride]


def _fitted_sample(
    name: str, table: schema.VariableTable, read: Read, read_in: str | None = None
) -> tuple[schema.VariableTable, Fitted]:
    """It is in the `unit` that its table states, and else in the working one. `read_in` stands for the heading's."""
    stated = table.stated(without=SHEET_KEYS | {"unit", "dist"})
    if extra := sorted(stated.keys() - _KEPT):
        raise InputError(f"the sheet gives its law, so it takes no {extra[0]}")
    dist = one_of("dist for a sheet", (table.dist or "lognormal").lower(), ("lognormal", "normal"))
    with opened(table, read) as sheet:
        columns = choose(sheet, [*map(str, table.column)], heading_of(name))
        units = [column.conversion(table.unit or read_in, "--unit") for column in columns]
        sample, converted = read_sample(sheet, columns, units), units[0].given if units[0].changes_values else None
        if converted and table.unit and not units[0].offset:  # an offset would change a lognormal's shape
            sample, converted = sample._replace(values=sample.values / units[0].factor, unit=table.unit), None
        law = fitted_law(sample, dist)
    has_basis = table.unit is None and columns[0].unit == "%" and sample.unit in (BINDER, CONCRETE)
    source = " ".join([f"Fitted to {table.sheet}.", *sample.account])
    fitted = Fitted(source, converted, has_basis, bool(_CHLORIDE.search(columns[0].heading)))
    return schema.VariableTable.model_validate(law | stated | {"sheet": table.sheet}), fitted


def reading_of(table: schema.FromSheet, mix: schema.MixTable | None, **more: object) -> Reading:
    converted = {"binder": mix.binder, "density": mix.density} if mix else {}
    return Reading(columns=[*map(str, table.column)], **converted, **more)  # type: ignore[arg-type]


def _fitted_cores(fit: schema.FitTable, mix: schema.MixTable | None, read: Read) -> CoreFits:
    reading = reading_of(
        fit,
        mix,
        ages=[*map(str, fit.age)],
        depth_column=None if fit.depth_column is None else str(fit.depth_column),
        depth_unit=fit.depth_unit,
        unit=fit.unit,
    )
    with opened(fit, read) as sheet:
        fits = fit_cores(sheet, reading, fit.skip_surface, fit.c0, fit.leave_out)
        if fits.profiles.basis is None:
            raise InputError(
                f"it does not say what its contents are a share of; give --unit '{BINDER}' or '{CONCRETE}'"
            )
        if len(fits.sigma) == 3 and not fits.ageing_is_possible:
            exponent = fits.law.estimates[2]
            raise InputError(f"its ages give an impossible ageing exponent, {exponent:.2g}; fit the latest alone")
    return fits
