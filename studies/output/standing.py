"""How a row stands against a target: never more surely than its interval, its warnings and its period allow."""

import math
from enum import StrEnum
from typing import Any

from scipy.special import ndtr

from ...reliability.core import beta_of
from .doubts import is_in_doubt
from .wording import Record, Row, age_of, observations_of, time_of, years_covered

_ROUNDING = 5e-4  # in β: a value that was solved for its target meets it
_AS_ONCE_STORED = "every point that the search tried is failed"  # in the message of a row with no `every_point`


class Standing(StrEnum):
    """From the worst to the best."""

    SHORT = "not met"
    NO_ANSWER = "no answer"
    TOO_NEAR = "too uncertain to tell"
    OTHER_PERIOD = "the target is for another period"
    IN_DOUBT = "in doubt"
    NO_TARGET = "no target"
    MEETS = "met"

    @property
    def rank(self) -> int:
        return list(Standing).index(self)


def has_answer(row: Row) -> bool:
    return row["status"] == "ok" and row["pf"] is not None


def fails_everywhere(row: Row) -> bool:
    return bool(row["every_point"] == "failed" if "every_point" in row else _AS_ONCE_STORED in row.get("message", ""))


def _index(pf: float) -> float:
    return beta if (beta := beta_of(pf)) is not None else math.inf if pf <= 0 else -math.inf


def beta_range(row: Row) -> tuple[float, float]:
    """All that β may be, by the sampling's interval, the evaluations that failed, and design points left uncounted."""
    if not has_answer(row):
        return -math.inf, 0.0 if fails_everywhere(row) else math.inf
    ends = [_index(pf) for key in ("ci", "pf_bounds") for pf in row.get(key, ()) if pf is not None]
    if "ci" not in row and any(warning["code"] == "multiple-design-points" for warning in row["warnings"]):
        others = [float(ndtr(-point["beta"])) for point in row.get("design_points", ())[1:]]
        ends.append(_index(row["pf"] + sum(others)) if others else -math.inf)
    ends.append(_index(row["pf"]) if row["beta"] is None else row["beta"])
    return min(ends), max(ends)


def standing(record: Record, analysis: Record, row: Row) -> Standing:
    target, (low, high) = analysis["target_beta"], beta_range(row)
    if not has_answer(row) and (target is None or high >= target):
        return Standing.NO_ANSWER
    if target is None:
        return Standing.NO_TARGET
    # A longer period only lowers β, so it tells nothing against a shorter one's target, and the reverse.
    covered, stated = years_covered(record, analysis, row), analysis.get("reference_period")
    excess = covered - stated if covered is not None and stated else 0.0
    if high < target - _ROUNDING:
        return Standing.OTHER_PERIOD if excess > 1e-6 else Standing.SHORT
    if low < target - _ROUNDING:
        return Standing.TOO_NEAR
    if excess < -1e-6:
        return Standing.OTHER_PERIOD
    return Standing.IN_DOUBT if is_in_doubt(row) else Standing.MEETS


def is_annual(analysis: Record) -> bool:
    return analysis["measure"] == "lifetime" and analysis.get("reference_period") == 1


def comparable_rows(record: Record, analysis: Record) -> list[Row]:
    """A lifetime counts from the last year that it is known to have stood. With a target for one year, each year is
    judged by its own rate."""
    rows: list[Row] = analysis["rows"]
    if analysis["measure"] == "lifetime" and analysis["given"] and not any("since" in row for row in rows):
        tables = (table["given"] for name, table in observations_of(record).items() if name in analysis["given"])
        if stood := max((table.get("year", 0) for table in tables if table.get("kind") == "survival"), default=0):
            rows = [{**row, "since": stood} for row in rows if (age_of(record, analysis, row) or 0) > stood] or rows
    rows = [row for row in rows if "since" in row] or rows  # a network also has rows for the years survived
    return [_of_its_year(row) if is_annual(analysis) else row for row in rows]


def _of_its_year(row: Row) -> Row:
    if (rate := row.get("annual_rate")) is None or not has_answer(row):
        return row
    own: dict[str, Any] = {key: value for key, value in row.items() if key not in ("ci", "pf_bounds", "modes")}
    if "ci" in row:  # with no interval of its own, the rate is known only to lie under the whole period's
        own["ci"] = row.get("annual_rate_ci", [0.0, max(row["ci"][1], rate)])
    return own | {"pf": rate, "beta": beta_of(rate), "annual": True}


def cases_of(record: Record, analysis: Record) -> list[Row]:
    """A row for each case. Of a period's rows, that is the one for the target's period, or else the longest."""
    rows, time = comparable_rows(record, analysis), time_of(record, analysis)
    if analysis["measure"] in (None, "point-in-time") or time not in rows[0]["at"]:
        return rows
    curves: dict[Any, list[Row]] = {}
    for row in sorted(rows, key=lambda row: row["at"][time]):
        curves.setdefault(tuple(value for path, value in row["at"].items() if path != time), []).append(row)
    if is_annual(analysis):
        return [worst(record, analysis, curve) for curve in curves.values()]
    return [_for_the_target(record, analysis, curve) for curve in curves.values()]


def _for_the_target(record: Record, analysis: Record, curve: list[Row]) -> Row:
    """β only falls with time, so a curve that is short before it breaks off is short."""
    stated = analysis.get("reference_period") or math.inf
    end = next((i for i, row in enumerate(curve) if (years_covered(record, analysis, row) or 0) > stated - 1e-6), -1)
    short = [row for row in (*curve[:end], curve[end]) if standing(record, analysis, row) is Standing.SHORT]
    return short[-1] if short else curve[end]


def worst(record: Record, analysis: Record, rows: list[Row]) -> Row:
    return min(rows, key=lambda row: (standing(record, analysis, row).rank, -(row["pf"] or 0.0)))


def beta_text(row: Row, target: float | None = None) -> str:
    """With a third decimal where two would round it onto the target."""
    if not has_answer(row):
        return "fails at every point tried" if fails_everywhere(row) else "no answer"
    if (beta := row["beta"]) is not None:
        on_target = target is not None and round(beta, 2) == round(target, 2) and abs(beta - target) > _ROUNDING
        return f"β = {beta:.{3 if on_target else 2}f}"
    low, high = beta_range(row)
    if math.isfinite(low):
        return f"β > {math.floor(100 * low) / 100:.2f}"
    return f"β < {math.ceil(100 * high) / 100:.2f}" if math.isfinite(high) else f"Pf = {row['pf']:g}"


def range_text(row: Row) -> str:
    low, high = beta_range(row)
    if row["beta"] is None or f"{low:.2f}" == f"{high:.2f}" or not math.isfinite(min(abs(low), abs(high))):
        return ""
    if not math.isfinite(high - low):
        return f"at least {low:.2f}" if math.isfinite(low) else f"at most {high:.2f}"
    return f"{low:.2f} to {high:.2f}"


def mode_range(mode: Record) -> tuple[float | None, float | None]:
    """The 95 % interval of a sampled mode's β, from the number of independent failures that it is worth."""
    if not (mode.get("samples") and mode.get("pf") and mode.get("beta") is not None):
        return None, None
    spread = math.exp(1.96 / math.sqrt(mode["samples"]))
    return beta_of(mode["pf"] * spread), beta_of(mode["pf"] / spread)
