"""A code check line by line, so that a checker can repeat the rating factor of each mode's weakest section.

As in `by_hand`, each line follows from those above it by its own formula. Each function takes a batch of one.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...reliability.core import Array
from ..twins.workings import step
from .anchorage import BarEnd, Bond
from .by_hand import (
    ANCHORED,
    Section,
    Steps,
    anchored_section,
    bent_section,
    loads_alone,
    self_weight,
    strength_steps,
    worst_moment_at,
)
from .case import NEVER, Case, Checks
from .codes import BAEL91, CONCRETE_FACTOR, EN1992, STEEL_FACTOR, Code
from .effects import MOMENT, SHEAR, Effects, LoadFactors, Pair
from .parts import Drawing, Traffic


class _Rules(NamedTuple):
    """A code's own lines. `shear` also gives the resistance and the crushing limit, in N; `bond` a stress in MPa."""

    block: str
    shift: str
    first_section: str
    shear: Callable[[Case, Array, Array, Array], tuple[Steps, Array, Array]]
    bond: Callable[[Case, BarEnd, Bond], tuple[Steps, Array]]


def rated_by_hand(code: Code, drawing: Drawing[Array], mode: str) -> dict[str, Any]:
    """The weakest section of one mode, under the worse of the code's combinations."""
    found = ((loads, case, code.check(case, mode)) for loads, case in code.combinations(drawing))
    loads, case, check = min(found, key=lambda each: each[2].factors.min())
    if (factor := float(check.factors.min())) >= NEVER:
        return {"mode": mode, "steps": []}
    place = check.factors.argmin(axis=0)
    steps = {"bending": _bending, "shear": _shear, "anchorage": _anchorage}[mode](code, loads, case, check, place[0])
    return {"mode": mode, "factor": factor, "location": float(check.locate(place)[0]), "steps": steps}


def _bending(code: Code, loads: LoadFactors, case: Case, check: Checks, place: int) -> Steps:
    start = step("Section", "x", check.locate(np.array([place])), "mm")
    return [start, *_against_moment(code, loads, case, bent_section(check, place), f"fy / {STEEL_FACTOR:g}")]


def _anchorage(code: Code, loads: LoadFactors, case: Case, check: Checks, place: int) -> Steps:
    section, (end, bond) = anchored_section(check, place), check.terms["ends"][place]
    length = np.maximum(end.way * (section.start - end.x), 0.0)
    own, stress = _RULES[type(code)].bond(case, end, bond)
    developed = 4 * bond.rate * stress * length / (bond.terms["hook"] * end.diameter)
    return [
        step("Section", "x", section.start, "mm"),
        step(f"Bars {end.bars.name}: bonded length, from their end", "l", length, "mm"),
        step("Bar diameter", "φ", end.diameter, "mm"),
        *own,
        step("Share of the straight length that is needed", "α1, under 1 with a hook", bond.terms["hook"]),
        step("Loss near the bars' end", "X", 100 * end.loss, "%"),
        step("Share of the bond left", "r, as at mean values, since the code has no rule for rust", bond.rate),
        step("Stress developed, on the sound area", "4 r fbd l / (α1 φ)", developed, "MPa"),
        *_against_moment(code, loads, case, section, ANCHORED),
    ]


def _against_moment(code: Code, loads: LoadFactors, case: Case, section: Section, limit: str) -> Steps:
    rules, shift = _RULES[type(code)], code.shift(case)
    steps, strength = strength_steps(case, section, code.block(case.drawing.fc), rules.block, limit)
    x = worst_moment_at(case, section, strength, shift)
    return [
        *steps,
        step("Shift of the moment diagram", rules.shift, shift, "mm"),
        step("Worst moment within that of the section", "at x", x, "mm"),
        *_rating(loads, case, MOMENT, strength, lambda effects: effects.at(MOMENT, section.side, effects.sections(x))),
    ]


