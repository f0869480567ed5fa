"""The inputs as the study gives them: in its own units, and with its own descriptions."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ....models.units import conversion, pretty
from ....reliability import InputError
from ..wording import Record, figure, quoted
from .page import Page

_TABLE = re.compile(r"\s*\[([^\[\]]+)\]\s*(?:#(.*))?$")
_ENTRY = re.compile(r"""\s*([\w."-]+)\s*=(?:[^#"']|"[^"]*"|'[^']*')*#(.*)$""")
_PARTS = ("bars", "stirrups", "loads", "exposure")
_HOW_TO_READ = (
    "As the study gives it. A bare number is in mm, MPa, kN or kN/m. x runs from the left support, depths run down "
    "from the top, and the self-weight is added at 25 kN/m³ unless a unit_weight is given."
)
_LIMITS = {"lower": "at least {}", "upper": "at most {}", "shift": "shifted by {}"}


def in_own_unit(variable: Record, value: float | None, spread: bool = False) -> float | None:
    """From the working unit. A `spread` takes no offset, as between two temperatures."""
    factor, offset = variable.get("factor", 1.0), variable.get("offset", 0.0)
    if "factor" not in variable and variable.get("given_unit") != variable.get("unit"):
        with suppress(InputError):  # stored results may hold any text
            unit = conversion(variable["given_unit"])
            factor, offset = unit.factor, unit.offset
    return None if value is None else (value - offset * (not spread)) / factor


def remarks_in(record: Record) -> dict[str, str]:
    """The comment at the end of each line of the study, by the key that the line sets."""
    remarks, table = {}, ""
    for line in record["provenance"]["study"].splitlines():
        if found := _TABLE.match(line):
            table = found[1].strip()
        elif found := _ENTRY.match(line):
            remarks[f"{table}.{found[1]}".replace('"', "")] = found[2].strip()
    return remarks


def written(value: Any) -> str:
    """A value of the study file, much as it was typed."""
    if isinstance(value, Mapping):
        if value.keys() == {"value", "unit"}:
            return f"{written(value['value'])} {value['unit']}"
        return ", ".join(
            f"{key} = {f'({written(item)})' if isinstance(item, Mapping) else written(item)}"
            for key, item in value.items()
        )
    if isinstance(value, list):
        return (
            f"[{'; '.join(map(written, value))}]"
            if any(isinstance(v, Mapping) for v in value)
            else f"[{', '.join(map(written, value))}]"
        )
    return (
        str(value).lower() if isinstance(value, bool) else f"{value:.12g}" if isinstance(value, float) else str(value)
    )


def write(page: Page, record: Record) -> None:
    page.section("Inputs")
    remarks, variables = remarks_in(record), record["variables"]
    sources = list(dict.fromkeys(filter(None, (variable["source"] for variable in variables.values()))))
    random, fixed = [], []
    for name, variable in variables.items():
        own = variable.get("description") or remarks.get(f"variables.{name}")
        meant = "" if variable.get("description") else variable["meaning"]
        meaning = _both(own, meant) if own and meant else own or meant
        cited = f" [{sources.index(variable['source']) + 1}]" if variable["source"] else ""
        start, stated, unit = (
            [name, f"{meaning}{cited}".strip()],
            variable.get("stated", {}),
            pretty(variable["given_unit"]),
        )
        if variable["value"] is not None:
            fixed.append([*start, figure(in_own_unit(variable, variable["value"]), 6), unit])
        elif "mean" in stated:
            moments = [figure(stated.get(key), 3 if key == "cov" else 4) for key in ("mean", "std", "cov")]
            random.append([*start, _law(stated), *moments, _characteristic(stated), unit])
        else:  # its definition is in the working unit
            law = re.sub(r"^Profile\((.*)\)$", r"measured profile of \1", variable["definition"])
            random.append([*start, law, "", "", "", "", pretty(variable["unit"])])
    if random:
        page.heading("Random variables")
        page.table(
            ["Name", "Description", "Distribution", "Mean", "Std", "CoV", "Characteristic", "Unit"], random, "full"
        )
    if pairs := record.get("correlations"):
        page.text("; ".join(f"{one} and {other}, {rho:.3g}" for one, other, rho in pairs) + ".", lead="Correlations:")
    if fixed:
        page.heading("Constants")
        page.table(["Name", "Description", "Value", "Unit"], fixed, "full")
    for number, source in enumerate(sources, 1):
        page.text(
            f"[{number}] {source}"
            if source in record.get("fits", ())
            else f"[{number}] Preset: {source}. Check it against your own copy.",
            "source-note",
        )
    if overrides := record["provenance"]["set"]:
        page.text("; ".join(overrides), lead="Changed from the study file:")
    for i, (name, table) in enumerate(record.get("members", {}).items()):
        page.heading(f"The member {quoted(name)}")
        if not i:
            page.text(_HOW_TO_READ, "caption")
        _member(page, name, table, remarks)
    if network := record.get("network"):
        _network(page, network)


def _both(remark: str, meaning: str) -> str:
    """The user's comment, and the model's meaning unless one says all that the other does."""
    return remark if meaning in remark else meaning if remark in meaning else f"{remark} ({meaning})"


def _law(stated: Record) -> str:
    parts = [stated["family"], *(text.format(figure(stated[key])) for key, text in _LIMITS.items() if key in stated)]
    if "correlation_length" in stated:
        parts.append(f"a field with a correlation length of {figure(stated['correlation_length'])} mm")
    if "segments" in stated:
        parts.append(f"a field of {stated['segments']} independent segments")
    return ", ".join(parts) + (f" ({stated['grade']})" if "grade" in stated else "")


def _characteristic(stated: Record) -> str:
    if "characteristic" not in stated:
        return ""
    return f"{figure(stated['characteristic'])} ({figure(100 * stated['fractile'], 3)} %)"


def _member(page: Page, name: str, table: Record, remarks: Mapping[str, str]) -> None:
    general = {key: value for key, value in table.items() if key not in _PARTS}
    said = (f"{key}: {remark}" for key in general if (remark := remarks.get(f"members.{name}.{key}")))
    rows = [["concrete", "", written(general), "; ".join(said)]]
    for part in _PARTS:
        for label, entry in table.get(part, {}).items():
            rows.append([part, label, written(entry), remarks.get(f"members.{name}.{part}.{label}", "")])
    page.table(["Part", "Name", "As given", "Remark"], rows, "full")


def _network(page: Page, table: Record) -> None:
    page.heading("The network")
    rows = [["the whole", written({key: value for key, value in table.items() if key != "static"})]]
    if nodes := table.get("static", {}):
        page.text("Each node sets its keys to each of its states in turn, in place of the values above.", "caption")
    page.table(["Node", "As given"], rows + [[name, written(node)] for name, node in nodes.items()], "full")
