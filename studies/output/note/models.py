"""The models: how they feed one another, and each one's equations and sources."""

from ..drawings.chain import draw_chains
from ..wording import Record, listed, quoted, with_its_unit
from .inputs import written
from .page import Page


def write(page: Page, record: Record) -> None:
    page.section("Models")
    if "models" not in record:
        page.text(
            "These results were stored without their models' equations, drawing and workings. The study's text in the "
            "appendix names the models; run it again to have the rest."
        )
        return
    models = record["models"]
    for canvas in draw_chains(record):
        page.drawing(canvas, "The chain of models, from the first cause down to failure.")
    rows = [
        [
            name,
            model["kind"],
            written(model["options"]),
            "; ".join(f"{k} = {written(v)}" for k, v in model["inputs"].items()),
        ]
        for name, model in models.items()
    ]
    page.table(["Model", "Kind", "Options", "Inputs given by a formula"], rows, "full")
    _defaults(page, models)
    users: dict[str, tuple[Record, dict[str, None]]] = {}
    for name, model in models.items():
        for stage in model["stages"]:
            users.setdefault(repr(stage), (stage, {}))[1][name] = None
    for stage, names in users.values():
        if stage["equations"]:
            page.heading(f"{stage['title']} ({listed(map(quoted, names))})" if len(models) > 1 else stage["title"])
            rows = [[_as_a_heading(each["gives"]), each["formula"], each["source"]] for each in stage["equations"]]
            page.table(["Gives", "Equation", "Source"], rows, "equations")
    if silent := listed(quoted(name) for name, model in models.items() if not model["stages"]):
        page.text(f"No equations are declared for {silent}, so they must be checked from their own source.")
    if any("†" in each["source"] for stage, _ in users.values() for each in stage["equations"]):
        page.text("† Recalled, and not checked against the source. Check it against your own copy.", "source-note")


def _as_a_heading(gives: str) -> str:
    """A single word may be the name of an output, whose case matters."""
    return gives[0].upper() + gives[1:] if " " in gives else gives


def _defaults(page: Page, models: Record) -> None:
    """The equations name these, and no table of inputs has them."""
    users: dict[str, list[str]] = {}
    for name, model in models.items():
        values = (f"{key} = {with_its_unit(*default)}" for key, default in model.get("defaults", {}).items())
        if text := ", ".join(values):
            users.setdefault(text, []).append(name)
    for text, names in users.items():
        page.text(f"Left at their defaults in {listed(map(quoted, names))}: {text}.", "source-note")
