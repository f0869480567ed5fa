"""The recipes of docs/architecture.md, followed to the letter as far as a study's report."""

import re
from pathlib import Path

import pytest
from sample_studies import words_of

from corrobeam.reliability import InputError
from corrobeam.studies import run_study
from corrobeam.studies.commands.catalogue import describe_model, json_schema
from corrobeam.studies.commands.check import describe_cost
from corrobeam.studies.methods import METHODS
from corrobeam.studies.spec.kinds import KINDS, kind_of
from corrobeam.studies.spec.study import load

PAGE = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text("utf-8")
BLOCKS = dict(re.findall(r"^```\w+ (\w+)\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL))


@pytest.fixture
def study(monkeypatch, tmp_path):
    names = {"__name__": "recipes", "kind_of": kind_of}
    exec(BLOCKS["model"] + BLOCKS["method"] + f"kinds = {{{BLOCKS['kind']}}}", names)
    monkeypatch.setitem(KINDS, "shear", names["kinds"]["shear"])
    monkeypatch.setitem(METHODS, "mean-value", names["mean_value"].method)
    (path := tmp_path / "study.toml").write_text(BLOCKS["study"])
    return path


def test_a_new_model_and_a_new_method_reach_the_report(study, tmp_path):
    (row,) = run_study(study, tmp_path / "out")["rating"]
    assert (row.method, row.solved) == ("mean-value", pytest.approx(0.16 * 6 * 300 * 450 / 1000 - 3 * 12, abs=0.01))
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "The admissible load for β = 3, as V.mean, is 93.6 kN" in page
    assert "Checked: shear. Not checked: bending." in words_of(page)


def test_the_commands_know_them(study):
    assert "mean-value" in describe_cost(load(study))
    assert "shear force" in describe_model("shear")
    assert "step" in json_schema()["$defs"]["AnalysisTable"]["properties"]
    with pytest.raises(InputError, match="step: the method form has no use"):
        load(study, ["analyses.rating.method=form"])
