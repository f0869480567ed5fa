"""Every observation, and what the observations changed: prior beside posterior."""

from ....models.units import pretty
from ....reliability.core import beta_of
from ...methods import stored_method
from ..standing import beta_text, cases_of
from ..wording import (
    Record,
    Row,
    case,
    figure,
    listed,
    observations_of,
    period,
    quoted,
    time_of,
    unit_of,
    with_its_unit,
)
from .inputs import in_own_unit, remarks_in, written
from .page import Page

_MOST_ROWS = 12


def prior_rows(record: Record, name: str) -> list[Row]:
    """The same analysis without its observations, as far as that is known."""
    analysis = record["analyses"][name]
    if "prior_failure" in analysis["rows"][0].get("outputs", ()):
        known = ((row, row.get("outputs", {}).get("prior_failure")) for row in analysis["rows"])
        return [
            {"at": row["at"], "status": "ok", "pf": pf, "beta": (pf and beta_of(pf)) or None, "warnings": []}
            for row, pf in known
        ]
    keys = ("model", "measure", "set", "solve")
    alike = (other for other in record["analyses"].values() if all(other[key] == analysis[key] for key in keys))
    own = record.get("priors", {}).get(name, [])
    return [*own, *(row for other in alike if not other["given"] for row in other["rows"])]


def write(page: Page, record: Record) -> None:
    if not (observations := observations_of(record)):
        return
    page.section("Observations")
    remarks, rows = remarks_in(record), []
    for name, table in observations.items():
        users = [analysis["title"] for analysis in record["analyses"].values() if name in analysis["given"]]
        told = table.get("description") or remarks.get(f"observations.{name}", "")
        rows.append(
            [
                name,
                told,
                written(dict(sorted(table["given"].items(), key=_is_detail))),
                "; ".join(users) or "no analysis",
            ]
        )
    page.table(["Name", "Description", "As given", "Used in"], rows, "full")
    _betas(page, record)
    shown: dict[str, str] = {}
    for name, update in record.get("updates", {}).items():
        title, tables = quoted(record["analyses"][name]["title"]), _moments(record, update)
        page.heading(f"What the observations changed in {title}")
        left_out = listed(map(quoted, update.get("left_out", ())))
        left_out = f" β also takes in {left_out}, which these do not." * bool(left_out)
        if (first := shown.setdefault(repr(tables), title)) != title:
            page.text(f"The means and standard deviations are as in {first}.{left_out}", "source-note")
            continue
        page.text(f"Means ± standard deviations, from {update['samples']} samples of each.{left_out}", "caption")
        page.table(["Observation", "Quantity", "Prior", "Posterior", "Unit"], tables[0], "full")
        page.table(["Variable", "Prior", "Posterior", "Unit", "Shift, in prior standard deviations"], tables[1])


def is_from_new(prior: Row, row: Row) -> bool:
    """Whether a prior counts years that the updated row is known to have stood."""
    return bool(row.get("since") and not prior.get("since"))


def _is_detail(item: tuple[str, object]) -> bool:
    return item[0] not in ("kind", "expression", "year", "group")


def _betas(page: Page, record: Record) -> None:
    lines, count = [], 0
    for name, analysis in record["analyses"].items():
        if analysis["given"] and not stored_method(analysis["method"]).concludes:
            cases = analysis["rows"] if analysis["solve"] else cases_of(record, {**analysis, "reference_period": None})
            priors = prior_rows(record, name)
            pairs = [(next((prior for prior in priors if prior["at"] == row["at"]), None), row) for row in cases]
            pairs = [pair for pair in pairs if pair[0]] or pairs
            count += len(pairs)
            lines += [_before_and_after(record, analysis, *pair) for pair in pairs[:: -(-len(pairs) // _MOST_ROWS)]]
    if lines:
        page.heading("The answers before and after")
        page.table(["Analysis", "For", "Prior", "Posterior"], lines, "full")
    if len(lines) < count:
        page.text(f"These are {len(lines)} of the {count} cases. Every posterior is under Results.", "source-note")


def _before_and_after(record: Record, analysis: Record, prior: Row | None, row: Row) -> list[str]:
    time, solve = time_of(record, analysis), analysis["solve"]

    def answer(each: Row) -> str:
        if not solve:
            return beta_text(each)
        return with_its_unit(each["solved"], unit_of(record, solve["parameter"])) if "solved" in each else "none found"

    at = case(record, {path: x for path, x in row["at"].items() if path != time})
    what = f"{solve['parameter']} at β = {solve['beta']:g}" if solve else period(record, analysis, row) if time else ""
    from_new = " from new" * bool(prior and is_from_new(prior, row))
    before = answer(prior) + from_new if prior else "not analysed"
    return [analysis["title"], ", ".join(filter(None, [at, what])), before, answer(row)]


def _moments(record: Record, update: Record) -> tuple[list[list[str]], list[list[str]]]:
    """The rows of what was observed, and those of the variables."""

    def spread(moments: list[float | None], variable: Record) -> str:
        return f"{figure(in_own_unit(variable, moments[0]), 3)} ± {figure(in_own_unit(variable, moments[1], True), 2)}"

    rows = []
    for seen in update["observed"]:
        if "prior" in seen:
            rows.append(
                [
                    seen["name"],
                    seen["label"],
                    *(spread(seen[key], {}) for key in ("prior", "posterior")),
                    pretty(seen["unit"]),
                ]
            )
        if "chances" in seen:
            label = "that it is as found" if "prior" in seen else seen["label"]
            rows.append([seen["name"], f"The chance {label}", *(figure(100 * p, 3) for p in seen["chances"]), "%"])
    observed, rows = rows, []
    for name, moments in update["variables"].items():
        if variable := record["variables"].get(name):
            (mean, std), after = moments["prior"], moments["posterior"][0]
            moved = f"{(after - mean) / std:+z.1f}" if std and None not in (mean, after) else "–"
            rows.append(
                [
                    name,
                    spread(moments["prior"], variable),
                    spread(moments["posterior"], variable),
                    pretty(variable["given_unit"]),
                    moved,
                ]
            )
    return observed, rows
