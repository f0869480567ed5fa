"""Results as text, as tables in a notebook, as data frames and as plots."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

_NOT_FLAT = ("method", "at", "history", "design_points", "steps", "curvatures", "files", "search", "posteriors")
_SHOWN = (
    "solved",
    "remaining_life",
    "beta",
    "pf",
    "ci_low",
    "ci_high",
    "annual_rate",
    "place",
    "calls",
    "measure",
    "status",
)


def flattened(row: Mapping[str, Any]) -> dict[str, Any]:
    """A row of results.json as one number or text per column."""
    cells: dict[str, Any] = {}
    for key, value in row.items():
        if key == "warnings":
            cells[key] = " ".join(warning["code"] for warning in value)
        elif key in ("ci", "pf_bounds", "annual_rate_ci", "remaining_life_ci"):
            cells[f"{key}_low"], cells[f"{key}_high"] = value
        elif key == "modes":
            cells |= {f"beta.{name}": mode["beta"] for name, mode in value.items()}
        elif isinstance(value, dict) and key not in _NOT_FLAT:
            cells |= {f"{key}.{name}": number for name, number in value.items()}
        elif key not in _NOT_FLAT:
            cells[key] = value
    # A swept variable may be called beta, too.
    return {f"at.{name}" if name in cells else name: value for name, value in row["at"].items()} | cells


def text_table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]], remarks: Sequence[str]) -> str:
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    lines = ["  ".join(map(str.rjust, cells, widths)) for cells in (headings, *rows)]
    return "\n".join([title, *lines, *remarks])


def html_table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]], remarks: Sequence[str]) -> str:
    def tagged(tag: str, texts: Sequence[str]) -> str:
        return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

    body = "".join(f"<tr>{tagged('td', cells)}</tr>" for cells in rows)
    return f"<table>{tagged('caption', [title])}<tr>{tagged('th', headings)}</tr>{body}</table>{tagged('p', remarks)}"


def data_frame(rows: Sequence[Mapping[str, Any]]) -> Any:
    import pandas

    return pandas.DataFrame([flattened(row) for row in rows])


def plot_rows(rows: Sequence[Mapping[str, Any]], x: str | None, y: str | None) -> Any:
    from matplotlib import pyplot

    axes = pyplot.figure(layout="constrained").subplots()
    if len(rows) == 1 and (shares := rows[0].get("importance")):
        axes.barh(list(shares), list(shares.values()))
        axes.set(xlabel="Importance")
        return axes
    frame, swept = data_frame(rows), list(rows[0]["at"])
    y = y or next(key for key in frame if key not in (*swept, "status") and frame[key].notna().any())
    y = "solved" if y == "beta" and "solved" in frame else y
    x = x or max(swept, key=lambda key: frame[key].nunique(), default="status")
    others = [key for key in swept if key != x]
    for case, curve in frame.groupby(others) if others else [((), frame)]:
        label = ", ".join(f"{key} = {value:g}" for key, value in zip(others, case, strict=True))
        axes.plot(curve[x], curve[y], marker="o", markersize=3, label=label)
    axes.set(xlabel=x, ylabel=f"{y} ({measure})" if (measure := rows[0].get("measure")) else y)
    if others:
        axes.legend()
    return axes


def table_of(rows: Sequence[Mapping[str, Any]]) -> tuple[str, list[str], list[list[str]], list[str]]:
    """The title, headings, cells and remarks."""
    flat = [flattened(row) for row in rows]
    present = dict.fromkeys(key for row in flat for key, value in row.items() if value is not None)
    headings = [key for key in present if key in rows[0]["at"] or key.startswith("outputs.")]
    headings += [key for shown in _SHOWN for key in present if shown == key.partition(".")[0]]
    cells = [
        ["–" if (v := row.get(k)) is None else f"{v:.5g}" if isinstance(v, float) else str(v) for k in headings]
        for row in flat
    ]
    remarks = {row["status"]: row["message"] for row in rows[::-1] if "message" in row}
    remarks |= {warning["code"]: warning["message"] for row in rows[::-1] for warning in row["warnings"]}
    return rows[0]["method"] if rows else "", headings, cells, [f"{code}: {text}" for code, text in remarks.items()]
