"""The first page, which stands alone: who answers for it, the verdict, the member, the scope and the doubts."""

from ...methods import stored_method
from ..doubts import doubts_of, named
from ..modes import code_of
from ..standing import Standing, beta_text, range_text
from ..summary import crossing, headline, solves_for_life, solves_for_load
from ..verdict import BEFORE, BY_SAMPLING, Check, verdict_on
from ..wording import Record, case, cause_of, counted, figure, listed, period, quoted, sentence, stages_of, time_of
from .member import drawn_members, is_drawn, show_member, weakest_place
from .page import Page

_MOST_CHECKS, _MOST_LINES, _LONGEST_DESCRIPTION = 6, 3, 420


def title_of(record: Record) -> str:
    return str(record["title"] or "Reliability assessment")


def is_brief(record: Record) -> bool:
    """Whether the study's description fits on the first page."""
    return len(record.get("description", "")) <= _LONGEST_DESCRIPTION


def write(page: Page, record: Record) -> None:
    verdict = verdict_on(record)
    with page.one_sheet():
        page.text("Calculation note", "kind")
        page.heading(title_of(record), 1)
        keys = ("project", "author", "checker", "date")
        page.table([key.capitalize() for key in keys], [[record.get(key) or "\xa0" for key in keys]], "signatures")
        if record.get("description") and is_brief(record):
            page.text(record["description"], "description")
        page.heading("The answer", 2)
        with page.block(f"verdict {verdict.tone}"):
            page.text(verdict.statement, "statement")
            if verdict.reasons:
                page.text(" ".join(verdict.reasons))
        _checks(page, record, verdict.checks)
        page.facts(_consequences(record))
        for name in drawn_members(record, [check.name for check in verdict.checks])[:1]:
            show_member(page, record, name, verdict.checks[0].name if verdict.checks else None)
            leading = verdict.checks[0].analysis["model"] if verdict.checks else name
            if "mesh" in record["models"][leading]["options"] and leading != name:
                page.text(f"The verdict rests on {_models([leading])}, whose mesh is not drawn here.", "source-note")
        page.heading("Scope")
        page.facts(_scope(record, verdict.checks))
        page.heading("Doubts")
        if doubts := doubts_of(record):
            page.items(map(str, doubts))
        else:
            page.text("The calculation raised none. It is only as good as its models and inputs, which follow.")


def _checks(page: Page, record: Record, checks: list[Check]) -> None:
    rows = []
    checks = [check for check in checks if check.superseded != BY_SAMPLING or check.standing is not Standing.MEETS]
    targeted = any(check.analysis["target_beta"] is not None for check in checks)
    for check in checks[:_MOST_CHECKS]:
        analysis, row, target = check.analysis, check.row, check.analysis["target_beta"]
        at = {path: x for path, x in {**analysis["set"], **row["at"]}.items() if path != time_of(record, analysis)}
        worst = f"worst of {check.among} cases" * (check.among > 1)
        which = ": ".join(filter(None, [worst, case(record, at)]))
        beta = beta_text(row, target).removeprefix("β").removeprefix(" =").strip()
        result = check.standing.replace(" ", "\xa0", 1) + f" ({check.superseded})" * bool(check.superseded)
        rows.append(
            [
                analysis["title"] + f" ({which})" * bool(which),
                beta,
                range_text(row),
                "none" * targeted if target is None else figure(target),
                period(record, analysis, row),
                weakest_place(record, check.name, row)[0],
                result if targeted else check.superseded,
            ]
        )
    if rows:
        last = "Result" if targeted else "Remark"
        page.table(["Check", "β", "Range of β", "Target", "Reference period", "Governing", last], rows, "checks")
    if more := len(checks[_MOST_CHECKS:]):
        page.text(f"These are the worst. Section 1 has {counted(more, 'more check')}.", "caption")


def _consequences(record: Record) -> list[tuple[str, str]]:
    """What follows from observations comes first, and an early stage such as the start of corrosion comes last."""
    ratings, lives, curves, decisions = [], [], [], []
    stages = stages_of(record)
    informed = {analysis["model"] for analysis in record["analyses"].values() if analysis["given"]}
    ranked = sorted(
        record["analyses"].items(),
        key=lambda item: (item[1]["model"] in stages, -len(item[1]["given"]), -(item[1]["target_beta"] or 0)),
    )
    for name, analysis in ranked:
        title, rows = analysis["title"], analysis["rows"]
        if analysis["solve"] and len(rows) == 1 and rows[0]["status"] != "ok":
            told = f"No value was found. {cause_of(rows[0])}"
        else:
            told = headline(record, name) or ""
        caveat = f" This is {BEFORE}." * (analysis["model"] in informed and not analysis["given"])
        if solves_for_life(record, analysis):
            lives.append((title, told + caveat))
        elif solves_for_load(record, analysis) or any(map(code_of, rows)):
            ratings.append((title, told + caveat))
        elif analysis["solve"] or stored_method(analysis["method"]).concludes:
            decisions.append((title, told + caveat))
        elif time_of(record, analysis) in rows[0]["at"] and (told := crossing(record, analysis)):
            alone = " Each β is for one age alone." * (analysis["measure"] == "point-in-time")
            curves.append((title, told + alone + caveat))
    facts = [("Rating:", _few(ratings)), ("Remaining life:", _few(lives or curves))]
    return facts + [("Also found:", _few(decisions))] * bool(decisions)


