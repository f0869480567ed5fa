"""Each analysis in a sentence or two, made from what its rows say of themselves."""

from collections import Counter

from ...reliability.core import Scope
from ..cases import declared_value
from ..methods import stored_method
from .doubts import is_in_doubt
from .modes import governed_by, rating
from .standing import (
    Standing,
    beta_text,
    cases_of,
    comparable_rows,
    fails_everywhere,
    has_answer,
    is_annual,
    standing,
)
from .wording import (
    Record,
    Row,
    age_of,
    case,
    counted,
    figure,
    in_years,
    listed,
    period,
    setting,
    time_of,
    unit_of,
    with_its_unit,
    years,
)

_RELATIONS = {
    Standing.MEETS: "meets the target of {}",
    Standing.SHORT: "falls short of the target of {}",
    Standing.TOO_NEAR: "is too uncertain to set against the target of {}",
    Standing.IN_DOUBT: "is above the target of {}, but a warning may overturn that",
    Standing.OTHER_PERIOD: "cannot be set against the target of {}, since that is for another period",
}
_COUNTS = {
    Standing.SHORT: "not met in {}",
    Standing.MEETS: "met in {}",
    Standing.IN_DOUBT: "in doubt in {}",
    Standing.TOO_NEAR: "neither shown to be met nor missed in {}",
    Standing.OTHER_PERIOD: "for another period than β in {}",
}
_DOUBTED = " A warning may overturn that."
_ABOVE = (Standing.MEETS, Standing.IN_DOUBT)


def headline(record: Record, name: str) -> str | None:
    """None if the analysis has neither a β nor a rating to tell of."""
    analysis = record["analyses"][name]
    rows, method = analysis["rows"], stored_method(analysis["method"])
    if not method.gives_beta:
        return rating(record, analysis)
    if not any(has_answer(row) or fails_everywhere(row) for row in rows):
        return f"There is no answer{f' in any of the {len(rows)} cases' * (len(rows) > 1)}."
    if method.concludes:
        return " ".join(step for row in rows for step in row.get("steps", ()))
    if analysis["solve"]:
        return _solved(record, analysis)
    cases = cases_of(record, analysis)
    told = one_case(record, analysis, cases[0]) if len(cases) == 1 else _many_cases(record, analysis, cases)
    unanswered = sum(not has_answer(row) and not fails_everywhere(row) for row in rows)
    gaps = f"There is no answer in {unanswered} of the {len(rows)} rows." * bool(unanswered)
    is_doubted = len(cases) == 1 and standing(record, analysis, cases[0]) is Standing.IN_DOUBT
    passes = crossing(record, analysis)
    return " ".join(filter(None, [told, passes.removesuffix(_DOUBTED) if is_doubted else passes, gaps]))


def _for_period(record: Record, analysis: Record, row: Row) -> str:
    if (age := age_of(record, analysis, row)) is None:
        if analysis.get("yearly_loads"):
            return " for one year"
        return f" over {years(stated)}" if (stated := analysis.get("reference_period")) else ""
    if analysis["measure"] == "point-in-time":
        return f" at the age of {years(age)} (point-in-time)"
    return f" for {period(record, analysis, row)}" + f" ({analysis['measure']})" * (not row.get("annual"))


def one_case(record: Record, analysis: Record, row: Row) -> str:
    target = analysis["target_beta"]
    if not has_answer(row):
        return "It fails at every point that was tried." if fails_everywhere(row) else "There is no answer."
    relation = _RELATIONS.get(standing(record, analysis, row), "").format(figure(target))
    found = beta_text(row, target) + _for_period(record, analysis, row)
    return f"{found}{relation and f', which {relation}'}.{governed_by(row)}"


def _many_cases(record: Record, analysis: Record, cases: list[Row]) -> str:
    target, counts = analysis["target_beta"], Counter(standing(record, analysis, row) for row in cases)
    parts = [text.format(counts[each]) for each, text in _COUNTS.items() if counts[each]]
    told = [f"Of {len(cases)} cases, the target of {figure(target)} is {listed(parts)}."] * bool(parts)
    if hopeless := [row for row in cases if fails_everywhere(row)]:
        first = case(record, hopeless[0]["at"])
        told.append(f"It fails at every point tried in {counted(len(hopeless), 'case')}, the first with {first}.")
    elif answered := [row for row in cases if has_answer(row)]:
        lowest = max(answered, key=lambda row: row["pf"])
        measure = f" ({analysis['measure']})" if time_of(record, analysis) else ""
        among = " of those with an answer" * (len(answered) < len(cases))
        told.append(f"The lowest{among} is {beta_text(lowest, target)}{measure}, with {case(record, lowest['at'])}.")
    return " ".join(told)


