"""A member's drawing, and its workings: resistance and load effect along it, and each mode's weakest section."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ....models.units import conversion, pretty
from ....reliability import InputError
from ..drawings.canvas import COLOURS, PAGE_WIDTH, Canvas
from ..drawings.charts import Series, line_chart
from ..drawings.member import Part, Sized, draw_member, key_to
from ..drawings.outline import Drawing, along, length_unit
from ..drawings.struts import draw_struts_and_ties, draw_tie_forces
from ..modes import state_rated
from ..wording import Record, Row, figure, governing, stages_of, with_its_unit
from .inputs import in_own_unit
from .page import Page

_CURVES: dict[str, dict[str, Any]] = {
    "resistance": {"label": "resistance", "colour": COLOURS[0], "width": 1.8},
    "effect": {"label": "load effect", "colour": COLOURS[1]},
    "shifted": {"label": "shifted by d", "colour": COLOURS[1], "width": 0.8, "dashes": (3, 2)},
}
_HEADROOM = 3.0  # a resistance is drawn up to so many times the largest load effect, or its weakest place


def drawn_members(record: Record, first: Sequence[str] = ()) -> list[str]:
    """The models that have a drawing, one for each member. Those of the analyses `first` lead."""
    workings, drawn = record.get("workings", {}), dict[Any, str]()
    for name in (*(record["analyses"][name]["model"] for name in first), *workings):
        if drawing := workings.get(name, {}).get("means", {}).get("drawing"):
            drawn.setdefault(
                record["models"][name].get("member") or repr([drawing[key] for key in ("spans", "h", "b")]), name
            )
    return list(drawn.values())


def weakest_place(record: Record, name: str, row: Row) -> tuple[str, float | None]:
    """The row's own. Where that names none, the workings for that analysis may have the place."""
    worked = record.get("workings", {}).get(record["analyses"][name]["model"], {})
    is_its_own = worked.get("analysis") == name and row["at"].items() <= worked["at"].items()
    found = worked.get("design", {}) if is_its_own else {}
    row = row if "mode" in row else {**row, **found.get("failure", {})}
    if "mode" in row or len(found.get("checks", ())) != 1 or "location" not in found["checks"][0]:
        return governing(row) or "", row.get("location")
    (check,) = found["checks"]
    return f"{check['mode']} at x = {along(found['drawing'], check['location'])}", check["location"]


def _state(record: Record, worked: Record) -> str:
    """Which values the workings are at."""
    return state_rated(record, record["analyses"][worked["analysis"]], worked)


def _sized(record: Record, model: Record) -> Sized:
    """A load is shown in the unit that it is written in, or in that of its variable."""

    def sized(load: Part, size: float, unit: str) -> str:
        table = record["members"].get(model.get("member"), {}).get("loads", {}).get(load["name"], {})
        written = table.get(load["kind"], model["inputs"].get(load["name"], load["name"]))
        texts = [text for text in (written if isinstance(written, list) else [written]) if isinstance(text, str)]
        for text in texts:
            with suppress(InputError):  # stored results may hold any text
                if (own := re.fullmatch(r"[\d.]+ *([a-zA-Z/]+)", text)) and conversion(own[1]).working == unit:
                    return with_its_unit(conversion(own[1]).from_working("", size), own[1], 3)
            for variable in (record["variables"].get(name, {}) for name in re.findall(r"\w+", text)):
                if variable.get("unit") == unit:
                    return with_its_unit(in_own_unit(variable, size), variable["given_unit"], 3)
        return with_its_unit(size, unit, 3)

    return sized


def show_member(page: Page, record: Record, name: str) -> None:
    worked, model = record["workings"][name], record["models"][name]
    drawing, row = worked["means"]["drawing"], record["analyses"][worked["analysis"]]["rows"][worked["row"]]
    subject = f"The member {model['member']}" if "member" in model else f"The beam of the model {name}"
    key = key_to(drawing)
    means = "the means after the observations" if worked.get("updated") else "the means"
    rusty = " Corroded steel is orange." * any("% lost" in line for line in key)
    caption = f"{subject} to scale, at {means}{_state(record, worked)}.{rusty} {drawing.get('remark', '')}"
    with page.block("together"):
        page.drawing(
            draw_member(drawing, _sized(record, model), weakest_place(record, worked["analysis"], row)[1]),
            caption.strip(),
        )
        page.items(key, "key")


def write(page: Page, record: Record) -> None:
    stages = stages_of(record)
    shown = {
        name: worked
        for name, worked in record.get("workings", {}).items()
        if any(map(worked["means"].get, ("checks", "field"))) or (worked["means"]["values"] and name not in stages)
    }
    if shown:
        page.section("Workings")
    for name, worked in shown.items():
        page.heading(f"The model {name}")
        page.text(_introduction(record, worked), "caption")
        columns = {
            label: worked[key] for key, label in (("means", "means"), ("design", "design point")) if key in worked
        }
        _values(page, record, worked, columns)
        governs = record["analyses"][worked["analysis"]]["rows"][worked["row"]].get("mode")
        modes = [check["mode"] for check in worked["means"].get("checks", ())]
        for mode in sorted(modes, key=lambda mode: mode != governs):
            page.heading(mode.capitalize() + ", which governs" * (mode == governs), 4)
            _mode(page, mode, columns)
        for label, found in columns.items():
            if "field" in found:
                _field(page, label, found)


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
    page.table(["Bars", "Most used at x", "Force (kN)", "Strength (kN)", "Largest slip (mm)"], rows)
    if forces := draw_tie_forces(drawing, field):
        page.drawing(forces, f"The bars' forces in that state, at the {label}.")


def _introduction(record: Record, worked: Record) -> str:
    told = f"For “{record['analyses'][worked['analysis']]['title']}”{_state(record, worked)}."
    if "design" in worked:
        told += " The design point is the likeliest set of values at which it fails."
    if "form_beta" in worked:
        how = " The observations enter as a normal law fitted to their posterior." * bool(worked.get("updated"))
        told += (
            f" The analysis has none of its own, so FORM found this one, for that state under one draw of the loads, "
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
    for name in worked["means"].get("values", ()):
        model, _, output = name.partition(".")
        unit = record["models"].get(model, {}).get("units", {}).get(output) or worked["means"].get("units", {}).get(
            name
        )
        sizes = (
            "never" if (x := found["values"].get(name)) is None and unit == "year" else figure(x)
            for found in columns.values()
        )
        rows.append([name, *sizes, pretty(unit), ""])
    if rows:
        page.table(["Value", *(f"At the {label}" for label in columns), "Unit", "Implied partial factor"], rows)


def _mode(page: Page, mode: str, columns: Record) -> None:
    checks = {label: next(c for c in found["checks"] if c["mode"] == mode) for label, found in columns.items()}
    with page.block("pairs"):
        for label, check in checks.items():
            drawing = columns[label]["drawing"]
            place = f" The weakest place is at x = {along(drawing, check['location'])}." if "location" in check else ""
            if check["curves"]:
                page.drawing(_along(drawing, check), f"{mode.capitalize()} at the {label}.{place}")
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
    values = [{(s["name"], s["formula"], s["unit"]): s["value"] for s in check["steps"]} for check in checks.values()]
    rows = [[*line[:2], *(figure(column.get(line), 5) for column in values), line[2]] for line in lines]
    page.table(
        ["The weakest section", "Symbol or formula", *(label.capitalize() for label in checks), "Unit"], rows, "full"
    )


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