def _shear(code: Code, loads: LoadFactors, case: Case, check: Checks, place: int) -> Steps:
    rules, sections = _RULES[type(code)], check.terms["sections"]
    group, row = divmod(place, len(check.factors) // len(sections))
    side, bent, *along = sections[group]
    at, section, stirrups = (np.broadcast_to(values, along[0].shape)[row] for values in along)
    area, d = (np.ravel(value) for value in case.tension_chord(bent, section[None] - 1e-3, section[None] + 1e-3))
    own, resistance, crushing = rules.shear(case, area, d, stirrups * case.drawing.b)

    def from_the_section(effects: Effects) -> Pair:
        local = effects.at(SHEAR, side, effects.sections(at), "point patch")
        others = effects.at(SHEAR, side, effects.sections(section), "spread moving")
        return local[0] + others[0], local[1] + others[1]

    by_rule = _rating(loads, case, SHEAR, resistance, from_the_section, "V_R")
    crushed = _rating(loads, case, SHEAR, crushing, lambda each: each.at(SHEAR, side, each.sections(at)), "Vmax")
    if crushed[-1]["value"] < by_rule[-1]["value"]:
        places, rated = [step("Section, where the web crushes", "x", at, "mm")], crushed
    else:
        places, rated = [step("Section", f"x, at least {rules.first_section} from a support", section, "mm")], by_rule
        is_local = any(action.form in ("point", "patch") for action in case.effects.actions)
        places += [step("Where point and partial loads count", "x", at, "mm")] * bool(
            is_local and abs(at - section) > 0.1
        )
    onset = case.effects.factor(MOMENT, np.zeros(1), case.effects.at(MOMENT, bent, case.effects.sections(section)))
    late = step("But these bars are in tension only from a factor of", "", onset)
    return [
        *places,
        step("Concrete strength", "fc", case.drawing.fc, "MPa"),
        step("Width of the web", "b", case.drawing.b, "mm"),
        step("Depth of the tension bars", "d", d, "mm"),
        step("Their area left", "As", area, "mm²"),
        step(
            "Stirrups left, the mean over d", f"q = (Asw / s) fy / {STEEL_FACTOR:g}", stirrups * case.drawing.b, "kN/m"
        ),
        *own,
        *rated,
        *[late] * bool(onset > rated[-1]["value"]),
    ]


def _rating(
    loads: LoadFactors, case: Case, effect: int, resistance: Array, of: Callable[[Effects], Pair], symbol: str = "M"
) -> Steps:
    """From each load's characteristic effect, which `of` gives at the section, to the rating factor."""
    word, scale, unit = ("Moment", 1e-6, "kN·m") if effect == MOMENT else ("Shear", 1e-3, "kN")
    steps = self_weight(case)
    for name, alone in loads_alone(case):
        variable = [load for load in alone.loads if not load.permanent]
        factor = loads.permanent
        if variable:
            factor = loads.traffic if isinstance(variable[0], Traffic) else loads.variable
        own = scale * np.add(*of(Effects(alone, LoadFactors(relief=loads.relief)))).item()
        steps.append(step(f"{word} of {name}", f"{factor:g} × {own:.5g} {unit}", factor * own, unit))
    acting = of(case.effects)
    growing = case.effects.growing(effect, acting)
    grows = "the variable loads" if any(not load.permanent for load in case.drawing.loads) else "all loads"
    return [
        *steps,
        step("Design effect that stays", "E_G, of the permanent loads", scale * acting[0], unit),
        step("Design effect that grows", f"E_Q, of {grows}", scale * growing, unit),
        step("Rating factor", f"({symbol} − E_G) / E_Q", (resistance - acting[0]) / growing),
    ]


def _shear_of_en1992(case: Case, area: Array, d: Array, ties: Array) -> tuple[Steps, Array, Array]:
    """6.2.2 and 6.2.3. `ties` is the stirrups' design force in N/mm."""
    b, fc = case.drawing.b, case.drawing.fc
    size, ratio = np.minimum(1 + np.sqrt(200 / d), 2.0), np.minimum(area / (b * d), 0.02)
    plain = b * d * np.maximum(0.12 * size * np.cbrt(100 * ratio * fc), 0.035 * size**1.5 * np.sqrt(fc))
    strut = 0.6 * (1 - fc / 250) * fc / CONCRETE_FACTOR
    cot = np.sqrt(np.clip(b * strut / np.maximum(ties, 1e-12) - 1, 1.0, 6.25))
    truss = 0.9 * d * np.minimum(ties * cot, b * strut / (cot + 1 / cot))
    resistance, crushing = np.maximum(plain, truss), 0.45 * b * d * strut
    with_stirrups = [
        step("Slope of the struts", "cot θ = √(b ν fcd / q − 1), from 1 to 2.5", cot),
        step("With stirrups (6.8, 6.9)", "Vs = 0.9 d min(q cot θ, b ν fcd / (cot θ + tan θ))", 1e-3 * truss, "kN"),
    ]
    steps = [
        step("Size effect", "k = 1 + √(200 / d) ≤ 2", size),
        step("Share of tension bars", "ρ = As / (b d) ≤ 0.02", ratio),
        step("Without stirrups (6.2)", "Vc = b d max(0.12 k (100 ρ fc)^(1/3), 0.035 k^1.5 √fc)", 1e-3 * plain, "kN"),
        step("Strength of the struts", f"ν fcd = 0.6 (1 − fc / 250) fc / {CONCRETE_FACTOR:g}", strut, "MPa"),
        *with_stirrups * bool(ties > 0),
        step("Resistance", "V_R = max(Vc, Vs)" if ties > 0 else "V_R = Vc", 1e-3 * resistance, "kN"),
        step("Crushing of the web", "Vmax = 0.45 b d ν fcd", 1e-3 * crushing, "kN"),
    ]
    return steps, resistance, crushing


def _shear_of_bael91(case: Case, area: Array, d: Array, ties: Array) -> tuple[Steps, Array, Array]:
    """A.5.1, and A.5.2 for a slab."""
    b, fc = case.drawing.b, case.drawing.fc
    tensile, is_slab = np.minimum(0.6 + 0.06 * fc, 3.3), bool(b >= 4 * case.drawing.h)
    resistance = d * np.maximum(0.3 * tensile * b + 0.9 * ties, 0.07 * b * fc / CONCRETE_FACTOR * is_slab)
    crushing = b * d * np.minimum(0.2 * fc / CONCRETE_FACTOR, 5.0)
    rule = "V_R = d (0.3 ft28 b + 0.9 q)" + f", and in a slab at least 0.07 b d fc / {CONCRETE_FACTOR:g}" * is_slab
    steps = [
        step("Tensile strength", "ft28 = 0.6 + 0.06 fc ≤ 3.3", tensile, "MPa"),
        step("Resistance (A.5)", rule, 1e-3 * resistance, "kN"),
        step("Crushing of the web", f"Vmax = b d min(0.2 fc / {CONCRETE_FACTOR:g}, 5 MPa)", 1e-3 * crushing, "kN"),
    ]
    return steps, resistance, crushing


def _bond_of_en1992(case: Case, end: BarEnd, bond: Bond) -> tuple[Steps, Array]:
    fctm, position, size = bond.terms["fctm"], bond.terms["position"], np.clip((132 - end.diameter) / 100, 0.1, 1.0)
    stress = 2.25 * position * size * 0.7 * fctm / CONCRETE_FACTOR
    return [
        step("Tensile strength", "fctm = 0.3 fc^(2/3), or less in strong concrete", fctm, "MPa"),
        step("Position of the bars", "η1 = 1, or 0.7 where bond is poor", position),
        step("Size of the bars", "η2 = (132 − φ) / 100 ≤ 1", size),
        step("Design bond stress (8.2)", f"fbd = 2.25 η1 η2 0.7 fctm / {CONCRETE_FACTOR:g}", stress, "MPa"),
    ], stress


def _bond_of_bael91(case: Case, end: BarEnd, bond: Bond) -> tuple[Steps, Array]:
    ribs, tensile = 1.0 if end.bars.plain else 1.5, 0.6 + 0.06 * case.drawing.fc
    return [
        step("Tensile strength", "ft28 = 0.6 + 0.06 fc", tensile, "MPa"),
        step("Surface of the bars", "ψs = 1.5, or 1 if they are plain", ribs),
        step("Design bond stress (A.6.1)", "fbd = 0.6 ψs² ft28", stress := 0.6 * ribs**2 * tensile, "MPa"),
    ], stress


_RULES: dict[type[Code], _Rules] = {
    EN1992: _Rules(
        f"σc = fc / {CONCRETE_FACTOR:g}, or less in strong concrete",
        "1.125 d with stirrups, and d without (9.2.1.3)",
        "d",
        _shear_of_en1992,
        _bond_of_en1992,
    ),
    BAEL91: _Rules(f"σc = 0.85 fc / {CONCRETE_FACTOR:g}", "0.8 h", "5 h / 6", _shear_of_bael91, _bond_of_bael91),
}
