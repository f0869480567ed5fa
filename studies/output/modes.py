"""How a member fails, for the tables and the answer in words."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..cases import declared_value, is_as_declared
from .wording import Record, Row, case, governing, time_of


def mode_columns(rows: Sequence[Mapping[str, Any]]) -> list[tuple[str, list[str]]]:
    """The β of each mode, and the place that governs. A sampled row may have them from FORM."""
    borrowed = [is_borrowed(row) for row in rows if "modes" in row]
    columns, source = [], " by FORM" * all(borrowed)
    for mode in dict.fromkeys(mode for row in rows for mode in row.get("modes", ())):
        betas = (row.get("modes", {}).get(mode, {}).get("beta") for row in rows)
        marks = (" by FORM" * (not source and is_borrowed(row)) for row in rows)
        cells = ["–" if beta is None else f"{beta:.2f}{mark}" for beta, mark in zip(betas, marks, strict=True)]
        columns.append((f"β {mode}{source}", cells))
    if any("mode" in row for row in rows):
        columns.append(("governs", [governing(row) or "–" for row in rows]))
    return columns


def is_borrowed(row: Mapping[str, Any]) -> bool:
    """Whether a sampled row has its modes' β from FORM."""
    return "ci" in row and not any("samples" in entry for entry in row.get("modes", {}).values())


def governed_by(row: Row) -> str:
    """A sentence to follow a row's answer, or nothing."""
    return f" Governing: {text}." if (text := governing(row)) else ""


def code_of(row: Row) -> str | None:
    """The title of the code that a row is rated by, with which its account begins."""
    is_rated = "rating_factor" in row.get("outputs", ())
    return next(iter(row.get("steps", ())), "the code").partition(", with ")[0] if is_rated else None


def state_rated(record: Record, analysis: Record, row: Row) -> str:
    """The values that a code check or a model's workings are at, with the age if the member has one."""
    times = (time_of(record, other) for other in record["analyses"].values() if other["model"] == analysis["model"])
    ages = {time: declared_value(record["variables"], time) for time in times if time}
    at = {time: age for time, age in ages.items() if age is not None} | analysis["set"] | row["at"]
    return f", with {case(record, at)}" if at else ""


def rating(record: Record, analysis: Record) -> str | None:
    """A code check in words."""
    rows = analysis["rows"]
    if not (rated := [row for row in rows if row.get("outputs", {}).get("rating_factor") is not None]):
        return None
    declared = [row for row in rated if is_as_declared(record["variables"], row["at"])]
    worst = min([*declared, *rated], key=lambda row: round(row["outputs"]["rating_factor"], 6))
    factor, least = worst["outputs"]["rating_factor"], "least " * (len(rows) > 1)
    where = state_rated(record, analysis, worst)
    if factor >= 1 and len(rated) < len(rows):
        return f"The least rating factor is {factor:.3g}{where}, but only {len(rated)} of {len(rows)} cases have one."
    # Rounding must not carry a factor that fails up to 1.
    shown, verdict = (factor, "passes") if factor >= 1 else (min(factor, 0.999), "does not pass")
    so = f"so the member {verdict} the check by {code_of(worst)}"
    told = f"The {least}rating factor is {shown:.3g}{where}, {so}.{governed_by(worst)}"
    told += " It is negative since the permanent loads alone are too much." * (factor < 0)
    now = next(iter(declared), worst)
    return told + f" It is {now['outputs']['rating_factor']:.3g}{state_rated(record, analysis, now)}." * (
        now is not worst
    )
