"""The models: how they feed one another, and each one's equations and sources."""

from ..drawings.chain import draw_chains
from ..wording import Record, listed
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
        [name, model["kind"], written(model["options"]), "; ".join(f"{k} = {v}" for k, v in model["inputs"].items())]
        for name, model in models.items()
    ]
    page.table(["Model", "Kind", "Options", "Inputs that are not the variable of their own name"], rows, "full")
    users: dict[str, tuple[Record, dict[str, None]]] = {}
    for name, model in models.items():
        for stage in model["stages"]:
            users.setdefault(repr(stage), (stage, {}))[1][name] = None
    for stage, names in users.values():
        if stage["equations"]:
            page.heading(f"{stage['title']} ({listed(names)})")
            rows = [[each["gives"], each["formula"], each["source"] or "\xa0"] for each in stage["equations"]]
            page.table(["Gives", "Equation", "Source"], rows, "equations")
    if silent := [name for name, model in models.items() if not model["stages"]]:
        page.text(f"No equations are declared for {listed(silent)}, so they must be checked from their own source.")
    if any("†" in each["source"] for stage, _ in users.values() for each in stage["equations"]):
        page.text("† Recalled, and not checked against the source. Check it against your own copy.", "source-note")
