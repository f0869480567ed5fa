"""Ages under other names, profiles of what protects, and sheets with units: each once gave a wrong number silently."""

import numpy as np
import pytest
from sample_studies import MARGIN, analysis, codes, said
from scipy.special import erfc, erfcinv
from scipy.stats import norm

from corrobeam.models import AnalyticalBeam
from corrobeam.reliability import Beta, InputError, Problem, RandomField
from corrobeam.reliability.variables.field_routing import Routing
from corrobeam.studies.spec.study import load

CHLORIDE = """
cover = { dist = "normal", mean = 35, std = 7 }
Cs = { dist = "lognormal", mean = 3, cov = 0.3 }
D = 40
Ccrit = 0.6
"""
START = (35 / (2 * erfcinv(0.6 / 3))) ** 2 / 40  # 9.3 years, at the means
MEMBER = """
[members.beam]
spans = [6000]
h = 500
b = 300
fc = 30
fy = 500
bars.main = {{ count = 4, diameter = 16, depth = 450, {bars} }}
loads.floor = {{ uniform = 20 }}
{exposure}
[models]
m = {{ kind = "{kind}", member = "beam"{inputs} }}
"""
SALT = 'exposure.salt = { agent = "chloride", faces = ["bottom"], corners = false }'


@pytest.fixture
def planned(tmp_path):
    def read(variables, models, seen):
        text = f"[variables]\n{variables}\n[models]\n{models}\n[observations]\nseen = {{ {seen} }}"
        (tmp_path / "study.toml").write_text(text + analysis("a", "m", "mc", 'given = ["seen"]'), encoding="utf-8")
        return load(tmp_path / "study.toml").plan.analyses["a"]

    return read


def ingress(inputs=""):
    return f'm = {{ kind = "chloride-analytical", inputs = {{ {inputs} }} }}\n'


def at_the_means(planned):
    problem = planned.cases[0].problem
    model = problem.stated_model.observations[0].model
    return model(**{spec.name: problem.means[spec.name] for spec in model.inputs if spec.name in problem.means})["g"]


def doubts(planned):
    return " ".join(doubt.message for doubt in planned.doubts)


def test_a_year_that_no_age_takes_is_a_doubt_and_a_role_settles_it(planned):
    model, seen = ingress('t = "age - 5"'), 'kind = "chloride", year = 20, equals = 0.9'
    assert 'No variable in age - 5 has role = "time"' in doubts(planned("age = 50" + CHLORIDE, model, seen))
    settled = planned('age = { value = 50, role = "time" }' + CHLORIDE, model, seen)
    assert (at_the_means(settled), doubts(settled)) == (pytest.approx(3 * erfc(35 / (2 * np.sqrt(40 * 15)))), "")


def test_a_proof_load_is_taken_back_by_the_age_that_its_model_reads(planned):
    model = 'm = { kind = "expression", g = "R - 0.8 * age - S" }\n'
    variables, seen = 'R = { dist = "normal", mean = 100, std = 15 }\nS = 40\n', "year = 5, loads = { S = 70 }"
    seen += ', kind = "proof-load"'
    assert "is not taken back to its year" in doubts(planned(variables + "age = 50", model, seen))
    ages = 't = { value = 9, role = "time" }\nage = { value = 50, role = "time" }'
    assert at_the_means(planned(variables + ages, model, seen)) == pytest.approx(100 - 0.8 * 5 - 70)


@pytest.mark.parametrize("year", [14 + START, 16 + START])
def test_a_late_start_may_be_a_variable(planned, year):
    variables, begun = "t = 50\nleak = 15" + CHLORIDE, year > 15 + START
    cell = planned(variables, ingress('t = "t - leak"'), f'kind = "half-cell", year = {year}, found = true')
    assert (at_the_means(cell) <= 0) == begun
    rust = 'rust = { kind = "corrosion", law = "current", inputs = { t = "t - leak", t_init = "salt.t_init" } }\n'
    models = ingress().replace("m =", "salt =") + rust + 'm = { kind = "expression", g = "1 - rust.penetration" }'
    seen = f'kind = "corrosion-current", year = {year}, equals = 2, std = 1'
    assert at_the_means(planned("icorr = 2\n" + variables, models, seen)) == pytest.approx(2 * begun)


def test_a_cover_is_that_of_the_model_though_a_variable_has_the_name(planned):
    variables = 't = 50\ntop = { dist = "normal", mean = 60, std = 9 }' + CHLORIDE
    models = ingress('cover = "top"') + ingress().replace("m =", "soffit =")
    assert at_the_means(planned(variables, models, 'kind = "cover", equals = 50')) == 60


