"""The verdict on a whole study: which rows it rests on, and the most that they allow to be said."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, Literal

from ..cases import declared_value, is_as_declared
from ..methods import stored_method
from .doubts import doubts_of, is_in_doubt
from .findings import finding_of
from .standing import Standing, cases_of, fails_everywhere, has_answer, standing, worst
from .summary import one_case, solves_for_life, solves_for_load
from .wording import Record, Row, age_of, case, counted, listed, quoted, time_of, years, years_covered

type Tone = Literal["meets", "qualified", "fails", "none"]
_SHORTFALLS = {
    "code": "The member does not pass the code's check.",
    "life": "The service life is already past.",
    "load": "The admissible load is less than the declared one.",
}
BEFORE, BY_SAMPLING, BY_PERIOD = "before the observations", "replaced by sampling", "not counted"


@dataclass(frozen=True)
class Check:
    """One row against its target. `among` is the number of cases of which it is the worst, if none is as declared."""

    name: str
    analysis: Record
    row: Row
    standing: Standing
    among: int = 1
    superseded: str = ""  # by what, if it is shown but does not count


@dataclass(frozen=True)
class Verdict:
    tone: Tone
    statement: str
    reasons: list[str]
    checks: list[Check]


def _judged(record: Record) -> dict[str, Record]:
    """A solved row has its target by construction, and a decision's rows are options."""
    methods = {name: stored_method(analysis["method"]) for name, analysis in record["analyses"].items()}
    return {
        name: analysis
        for name, analysis in record["analyses"].items()
        if methods[name].gives_beta and not methods[name].concludes and not analysis["solve"]
    }


def changes_in(record: Record, analysis: Record, row: Row) -> dict[str, float]:
    """What sets a row's structure apart from the declared one. The length of a period does not."""
    end = time_of(record, analysis) if analysis["measure"] != "point-in-time" else None
    settings = {**analysis["set"], **row["at"]}.items()
    return {path: x for path, x in settings if path != end and not is_as_declared(record["variables"], {path: x})}


def checks_of(record: Record) -> list[Check]:
    """Of the structure as declared, or as an analysis sets it. Only where there is none do sweeps stand in."""
    own, swept = [], []
    for name, analysis in _judged(record).items():
        cases = cases_of(record, analysis)
        declared = [row for row in cases if changes_in(record, {**analysis, "set": {}}, row) == {}]
        if len(cases) == 1 or declared:
            row = (declared or cases)[-1]  # the last is on the finest mesh
            own.append(Check(name, analysis, row, standing(record, analysis, row)))
        else:
            row = worst(record, analysis, cases)
            swept.append(Check(name, analysis, row, standing(record, analysis, row), len(cases)))
    targeted = any(check.analysis["target_beta"] is not None for check in own)
    checks = own + [check for check in swept if not targeted and (not own or check.analysis["target_beta"] is not None)]
    checks = [replace(check, superseded=_superseded(record, check, checks)) for check in checks]
    return sorted(checks, key=lambda check: (bool(check.superseded), check.standing.rank, *_urgency(check)))


def _urgency(check: Check) -> tuple[float, float]:
    """The highest target guards against the worst failure."""
    return -(check.analysis["target_beta"] or 0.0), -(check.row["pf"] or fails_everywhere(check.row))


def _subject(record: Record, check: Check) -> Any:
    stated = (check.analysis.get(key) for key in ("model", "target_beta", "measure", "reference_period"))
    return *stated, changes_in(record, check.analysis, check.row)


