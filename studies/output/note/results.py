"""The results: each analysis in a sentence, and then in figures and tables."""

from ....models.units import pretty
from ...cases import is_as_declared
from ..drawings.canvas import COLOURS, GREY, INK, PAGE_WIDTH, Canvas
from ..drawings.charts import Series, line_chart
from ..figures import FIGURE_WIDTH, importance_chart
from ..modes import code_of, is_borrowed, state_rated
from ..standing import beta_range, beta_text, has_answer, mode_range
from ..summary import headline
from ..tables import Note, parameter_label, summarise
from ..verdict import checks_of
from ..wording import Record, Row, case, counted, figure, quoted, sentence, time_of
from .first_page import is_brief
from .inputs import in_own_unit
from .member import drawn_members, show_member
from .observations import is_from_new, prior_rows
from .page import Page
from .rows import how_it_was_found, show_rows


def write_summary(page: Page, record: Record) -> None:
    page.section("Summary of the analyses")
    if not is_brief(record):
        page.text(record["description"], "description")
    lines = []
    for name, analysis in record["analyses"].items():
        flagged = " See its warnings under Results." * any(row["warnings"] for row in analysis["rows"])
        lines.append((sentence(analysis["title"]), (headline(record, name) or "It gives values, and no β.") + flagged))
    page.items(lines)
    for omission in record.get("omitted", ()):
        page.text(omission, "note")
    for name in drawn_members(record, [check.name for check in checks_of(record)])[1:]:
        show_member(page, record, name)


def write(page: Page, record: Record) -> None:
    page.section("Results")
    by_mode = {name: chart for name in record["analyses"] if (chart := _beta_by_mode(record, name))}
    with page.block("pairs"):
        for name, chart in by_mode.items():
            banded = " Bands are 95 % intervals." * any("ci" in row for row in record["analyses"][name]["rows"])
            page.drawing(
                chart, f"{record['analyses'][name]['title']}: β of each mode, and of them all.{banded}", "wide"
            )
        for name, path, caption, wide in page.plots:
            plan = record["figures"].get(name)
            if not (plan and plan["analyses"] == [name] and plan["y"] == "beta" and name in by_mode):
                page.image(path, caption, "wide" * wide)
        if "importance" not in record["figures"] and (chart := importance_chart(record, FIGURE_WIDTH)):
            page.drawing(chart, "How much each variable's scatter matters to β.", name="importance")
    checks, said = checks_of(record), dict[str, str]()
    for name, analysis in record["analyses"].items():
        summary, rows = summarise(record, name), analysis["rows"]
        page.heading(summary.title)
        page.text(how_it_was_found(record, analysis), "caption")
        show_rows(page, record, name)
        for row in rows if len(rows) == 1 else [check.row for check in checks if check.name == name]:
            _modes(page, record, analysis, row)
        if len(rows) == 1:
            _design_point(
                page, record, {"partial_factors": record.get("partial_factors", {}).get(name)} | rows[0], analysis
            )
        if "rating_factor" in rows[-1].get("outputs", ()):
            if any(row.get("steps") != rows[-1].get("steps") for row in rows):
                page.text(f"With {case(record, rows[-1]['at'])}:", "caption")
            page.items(rows[-1].get("steps", ()))
        _posteriors(page, record, rows[-1])
        for note in summary.notes:
            first = said.setdefault(note.message, name)
            text = note.message if first == name else f"As in {quoted(record['analyses'][first]['title'])}."
            page.text(text, "note failed" if note.failed else "note", _lead(record, note))


def _lead(record: Record, note: Note) -> str:
    """With the code, by which the manual lists it."""
    more = f", and in {counted(len(note.cases) - 1, 'more case')}" * (len(note.cases) > 1)
    where = f" at {case(record, note.cases[0])}{more}" if note.cases[0] else ""
    return f"{'No answer' if note.failed else 'Warning'} ({note.code}){where}:"


def _beta_by_mode(record: Record, name: str) -> Canvas | None:
    analysis = record["analyses"][name]
    rows = analysis["rows"]
    varied = [path for path in rows[0]["at"] if len({row["at"][path] for row in rows}) > 1]
    modes = list(dict.fromkeys(mode for row in rows for mode in row.get("modes", ())))
    if len(varied) != 1 or not modes or analysis["solve"] or all(row["beta"] is None for row in rows):
        return None
    rows = sorted(rows, key=lambda row: row["at"][varied[0]])
    x, few = [row["at"][varied[0]] for row in rows], len(rows) < 16
    whole = [beta_range(row) if "ci" in row and row["beta"] is not None else (None, None) for row in rows]
    series = [Series("all modes", x, [row["beta"] for row in rows], INK, 2.2, band=whole, dots=few)]
    for i, mode in enumerate(modes):
        own = [row.get("modes", {}).get(mode, {}) for row in rows]
        band = list(map(mode_range, own))
        series.append(Series(mode, x, [each.get("beta") for each in own], COLOURS[i % 6], 1.2, band=band, dots=few))
    if analysis["given"]:
        priors = [row for row in prior_rows(record, name) if row["at"].keys() == rows[0]["at"].keys()]
        before = {row["at"].get(varied[0]): row["beta"] for row in priors[::-1]}
        if any(before.get(each) is not None for each in x):
            label = "before the observations" + ", from new" * any(is_from_new(prior, rows[0]) for prior in priors)
            series.append(Series(label, x, [before.get(each) for each in x], GREY, 1.4, (2, 2)))
    if (target := analysis["target_beta"]) is not None and not (
        analysis["measure"] == "lifetime" and analysis.get("reference_period") == 1
    ):
        series.append(Series(f"target, {target:g}", [x[0], x[-1]], [target] * 2, "#b91c1c", 1, (7, 4)))
    heights = [y for each in series for y in each.y if y is not None]
    highest = min(max(heights), max(y for y in (*series[0].y, target) if y is not None) + 3)
    measure = f" ({analysis['measure']})" if time_of(record, analysis) else ""
    labels = parameter_label(record, varied[0]), f"β{measure}"
    return line_chart(series, labels, (PAGE_WIDTH, 230), heights=(min(heights), highest))


