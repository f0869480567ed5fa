"""A proof load and survival are facts of the past, whatever load is asked about, and they show in the posterior."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from corrobeam.models import Expression
from corrobeam.reliability import (
    Given,
    Normal,
    Observation,
    Problem,
    ProofLoad,
    Survival,
    auto,
    importance,
    lifetime,
    mc,
    solve,
    sweep,
)
from corrobeam.reliability.parametric.past import at_trial
from corrobeam.reliability.sampling import posterior_points
from corrobeam.studies.spec.study import load

DECK = """
[variables]
R = {{ dist = "normal", mean = 100, std = 20 }}
G = {deck}
Q = {{ dist = "normal", mean = 30, std = 5 }}
[models]
m = {{ kind = "expression", g = "R - G - Q" }}
[observations]
"""
PROVEN = (
    DECK
    + """proof = {{ kind = "proof-load", loads = {{ Q = 55 }} }}
[analyses]
a = {{ model = "m", method = "importance", given = ["proof"], {asked} }}
"""
)


@pytest.mark.parametrize(
    ("deck", "parameter", "std"), [("20", "G", 0), ('{ dist = "normal", mean = 20, std = 3 }', "G.mean", 3)]
)
def test_solving_for_another_load_leaves_it_in_the_proof_load_as_it_was(answer, deck, parameter, std):
    spare = np.linspace(55, 200, 5000)  # R - G as the study states G, which the test showed to be over 55
    weights = norm.pdf(spare, 80, np.hypot(20, std))
    more = brentq(lambda added: np.average(norm.sf(spare - added, 30, 5), weights=weights) - norm.sf(2.5), 0, 60)
    row = answer(PROVEN.format(deck=deck, asked=f'solve = {{ parameter = "{parameter}", beta = 2.5 }}'))["a"][0]
    assert row.solved == pytest.approx(20 + more, abs=0.4)


@pytest.fixture
def costly():
    model = Expression("R - G - Q + 0 * t")
    model.cost = 0.1
    return model


@pytest.mark.parametrize(("deck", "parameter", "std"), [(20, "G", 0), (Normal(20, std=3), "G.mean", 3)])
def test_a_stand_in_is_taught_the_proof_load_as_it_was(costly, deck, parameter, std):
    spare = np.linspace(55, 200, 5000)
    proven = Given(costly, ProofLoad({"Q": 55}, year=1))
    problem = Problem(proven, R=Normal(100, std=20), G=deck, Q=Normal(30, std=5), t=1)
    (row,) = lifetime(auto, at_trial(problem, parameter, 42), years=1, yearly=["Q"], max_calls=80)
    pf = np.average(norm.sf(spare - 22, 30, 5), weights=norm.pdf(spare, 80, np.hypot(20, std)))
    assert row.beta == pytest.approx(norm.isf(pf), abs=0.08)


def test_a_stand_in_is_taught_each_of_several_proof_loads(costly):
    strengths = np.linspace(60, 220, 5000)
    proven = Given(costly, ProofLoad({"Q": 30}, year=1), ProofLoad({"Q": 0, "G": 60}, year=1))
    problem = Problem(proven, R=Normal(100, std=20), G=20, Q=Normal(30, std=5), t=1)
    (row,) = lifetime(auto, problem, years=1, yearly=["Q"], max_calls=120)
    pf = np.average(norm.sf(strengths - 20, 30, 5), weights=norm.pdf(strengths, 100, 20))
    assert row.beta == pytest.approx(norm.isf(pf), abs=0.08)


@pytest.mark.parametrize(("swept", "doubted"), [("G", True), ("Q.mean", False)])
def test_a_sweep_that_changes_what_was_withstood_is_doubted(tmp_path, swept, doubted):
    text = PROVEN.format(deck='{ value = 20, role = "load" }', asked=f'sweep."{swept}" = [20, 40]')
    (tmp_path / "study.toml").write_text(text.replace("std = 5", 'std = 5, role = "load"'), encoding="utf-8")
    doubts = load(tmp_path / "study.toml").plan.analyses["a"].doubts
    assert ("past-changed" in [doubt.code for doubt in doubts]) == doubted


def test_the_posterior_that_is_shown_takes_in_survival():
    stood = Given(Expression("R - Q + 0 * t"), Survival(20, yearly=["Q"]))
    problem = Problem(stood, R=Normal(50, std=10), Q=Normal(40, std=5), t=20)
    strengths = np.linspace(0, 120, 2000)
    expected = np.average(strengths, weights=norm.pdf(strengths, 50, 10) * norm.cdf(strengths, 40, 5) ** 20)
    assert problem.inputs_at(posterior_points(problem, 0))["R"].mean() == pytest.approx(expected, abs=0.7)


OBSERVED = (
    DECK
    + """spare = {{ expression = "R - G", equals = 70, std = 5{at} }}
[analyses]
a = {{ model = "m", method = "importance", target_cov = 0.1, given = ["spare"], {asked} }}
"""
)


def codes(row):
    return [warning.code for warning in row.warnings]


def test_solving_for_a_constant_leaves_it_in_an_observation_as_it_was(answer):
    variance = 1 / (1 / 20**2 + 1 / 5**2)
    strength = variance * (100 / 20**2 + 90 / 5**2)
    (row,) = answer(OBSERVED.format(deck=20, at="", asked='solve = { parameter = "G", beta = 3, bracket = [30, 45] }'))[
        "a"
    ]
    assert row.solved == pytest.approx(strength - 30 - 3 * np.sqrt(variance + 5**2), abs=0.5)
    assert not row.warnings


def test_solving_for_a_declared_load_leaves_its_law_in_an_observation_as_it_was():
    margin = Expression("R - G")
    margin.inputs = tuple(replace(spec, role="load") if spec.name == "G" else spec for spec in margin.inputs)
    weighed = Given(margin, Observation(Expression("G"), equals=24, std=3))
    problem = Problem(weighed, R=Normal(60, std=4), G=Normal(20, std=3))
    row = solve(
        importance, problem, "G.mean", 3, bracket=(40, 50), target_cov=0.1
    )  # it was found 2 heavier than its mean
    assert row.solved == pytest.approx(60 - 2 - 3 * np.sqrt(4**2 + 3**2 / 2), abs=0.4)
    assert not row.warnings


def test_solving_for_the_law_of_what_was_observed_is_doubted():
    problem = Problem(Given(Expression("R - 3"), Observation(Expression("R"), above=1)), R=Normal(4, std=1))
    assert "past-changed" in codes(solve(mc, problem, "R.mean", 1, bracket=(3, 5), samples=500))


@pytest.mark.parametrize(("at", "doubted"), [("", True), (", at = { G = 20 }", False)])
def test_a_sweep_that_changes_what_was_observed_is_doubted(tmp_path, at, doubted):
    (tmp_path / "study.toml").write_text(OBSERVED.format(deck=20, at=at, asked="sweep.G = [20, 40]"), encoding="utf-8")
    doubts = load(tmp_path / "study.toml").plan.analyses["a"].doubts
    assert ("past-changed" in [doubt.code for doubt in doubts]) == doubted


@pytest.mark.parametrize(("loss", "doubted"), [("k * t", True), ("k * 20", False), ("k * 20 + 0 * t", False)])
def test_so_is_one_in_python(loss, doubted):
    seen = Given(Expression("1 - k * t"), Observation(Expression(loss), equals=0.5, std=0.2))
    rows = sweep(mc, Problem(seen, k=Normal(0.02, std=0.01), t=20), {"t": [20, 40]}, samples=2000)
    assert ["past-changed" in codes(row) for row in rows] == [doubted] * 2