def _superseded(record: Record, check: Check, checks: list[Check]) -> str:
    """By a check for the target's own period, by one with more observations, or by sampling that settles it."""
    given, age = set(check.analysis["given"]), age_of(record, check.analysis, check.row) or 0.0
    settled, aim = False, [check.analysis[key] for key in ("model", "target_beta")]
    alike = (other for other in checks if [other.analysis[key] for key in ("model", "target_beta")] == aim)
    if check.standing is Standing.OTHER_PERIOD and any(_is_for_its_period(record, other, check) for other in alike):
        return BY_PERIOD
    for other in checks:
        if (
            has_answer(other.row)
            and other.among == check.among == 1
            and _subject(record, other) == _subject(record, check)
        ):
            later = (age_of(record, other.analysis, other.row) or 0.0) - age
            if given < set(other.analysis["given"]) and later >= 0:
                return BEFORE
            settled |= given == set(other.analysis["given"]) and not later and _settles(other)
    return BY_SAMPLING if settled and stored_method(check.analysis["method"]).linearises else ""


def _is_for_its_period(record: Record, check: Check, instead_of: Check) -> bool:
    stated = instead_of.analysis.get("reference_period")
    is_as_informed = set(check.analysis["given"]) >= set(instead_of.analysis["given"])
    mine, theirs = ({**each.analysis["set"], time_of(record, check.analysis): 0} for each in (check, instead_of))
    return is_as_informed and mine == theirs and years_covered(record, check.analysis, check.row) == stated


def _settles(check: Check) -> bool:
    """Unverified sampling may have missed the very way to fail that FORM found."""
    is_sure = all(warning["code"] != "unverified" for warning in check.row["warnings"]) and not is_in_doubt(check.row)
    return "ci" in check.row and is_sure and check.standing in (Standing.MEETS, Standing.SHORT, Standing.NO_TARGET)


def verdict_on(record: Record) -> Verdict:
    checks, reservations = checks_of(record), _other_findings(record)
    counting = [check for check in checks if not check.superseded and check.analysis["target_beta"] is not None]
    if not counting:
        if instead := finding_of(record):
            tone: Tone = "fails" if instead.falls_short else "qualified" if doubts_of(record) else "none"
            others = [text for text in reservations if text not in _SHORTFALLS.values()]
            return Verdict(tone, instead.statement, [instead.basis, *others], checks)
        if answered := [check for check in checks if has_answer(check.row)]:
            reasons = [_reason(record, answered[0]), *reservations]
            return Verdict("none", "No verdict: the study sets no target for β.", reasons, checks)
        if checks:
            return Verdict("qualified", "No verdict: there is no answer.", reservations, checks)
        return Verdict("none", "No verdict on β: no analysis sets it against a target.", reservations, checks)
    first, targets = counting[0], {check.analysis["target_beta"] for check in counting}
    reasons = _of_other_cases(record, checks) + reservations
    if first.standing is Standing.SHORT:
        statement = f"Does not meet the target{_extent(record, counting)}."
        measures = {
            check.analysis["measure"] for check in counting if check.analysis["model"] == first.analysis["model"]
        }
        if first.analysis["measure"] == "time-integrated" and "lifetime" not in measures:
            reasons.insert(
                0, "A time-integrated β errs on the safe side, so a lifetime analysis may give a higher one."
            )
        return Verdict("fails", statement, [_reason(record, first), *reasons], checks)
    if first.standing is not Standing.MEETS:
        return Verdict("qualified", "Not shown to meet the target.", [_reason(record, first), *reasons], checks)
    ages = {age_of(record, c.analysis, c.row) if c.analysis["measure"] == "point-in-time" else None for c in counting}
    when = f" at the age of {years(age)}" if len(ages) == 1 and (age := min(ages, key=str)) is not None else ""
    if None not in ages and any(check.analysis.get("reference_period") != 1 for check in counting):
        reasons.append("Each β is for one age alone. The β for lasting through a period is lower.")
    if untargeted := [check.analysis["title"] for check in checks if check.analysis["target_beta"] is None]:
        reasons.append(f"There is no target for {listed(f'“{title}”' for title in untargeted)}.")
    doubted = bool(doubts_of(record))
    proviso = ", with reservations" if reasons else ", subject to the doubts below" * doubted
    statement = f"Meets the target{'s' * (len(targets) > 1)}{when}{proviso}."
    return Verdict("qualified" if proviso else "meets", statement, [_reason(record, first), *reasons], checks)


