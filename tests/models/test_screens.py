"""The bending models say what they leave out, and warn where it matters."""

import math
import pickle
import re
from pathlib import Path

import pytest
from problems import CAPRA_MEANS
from sample_studies import words_of

import corrobeam.studies
from corrobeam.fem import FEBeam
from corrobeam.models import AnalyticalBeam, Expression, Flexure
from corrobeam.reliability import Chain, LogNormal, Normal, Problem, Profile, RandomField, form, mc
from corrobeam.studies import run_study
from corrobeam.studies.spec.reading import bundled
from corrobeam.studies.spec.study import load

SHORT = {"b": 300, "h": 600, "d": 540, "span": 3500, "As": 2945, "fy": 560, "fc": 38, "P": 300}
HEAVY = {"b": 250, "h": 500, "d": 420, "span": 6000, "As": 4101, "fy": 560, "fc": 25, "P": 135, "stirrups": 0.006}
GIRDER = {"b": 1800, "h": 850, "d": 761, "span": 9000, "As": 4057, "fy": 440, "fc": 30, "P": 220, "udl": 19}
BEAMS = [AnalyticalBeam(), AnalyticalBeam(full_span=True), FEBeam(), FEBeam(full_span=True)]
SHEAR, YIELD = "shear-may-govern", "steel-does-not-yield"
OF_MESHES = ("bars-carry-nothing", "mesh-mismatch", "mesh-not-converged")


def doubts(model, inputs):
    problem = Problem(model, inputs)
    return {caution.code: caution.message for caution in problem.model.cautions(problem.means)}


def figures(message, unit):
    return [float(number) for number in re.findall(rf"([\d.]+) {unit}", message)]


@pytest.mark.parametrize("model", BEAMS)
@pytest.mark.parametrize("stirrups", [0, 0.001])
def test_a_short_girder_fails_in_shear_first(model, stirrups):
    found = doubts(model, SHORT | {"stirrups": stirrups, "fy_stirrups": 300})
    # EN 1992-1-1, eq. 6.2, gives 192.5 kN, and the plastic moment is 771 kN·m.
    expected = [192.5 + stirrups * 300 * 0.9 * 540 * 0.3, 771.2 / 1.75]
    assert (list(found), figures(found[SHEAR], "kN")) == ([SHEAR], pytest.approx(expected, rel=1e-3))
    assert doubts(model, SHORT | {"stirrups": 0.004}) == {}


def test_missing_stirrups_are_said_to_be_assumed():
    assert "With no stirrups" in doubts(AnalyticalBeam(), SHORT)[SHEAR]


@pytest.mark.parametrize("model", BEAMS)
def test_an_over_reinforced_section(model):
    # 0.8 x b fc = As Es 0.0035 (d - x) / x
    a, b = 0.8 * 250 * 25, 4101 * 700
    x = (math.sqrt(b**2 + 4 * a * b * 420) - b) / (2 * a)
    found = doubts(model, HEAVY)
    assert list(found) == [YIELD]
    assert figures(found[YIELD], "kN·m") == pytest.approx([a * x * (420 - 0.4 * x) / 1e6, 542.6], rel=1e-3)


@pytest.mark.parametrize(("K", "share", "expected"), [(0.5, 0.99, []), (0.5, 1.01, [YIELD]), (0.59, 0.9, [YIELD])])
def test_flexure_warns_from_the_balanced_section_on(K, share, expected):
    balanced = 0.8 * 3.5 / (3.5 + 2.5) * 300 * 500 * 30 / 500
    inputs = {"As": share * balanced, "fy": 500, "fc": 30, "b": 300, "d": 500, "M": 100, "K": K}
    assert list(doubts(Flexure(), inputs)) == expected


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [
        (GIRDER | {"stirrups": 0.00157}, [SHEAR]),
        (GIRDER, [SHEAR]),
        (GIRDER | {"stirrups": 0.0005, "bw": 350}, [SHEAR]),
        (GIRDER | {"stirrups": 0.003, "bw": 400}, []),
        ({"b": 1000, "d": 170, "span": 5000, "As": 900, "fy": 500, "fc": 30, "P": 0, "udl": 12}, []),  # a slab
        (SHORT | {"span": 9000}, []),
        (SHORT | {"span": 9000, "P": 0, "udl": 40}, [SHEAR]),
        (SHORT | {"span": 1200, "stirrups": 0.002}, [SHEAR]),
    ],
)
def test_webs_slabs_and_kinds_of_load(inputs, expected):
    assert list(doubts(AnalyticalBeam(), inputs)) == expected


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ({"loss": RandomField(LogNormal(0.05, cov=0.3), correlation_length=1000)}, [YIELD]),
        ({"loss": RandomField(LogNormal(0.6, cov=0.1), segments=4)}, []),
        ({"loss": Profile([0, 1000, 1100, 6000], [0.6, 0.6, 0, 0])}, [YIELD]),
        ({"loss": Profile([0, 2500, 3000, 3500, 6000], [0, 0, 0.7, 0, 0])}, []),
        ({"As_top": 2500}, []),
        ({"As": 1500, "stirrups": 0.0005}, []),
        ({"As": 1500, "stirrups": 0.0005, "shear_span": 1200}, [SHEAR]),
    ],
)
def test_along_the_span(more, expected):
    assert list(doubts(AnalyticalBeam(full_span=True), HEAVY | more)) == expected


