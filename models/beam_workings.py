"""The equations of the closed-form beam, and its bending check as one would write it by hand."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..reliability.core import Equation, Theory
from .twins import Span, lever, spread_load, top_depth
from .twins.span import plastic_moment
from .twins.workings import curve, step

_STATIONS = 41
_CAPRA = "Capra, Bernard and Gérard"
FLEXURE = Theory(
    "Bending of a section",
    (
        Equation(
            "Margin",
            "g = theta_R As fy (d − K As fy / (b fc)) − theta_E M",
            "Mohammadi Farsani and Keshtegar, eq. 13; Zhang et al., eqs. 2 and 9-10",
        ),
    ),
)


def beam_theory(span: Span | None) -> Theory:
    moment = Equation("Bending strength", "M = As fy (d − As fy / (2 b fc))", f"{_CAPRA}, eq. 6")
    if span is None:
        capacity = "capacity = 4 theta_R M / span − w span / 2;  g = capacity − P"
        return Theory("Beam in bending", (moment, Equation("Point load at failure", capacity, "The same, eq. 7")))
    least = "capacity = the least over the segments of (theta_R M − M_w) / (moment of a unit P)"
    equations = [
        moment,
        Equation("Point load at failure", least + ";  g = capacity − P" * (not span.deflects), "Statics"),
    ]
    if span.deflects:
        deflection = "δ = ∫ M m / (Ec I) dx, with I of the cracked section;  g = deflection_limit − δ"
        equations.append(Equation("Deflection", deflection, "Virtual work, with Ec = 32 GPa and Es = 210 GPa"))
    return Theory("Beam in deflection" if span.deflects else "Beam in bending", tuple(equations))


def bending_check(x: Mapping[str, float], span: Span | None) -> dict[str, Any]:
    """In kN and m. The factor is that on P at which the weakest section fails."""
    length, theta = x["span"], x.get("theta_R", 1.0)
    w = 2e3 * spread_load(x) / length
    areas = x["As"] * (np.ones(1) if span is None else span.remaining(x))
    top, d_top = (x["As_top"], float(top_depth(x))) if span is not None else (0.0, 0.0)
    strengths = 1e-6 * plastic_moment(np.maximum(areas, 0), top, d_top, x)

    def moments(at: Any) -> tuple[Any, Any]:
        """Of the spread load, and of a unit point load."""
        inward = np.minimum(at, length - at)
        return 1e-6 * w * at * (length - at) / 2, 1e-3 * np.minimum(inward / 2, lever(x))

    inward = length * (np.array([0.5]) if span is None else span.inward())
    by_spread, by_unit = moments(inward)
    capacities = (theta * strengths - by_spread) / by_unit
    i = int(capacities.argmin())
    at = inward[i] if 2 * i < len(areas) else length - inward[i]
    formula = "b fc a (d − a / 2) + C' (d − d_top)" if top else "b fc a (d − a / 2)"
    steps = [
        step("Section", "x", at, "mm"),
        step("Tension steel", "As", areas[i], "mm²"),
        *(step(name, key, x[key], unit) for name, key, unit in _GIVEN),
        *([step("Top steel", "As_top", top, "mm²"), step("Its depth", "d_top", d_top, "mm")] if top else []),
        *(_with_top_bars(areas[i], top, d_top, x) if top else []),
        *([] if top else [step("Depth of the block", "a = As fy / (b fc) ≤ d", _block(areas[i], x), "mm")]),
        step("Bending strength", f"M = {formula}", strengths[i], "kN·m"),
        step("Model uncertainty", "theta_R", theta),
        step("Span", "L", length, "mm"),
        step("Spread load, with any self-weight", "w", w, "kN/m"),
        step("Its moment", "M_w = w x (L − x) / 2", by_spread[i], "kN·m"),
        step("Moment of a unit point load", "m", by_unit[i], "m"),
        step("Point load at failure", "capacity = (theta_R M − M_w) / m", capacities[i], "kN"),
        step("Point load", "P", x["P"], "kN"),
        step("Margin", "g = capacity − P", round(capacities[i] - x["P"], 6), "kN"),
    ]
    stations, edges = np.linspace(0, length, _STATIONS), np.linspace(0, length, len(areas) + 1)
    by_spread, by_unit = moments(stations)
    curves = [
        curve("resistance", np.repeat(edges, 2)[1:-1], np.repeat(theta * strengths, 2)),
        curve("effect", stations, by_spread + x["P"] * by_unit),
    ]
    return {"mode": "bending", "quantity": "Moment (kN·m)", "location": at, "curves": curves, "steps": steps}


def section_check(x: Mapping[str, float]) -> dict[str, Any]:
    """Of a section under a given moment, which has no place along a member."""
    block = _block(x["As"], {**x, "fc": x["fc"] / (2 * x["K"])})
    resistance = 1e-6 * x["theta_R"] * block * x["b"] * max(x["fc"], 0.0) / (2 * x["K"]) * (x["d"] - block / 2)
    steps = [
        step("Tension steel", "As", x["As"], "mm²"),
        *(step(name, key, x[key], unit) for name, key, unit in _GIVEN),
        step("Factor on the depth of the compression", "K", x["K"]),
        step("Depth of the block", "a = 2 K As fy / (b fc) ≤ d", block, "mm"),
        step("Model uncertainty of the resistance", "theta_R", x["theta_R"]),
        step("Resistance", "R = theta_R b fc a (d − a / 2) / (2 K)", resistance, "kN·m"),
        step("Moment of the loads", "M", x["M"], "kN·m"),
        step("Model uncertainty of that", "theta_E", x["theta_E"]),
        step("Margin", "g = R − theta_E M", round(resistance - x["theta_E"] * x["M"], 6), "kN·m"),
    ]
    return {"mode": "bending", "quantity": "Moment (kN·m)", "curves": [], "steps": steps}


_GIVEN = (("Yield stress", "fy", "MPa"), ("Concrete strength", "fc", "MPa"), ("Width", "b", "mm"), ("Depth", "d", "mm"))


def _with_top_bars(area: float, top: float, d_top: float, x: Mapping[str, float]) -> list[dict[str, Any]]:
    """They yield either way, or hold the neutral axis at their level."""
    block = min(max(d_top, _block(area - top, x)), _block(area + top, x))
    force = np.clip(area * x["fy"] - x["b"] * x["fc"] * block, -top * x["fy"], top * x["fy"])
    return [
        step("Depth of the block", "a = d_top, but within (As ∓ As_top) fy / (b fc)", block, "mm"),
        step("Compression in the top steel", "C' = As fy − b fc a, within ± As_top fy", 1e-3 * force, "kN"),
    ]


def _block(area: float, x: Mapping[str, float]) -> float:
    return min(max(area * x["fy"], 0.0) / max(x["b"] * x["fc"], 1e-300), x["d"])
