"""What the analyses of one study say about each other."""

import math
from typing import Any

from ...reliability import Result
from ...reliability.core import Caution
from ...reliability.design_point import against_form
from ..cases import is_as_declared
from ..plan import Plan

_MESH_TOLERANCE = _NEARER = 0.05  # in β
_MESH_SHARE = 0.02  # of any other answer


def cross_checked(plan: Plan, results: dict[str, list[Result]]) -> dict[str, list[Result]]:
    """Warn on a row by FORM or SORM when another analysis of the same case has found otherwise."""

    def case(name: str, row: Result) -> Any:
        analysis = plan.analyses[name]
        changed = _changes(plan, {**analysis.set, **row.at})
        return analysis.model, frozenset(analysis.given), row.measure, analysis.period, changed

    sampled: dict[Any, tuple[float, float]] = {}
    nearest: dict[Any, float] = {}  # of the design points that global searches found
    for name, rows in results.items():
        for row in rows:
            if row.search == "global" and row.design_points and row.solved is None:
                nearest[case(name, row)] = row.design_points[0]["beta"]
            biased = any(warning.code == "unsafe-radius" for warning in row.warnings)
            if row.ok and row.ci and row.solved is None and not biased:
                known = sampled.setdefault(case(name, row), row.ci)
                sampled[case(name, row)] = min(known, row.ci, key=lambda ci: ci[1] - ci[0])

    def checked(name: str, row: Result) -> Result:
        beta = row.beta
        if beta is None or row.solved is not None or not (row.search or plan.analyses[name].method.linearises):
            return row
        own = case(name, row)
        if row.search == "local" and row.design_points and own in nearest:
            row = row.with_warnings(*_against_global(row.design_points[0]["beta"], nearest[own]))
        if own in sampled and not row.ci:
            row = row.with_warnings(*against_form(beta, sampled[own], row.method.upper()))
        return row

    return {name: _by_mesh([checked(name, row) for row in rows]) for name, rows in results.items()}


def _against_global(local: float, nearest: float) -> list[Caution]:
    message = (
        f"This local search stops at β = {local:.2f}, but a global search of the same case finds a nearer design "
        f"point, at {nearest:.2f}. Rely on that."
    )
    return [Caution("multiple-design-points", message)] if abs(nearest) < abs(local) - _NEARER else []


def _changes(plan: Plan, settings: dict[str, float]) -> frozenset[tuple[str, float]]:
    """Without the variables that are set to what the study declares anyway."""

    def is_changed(name: str) -> bool:
        own = {path: value for path, value in settings.items() if path.partition(".")[0] == name}
        return name not in plan.variables or not is_as_declared(plan.variables, own)

    return frozenset((path, value) for path, value in settings.items() if is_changed(path.partition(".")[0]))


def _by_mesh(rows: list[Result]) -> list[Result]:
    """Warn on a row whose answer is not yet that of the finest mesh of its case, or, being the finest, of the next."""
    cases: dict[Any, list[Result]] = {}
    for row in rows:
        if "refinement" in row.at:
            cases.setdefault(frozenset({**row.at, "refinement": 0}.items()), []).append(row)

    def checked(row: Result) -> Result:
        others = [other for other in cases.get(frozenset({**row.at, "refinement": 0}.items()), ()) if other is not row]
        if not others or not _answers(row):
            return row
        if not (answered := [other for other in others if _answers(other).keys() & _answers(row).keys()]):
            message = "No other mesh gave an answer to compare this one with."
        elif change := _change(_answers(row), _answers(answered[-1])):
            message = f"{change} between this mesh and refinement {answered[-1].at['refinement']:g}."
        else:
            return row
        return row.with_warnings(Caution("mesh-not-converged", message))

    return [checked(row) for row in rows]


def _answers(row: Result) -> dict[str, float]:
    """What the row is read for. A solved row has the β that was asked for, on any mesh."""
    if row.solved is not None:
        return {"The solved value": row.solved}
    if row.beta is not None:
        return {"β": row.beta}
    # g is a difference that may be near zero, and a location moves from cell to cell.
    outputs = {
        name: value for name, value in (row.outputs or {}).items() if value is not None and not math.isnan(value)
    }
    return {name: value for name, value in outputs.items() if name.split(".")[0] not in ("g", "location")} or outputs


def _change(own: dict[str, float], other: dict[str, float]) -> str | None:
    for name in (name for name in own if name in other and own[name] != other[name]):
        if name == "β":
            if abs(other[name] - own[name]) > _MESH_TOLERANCE:
                return f"β changes by {other[name] - own[name]:+.2f}"
        elif not math.isclose(own[name], other[name], rel_tol=_MESH_SHARE, abs_tol=1e-6):
            return f"{name} changes from {own[name]:.4g} to {other[name]:.4g}"
    return None
