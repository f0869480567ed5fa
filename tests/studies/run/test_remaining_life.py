"""From a study's observations to its remaining life, on any number of ranks and after a restart."""

import json

import by_numpy
import numpy as np
import pytest
from sample_studies import analysis
from scipy.optimize import brentq
from scipy.stats import norm

from corrobeam.reliability import InputError

STUDY = """
[variables]
R = { dist = "lognormal", mean = 100, cov = 0.15 }
Q = { dist = "gumbel", mean = 40, cov = 0.15 }
t = 0

[models.beam]
kind = "expression"
g = "R * (1 - 0.006 * t) - Q"

[observations]
tested = { expression = "R * (1 - 0.006 * t)", at = { t = 10 }, equals = 88, std = 6 }
proof = { kind = "proof-load", year = 10, loads = { Q = 80 } }
stood = { kind = "survival", year = 10 }
"""
GIVEN, LIFE = 'given = ["tested", "proof", "stood"]', 'lifetime = { years = 40, yearly = ["Q"] }'
Z = np.linspace(-6, 6, 4001)
STRENGTHS = by_numpy.lognormal(Z, 100, 0.15) * (1 - 0.006 * np.arange(1, 41))[:, None]
WEIGHTS = norm.pdf(Z) * norm.pdf(88, STRENGTHS[9], 6) * (STRENGTHS[9] > 80)
WEIGHTS *= by_numpy.gumbel(40, 0.15).cdf(STRENGTHS[:10]).prod(axis=0)
WEIGHTS /= WEIGHTS.sum()


def standing(load=40):
    return by_numpy.gumbel(load, 0.15).cdf(STRENGTHS[10:]).cumprod(axis=0) @ WEIGHTS


def annual_betas(load=40):
    return norm.ppf(standing(load) / np.append(1, standing(load)[:-1]))


def test_the_curve_the_life_and_the_load(answer):
    results = answer(
        STUDY
        + analysis("curve", "beam", "auto", GIVEN, LIFE)
        + analysis("life", "beam", "auto", GIVEN, LIFE, 'solve = { parameter = "t", beta = 3.1 }')
        + analysis(
            "load", "beam", "importance", GIVEN, LIFE, 'solve = { parameter = "Q.mean", beta = 3.7, annual = true }'
        )
        + analysis("age", "beam", "auto", GIVEN, "set = { t = 30 }")
    )
    assert [row.at["t"] for row in results["curve"]] == list(range(11, 41))
    assert [row.beta for row in results["curve"]] == pytest.approx(norm.ppf(standing()), abs=0.05)
    (life,), (load,), (age,) = results["life"], results["load"], results["age"]
    assert life.remaining_life == pytest.approx(np.interp(-3.1, -norm.ppf(standing()), np.arange(1, 31)), abs=0.6)
    assert (life.since, life.criterion, load.criterion) == (10, "cumulative", "annual")
    assert load.solved == pytest.approx(brentq(lambda mean: annual_betas(mean).min() - 3.7, 25, 45), abs=0.3)
    assert age.beta == pytest.approx(norm.ppf(by_numpy.gumbel(40, 0.15).cdf(STRENGTHS[29]) @ WEIGHTS), abs=0.05)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([GIVEN], "which loads were drawn afresh"),
        ([GIVEN, 'lifetime = { years = 10, yearly = ["Q"] }'], "stood until year 10"),
        (['given = ["loose"]', LIFE], "changes with t"),
        (['solve = { parameter = "t", beta = 3, annual = true }'], "only a lifetime"),
    ],
)
def test_what_is_refused_before_anything_runs(answer, lines, message):
    with pytest.raises(InputError, match=message):
        answer(STUDY + 'loose = { expression = "beam.g + Q", above = 50 }\n' + analysis("a", "beam", "auto", *lines))


SCRIPT = """
import json, pathlib
from contextlib import closing
from corrobeam.models import Expression
from corrobeam.reliability import *
from corrobeam.reliability.execution import EvaluationLog, mpi, using_settings

class Costly(Expression):
    def evaluate(self, inputs):
        with open("solves", "a") as file:
            file.write("." * len(inputs["R"]))
        return super().evaluate(inputs)

cheap, costly = Expression("R * (1 - 0.006 * t) - Q"), Costly("R * (1 - 0.006 * t) - Q")
costly.cost, rows = 0.1, []
seen = Observation(Expression("0.94 * R"), equals=88, std=6), ProofLoad({"Q": 80}, year=10), Survival(10)
with closing(EvaluationLog(pathlib.Path("log"))) as log, using_settings(log=log):
    for model in (cheap, costly):
        problem = Problem(Given(model, *seen), R=LogNormal(100, cov=0.15), Q=Gumbel(40, cov=0.15), t=0)
        rows += lifetime(auto, problem, years=20, yearly=["Q"], twin=Expression("0.9 * R - 0.4 * t - Q"))
if mpi.rank() == 0:
    print(json.dumps([row.to_dict() for row in rows]))
"""


def test_one_rank_repeats_two_exactly_and_takes_every_solve_from_their_log(launch, tmp_path):
    shared = launch("python", "-c", SCRIPT, ranks=2)
    assert shared.returncode == 0, shared.stderr
    rows, solves = json.loads(shared.stdout), (tmp_path / "solves").stat().st_size
    assert [row["beta"] for row in rows] == pytest.approx(np.tile(norm.ppf(standing()[:10]), 2), abs=0.05)
    assert launch("python", "-c", SCRIPT).stdout == shared.stdout
    assert (tmp_path / "solves").stat().st_size == solves == rows[10]["calls"]


COUNTED = """
import numpy as np

def g(R, Q, t):
    with open(__file__ + ".calls", "a") as file:
        file.write(".")
    return np.where(R > 140, np.nan, R * (1 - 0.11 * t) - Q)
"""


@pytest.mark.parametrize("period", ["lifetime", "time_integrated"])
def test_a_curve_and_the_life_on_it_are_computed_once_and_as_if_alone(answer, tmp_path, period):
    (tmp_path / "own.py").write_text(COUNTED)
    study = STUDY + '[models.own]\nkind = "python"\nfunction = "own.py:g"\nvectorized = true\n'
    lines = f'{period} = {{ years = 4, yearly = ["Q"] }}', "samples = 2000", 'on_failure = "bounds"'
    curve = analysis("curve", "own", "mc", *lines)
    life = analysis("life", "own", "mc", *lines, 'solve = { parameter = "t", beta = 2 }')

    def run(text):
        (counted := tmp_path / "own.py.calls").write_text("")
        rows = {name: [row.to_dict() for row in rows] for name, rows in answer(study + text).items()}
        return rows, len(counted.read_text())

    (both, calls), (first, for_the_curve), (second, _) = run(curve + life), run(curve), run(life)
    assert both == first | second
    assert {"solved", "failed_calls"} <= second["life"][0].keys()
    assert calls < 1.5 * for_the_curve
