import csv
import json
import re
import shutil
import tomllib

import by_numpy
import jsonschema
import matplotlib
import numpy as np
import pytest
from problems import margin
from sample_studies import BEAM, MARGIN, analysis

from corrobeam.reliability import InputError, form, sweep
from corrobeam.studies import load_results, run_study
from corrobeam.studies.commands.catalogue import describe_model, json_schema, list_models, templates, write_template
from corrobeam.studies.commands.check import describe_cost as plan
from corrobeam.studies.spec.kinds import KINDS
from corrobeam.studies.spec.reading import bundled
from corrobeam.studies.spec.study import load

matplotlib.use("agg")


def answer(folder):
    return " ".join(
        re.sub(
            "<.*?>", "", (folder / "report.html").read_text("utf-8").partition("<h2>The answer")[2].partition("<h2>")[0]
        ).split()
    )


# Sampling to a CoV of 0.05 leaves β within 0.05. FORM is within 0.1 where the load's tail governs.
def load_rating_is_right(found):
    assert found["now"][0].beta == pytest.approx(by_numpy.load_rating(), abs=0.05)
    assert by_numpy.load_rating(load=found["admissible"][0].solved) == pytest.approx(3.8, abs=0.1)
    expected = [by_numpy.load_rating(row.at["P.mean"], row.at["tau.mean"]) for row in found["curve"][2::3]]
    assert [row.beta for row in found["curve"][2::3]] == pytest.approx(expected, abs=0.1)


def service_life_is_right(found):
    betas, start = by_numpy.service_life()
    assert np.interp(found["life"][0].solved, range(1, 61), betas) == pytest.approx(3.1, abs=0.08)
    assert [row.beta for row in found["curve"][9::10]] == pytest.approx(betas[9::10], abs=0.1)
    started = [by_numpy.index(start <= row.at["t"]) for row in found["initiation"]]
    assert [row.beta for row in found["initiation"]] == pytest.approx(started, abs=0.25)


def compare_is_right(found):
    assert found["both"][0].outputs["beta_other"] == pytest.approx(by_numpy.compare(), abs=0.03)
    # By statics, spreading the load over its plate adds 1.5 %, and the concrete's tensile strength at most 2 % more.
    for row in (*found["both"], *found["sampled"], *found["mesh"]):
        assert by_numpy.compare(strength=1.015) < row.beta < by_numpy.compare(strength=1.035)


def own_is_right(found):
    assert found["answer"][0].beta == pytest.approx(by_numpy.own(), abs=0.05)


@pytest.mark.parametrize(
    ("template", "words", "is_right"),
    [
        ("load-rating", "The admissible load for β = 3.8 over 50 years, as P.mean, is", load_rating_is_right),
        ("service-life", "years from now", service_life_is_right),
        ("compare", "meets the target", compare_is_right),
        ("own", "the target of 3.8", own_is_right),
    ],
)
def test_each_template_runs_and_answers_in_words(tmp_path, template, words, is_right):
    write_template(template, tmp_path / "my étude.toml")
    found = run_study(tmp_path / "my étude.toml", tmp_path / "out")
    assert found.ok
    is_right(found)
    assert words in answer(tmp_path / "out")
    with pytest.raises(InputError, match="exists"):
        write_template(template, tmp_path / "my étude.toml")


@pytest.mark.parametrize(
    ("target", "method", "words"),
    [(1, "form", "which meets"), (2, "form", "falls short of"), (1.414, "mc", "too uncertain")],
)
def test_the_verdict_respects_the_interval(run_text, tmp_path, target, method, words):
    rows = run_text(f"target_beta = {target}" + MARGIN + analysis("a", "margin", method))
    assert rows["a"][0]["beta"] == pytest.approx(2**0.5, abs=0.08 if method == "mc" else 1e-6)
    assert words in answer(tmp_path / "out")


def test_an_analysis_can_have_its_own_target(run_text, tmp_path):
    rows = run_text("target_beta = 3.8" + MARGIN + analysis("a", "margin", "form", "target_beta = 1.3"))
    assert rows["a"][0]["beta"] == pytest.approx(2**0.5)
    assert "meets the target of 1.3" in answer(tmp_path / "out")


@pytest.mark.parametrize("path", [*bundled().values(), *templates().values()], ids=lambda path: path.stem)
def test_every_study_fits_the_schema_and_has_a_plan(path):
    jsonschema.validate(tomllib.loads(path.read_text("utf-8")), json_schema())
    study = load(path)
    assert study.unused_variables == []
    cost = plan(study)
    assert all(name in cost for name in study.analyses)
    for each in study.plan.analyses.values():  # a curve that ends before its reference period can never meet its target
        if each.period and each.reference_period:
            assert each.period.each_year[-1] - each.period.since >= each.reference_period


def test_the_schema_knows_a_kinds_options():
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(tomllib.loads(BEAM.replace("inputs =", "steps = 2\ninputs =")), json_schema())


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_is_described(kind):
    assert kind in list_models()
    assert "Options:" in describe_model(kind)


def test_inputs_are_listed_with_their_units():
    assert re.search(r"As +mm² +area of the tension steel", describe_model("beam-fe"))
    assert "Capra et al." in describe_model("beam-fe")


