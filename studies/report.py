"""report.html: one self-contained page, made from the record of the results."""

import base64
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from ..reliability.errors import describe
from . import plots
from .records import replace_file
from .tables import number, summarise
from .units import pretty


def write_report(record: Mapping[str, Any], out: Path) -> None:
    figures = []
    for name, plan in record["figures"].items():
        with plots.drawing(path := out / "figures" / f"{name}.svg") as axes:
            plots.draw_curves(axes, record, plan)
        figures.append((plan["title"], _embedded(path)))
    for analysis in record["analyses"].values():
        tables = [file for row in analysis["rows"] for file in row.get("files", ()) if file.endswith(".curve.csv")]
        for file in tables[:4]:
            with plots.drawing(path := (out / "figures" / file).with_suffix(".svg")) as axes:
                plots.draw_load_deflection(axes, out / file)
            figures.append((f"{analysis['title']}: load against deflection ({file})", _embedded(path)))

    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"number": number, "unit": pretty, "describe": describe}
    template = environment.from_string(resources.files(__package__).joinpath("report.html").read_text("utf-8"))
    summaries = {name: summarise(record, name) for name in record["analyses"]}
    replace_file(out / "report.html", template.render(record=record, summaries=summaries, figures=figures))


def _embedded(path: Path) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(path.read_bytes()).decode()
