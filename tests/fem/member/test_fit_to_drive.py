"""What a reliability method needs of the member: gradients, no jumps, no dependence on the mesh, and an answer anywhere."""

import numpy as np
import pytest
from fe_members import beam, half_joint, solved
from random_members import point_at, random_problem

from corrobeam.fem import FEMember

SHORT = {"spans": [2400], "bars": {"main": {"area": 3000, "depth": 450}}, "bearing": 150}
PRESSED = {"loads": {"press": {"point": 1, "at": 900, "plate": 200}}}


def assert_gradient(model, point, step=1e-3):
    """As elasticities, against central differences of whole solves."""
    outputs, jacobian = model.linearise({name: np.array([value]) for name, value in point.items()}, list(point))
    for name, value in point.items():
        above, below = (model(**point | {name: value * (1 + sign * step)})["g"] for sign in (1, -1))
        scale = abs(outputs["load_factor"][0])
        assert jacobian["g"][name][0] * value / scale == pytest.approx(
            (above - below) / (2 * step * scale), abs=0.005
        ), name


def test_the_gradient_of_a_softening_web_covers_its_sizes_and_its_loads():
    bars = {"main": {"count": 4, "diameter": 28, "depth": "d", "anchorage": "hook", "loss": 0.03}}
    loads = {"press": {"point": 300, "at": "a"}, "deck": {"uniform": "G", "permanent": True}}
    member = beam(
        spans=["L"], h="h", fc="fc", overhang=300, bars=bars, stirrups={"web": {"ratio": "links"}}, loads=loads
    )
    assert_gradient(FEMember(member), {"L": 2600, "h": 500, "d": 440, "a": 1000, "G": 60, "fc": 35, "links": 0.004})


def test_the_gradient_at_a_shear_crack_follows_a_field_of_loss():
    member = beam(
        bars={"main": {"count": 4, "diameter": 25, "depth": 450, "loss": "tau"}},
        stirrups={},
        loads={"press": {"point": 1, "at": 1700}},
    )
    model, losses = FEMember(member), 0.15 + 0.1 * np.sin(np.arange(40))
    point = {"tau": 0.15, "theta_shear": 1.1, "theta_bending": 1.0, "theta_anchorage": 1.0} | {
        f"tau_{i + 1}": loss for i, loss in enumerate(losses)
    }
    _, jacobian = model.linearise({name: np.array([value]) for name, value in point.items()}, list(point))
    slopes = np.array([jacobian["g"][f"tau_{i + 1}"][0] for i in range(40)])
    turn = 1e-3 * np.cos(np.arange(40) / 5)
    above, below = (
        model(**point | {f"tau_{i + 1}": loss for i, loss in enumerate(losses + s * turn)})["g"] for s in (1, -1)
    )
    assert slopes @ turn == pytest.approx((above - below) / 2, rel=0.02)
    # All uncertainties together scale the strength.
    together = sum(jacobian["g"][name][0] * value for name, value in point.items() if name.startswith("theta"))
    assert together == pytest.approx(model(**point)["load_factor"], rel=0.005)


def test_the_gradient_holds_under_moving_axles_that_the_permanent_load_outweighs():
    loads = {"lorry": {"axles": [100, "Q"], "gaps": [1000]}, "deck": {"uniform": "G", "permanent": True}}
    assert_gradient(FEMember(beam(loads=loads)), {"Q": 60, "G": 120})


@pytest.mark.parametrize(
    "member",
    [
        beam(**SHORT, **PRESSED),
        beam(spans=[2000], h=300, bars={"main": {"area": 1500, "depth": 260}}, stirrups={}, **PRESSED),
    ],
    ids=["struts", "crack"],
)
def test_twice_the_cells_each_way_change_little(member):
    assert solved(member, {"refinement": 2})[0] == pytest.approx(solved(member)[0], rel=0.03)


def test_a_random_length_changes_the_mesh_without_a_jump():
    model = FEMember(beam(**SHORT | {"spans": ["L"]}, **PRESSED))
    spans = np.linspace(2340, 2490, 6)
    meshes = {len(model.struts_and_ties({"L": span})["struts"]) for span in spans[[0, -1]]}
    factors = model(L=spans)["load_factor"]
    assert len(meshes) == 2
    assert np.abs(np.diff(factors, 2)).max() < 0.003 * factors.mean()


def test_stirrups_take_over_from_the_shear_crack_without_a_fall_or_a_jump():
    member = beam(
        spans=[3200],
        bars={"main": {"area": 4000, "depth": 450}},
        stirrups={"web": {"ratio": 0.003, "loss": "rust"}},
        loads={"press": {"point": 1, "at": 1600}},
    )
    factors = FEMember(member)(rust=np.array([1, 0.999, 0.9, 0.75, 0.6, 0.4, 0.2, 0]))["load_factor"]
    bare, _ = solved(beam(**member._table | {"stirrups": {}}))
    assert factors[:2] == pytest.approx(bare, rel=0.005)
    assert (np.diff(factors) > 0).all()


