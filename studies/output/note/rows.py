"""An analysis's rows as a table of the note: the terminal's table, in a checker's words and without its counts."""

import math

from ...methods import stored_method
from ..standing import beta_range, beta_text, has_answer
from ..tables import MEASURES, summarise
from ..wording import Record, Row, case, listed, method_in_words, quoted, time_of
from .page import Page

MOST_ROWS = 24  # of a table among the results; a longer one stands whole in the appendix
_MANY_ROWS = 16  # from which a table is set small
_FEW_ROWS, _MANY_COLUMNS = 6, 9  # a table of values that has both is turned on its side
_HEADINGS = {
    "rating_factor": "rating factor",
    "initiation": "P(corroding)",
    "cracking": "P(cracked)",
    "prior_failure": "prior Pf",
    "inspection_value": "worth of inspecting",
    "repair_year": "repair in year",
    "beta_other": "β of the other model",
    "ratio.mean": "mean ratio of their strengths",
    "ratio.std": "its standard deviation",
}
type Columns = list[tuple[str, list[str]]]


def how_it_was_found(record: Record, analysis: Record) -> str:
    searches = sorted({row["search"] for row in analysis["rows"] if "search" in row})
    how = method_in_words(analysis["method"]) + f", with a {listed(searches)} search" * bool(searches)
    told = [f"The model {quoted(analysis['model'])}, by {how}."]
    told += [f"It sets {case(record, analysis['set'])}."] * bool(analysis["set"])
    if solve := analysis["solve"]:
        told.append(f"It solves for the {solve['parameter']} at which β = {solve['beta']:g}.")
    if time_of(record, analysis):
        told.append(f"Its measure of time is {MEASURES[analysis['measure']]}.")
    given = listed(map(quoted, analysis["given"]))
    return " ".join(told + [f"It takes in the observation{'s' * (len(analysis['given']) > 1)} {given}."] * bool(given))


def show_rows(page: Page, record: Record, name: str, in_full: bool = False) -> None:
    """Unless `in_full`, a long table shows one case in several, counted back from the last, with the first."""
    analysis, summary = record["analyses"][name], summarise(record, name)
    count, size, keys = len(analysis["rows"]), summary.lines_per_case, len(analysis["rows"][0]["at"])
    every = 1 if in_full else -(-count // MOST_ROWS)
    every = next(step for step in (1, 2, 5, 10, every) if step >= every)
    columns: Columns = [(heading, [row[i] for row in summary.rows]) for i, heading in enumerate(summary.headings)]
    rest, remarks = _for_a_checker(analysis, columns[keys:-1], size)
    headings, cells = zip(*_reworded(analysis, columns[:keys]), *rest, strict=True)
    rows = [row for i, row in enumerate(zip(*cells, strict=True)) if i < size or (count - 1 - i // size) % every == 0]
    if not stored_method(analysis["method"]).gives_beta and len(rows) < _FEW_ROWS and len(headings) > _MANY_COLUMNS:
        top = [case(record, row["at"]) or "Value" for row in analysis["rows"]]
        lines = list(zip(headings, *rows, strict=True))[keys:]
        page.table(["Output", *top], [line for line in lines if any(line[1:])])
    else:
        page.table(headings, rows, "dense" * (len(rows) > _MANY_ROWS), keys + (size > 1))
    remarks += [f"One row in {every} is shown here, and all of them in Appendix B."] * (every > 1)
    if remarks:
        page.text(" ".join(remarks), "source-note")


def _for_a_checker(analysis: Record, columns: Columns, size: int) -> tuple[Columns, list[str]]:
    """The columns of the answers, and what is said below them instead of in every row."""
    rows, kept, remarks = analysis["rows"], [], []
    by_mode = {f"β {mode}{source}" for mode in rows[0].get("modes", ()) for source in ("", " by FORM")}
    is_rated = any("rating_factor" in row.get("outputs", ()) for row in rows)
    for heading, cells in columns:
        if heading == "95 % interval":
            kept.append(("95 % interval of β", list(map(_interval, rows))))
        elif heading == "governs" and len(rows) > 3 and len(set(cells)) == 1:
            remarks.append(f"In every row, {cells[0]} governs.")
        elif heading == "governs":
            kept.append((heading, [cell.replace(" at x = ", ", ") for cell in cells]))
        elif heading == "remaining life (year)":
            kept.append((f"years from {f'the age of {since:g}' if (since := rows[0].get('since')) else 'new'}", cells))
        # A lone row's modes have a table of their own.
        elif not (heading == "calls" or (len(rows) == 1 and heading in by_mode)):
            kept += [(heading, cells)] * (not (is_rated and heading.startswith("location")))
    if analysis["measure"] == "lifetime" and any("samples" in own for own in rows[-1].get("modes", {}).values()):
        remarks.append(
            "A mode's β is for failing first in that mode, so it is higher than if no other could come first."
        )
    if stored_method(analysis["method"]).concludes:
        remarks.append("An option is admissible if no year's own β falls below the decision's beta_limit.")
    elif analysis["given"] and rows[0]["pf"] == 0 and "ci" not in rows[0] and analysis["measure"] == "lifetime":
        remarks.append("Pf is 0 for the years that it is known to have stood.")
    if any("samples" in own and own["beta"] is None for row in rows for own in row.get("modes", {}).values()):
        remarks.append("A mode has a dash where too few samples failed in it.")
    warned = [bool(row["warnings"]) for row in rows]
    marks = [
        row["status"].replace("-", " ") if row["status"] != "ok" else "!" * (warned[i] and not all(warned))
        for i, row in enumerate(rows)
    ]
    remarks += ["A case marked ! has a warning."] * ("!" in marks)
    return [*_reworded(analysis, kept), ("", [mark for mark in marks for _ in range(size)])], remarks


def _interval(row: Row) -> str:
    """Of the sampling alone. It has one end only, if no sample failed or every one did."""
    if "ci" not in row or not has_answer(row):
        return ""
    low, high = beta_range(sampled := {**row, "pf_bounds": ()})
    if row["beta"] is None:
        return beta_text(sampled).removeprefix("β ")
    if math.isinf(high - low):
        return f"above {low:.2f}" if math.isfinite(low) else f"below {high:.2f}" if math.isfinite(high) else ""
    return f"{low:.2f} to {high:.2f}"


def _reworded(analysis: Record, columns: Columns) -> Columns:
    """The names of a model's outputs stay, since a study can use them. Those that a method makes up do not."""
    method = stored_method(analysis["method"])
    if not (method.gives_beta or method.workings):
        return columns
    words = {"admissible": {"0": "no", "1": "yes"}, "chosen": {"0": "", "1": "yes"}, "repair_year": {"0": "never"}}
    own = {*method.tabulated, *analysis["rows"][-1].get("outputs", ())}
    own |= {"repair_year", "load_factor"} if method.concludes else set()
    return [
        (
            _HEADINGS.get(heading, heading.replace("rating_", "in ").replace("_", " ")) if heading in own else heading,
            [words.get(heading, {}).get(cell, cell) for cell in cells] if heading in own else cells,
        )
        for heading, cells in columns
    ]
