"""Observations of a kind: what each is compared with, and that one declaration serves every method."""

import numpy as np
import pytest
from sample_studies import analysis, codes
from scipy.special import erfc, erfcinv
from scipy.stats import norm

from corrobeam.reliability import InputError
from corrobeam.studies.spec.inspections import planned
from corrobeam.studies.spec.study import load

CHAIN = """
[variables]
t = 50
cover = { dist = "normal", mean = 4, std = 0.6, unit = "cm" }
Cs = { dist = "lognormal", mean = 2.5, cov = 0.3, unit = "% of binder" }
D = { dist = "lognormal", mean = 30, cov = 0.4 }
Ccrit = 0.6
icorr = { dist = "lognormal", mean = 1.5, cov = 0.4 }
diameter = 16
bars = 4
fy = 500
fc = { dist = "lognormal", mean = 38, std = 5 }
Q = { dist = "gumbel", mean = 250, cov = 0.1, unit = "kN" }
[models.ingress]
kind = "chloride-analytical"
[models.crack]
kind = "cracking"
law = "alonso"
[models.rust]
kind = "corrosion"
law = "current"
inputs = { t_init = "ingress.t_init", crack_penetration = "crack.crack_penetration" }
[models.steel]
kind = "section-loss"
inputs = { penetration = "rust.penetration" }
[models.tie]
kind = "expression"
g = "steel.As * (fy + 0 * fc) / 1000 - Q"
"""
POINT = {
    "cover": 30.0,
    "Cs": 2.5,
    "D": 30.0,
    "Ccrit": 0.6,
    "icorr": 1.5,
    "diameter": 16,
    "bars": 4,
    "fy": 500,
    "fc": 33,
}
START = (30 / (2 * erfcinv(0.6 / 2.5))) ** 2 / 30  # 10.9 years


def study_with(tmp_path, table, base=CHAIN, model="tie"):
    text = f"{base}\n[observations]\nseen = {{ {table} }}\n" + analysis("a", model, "auto", 'given = ["seen"]')
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    return load(tmp_path / "study.toml")


def observed(tmp_path, table, base=CHAIN, model="tie"):
    return study_with(tmp_path, table, base, model).evidence["seen"].on(model)


def value_at(observation, point=POINT):
    return observation.model(**{s.name: point[s.name] for s in observation.model.inputs if s.name in point})["g"]


@pytest.mark.parametrize(
    ("table", "quantity", "equals", "std"),
    [
        ('kind = "cover", equals = 3.6', 30, 36, 2.7),
        ('kind = "cores", equals = 5, unit = "ksi", std = 0.5', 33, 34.474, 3.4474),
        ('kind = "chloride", year = 20, equals = 0.9', 2.5 * erfc(30 / 2 / 600**0.5), 0.9, 0.09),
        ('kind = "chloride", year = 20, depth = 55, equals = 0.1', 2.5 * erfc(55 / 2 / 600**0.5), 0.1, 0.025),
        ('kind = "corrosion-current", year = 20, equals = 2', np.log(1.5), np.log(2), np.log(2)),
        ('kind = "corrosion-current", year = 5, equals = 0.2, std = 0.1', 0, 0.2, 0.1),
        (
            'kind = "section-loss", year = 30, equals = 15, unit = "%"',
            1 - (1 - 0.0174 * (30 - START) / 8) ** 2,
            0.15,
            0.03,
        ),
        ('kind = "crack-width", year = 30, equals = 0.4, expression = "0.01 * t * icorr"', 0.45, 0.4, 0.12),
    ],
)
def test_each_measurement_is_compared_with_its_own_quantity_in_its_own_year(tmp_path, table, quantity, equals, std):
    (seen,) = observed(tmp_path, table)
    assert (value_at(seen), seen.equals, seen.std) == pytest.approx((quantity, equals, std), rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "begins", "chances"), [("half-cell", START, (0.29, 0.9)), ("cracking", START + 0.025005 / 0.0174, (0, 1))]
)
def test_a_verdict_turns_in_the_year_that_its_state_begins(tmp_path, kind, begins, chances):
    for year, chance in zip((begins - 0.05, begins + 0.05), chances, strict=True):
        (seen,) = observed(tmp_path, f'kind = "{kind}", year = {year}, found = true')
        assert np.exp(seen.log_likelihood(np.array(value_at(seen)))) == pytest.approx(chance)


