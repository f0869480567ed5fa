"""The finite-element member from a study file: its twin, its files, a mesh of one's own, and what it refuses."""

import csv
import pickle

import meshio
import numpy as np
import pytest
from fe_members import FY, beam, half_joint, plastic_moment, solved
from scipy.spatial import Delaunay

from corrobeam.fem import FEMember
from corrobeam.reliability import InputError, Normal, Problem, mc

STUDY = """
[variables]
q = { dist = "normal", mean = 70, std = 10 }
theta_bending = 1
theta_shear = 1

[members.beam]
spans = ["4 m"]
h = 500
b = 300
fc = 30
fy = 500
unit_weight = 0
bars.main = { area = 1000, depth = 450 }
stirrups.web = { ratio = 0.004 }
loads.floor = { uniform = "q" }

[models.fe]
kind = "member-fe"
member = "beam"

[analyses.safety]
model = "fe"
method = "form"
export = true
"""


def test_form_finds_the_plastic_load_and_exports_the_struts_and_ties(run_text, tmp_path):
    (row,) = run_text(STUDY)["safety"]
    collapse = 8 * plastic_moment(1000 * FY) / 4**2
    assert row["beta"] == pytest.approx((collapse - 70) / 10, abs=0.15)
    assert row["place"].startswith(("yield of the bars 'main' at x = ", "rupture of the bars 'main' at x = "))
    assert row["place"].endswith(" m")
    with next(tmp_path.rglob("safety.bars.csv")).open() as file:
        forces = [float(line["force_kN"]) for line in csv.DictReader(file)]
    assert max(forces) == pytest.approx(500, rel=0.01)
    cells = meshio.read(next(tmp_path.rglob("safety.vtu"))).cell_data
    assert 15 < cells["strut_stress"][0].max() < 30.1
    assert "Struts and ties" in next(tmp_path.rglob("report.html")).read_text("utf-8")


def test_sampling_names_the_way_that_a_typical_failed_sample_fails():
    problem = Problem(
        FEMember(beam(spans=[2000], stirrups={}, loads={"press": {"point": "P", "at": 1000}})),
        {"P": Normal(900, std=10)},
    )
    result = mc(problem, samples=2, seed=1)
    assert (result.pf, result.mode) == (1, "shear")


def test_struts_ties_and_loads_are_in_balance():
    state = FEMember(beam(loads={"press": {"point": 1, "at": 1500}})).struts_and_ties({})
    ((start, end, force),) = state["loads"]
    assert ((start + end) / 2, force) == (1500, pytest.approx(state["load_factor"], rel=0.01))
    x, depth, angle, stress, _, _ = np.array(state["struts"]).T
    # Struts run down from the load toward each support.
    assert np.average(np.sin(2 * angle[x < 1200]), weights=stress[x < 1200]) < -0.2
    assert np.average(np.sin(2 * angle[x > 1800]), weights=stress[x > 1800]) > 0.2
    assert depth[stress.argmax()] < 70


def in_triangles(path, outline, holes=()):
    """Delaunay's triangles on a jittered grid, whose first and last lines are the `outline`'s."""
    (left, right), (low, high) = outline
    x, y = np.meshgrid(np.linspace(left, right, 45), np.linspace(low, high, 8))
    x[1:-1, 1:-1] += np.random.default_rng(0).uniform(-15, 15, x[1:-1, 1:-1].shape)
    points = np.column_stack([x.ravel(), y.ravel()])
    cells = Delaunay(points).simplices
    centres = points[cells].mean(axis=1)
    for corner, other in holes:
        keep = ~((centres > corner) & (centres < other)).all(axis=1)
        cells, centres = cells[keep], centres[keep]
    meshio.write(path, meshio.Mesh(points, [("triangle", cells)]))
    return path


def test_a_mesh_of_ones_own_carries_bent_bars_as_the_built_in_one_does(tmp_path):
    bars = {
        "main": {"area": 700, "depth": 450},
        "bent": {"area": 300, "path": [[0, 60], [700, 450], [3300, 450], [4000, 60]]},
    }
    member, mesh = beam(bars=bars), in_triangles(tmp_path / "beam.vtu", [(-250, 4250), (-500, 0)])
    by_hand = 8 * plastic_moment(1000 * FY) / 4**2
    assert solved(member, {"mesh": mesh})[0] == pytest.approx(by_hand, rel=0.03)
    assert solved(member)[0] == pytest.approx(by_hand, rel=0.02)


