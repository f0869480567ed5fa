"""The stress field against solutions that can be had by hand."""

import numpy as np
import pytest
from fe_members import FC, FY, beam, half_joint, plastic_moment, solved
from scipy.optimize import brentq

BOTH_FACES = {"bottom": {"area": 1000, "depth": 450}, "top": {"area": 1000, "depth": 50}}
MP = plastic_moment(1000 * FY)


def test_a_simple_span_reaches_its_plastic_moment():
    factor, failure = solved(beam())
    assert factor == pytest.approx(8 * MP / 4**2, rel=0.02)
    assert (failure.mode, failure.location) == ("bending", pytest.approx(2000, abs=200))
    assert "the bars 'main' at x = " in failure.place


def test_two_spans_redistribute_to_their_plastic_collapse():
    # Elastic moments would allow 8 Mp / L².
    factor, failure = solved(
        beam(spans=[5000, 5000], bars=BOTH_FACES, loads={"deck": {"uniform": 1, "permanent": True}})
    )
    assert factor == pytest.approx((6 + 4 * np.sqrt(2)) * MP / 5**2, rel=0.03)
    assert failure.mode == "bending"


def test_fixed_ends_give_three_hinges_and_no_arch():
    factor, _ = solved(beam(spans=[6000], ends=["fixed", "fixed"], bars=BOTH_FACES))
    assert factor == pytest.approx(16 * MP / 6**2, rel=0.03)


def test_a_flange_lengthens_the_lever():
    bars = {"main": {"area": 3000, "depth": 450}}
    factor, _ = solved(beam(spans=[6000], bars=bars, top_flange={"width": 1200, "depth": 120}))
    assert factor == pytest.approx(8 * plastic_moment(3000 * FY, b=1200) / 6**2, rel=0.02)


def test_an_over_reinforced_section_crushes_near_the_load_of_strain_compatibility():
    area = 7000
    x = brentq(lambda x: 0.8 * x * 300 * FC - area * 200e3 * 0.0035 * (450 - x) / x, 1, 449)
    moment = 1e-6 * 0.8 * x * 300 * FC * (450 - 0.4 * x)
    loads = {name: {"point": 1, "at": at} for name, at in (("left", 2400), ("right", 3600))}
    member = beam(
        spans=[6000], bars={"main": {"area": area, "depth": 450}}, stirrups={"web": {"ratio": 0.01}}, loads=loads
    )
    factor, failure = solved(member)
    assert factor == pytest.approx(moment / 2.4, rel=0.07)
    assert failure.place.startswith("crushing of the compression zone")


@pytest.mark.parametrize("ratio", [0.004, 0.01])
def test_a_web_between_stiff_chords_is_a_shear_panel(ratio):
    """The stirrups yield, and the struts flatten until their softened strength is reached (Vecchio and Collins)."""
    b, z, chord, shear_span = 100, 480, 200_000, 3500

    def reserve(cot):
        strut, shear = ratio * FY * (1 + cot**2), ratio * FY * cot
        along = shear * b * z * cot / (2 * chord * 200e3)
        across = along + (along + strut / (1e4 * FC ** (1 / 3))) * cot**2
        return FC / (0.8 + 170 * max(across, FY / 200e3 + along + strut / 31e3)) - strut

    by_hand = 1e-3 * ratio * FY * brentq(reserve, 1, 6) * b * z
    chords = {"bottom": {"area": chord, "depth": 490}, "top": {"area": chord, "depth": 10}}
    loads = {"press": {"point": 2, "at": shear_span, "plate": 3000}}
    factor, failure = solved(
        beam(spans=[7000], b=b, bearing=1500, bars=chords, stirrups={"web": {"ratio": ratio}}, loads=loads)
    )
    # The fans at the plates crowd the struts together, so the beam is somewhat weaker than the panel.
    assert 0.9 < factor / by_hand < 1.0
    assert failure.mode == "shear"


def test_a_slender_beam_without_stirrups_fails_on_the_critical_shear_crack():
    area, d, a = 2500, 450, 1800
    n_rho = 200e3 / (1e4 * FC ** (1 / 3)) * area / (300 * d)
    c = d * n_rho * (np.sqrt(1 + 2 / n_rho) - 1)

    def reserve(shear):
        strain = shear * (a - d / 2) / (area * 200e3 * (d - c / 3)) * (0.6 * d - c) / (d - c)
        return 300 * d * np.sqrt(FC) / (3 * (1 + 120 * strain * d / 32)) - shear

    loads = {"left": {"point": 1, "at": a}, "right": {"point": 1, "at": 4500 - a}}
    factor, failure = solved(beam(spans=[4500], bars={"main": {"area": area, "depth": d}}, stirrups={}, loads=loads))
    # The stress field's bars are strained more than a plane section's, since its cracks are inclined.
    assert 0.88 < factor / (1e-3 * brentq(reserve, 1, 1e6)) < 1.0
    assert failure.place.startswith("a critical shear crack")