def test_a_hundred_covers_leave_the_scatter_between_places(answer, tmp_path):
    covers = norm.ppf((np.arange(100) + 0.5) / 100, 34, np.hypot(4, 2))
    (tmp_path / "covers.csv").write_text(
        "spot,cover (cm)\n" + "".join(f"{n},{c / 10:.3f}\n" for n, c in enumerate(covers))
    )
    text = '[variables]\ncover = { dist = "normal", mean = 40, std = 8 }\n[models.m]\nkind = "expression"\ng = "cover - 24"\n'
    text += '[observations]\nmeter = { kind = "cover", sheet = "covers.csv", std = 0.2 }\n'
    text += analysis("a", "m", "auto", 'given = ["meter"]')
    (row,) = answer(text)["a"]
    assert (row.beta, codes(row)) == (pytest.approx(10 / np.sqrt(16 + 20 / 100), abs=0.06), [])
    assert "readings-outside-prior" in codes(answer(text, "cover.std=3", "cover.mean=35")["a"][0])
    said = load(tmp_path / "study.toml").plan.analyses["a"].observed["meter"]
    assert all(words in said for words in ("100 readings", "mean 34 mm", "'cover (cm)'", "100 of 100 rows"))


def test_a_sheet_of_profiles_is_compared_depth_by_depth_and_counts_as_two_readings(tmp_path):
    rows = "".join(f"{a}-{a + 10},{0.4 / (1 + a / 10):.2f},{0.3 / (1 + a / 10):.3f}\n" for a in range(0, 50, 10))
    (tmp_path / "dust.csv").write_text("Depth (mm),Core 1 (% concrete),Core 2 (% concrete)\n" + rows)
    table = 'kind = "chloride", year = 20, sheet = "dust.csv", skip_surface = 10, std = 0.02, scatter = 0'
    seen = observed(tmp_path, table, "mix = { binder = 470 }" + CHAIN)
    assert [value_at(one) for one in seen] == pytest.approx(2.5 * erfc(np.arange(15, 50, 10) / 2 / 600**0.5))
    assert (seen[-1].equals, seen[-1].std) == pytest.approx((5 * 0.07, 5 * 0.02 / 2**0.5 * (4 / 2) ** 0.5))
    with pytest.raises(InputError, match="how much binder"):
        observed(tmp_path, table)


def test_a_sheet_gives_its_own_ages(tmp_path):
    (tmp_path / "loss.csv").write_text("age (months),loss (%)\n240,3\n240,5\n360,9\n")
    assert [one.year for one in observed(tmp_path, 'kind = "section-loss", sheet = "loss.csv"')] == [20, 30]
    with pytest.raises(InputError, match="line 4: its age"):
        observed(tmp_path, 'kind = "section-loss", sheet = "loss.csv", year = 20')


def test_a_proof_load_is_in_its_variables_unit(answer):
    text = '[variables]\nR = { dist = "normal", mean = 100, std = 15 }\nS = { dist = "normal", mean = 0.05, std = 0.01, unit = "MN" }\n'
    text += '[models.m]\nkind = "expression"\ng = "R - S"\n[observations]\np = { kind = "proof-load", loads = { S = 0.08 } }\n'
    (row,) = answer(text + analysis("a", "m", "auto", 'given = ["p"]'))["a"]
    strengths = np.linspace(80, 200, 5000)
    pf = np.average(norm.sf(strengths, 50, 10), weights=norm.pdf(strengths, 100, 15))
    assert row.beta == pytest.approx(norm.isf(pf), abs=0.05)


def test_one_declaration_gives_the_network_and_a_sampler_the_same_answer(answer):
    text = (
        CHAIN + '[network]\nyears = 50\nyearly = "Q"\nchloride = "ingress"\nrate = "icorr"\nstrength = "fy + 0 * fc"\n'
    )
    text += '[observations]\ncovers = { kind = "cover", values = [3.1, 3.6, 2.9, 3.4] }\n'
    text += 'cell = { kind = "half-cell", year = 15, values = [-380, -410, -300] }\n'
    given = 'given = ["covers", "cell"]'
    rows = answer(text + analysis("graph", "tie", "bayes-net", given) + analysis("sampled", "tie", "auto", given))
    assert norm.isf(rows["graph"][-1].outputs["point_in_time"]) == pytest.approx(rows["sampled"][0].beta, abs=0.1)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('kind = "carbonation", year = 9, equals = 12', "no model gives this quantity"),
        ('kind = "cover", equals = 3, group = "main"', "no model here has one"),
        ('kind = "cover", equals = 3, depth = 20', "takes no depth"),
        ('kind = "cores", equals = 30, unit = "mm"', "does not convert to MPa"),
        ('kind = "chloride", year = 9, equals = 0.9, unit = "%"', "does not convert to % of binder"),
        ('kind = "proof-load", loads = { Q = 300 }', "needs its year"),
        ('kind = "proof-load", year = 9, loads = { P = 300 }', "unknown variable 'P'"),
        ('expression = "fc", values = [30, 31]', "values goes with a kind"),
    ],
)
def test_an_observation_that_fits_nothing_is_refused(tmp_path, table, message):
    with pytest.raises(InputError, match=f"observations.seen: .*{message}"):
        observed(tmp_path, table)


