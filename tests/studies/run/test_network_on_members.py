"""The network on a member whose stirrups come to govern, against plain NumPy sampling of every year, and `given`."""

import tomllib

import numpy as np
import pytest
from corroding_beam import hazards, lognormal
from sample_studies import analysis
from scipy.special import erfcinv
from scipy.stats import norm, qmc

from corrobeam.models import AnalyticalMember, Expression, Member
from corrobeam.reliability import (
    Chain,
    Decision,
    Gumbel,
    InputError,
    LogNormal,
    Network,
    Observation,
    RandomField,
    Survival,
    bayes_net,
    decide,
)
from corrobeam.studies import run_study
from corrobeam.studies.spec.study import load

YEARS = np.arange(1, 21)
STUDY = """
[variables]
t = 0
fc = 35
fy = { dist = "lognormal", mean = 500, cov = 0.08 }
c = { dist = "lognormal", mean = 25, cov = 0.2 }
Cs = 2.5
Ccrit = 0.6
D = { dist = "lognormal", mean = 60, cov = 0.4 }
rate = { dist = "lognormal", mean = 0.1, cov = 0.4 }
Q = { dist = "gumbel", mean = 1, std = 0.2 }

[members.beam]
spans = [4000]
h = 600
b = 250
bars.main = { count = 4, diameter = 25, depth = 520, cover = 60 }
stirrups.links = { legs = 2, diameter = 8, spacing = 150, cover = "c" }
loads.crane = { point = "245 * Q", at = 2000 }
exposure.salt = { agent = "chloride", faces = ["bottom"], law = "rate" }

[models]
hand = { kind = "member-analytical", member = "beam" }

[network]
years = 20
yearly = "Q"

[observations]
cell = { kind = "half-cell", year = 4, group = "links", found = true, detection = 0.9, false_alarm = 0.2 }
meter = { kind = "cover", group = "links", equals = 20, std = 2 }
pits = { kind = "section-loss", year = 10, group = "links", equals = 0.4, std = 0.04 }
proof = { kind = "proof-load", year = 10, loads = { Q = 1.5 } }
stood = { kind = "survival", year = 10 }
"""
MEMBER = tomllib.loads(STUDY)["members"]["beam"]
CASES = {"prior": [], "mild": ["cell"], "inspected": ["meter", "pits", "proof", "stood"]}
TERMS = (
    "decision = { now = 10, discount = 0.02, failure_cost = 1000, beta_limit = -5, repair_years = [11], repair_cost = 150, "
    'load_factors = [0.7], restriction_cost = 60, inspection = { kind = "section-loss", group = "links", std = 0.04 } }'
)


class Direct:
    """Corrosion is written out here, and given to a member that has no exposure. Arrays are (beam, year)."""

    def __init__(self):
        u = norm.ppf(qmc.Sobol(4, seed=2).random(2**12)).T[..., None]
        self.cover, D, rate = lognormal(25, 0.2, u[0]), lognormal(60, 0.4, u[1]), lognormal(0.1, 0.4, u[2])
        self.starts = {"links": self.cover, "main": 60}
        self.starts = {name: (cover / 2 / erfcinv(0.6 / 2.5)) ** 2 / D for name, cover in self.starts.items()}
        self.loss = {
            name: 1 - np.maximum(1 - 2 * rate * np.maximum(YEARS - self.starts[name], 0) / diameter, 0) ** 2
            for name, diameter in (("links", 8), ("main", 25))
        }
        drawn = {key: value for key, value in MEMBER.items() if key != "exposure"}
        for key, name in (("bars", "main"), ("stirrups", "links")):
            drawn[key] = {name: MEMBER[key][name] | {"loss": name}}
        model, own = (
            AnalyticalMember(Member(**drawn)),
            {"fc": 35, "fy": lognormal(500, 0.08, u[3]), "c": self.cover, "Q": 1},
        )
        self.outputs, self.sound = model(**own, **self.loss), model(**own, links=0, main=0)["load_factor"]
        self.carried = self.outputs["load_factor"]
        self.likelihoods = {
            "cell": np.where(self.starts["links"][:, 0] <= 4, 0.9, 0.2),
            "meter": norm.pdf(self.cover[:, 0], 20, 2),
            "pits": norm.pdf(self.loss["links"][:, 9], 0.4, 0.04),
            "proof": self.carried[:, 9] > 1.5,
            "stood": np.prod(1 - hazards(self.carried)[:, :10], axis=1),
        }

    def weights(self, given):
        weights = np.prod([np.ones(len(self.cover)), *(self.likelihoods[name] for name in given)], axis=0)
        return weights / weights.sum()

    def betas(self, carried, given=()):
        ahead = hazards(carried)[:, 10 * ("stood" in given) :]
        return norm.isf(self.weights(given) @ (1 - np.cumprod(1 - ahead, axis=1)))


