"""The network as a Python user meets it, against plain NumPy."""

import pickle

import numpy as np
import pytest
from corroding_beam import YEARS, Beams, betas, decision, hazards
from scipy.stats import norm

from corrobeam.models import AnalyticalChloride, Expression
from corrobeam.reliability import (
    Decision,
    Finding,
    Function,
    Gumbel,
    ImpossibleEvidence,
    InputError,
    Inspection,
    LogNormal,
    Network,
    Survival,
    bayes_net,
    decide,
    service_life,
)

BEAMS = Beams()
LOSS = "(1 - max(1 - rate * t / 8, 0)^2)"
VARIABLES = {"D": LogNormal(60, cov=0.5), "rate": LogNormal(0.12, cov=0.6), "R": LogNormal(2.6, cov=0.15)}
VARIABLES |= {"Q": Gumbel(1, std=0.2), "cover": 30, "Cs": 2.5, "Ccrit": 0.6}
TERMS = {"now": 7, "discount": 0.02, "failure_cost": 1000, "beta_limit": -5, "repair_years": [8], "repair_cost": 60}


def network_with(failure=None, variables=VARIABLES, **changes):
    roles = {"rate": Expression("rate"), "strength": Expression("R"), "chloride": AnalyticalChloride()}
    roles |= {"loss": Expression(LOSS), "cracking": Expression(t_crack="0.25 / rate"), "years": 15, "yearly": "Q"}
    return Network(failure or Expression(f"R * (1 - {LOSS}) - Q"), variables, **roles | changes)


@pytest.fixture(scope="module")
def network():
    return network_with()


@pytest.mark.parametrize(
    ("findings", "likelihood"),
    [
        ([], BEAMS.R[:, 0] ** 0),
        (Finding("half-cell", 4, found=True, detection=0.9, false_alarm=0.2), np.where(BEAMS.start <= 4, 0.9, 0.2)),
        ([Finding("half-cell", 15, found=False, false_alarm=0.2)], BEAMS.start > 15),
        ([Finding("cracking", 7, found=True)], BEAMS.start + 0.25 / BEAMS.rate <= 7),
        ([Finding("section-loss", 8, equals=0.1, std=0.03)], norm.pdf(BEAMS.loss()[:, 7], 0.1, 0.03)),
    ],
    ids=["prior", "half-cell", "one possible state", "cracking", "section-loss"],
)
def test_the_graph_answers_a_sound_study_without_doubts(network, findings, likelihood):
    rows, likelihood = bayes_net(network, findings), likelihood.ravel()
    assert [row.beta for row in rows[3:]] == pytest.approx(betas(BEAMS.carried(), likelihood)[3:], abs=0.08)
    started = np.average(BEAMS.start <= YEARS, axis=0, weights=likelihood)
    assert [row.outputs["initiation"] for row in rows] == pytest.approx(started, abs=0.04)
    assert {(row.warnings, row.ci) for row in rows} == {((), None)}


def test_a_loss_measured_more_finely_than_the_classes(network):
    rows = bayes_net(network, [Finding("section-loss", y, equals=v, std=0.002) for y, v in ((6, 0.02), (8, 0.06))])
    likelihood = norm.pdf(BEAMS.loss()[:, 5], 0.02, 0.002) * norm.pdf(BEAMS.loss()[:, 7], 0.06, 0.002)
    # The loss does not tell of R, so each likely beam is tried with many.
    likely, strengths = likelihood > 1e-4 * likelihood.max(), BEAMS.R[:1024]
    carried = (1 - BEAMS.loss()[likely, None]) * strengths
    expected = betas(carried.reshape(-1, 15), likelihood[likely].repeat(1024))
    assert [row.beta for row in rows[7:]] == pytest.approx(expected[7:], abs=0.1)


def test_the_remaining_life_counts_from_the_years_survived(network):
    standing = np.cumprod(1 - hazards(BEAMS.carried()), axis=1).mean(axis=0)
    age = np.interp(-2.3, norm.ppf(1 - standing[7:] / standing[6]), YEARS[7:])
    life = service_life(bayes_net(network, [Survival(7)]), 2.3)
    assert (life.since, life.remaining_life) == (7, pytest.approx(age - 7, abs=0.3))
    with pytest.raises(InputError, match="its one yearly load"):
        bayes_net(network, [Survival(7, yearly=[])])


def test_a_decision(network):
    rows = decide(network, decision=Decision(**TERMS, inspection=Inspection("half-cell", false_alarm=0.2)))
    costs, _ = decision(BEAMS.carried(), BEAMS.R, 7, 60)
    assert [row.outputs["cost"] for row in rows] == pytest.approx(costs, rel=0.04)
    standing, informed = np.prod(1 - hazards(BEAMS.carried())[:, :7], axis=1), 0
    for chance in (found := np.where(BEAMS.start[:, 0] <= 7, 1, 0.2), 1 - found):
        after, _ = decision(BEAMS.carried(), BEAMS.R, 7, 60, likelihood=chance)
        informed += np.average(chance, weights=standing) * after.min()
    assert rows[costs.argmin()].outputs["inspection_value"] == pytest.approx(costs.min() - informed, abs=0.7)


