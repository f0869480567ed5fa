"""Deflection and crack width against beam theory and EN 1992."""

import numpy as np
import pytest
from fe_members import FC, beam

from corrobeam.fem import FEMember
from corrobeam.reliability import InputError

EC, ES, FCTM = 1e4 * FC ** (1 / 3), 200e3, 0.3 * (FC - 8) ** (2 / 3)
AREA, SPAN = 4 * 314.16, 7000


def in_service(q, limit_state="deflection", **inputs):
    bars = {"main": {"count": 4, "diameter": 20, "depth": 450, "loss": inputs.pop("loss", 0)} | inputs.pop("bars", {})}
    model = FEMember(beam(spans=[SPAN], bars=bars, loads={"floor": {"uniform": q}}), limit_state=limit_state)
    return model(**{"deflection_limit" if limit_state == "deflection" else "crack_limit": 1} | inputs)


def cracked_section():
    n_rho = ES / EC * AREA / (300 * 450)
    x = 450 * n_rho * (np.sqrt(1 + 2 / n_rho) - 1)
    return x, ES * AREA * (450 - x) * (450 - x / 3)


def test_an_uncracked_beam_bends_as_its_transformed_section():
    steel = ES / EC * AREA
    inertia = 300 * 500**3 / 12 + 200**2 * steel * 150e3 / (steel + 150e3)
    found = in_service(3)
    assert found["deflection"] == pytest.approx(5 * 3 * SPAN**4 / (384 * EC * inertia), rel=0.03)
    assert found["crack_width"] < 0.001
    assert (found["g"], found["location"]) == (pytest.approx(1 - found["deflection"]), pytest.approx(SPAN / 2, abs=1))


def test_a_cracked_beam_follows_en_1992():
    q, (x, stiffness) = 25, cracked_section()
    moment, cracking = q * SPAN**2 / 8, FCTM * 300 * 500**2 / 6
    share = 1 - 0.5 * (cracking / moment) ** 2
    deflection = 5 * q * SPAN**4 / 384 * (share / stiffness + (1 - share) / (EC * 300 * 500**3 / 12))
    stress, ratio = moment / (AREA * (450 - x / 3)), AREA / (300 * 125)
    width = (3.4 * 40 + 0.17 * 20 / ratio) * (stress - 0.4 * FCTM / ratio) / ES
    found = in_service(q, "crack-width")
    assert found["deflection"] == pytest.approx(deflection, rel=0.1)
    assert found["crack_width"] == pytest.approx(width, rel=0.06)
    assert found["g"] == pytest.approx(1 - found["crack_width"])


def test_lost_bond_adds_to_what_lost_steel_does_and_so_does_creep():
    thinner = in_service(15, bars={"diameter": 20 * np.sqrt(0.8)})
    corroded = in_service(15, loss=0.2)
    assert 1.02 < corroded["deflection"] / thinner["deflection"] < 1.4
    assert corroded["crack_width"] > 1.3 * thinner["crack_width"]
    assert in_service(3, creep=1)["deflection"] / in_service(3)["deflection"] == pytest.approx(1.87, abs=0.05)


def test_past_collapse_the_deflection_is_far_beyond_any_limit():
    assert SPAN / 20 < in_service(60)["deflection"] < in_service(120)["deflection"]


def test_a_crack_width_needs_the_size_of_the_bars():
    with pytest.raises(InputError, match=r"bars\.main: a crack's width needs"):
        FEMember(beam(), limit_state="crack-width").check({"crack_limit": 0.3})


def test_an_upward_load_bends_it_as_much_as_a_downward_one():
    bars = {"bottom": {"area": 1000, "depth": 450}, "top": {"area": 1000, "depth": 50}}
    model = FEMember(beam(bars=bars, loads={"wind": {"uniform": "q"}}), limit_state="deflection")
    down, up = model(q=np.array([30, -30]), deflection_limit=10)["deflection"]
    assert up == pytest.approx(down, rel=0.05)


@pytest.mark.parametrize(("limit_state", "limit"), [("crack-width", "crack_limit"), ("deflection", "deflection_limit")])
def test_an_axle_goes_to_where_the_bars_thin_out(limit_state, limit):
    bars = {
        "long": {"count": 2, "diameter": 16, "depth": 450},
        "short": {"count": 4, "diameter": 20, "depth": 450, "from": 1200, "to": 4800},
    }
    moving, fixed = (
        FEMember(beam(spans=[6000], bars=bars, loads={"cart": load}), limit_state=limit_state)(**{limit: 1})
        for load in ({"axles": [70]}, {"point": 70, "at": 1500})
    )
    assert moving["crack_width"] == pytest.approx(fixed["crack_width"], rel=0.1)
