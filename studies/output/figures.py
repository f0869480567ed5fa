"""The figures of the output folder. matplotlib loads only for a study that has curves or exports to plot."""

from collections.abc import Callable, Iterator
from functools import partial
from operator import call
from pathlib import Path

from ...reliability.execution import mpi
from .drawings.canvas import COLOURS, PAGE_WIDTH, Canvas
from .drawings.charts import Series, bar_chart, line_chart
from .wording import Record, Row, case, sentence

FIGURE_WIDTH = PAGE_WIDTH / 2
_MOST_OF_A_KIND = 6  # figures that no study asked for by name
_MOST_BARS = 12

Plot = tuple[str, Path, str, bool]
"""Its name, its SVG file, its caption, and whether it needs the page's whole width."""


def _lone_rows(record: Record, applies: Callable[[Row], bool]) -> dict[str, Row]:
    """Of the analyses that have one row, by title."""
    lone = (analysis for analysis in record["analyses"].values() if len(analysis["rows"]) == 1)
    return dict([(each["title"], each["rows"][0]) for each in lone if applies(each["rows"][0])][:_MOST_OF_A_KIND])


def importance_chart(record: Record, width: float) -> Canvas | None:
    """A field's terms count as one variable."""
    groups: dict[str, dict[str, float]] = {}
    for title, row in _lone_rows(record, lambda row: bool(row.get("importance"))).items():
        shares = groups[title] = {}
        for term, share in row["importance"].items():
            name = term.partition("[")[0]
            shares[name] = shares.get(name, 0.0) + 100 * (share or 0.0)
    names = dict.fromkeys(name for shares in groups.values() for name in shares)
    ranked = sorted(names, key=lambda name: -max(shares.get(name, 0.0) for shares in groups.values()))
    return (
        bar_chart(groups, ranked[:_MOST_BARS], "Share of the scatter at the design point (%)", width)
        if groups
        else None
    )


def convergence_chart(record: Record, width: float) -> Canvas | None:
    rows = _lone_rows(record, lambda row: row["status"] == "ok" and bool(row.get("history")))
    series = [
        Series(title, range(len(row["history"])), row["history"], colour, dots=True)
        for (title, row), colour in zip(rows.items(), COLOURS, strict=False)
    ]
    labels = "Iteration of the first search", "Reliability index β"
    return line_chart(series, labels, (width, 170), whole=True) if series else None


def plotted(record: Record, folder: Path) -> list[Plot]:
    """Writes each. All ranks call this together, and share them."""
    jobs = [partial(_plot_curves, record, name, folder) for name in record["figures"]]
    if (ratios := _lone_rows(record, lambda row: "ratio.p50" in row.get("outputs", ()))) and (
        "ratio" not in record["figures"]
    ):
        jobs.append(partial(_plot_ratios, ratios, folder))
    exports = mpi.on_first_rank(lambda: list(_exports(record, folder.parent)))
    jobs += [partial(_plot_export, title, source, folder) for title, source in exports]
    return list(reversed(mpi.share(call, jobs[::-1])))  # the exports take longest, so they start first


def _plot_curves(record: Record, name: str, folder: Path) -> Plot:
    from . import plots

    with plots.drawing(path := _inside(folder, f"{name}.svg")) as axes:
        plots.draw_curves(axes, record, plan := record["figures"][name])
    return name, path, sentence(plan["title"]), False


def _plot_ratios(rows: dict[str, Row], folder: Path) -> Plot:
    from . import plots

    with plots.drawing(path := folder / "ratio.svg") as axes:
        plots.draw_ratios(axes, rows)
    return "", path, "Capacity of one model over the other's.", False


def _plot_export(title: str, source: Path, folder: Path) -> Plot:
    from . import plots

    path = _inside(folder, source.name).with_suffix(".svg")
    if source.suffix == ".csv":
        with plots.drawing(path) as axes:
            plots.draw_load_deflection(axes, source)
        return "", path, f"{title}: load against deflection.", False
    from .pictures import draw_field

    caption, is_wide = draw_field(source, path)
    return "", path, f"{title}: {caption}.", is_wide


def _exports(record: Record, out: Path) -> Iterator[tuple[str, Path]]:
    for analysis in record["analyses"].values():
        files = [(row, file) for row in analysis["rows"] for file in row.get("files", ())]
        for row, file in files[:_MOST_OF_A_KIND]:
            parts = [analysis["title"], case(record, row["at"]), "at the design point" * ("design_point" in row)]
            # A member's field is drawn as struts and ties, from its workings.
            drawn = file.removesuffix(".vtu") + ".bars.csv" in row["files"]
            if file.endswith((".curve.csv", ".vtu")) and not drawn and (source := _inside(out, file)).is_file():
                yield ", ".join(filter(None, parts)), source


def _inside(folder: Path, name: str) -> Path:
    """Stored results may come from anywhere, so their names do not get to choose a folder."""
    return folder / Path(name).name