def test_a_whole_profile_is_not_read_at_one_depth(planned, tmp_path):
    (tmp_path / "p.csv").write_text("Depth (mm),Chloride (% of binder)\n5,1.5\n15,0.9\n25,0.3\n")
    with pytest.raises(InputError, match="has several depths, so leave out depth"):
        planned("t = 50" + CHLORIDE, ingress(), 'kind = "chloride", year = 20, sheet = "p.csv", depth = 25')


def test_samples_that_were_aimed_at_one_depth_are_read_at_it(planned, tmp_path):
    (tmp_path / "p.csv").write_text("Depth (mm),Chloride (% of binder)\n24,0.5\n25,0.6\n26,0.4\n")
    assert planned("t = 50" + CHLORIDE, ingress(), 'kind = "chloride", year = 20, sheet = "p.csv", depth = 25').given


@pytest.mark.parametrize(
    ("name", "heading", "other", "mean"),
    [
        ("Cs", "Cs", 'Ccrit = { value = 0.6, unit = "%" }', 0.02),
        ("surface", "Cl", 'limit = { value = 0.6, unit = "%" }', 0.02),
        ("ash", "Fly ash", "", 0.02),
        ("Cs", "Value", 'Ccrit = 0.6\nloss = { value = 5, unit = "%" }', 2),
        ("surface", "Chloride", "limit = 0.6", 2),
    ],
)
def test_a_headings_basis_is_kept_only_for_chloride_beside_no_plain_percentage(tmp_path, name, heading, other, mean):
    (tmp_path / "s.csv").write_text(f"{heading} (% of binder)\n1.99\n2\n2.01\n2\n")
    text = f'[variables]\n{name} = {{ sheet = "s.csv" }}\n{other}\n[models.m]\nkind = "expression"\ng = "{name}"'
    (tmp_path / "study.toml").write_text(text + analysis("a", "m", "evaluate"))
    variables = load(tmp_path / "study.toml").plan.analyses["a"].cases[0].problem.variables
    assert variables[name].mean == pytest.approx(mean, rel=1e-3)


def outputs_of(answer, variables, kind="member-analytical", bars="", exposure="", inputs=""):
    member = MEMBER.format(kind=kind, bars=bars, exposure=exposure, inputs=inputs)
    return answer(f"[variables]\n{variables}\n{member}" + analysis("a", "m", "evaluate"))["a"][0].outputs


def dip(tmp_path, heading, usual, least):
    rows = zip((0, 2500, 3010, 3500, 6000), (usual, usual, least, usual, usual), strict=True)
    (tmp_path / "p.csv").write_text(f"x (mm),{heading}\n" + "".join(f"{x},{value}\n" for x, value in rows))


@pytest.mark.parametrize(
    ("bars", "inputs"), [('loss = "1 - left"', ""), ('loss = "rust"', ', inputs.rust = "1 - left"')]
)
def test_a_profile_of_the_area_that_remains_keeps_its_pit(answer, tmp_path, bars, inputs):
    dip(tmp_path, "area (%)", 100, 60)
    assert outputs_of(answer, 'left = { profile = "p.csv" }', bars=bars, inputs=inputs)["loss_main"] == pytest.approx(
        0.4
    )


@pytest.mark.parametrize(
    ("name", "heading", "usual", "worst"),
    [("c", "cover (cm)", 4.2, 3.5), ("Ccrit", "threshold", 1, 0.6), ("Cs", "Cs (% of binder)", 1, 3)],
)
def test_a_profile_under_an_exposure_keeps_its_worst_place(answer, tmp_path, name, heading, usual, worst):
    dip(tmp_path, heading, usual, worst)
    values = {"t": 5, "c": 35, "Cs": 3, "Ccrit": 0.6, "D": 40, "icorr": 1, name: '{ profile = "p.csv" }'}
    variables = "\n".join(f"{key} = {value}" for key, value in values.items())
    outputs = outputs_of(answer, variables, "member-exposure", 'cover = "c"', SALT)
    assert outputs["t_init_main"] == pytest.approx(START)


def test_a_profile_whose_unit_contradicts_its_heading_is_a_doubt(answer, tmp_path):
    dip(tmp_path, "loss (%)", 0, 0.4)
    member = MEMBER.format(kind="member-analytical", bars='loss = "rust"', exposure="", inputs="")
    text = f'[variables]\nrust = {{ profile = "p.csv", unit = "-" }}\n{member}' + analysis("a", "m", "evaluate")
    assert "though p.csv has 'loss (%)'" in said(answer(text)["a"][0])


def value_of(answer, variable, *lines, before=""):
    text = f'{before}\n[variables]\nx = {{ {variable} }}\n[models.m]\nkind = "expression"\ng = "x"'
    return answer(text + analysis("a", "m", "evaluate", *lines))["a"][0]