def test_a_static_state_that_makes_a_shared_variable_random(monkeypatch):
    monkeypatch.setattr("corrobeam.reliability.bayes.tables._POOL", 100_000)
    monkeypatch.setattr("corrobeam.reliability.bayes.sampled._MOST_BEAMS", 16_000)
    network = network_with(
        Expression(f"R * (1 - {LOSS.replace('rate', 'W * rate')}) - Q"),
        lambda states: VARIABLES | {"W": 1 if states["site"] == "even" else LogNormal(1, cov=0.6)},
        chloride=Expression(t_init="5 / W"),
        static={"site": {"even": 1, "varied": 1}},
    )
    rows, both = bayes_net(network), [BEAMS.carried(start=5 / W, factor=W) for W in (1, BEAMS.W)]
    assert [row.beta for row in rows[3:]] == pytest.approx(betas(np.vstack(both))[3:], abs=0.07)
    assert "W is random in both" in rows[0].warnings[0].message


def test_contradictions_raise(network):
    with pytest.raises(ImpossibleEvidence):
        bayes_net(network, [Finding("half-cell", 3, found=True), Finding("half-cell", 9, found=False)])


def test_it_pickles_with_its_tables_and_makes_its_folder(network, tmp_path, monkeypatch):
    expected = [row.pf for row in bayes_net(network)]
    monkeypatch.setattr("corrobeam.reliability.bayes.table_store.compute_tables", None)
    for other in (pickle.loads(pickle.dumps(network)), network_with()):
        assert [row.pf for row in bayes_net(other, folder=tmp_path / "new" / "folder")] == pytest.approx(expected)


def test_a_slow_model_is_told_what_it_breaks():
    slow = Function(lambda R, rate, t, Q: R * max(1 - rate * t / 8, 0) ** 2 - Q)
    rows = bayes_net(network_with(slow, years=4, strength=Expression("rate"), correlation=[("D", "rate", 0.3)]))
    said = {warning.code: warning.message for warning in rows[0].warnings}
    assert "D and rate are correlated" in said["network-assumption"]
    assert "leave out R" in said["network-too-coarse"]


def test_two_ranks_give_the_same_rows(launch, tmp_path):
    (tmp_path / "script.py").write_text(
        "from corrobeam.models import *\nfrom corrobeam.reliability import *\n"
        "variables = dict(R=LogNormal(3, cov=0.15), k=LogNormal(0.1, cov=0.4), Q=Gumbel(1, std=0.2), T=LogNormal(2, cov=1))\n"
        "network = Network(Expression('R * exp(-k * t) - Q'), variables, years=3, yearly='Q', rate=Expression('k'),\n"
        "    strength=Expression('R'), chloride=Expression(t_init='T'), correlation=[('T', 'k', -0.3)])\n"
        "print(f'{bayes_net(network, folder=\"tables\")[-1].beta:.3f}\\n', end='')\n"
    )
    first, second = launch("python", "script.py", ranks=2).stdout.split()
    u, sigma = np.random.default_rng(0).normal(size=(3, 400_000, 1)), np.sqrt(np.log1p([0.15**2, 0.4**2, 1]))
    rho = np.log1p(-0.3 * 0.4) / (sigma[1] * sigma[2])
    u[2] = rho * u[1] + np.sqrt(1 - rho**2) * u[2]
    R, k, T = (mean * np.exp(s * z - s**2 / 2) for mean, s, z in zip((3, 0.1, 2), sigma, u, strict=True))
    assert first == second
    assert float(first) == pytest.approx(betas(R * np.exp(-k * np.maximum(YEARS[:3] - T, 0)))[-1], abs=0.05)


def test_whole_beams_do_not_depend_on_the_ranks(launch, tmp_path):
    script = (
        "from corrobeam.models import Expression\nfrom corrobeam.reliability import *\n"
        "variables = dict(R=LogNormal(3, cov=0.15), k=LogNormal(0.1, cov=0.4), Q=Gumbel(1, std=0.2))\n"
        "network = Network(Expression('R * exp(-k * t) - Q'), variables, years=5, yearly='Q')\n"
        "rows = bayes_net(network, [Observation(Expression('k'), equals=0.2, std=0.002)])\n"
        "found = repr([(row.pf, row.calls) for row in rows]).replace(' ', '')\n"
    )
    (tmp_path / "script.py").write_text(script + "print(found + '\\n', end='')")
    exec(script, alone := {})
    assert launch("python", "script.py", ranks=2).stdout.split() == [alone["found"]] * 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: network_with(rate="rate"), "rate: expected a model"),
        (lambda: network_with(rate=None), "needs a model for each"),
        (lambda: network_with(cover="c"), "cover: unknown variable 'c'"),
        (lambda: network_with(whole=Expression("R")), "whole: expected a mapping"),
        (lambda: network_with(static={"zone": ["a", "b"]}), "static.zone: expected a mapping"),
        (lambda: network_with(static={"zone": {"a": 1, "b": np.nan}}), "positive weight"),
        (lambda: network_with(correlation=[("D", "Q", 0.3)]), "Q is drawn afresh"),
        (lambda: network_with(correlation=[("D", "rte", 0.3)]), "did you mean 'rate'"),
        (lambda: bayes_net(VARIABLES), "takes a Network"),
        (lambda: bayes_net(network_with(), ["core"]), "list of Findings"),
        (lambda: bayes_net(network_with(), export="beam.txt"), "suffix for export"),
        (lambda: decide(network_with(), decision=TERMS), "must be a Decision"),
        (lambda: Finding("chloride", 5, equals=np.nan, std=1), "equals must be a finite number"),
        (lambda: Finding("cracking", 5, found="no"), "True or False"),
        (lambda: Finding("survival", 5, detection=0.9), "go with half-cell"),
        (lambda: Inspection("cracking", detection=90), "probabilities"),
        (lambda: Decision(**TERMS | {"repair_years": 8}), "repair_years is a list"),
        (lambda: Decision(**TERMS | {"repair_years": [8.5]}), "whole number"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(InputError, match=message):
        call()