def crossing(record: Record, analysis: Record) -> str:
    """Between which two rows of a curve β passes its target. No row lies on the crossing, so none is named as it."""
    rows = comparable_rows(record, analysis)
    varied = [path for path in rows[0]["at"] if len({row["at"][path] for row in rows}) > 1]
    if len(varied) != 1 or analysis["target_beta"] is None or varied[0].partition(".")[0] not in record["variables"]:
        return ""
    # A curve of periods passes the target at some length of period, whichever the target is for.
    path, any_period = varied[0], analysis if analysis.get("yearly_loads") else {**analysis, "reference_period": None}
    rows = sorted(rows, key=lambda row: row["at"][path])
    sides = [standing(record, any_period, row) for row in rows]
    subject = "The annual β" if is_annual(analysis) else "β"
    target = f"the target of {figure(analysis['target_beta'])}"

    def at(index: int) -> str:
        return setting(record, path, rows[index]["at"][path])

    above = [i for i, side in enumerate(sides) if side in _ABOVE]
    short = [i for i, side in enumerate(sides) if side is Standing.SHORT]
    doubted = _DOUBTED * (Standing.IN_DOUBT in sides)
    if above and short and above[0] < short[0]:
        last = next(i for i in above if i + 1 not in above)  # past it, an earlier crossing is not ruled out
        if Standing.NO_ANSWER in sides[: above[0]]:
            return f"{subject} is below {target} at {at(short[0])}, and may be so earlier."
        again = f", but is above it again at {at(above[-1])}" * (above[-1] > short[0])
        return f"{subject} falls below {target} between {at(last)} and {at(short[0])}{again}.{doubted}"
    if path != time_of(record, analysis):
        rises = above and short and short[-1] < above[0]
        return f"{subject} rises to {target} between {at(short[-1])} and {at(above[0])}." if rises else ""
    if short:
        return f"{subject} is {'already ' * (not short[0])}below {target} at {at(short[0])}" + (
            ", and may be so earlier." if short[0] else ", the first age analysed."
        )
    if len(above) == len(rows):
        return f"{subject} is above {target} at every age analysed, up to {at(-1)}.{doubted}"
    return f"{subject} is not shown to be above {target} at {at(min(set(range(len(rows))) - set(above)))}."


def solves_for_life(record: Record, analysis: Record) -> bool:
    return bool(analysis["solve"]) and analysis["solve"]["parameter"] == time_of(record, analysis)


def solves_for_load(record: Record, analysis: Record) -> bool:
    """For the size of a load that harms. A load that holds the structure down has a least value, and no greatest."""
    name, _, key = (analysis["solve"] or {}).get("parameter", "").partition(".")
    is_load = record["variables"].get(name, {}).get("role") == "load" and key in ("", "mean", "value", "characteristic")
    return is_load and not any(_helps(analysis, row) for row in analysis["rows"])


def _helps(analysis: Record, row: Row) -> bool | None:
    """Whether β rises with the parameter that was solved for, where the row tells."""
    path = analysis["solve"]["parameter"].replace(".characteristic", ".mean")
    return slope > 0 if (slope := row.get("sensitivity", {}).get(path)) else None


def _solved(record: Record, analysis: Record) -> str:
    parameter, beta = analysis["solve"]["parameter"], analysis["solve"]["beta"]
    rows = [row for row in analysis["rows"] if row.get("solved") is not None]
    if not rows:
        return "There is no answer."
    ends = [pick(rows, key=lambda row: row["solved"]) for pick in (min, max)]
    values = [
        with_its_unit(row["solved"], unit_of(record, parameter))
        + (f" with {case(record, row['at'])}" if row["at"] else "")
        for row in ends
    ]
    alone = len(rows) == 1
    amount = values[0] if alone else f"from {values[0]}, to {values[1]}"
    measure = f" ({analysis['measure']})" if time_of(record, analysis) else ""
    if solves_for_life(record, analysis) and alone and "remaining_life" in rows[0] and rows[0].get("steps"):
        told = rows[0]["steps"][0].removesuffix(".") + _remaining(record, parameter, rows[0]) * (
            not rows[0].get("since")
        )
    elif solves_for_life(record, analysis):
        told = f"The service life, to β = {beta:g}, is {amount}{measure}"
        if alone:
            told += _remaining(record, parameter, rows[0])
        elif rows[0].get("since") or declared_value(record["variables"], parameter):
            told += ". Those are ages, and not the time that is left"
    else:
        measure = _for_period(record, analysis, rows[0]) if alone else measure
        if solves_for_load(record, analysis):
            told = f"The admissible load for β = {beta:g}{measure}, as {parameter}, is {amount}"
        else:
            side = {True: ", and is lower below that", False: ", and is lower above that"}
            told = f"β = {beta:g}{measure} is reached with {parameter} {'= ' * alone}{amount}"
            told += "" if not alone or (helps := _helps(analysis, rows[0])) is None else side[helps]
    missing = len(analysis["rows"]) - len(rows)
    gaps = f" No value was found in {missing} of the {len(analysis['rows'])} cases." * bool(missing)
    # Design points that FORM left uncounted widen a β's range, but a solved value has none.
    codes = {(warning["code"], "ci" in row) for row in rows for warning in row["warnings"]}
    warned = ("multiple-design-points", False) in codes or any(map(is_in_doubt, rows))
    return f"{told}.{governed_by(rows[0]) * alone}{gaps}{_DOUBTED * warned}"


def _remaining(record: Record, time: str, row: Row) -> str:
    if not (now := declared_value(record["variables"], time)):
        return ""
    left = in_years(record, time, row["solved"]) - in_years(record, time, now)
    return f", which leaves {years(left)} from now" if left > 0 else ", which is already past"


def scopes(record: Record) -> list[str]:
    """What the models behind the answers check and leave out, a sentence for each that says."""
    named: dict[str, dict[str, None]] = {}
    for analysis in record["analyses"].values():
        if "scope" in analysis:
            named.setdefault(str(Scope(**analysis["scope"])), {})[analysis["model"]] = None
    return [f"Model {', '.join(models)}. {scope}" for scope, models in named.items()]