def test_a_variable_from_a_sheet_is_set_in_the_unit_that_it_states(answer, tmp_path):
    (tmp_path / "c.csv").write_text("Cover (in)\n1.8\n2.1\n1.6\n2.0\n1.9\n")
    row = value_of(answer, 'sheet = "c.csv", unit = "in"', 'set = { "x.mean" = 2 }')
    assert row.outputs["g"] == pytest.approx(50.8)
    assert value_of(answer, 'sheet = "c.csv", unit = "in"').outputs["g"] == pytest.approx(1.88 * 25.4, rel=0.03)
    row = value_of(answer, 'sheet = "c.csv"', 'set = { "x.mean" = 2 }')
    assert (row.outputs["g"], codes(row)) == (2, ["observation-unit"])


def test_a_variable_from_a_sheet_keeps_its_basis(answer, tmp_path):
    (tmp_path / "c.csv").write_text("Cs (% by mass of concrete)\n0.39\n0.40\n0.41\n0.40\n")
    row = value_of(answer, 'sheet = "c.csv"', before="mix = { binder = 235 }")
    assert row.outputs["g"] == pytest.approx(4, rel=0.01)


def test_a_characteristic_activation_stays_in_kelvins(answer):
    row = value_of(answer, 'dist = "normal", characteristic = 4800, fractile = 0.5, std = 700, unit = "K"')
    assert row.outputs["g"] == pytest.approx(4800)


def test_a_preset_s_own_d_without_its_corrections_is_a_doubt(answer):
    text = """
        presets.duracrete-chloride = { zone = "splash", wc = 0.45, curing_days = 1 }
        variables = { t = 50, cover = 50, D_top = { value = 20, fitted = true } }
        models.m = { kind = "chloride-analytical" }
        models.top = { kind = "chloride-analytical", inputs = { D = "D_top", t_ref = 25 } }
    """
    results = answer(text + analysis("a", "m", "evaluate") + analysis("b", "top", "evaluate"))
    assert ["preset-on-fitted-value" in codes(results[name][0]) for name in "ab"] == [True, False]


def test_a_system_that_another_model_reads_passes_on_its_members_doubts(answer):
    text = """
        variables.span = { value = 3, unit = "m" }
        models.p = { kind = "expression", g = "span - 2" }
        models.q = { kind = "expression", g = "span" }
        models.both = { kind = "series", members = ["p", "q"] }
        models.m = { kind = "expression", g = "both.g" }
    """
    results = answer(text + analysis("a", "m", "evaluate"))
    assert (codes(results["a"][0]), results.record["notes"]) == (["units-in-formula"], [])


def test_an_override_that_an_analysis_undoes_is_a_doubt(answer):
    (row,) = answer(MARGIN + analysis("a", "margin", "form", 'set = { "R.mean" = 5 }'), "R.mean=3")["a"]
    assert (row.beta, codes(row)) == (pytest.approx(3 / 2**0.5), ["unused-input"])


def test_a_fractile_can_be_solved_for(answer):
    text = MARGIN.replace("mean = 4", "characteristic = 4, fractile = 0.05")
    (row,) = answer(text + analysis("a", "margin", "form", 'solve = { parameter = "R.fractile", beta = 2 }'))["a"]
    assert row.solved == pytest.approx(norm.cdf(2 - 2 * 2**0.5), rel=1e-3)


def test_a_model_is_compared_with_one_that_never_has_a_capacity(answer):
    models = 'outputs.capacity = "R"\n[models.other]\nkind = "expression"\ng = "R - S"\noutputs.capacity = "0"'
    (row,) = answer(MARGIN + models + analysis("a", "margin", "compare", 'other = "other"'))["a"]
    assert (row.beta, row.outputs["ratio.mean"]) == (pytest.approx(2**0.5), None)
    assert "In 200 of 200 samples the other carries nothing" in row.steps[0]


def test_a_problem_routes_its_fields_once(monkeypatch):
    built = []
    monkeypatch.setattr("corrobeam.reliability.variables.problem.Routing", lambda *a: built.append(a) or Routing(*a))
    field = RandomField(Beta(0.2, std=0.1), correlation_length=500)
    beam = {"As": 226, "fy": 560, "fc": 45, "b": 150, "h": 280, "d": 258, "span": 2800, "P": 25}
    Problem(AnalyticalBeam(full_span=True), beam, loss=field)
    assert len(built) == 1


def test_a_swept_spread_takes_the_place_of_one_that_is_set(answer):
    law = 'dist = "scipy.norm", parameters = { loc = 10, scale = 1 }'
    text = f'[variables]\nx = {{ {law} }}\n[models.m]\nkind = "expression"\ng = "x"'
    rows = answer(text + analysis("a", "m", "form", 'set = { "x.std" = 2 }', 'sweep = { "x.cov" = [0.25, 0.5] }'))["a"]
    assert [row.beta for row in rows] == pytest.approx([4, 2], abs=1e-4)
