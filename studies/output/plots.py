"""Drawing the figures."""

import io
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...reliability.execution import replace_file
from .curves import axis_labels, curves_of
from .drawings.canvas import COLOURS
from .standing import is_annual

_MANY = 40  # points of a curve, from which it has a band, and no markers
_LEGEND_LINE = 0.18  # inches
_LONGEST_LABEL = 40  # letters, on one line beside the axes
_STYLES = (
    ("-", "o"),
    ("--", "s"),
    (":", "^"),
    ("-.", "D"),
    ((0, (5, 1)), "v"),
    ((0, (3, 1, 1, 1, 1, 1)), "x"),
)
_SETTINGS: Any = {
    "text.parse_math": False,  # users' text stays text
    "font.size": 9.5,
    "axes.grid": True,
    "grid.alpha": 0.3,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "pdf.fonttype": 42,  # journals refuse Type 3
    "svg.hashsalt": "corrobeam",
}


def styled() -> Any:
    return matplotlib.rc_context(_SETTINGS)


@contextmanager
def drawing(path: Path, size: tuple[float, float] = (4.8, 3.5)) -> Iterator[Axes]:
    """Axes that are saved to `path`, and beside it as PDF, at the end of the block."""
    with styled():
        figure = Figure(figsize=size, layout="constrained")
        yield figure.subplots()
        for kind, undated in (("svg", {"Date": None}), ("pdf", {"CreationDate": None})):
            figure.savefig(buffer := io.BytesIO(), format=kind, metadata=undated)
            replace_file(path.with_suffix(f".{kind}"), buffer.getvalue())


def draw_curves(axes: Axes, record: Mapping[str, Any], plan: Mapping[str, Any]) -> None:
    curves = curves_of(record, plan)
    analyses = list(dict.fromkeys(curve.analysis for curve in curves))
    cases = {name: [curve.case for curve in curves if curve.analysis == name] for name in analyses}
    handles, labels = [], []
    for curve in curves:
        # Colour tells cases apart, and the dashes analyses, so that twins are easy to compare.
        colour = (
            cases[curve.analysis].index(curve.case) if len(curves) > len(analyses) else analyses.index(curve.analysis)
        )
        dashes, marker = _STYLES[analyses.index(curve.analysis) % len(_STYLES)]
        y, low, high = (np.array(values, dtype=float) for values in (curve.y, curve.low, curve.high))
        shade = COLOURS[colour % len(COLOURS)]
        handles += axes.plot(curve.x, y, color=shade, ls=dashes, lw=1.3, marker=marker, ms=3.5 if len(y) < _MANY else 0)
        if len(y) < _MANY:
            axes.vlines(curve.x, low, high, color=shade, lw=1)
        else:
            axes.fill_between(curve.x, low, high, color=shade, alpha=0.18, lw=0)
        labels.append(", ".join(filter(None, [curve.analysis if len(analyses) > 1 else "", curve.case])))
    if plan["y"] == "beta" and plan["x"] != "iteration":
        drawn = (record["analyses"][name] for name in plan["analyses"])
        for i, target in enumerate(sorted({each["target_beta"] for each in drawn if not is_annual(each)} - {None})):
            handles.append(axes.axhline(target, color="#444444", lw=0.8, ls=(0, (8 / (1 + 3 * i), 4 / (1 + i)))))
            labels.append(f"target β = {target:g}")
    positive = [y for curve in curves for y in curve.y if y and y > 0]
    if plan["y"] in ("pf", "annual_rate") and positive and max(positive) > 100 * min(positive):
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
    widths = [x for curve in curves for x in curve.x]
    if plan["x"] in ("iteration", "refinement"):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    elif min(widths) > 0 and max(widths) > 200 * min(widths):
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
    elif max(map(abs, widths)) < 0.1:  # whose labels are long
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    xlabel, ylabel = axis_labels(record, plan)
    axes.set(xlabel=xlabel, ylabel=textwrap.fill(ylabel, _LONGEST_LABEL, break_on_hyphens=False))
    _legend(axes, handles, labels)


def draw_load_deflection(axes: Axes, table: Path) -> None:
    deflection, load, *strain = np.loadtxt(table, delimiter=",", skiprows=1, ndmin=2).T
    labels = ("Mid-span deflection (mm)", "Load (kN)") if strain else ("Largest deflection (mm)", "Load factor")
    axes.plot(deflection, load, color=COLOURS[0], marker="o", ms=2.5, lw=1.3)
    axes.set(xlabel=labels[0], ylabel=labels[1], xlim=(0, None), ylim=(min(0.0, 1.05 * load.min()), None))


def draw_ratios(axes: Axes, rows: Mapping[str, Mapping[str, Any]]) -> None:
    lines = []
    for row, colour in zip(rows.values(), COLOURS, strict=False):
        points = [(value, int(key[7:])) for key, value in row["outputs"].items() if key.startswith("ratio.p")]
        lines += axes.plot(*zip(*points, strict=True), color=colour, marker="o", ms=3)
    axes.set(xlabel="Ratio of the capacities", ylabel="Probability of a lower ratio (%)")
    _legend(axes, lines, list(rows))


def _legend(axes: Axes, handles: list[Any], labels: list[str]) -> None:
    if named := [(handle, label[:70]) for handle, label in zip(handles, labels, strict=True) if label][:24]:
        longest = max(len(label) for _, label in named)
        columns, figure = 3 if longest < 16 else 2 if longest < 32 else 1, axes.figure
        figure.legend(*zip(*named, strict=True), loc="outside lower center", ncols=columns)
        if isinstance(figure, Figure):  # which grows by the legend's lines, so that the axes keep their height
            figure.set_figheight(figure.get_figheight() + _LEGEND_LINE * (-(-len(named) // columns) - 1))
