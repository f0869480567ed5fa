"""The closed form beside finite elements, and the reason for any gap."""

from collections.abc import Iterator
from typing import Any

from ..standing import beta_range, beta_text, cases_of, has_answer
from ..verdict import changes_in
from ..wording import Record, Row, case, figure, governing, quoted, time_of, unit_of, with_its_unit
from .page import Page

_MOST_ROWS = 12
_NEGLIGIBLE = 0.05  # in β


def _pairs(record: Record, closed: str, fe: str) -> Iterator[tuple[Record, Row, Row]]:
    """Rows of the two models that answer the same question, each by the same method if there is one."""
    analyses = list(record["analyses"].values())
    for analysis in (analysis for analysis in analyses if analysis["model"] == fe):
        keys = ("measure", "given", "solve")
        rivals = [
            other for other in analyses if other["model"] == closed and all(other[k] == analysis[k] for k in keys)
        ]
        rivals.sort(key=lambda other: other["method"] != analysis["method"])
        for row in filter(has_answer, analysis["rows"] if analysis["solve"] else cases_of(record, analysis)):
            if (other := row.get("outputs", {}).get("beta_other")) is not None:
                yield analysis, {"status": "ok", "pf": 0.0, "beta": other, "warnings": []}, row
                continue
            same = [
                own
                for rival in rivals
                for own in filter(has_answer, rival["rows"])
                if _case_of(record, rival, own) == _case_of(record, analysis, row)
            ]
            if same:
                yield analysis, min(same, key=lambda own: own.get("search") != row.get("search")), row


def _case_of(record: Record, analysis: Record, row: Row) -> Any:
    """With the end of any period, and without what is as declared."""
    end = row["at"].get(time_of(record, analysis)) if analysis["measure"] != "point-in-time" else None
    return changes_in(record, analysis, row), end


def write(page: Page, record: Record) -> None:
    twins = {name: model["twin"] for name, model in record.get("models", {}).items() if "twin" in model}
    shown = {fe: list(_pairs(record, closed, fe)) for fe, closed in twins.items()}
    shown = {fe: pairs for fe, pairs in shown.items() if pairs or fe in record.get("gaps", ())}
    if shown:
        page.section("Closed form beside finite elements")
    for fe, pairs in shown.items():
        page.heading(f"The models {quoted(twins[fe])} and {quoted(fe)}")
        rows = [_side_by_side(record, *pair) for pair in pairs[:: -(-len(pairs) // _MOST_ROWS) or 1]]
        if rows:
            page.table(["Analysis", "Case", "Closed form", "FE", "Gap", "Remark"], rows, "full")
        if len(rows) < len(pairs):
            page.text(f"These are {len(rows)} of the {len(pairs)} cases. All of them are under Results.", "source-note")
        if gap := record.get("gaps", {}).get(fe):
            _capacities(page, record, gap, [(closed, row) for analysis, closed, row in pairs if not analysis["solve"]])
        for stage in record["models"][fe]["stages"]:
            if stage["beside_twin"] and (gap or {}).get("output") != "deflection":  # it speaks of strength
                page.text(stage["beside_twin"])


def _side_by_side(record: Record, analysis: Record, closed: Row, fe: Row) -> list[str]:
    start = [analysis["title"], case(record, {**analysis["set"], **fe["at"]})]
    remarks = []
    if closed.get("mode") and fe.get("mode") and closed["mode"] != fe["mode"]:
        remarks.append(f"They fail differently: {governing(closed)} in the closed form, and {governing(fe)} by FE.")
    if solve := analysis["solve"]:
        values = [with_its_unit(row["solved"], unit_of(record, solve["parameter"])) for row in (closed, fe)]
        gap = f"{100 * (fe['solved'] / closed['solved'] - 1):+.1f} %" if closed["solved"] else "–"
        return [*start, *values, gap, " ".join(remarks)]
    (low, high), (least, most) = beta_range(closed), beta_range(fe)
    known = closed["beta"] is not None and fe["beta"] is not None
    if ("ci" in closed or "ci" in fe) and max(low, least) <= min(high, most):
        remarks.append("The gap is within the error of sampling.")
    elif closed.get("method", fe["method"]) != fe["method"] and not ("ci" in closed and "ci" in fe):
        remarks.append(f"The methods differ too: {quoted(closed['method'])} and {quoted(fe['method'])}.")
    return [
        *start,
        beta_text(closed),
        beta_text(fe),
        f"{fe['beta'] - closed['beta']:+.2f}" if known else "–",
        " ".join(remarks),
    ]


def _may_be(shift: float, closed: Row, fe: Row) -> bool:
    """Whether the gap in β may be this first-order one, by the two rows' ranges."""
    (low, high), (least, most), slack = beta_range(closed), beta_range(fe), 2 * _NEGLIGIBLE + abs(shift) / 4
    return least - high - slack <= shift <= most - low + slack


def _capacities(page: Page, record: Record, gap: Record, pairs: list[tuple[Row, Row]]) -> None:
    places = {"means": "the means", "design": "the closed form's design point"}
    rows = []
    for key, (closed, fe) in ((key, gap[key]) for key in places if key in gap):
        ratio = figure(fe / closed) if closed and fe is not None else "–"
        rows.append([f"At {places[key]}", *(with_its_unit(x, gap["unit"]) for x in (closed, fe)), ratio])
    settings = f", with {case(record, gap['at'])}" if gap["at"] else ""
    prior = ", before the observations" * any(analysis["given"] for analysis in record["analyses"].values())
    strength = gap["output"].replace("_", " ")
    page.table([f"The {strength}{settings}{prior}", "Closed form", "FE", "FE over closed form"], rows)
    if (shift := gap.get("beta_shift")) is not None and None not in gap["design"]:
        worth = "next to nothing" if abs(shift) < _NEGLIGIBLE else f"about {shift:+.2f}"
        closed, fe = gap["design"]
        more = (
            f"{100 * abs(fe / closed - 1):.1f} % {'more' if fe > closed else 'less'} than" if closed else "other than"
        )
        unexplained = pairs and not any(_may_be(shift, *pair) for pair in pairs)
        rest = "That does not explain the gap above, which" if unexplained else "A gap that differs much from this"
        page.text(
            f"At the closed form's design point, the {strength} by finite elements is {more} the closed form's. "
            f"That is worth {worth} in β, to first order. {rest} has another cause as well, "
            "such as another way to fail, or another age or load.",
            lead="The reason for the gap.",
        )
