"""What `check` foretells, and what a short study spares itself."""

import re

import pytest
from scipy.stats import norm

from corrobeam.models import units
from corrobeam.studies.commands import cost, pace
from corrobeam.studies.commands.check import describe_cost
from corrobeam.studies.spec.study import load

STUDY = """
[variables]
R = {{ dist = "normal", mean = {mean}, std = 0.8 }}
S = {{ dist = "normal", mean = 2, std = 0.6, unit = "%" }}
[models]
m = {{ {model} }}
[analyses]
a = {{ model = "m", {analysis} }}
"""
PYTHON = 'kind = "python", function = "own.py:g"'


@pytest.fixture
def study(tmp_path):
    def write(model, analysis, body="", mean=3):
        (tmp_path / "own.py").write_text(f"import time\ndef g(R, S):\n    {body}\n    return R - S\n")
        (tmp_path / "s.toml").write_text(STUDY.format(model=model, analysis=analysis, mean=mean))
        return load(tmp_path / "s.toml")

    return write


def test_a_slow_function_is_timed(study):
    slow = study(PYTHON, 'method = "mc", samples = 1000', "time.sleep(0.06)")
    assert cost.costs_of(slow)["a"].seconds >= 60
    assert "State that as the cost" in " ".join(describe_cost(slow).split())


def test_a_function_that_does_not_end_is_not_waited_for(study, monkeypatch):
    monkeypatch.setattr(pace, "PATIENCE", 0.1)
    assert re.search(r"over \d+ min", describe_cost(study(PYTHON, 'method = "mc", samples = 6000', "time.sleep(999)")))


def test_a_stated_cost_is_believed_and_the_function_is_not_called(study, tmp_path):
    stated = study(f"{PYTHON}, cost = 60", 'method = "mc", samples = 100', f"open(r'{tmp_path}/called', 'w').close()")
    assert cost.costs_of(stated)["a"].seconds == pytest.approx(6000, rel=0.01)
    assert not (tmp_path / "called").exists()


def test_a_function_that_raises_is_left_for_the_run_to_report(study):
    assert "is valid" in describe_cost(study(PYTHON, 'method = "mc"', "raise KeyError"))


@pytest.mark.parametrize("mean", [1.5, 3.5])
def test_crude_sampling_is_reckoned_at_the_problems_own_beta(study, mean):
    calls = cost.costs_of(study('kind = "expression", g = "R - S"', 'method = "mc"', mean=mean))["a"].calls
    assert calls == pytest.approx(400 / norm.sf((mean - 0.02) / 0.8), rel=0.05)


LIVES = """
[variables]
R = { dist = "lognormal", mean = 100, cov = 0.15 }
Q = { dist = "gumbel", mean = 40, cov = 0.15 }
t = 0
[models]
m = { kind = "expression", g = "R * (1 - 0.006 * t) - Q" }
[observations]
tested = { expression = "R", equals = 95, std = 6 }
stood = { kind = "survival", year = 10 }
[analyses]
age = { model = "m", method = "importance", given = ["tested"], target_cov = 0.1 }
curve = { model = "m", method = "auto", given = ["tested", "stood"], lifetime = { years = 40, yearly = ["Q"] } }
[analyses.life]
model = "m"
method = "auto"
given = ["tested", "stood"]
lifetime = { years = 40, yearly = ["Q"] }
solve = { parameter = "t", beta = 3 }
"""


def test_the_calls_of_updating_are_foretold_and_a_shared_curve_counts_once(answer, tmp_path):
    results, costs = answer(LIVES), cost.costs_of(load(tmp_path / "study.toml"))
    for name in ("age", "curve"):
        assert 1 / 3 < costs[name].calls / sum(row.calls for row in results[name]) < 3
    assert costs["life"].seconds == 0 < costs["curve"].seconds


def test_the_units_that_need_no_pint_are_as_pint_has_them(monkeypatch):
    ready = {unit: units.conversion(unit) for factors in units._READY.values() for unit in factors}
    monkeypatch.setattr(units, "_READY", {})
    assert ready == {unit: units.conversion(unit) for unit in ready}


def test_a_study_of_one_row_loads_no_heavy_library(study, launch):
    study('kind = "expression", g = "R - S"', 'method = "auto"')
    run = launch("python", "-X", "importtime", "-c", "from corrobeam.studies.cli import main; main()", "run", "s.toml")
    assert run.returncode == 0
    heavy = r"dolfinx|numba|gmsh|meshio|matplotlib|pandas|pint|pyagrum|sklearn|scipy\.(?:stats|integrate|interpolate)"
    assert re.findall(rf"\| +({heavy})$", run.stderr, re.MULTILINE) == []
