"""The workings that a report prints: a checker who has only their numbers arrives at the model's answer."""

import numpy as np
import pytest
from sample_members import BOTTOM, GIRDER, TOP, beam, crack_strength, plastic_moment

from corrobeam.models import AnalyticalBeam, AnalyticalMember, Flexure, Member, code_check
from corrobeam.reliability import Problem
from corrobeam.reliability.core import workings_of

THETAS = {"theta_bending": 0.9, "theta_shear": 1.2, "theta_anchorage": 0.7, "theta_E": 1.1}
SPREAD = {"dead": {"uniform": 10, "permanent": True}, "live": {"uniform": 20}}
MEMBERS = {
    "girder": Member(**GIRDER),
    "continuous": beam(spans=[6000, 4000], bars={"bottom": BOTTOM, "top": TOP | {"from": 4000}}, loads=SPREAD),
    "cantilever": beam(
        spans=[2000],
        ends=["fixed", "free"],
        unit_weight=25,
        bars={"top": {"count": 3, "diameter": 20, "depth": 50, "from": -300, "anchorage": "hook", "loss": 0.1}},
        loads={"parapet": {"point": 20, "at": 1900, "permanent": True}},
    ),
    "over-reinforced": beam(bars={"main": {"area": 9000, "depth": 450}, "top": TOP}),
    "pitted": beam(bars={"old": BOTTOM | {"pitted": True, "loss": 0.3}, "new": BOTTOM | {"hardening": 1.15}}),
    "traffic": Member(**GIRDER | {"loads": {"lane": {"traffic": "LM1", "factor": 0.4}}}),
}


def lines(check):
    return {step["name"]: step["value"] for step in check["steps"]}


def checks(member, **point):
    return {check["mode"]: check for check in workings_of(AnalyticalMember(member), point)["checks"]}


@pytest.mark.parametrize("name", MEMBERS)
def test_each_modes_lines_lead_to_the_models_factor(name):
    model = AnalyticalMember(MEMBERS[name])
    point = {"fc": 35, "fy": 520, "tau": 0.1, "G": 12, "Q": 300, **THETAS}
    point = {spec.name: point[spec.name] for spec in model.inputs if spec.name in point}
    for mode, check in checks(MEMBERS[name], **point).items():
        seen = lines(check)
        assert check["steps"][-1]["value"] == pytest.approx(model(**point)[f"factor_{mode}"], rel=1e-5), mode
        each_load = sum(value for key, value in seen.items() if key.startswith(("Moment of", "Shear of")))
        assert 1.1 * each_load == pytest.approx(seen["Effect that stays"] + seen["Effect that grows"], rel=2e-3)
        if mode != "shear":
            forces = [
                area * seen[key.replace("area left", "stress")]
                for key, area in seen.items()
                if "area" in key and key.startswith("Bars")
            ]
            assert sum(forces) / 1e3 == pytest.approx(seen["Force in the concrete"], rel=1e-6)


def rated(member, code, **values):
    model = AnalyticalMember(member)
    problem = Problem(model, **{spec.name: values[spec.name] for spec in model.inputs if spec.name in values})
    found = code_check.method.workings(problem, {"code": code})["checks"]
    return {check["mode"]: check for check in found}, code_check(problem, code=code).outputs


THIN_WEB = beam(b=80, stirrups={"links": {"legs": 4, "diameter": 16, "spacing": 50}}, loads=SPREAD)
UPLIFT = beam(bars={"bottom": BOTTOM, "top": TOP}, loads=SPREAD | {"wind": {"point": -90, "at": 2000}})


@pytest.mark.parametrize("code", ["en1992", "bael91"])
@pytest.mark.parametrize("member", [*MEMBERS.values(), THIN_WEB, UPLIFT])
def test_a_code_checks_lines_lead_to_its_rating(member, code):
    found, outputs = rated(member, code, fc=35, fy=520, tau=0.1, G=12, Q=300)
    for mode, check in found.items():
        seen = lines(check)
        assert check["steps"][-1]["value"] == pytest.approx(outputs[f"rating_{mode}"], rel=1e-5), mode
        each_load = sum(value for key, value in seen.items() if key.startswith(("Moment of", "Shear of")))
        assert each_load == pytest.approx(seen["Design effect that stays"] + seen["Design effect that grows"], rel=2e-3)


def test_a_code_checks_lines_are_those_of_the_code():
    found, _ = rated(beam(fy=500, loads=SPREAD), "en1992")
    bending, shear = lines(found["bending"]), lines(found["shear"])
    # 434.8 kN in the bars, over a block 72.5 mm deep at 20 MPa; w L² / 8 is 45 and 90 kN·m.
    assert (bending["Bending strength"], bending["Moment of dead"]) == pytest.approx((179.9, 1.35 * 45), rel=1e-3)
    assert bending["Rating factor"] == pytest.approx((179.9 - 1.35 * 45) / (1.5 * 90), rel=1e-3)
    assert shear["Resistance"] == pytest.approx(0.12 * (5 / 3) * (100 / 135 * 30) ** (1 / 3) * 135)


def test_a_sections_lines_are_those_of_its_formula():
    point = {"As": 1000, "fy": 500, "fc": 25, "b": 300, "d": 450, "K": 0.6, "M": 100, "theta_R": 0.9, "theta_E": 1.1}
    (check,) = workings_of(Flexure(), point)["checks"]
    assert lines(check)["Margin"] == pytest.approx(0.9 * 0.5 * (450 - 40) - 110)


def test_the_lines_are_those_of_the_textbook():
    found = checks(beam())
    bending, shear = lines(found["bending"]), lines(found["shear"])
    assert bending["Bending strength"] == pytest.approx(plastic_moment(1000))
    assert (bending["Depth of the block"], bending["Moment of P"]) == pytest.approx((60, 150))
    assert shear["Share of the concrete"] == pytest.approx(crack_strength(shear["Moment there at failure"]))
    assert shear["Shear of P"] == pytest.approx(50)
    curves = {curve["role"]: curve for curve in found["bending"]["curves"]}
    assert np.interp([1000, 3000], *(curves["effect"][key] for key in "xy")) == pytest.approx([50, 150])
    assert np.interp(1200, *(curves["shifted"][key] for key in "xy")) == pytest.approx(50 * 1.65)
    assert curves["resistance"]["y"] == pytest.approx([plastic_moment(1000)] * 2)


@pytest.mark.parametrize("more", [{}, {"loss_30": 0.6, "As_top": 200, "shear_span": 2000}])
def test_the_beams_lines_lead_to_its_capacity(more):
    model = AnalyticalBeam(full_span=bool(more))
    point = {"As": 1000, "fy": 540, "fc": 30, "b": 300, "d": 450, "h": 500, "span": 6000, "P": 50, "udl": 4} | more
    (check,) = workings_of(model, point | {"theta_R": 0.9})["checks"]
    assert lines(check)["Point load at failure"] == pytest.approx(model(**point, theta_R=0.9)["capacity"])
    seen = lines(check)
    a, in_top = seen["Depth of the block"], 1e3 * seen.get("Compression in the top steel", 0)
    by_hand = 300 * 30 * a * (450 - a / 2) + in_top * (450 - seen.get("Its depth", 0))
    assert seen["Bending strength"] == pytest.approx(1e-6 * by_hand)
    assert check["location"] == pytest.approx(4350 if more else 3000)