def _extent(record: Record, checks: list[Check]) -> str:
    """In how many of the checks it falls short, unless that is all of them."""
    sides = [
        standing(record, check.analysis, row)
        for check in checks
        for row in (cases_of(record, check.analysis) if check.among > 1 else [check.row])
    ]
    things, short = "cases" if len(sides) > len(checks) else "checks", sides.count(Standing.SHORT)
    return f" in {short} of {len(sides)} {things}" * (short < len(sides))


def _reason(record: Record, check: Check) -> str:
    time = time_of(record, check.analysis)
    changes = {path: x for path, x in changes_in(record, check.analysis, check.row).items() if path != time}
    title = [f"in “{check.analysis['title']}”"] * (len(_judged(record)) > 1)
    subject = ", ".join([*title, *[f"with {case(record, changes)}"] * bool(changes)])
    told = one_case(record, check.analysis, check.row)
    return f"{subject[0].upper()}{subject[1:]}: {told}" if subject else told


def _of_other_cases(record: Record, checks: list[Check]) -> list[str]:
    """The rows that the verdict does not rest on still limit what it may suggest."""
    informed = {(check.analysis["model"], check.analysis["measure"]) for check in checks if check.analysis["given"]}
    counts: Counter[Standing] = Counter()
    titles = []
    for name, analysis in _judged(record).items():
        # An updated check takes the place of its own prior, but not of a sweep over other cases.
        superseded = not analysis["given"] and (analysis["model"], analysis["measure"]) in informed
        if analysis["target_beta"] is None or (superseded and len(cases_of(record, analysis)) < 2):
            continue
        if any(check.name == name and check.among > 1 for check in checks):
            continue
        shown = [check.row for check in checks if check.name == name]
        sides = [standing(record, analysis, row) for row in cases_of(record, analysis) if row not in shown]
        if sides := [side for side in sides if side is not Standing.OTHER_PERIOD]:
            counts.update(sides)
            titles.append(quoted(analysis["title"]))
    short, unsettled = counts[Standing.SHORT], counts.total() - counts[Standing.SHORT] - counts[Standing.MEETS]
    parts = [f"is not met in {short}"] * bool(short) + [f"is not shown to be met in {unsettled}"] * bool(unsettled)
    where = f"in {listed(titles)}" if len(titles) <= 2 and len(record["analyses"]) > 1 else "analysed"
    if counts.total() == 1:
        return [f"In the other case {where}, the target is not {'met' if short else 'shown to be met'}."] * bool(parts)
    return [f"Of {counted(counts.total(), 'other case')} {where}, the target {listed(parts)}."] * bool(parts)


def _other_findings(record: Record) -> list[str]:
    """What speaks against the structure, or limits the verdict, outside the rows of β."""
    told = ["Only some of the study's analyses were run."] * bool(record["provenance"]["only"])
    informed = {
        analysis["model"] for analysis in record["analyses"].values() if analysis["given"] and analysis["solve"]
    }
    for analysis in record["analyses"].values():
        rows, target = analysis["rows"], analysis["target_beta"]
        if _least(rows, "rating_factor") < 1:
            told.append(_SHORTFALLS["code"])
        if target is not None and (other := _least(rows, "beta_other")) < target:
            told.append(f"The model that “{analysis['title']}” compares with gives only β = {other:.2f}.")
        if not analysis["solve"] or len(rows) > 1 or (analysis["model"] in informed and not analysis["given"]):
            continue
        declared, solved = declared_value(record["variables"], analysis["solve"]["parameter"]), rows[0].get("solved")
        if declared is not None and solved is not None and solved < declared * (1 - 1e-3):
            told += [_SHORTFALLS["life"]] * solves_for_life(record, analysis)
            told += [_SHORTFALLS["load"]] * solves_for_load(record, analysis)
    return list(dict.fromkeys(told))


def _least(rows: list[Row], output: str) -> float:
    return min((value for row in rows if (value := row.get("outputs", {}).get(output)) is not None), default=math.inf)
