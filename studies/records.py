"""The stored form of a study's results: results.json, and a CSV file for each analysis."""

import csv
import io
import json
import os
import platform
import tempfile
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from ..reliability import Distribution, InputError, Result
from .curves import plan_figures
from .study import Study

FORMAT = 1
_PACKAGES = "corrobeam numpy scipy mpi4py numba gmsh dolfinx-solver-real fenics-dolfinx".split()  # noqa: SIM905
_NOT_IN_CSV = ("method", "at", "history", "design_points", "steps", "curvatures", "files", "search")


def record_of(study: Study, results: Mapping[str, list[Result]], ranks: int) -> dict[str, Any]:
    """Everything that results.json holds, which is also all that the report is made from."""
    analyses = {}
    for name, rows in results.items():
        table = study.analyses[name].table
        model = study.models[table.model]
        analyses[name] = {
            "model": table.model,
            "method": table.method,
            "title": table.title or name,
            "measure": next((row.measure for row in rows if row.measure), None),
            "set": table.set,
            "solve": table.solve and {"parameter": table.solve.parameter, "beta": table.solve.beta},
            "units": {key: unit for key, unit in model.outputs.items() if unit},
            "rows": [row.to_dict() for row in rows],
        }
    return {
        "format": FORMAT,
        "title": study.file.title,
        "description": study.file.description,
        "target_beta": study.file.target_beta,
        "provenance": {"versions": _versions(), "seed": study.file.seed, "ranks": ranks, "study": study.text},
        "variables": {name: _variable(study, name) for name in study.variables},
        "figures": plan_figures(study),
        "analyses": analyses,
    }


def _variable(study: Study, name: str) -> dict[str, Any]:
    variable, unit = study.variables[name], study.units[name]
    specs = [spec for model in study.models.values() for spec in model.inputs if spec.name == name]
    working = unit.working or next((spec.unit for spec in specs if spec.unit), "")
    return {
        "definition": repr(variable) if isinstance(variable, Distribution) else f"{variable:g}",
        "source": study.sources.get(name),
        "unit": working,
        "given_unit": working if unit.given is None else unit.given,
        "meaning": next((spec.meaning for spec in specs if spec.meaning), ""),
    }


def _versions() -> dict[str, str]:
    installed = {d.name.lower(): d.version for name in _PACKAGES for d in metadata.distributions(name=name)}
    return {"python": platform.python_version(), **installed}


def prepare(out: Path) -> None:
    """Find out now, and not after the work, whether the results can be written."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise InputError(f"cannot write to the output folder {out}: {error.strerror}") from None


def write(record: Mapping[str, Any], out: Path) -> None:
    replace_file(out / "results.json", json.dumps(record, indent=1, allow_nan=False, ensure_ascii=False) + "\n")
    for name, analysis in record["analyses"].items():
        replace_file(out / f"{name}.csv", _csv(analysis["rows"]))


def replace_file(path: Path, text: str) -> None:
    """Write so that the file is at all times either the old one or the new one."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("w", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _csv(rows: list[dict[str, Any]]) -> str:
    flat = [_flattened(row) for row in rows]
    columns = list(dict.fromkeys(key for row in flat for key in row))
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(_as_text, columns))
    writer.writerows([_as_text(row.get(key)) for key in columns] for row in flat)
    return buffer.getvalue()


def _flattened(row: Mapping[str, Any]) -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for key, value in row.items():
        if key == "warnings":
            cells[key] = " ".join(warning["code"] for warning in value)
        elif key == "ci":
            cells["ci_low"], cells["ci_high"] = value
        elif isinstance(value, dict) and key not in _NOT_IN_CSV:
            cells |= {f"{key}.{name}": number for name, number in value.items()}
        elif key not in _NOT_IN_CSV:
            cells[key] = value
    # A swept variable may be called beta, too.
    return {f"at.{name}" if name in cells else name: value for name, value in row["at"].items()} | cells


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
