"""The drawing of what was assessed: a member, a beam on the user's own mesh, or a section alone."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ....models.units import conversion
from ....reliability import InputError
from ..drawings.member import Part, Sized, draw_member, is_corroded, key_to
from ..drawings.others import draw_mesh, draw_section
from ..drawings.outline import along
from ..modes import state_rated
from ..wording import Record, Row, governing, quoted, with_its_unit
from .inputs import in_own_unit
from .page import Page


def drawn_members(record: Record, first: Sequence[str] = ()) -> list[str]:
    """The models that have a drawing, one for each member. Those of the analyses `first` lead."""
    workings, drawn = record.get("workings", {}), dict[Any, str]()
    for name in (*(record["analyses"][name]["model"] for name in first), *workings):
        if name in workings and is_drawn(workings[name]):
            drawn.setdefault(record["models"][name].get("member") or _shape(workings[name]["means"]), name)
    return list(drawn.values())


def is_drawn(worked: Record) -> bool:
    return bool(worked["means"].keys() & {"drawing", "mesh", "section"})


def _shape(found: Record) -> str:
    """The same for two models of one beam."""
    if "drawing" in found:
        return repr([found["drawing"][key] for key in ("spans", "h", "b")])
    return repr(found["mesh"]["outline"] if "mesh" in found else [round(found["section"][key]) for key in "bd"])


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


def state_of(record: Record, worked: Record) -> str:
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


def show_member(page: Page, record: Record, name: str, leading: str | None = None) -> None:
    """If the verdict leads with another analysis than the one that is drawn, the caption names that one."""
    worked, model = record["workings"][name], record["models"][name]
    found, row = worked["means"], record["analyses"][worked["analysis"]]["rows"][worked["row"]]
    failure = weakest_place(record, worked["analysis"], row)[1]
    means = "the means after the observations" if worked.get("updated") else "the means"
    stated = (record["variables"].get(variable, {}).get("stated", {}) for variable in model["reads"])
    field = " A random field is at its median." * any(
        each.keys() & {"correlation_length", "segments"} for each in stated
    )
    title = quoted(record["analyses"][worked["analysis"]]["title"])
    whence = f", as in {title}" * (leading not in (None, worked["analysis"]))
    state = f"to scale, at {means}{state_of(record, worked)}{whence}.{field}"
    # Such a beam knows only the steel that is left after any corrosion, so the caption says where that comes from.
    formula = str(model["inputs"].get("As", ""))
    left = f" Its area of steel is {formula if len(formula) < 40 else 'given by a formula, under Models'}." * bool(
        formula
    )
    if "mesh" in found:
        page.drawing(draw_mesh(found["mesh"], failure), f"The mesh of the model {quoted(name)} {state}{left}")
    elif "section" in found:
        caption = f"The section of the model {quoted(name)} {state}{left} The model has no span, and no overall depth."
        page.drawing(draw_section(found["section"]), caption)
    else:
        drawing, key = found["drawing"], key_to(found["drawing"])
        whose = f"member {quoted(model['member'])}" if "member" in model else f"beam of the model {quoted(name)}"
        rusty = " Corroded steel is orange." * is_corroded(drawing)
        with page.block("together"):
            caption = f"The {whose} {state}{left}{rusty} {drawing.get('remark', '')}"
            page.drawing(draw_member(drawing, _sized(record, model), failure), caption.strip())
            page.items(key, "key")
