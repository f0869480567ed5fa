import csv
import json
import math

import by_numpy
import numpy as np
import pytest
from sample_studies import BEAM, MARGIN, METHODS, analysis
from scipy.stats import norm

from corrobeam.models.units import conversion
from corrobeam.reliability import Result
from corrobeam.studies import run_study
from corrobeam.studies.run.crosschecks import _by_mesh


def test_the_contract_of_results_json(run_text, tmp_path):
    rows = run_text(
        BEAM
        + analysis("curve", "hand", "form", 'sweep = { "P.mean" = [22.299, 30], tau = [0, 0.2] }')
        + analysis("admissible", "hand", "form", 'search = "local"', 'solve = { parameter = "P.mean", beta = 3.8 }')
        + analysis("means", "hand", "evaluate")
    )
    assert [row["at"] for row in rows["curve"]] == [{"P.mean": p, "tau": t} for p in (22.299, 30) for t in (0, 0.2)]
    assert [row["beta"] for row in rows["curve"][::2]] == pytest.approx([3.487, 2.2133], abs=1e-3)
    assert rows["curve"][0]["warnings"][0]["code"] == "multiple-design-points"
    assert rows["admissible"][0]["solved"] == pytest.approx(22.299, abs=1e-3)
    assert rows["admissible"][0]["design_point"]["As"] == pytest.approx(215.33, abs=0.02)
    assert rows["means"][0]["outputs"]["capacity"] == pytest.approx(44.951, abs=1e-3)

    record = json.loads((tmp_path / "out" / "results.json").read_text("utf-8"))
    assert (record["format"], record["provenance"]["seed"], record["provenance"]["ranks"]) == (1, 1, 1)
    assert record["provenance"]["study"].startswith(BEAM)
    with (tmp_path / "out" / "curve.csv").open() as file:
        assert [float(line["beta"]) for line in csv.DictReader(file)] == [row["beta"] for row in rows["curve"]]
    assert (tmp_path / "out" / "report.html").read_text("utf-8").count("<img") >= 1


def test_every_method_is_reachable(run_text):
    methods = set(METHODS) - {"evaluate", "moments", "compare"}
    rows = run_text(MARGIN + "".join(analysis(method, "margin", method.upper()) for method in methods))
    assert {name: row["beta"] for name, (row,) in rows.items()} == pytest.approx(
        dict.fromkeys(methods, 2**0.5), abs=0.08
    )


def test_chains_systems_and_correlation(run_text):
    rows = run_text(
        MARGIN
        + '[correlation]\npairs = [["R", "S", 0.5]]\n'
        + '[models.last]\nkind = "expression"\ng = "R + twice.y"\ninputs = { R = 1 }\n'
        + '[models.twice]\nkind = "expression"\noutputs = { y = "2 * R" }\ninputs = { R = "margin.g" }\n'
        + '[models.alone]\nkind = "expression"\ng = "R - 2"\n'
        + '[models.either]\nkind = "series"\nmembers = ["last", "margin"]\n'
        + '[models.both]\nkind = "parallel"\nmembers = ["last", "margin"]\n'
        + "".join(analysis(name, name, "form") for name in ("last", "alone", "either", "both"))
    )
    expected = {"last": 2.5, "alone": 2, "either": 2, "both": 2.5}
    assert {name: row["beta"] for name, (row,) in rows.items()} == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("options", ['function = "my model.py:g"', 'function = "my model.py:any"\nvectorized = true'])
def test_a_python_model(run_text, tmp_path, options):
    (tmp_path / "my model.py").write_text("def g(R, S, k=1): return R - k * S\ndef any(**v): return v['R'] - v['S']\n")
    rows = run_text(MARGIN + f'[models.own]\nkind = "python"\n{options}\n' + analysis("a", "own", "form"))
    assert rows["a"][0]["beta"] == pytest.approx(math.sqrt(2))


def test_scipy_distributions_and_parameters_in_a_variables_own_unit(run_text):
    rows = run_text(
        '[variables]\nL = { dist = "scipy.norm", parameters = { loc = 3, scale = 0.5 }, unit = "m" }\n'
        '[models.m]\nkind = "expression"\ng = "L - 2000"\n'
        + analysis("a", "m", "form", "sweep = { L.mean = { start = 3, stop = 4, step = 0.5 } }")
        + analysis("b", "m", "form", 'solve = { parameter = "L.mean", beta = 5 }')
    )
    assert [row["beta"] for row in rows["a"]] == pytest.approx([2, 3, 4])
    assert rows["b"][0]["solved"] == pytest.approx(4.5)


@pytest.mark.parametrize(
    ("unit", "working"),
    [
        ("N/mm²", 1),
        ("ksi", 6.894757),
        ("kNm", 1),
        ("N.m", 1e-3),
        ("cm2", 100),
        ("m^2/s", 3.15576e13),
        ("µA/cm²", 1),
        ("A/m^2", 100),
        ("%", 0.01),
        ("K", -272.15),
        ("day", 1 / 365.25),
    ],
)
def test_units(unit, working):
    assert conversion(unit).to_working("mean", 1) == pytest.approx(working)


