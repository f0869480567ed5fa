"""Numbers, cases and periods of stored results, in an engineer's words and the study's own units."""

import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from ...models.units import conversion, pretty
from ..cases import TO_REPEAT, declared_value

type Record = Mapping[str, Any]
type Row = Mapping[str, Any]

_METHODS = {
    "evaluate": "one evaluation at the means",
    "moments": "the means and scatter of its outputs",
    "form": "FORM",
    "sorm": "SORM",
    "mc": "Monte Carlo sampling",
    "conditioned-mc": "Monte Carlo sampling outside a safe sphere",
    "importance": "importance sampling",
    "subset": "subset simulation",
    "directional": "directional sampling",
    "auto": "the method that suits it best, as Appendix A tells",
    "multi-fidelity": "sampling of a cheap twin that it corrects",
    "compare": "comparison with another model",
    "code-check": "a design code's rules and partial factors",
    "bayes-net": "a Bayesian network",
    "decision": "weighing each option on a Bayesian network",
}


def method_in_words(name: str) -> str:
    return _METHODS.get(name, f"the method {quoted(name)}")


def quoted(name: str) -> str:
    """A name of the study's own, within a sentence."""
    return f"“{name}”"


def cause_of(row: Row) -> str:
    """Why it has no answer, without the command that repeats the failure."""
    return sentence(row["message"].partition(TO_REPEAT)[0])


def figure(value: float | None, digits: int = 4) -> str:
    """To so many significant digits, and with no exponent for the sizes that a drawing has."""
    if value is None:
        return "–"
    return f"{value:.0f}" if 10**digits - 0.5 <= abs(value) < 1e7 else f"{value + 0.0:.{digits}g}"


def listed(items: Iterable[str]) -> str:
    *first, last = list(items) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, thing: str, things: str = "") -> str:
    return f"{count} {thing if count == 1 else things or f'{thing}s'}"


def sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else f"{text}."


def with_its_unit(value: float | None, unit: str | None, digits: int = 4) -> str:
    name = "years" if unit == "year" and value != 1 else pretty(unit).strip("-")
    return f"{figure(value, digits)} {name}".strip()


def years(value: float) -> str:
    return with_its_unit(value, "year", 3)


def unit_of(record: Record, path: str) -> str | None:
    """Of a parameter, as the study gives it."""
    name, _, key = path.partition(".")
    own = record["variables"].get(name, {}).get("given_unit")
    return {"cov": None, "fractile": None, "correlation_length": "mm"}.get(key, own)


def setting(record: Record, path: str, value: float) -> str:
    return f"{path} = {with_its_unit(value, unit_of(record, path), 6)}"


def case(record: Record, at: Mapping[str, float]) -> str:
    return listed(setting(record, path, value) for path, value in at.items())


def is_time(record: Record, name: str) -> bool:
    """The release stored no roles, and took any `t` for the age. There, the unit tells."""
    variable = record["variables"].get(name, {})
    return bool(variable["role"] == "time" if "role" in variable else variable.get("unit") == "year")


def time_of(record: Record, analysis: Record) -> str | None:
    """The variable that is the age, for an analysis that has one."""
    if not analysis["measure"]:
        return None
    if "period" in analysis:
        return str(analysis["period"]["time"])
    named = (*analysis["rows"][0]["at"], (analysis["solve"] or {}).get("parameter"), *analysis["set"])
    known = [name for name in (*named, "t", *record["variables"]) if name and is_time(record, name)]
    if not known and analysis["measure"] != "point-in-time":
        return next(reversed(analysis["rows"][0]["at"]), None)
    return known[0] if known else None


def in_years(record: Record, time: str, value: float) -> float:
    variable = record["variables"].get(time, {})
    unit = variable.get("given_unit")
    return value if unit in (None, "", "year") else conversion(unit).to_working("", value)


def age_of(record: Record, analysis: Record, row: Row) -> float | None:
    """In years: the age of a point in time, or the end of a period."""
    if (time := time_of(record, analysis)) is None:
        return None
    if (analysis["solve"] or {}).get("parameter") == time:
        value = row.get("solved")
    elif time not in row["at"] and analysis["measure"] != "point-in-time":
        return analysis.get("period", {}).get("years")
    else:
        value = {**analysis["set"], **row["at"]}.get(time, declared_value(record["variables"], time))
    return None if value is None else in_years(record, time, value)


def years_covered(record: Record, analysis: Record, row: Row) -> float | None:
    """The length of the period that a row's Pf is for, where the analysis itself sets one."""
    if row.get("annual") or analysis.get("yearly_loads"):
        return 1.0
    if analysis["measure"] in (None, "point-in-time") or (age := age_of(record, analysis, row)) is None:
        return None
    return age - float(row.get("since", 0))


def period(record: Record, analysis: Record, row: Row) -> str:
    """What a row's β is for."""
    age, stated = age_of(record, analysis, row), analysis.get("reference_period")
    if row.get("annual") or analysis.get("yearly_loads"):
        return "one year" if age is None else f"one year, at the age of {years(age)}"
    if age is None:
        return years(stated) if stated else "not stated"
    if analysis["measure"] == "point-in-time":
        return f"at the age of {years(age)} alone"
    if since := row.get("since"):
        return f"the {years(age - since)} from the age of {since:g} to {age:g}"
    return f"the first {years(age)}" if age != 1 else "the first year"


def governing(row: Row) -> str | None:
    """A place begins with the name of its mode, unless that is in a system."""
    mode, place = row.get("mode"), row.get("place")
    if mode is None or place is None:
        return mode
    member, _, _ = mode.rpartition(": ")
    return f"{member}: {place}" if member else str(place)


def stages_of(record: Record) -> set[str]:
    """The models that feed another, or that are only the first stages of another model of their member."""
    models = record.get("models", {})
    return {name for model in models.values() for name in model["fed_by"]} | begun_by_another(models)


def begun_by_another(models: Mapping[str, Record]) -> set[str]:
    def begins(first: Record, whole: Record) -> bool:
        count = len(first["stages"])
        return first.get("member", 0) == whole.get("member") and first["stages"] == whole["stages"][:-1][:count] != []

    return {name for name, model in models.items() if any(begins(model, other) for other in models.values())}


def observations_of(record: Record) -> Record:
    """Results with no "observations" have them only in the study's text."""
    if "observations" in record:
        return dict(record["observations"])
    with suppress(ValueError):
        return {
            k: {"given": v}
            for k, v in tomllib.loads(record["provenance"].get("study", "")).get("observations", {}).items()
        }
    return {}