def test_a_corroding_hanger_only_ever_weakens_its_joint():
    factors = FEMember(half_joint())(tau=np.array([0, 0.05, 0.12, 0.2, 0.5, 1]))["load_factor"]
    assert (np.diff(factors) < 0).all()


@pytest.mark.parametrize("seed", [1, 5, 11, 21, 27, 42])
def test_more_steel_never_lowers_the_capacity_and_more_corrosion_never_raises_it(seed):
    problem = random_problem(seed)
    point = point_at(problem, 1, seed)
    factor = problem.model(**point)["load_factor"]
    assert problem.model(**point | {"steel": 1.15 * point["steel"]})["load_factor"] > factor
    assert problem.model(**point | {"tau": point["tau"] + 0.08})["load_factor"] < factor


@pytest.mark.parametrize(("seed", "direction"), [(0, 0), (106, 106), (218, 875)])
def test_members_that_their_permanent_loads_fail_have_an_answer(seed, direction):
    problem = random_problem(seed)
    assert -100 < problem.model(**point_at(problem, 6, direction))["load_factor"] < 1


def test_a_gauge_that_jumps_along_the_path_does_not_make_the_steering_circle():
    problem = random_problem(0)
    assert 0 < problem.model(**point_at(problem, 3, 1))["load_factor"] < 3


@pytest.mark.parametrize("far", [{"fc": -5.0}, {"tau": 1.0}, {"fy": 0.0}, {"d": 900.0}, {"theta_shear": 0.0}])
def test_a_sample_that_is_no_beam_fails_under_next_to_no_load(far):
    bars = {"main": {"count": 3, "diameter": 20, "depth": "d", "loss": "tau"}}
    member = beam(spans=[2500], fc="fc", fy="fy", bars=bars, stirrups={}, loads={"press": {"point": "P", "at": 1200}})
    factor = FEMember(member)(**{"fc": 30, "fy": 500, "tau": 0, "d": 450, "P": 50} | far)["load_factor"]
    assert 0 <= factor < (8 if "d" in far else 0.2)


@pytest.mark.parametrize("top", [{"area": 28, "loss": 1}, {"area": 1000, "loss": 0.9, "pitted": True}])
def test_brittle_bars_that_break_leave_what_the_others_can_carry(top):
    keys = {"spans": [3000, 3000], "h": 300, "loads": {"deck": {"uniform": 1, "permanent": True}}}
    bottom = {"bottom": {"area": 500, "depth": 260}}
    assert (
        solved(beam(**keys, bars=bottom | {"top": top | {"depth": 40}}))[0]
        > 0.995 * solved(beam(**keys, bars=bottom))[0]
    )


def test_a_gap_between_bars_carries_nothing_however_short():
    bars = {"left": {"area": 1000, "depth": 450, "to": 1020}, "right": {"area": 1000, "depth": 450, "from": 1040}}
    assert solved(beam(spans=[2000], bars=bars))[0] < 0.02 * solved(beam(spans=[2000]))[0]


def test_a_hangers_anchors_hold_on_a_finer_mesh():
    joint = half_joint(
        spans=[2400],
        loads={"crane": {"point": 1, "at": 1300, "plate": 300}},
        stirrups={"web": {"ratio": 0.004, "from": 400}},
    )
    assert solved(joint, {"refinement": 2}, tau=0.5)[0] == pytest.approx(solved(joint, tau=0.5)[0], rel=0.03)


def test_the_capacity_falls_steadily_as_bars_are_cut_shorter():
    bars = {"long": {"area": 628, "depth": 450}, "short": {"area": 942, "depth": 450, "from": "x"}}
    member = beam(bars=bars, stirrups={"web": {"ratio": 0.002}}, loads={"press": {"point": 1, "at": 2000}})
    steps = np.diff(FEMember(member)(x=np.linspace(1100, 1200, 4))["load_factor"])
    assert steps == pytest.approx(steps.mean(), rel=0.3)
    assert steps.mean() < 0


def test_a_poor_anchorage_gives_a_steady_curve_as_the_load_moves():
    bars = {"main": {"count": 4, "diameter": 20, "depth": 450, "anchorage": "straight", "loss": 0.12}}
    member = beam(spans=[3000], bearing=150, overhang=100, bars=bars, loads={"press": {"point": 1, "at": "a"}})
    factors = FEMember(member)(a=np.array([370, 430, 500, 560]))["load_factor"]
    assert (np.diff(factors) < 0).all()
    assert (np.diff(factors, 2) > 0).all()