def test_a_form_row_is_warned_when_sampling_elsewhere_disagrees(run_text):
    load = 'set = { "P.mean" = 22.299 }'
    rows = run_text(
        BEAM + analysis("a", "hand", "form", 'search = "local"', load) + analysis("b", "hand", "importance", load)
    )
    assert [warning["code"] for warning in rows["a"][0]["warnings"]] == ["form-sampling-disagree"]
    assert rows["a"][0]["beta"] == pytest.approx(3.8, abs=1e-3)  # Capra et al.'s admissible load
    assert rows["b"][0]["pf"] == pytest.approx(3.303e-4, rel=0.15)  # by quadrature
    assert rows["first"][0]["warnings"][-1]["code"] != "form-sampling-disagree"


def test_a_local_search_and_sorm_are_held_against_the_other_analyses_of_their_case(answer):
    two_ways = MARGIN + '[models.m]\nkind = "expression"\ng = "min(7 - R, 10 * (4.5 - S))"\n'  # β = 3 and 2.5
    local = [analysis(name, "m", name, 'search = "local"') for name in ("form", "sorm")]
    for other, code in (("form", "multiple-design-points"), ("mc", "form-sampling-disagree")):
        rows = answer(two_ways + "".join(local) + analysis("other", "m", other))
        for name in ("form", "sorm"):
            assert rows[name][0].beta == pytest.approx(3, abs=1e-3)
            assert code in [warning.code for warning in rows[name][0].warnings]


def test_users_text_stays_text(run_text, tmp_path):
    title = r"<script>alert(1)</script> $\\bad{ [/b]"
    run_text(
        f'title = "{title}"'
        + MARGIN
        + analysis("a", "margin", "form", f'title = "{title}"', 'sweep = { "R.mean" = [3, 4] }')
        + f'[figures.f]\nanalyses = ["a"]\nxlabel = "{title}"'
    )
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "<script>" not in page
    assert "&lt;script&gt;" in page


def test_the_oscillator_study(tmp_path):
    results = run_study("oscillator", tmp_path)
    assert results["hlrf"][0].status == "cycling"
    assert [results[name][0].beta for name in ("ehlrf", "radial", "pso1", "pso2")] == pytest.approx(
        [2.01644] * 4, abs=1e-3
    )
    assert [row.beta for row in results["sampled"]] == pytest.approx(norm.isf([4.18e-3, 2.98e-3]), abs=0.02)
    assert (tmp_path / "figures" / "convergence.svg").exists()


def test_form_is_checked_against_sampling_where_its_own_sweep_passes_through_the_declared_mean(answer):
    curved = MARGIN + '[models.m]\nkind = "expression"\ng = "7 - R - 0.15 * (S - 2)^2"\n'
    swept = analysis("a", "m", "form", 'sweep = { "S.mean" = [2, 2.1] }')
    rows = answer(curved + swept + analysis("b", "m", "mc"))["a"]
    assert ["form-sampling-disagree" in [warning.code for warning in row.warnings] for row in rows] == [True, False]


def test_form_is_checked_against_a_sweep_that_passes_through_its_constants(run_text):
    curved = MARGIN.replace("[variables]", "[variables]\nk = 1") + '[models.m]\nkind = "expression"\n'
    curved += 'g = "7 - R - k * 0.15 * (S - 2)^2"\n'
    rows = run_text(curved + analysis("a", "m", "form") + analysis("b", "m", "mc", "sweep = { k = [0, 1] }"))
    assert "form-sampling-disagree" in [warning["code"] for warning in rows["a"][0]["warnings"]]
    s = np.linspace(-8, 8, 801)
    exact = [np.trapezoid(norm.pdf(s) * norm.sf(3 - k * 0.15 * s**2), s) for k in (0, 1)]
    assert rows["a"][0]["beta"] == pytest.approx(3, abs=1e-3)
    assert [row["pf"] for row in rows["b"]] == pytest.approx(exact, rel=0.15)


def test_a_mesh_convergence_study(run_text):
    fe = BEAM + '[models.fe]\nkind = "beam-fe"\n'
    coarse, fine = run_text(fe + analysis("a", "fe", "form", 'search = "local"', "refinements = [1, 2]"))["a"]
    assert (coarse["at"], fine["at"]) == ({"refinement": 1}, {"refinement": 2})
    assert 0 < abs(coarse["beta"] - fine["beta"]) < 0.05
    assert fine["beta"] == pytest.approx(2.2133, abs=0.25)
    # Up to 4 % stronger than section theory; and FORM, which sees only the steel, is up to 0.05 too safe.
    assert by_numpy.sample_beam() < fine["beta"] < by_numpy.sample_beam(strength=1.04) + 0.05
    assert coarse["warnings"] == fine["warnings"] == []


def test_a_beta_that_moves_with_the_mesh_is_warned_of():
    rows = [Result(method="form", beta=beta, at={"refinement": level}) for level, beta in ((1, 3), (2, 3.2), (3, 3.21))]
    assert [[w.code for w in row.warnings] for row in _by_mesh(rows)] == [["mesh-not-converged"], [], []]