def _modes(page: Page, record: Record, analysis: Record, row: Row) -> None:
    """Each mode's β, beside its rating by every code check of the same model."""
    if not (has_answer(row) and "modes" in row):
        return
    ratings = {
        f"{code}{state_rated(record, other, rated)}": rated["outputs"]
        for other in record["analyses"].values()
        if other["model"] == analysis["model"] and not analysis["solve"]
        for rated in _nearest(record, other["rows"], row)
        if (code := code_of(rated))
    }
    lines = [
        [
            mode,
            "–" if own["beta"] is None else f"{own['beta']:.2f}",
            own["place"] or "",
            *(figure(each.get(f"rating_{mode}"), 3) for each in ratings.values()),
        ]
        for mode, own in row["modes"].items()
    ]
    whole = [
        "all together",
        beta_text(row).removeprefix("β = "),
        "",
        *(figure(each["rating_factor"], 3) for each in ratings.values()),
    ]
    beta = f"β, with {case(record, row['at'])}" if row["at"] else "β"
    page.table(["Mode", beta, "Place", *(f"Rating factor, {code}" for code in ratings)], [*lines, whole])
    if is_borrowed(row):
        page.text("Each mode's β is FORM's, and that of all together is sampled.", "source-note")


def _nearest(record: Record, rows: list[Row], row: Row) -> list[Row]:
    """Those for the same case as `row`, or else for the structure as declared."""
    same = [each for each in rows if each["at"].items() <= row["at"].items()]
    return same or [each for each in rows if is_as_declared(record["variables"], each["at"])]


def _design_point(page: Page, record: Record, row: Row, analysis: Record) -> None:
    """A variable that the analysis changes no longer has its declared mean, so that is left out."""
    changed = {
        path.partition(".")[0]
        for path in (*analysis["set"], *row["at"], (analysis["solve"] or {}).get("parameter", ""))
    }
    lines, shares = [], row.get("importance", {})
    for name, value in row.get("design_point", {}).items():
        if variable := record["variables"].get(name):
            stated, factor = (
                {} if name in changed else variable.get("stated", {}),
                (row["partial_factors"] or {}).get(name),
            )
            lines.append(
                [
                    name,
                    *(figure(stated[key]) if key in stated else "" for key in ("mean", "characteristic")),
                    figure(in_own_unit(variable, value)),
                    pretty(variable["given_unit"]),
                    f"{row['alpha'][name]:+z.2f}" if name in row.get("alpha", ()) else "",
                    f"{100 * shares[name]:.1f} %" if name in shares else "",
                    "" if factor is None else f"{factor:.2f}",
                ]
            )
    for field in row.get("variance_retained", ()) if lines else ():
        share = sum(share for term, share in shares.items() if term.startswith(f"{field}["))
        lines.append([f"{field} (a field)", *[""] * 5, f"{100 * share:.1f} %" * bool(shares), ""])
    if lines:
        page.table(
            ["Variable", "Mean", "Characteristic", "Design point", "Unit", "α", "Importance", "Implied partial factor"],
            lines,
        )
    if row["partial_factors"]:
        page.text(
            "A partial factor is the design value over the characteristic one for what harms, and the inverse for what "
            "helps. A variable with no characteristic value is referred to its mean. They hold for this β, and "
            "not for the target.",
            "source-note",
        )


def _posteriors(page: Page, record: Record, row: Row) -> None:
    if "posteriors" in row:
        page.text(f"The network's nodes, and their share in failure, with {case(record, row['at'])}.", "caption")
        lines = [
            [
                node,
                "" if share is None else f"{100 * share:.0f} %",
                "; ".join(f"{state}: {100 * p:.1f} %" for state, p in row["posteriors"].get(node, {}).items()),
            ]
            for node, share in (row.get("importance") or dict.fromkeys(row["posteriors"])).items()
        ]
        page.table(["Node", "Relevance to failure", "Probability of each state"], lines)