@pytest.fixture(scope="module")
def direct():
    return Direct()


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder, text = tmp_path_factory.mktemp("member"), STUDY + analysis("choice", "hand", "decision", TERMS)
    text += "".join(analysis(name, "hand", "bayes-net", f"given = {given}") for name, given in CASES.items())
    text += analysis(
        "given", "hand", "auto", f"given = {CASES['inspected']}", "lifetime = { years = 20, yearly = ['Q'] }"
    )
    (folder / "s.toml").write_text(text)
    return run_study(folder / "s.toml", folder / "out")


def test_bending_governs_the_new_member_and_the_stirrups_the_old(direct):
    by_shear = (direct.outputs["factor_shear"] < direct.outputs["factor_bending"]).mean(axis=0)
    assert by_shear[0] < 0.1
    assert by_shear[-1] > 0.7


@pytest.mark.parametrize("case", CASES)
def test_against_plain_sampling(results, direct, case):
    rows, given = results[case], CASES[case]
    expected = direct.betas(direct.carried, given)
    assert [row.beta for row in rows[-len(expected) :]] == pytest.approx(expected, abs=0.06)
    assert {warning.code for row in rows for warning in row.warnings} <= {"no-model-uncertainty", "cover-may-spall"}
    for name, start in direct.starts.items():
        started = [row.outputs[f"initiation_{name}"] for row in rows]
        assert started == pytest.approx(direct.weights(given) @ (start <= YEARS), abs=0.04)


def test_against_given(results):
    ours, theirs = ([row.beta for row in results[name][-10:]] for name in ("inspected", "given"))
    assert ours == pytest.approx(theirs, abs=0.08)


def test_mild_evidence_needs_no_structural_analysis_and_the_rate_matters_most(results):
    assert results["mild"][0].calls == 0
    assert results["inspected"][0].calls > 50_000
    relevance = results["prior"][-1].importance
    assert max(relevance, key=relevance.get) == "rate"


def test_a_decision(results, direct):
    weights, discount, costs = direct.weights(["stood"]), 1.02 ** -np.arange(11.0), []
    for carried, once, yearly in (
        (direct.carried, 0, 0),
        (direct.sound + 0 * YEARS, 150, 0),
        (direct.carried / 0.7, 0, 18),
    ):
        standing = np.cumprod(np.column_stack([weights**0, 1 - hazards(carried)[:, 10:]]), axis=1)
        costs.append(
            weights * (once - 1000 * np.diff(standing) @ discount[1:] + yearly * standing[:, :-1] @ discount[:-1])
        )
    rows, expected = results["choice"], np.sum(costs, axis=1)
    assert [row.outputs["cost"] for row in rows] == pytest.approx(expected, rel=0.05)
    below = [np.array(costs) @ norm.cdf(x, direct.loss["links"][:, 9], 0.04) for x in np.linspace(-0.3, 1.3, 81)]
    value = expected.min() - np.diff(below, axis=0).min(axis=1).sum()
    assert rows[expected.argmin()].outputs["inspection_value"] == pytest.approx(value, rel=0.1)


VARIABLES = {"fc": 35, "fy": LogNormal(500, cov=0.08), "c": LogNormal(25, cov=0.2), "Cs": 2.5, "Ccrit": 0.6}
VARIABLES |= {"D": LogNormal(60, cov=0.4), "rate": LogNormal(0.1, cov=0.4), "Q": Gumbel(1, std=0.2)}