def _few(found: list[tuple[str, str]]) -> str:
    lines = [f"{title}: {told}" if len(found) > 1 else told for title, told in found]
    more = [f"Section 1 has {len(lines) - _MOST_LINES + 1} more."] if len(lines) > _MOST_LINES else []
    return "\n".join([*lines[: _MOST_LINES - len(more)], *more]) or "Not calculated."


def _scope(record: Record, checks: list[Check]) -> list[tuple[str, str]]:
    """Where the models differ, an item names those that it holds for."""
    scopes: dict[str, Record] = {}
    for analysis in record["analyses"].values():
        if scope := analysis.get("scope"):
            known = scopes.get(analysis["model"], scope)
            scopes[analysis["model"]] = {key: list(dict.fromkeys([*known[key], *scope[key]])) for key in scope}

    drawn = {name for name, worked in record.get("workings", {}).items() if is_drawn(worked)}
    whole = drawn or scopes.keys() - stages_of(record)  # the models of the structure itself

    members = {name for name, model in record.get("models", {}).items() if "member" in model} - stages_of(record)

    def items(key: str) -> list[str]:
        found = []
        for item in dict.fromkeys(item for scope in scopes.values() for item in scope[key]):
            names = [name for name, scope in scopes.items() if item in scope[key]]
            if key == "unchecked" and drawn and drawn.isdisjoint(names) and set(names) <= stages_of(record):
                continue  # such as the strength, which an early stage leaves to the structure's own model
            # What no model checks is unchecked, whichever of them says so.
            is_general = (
                key == "unchecked"
                and not (whole | members).isdisjoint(names)
                and not any(item in scope["checked"] for scope in scopes.values())
            )
            found.append(item if is_general or whole <= set(names) else f"{item} (in {_models(names)})")
        return found

    checked, unchecked, assumed = map(items, ("checked", "unchecked", "assumed"))
    judged = [each for each in record["analyses"].values() if stored_method(each["method"]).gives_beta]
    if silent := [*dict.fromkeys(each["model"] for each in judged if each["model"] not in scopes)]:
        checked.append(f"the limit state g of {_models(silent)}")
    if not scopes:
        unchecked.append("any other way to fail")
    targeted = (check.analysis for check in checks if check.analysis["target_beta"] is not None)
    if any(not analysis.get("reference_period") for analysis in targeted):
        assumed.append("the target is for the same period as β, since the study gives no reference period")
    assumed += _drawing_of_loads(record) + ["the model is exact, with no model uncertainty"] * (
        bool(judged) and _is_exact(record, drawn)
    )
    local = [each["title"] for each in judged if any(row.get("search") == "local" for row in each["rows"])]
    if local:
        assumed.append(
            f"a local search finds the likeliest way to fail (in {named(local, record) or 'every analysis'})"
        )
    if "correlations" in record:
        assumed.append(
            "the variables are independent" + ", but for the correlations listed" * bool(record["correlations"])
        )
    lists = {"Checked": checked, "Not checked": unchecked, "Assumed": assumed}
    return [(f"{label}:", sentence(text)) for label, each in lists.items() if (text := "; ".join(each))]


def _is_exact(record: Record, drawn: set[str]) -> bool:
    """Where no warning says so already. A formula of the user's may hide a factor, so nothing is said of one."""
    rows = (row for analysis in record["analyses"].values() for row in analysis["rows"])
    if not drawn or any(warning["code"] == "no-model-uncertainty" for row in rows for warning in row["warnings"]):
        return False
    if any(key.startswith("theta") for name in drawn for key in record["models"][name]["inputs"]):
        return False
    return not any(each.get("role") == "uncertainty" and each["value"] is None for each in record["variables"].values())


def _drawing_of_loads(record: Record) -> list[str]:
    """How the loads of a period are read. A year's largest load that is not listed as yearly leaves β too high."""
    periods = [analysis.get("period", {}) for analysis in record["analyses"].values()]
    periods += [{"yearly": [record["network"]["yearly"]]}] if "yearly" in record.get("network", ()) else []
    return [
        f"{listed(yearly)} {'are' if len(yearly) > 1 else 'is'} drawn afresh each year"
        if yearly
        else "where no load is listed as yearly, each is the largest in the whole period, and acts from its start"
        for yearly in map(list, dict.fromkeys(tuple(each["yearly"]) for each in periods if "yearly" in each))
    ]


def _models(names: list[str]) -> str:
    return f"the model{'s' * (len(names) > 1)} {listed(map(quoted, names))}"
