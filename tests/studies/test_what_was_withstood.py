"""A proof load and survival are facts of the past, whatever load is asked about, and they show in the posterior."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm

from corrobeam.models import Expression
from corrobeam.reliability import Given, Normal, Problem, Survival
from corrobeam.reliability.sampling import posterior_points
from corrobeam.studies.spec.study import load

PROVEN = """
[variables]
R = {{ dist = "normal", mean = 100, std = 20 }}
G = {deck}
Q = {{ dist = "normal", mean = 30, std = 5 }}
[models]
m = {{ kind = "expression", g = "R - G - Q" }}
[observations]
proof = {{ kind = "proof-load", loads = {{ Q = 55 }} }}
[analyses]
a = {{ model = "m", method = "importance", given = ["proof"], {asked} }}
"""


@pytest.mark.parametrize(
    ("deck", "parameter", "std"), [("20", "G", 0), ('{ dist = "normal", mean = 20, std = 3 }', "G.mean", 3)]
)
def test_solving_for_another_load_leaves_it_in_the_proof_load_as_it_was(answer, deck, parameter, std):
    spare = np.linspace(55, 200, 5000)  # R - G as the study states G, which the test showed to be over 55
    weights = norm.pdf(spare, 80, np.hypot(20, std))
    more = brentq(lambda added: np.average(norm.sf(spare - added, 30, 5), weights=weights) - norm.sf(2.5), 0, 60)
    row = answer(PROVEN.format(deck=deck, asked=f'solve = {{ parameter = "{parameter}", beta = 2.5 }}'))["a"][0]
    assert row.solved == pytest.approx(20 + more, abs=0.4)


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