def test_a_deflection_is_doubted_only_if_shear_comes_before_its_limit():
    model = AnalyticalBeam(full_span=True, limit_state="deflection")
    assert model.scope.checked == ("short-term deflection",)
    assert [list(doubts(model, SHORT | {"deflection_limit": limit})) for limit in (2, 14)] == [[], [SHEAR]]


def test_through_a_chain():
    inputs = {name: value for name, value in HEAVY.items() if name != "As"} | {"tau": Normal(0.15, std=0.05)}
    assert list(doubts(Chain(Expression(As="4825 * (1 - tau)"), AnalyticalBeam()), inputs)) == [YIELD]
    assert [caution.code for caution in AnalyticalBeam().cautions(HEAVY | {"As": math.nan})] == ["not-screened"]


@pytest.mark.parametrize("model", [AnalyticalBeam(), FEBeam()])
def test_the_screens_inputs_change_no_number(model):
    inputs = CAPRA_MEANS | {"P": Normal(30, std=5)}
    web = {"stirrups": 4, "fy_stirrups": 0, "bw": 0.1}  # whatever a study meant by these names
    plain, copy = form(Problem(model, inputs), search="local"), pickle.loads(pickle.dumps(model))
    assert form(Problem(copy, inputs | web), search="local").beta == plain.beta


def test_random_stirrups_leave_the_samples_as_they_were():
    inputs = CAPRA_MEANS | {"P": Normal(40, std=5)}
    problems = (Problem(AnalyticalBeam(), more | inputs) for more in ({}, {"stirrups": LogNormal(0.002, cov=0.2)}))
    assert len({mc(problem, samples=5000, seed=1).pf for problem in problems}) == 1


@pytest.mark.parametrize(
    "study", [*bundled(), *sorted((Path(corrobeam.studies.__file__).parent / "templates").glob("*.toml"))], ids=str
)
def test_no_bundled_study_or_template_is_doubted(study):
    for analysis in load(study).plan.analyses.values():
        for case in analysis.cases:
            codes = {caution.code for caution in case.problem.model.cautions(case.problem.means)}
            assert not codes & {SHEAR, YIELD, "not-screened", *OF_MESHES}, analysis.name


def test_the_reports_answer_says_that_shear_was_not_checked(tmp_path):
    variables = "".join(f"{name} = {value}\n" for name, value in GIRDER.items() if name != "P")
    (tmp_path / "s.toml").write_text(
        f'[variables]\n{variables}stirrups = 0.00157\nP = {{ dist = "normal", mean = 220, std = 70 }}\n'
        '[models.beam]\nkind = "beam-analytical"\n[analyses.now]\nmodel = "beam"\nmethod = "form"\n'
    )
    (row,) = run_study(tmp_path / "s.toml", tmp_path / "out")["now"]
    moment = 4057 * 440 * (761 - 4057 * 440 / (2 * 1800 * 30)) / 1e6
    assert row.beta == pytest.approx((4 * moment / 9 - 19 * 4.5 - 220) / 70, rel=1e-4)
    assert [caution.code for caution in row.warnings] == [SHEAR]
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "Checked: bending. Not checked: shear" in words_of(page.split("<h2>")[1])