def test_an_observation_of_a_constant_is_a_doubt(tmp_path):
    study = study_with(tmp_path, 'kind = "cores", values = [480, 510], expression = "fy"')
    assert any("is not random" in doubt.message for doubt in study.plan.analyses["a"].doubts)


MEMBER = (
    CHAIN.partition("diameter = 16")[0]
    + """
fy = 500
fc = { dist = "lognormal", mean = 38, std = 5 }
K = { dist = "lognormal", mean = 2, cov = 0.3 }
Q = { dist = "gumbel", mean = 70, cov = 0.15, unit = "kN" }
[members.beam]
spans = [6000]
h = 500
b = 300
bars.main = { count = 4, diameter = 16, depth = 450, cover = "cover" }
stirrups.links = { legs = 2, diameter = 8, spacing = 200, cover = "cover - 8" }
loads.lorry = { point = "Q", at = 3000 }
exposure.leak = { agent = "chloride", faces = ["bottom"], to = 3500 }
exposure.air = { agent = "carbonation", faces = ["bottom"], from = 3500 }
[models.hand]
kind = "member-analytical"
member = "beam"
modes = ["bending"]
"""
)


@pytest.mark.parametrize(
    ("table", "quantity"),
    [
        ('kind = "cover", group = "links", equals = 25', 22),
        ('kind = "cores", values = [30, 41]', 33),
        ('kind = "chloride", year = 20, group = "links", equals = 1', 2.5 * erfc(22 / 2 / 600**0.5)),
        ('kind = "chloride", year = 20, depth = 55, equals = 0.1', 2.5 * erfc(55 / 2 / 600**0.5)),
        ('kind = "carbonation", year = 25, values = [9, 12]', 10),
        ('kind = "half-cell", year = 20, group = "main", found = true', 0.6 - 2.5 * erfc(30 / 2 / 600**0.5)),
        ('kind = "corrosion-current", year = 20, group = "main", equals = 2', np.log(1.5)),
        ('kind = "corrosion-current", year = 20, group = "main", x = 5000, equals = 2', np.log(0.1)),
        ('kind = "crack-width", year = 20, group = "main", equals = 1', 0.05 + 12.5 * (0.0174 * (20 - START) - 0.025)),
        ('kind = "cracking", year = 20, group = "main", found = true', 0.5 - 20 / (20 + START + 0.025005 / 0.0174)),
        ('kind = "section-loss", year = 30, group = "main", equals = 0.1', 1 - (1 - 0.0174 * (30 - START) / 8) ** 2),
    ],
)
def test_on_a_member_each_is_of_its_group_and_needs_no_structural_analysis(tmp_path, table, quantity):
    (seen,) = observed(tmp_path, table, MEMBER, "hand")
    assert value_at(seen, POINT | {"K": 2}) == pytest.approx(quantity, rel=1e-3)
    assert "Q" not in (spec.name for spec in seen.model.inputs)


def test_a_member_asks_which_group(tmp_path):
    with pytest.raises(InputError, match="with group: main, links"):
        observed(tmp_path, 'kind = "section-loss", year = 30, equals = 0.1', MEMBER, "hand")
    with pytest.raises(InputError, match="with group"):
        observed(tmp_path, 'kind = "cover", equals = 4', MEMBER.replace('= "cover', '= "20 * K'), "hand")


def test_a_planned_inspection_has_the_errors_of_one_that_was_made(tmp_path):
    study = study_with(tmp_path, 'kind = "cover", equals = 4')
    made, plan = study.evidence["seen"].on("tie")[0], planned("cover", 20, "tie", study.surroundings)
    assert (plan.equals, plan.std) == pytest.approx((made.equals, made.std))


def test_a_sheet_that_is_both_fitted_and_observed_is_a_doubt(tmp_path):
    (tmp_path / "cores.csv").write_text("strength (MPa)\n36\n41\n39\n33\n")
    fitted = CHAIN.replace('fc = { dist = "lognormal", mean = 38, std = 5 }', 'fc = { sheet = "cores.csv" }')
    study = study_with(tmp_path, 'kind = "cores", sheet = "./cores.csv"', fitted)
    assert "used-twice" in [doubt.code for doubt in study.plan.analyses["a"].doubts]
