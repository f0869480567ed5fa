"""The curves in a figure, and its labels."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ...reliability.core import beta_of, describe
from ..methods import stored_method
from .tables import output_label, parameter_label


@dataclass(frozen=True)
class Curve:
    """`y`, `low` and `high` hold None for a row that has no such value."""

    analysis: str
    case: str
    x: list[float]
    y: list[float | None]
    low: list[float | None]
    high: list[float | None]


def curves_of(record: Mapping[str, Any], plan: Mapping[str, Any]) -> list[Curve]:
    curves = []
    mixed = len({record["analyses"][name]["measure"] for name in plan["analyses"]}) > 1
    for name in plan["analyses"]:
        analysis = record["analyses"][name]
        title = f"{analysis['title']} ({analysis['measure']})" if mixed and analysis["measure"] else analysis["title"]
        groups: dict[str, list[dict[str, Any]]] = {}
        for row in analysis["rows"]:
            groups.setdefault(describe({k: v for k, v in row["at"].items() if k != plan["x"]}), []).append(row)
        for case, rows in groups.items():
            if plan["x"] in rows[0]["at"]:
                points = sorted(((row["at"][plan["x"]], *_height(row, plan["y"])) for row in rows), key=lambda p: p[0])
            else:
                points = [(i, beta, None, None) for i, beta in enumerate(rows[0].get("history") or [None])]
            curves.append(Curve(title, case, *map(list, zip(*points, strict=True))))
    return curves


def _height(row: Mapping[str, Any], y: str) -> tuple[float | None, float | None, float | None]:
    if y in row.get("outputs", ()):
        return row["outputs"][y], None, None
    if y == "annual_rate" and row.get(y) and "annual_rate_ci" in row:
        return row[y], row["annual_rate_ci"][0] or None, row["annual_rate_ci"][1]
    if row["status"] != "ok" or y in ("solved", "annual_rate") or "ci" not in row:
        return None if row.get(y) == 0 and y in ("pf", "annual_rate") else row.get(y), None, None
    low, high = row["ci"]
    return (row["pf"] or None, low or None, high) if y == "pf" else (row["beta"], beta_of(high), beta_of(low))


def axis_labels(record: Mapping[str, Any], plan: Mapping[str, Any]) -> tuple[str, str]:
    first, y = record["analyses"][plan["analyses"][0]], plan["y"]
    if not (method := stored_method(first["method"])).gives_beta:
        height = method.plotted(()).get(y) or output_label(first, y)
    elif y == "solved":
        height = parameter_label(record, first["solve"]["parameter"])
    else:
        height = {
            "beta": "Reliability index β",
            "pf": "Probability of failure",
            "annual_rate": "Annual failure rate",
        }.get(y, method.plotted(()).get(y) or y)
    measures = {record["analyses"][name]["measure"] for name in plan["analyses"]}
    suffix = f" ({first['measure']})" if len(measures) == 1 and first["measure"] and "point_in_time" not in y else ""
    width = parameter_label(record, plan["x"]) if plan["x"] in first["rows"][0]["at"] else "Iteration"
    return plan.get("xlabel", width), plan.get("ylabel", height) + suffix
