"""The network against direct sampling of the same chain, written out here with the yearly load integrated exactly."""

import numpy as np
import pytest
from sample_studies import MARGIN, analysis
from scipy.special import erfc, erfcinv
from scipy.stats import norm, qmc

from corrobeam.models.twins.span import pit_share
from corrobeam.reliability import InputError, form, importance, mc
from corrobeam.reliability.bayes import table_store as network_analyses
from corrobeam.studies import run_study
from corrobeam.studies.spec.study import load

YEARS = np.arange(1, 101)
STUDY = """
[variables]
t = 0
cover = { dist = "lognormal", mean = 50, cov = 0.2 }
Cs = { dist = "lognormal", mean = 2.5, cov = 0.3 }
D = { dist = "lognormal", mean = 20, cov = 0.4 }
Ccrit = { dist = "lognormal", mean = 0.6, cov = 0.25 }
CO2 = 5e-4
R_inverse = { dist = "lognormal", mean = 12000, cov = 0.5 }
rate = { dist = "lognormal", mean = 0.012, cov = 0.6 }
pitting = { dist = "lognormal", mean = 6, cov = 0.2 }
diameter = 16
bars = 1
fy = 500
R = { dist = "lognormal", mean = 3.9, cov = 0.15 }
Q = { dist = "gumbel", mean = 1, std = 0.2 }

[models]
ingress = { kind = "chloride-analytical" }
front = { kind = "carbonation", law = "duracrete" }
spalling = { kind = "cracking", law = "shayanfar" }
rust = { kind = "corrosion", law = "rate", inputs = { t_init = "min(ingress.t_init, front.t_init)", crack_penetration = "spalling.crack_penetration" } }
bar = { kind = "section-loss", form = "pitting", inputs = { penetration = "rust.penetration" } }
beam = { kind = "expression", g = "R * (1 - bar.loss) - Q" }

[network]
yearly = "Q"
chloride = "ingress"
carbonation = "front"
cracking = "rust"
rate = "rust.penetration * pitting / diameter"
strength = "R"
loss = "bar.loss"
static.exposure = { keys = ["Cs.mean"], states = [2.5, 1.2], prior = [3, 2] }
static.bar_size = { keys = ["diameter"], states = [16, 25] }

[observations]
potential = { kind = "half-cell", year = 20, found = true, detection = 0.9, false_alarm = 0.2 }
cracks = { kind = "cracking", year = 35, found = true, detection = 0.8, false_alarm = 0.05 }
uncracked = { kind = "cracking", year = 40, found = false }
cracked_early = { kind = "cracking", year = 30, found = true }
cover = { kind = "cover", equals = 62, std = 4 }
core = { kind = "chloride", year = 25, equals = 0.15, std = 0.08 }
pit = { kind = "section-loss", year = 50, equals = 0.1, std = 0.03 }
standing = { kind = "survival", year = 50 }
direct_core = { expression = "ingress.C", at = { t = 25 }, equals = 0.15, std = 0.08 }
direct_cover = { expression = "cover", equals = 62, std = 4 }
"""
CASES = {"prior": [], "bad": ["potential", "cracks"], "good": ["cover", "core"], "pitted": ["pit", "standing"]}
DECISION = (
    "decision = { now = 35, discount = 0.03, failure_cost = 1000, beta_limit = 2, repair_years = [50], repair_cost = 20, "
    'load_factors = [0.7], restriction_cost = 10, inspection = { kind = "cracking", detection = 0.9, false_alarm = 0.1 } }'
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("network")


def run(folder, *analyses):
    (folder / "s.toml").write_text(STUDY + "".join(analyses))
    return run_study(folder / "s.toml", folder / "out")


@pytest.fixture(scope="module")
def results(folder):
    return run(
        folder,
        *(analysis(name, "beam", "bayes-net", f"given = {given}") for name, given in CASES.items()),
        analysis("impossible", "beam", "bayes-net", 'given = ["uncracked", "cracked_early"]'),
        analysis("choice", "beam", "decision", 'given = ["potential"]', DECISION),
    )


class Direct:
    def __init__(self):
        uniforms = qmc.Sobol(10, seed=1).random(2**19).T
        # Drawn wide: a probability of 1e-6 needs an early start and a high rate together.
        u, spread = norm.ppf(uniforms[:8]), np.array([1.5, 1.3, 1.6, 1.3, 1.5, 1.8, 1.3, 1.5])[:, None]
        self.prior = np.exp(-((spread**2 - 1) * u**2).sum(axis=0) / 2)
        self.mild, self.diameter = uniforms[8] > 0.6, np.where(uniforms[9] > 0.5, 25, 16)
        means, covs = np.array(
            [(50, 0.2), (2.5, 0.3), (20, 0.4), (0.6, 0.25), (12000, 0.5), (0.012, 0.6), (6, 0.2), (3.9, 0.15)]
        ).T[..., None]
        cover, Cs, D, Ccrit, inverse, rate, pitting, self.R = (
            means / np.sqrt(1 + covs**2) * np.exp(np.sqrt(np.log1p(covs**2)) * spread * u)
        )
        Cs = np.where(self.mild, Cs * 1.2 / 2.5, Cs)
        chloride = np.where(Cs > Ccrit, (cover / 2 / erfcinv(np.minimum(Ccrit / Cs, 0.999))) ** 2 / D, np.inf)
        self.start = np.minimum(chloride, cover**2 / (1e-3 * inverse))
        self.crack = self.start + 0.08 * cover / self.diameter / rate
        self.loss = pit_share((rate * pitting / self.diameter)[:, None] * np.maximum(YEARS - self.start[:, None], 0))
        self.hazard = self.hazards(self.loss)
        self.likelihoods = {
            "potential": np.where(self.start <= 20, 0.9, 0.2),
            "cracks": np.where(self.crack <= 35, 0.8, 0.05),
            "cover": norm.pdf(cover, 62, 4),
            "core": norm.pdf(Cs * erfc(cover / 2 / np.sqrt(25 * D)), 0.15, 0.08),
            "pit": norm.pdf(self.loss[:, 49], 0.1, 0.03),
            "standing": np.prod(1 - self.hazard[:, :50], axis=1),
        }

    def hazards(self, loss, factor=1.0):
        scale = 0.2 * 6**0.5 / np.pi
        return -np.expm1(-np.exp((1 - self.R[:, None] * (1 - loss) / factor) / scale - np.euler_gamma))

    def weights(self, given):
        weights = self.prior * np.prod([self.likelihoods[name] for name in given], axis=0)
        return weights / weights.sum()


@pytest.fixture(scope="module")
def direct():
    return Direct()


@pytest.mark.parametrize("case", CASES)
def test_beta_is_within_a_tenth_of_direct_sampling(results, direct, case):
    rows, weights, first = results[case], direct.weights(CASES[case]), 50 if "standing" in CASES[case] else 0
    assert [row.warnings for row in rows] == [()] * 100
    lifetime = weights @ (1 - np.cumprod(1 - direct.hazard[:, first:], axis=1))
    assert [row.pf for row in rows[:first]] == [0] * first
    assert [row.beta for row in rows[first:]] == pytest.approx(norm.isf(lifetime), abs=0.1)
    instant = [row.outputs["point_in_time"] for row in rows[first:]]
    assert norm.isf(instant) == pytest.approx(norm.isf(weights @ direct.hazard[:, first:]), abs=0.1)
    assert first or lifetime[0] < 1e-6
    for name, years in (("initiation", direct.start), ("cracking", direct.crack)):
        assert [row.outputs[name] for row in rows] == pytest.approx(weights @ (years[:, None] <= YEARS), abs=0.025)
    assert rows[-1].posteriors["exposure"]["1.2"] == pytest.approx(weights @ direct.mild, abs=0.02)
    assert rows[-1].outputs["prior_failure"] == pytest.approx(results["prior"][-1].pf)


def test_the_rate_matters_most(results):
    relevance = results["prior"][-1].importance
    assert max(relevance, key=relevance.get) == "rate"


def test_impossible_evidence(results):
    assert [(row.status, row.beta) for row in results["impossible"]] == [("impossible-evidence", None)]


def test_decisions_against_direct_sampling(results, direct):
    weights = direct.weights(["potential"]) * np.prod(1 - direct.hazard[:, :35], axis=1)
    weights /= weights.sum()
    discount, costs = 1.03 ** -np.arange(66.0), []
    for hazard, works in (
        (direct.hazard, 0 * YEARS),
        (direct.hazards(direct.loss * (YEARS < 50)), 20 * (YEARS == 50)),
        (direct.hazards(direct.loss, 0.7), 3 + 0 * YEARS),
    ):
        standing = np.cumprod(np.column_stack([weights**0, 1 - hazard[:, 35:]]), axis=1)
        costs.append(-1000 * np.diff(standing) @ discount[1:] + standing[:, :-1] @ (works[35:] * discount[:-1]))
    rows, costs = results["choice"], np.array(costs)
    assert [row.outputs["cost"] for row in rows] == pytest.approx(costs @ weights, rel=0.07)
    chosen = rows[(costs @ weights).argmin()]
    assert chosen.outputs["chosen"] == 1
    seen = np.where(direct.crack <= 35, 0.9, 0.1)
    informed = sum((costs @ (weights * outcome)).min() for outcome in (seen, 1 - seen))
    assert chosen.outputs["inspection_value"] == pytest.approx((costs @ weights).min() - informed, rel=0.15)


def test_new_evidence_needs_no_model(results, folder, direct, monkeypatch):
    monkeypatch.setattr(network_analyses, "compute_tables", None)
    rows = run(folder, analysis("new", "beam", "bayes-net", 'given = ["potential"]'))["new"]
    failed = direct.weights(["potential"]) @ (1 - np.prod(1 - direct.hazard[:, :60], axis=1))
    assert rows[59].beta == pytest.approx(norm.isf(failed), abs=0.1)


def test_given_is_the_networks_independent_check(tmp_path):
    text = STUDY.partition("static.exposure")[0] + "[observations]" + STUDY.partition("[observations]")[2]
    text += analysis("network", "beam", "bayes-net", 'given = ["cover", "core"]')
    text += analysis("direct", "beam", "auto", 'given = ["direct_cover", "direct_core"]', "sweep = { t = [5, 50, 90] }")
    (tmp_path / "s.toml").write_text(text)
    found = run_study(tmp_path / "s.toml", tmp_path / "out")
    instant = [found["network"][int(row.at["t"]) - 1].outputs["point_in_time"] for row in found["direct"]]
    assert [row.beta for row in found["direct"]] == pytest.approx(norm.isf(instant), abs=0.1)


def test_the_resistance_can_be_the_fe_beam(tmp_path, monkeypatch):
    # Four classes of each, in place of hundreds of pairs, so that this takes seconds.
    for name in ("RATES", "STRENGTHS"):
        monkeypatch.setattr(f"corrobeam.reliability.bayes.tables.{name}", 4)
    for name in ("_RATE_EDGES", "_STRENGTH_EDGES"):
        monkeypatch.setattr(f"corrobeam.reliability.bayes.tables.{name}", np.array([-1.0, 0, 1]))
    # The closed form keeps those classes too, and is not sampled instead.
    monkeypatch.setattr("corrobeam.reliability.Network.is_costly", True)
    beam = '{ kind = "beam-%s", inputs = { As = "58 * R * (1 - bar.loss)", P = "30 * Q", fc = 45, b = 150, h = 280, d = 258, span = 2800 } }'
    text = STUDY.replace("[network]", f"hand = {beam % 'analytical'}\nfe = {beam % 'fe'}\n[network]\nyears = 8")
    (tmp_path / "s.toml").write_text(text + analysis("hand", "hand", "bayes-net") + analysis("fe", "fe", "bayes-net"))
    found = run_study(tmp_path / "s.toml", tmp_path / "out")
    assert 0 < found["fe"][-1].beta - found["hand"][-1].beta < 0.35


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('strength = "R"', 'strength = "R * Cs"', "Cs would link initiation"),
        ('strength = "R"', 'strength = "Rr"', "network: strength: .*'Rr'"),
        ("year = 20, found = true", "year = 120, found = true", "past the network's 100"),
        ("year = 20, found = true, ", "year = 20, ", "observations.potential: a half-cell observation takes"),
        ('strength = "R"', "", "both rate and strength"),
        ('"Cs.mean"', '"models.rust.law"', "variables and presets"),
    ],
)
def test_bad_networks(tmp_path, old, new, message):
    (tmp_path / "s.toml").write_text(
        STUDY.replace(old, new) + analysis("a", "beam", "bayes-net", 'given = ["potential", "pit"]')
    )
    with pytest.raises(InputError, match=message):
        run_study(tmp_path / "s.toml", tmp_path / "out")


