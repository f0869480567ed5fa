"""The appendix: how each answer was found and at what cost, long tables whole, and where it all came from."""

from ..figures import FIGURE_WIDTH, convergence_chart
from ..tables import number
from ..wording import Record, case, counted
from .page import Page
from .rows import MOST_ROWS, show_rows


def write(page: Page, record: Record) -> None:
    page.heading("Appendix A. Searches and calls", 2)
    rows = []
    for analysis in record["analyses"].values():
        totals = (sum(row.get(key) or 0 for row in analysis["rows"]) for key in ("calls", "failed_calls"))
        samples = max(row.get("samples") or 0 for row in analysis["rows"])
        counts = [f"{count:,}" if count else "" for count in (*totals, samples)]
        rows.append([analysis["title"], analysis["model"], analysis["method"], str(len(analysis["rows"])), *counts])
    page.table(
        ["Analysis", "Model", "Method", "Cases", "Calls of the model", "Failed calls", "Samples, at most"], rows, "full"
    )
    if "convergence" not in record["figures"] and (chart := convergence_chart(record, FIGURE_WIDTH)):
        with page.block("pairs"):
            page.drawing(chart, "Convergence of the searches.", name="convergence")
    for analysis in record["analyses"].values():
        _searches(page, record, analysis)
    long = [name for name, analysis in record["analyses"].items() if len(analysis["rows"]) > MOST_ROWS]
    if long:
        page.heading("Appendix B. Long tables", 2)
    for name in long:
        page.heading(record["analyses"][name]["title"])
        show_rows(page, record, name, in_full=True)
    page.heading(f"Appendix {'C' if long else 'B'}. Provenance", 2)
    origin = record["provenance"]
    versions = ", ".join(f"{package} {version}" for package, version in origin["versions"].items())
    ranks = counted(origin["ranks"], "process", "processes")
    page.text(f"Run with the seed {origin['seed']}, on {ranks}. Versions: {versions}.")
    page.items(f"{name}: SHA-256 {digest}" for name, digest in origin["files"].items())
    page.text("The study file:", "caption")
    page.text(origin["study"], "source")


def _searches(page: Page, record: Record, analysis: Record) -> None:
    rows = analysis["rows"]
    told = [row for row in rows if "steps" in row and "rating_factor" not in row.get("outputs", ())][-1:]
    searched = [row for row in rows if "alpha" in row] if len(rows) > 1 else []
    history = rows[0].get("history") if len(rows) == 1 else None
    if told or searched or history:
        page.heading(analysis["title"], 4)
    for row in told:
        if row["at"]:
            page.text(f"With {case(record, row['at'])}:", "caption")
        page.items(row["steps"])
    if history:
        page.text(
            f"β at each step of the first search: {', '.join(number(beta, '.3f') for beta in history)}.", "source-note"
        )
    if searched:
        names = [name for name in searched[0]["alpha"] if "[" not in name]
        names = [name for name in names if any(round(row["alpha"].get(name) or 0.0, 3) for row in searched)]
        page.text(
            "Direction cosines α, but for those that are 0. The design point in standard space is β α.", "caption"
        )
        lines = [
            [
                *(f"{x:g}" for x in row["at"].values()),
                f"{row['calls']:,}",
                *(number(row["alpha"].get(name), "z.3f") for name in names),
            ]
            for row in searched
        ]
        page.table(
            [*searched[0]["at"], "calls", *(f"α {name}" for name in names)], lines, "dense", len(searched[0]["at"])
        )