def test_only_and_set(tmp_path):
    (tmp_path / "s.toml").write_text(BEAM + analysis("second", "hand", "mc") + '[figures.f]\nanalyses = ["first"]')
    found = run_study(
        tmp_path / "s.toml",
        tmp_path / "out",
        only=["second"],
        overrides=["span=1.4", "P.mean=60", "analyses.second.samples=2e5"],
    )
    assert (list(found), found["second"][0].calls) == (["second"], 200_000)
    assert found["second"][0].pf == pytest.approx(1.4691e-2, rel=0.06)
    for options, message in (
        ({"only": ["secnd"]}, "--only: .*'second'"),
        ({"overrides": ["P.men=1"]}, "--set: .*'mean'"),
        ({"overrides": ["P"]}, "KEY=VALUE"),
    ):
        with pytest.raises(InputError, match=message):
            run_study(tmp_path / "s.toml", tmp_path / "out", **options)


def test_a_misspelt_optional_input_is_not_ignored(tmp_path):
    (tmp_path / "s.toml").write_text(BEAM.replace("tau = 0", "tau = 0\nunit_wieght = 25"))
    with pytest.raises(InputError, match="did you mean 'unit_weight'"):
        load(tmp_path / "s.toml")


def test_the_report_is_rebuilt_from_stored_results_alone(launch, tmp_path):
    (tmp_path / "s.toml").write_text(
        BEAM + '[models.fe]\nkind = "beam-fe"\n' + analysis("fe", "fe", "evaluate", "export = true")
    )
    (row,) = run_study(tmp_path / "s.toml", tmp_path / "out")["fe"]
    assert 1 < row.outputs["capacity"] / by_numpy.capacity(226, 560, 45, 150, 258, 2800) < 1.04
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "the beam at its limit" in page
    assert not re.search(r'(src|href)="(?!data:)', page)
    for path in ("s.toml", "out/report.html"):
        (tmp_path / path).unlink()
    shutil.rmtree(tmp_path / "out" / "figures")
    assert launch("corrobeam", "report", "out").returncode == 0
    assert (tmp_path / "out" / "report.html").read_text("utf-8") == page
    assert (tmp_path / "out" / "figures" / "fe.pdf").read_bytes().startswith(b"%PDF")


def test_a_message_is_no_formula_for_a_spreadsheet(tmp_path):
    from corrobeam.studies.store.records import write

    write(
        {"analyses": {"a": {"rows": [{"at": {"x": -1.0}, "message": "=HYPERLINK(1)", "outputs": {"@y": 2}}]}}}, tmp_path
    )
    with (tmp_path / "a.csv").open() as file:
        assert list(csv.reader(file))[1] == ["-1.0", "'=HYPERLINK(1)", "2"]


def test_results_in_python(tmp_path):
    rows = sweep(form, margin(), {"R.mean": [4, 5, 6], "S.std": [1, 2]})
    assert rows.to_dataframe()["beta"].tolist() == [row.beta for row in rows]
    assert [row.beta for row in rows] == pytest.approx([(r - 2) / np.hypot(1, s) for r in (4, 5, 6) for s in (1, 2)])
    assert "1.4142" in str(rows[0])
    assert "<td>1.4142</td>" in rows._repr_html_()
    assert [line.get_xdata().tolist() for line in rows.plot().lines] == [[4, 5, 6]] * 2
    assert [bar.get_width() for bar in rows[0].plot().patches] == pytest.approx([0.5, 0.5])

    (tmp_path / "s.toml").write_text(
        MARGIN + analysis("a", "margin", "form", 'title = "<b>"', 'sweep = { "R.mean" = [4, 5, 6], "S.std" = [1, 2] }')
    )
    run_study(tmp_path / "s.toml", tmp_path / "out")
    loaded = load_results(tmp_path / "out")
    assert loaded["a"] == rows
    assert loaded.to_dataframe()["analysis"].tolist() == ["a"] * 6
    assert "&lt;b&gt;" in loaded._repr_html_()
    assert len(loaded.plot().lines) == 2


def test_fields_profiles_and_meshes_from_a_study(run_text, tmp_path):
    (tmp_path / "loss.csv").write_text("x (m);loss (%)\n0;0\n1,1;0\n1,155;40\n1,19;0\n2,8;0\n")
    span = BEAM.replace('inputs = { As = "As * (1 - tau)" }', "full_span = true")
    measured = run_text(span.replace("tau = 0", 'loss = { profile = "loss.csv" }') + analysis("a", "hand", "evaluate"))
    assert measured["a"][0]["outputs"]["location"] == 1155
    weakest = by_numpy.capacity(0.6 * 226, 560, 45, 150, 258, span=2 * 1190)  # at that segment's inner end
    assert measured["a"][0]["outputs"]["capacity"] == pytest.approx(weakest)
    field = 'loss = { dist = "beta", mean = 0.2, std = 0.1, correlation_length = 300 }'
    rows = run_text(
        span.replace("tau = 0", field)
        + analysis("a", "hand", "mc", 'sweep = { "loss.correlation_length" = [200, 1e6] }')
    )
    assert rows["a"][0]["pf"] > 1.15 * rows["a"][1]["pf"]
    uniform = by_numpy.beta_variates(np.random.default_rng(1), 0.2, 0.1)
    assert rows["a"][1]["beta"] == pytest.approx(by_numpy.sample_beam(loss=uniform), abs=0.1)
    assert rows["a"][0]["variance_retained"]["loss"] > 0.99


def test_results_of_a_newer_format_are_refused(tmp_path):
    (tmp_path / "results.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="upgrade"):
        load_results(tmp_path)


def test_help_is_light(launch):
    loaded = launch("python", "-X", "importtime", "-c", "from corrobeam.studies.cli import main; main()", "--help")
    assert loaded.returncode == 0
    assert not re.search(
        r"\| +(dolfinx|numba|gmsh|matplotlib|pandas|pint|pyagrum|sklearn)$", loaded.stderr, re.MULTILINE
    )
