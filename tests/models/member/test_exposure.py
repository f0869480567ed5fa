"""Exposure on a member, against the same chain wired by hand and against closed forms."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import erf, erfc, erfcinv

from corrobeam.models import (
    AnalyticalChloride,
    AnalyticalMember,
    Carbonation,
    Corrosion,
    Cracking,
    CrackWidth,
    Member,
    MemberExposure,
    SectionLoss,
)
from corrobeam.reliability import InputError, Problem, Profile, evaluate

MAIN = {"count": 4, "diameter": 20, "depth": 450}  # 40 mm from the soffit
LINKS = {"legs": 2, "diameter": 8, "spacing": 200}
SALT = {"Cs": 3.0, "D": 30.0, "Ccrit": 0.6, "icorr": 2.0, "t": 50.0}
RATE = 0.0116 * 2.0


def drawn(exposure=None, **keys):
    plain = {"spans": [6000], "h": 500, "b": 300, "fc": 30, "fy": 540, "bearing": 300, "bars": {"main": MAIN}}
    plain |= {"stirrups": {"links": LINKS}, "loads": {"q": {"uniform": 30}}}
    return Member(**plain | ({} if exposure is None else {"exposure": {"leak": leak(**exposure)}}) | keys)


def leak(**keys):
    return {"agent": "chloride", "faces": ["bottom"]} | keys


def seen(exposure, inputs=None, **keys):
    return MemberExposure(drawn(exposure, **keys))(**SALT | (inputs or {}))


def start(cover, D=30.0):
    return (cover / (2 * erfcinv(0.2))) ** 2 / D


def lost(years, diameter):
    return 1 - (1 - 2 * RATE * np.maximum(years, 0) / diameter) ** 2


def batch(**values):
    return {name: np.atleast_1d(np.asarray(value, dtype=float)) for name, value in values.items()}


@pytest.mark.parametrize("form", ["general", "pitting"])
@pytest.mark.parametrize(
    ("law", "own"),
    [
        ({"law": "current"}, {"icorr": 1.5, "rate_cracked": 0.03}),
        ({"law": "rate"}, {"rate": 0.02, "wetness": 0.6}),
        ({"law": "resistivity"}, {"resistivity": 80.0, "F_chloride": 1.7}),
        ({"law": "vu-stewart", "cover_unit": "mm"}, {}),
    ],
)
def test_it_is_the_chain_wired_by_hand(law, own, form):
    random = np.random.default_rng(1)
    cover, t = random.uniform(20, 45, 50), random.uniform(0, 80, 50)
    salt = {"Cs": random.uniform(0.4, 5, 50), "D": 200.0, "Ccrit": 0.6, "ageing": 0.3, "C0": 0.05, "convection": 4.0}
    steel = {"yield_loss": 0.005} | ({"pitting": random.uniform(3, 7, 50)} if form == "pitting" else {})
    by_hand = {}
    for name, own_cover, diameter in (("main", cover + 8, 20), ("links", cover, 8)):
        t_init = AnalyticalChloride()(**salt, cover=own_cover, t=t)["t_init"]
        cracks = Cracking(law="alonso")(cover=own_cover, diameter=diameter)
        more = {"cover": own_cover, "fc": 30} if law["law"] == "vu-stewart" else {}
        depth = Corrosion(**law)(**own, **more, **cracks, t=t, t_init=t_init)["penetration"]
        loss = SectionLoss(form=form)(**steel, penetration=depth, diameter=diameter, bars=1, fy=540)["loss"]
        width = CrackWidth(law="rodriguez")(**cracks, penetration=depth)["crack_width"]
        by_hand |= {f"loss_{name}": loss, f"t_init_{name}": t_init, f"crack_width_{name}": width}
    main = MAIN | {"depth": "482 - cover", "anchorage": "straight"}
    wired = drawn(
        bars={"main": main | {"loss": "loss_main", "yield_loss": 0.005, "pitted": form == "pitting"}},
        stirrups={"links": LINKS | {"loss": "loss_links", "yield_loss": 0.005}},
    )
    expected = AnalyticalMember(wired)(cover=cover, loss_main=by_hand["loss_main"], loss_links=by_hand["loss_links"])
    found = AnalyticalMember(drawn(law | {"form": form}, bars={"main": main}))(**salt, **own, **steel, cover=cover, t=t)
    assert 5 < np.count_nonzero(by_hand["loss_main"]) < 50
    for name, values in (expected | by_hand).items():
        if name != "location":
            assert found[name] == pytest.approx(values, rel=1e-9, abs=1e-12), name


def test_what_inspectors_see():
    found, years = seen({}, {"at_depth": 15}), 50 - start(32)
    cracking = 0.00753 + 0.00932 * 32 / 8
    expected = {
        "cover_links": 32,
        "t_init": start(32),
        "t_init_main": start(40),
        "t_crack_links": start(32) + cracking / RATE,
        "C": 3 * erfc(15 / (2 * np.sqrt(1500))),
        "C_main": 3 * erfc(40 / (2 * np.sqrt(1500))),
        "g": 0.6 - 3 * erfc(32 / (2 * np.sqrt(1500))),
        "icorr_links": 2,
        "penetration_links": RATE * years,
        "crack_width_links": 0.05 + 12.5 * (RATE * years - cracking),
        "loss_links": lost(years, 8),
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    early = seen({}, {"t": 12})
    assert (early["icorr_links"], early["icorr_main"], early["crack_width_main"]) == pytest.approx((2, 0, 0))


def test_the_condition_reads_no_load_or_strength():
    member = drawn({}, fc="fc", fy="fy", loads={"q": {"uniform": "Q"}})
    assert {spec.name for spec in MemberExposure(member).inputs if spec.required} == set(SALT)


def test_the_current_is_the_rate_of_the_penetration():
    model = MemberExposure(drawn({"law": "vu-stewart", "cover_unit": "mm"}))
    found = model(Cs=3, D=30, Ccrit=0.6, t=[39.99, 40, 40.01])
    slope = (found["penetration_main"][2] - found["penetration_main"][0]) / 0.02
    assert found["icorr_main"][1] == pytest.approx(slope / 0.0116, rel=1e-6)


def test_vidals_crack_grows_with_the_area_lost():
    areas = (np.pi / 4 * (2 * 2 * x * 20 - (2 * x) ** 2) for x in (0.2, 0.03))
    found = CrackWidth(law="vidal")(penetration=[0.02, 0.2], crack_penetration=0.03, diameter=20)["crack_width"]
    assert found == pytest.approx([0, 0.0575 * (next(areas) - next(areas))])


TEE = {
    "top_flange": {"width": 1500, "depth": 120},
    "bars": {"main": MAIN, "inner": MAIN | {"depth": 390}, "slab": {"count": 8, "diameter": 10, "depth": 85}},
}


@pytest.mark.parametrize(
    ("faces", "covers"),
    [
        (["bottom"], {"main": 40, "inner": 100, "slab": 410, "links": 32}),
        (["top"], {"main": 440, "inner": 380, "slab": 80, "links": 72}),
        (["right"], {"main": 40, "inner": 40, "slab": 30, "links": 32}),  # the slab's is to the flange's underside
    ],
)
def test_each_group_has_its_own_cover_to_each_face(faces, covers):
    found = seen({"faces": faces}, **TEE)
    assert {name: found[f"cover_{name}"] for name in covers} == pytest.approx(covers)


def test_a_stated_cover_is_to_the_nearer_face_and_the_sides():
    bars = {"main": MAIN | {"cover": 25}, "middle": MAIN | {"count": 1, "side_cover": 140}}
    keys = {"bars": bars, "stirrups": {"links": LINKS | {"cover": 15}}}
    for face, covers in (("bottom", (25, 40, 15)), ("left", (25, 140, 15)), ("top", (440, 440, 15))):
        found = seen({"faces": [face]}, **keys)
        assert (found["cover_main"], found["cover_middle"], found["cover_links"]) == pytest.approx(covers)


@given(side=st.floats(10, 140), needed=st.floats(1e-4, 0.99))
def test_a_corner_takes_chloride_from_both_faces(side, needed):
    model = MemberExposure(drawn({"faces": ["bottom", "left"]}, bars={"main": MAIN | {"side_cover": side}}))
    found = model(**SALT | {"Ccrit": 3 * needed})

    def share(t):
        return 1 - erf(40 / (2 * np.sqrt(30 * t))) * erf(side / (2 * np.sqrt(30 * t)))

    assert found["C_main"] == pytest.approx(3 * share(50))
    assert found["t_init_main"] == pytest.approx(brentq(lambda t: share(t) - needed, 1e-3, 1e7), rel=1e-7)


def test_equal_covers_give_the_corner_model_unless_corners_are_left_out():
    corner = AnalyticalChloride(geometry="corner")(Cs=3, D=30, Ccrit=0.6, t=50, cover=40)
    assert seen({"faces": ["bottom", "left"]})["t_init_main"] == pytest.approx(corner["t_init"])
    assert seen({"faces": ["bottom", "left"], "corners": False})["t_init_main"] == pytest.approx(start(40))


def test_a_path_corrodes_where_it_nears_the_face_and_a_notch_is_part_of_its_face():
    bent = {"count": 2, "diameter": 20, "path": [[300, 60], [1500, 450], [4500, 450]]}
    hanger = {"count": 2, "diameter": 20, "path": [[360, 430], [360, 40]]}
    nib = {"count": 2, "diameter": 20, "depth": 210, "to": 900}
    keys = {"bars": {"bent": bent, "hanger": hanger, "nib": nib}}
    found = seen({}, {"at_x": [1000, 3000]}, **keys)  # the first is in the segment from 900 to 1050
    assert found["cover_bent"] == pytest.approx([490 - (60 + 390 * 750 / 1200), 40])
    assert seen({}, **keys)["t_init_hanger"] == pytest.approx(start(60))
    notched = seen({}, cutouts=[{"from": -150, "to": 300, "top": 250, "bottom": 500}], **keys)
    assert (notched["cover_nib"], notched["cover_hanger"]) == pytest.approx((30, 50))


@pytest.mark.parametrize("end", [1234.0, 1260.0])
def test_the_end_of_an_exposure_is_exact(end):
    """The same steel, drawn as groups that meet there."""
    losses = {"main": lost(50 - start(40), 20), "links": lost(50 - start(32), 8)}
    wired = drawn(
        bars={"rusty": MAIN | {"to": end, "loss": losses["main"]}, "sound": MAIN | {"from": end}},
        stirrups={"wet": LINKS | {"to": end, "loss": losses["links"]}, "dry": LINKS | {"from": end}},
    )
    expected = AnalyticalMember(wired)()
    for exposed, more in ((drawn({"to": end}), {}), (drawn({"to": "end"}), {"end": [end, 3000]})):
        found = AnalyticalMember(exposed)(**SALT, **more)
        for name in ("factor_bending", "factor_shear"):
            assert np.ravel(found[name])[0] == pytest.approx(expected[name], rel=1e-6)
    by_segment = drawn({"to": end}).at(batch(**SALT)).stirrups[0].loss[:, 0]
    assert by_segment.mean() * 6000 == pytest.approx(losses["links"] * end)
    assert by_segment[: int(end / 6000 * len(by_segment))] == pytest.approx(losses["links"])


def test_a_group_outside_the_stretch_stays_sound():
    stirrups = {"wet": LINKS | {"to": 2000}, "dry": LINKS | {"from": 2000}}
    found = seen({"to": 2000}, stirrups=stirrups)
    assert (found["loss_dry"], found["t_init_dry"], found["cover_dry"]) == (0, np.inf, 32)
    along = seen({"to": 2000}, {"at_x": [0, 2000, 2001]})
    assert along["loss_main"] == pytest.approx(lost(50 - start(40), 20) * np.array([1, 1, 0]))


def test_the_worse_exposure_acts_on_what_a_given_loss_leaves():
    air = {"agent": "carbonation", "faces": ["bottom"], "inputs": {"K": "8 mm/year^0.5", "icorr": "icorr / 2"}}
    member = drawn(bars={"main": MAIN | {"loss": 0.1}}).with_key("exposure", {"leak": leak(to=2000), "air": air})
    found = MemberExposure(member)(**SALT, at_x=[1000, 4000])
    assert found["loss_main"] == pytest.approx(1 - 0.9 * (1 - lost(np.array([50 - start(40), 25 / 2]), 20)))
    assert found["carbonation"] == pytest.approx(8 * np.sqrt(50))


def test_carbonation_from_a_measured_depth():
    found = Carbonation(law="measured")(carbonated=20, t_carbonated=25, cover=40, t=64)
    assert (found["depth"], found["t_init"]) == pytest.approx((32, 100))
    member = drawn({"agent": "carbonation", "carbonation": "measured", "faces": ["left", "bottom"]})
    assert MemberExposure(member)(carbonated=20, t_carbonated=25, icorr=1, t=0)["t_init_links"] == pytest.approx(64)


@pytest.mark.parametrize(
    ("keys", "later"), [({"since": 20}, 40), ({"repair": 20}, 40), ({"since": 9, "repair": 25}, 20 * (15 / 16) ** 0.5)]
)
def test_the_depth_is_the_measured_one_at_its_age_however_late_the_cover_was_exposed(keys, later):
    model = MemberExposure(drawn({"agent": "carbonation", "carbonation": "measured"} | keys))
    assert model(carbonated=20, t_carbonated=25, icorr=1, t=[25, 40])["carbonation"] == pytest.approx([20, later])


def test_a_depth_cannot_be_measured_before_the_agent_acts():
    with pytest.raises(InputError, match="since: it must be before t_carbonated"):
        drawn({"agent": "carbonation", "carbonation": "measured", "since": 30}).check({"t_carbonated": 25})


def test_a_repair_stops_the_loss_until_the_new_cover_is_passed():
    t = np.array([30, 31, 30 + start(40, 15), 90])
    found = seen({"repair": {"year": 30, "inputs": {"D": 15}}}, {"t": t})
    years = 30 - start(40) + np.maximum(t - 30 - start(40, 15), 0)
    assert found["loss_main"] == pytest.approx(lost(years, 20))
    assert found["t_init_main"] == pytest.approx(start(40))
    assert list(found["crack_width_main"] > 0) == [True, False, False, True]
    assert found["icorr_main"][[0, 1, 3]] == pytest.approx([2, 0, 2])
    assert found["C_main"][1] == pytest.approx(3 * erfc(40 / (2 * np.sqrt(15))))


def test_repairs_in_time_forestall_corrosion():
    found = seen({"repair": ["first", 24]}, {"first": 12, "t": 60})
    assert found["t_init_main"] == pytest.approx(24 + start(40))
    assert found["penetration_links"] == pytest.approx(RATE * (60 - 3 * start(32)))


def test_a_known_start_takes_the_place_of_the_computed_one():
    found = seen({}, {"started_main": 5})
    assert (found["loss_main"], found["t_init_links"]) == pytest.approx((lost(45, 20), start(32)))


def test_cover_and_salt_may_vary_along_the_member():
    member = drawn({"to": 4000}, bars={"main": MAIN | {"cover": "c"}})
    thin, salty = Profile([0, 2990, 3010, 6000], [40, 40, 25, 25]), Profile([0, 990, 1010, 6000], [6, 6, 3, 3])
    for x, t_init in ((500, (40 / (2 * erfcinv(0.1))) ** 2 / 30), (2000, start(40)), (3900, start(25)), (4010, np.inf)):
        problem = Problem(MemberExposure(member), SALT | {"c": thin, "Cs": salty, "at_x": x})
        assert evaluate(problem).outputs["t_init_main"] == pytest.approx(t_init)
    found = evaluate(Problem(AnalyticalMember(member), SALT | {"c": thin, "Cs": salty})).outputs
    assert found["loss_links"] == pytest.approx(lost(50 - start(17), 8))


def test_every_sample_has_an_answer_and_no_loss_falls_with_age():
    random = np.random.default_rng(2)
    wild = {name: value * (1 + 1.5 * random.normal(size=(400, 1))) for name, value in SALT.items()}
    wild |= {"c": random.normal(35, 30, (400, 1)), "pitting": random.normal(5, 4, (400, 1)), "t": [0, 20, 31, 100]}
    exposure = {"faces": ["bottom", "left"], "form": "pitting", "repair": 30, "to": 2500}
    found = AnalyticalMember(drawn(exposure, bars={"main": MAIN | {"depth": "490 - c"}}))(**wild)
    assert np.isfinite(found["g"]).all()
    assert not any(np.isnan(values).any() for values in found.values())
    assert (np.diff(found["loss_main"], axis=1) >= 0).all()


def test_pits_make_only_the_bars_within_reach_brittle():
    bars = {"main": MAIN, "top": MAIN | {"depth": 50}, "tough": MAIN | {"pitted": False}}
    assert [each.pitted for each in drawn({"form": "pitting"}, bars=bars).drawing.bars] == [True, False, False]


def test_each_key_is_in_the_identity_and_survives_pickling():
    keys = [{}, {"to": 2000}, {"repair": 30}, {"form": "pitting"}, {"cracking": "cecs"}, {"inputs": {"D": 9}}]
    keys += [{"crack_width": "vidal"}, {"faces": ["top"]}, {"corners": False}, {"law": "rate"}]
    members = [*map(drawn, keys), drawn(), drawn({}, bars={"main": MAIN | {"side_cover": 60}})]
    assert len({member.identity() for member in members}) == len(members)
    assert all(pickle.loads(pickle.dumps(member)).identity() == member.identity() for member in members)


def test_doubts():
    def codes(faces, **inputs):
        return [caution.code for caution in drawn({"faces": faces}, stirrups={}).cautions(SALT | inputs)]

    assert codes(["left"], t=17) == codes(["bottom"]) == []
    assert (codes(["left"]), codes(["top"])) == (["cover-may-spall"], ["unused-input"])


@pytest.mark.parametrize(
    ("exposure", "keys", "message"),
    [
        ({"agent": "salt"}, {}, "exposure.leak.agent: unknown choice"),
        ({"faces": []}, {}, "exposure.leak.faces: name one or more"),
        ({"to": 2}, {}, "exposure.leak.to: .* metres"),
        ({"from": 3000, "to": 2000}, {}, "exposure.leak: from .* less than to"),
        ({"law": "vu-stewart"}, {}, "exposure.leak: vu-stewart needs cover_unit"),
        ({"agent": "carbonation", "law": "fib"}, {}, 'write carbonation = "fib"'),
        ({"agent": "carbonation", "pde": True}, {}, "exposure.leak.pde: it is for chloride"),
        ({"inputs": {"cover": 30}}, {}, "inputs.cover: each group has its own"),
        ({"inputs": {"icor": 1}}, {}, "inputs.icor: .*icorr"),
        ({"inputs": {"D": 1e-12}}, {}, "inputs.D: .* another unit"),
        ({"inputs": {"Cs": {"value": 0.4, "unit": "% of concrete"}}}, {}, "inputs.Cs: only a variable"),
        ({"repair": [40, 20]}, {}, "repair: give the years in their order"),
        ({"repair": 2031}, {}, "repair: it is 2031 year"),
        ({"repair": {"year": 9, "inputs": {"yield_loss": 0}}}, {}, "a repair does not change it"),
        ({"pde": True}, {}, "leak.pde is beyond the closed form"),
        ({}, {"stirrups": {"links": {"ratio": 0.002}}}, "stirrups.links.diameter: it is missing"),
        ({}, {"bars": {"main": MAIN | {"depth": 483}}}, "leaves links a cover of -1 mm"),
        ({}, {"loads": {"dead": {"uniform": "D"}}}, r"its input D\): D cannot be in mm²/year here and kN/m"),
    ],
)
def test_bad_input(exposure, keys, message):
    with pytest.raises(InputError, match=message):
        AnalyticalMember(drawn(exposure, **keys))
