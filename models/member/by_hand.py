"""The weakest section of each mode, line by line, so that a checker can repeat it. Each takes a batch of one.

Every line follows from those above it by its own formula, and is not copied from the model. So the last line, the load
factor, is also a check on the model.
"""

from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ...reliability.core import Array
from ..twins.workings import step
from .case import Case, Checks
from .effects import MOMENT, SHEAR, Effects, LoadFactors, Pair
from .geometry import concrete_area
from .parts import Drawing
from .section import STEEL_MODULUS, Block, Layers, Outline, about_pivot
from .shear import COT, LEVER, MOST_STRAIN

type Steps = list[dict[str, Any]]
ANCHORED = "the stress developed, over the share of area left; only other bars are held to their yield stress"


class Section(NamedTuple):
    """In bending: 0 if it sags and 1 if it hogs, its bars, and the stretch of the member that has them."""

    side: int
    layers: Layers
    start: Array
    end: Array


def bent_section(check: Checks, place: int) -> Section:
    side, index = divmod(place, len(check.factors) // 2)
    layers = _one_section(check.terms["layers"], (2, len(check.factors) // 2, 1), (side, index))
    return Section(side, layers, check.terms["start"][place], check.terms["end"][place])


def anchored_section(check: Checks, place: int) -> Section:
    """The weakest of those near one end of a group of bars."""
    terms = check.terms
    row = int(np.where(terms["places"] == place, terms["factors"][:, 0], np.inf).argmin())
    layers = _one_section(terms["layers"], terms["x"].shape, (row,))
    return Section(int(terms["sides"][row]), layers, terms["x"][row], terms["x"][row])


def bending_steps(case: Case, check: Checks, place: int, theta: dict[str, float]) -> Steps:
    steps = [step("Section", "x", check.locate(np.array([place])), "mm")]
    return steps + _section_against_moment(case, bent_section(check, place), theta, "fy after any loss")


def anchorage_steps(case: Case, check: Checks, place: int, theta: dict[str, float]) -> Steps:
    section = anchored_section(check, place)
    (end, bond), x = check.terms["ends"][place], section.start
    length, share = np.maximum(end.way * (x - end.x), 0.0), bond.rate**bond.power
    cover, spread, links = (bond.terms[key] for key in ("cover", "spread", "links"))
    confined = cover**0.25 * spread**0.1 + 6 * links
    basic = 54 * (case.drawing.fc / 25) ** 0.25 * np.minimum(25 / end.diameter, 2.0) ** 0.2 * confined
    developed = theta["anchorage"] * basic * (share ** (1 / 0.55) * length / end.diameter + bond.hook) ** 0.55
    steps = [
        step("Section", "x", x, "mm"),
        step("Bonded length, from the bars' end", "l", length, "mm"),
        step("Bar diameter", "φ", end.diameter, "mm"),
        step("Least cover or half gap", "cmin / φ, from 0.5 to 3.5", cover),
        step("Half gap over that", "cmax / cmin, from 1 to 5", spread),
        step("Stirrups", "Ktr = (Asw / s) / (n φ) ≤ 0.05", links),
        step("Confinement", "k = (cmin / φ)^0.25 (cmax / cmin)^0.1 + 6 Ktr", confined),
        step("Loss near the bars' end", "X", 100 * end.loss, "%"),
        step("Share of the bond left", "r", share),
        step("Hook, in diameters", "a", bond.hook),
        step("Model uncertainty of bond", "theta_anchorage", theta["anchorage"]),
        step(
            "Stress developed, on the sound area",
            "theta_anchorage 54 (fc / 25)^0.25 (25 / φ)^0.2 k (r^(1/0.55) l / φ + a)^0.55",
            developed,
            "MPa",
        ),
    ]
    return steps + _section_against_moment(case, section, theta, ANCHORED)


def _one_section(layers: Layers, shape: tuple[int, ...], index: tuple[int, ...]) -> Layers:
    def own(values: Any) -> Array:
        return np.broadcast_to(values, shape)[index]

    def each(table: Array) -> Array:
        return np.array([own(row) for row in table])

    hardening = None if layers.hardening is None else each(layers.hardening)
    limits = tuple((layer, own(strain)) for layer, strain in layers.limits)
    return Layers(each(layers.area), each(layers.depth), each(layers.fy), hardening, limits, layers.brittle)


def _at_failure(outline: Outline, block: Block, layers: Layers) -> tuple[Array, Array, Array]:
    """The areas that are unbroken, the depth of the neutral axis and the curvature, as `bending_strength` has them."""
    states = []
    for count in range(min(len(layers.brittle), len(layers.area) - 1) + 1):
        for broken in combinations(layers.brittle, count):
            area = layers.area.copy()
            area[list(broken)] = 0.0
            pivots = [(layers.depth[layer], strain) for layer, strain in layers.limits if area[layer] > 0]
            reached = []
            for pivot, strain in ((None, block.strain), *pivots):
                moment, curvature = about_pivot(outline, block, replace(layers, area=area), pivot, strain)
                reached.append(
                    (moment, area, strain / curvature if pivot is None else pivot - strain / curvature, curvature)
                )
            states.append(min(reached, key=lambda state: state[3][0]))
    return max(states, key=lambda state: state[0][0])[1:]


def strength_steps(
    case: Case, section: Section, block: Block, stress_rule: str, limit_rule: str
) -> tuple[Steps, Array]:
    """The lines up to the bending strength, and that in N·mm. The rules say what the block and the bars may carry."""
    outline, layers = case.outline(np.array(section.side)), section.layers
    areas, axis, curvature = _at_failure(outline, block, layers)
    depth = block.share * axis
    centre = outline.moment_to(depth) / np.maximum(outline.area_to(depth), 1e-30)
    steps = [step("Concrete strength", "fc", case.drawing.fc, "MPa"), step("Width of the web", "b", outline.b, "mm")]
    for width, top, bottom in outline.flanges:
        if top < depth:
            steps += [
                step("Width of the flange", "bf", outline.b + width, "mm"),
                step("Its depth", "hf", bottom - top, "mm"),
            ]
    steps += [
        step("Depth of the neutral axis", "c, at which C = Σ As σs", axis, "mm"),
        step(
            "Strain of the compressed face",
            "εc = 3.5 ‰, or less if a bar reaches its limit first",
            1e3 * curvature * axis,
            "‰",
        ),
        step("Depth of the block", "a = 0.8 c, or less in strong concrete", depth, "mm"),
        step("Stress in the block", stress_rule, block.stress, "MPa"),
        step("Force in the concrete", "C = σc × the area within a", 1e-3 * block.stress * outline.area_to(depth), "kN"),
        step("Depth of that force", "y", centre, "mm"),
    ]
    strength = np.zeros(1)
    for i, bars in enumerate(case.drawing.bars):
        if areas[i] > 0:
            elastic = STEEL_MODULUS * curvature * (layers.depth[i] - axis)
            stress = np.clip(elastic, -layers.fy[i], layers.fy[i])
            if layers.hardening is not None:
                stress = stress + layers.hardening[i] / STEEL_MODULUS * (elastic - stress)
            strength = strength + areas[i] * stress * (layers.depth[i] - centre)
            steps += [
                step(f"Bars {bars.name}: area left", "As", areas[i], "mm²"),
                step(f"Bars {bars.name}: depth", "d, from the compressed face", layers.depth[i], "mm"),
                step(f"Bars {bars.name}: limit", limit_rule, layers.fy[i], "MPa"),
                step(f"Bars {bars.name}: stress", "σs = Es εc (d − c) / c, up to that limit", stress, "MPa"),
            ]
    return [*steps, step("Bending strength", "M = Σ As σs (d − y)", 1e-6 * strength, "kN·m")], strength


def worst_moment_at(case: Case, section: Section, resistance: Array, shift: Array) -> Array:
    """The x of the moment that governs, within `shift` of the section."""
    low, high = section.start[None] - shift, section.end[None] + shift
    _, peak = case.bent(np.array([[section.side]]), resistance[None], low, high)
    return np.clip(peak(np.zeros(1, dtype=int)), 0.0, case.nodes[-1])


def _section_against_moment(case: Case, section: Section, theta: dict[str, float], limit_rule: str) -> Steps:
    steps, strength = strength_steps(case, section, case.mean_block, "σc = fc, or less in strong concrete", limit_rule)
    side, resistance = section.side, theta["bending"] * strength
    x = worst_moment_at(case, section, resistance, case.d)
    acting = case.effects.at(MOMENT, side, case.effects.sections(x))
    return [
        *steps,
        step("Model uncertainty of bending", "theta_bending", theta["bending"]),
        step("Resistance", "R = theta_bending M", 1e-6 * resistance, "kN·m"),
        step("Worst moment within d of the section", "at x", x, "mm"),
        *self_weight(case),
        *(
            step(f"Moment of {name}", "", 1e-6 * np.add(*alone.at(MOMENT, side, alone.sections(x))), "kN·m")
            for name, alone in _each_load(case)
        ),
        *_load_factor(case, MOMENT, resistance, acting, theta),
    ]


def self_weight(case: Case) -> Steps:
    weight = 1e-6 * case.drawing.unit_weight * concrete_area(case.drawing)
    return [step("Self-weight", "unit weight × area of the section", weight, "kN/m")] if weight.any() else []


def loads_alone(case: Case) -> list[tuple[str, Drawing[Array]]]:
    """The member under each of its loads in turn, by the load's name."""
    drawing = case.drawing
    alone = [("the self-weight", replace(drawing, loads=()))] * bool(self_weight(case))
    return alone + [(load.name, replace(drawing, loads=(load,), unit_weight=np.zeros(1))) for load in drawing.loads]


def _each_load(case: Case) -> list[tuple[str, Effects]]:
    return [(name, Effects(own, LoadFactors())) for name, own in loads_alone(case)]


def _load_factor(case: Case, effect: int, resistance: Array, acting: Pair, theta: dict[str, float]) -> Steps:
    scale, unit = (1e-6, "kN·m") if effect == MOMENT else (1e-3, "kN")
    growing = case.effects.growing(effect, acting)
    only_permanent = all(load.permanent for load in case.drawing.loads)
    multiplied = (
        "all loads, since none is variable" if only_permanent else "the variable loads, and at least 0.1 % of E_G"
    )
    return [
        step("Model uncertainty of load effects", "theta_E", theta["E"]),
        step(
            "Effect that stays",
            "E_G = theta_E × the permanent loads" if not only_permanent else "E_G",
            scale * acting[0],
            unit,
        ),
        step("Effect that grows", f"E_Q = theta_E × {multiplied}", scale * growing, unit),
        step("Load factor at failure", "λ = (R − E_G) / E_Q", (resistance - acting[0]) / growing),
    ]


def shear_steps(case: Case, check: Checks, place: int, theta: dict[str, float]) -> Steps:
    terms, drawing, factor = check.terms, case.drawing, check.factors[place]

    def own(values: Any) -> Array:
        return np.broadcast_to(values, check.factors.shape)[place]

    if not terms["chords"]:
        return []
    tips, acting = terms["tips"], (own(terms["acting"][0]), own(terms["acting"][1]))
    _, area, d, moment, back = min(terms["chords"].values(), key=lambda chord: own(chord[0])[0])
    area, d, b, fc = own(area), own(d), drawing.b, drawing.fc
    bent = np.maximum(own(moment[0]) + factor * own(moment[1]), 0.0)
    stiffness = area / (b * d) * STEEL_MODULUS / (1e4 * np.cbrt(fc))
    axis = d * stiffness * (np.sqrt(1 + 2 / stiffness) - 1)
    in_bars = np.minimum(bent / (area * STEEL_MODULUS * (d - axis / 3)), MOST_STRAIN)
    strain = in_bars * np.maximum(0.6 * d - axis, 0.0) / (d - axis)
    aggregate = drawing.aggregate * np.clip((70 - fc) / 10, 0.0, 1.0)
    concrete = b * d * np.sqrt(fc) / (3 * (1 + 120 * strain * d / (16 + aggregate)))
    low, high = tips.stretch(0.0, terms["crossed"])
    ties, direct = own(case.stirrup_force(low, high)), own(terms["direct"])
    stirrups, web = ties * LEVER * d * COT, 0.25 * np.minimum(np.cbrt(30 / fc), 1.0) * fc * b * LEVER * d
    resistance = theta["shear"] * np.minimum(direct * concrete + stirrups, web)
    crossed = [
        line
        for zone, steel in zip(drawing.stirrups, case.stirrups, strict=True)
        if (left := own(steel.area * steel.mean(steel.left, low, high))) > 0
        for line in (
            step(f"Stirrups {zone.name}: area left", "Asw / s, the mean along the crack", left, "mm²/mm"),
            step(f"Stirrups {zone.name}: yield stress", "fy", own(steel.mean(steel.force, low, high)) / left, "MPa"),
        )
    ]
    side, tip, middle = int(own(tips.way)[0] < 0), own(tips.x), own(tips.back(terms["crack"] / 2))

    def shear_of(alone: Effects) -> Array:
        spread = alone.at(SHEAR, side, alone.sections(middle), "spread patch")
        return np.add(*spread) + np.add(*alone.at(SHEAR, side, alone.sections(tip), "point moving"))

    steps = [
        step("Place of the crack", "x", check.locate(np.array([place])), "mm"),
        step("Tip of the crack, where point loads and axles count", "x", tip, "mm"),
        step("Its middle, where uniform loads count", "x", middle, "mm"),
        step("From the tip to the support's face", "av", own(tips.clear), "mm"),
        step("Concrete strength", "fc", fc, "MPa"),
        step("Width of the web", "b", b, "mm"),
        step("Depth of the tension bars", "d", d, "mm"),
        step("Their area left", "As", area, "mm²"),
        step("Elastic neutral axis", "c = d nρ (√(1 + 2 / nρ) − 1), with nρ = 20 As / (b d fc^(1/3))", axis, "mm"),
        step("Section of the strain", "x", own(tips.back(back)), "mm"),
        step("Moment there at failure", "M, with the variable loads times λ", 1e-6 * bent, "kN·m"),
        step("Strain of the bars", "εs = M / (As Es (d − c / 3)) ≤ 6 ‰", 1e3 * in_bars, "‰"),
        step("Strain at 0.6 d", "ε = εs (0.6 d − c) / (d − c)", 1e3 * strain, "‰"),
        step("Size of the aggregate", "dg", aggregate, "mm"),
        step("Share of the concrete", "Vc = b d √fc / (3 (1 + 120 ε d / (16 + dg)))", 1e-3 * concrete, "kN"),
        step("Direct strut", "k = 2.5 d / av ≥ 1, with d of all the bars", direct),
        *crossed,
        step("Share of the stirrups", "Vs = Σ (Asw / s) fy 0.9 d cot 35°", 1e-3 * stirrups, "kN"),
        step("Crushing of the web", "Vmax = 0.25 min(1, (30 / fc)^(1/3)) fc b 0.9 d", 1e-3 * web, "kN"),
        step("Model uncertainty of shear", "theta_shear", theta["shear"]),
        step("Resistance", "R = theta_shear min(k Vc + Vs, Vmax)", 1e-3 * resistance, "kN"),
        *self_weight(case),
        *(step(f"Shear of {name}", "", 1e-3 * shear_of(alone), "kN") for name, alone in _each_load(case)),
        *_load_factor(case, SHEAR, resistance, acting, theta),
    ]
    onset = case.effects.factor(MOMENT, np.zeros(1), (own(moment[0]), own(moment[1])))
    late = step("But the crack opens only once these bars are in tension", "λ", onset)
    return steps + [late] * bool(onset > steps[-1]["value"])
