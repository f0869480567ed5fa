"""From a study's observations to its remaining life, on any number of ranks and after a restart."""

import json

import by_numpy
import numpy as np
import pytest
from sample_studies import analysis
from scipy.optimize import brentq
from scipy.stats import norm

from corrobeam.reliability import InputError
from corrobeam.studies import run_study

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


def test_the_same_on_two_ranks_and_from_the_log(launch, tmp_path):
    (tmp_path / "own.py").write_text(
        "def g(R, Q, t):\n    with open('solves', 'a') as file:\n        file.write('.')\n    return R * (1 - 0.006 * t) - Q\n"
    )
    own = '[models.slow]\nkind = "python"\nfunction = "own.py:g"\ncost = 0.1\n'
    short = 'lifetime = { years = 20, yearly = ["Q"] }'
    (tmp_path / "s.toml").write_text(
        STUDY
        + own
        + analysis("sampled", "beam", "auto", GIVEN, short)
        + analysis("learnt", "slow", "auto", GIVEN, short)
    )
    run = launch("corrobeam", "run", "s.toml", "--out", "two", ranks=2)
    assert run.returncode == 0, run.stderr
    shared = json.loads((tmp_path / "two" / "results.json").read_text("utf-8"))["analyses"]
    assert [row["beta"] for row in shared["learnt"]["rows"]] == pytest.approx(norm.ppf(standing()[:10]), abs=0.05)
    solves = (tmp_path / "solves").stat().st_size
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)
        again = run_study(tmp_path / "s.toml", tmp_path / "two")
    assert json.loads(json.dumps(again.record["analyses"])) == shared
    assert (tmp_path / "solves").stat().st_size == solves <= 320
