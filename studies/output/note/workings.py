"""The workings: resistance and load effect along the member, each mode's weakest section, and each code check."""

import math
from typing import Any

import numpy as np

from ....models.units import pretty
from ..drawings.canvas import COLOURS, PAGE_WIDTH, Canvas
from ..drawings.charts import Series, line_chart
from ..drawings.outline import Drawing, along, length_unit
from ..drawings.struts import draw_struts_and_ties, draw_tie_forces
from ..modes import state_rated
from ..verdict import checks_of
from ..wording import Record, figure, governing, quoted, stages_of
from .inputs import in_own_unit
from .member import state_of
from .page import Page

_CURVES: dict[str, dict[str, Any]] = {
    "resistance": {"label": "resistance", "colour": COLOURS[0], "width": 1.8},
    "effect": {"label": "load effect", "colour": COLOURS[1]},
    "shifted": {"label": "shifted by d", "colour": COLOURS[1], "width": 0.8, "dashes": (3, 2)},
}
_MANY_VALUES = 20  # from which their table is set small
_HEADROOM = 3.0  # a resistance is drawn up to so many times the largest load effect, or its weakest place


def write(page: Page, record: Record) -> None:
    stages = stages_of(record)
    leading = [check.analysis["model"] for check in checks_of(record)[:1]]
    shown = {
        name: worked
        for name, worked in sorted(record.get("workings", {}).items(), key=lambda item: item[0] not in leading)
        if any(map(worked["means"].get, ("checks", "field"))) or (worked["means"]["values"] and name not in stages)
    }
    if shown or record.get("ratings"):
        page.section("Workings")
    drawn: dict[str, str] = {}
    for name, worked in shown.items():
        page.heading(f"The model {quoted(name)}")
        page.text(_introduction(record, worked), "caption")
        labels = {"means": "posterior means" if worked.get("updated") else "means", "design": "design point"}
        columns = {label: worked[key] for key, label in labels.items() if key in worked}
        _values(page, record, worked, columns)
        governs = record["analyses"][worked["analysis"]]["rows"][worked["row"]].get("mode")
        modes = [check["mode"] for check in worked["means"].get("checks", ())]
        for mode in sorted(modes, key=lambda mode: mode != governs):
            page.heading(mode.capitalize() + ", which governs" * (mode == governs), 4)
            _mode(page, mode, columns)
        for label, found in columns.items():
            if "field" not in found:
                continue
            if (first := drawn.setdefault(repr(found["field"]), name)) == name:
                _field(page, label, found)
            else:
                page.text(f"The struts and ties at the {label} are those of the model {quoted(first)}.")
    for name, rated in record.get("ratings", {}).items():
        _rating(page, record, record["analyses"][name], rated)


def _rating(page: Page, record: Record, analysis: Record, rated: Record) -> None:
    page.heading(f"The check by {rated['code']}")
    page.text(
        f"For {quoted(analysis['title'])}{state_rated(record, analysis, rated)}. Strengths and loads are at their "
        "characteristic values, and each partial factor is shown where it acts. The rating factor is the most that "
        "the design variable loads could be multiplied by, so the check is passed at 1 or more.",
        "caption",
    )
    for i, check in enumerate(sorted(rated["checks"], key=lambda check: check.get("factor", math.inf))):
        page.heading(check["mode"].capitalize() + ", which governs" * (not i and len(rated["checks"]) > 1), 4)
        _lines(page, {"value": check})


def _field(page: Page, label: str, found: Record) -> None:
    drawing, field = found["drawing"], found["field"]
    state = f"at a load factor of {figure(field['load_factor'], 3)}" if "load_factor" in field else "in service"
    place = f" Governing: {governing(found['failure'])}." if "failure" in found else ""
    page.drawing(draw_struts_and_ties(drawing, field), f"Struts and ties at the {label}, {state}.{place}")
    rows = []
    for name, tie in field["ties"].items():
        if tie["force"] and None not in (*tie["force"], *tie["strength"]):
            i = max(range(len(tie["force"])), key=lambda i: abs(tie["force"][i]) / (tie["strength"][i] or math.inf))
            slip = max((abs(each or 0.0) for each in tie.get("slip", ())), default=None)
            rows.append(
                [
                    name,
                    along(drawing, tie["x"][i]),
                    figure(tie["force"][i]),
                    figure(tie["strength"][i]),
                    figure(slip, 2),
                ]
            )
    strength = "Strength, with any model uncertainty (kN)"
    page.table(["Bars", "Most used at x", "Force (kN)", strength, "Largest slip (mm)"], rows)
    if forces := draw_tie_forces(drawing, field):
        page.drawing(forces, f"The bars' forces in that state, at the {label}.")


def _introduction(record: Record, worked: Record) -> str:
    analysis = record["analyses"][worked["analysis"]]
    told = f"For {quoted(analysis['title'])}{state_of(record, worked)}."
    if analysis["given"] and not worked.get("updated"):
        told += " These values are those of the inputs, and do not take in the observations."
    if "design" in worked:
        told += " The design point is the likeliest set of values at which it fails."
    if "form_beta" in worked:
        how = " The observations enter as a normal law fitted to their posterior." * bool(worked.get("updated"))
        told += (
            f" This one is not the analysis's own: FORM found it for that state alone, under one draw of the loads, "
            f"at β = {worked['form_beta']:.2f}.{how} That β is not the verdict's."
        )
    return told + " No partial factors are applied here."