def test_short_cuts_that_do_not_hold_are_not_taken(direct, monkeypatch):
    """The load factor is of more than Q, and the load is heavier in two years that halving steps over."""
    monkeypatch.setattr("corrobeam.reliability.bayes.sampled._FIRST_BEAMS", 1024)
    monkeypatch.setattr("corrobeam.reliability.bayes.sampled._MOST_SLOW_BEAMS", 2048)
    loads = {"crane": {"point": "245 * (0.6 * Q + 0.4) * (1 + 0.3 * (t > 1.5) * (t < 3.5))", "at": 2000}}
    network = Network(AnalyticalMember(Member(**MEMBER | {"loads": loads})), VARIABLES, years=12, yearly="Q")
    carried = (direct.carried / (1 + 0.3 * (YEARS > 1.5) * (YEARS < 3.5)) - 0.4) / 0.6
    assert [row.beta for row in bayes_net(network)] == pytest.approx(direct.betas(carried)[:12], abs=0.08)
    terms = Decision(now=0, discount=0, failure_cost=1, beta_limit=0, repair_years=[1], repair_cost=1)
    assert any("whatever else age has done" in doubt.message for doubt in decide(network, decision=terms)[0].warnings)


def test_a_random_field_reaches_each_mode(direct, monkeypatch):
    """It is so long that it is one value all along the member."""
    monkeypatch.setattr("corrobeam.reliability.bayes.sampled._FIRST_BEAMS", 1024)
    monkeypatch.setattr("corrobeam.reliability.bayes.sampled._MOST_SLOW_BEAMS", 2048)
    field = {"D": RandomField(VARIABLES["D"], correlation_length=1e7)}
    rows = bayes_net(Network(AnalyticalMember(Member(**MEMBER)), VARIABLES | field, years=8, yearly="Q"))
    assert [row.beta for row in rows] == pytest.approx(direct.betas(direct.carried)[:8], abs=0.08)


def test_precise_readings_against_their_closed_form():
    """Six variables are each measured thirty times more finely than they were known, which rejection could not meet."""
    names = [f"R{i}" for i in range(6)]
    network = Network(
        Expression(f"log({' * '.join(names)}) + 2.2 - 0.02 * t - Q"),
        dict.fromkeys(names, LogNormal(1, cov=0.3)) | {"Q": Gumbel(1, std=0.2)},
        years=20,
        yearly="Q",
    )
    rows = bayes_net(network, [Observation(Expression(name), equals=1.02, std=0.01) for name in names])
    logs = 6 * np.log(1.02) + 6**0.5 * 0.01 / 1.02 * norm.ppf((np.arange(999) + 0.5) / 999)[:, None]
    failed = 1 - np.cumprod(1 - hazards(logs + 2.2 - 0.02 * YEARS), axis=1).mean(axis=0)
    assert [row.beta for row in rows] == pytest.approx(norm.isf(failed), abs=0.02)
    assert not rows[-1].warnings
    far = bayes_net(network, [Observation(Expression("R0"), equals=6, std=0.05)])
    assert [warning.code for warning in far[-1].warnings] == ["unlikely-evidence"]
    with pytest.raises(InputError, match="changes with t"):
        bayes_net(network, [Observation(Expression("R0 - t"), above=0)])
    with pytest.raises(InputError, match="as that is now"):
        bayes_net(network, [Survival(3, under={"Q": 1})])


def test_a_costly_member_is_refused():
    costly = Chain(AnalyticalMember(Member(**MEMBER)))
    costly.cost = 0.1
    with pytest.raises(InputError, match=r"too slow for the network.*given and lifetime"):
        Network(costly, VARIABLES, years=20, yearly="Q")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('yearly = "Q"', 'yearly = "Q"\nrate = "rate"\nstrength = "fy"', "leave out rate, strength"),
        ('method = "decision"', 'method = "decision"\nexport = true', "has no graph"),
        ("now = 10", "now = 9", "past the decision's"),
        ('group = "links", std = 0.04 } }', "std = 0.04 } }", "decision: inspection: say which bars"),
        ("loads = { Q = 1.5 }", "loads = { fc = 30 }", "given: proof: .*value of Q"),
    ],
)
def test_bad_studies(tmp_path, old, new, message):
    text = STUDY + analysis("a", "hand", "decision", 'given = ["pits", "proof"]', TERMS)
    assert old in text
    (tmp_path / "s.toml").write_text(text.replace(old, new))
    with pytest.raises(InputError, match=message):
        load(tmp_path / "s.toml")
