"""Results as tables of text, for the terminal and the report alike."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ...models.member import NEVER
from ...models.units import conversion, pretty
from ...reliability import InputError
from ...reliability.core import describe
from ..methods import stored_method
from .doubts import kind_of
from .modes import mode_columns
from .wording import time_of, unit_of

_MOMENTS, _MOST_MOMENTS = ("mean", "std", "cov"), 12  # side by side; with more, each output has a line
MEASURES = {
    "point-in-time": "point-in-time: failure at that age, whatever came before",
    "time-integrated": "time-integrated: the weakest resistance against the period's largest load",
    "lifetime": "lifetime: first failure up to and including that year",
}


@dataclass(frozen=True)
class Note:
    """A warning or a failure, with the cases that it applies to. The message is that of the first."""

    code: str
    message: str
    cases: list[Mapping[str, float]]
    failed: bool

    @property
    def where(self) -> str:
        more = f" (and {len(self.cases) - 1} more)" if len(self.cases) > 1 else ""
        return f"at {describe(self.cases[0])}{more}" if self.cases[0] else ""


@dataclass(frozen=True)
class Summary:
    title: str
    caption: str
    headings: list[str]
    rows: list[list[str]]
    notes: list[Note]
    lines_per_case: int = 1

    @property
    def remarks(self) -> list[str]:
        return [f"{f'{note.code} {note.where}'.strip()}: {note.message}" for note in self.notes]


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({pretty(unit)})" if unit else name


def parameter_label(record: Mapping[str, Any], path: str) -> str:
    return with_unit(path, unit_of(record, path))


def output_label(analysis: Mapping[str, Any], key: str) -> str:
    name, _, moment = key.partition(".")
    return with_unit(key, None if moment == "cov" else analysis["units"].get(name))


def _in_table(analysis: Mapping[str, Any], key: str) -> tuple[str, float]:
    """An output's heading, and the size of that heading's unit in working units."""
    name, _, moment = key.partition(".")
    if moment != "cov" and (given := analysis.get("given_units", {}).get(name)):
        with suppress(InputError):  # stored results may hold any text
            return with_unit(key, given), conversion(given).to_working("", 1.0)
    return output_label(analysis, key), 1.0


def _output(analysis: Mapping[str, Any], row: Mapping[str, Any], key: str) -> str:
    value = row.get("outputs", {}).get(key)
    if value == NEVER and key.startswith(("factor_", "rating_")):
        return number(None)
    return number(value and value / _in_table(analysis, key)[1], ".5g")


def number(value: float | None, style: str = ".4g") -> str:
    return "–" if value is None else format(value, style)


def _pf(row: Mapping[str, Any]) -> str:
    """A bound if no sample failed, and never rounded up to certainty."""
    if row["pf"] == 0 and "ci" in row:
        return f"< {row['ci'][1]:.2g}"
    return "> 0.999" if 0.9995 <= (row["pf"] or 0) < 1 else number(row["pf"], ".3g")


def _interval(ends: Sequence[float | None] | None) -> str:
    return " to ".join("more" if end is None else f"{end:.3g}" for end in ends or ())


def summarise(record: Mapping[str, Any], name: str) -> Summary:
    analysis = record["analyses"][name]
    rows, target, method = analysis["rows"], analysis["solve"], stored_method(analysis["method"])
    columns = [(parameter_label(record, path), [f"{row['at'][path]:g}" for row in rows]) for path in rows[0]["at"]]
    if target:
        columns.append(
            (parameter_label(record, target["parameter"]), [number(row.get("solved"), ".5g") for row in rows])
        )
    keys, lines = list(dict.fromkeys(key for row in rows for key in row.get("outputs", ()))), 1
    if not method.gives_beta and len(keys) > _MOST_MOMENTS and all(key.partition(".")[2] in _MOMENTS for key in keys):
        names = list(dict.fromkeys(key.partition(".")[0] for key in keys))
        lines = len(names)
        columns = [(heading, [cell for cell in cells for _ in names]) for heading, cells in columns]
        columns.append(("output", [_in_table(analysis, name)[0] for _ in rows for name in names]))
        for moment in _MOMENTS:
            columns.append((moment, [_output(analysis, row, f"{name}.{moment}") for row in rows for name in names]))
    elif not method.gives_beta:
        columns += [(_in_table(analysis, key)[0], [_output(analysis, row, key) for row in rows]) for key in keys]
    else:
        columns.append(("β", [number(row["beta"], ".3f") for row in rows]))
        columns.append(("Pf", list(map(_pf, rows))))
        if any("ci" in row for row in rows):
            columns.append(("95 % interval", [_interval(row.get("ci")) for row in rows]))
        if any("annual_rate" in row for row in rows):
            columns.append(("annual rate", [number(row.get("annual_rate"), ".3g") for row in rows]))
        if any("annual_rate_ci" in row for row in rows):
            columns.append(("its 95 % interval", [_interval(row.get("annual_rate_ci")) for row in rows]))
        if any("remaining_life" in row for row in rows):
            columns.append(("remaining life (year)", [number(row.get("remaining_life"), ".3g") for row in rows]))
            columns.append(("its 95 % interval", [_interval(row.get("remaining_life_ci")) for row in rows]))
        for key in dict.fromkeys(k for row in rows for k in row.get("outputs", ()) if k in method.tabulated):
            columns.append((key, [number(row.get("outputs", {}).get(key)) for row in rows]))
        for field in rows[0].get("variance_retained", ()):
            columns.append(
                (
                    f"variance of {field} retained",
                    [number(row.get("variance_retained", {}).get(field), ".1%") for row in rows],
                )
            )
        columns.append(("calls", [f"{row['calls']:,}" for row in rows]))
    columns += mode_columns(rows)
    columns.append(("status", [row["status"] + " !" * bool(row["warnings"]) for row in rows for _ in range(lines)]))

    caption = [f"model {analysis['model']}", f"method {analysis['method']}"]
    caption += [f"{search} search" for search in {row["search"] for row in rows if "search" in row}]
    caption += [describe(analysis["set"])] if analysis["set"] else []
    caption += [f"{target['parameter']} solved for β = {target['beta']:g}"] if target else []
    caption += [MEASURES[analysis["measure"]]] if time_of(record, analysis) else []
    caption += [f"given {', '.join(analysis['given'])}"] if analysis["given"] else []
    headings, cells = zip(*columns, strict=True)
    return Summary(
        analysis["title"],
        ", ".join(caption),
        list(headings),
        [list(r) for r in zip(*cells, strict=True)],
        _notes(rows),
        lines,
    )


def _notes(rows: list[dict[str, Any]]) -> list[Note]:
    notes: dict[str, Note] = {}
    for row in rows:
        failure = [] if row["status"] == "ok" else [{"code": row["status"], "message": row["message"]}]
        for item in [*failure, *row["warnings"]]:
            note = notes.setdefault(
                kind_of(item["code"], item["message"]), Note(item["code"], item["message"], [], item in failure)
            )
            note.cases.append(row["at"])
    return list(notes.values())