@pytest.mark.parametrize(
    ("outline", "holes", "message"),
    [
        ([(-250, 4250), (0, 600)], (), "h is 500 mm, but the mesh is 600 deep"),
        ([(0, 4500), (0, 500)], (), "must reach from -50 to 4050 mm"),
        ([(-250, 4250), (0, 500)], [((1800, 0), (2300, 150))], r"bars\.main: at x = 1\d+ and a depth of 450 mm"),
    ],
)
def test_a_mesh_that_is_not_the_drawings_is_refused(tmp_path, outline, holes, message):
    with pytest.raises(InputError, match=message):
        FEMember(beam(), mesh=in_triangles(tmp_path / "beam.vtu", outline, holes)).check({})


@pytest.mark.parametrize(
    ("cutouts", "message"),
    [
        ([(1000, 1300, 0, 500)], "cut through the member's whole depth"),
        ([(1000, 1300, 0, 260), (1200, 1500, 240, 500)], "cut through the member's whole depth"),
        ([(1000, 1300, 400, 500)], r"bars\.main: at x = 10\d\d and a depth of 450 mm, these bars are not in"),
    ],
)
def test_cutouts_that_sever_the_member_or_its_bars_are_refused(cutouts, message):
    drawn = [dict(zip(("from", "to", "top", "bottom"), cutout, strict=True)) for cutout in cutouts]
    with pytest.raises(InputError, match=message):
        FEMember(beam(cutouts=drawn)).check({})


def test_the_closed_form_is_its_twin_only_where_that_can_read_the_drawing():
    assert FEMember(beam()).has_twin
    assert not FEMember(half_joint()).has_twin
    assert not FEMember(beam(), limit_state="deflection").has_twin


def test_it_pickles_after_a_solve_and_keeps_its_identity():
    model = FEMember(beam(spans=[2000]))
    before, factor = model.identity(), model()["load_factor"]
    copy = pickle.loads(pickle.dumps(model))
    assert (copy.identity(), copy()["load_factor"]) == (before, factor)
    assert FEMember(beam(spans=[2000]), refinement=2).identity() != before


def test_a_deep_member_with_next_to_no_stirrups_is_doubted():
    def doubts(**keys):
        return [caution.code for caution in FEMember(beam(spans=[9000], **keys)).cautions({})]

    assert "deep-without-stirrups" in doubts(h=1500, stirrups={"web": {"ratio": 0.004, "to": 4000}})
    assert "deep-without-stirrups" not in doubts(h=1500) + doubts(stirrups={})


def test_a_profile_of_loss_fails_it_at_the_pit(answer, tmp_path):
    (tmp_path / "pit.csv").write_text("x,loss\n0,0\n1400,0\n1401,0.5\n1599,0.5\n1600,0\n4000,0\n")
    study = STUDY.replace("depth = 450 }", 'depth = 450, loss = "tau" }').replace('"form"\nexport = true', '"evaluate"')
    (row,) = answer(study.replace("[variables]", '[variables]\ntau = { profile = "pit.csv" }'))["safety"]
    # The loss is known to a segment of 100 mm, and the moment is largest at the pit's end.
    assert row.outputs["load_factor"] == pytest.approx(plastic_moment(500 * FY) / (70 * 1.6 * 2.4 / 2), rel=0.03)
    assert row.location == pytest.approx(1550, abs=100)


@pytest.mark.parametrize("limit_state", ["capacity", "deflection"])
def test_it_says_when_traffic_has_no_dynamic_allowance(limit_state):
    def assumed(**impact):
        member = beam(loads={"lorries": {"traffic": "HL-93", **impact}})
        return FEMember(member, limit_state=limit_state).scope.assumed

    assert set(assumed()) - set(assumed(impact=0.33)) == {"no dynamic allowance on HL-93"}


def test_it_says_when_a_crack_width_rests_on_a_guessed_diameter():
    member = beam(bars={"main": {"area": 1000, "depth": 450}})
    assert any("20 mm" in text for text in FEMember(member, limit_state="deflection").scope.assumed)
    assert not any("20 mm" in text for text in FEMember(member).scope.assumed)