@pytest.mark.parametrize(
    ("anchorage", "hook", "loss", "bond"), [("straight", 0, 0, 1), ("hook", 15, 0, 1), ("straight", 0, 0.05, 0.664)]
)
def test_bars_pull_out_of_a_wall_at_the_model_codes_stress(anchorage, hook, loss, bond):
    diameter, length = 20, 160
    # 40 mm of cover, 65 mm beside each bar, and Ktr = 0.012.
    confined = 2**0.25 * (65 / 40) ** 0.1 + 6 * 0.0016 * 300 / (2 * diameter)
    stress = bond * 54 * (FC / 25) ** 0.25 * (25 / diameter) ** 0.2 * (length / diameter + hook) ** 0.55 * confined
    bars = {
        "top": {"count": 2, "diameter": diameter, "depth": 50, "from": -length, "anchorage": anchorage, "loss": loss}
    }
    loads, stirrups = {"tip": {"point": 1, "at": 2000}}, {"web": {"ratio": 0.0016}}
    factor, failure = solved(
        beam(spans=[2500], ends=["fixed", "free"], fy=700, bars=bars, stirrups=stirrups, loads=loads)
    )
    assert factor == pytest.approx(plastic_moment(stress * 628.3 * np.sqrt(1 - loss)) / 2, rel=0.04)
    assert failure.mode == "anchorage"
    assert failure.location < 100


@pytest.mark.parametrize("count", [4, 2])
def test_a_half_joint_hangs_on_its_hanger(count):
    """The nib turns about a point under the top, on a crack from the corner. The least such load is the collapse."""
    hanger, tie, stirrups = 78.54 * count * FY, 402.1 * FY, 0.004 * 300 * FY
    pivot = np.linspace(260, 2000, 500)
    work = tie * (310 - tie / (2 * 300 * FC)) + hanger * (pivot - 260) + stirrups * np.maximum(pivot - 600, 0) ** 2 / 2
    factor, failure = solved(half_joint(count), tau=0)
    assert factor / 2 == pytest.approx(1e-3 * (work / pivot).min(), rel=0.06)
    assert (failure.mode, failure.location) == ("tie", pytest.approx(260))
    assert "'hanger'" in failure.place


def test_moving_axles_find_their_worst_place():
    # Two equal axles: the largest moment is with one a quarter of their gap from mid-span.
    factor, _ = solved(beam(spans=[8000], loads={"lorry": {"axles": [1, 1], "gaps": [2000]}}))
    assert factor == pytest.approx(MP / (2 * (4 - 0.5) ** 2 / 8), rel=0.03)


def test_the_load_factor_passes_through_zero_as_the_permanent_load_grows():
    member = beam(loads={"deck": {"uniform": "G", "permanent": True}, "crowd": {"uniform": 10}})
    collapse = solved(beam())[0]
    for deck in collapse * np.array([0.5, 0.99, 1.01, 5]):
        assert solved(member, G=deck)[0] == pytest.approx((collapse - deck) / 10, abs=0.01, rel=0.002)


def test_permanent_loads_go_on_before_the_load_that_would_relieve_them():
    loads = {"wall": {"uniform": "G", "to": 4000, "permanent": True}, "tip": {"point": 60, "at": 5500}}
    member = beam(spans=[4000, 1500], ends=["pinned", "free"], bars=BOTH_FACES, loads=loads)
    alone = 8 * MP / 4**2
    assert solved(member, G=0.9 * alone)[0] == pytest.approx(MP / 1.5 / 60, rel=0.06)
    assert solved(member, G=1.08 * alone)[0] < 0


def test_a_nibs_straight_bars_start_at_its_end_and_not_a_half_depth_inside():
    bars = half_joint()._table["bars"]
    drawn, bare = (
        solved(half_joint(bars=bars | {"nib": bars["nib"] | {"anchorage": "straight"} | start}), tau=0)[0]
        for start in ({"from": -118}, {})
    )
    assert bare == pytest.approx(drawn, rel=0.005)


def test_the_arch_of_a_beam_without_stirrups_has_a_size_effect():
    def stress(h):
        keys = {"spans": [5.6 * h], "h": h, "bars": {"main": {"area": 6 * h, "depth": 0.93 * h}}, "stirrups": {}}
        return solved(beam(**keys, loads={"press": {"point": 1, "at": 2.8 * h}}))[0] / h

    # Fracture mechanics gives h^-1/2 in the limit, and the critical shear crack about h^-0.4 over this range.
    assert 0.35 < stress(4000) / stress(400) < 0.6


@pytest.mark.parametrize(
    ("bars", "at"),
    [
        (
            {
                "long": {"area": 400, "depth": 450},
                "bent": {"area": 2000, "path": [[1000, 50], [1400, 450], [3600, 450], [4000, 50]]},
            },
            1000,
        ),
        ({"main": {"count": 4, "diameter": 20, "depth": 450, "anchorage": "straight", "loss": 0.12}}, 900),
    ],
    ids=["bent-up bars", "corroded anchorage"],
)
def test_an_axle_finds_what_the_closed_form_cannot_see(bars, at):
    moving, fixed = (
        solved(beam(spans=[5000], bearing=150, overhang=100, bars=bars, loads={"cart": load}))[0]
        for load in ({"axles": [1]}, {"point": 1, "at": at})
    )
    assert moving < 1.03 * fixed


def test_an_axle_goes_to_the_span_although_the_closed_form_fails_at_the_support():
    # With no top bars, two spans are two simple ones.
    keys = {"spans": [3000, 3000], "h": 300, "bars": {"main": {"area": 500, "depth": 260}}}
    factor, _ = solved(beam(**keys, loads={"cart": {"axles": [1]}}))
    assert factor < 1.15 * plastic_moment(500 * FY, d=260) * 4 / 3
