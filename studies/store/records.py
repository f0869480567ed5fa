"""The stored form of a study's results: results.json, and a CSV file for each analysis."""

import csv
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...reliability import InputError, Result
from ...reliability.core import flattened, modes_of
from ...reliability.execution import replace_file
from ..plan import Analysis, Period, Plan

FORMAT = 1


def record_of(plan: Plan, results: Mapping[str, list[Result]], origin: Mapping[str, Any]) -> dict[str, Any]:
    """Everything that results.json holds, which is also all that the report is made from."""
    return {
        "format": FORMAT,
        "title": plan.title,
        "description": plan.description,
        "provenance": origin,
        "unused": list(plan.unused),
        "notes": [vars(note) for note in plan.notes],
        "variables": plan.variables,
        "figures": plan.figures,
        **plan.described,
        "analyses": {name: _analysis(plan, plan.analyses[name], rows) for name, rows in results.items()},
    }


def _analysis(plan: Plan, analysis: Analysis, rows: list[Result]) -> dict[str, Any]:
    model, target = analysis.cases[0].problem.model, analysis.target
    lengths = {mode.length_unit for mode in modes_of(model, analysis.cases[0].problem.means)}
    return {
        "model": analysis.model,
        "method": analysis.method.name,
        "title": analysis.title,
        "target_beta": analysis.target_beta,
        **({"reference_period": analysis.reference_period} if analysis.reference_period else {}),
        **({"period": _period(analysis.period)} if analysis.period else {}),
        **({"yearly_loads": yearly} if (yearly := _yearly_loads(plan, analysis)) else {}),
        "measure": next((row.measure for row in rows if row.measure), None),
        "given": list(analysis.given),
        "set": analysis.set,
        "solve": target and {"parameter": target.parameter, "beta": target.beta},
        "units": {key: unit for key, unit in model.outputs.items() if unit},
        **({"given_units": {"location": min(lengths)}} if "location" in model.outputs and lengths - {"mm"} else {}),
        **({"scope": {key: list(items) for key, items in vars(model.scope).items()}} if model.scope else {}),
        "rows": [row.to_dict() for row in rows],
    }


def _period(period: Period) -> dict[str, Any]:
    return {"time": period.time, "years": period.each_year[-1], "yearly": list(period.yearly)}


def _yearly_loads(plan: Plan, analysis: Analysis) -> list[str]:
    """Those that the study draws afresh each year, and this analysis draws only once: its β is then for one year."""
    read = () if analysis.period or analysis.network else analysis.cases[0].problem.variables
    return [name for name in plan.yearly if name in read]


def read_record(folder: Path) -> dict[str, Any]:
    path = folder if folder.suffix == ".json" and not folder.is_dir() else folder / "results.json"
    try:
        record = json.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    if isinstance(record, dict) and isinstance(record.get("format"), int) and record["format"] > FORMAT:
        raise InputError(f"{path}: this corrobeam reads format {FORMAT}, not {record['format']}; upgrade it")
    if not (isinstance(record, dict) and record.keys() >= {"format", "title", "provenance", "figures", "analyses"}):
        raise InputError(f"{path}: these are not corrobeam's results")
    return record


def write_record(record: Mapping[str, Any], out: Path) -> None:
    replace_file(out / "results.json", json.dumps(record, indent=1, allow_nan=False, ensure_ascii=False) + "\n")


def write(record: Mapping[str, Any], out: Path) -> None:
    write_record(record, out)
    for name, analysis in record["analyses"].items():
        replace_file(out / f"{name}.csv", _csv(analysis["rows"]))


def _csv(rows: list[dict[str, Any]]) -> str:
    flat = [flattened(row) for row in rows]
    columns = list(dict.fromkeys(key for row in flat for key in row))
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(_as_text, columns))
    writer.writerows([_as_text(row.get(key)) for key in columns] for row in flat)
    return buffer.getvalue()


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