def test_given_in_a_study(run_text):
    observations = (
        '[observations]\ncore = { expression = "R", equals = 3, std = 0.5 }\nno = { expression = "R^2", below = -1 }\n'
    )
    rows = run_text(
        MARGIN
        + observations
        + analysis("a", "margin", "auto", 'given = ["core"]')
        + analysis("b", "margin", "mc", 'given = ["no"]')
    )
    assert rows["a"][0]["pf"] == pytest.approx(norm.sf(1.2**0.5), rel=0.15)
    assert rows["b"][0]["status"] == "impossible-evidence"


def test_the_search_finds_corrosion_that_has_not_started_at_the_medians():
    problem = load("hackl").networks["beam"].likeliest()[1].replace({"t": 33})
    crude, sampled, found = mc(problem, samples=400_000), importance(problem), form(problem)
    assert crude.ci[0] < sampled.pf < crude.ci[1]
    assert found.beta == pytest.approx(crude.beta, abs=0.3)
    assert form(problem, search="local").beta > crude.beta + 1


def test_a_network_analysis_can_have_its_own_target(tmp_path):
    (tmp_path / "s.toml").write_text(STUDY + analysis("a", "beam", "bayes-net", "target_beta = 3.1"))
    assert load(tmp_path / "s.toml").analyses["a"].table.target_beta == 3.1