def _values(page: Page, record: Record, worked: Record, columns: Record) -> None:
    """The random variables, and what each model hands to the next."""
    rows, factors = [], worked.get("partial_factors") or {}
    # A lone row's own design point stands among its results.
    is_new = len(record["analyses"][worked["analysis"]]["rows"]) > 1 or "form_beta" in worked or "design" not in worked
    for name in worked["means"]["point"] if is_new else ():
        if variable := record["variables"].get(name):
            sizes = (figure(in_own_unit(variable, found["point"][name])) for found in columns.values())
            rows.append(
                [name, *sizes, pretty(variable["given_unit"]), figure(factors[name], 3) if name in factors else ""]
            )
    passed = {
        (model, output) for each in record["models"].values() for model, fed in each["fed_by"].items() for output in fed
    }
    for name in worked["means"].get("values", ()):
        model, _, output = name.partition(".")
        if output == "g" and (model, output) not in passed:
            continue  # an early stage's own limit state, which plays no part here
        unit = record["models"].get(model, {}).get("units", {}).get(output) or worked["means"].get("units", {}).get(
            name
        )
        size = max(abs(found["values"].get(name) or 0.0) for found in columns.values())
        sizes = (
            "never" if (x := found["values"].get(name)) is None and unit == "year" else figure(_settled(x, size))
            for found in columns.values()
        )
        rows.append([name, *sizes, pretty(unit), ""])
    if rows:
        page.table(
            ["Value", *(f"At the {label}" for label in columns), "Unit", "Implied partial factor"],
            rows,
            "dense" * (len(rows) > _MANY_VALUES),
        )


def _settled(value: float | None, size: float) -> float | None:
    """What a search leaves of a zero is shown as that."""
    return 0.0 if value is not None and abs(value) < 1e-8 * min(size, 1.0) else value


def _mode(page: Page, mode: str, columns: Record) -> None:
    checks = {label: next(c for c in found["checks"] if c["mode"] == mode) for label, found in columns.items()}
    if plotted := {label: check for label, check in checks.items() if check["curves"]}:
        with page.block("pairs"):
            for label, check in plotted.items():
                drawing, x = columns[label]["drawing"], check.get("location")
                place = "" if x is None else f" The weakest place is at x = {along(drawing, x)}."
                page.drawing(_along(drawing, check), f"{mode.capitalize()} at the {label}.{place}")
    _lines(page, checks)


def _lines(page: Page, checks: Record) -> None:
    """A column for each check. One may have lines that another lacks."""
    lines: list[tuple[str, str, str]] = []
    for check in checks.values():
        position = 0
        for line in ((step["name"], step["formula"], step["unit"]) for step in check["steps"]):
            if line not in lines:
                lines.insert(position, line)
            position = lines.index(line) + 1
    if not lines:
        page.text("The loads never cause this failure.")
        return
    values = [{(s["name"], s["formula"], s["unit"]): _size(s) for s in check["steps"]} for check in checks.values()]
    rows = [[*line[:2], *(figure(column.get(line), 5) for column in values), line[2]] for line in lines]
    page.table(
        ["The weakest section", "Symbol or formula", *(label.capitalize() for label in checks), "Unit"], rows, "full"
    )


def _size(step: Record) -> float | None:
    """A section a hair's breadth from a support or a bar's end is at it."""
    value: float | None = step["value"]
    return 0.0 if value is not None and step["unit"] == "mm" and abs(value) <= 0.011 else value


def _along(drawing: Drawing, check: Record) -> Canvas:
    unit, size = length_unit(drawing)
    series = [
        Series(x=[x / size for x in c["x"]], y=c["y"], dots=min(c["x"]) == max(c["x"]), **_CURVES[c["role"]])
        for c in check["curves"]
    ]
    series.append(Series("", [0.0, sum(drawing["spans"]) / size], [None, None]))
    place, heights = check.get("location", math.nan), []
    weakest = [
        float(np.interp(place, c["x"], c["y"]))
        for c in check["curves"]
        if c["role"] == "resistance" and None not in c["y"] and min(c["x"]) <= place <= max(c["x"])
    ]
    for sign in (-1, 1):
        effects, resistances = (
            [sign * y for c in check["curves"] if c["role"] == role for y in c["y"] if y and sign * y > 0]
            for role in ("effect", "resistance")
        )
        most = max(
            _HEADROOM * max(effects, default=0.0),
            1.1 * max([min(resistances, default=0.0), *(sign * y for y in weakest)]),
        )
        heights.append(sign * max([*effects, min(1.05 * max(resistances, default=0.0), most)]))
    marks = [check["location"] / size] if "location" in check else []
    labels = f"x ({unit})", check["quantity"]
    return line_chart(series, labels, (PAGE_WIDTH / 2, 170), heights=(heights[0], heights[1]), marks=marks)
