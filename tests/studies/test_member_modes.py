"""Every kind of row names a member's governing mode, and has each mode's own β. The exact ones are lognormal."""

import by_numpy
import numpy as np
import pytest
from sample_members import beam, crack_strength, plastic_moment
from scipy import stats

from corrobeam.models import AnalyticalMember, Expression
from corrobeam.reliability import (
    Given,
    Gumbel,
    LogNormal,
    Observation,
    Problem,
    Survival,
    auto,
    directional,
    form,
    importance,
    lifetime,
    mc,
    multi_fidelity,
    service_life,
    solve,
    subset,
    time_integrated,
)
from corrobeam.studies.commands.catalogue import templates
from corrobeam.studies.commands.check import describe_cost, evaluate_point
from corrobeam.studies.output.tables import summarise
from corrobeam.studies.pipeline import run_afresh
from corrobeam.studies.spec.study import load

MODES = ("bending", "shear")
THETAS = {"theta_bending": LogNormal(1, cov=0.15), "theta_shear": LogNormal(1, cov=0.25)}
LAWS = [stats.lognorm(np.sqrt(np.log1p(cov**2)), scale=(1 + cov**2) ** -0.5) for cov in (0.15, 0.25)]
CRANE = {"crane": {"point": "P", "at": 3000}}
MEMBER = AnalyticalMember(beam(loads=CRANE), modes=MODES)
AGEING = AnalyticalMember(
    beam(loads=CRANE, bars={"main": {"area": 1000, "depth": 450, "loss": "0.02 * t"}}), modes=MODES
)


def needed(P, area=1000):
    """The model uncertainty at which each mode fails."""
    return 1.5 * P / plastic_moment(area), P / 2 / crack_strength(P / 2 * 2.775, area=area)


def exact(P):
    return [-stats.norm.ppf(law.cdf(theta)) for law, theta in zip(LAWS, needed(P), strict=True)]


def betas(row):
    return [row.modes[mode]["beta"] for mode in MODES]


@pytest.mark.parametrize(
    ("method", "options"),
    [
        (mc, {"samples": 20_000}),
        (subset, {"samples": 5000}),
        (directional, {"samples": 500}),
        (multi_fidelity, {"target_cov": 0.1}),
        (multi_fidelity, {"target_cov": 0.1, "twin": Expression("theta_bending * theta_shear - 0.7")}),
    ],
)
def test_samplers(method, options):
    row = method(Problem(MEMBER, THETAS, P=110), **options)
    assert (row.mode, row.place) == ("bending", "sagging at x = 3000 mm")
    assert betas(row) == pytest.approx(exact(110), abs=0.12)


def test_a_mode_that_too_few_samples_show_has_no_beta():
    row = mc(Problem(MEMBER, THETAS | {"theta_shear": LogNormal(1, cov=0.05)}, P=110), samples=2000)
    assert (row.mode, row.modes["shear"]["beta"], row.calls) == ("bending", None, 2000)


@pytest.mark.parametrize("method", [mc, auto])
def test_the_posterior_has_its_own_mode(method):
    proven = Given(MEMBER, Observation(Expression("theta_bending"), above=0.9))
    row = method(Problem(proven, THETAS, P=110), target_cov=0.1)
    assert row.mode == "shear"
    assert betas(row) == [None, pytest.approx(exact(110)[1], abs=0.1)]


def test_a_posterior_that_has_all_but_failed():
    weak = Given(MEMBER, Observation(Expression("theta_shear"), below=1.01 * needed(110)[1]))
    row = auto(Problem(weak, THETAS, P=110), target_cov=0.2)
    assert (row.mode, row.modes["bending"]["beta"]) == ("shear", pytest.approx(exact(110)[0], abs=0.2))


def test_solving_by_sampling():
    row = solve(mc, Problem(MEMBER, THETAS, P=110), "P", 1.5, samples=3000)
    assert (row.mode, betas(row)[0]) == ("bending", pytest.approx(exact(row.solved)[0], abs=0.1))


def followed(mean, years=6, count=40_000):
    """By hand: the β of each mode alone by each year, and that of the member's first failure being by it."""
    random = np.random.default_rng(1)
    scale = 0.15 * mean * np.sqrt(6) / np.pi
    thetas, grid = [law.rvs(count, random) for law in LAWS], np.linspace(20, 400, 100)
    fails = np.zeros((years, 2, count), dtype=bool)
    for year in range(years):
        P = random.gumbel(mean - np.euler_gamma * scale, scale, count)
        limits = np.array([needed(load, 1000 - 20 * (year + 1)) for load in grid]).T
        fails[year] = [theta <= np.interp(P, grid, limit) for theta, limit in zip(thetas, limits, strict=True)]
    first = fails & (fails.any(axis=1).cumsum(axis=0) == 1)[:, None] & fails.any(axis=1, keepdims=True)
    return (-stats.norm.ppf((each.cumsum(axis=0) > 0).mean(axis=2)) for each in (fails, first))


@pytest.mark.parametrize("mean", [85, 110])
def test_over_a_lifetime(mean):
    problem = Problem(AGEING, THETAS, P=Gumbel(mean, cov=0.15), t=0)
    alone, first = followed(mean)
    for method, options, expected in [
        (form, {}, alone),
        (mc, {"samples": 4000}, first),
        (importance, {"samples": 1000}, first),
    ]:
        rows = lifetime(method, problem, years=6, yearly=["P"], **options)
        assert (rows[-1].mode, rows[-1].place) == ("bending", "sagging at x = 3000 mm")
        assert betas(rows[-1]) == pytest.approx(expected[-1], abs=0.1)
        life = service_life(rows, (rows[3].beta + rows[4].beta) / 2)
        assert (life.mode, betas(life)) == ("bending", pytest.approx(expected[3:5].mean(axis=0), abs=0.12))


def test_over_a_lifetime_given_a_reading_and_survival():
    z, grid, load = np.linspace(-6, 6, 241), np.linspace(1, 400, 200), by_numpy.gumbel(85, 0.15)
    thetas = [law.ppf(stats.norm.cdf(z)) for law in LAWS]
    standing = np.outer(stats.norm.pdf(z) * stats.norm.pdf(1.1, thetas[0], 0.1), stats.norm.pdf(z))
    first = np.zeros(2)
    for year in range(1, 7):
        limits = zip(thetas, np.array([needed(P, 1000 - 20 * year) for P in grid]).T, strict=True)
        chances = np.array(np.meshgrid(*(load.sf(np.interp(x, limit, grid)) for x, limit in limits), indexing="ij"))
        if year <= 3:
            standing /= (standing * (1 - chances.max(axis=0))).sum()
        else:
            first += (standing * chances).sum(axis=(1, 2))
        standing *= 1 - chances.max(axis=0)
    given = Given(AGEING, Observation(Expression("theta_bending"), equals=1.1, std=0.1), Survival(3))
    last = lifetime(importance, Problem(given, THETAS, P=Gumbel(85, cov=0.15), t=0), years=6, yearly=["P"])[-1]
    assert [last.beta, *betas(last)] == pytest.approx(stats.norm.isf([1 - standing.sum(), *first]), abs=0.05)


def test_time_integrated():
    (row,) = time_integrated(mc, Problem(AGEING, THETAS, P=100, t=0), years=[5], samples=10_000)
    expected = [-stats.norm.ppf(law.cdf(theta)) for law, theta in zip(LAWS, needed(100, 900), strict=True)]
    assert (row.mode, betas(row)) == ("bending", pytest.approx(expected, abs=0.12))


STUDY = """
[variables]
fc = 30
fy = 540
P = { dist = "gumbel", mean = 120, cov = 0.2 }

[members.beam]
spans = ["20 ft"]
h = 500
b = 300
bars = { main = { area = 1000, depth = 450 } }
loads = { crane = { point = "P", at = "10 ft" } }

[models.beam]
kind = "member-analytical"
member = "beam"
modes = ["bending"]

[analyses.scatter]
model = "beam"
method = "moments"
"""


def test_the_command_evaluate_names_the_mode(tmp_path):
    (tmp_path / "s.toml").write_text(STUDY)
    assert (
        evaluate_point(load(tmp_path / "s.toml"), "beam", [])[1][0] == "Governing mode: bending, sagging at x = 10 ft."
    )


def test_the_command_evaluate_takes_a_member_with_a_field(tmp_path):
    text = STUDY.replace("fy = 540", 'fy = 540\ntau = { dist = "normal", mean = 0.2, std = 0.05, segments = 5 }')
    (tmp_path / "s.toml").write_text(text.replace("depth = 450", 'depth = 450, loss = "tau"'))
    by_hand = (plastic_moment(800) - 3.75 * 6.096**2 / 8) / (120 * 6.096 / 4)
    assert evaluate_point(load(tmp_path / "s.toml"), "beam", [])[0]["load_factor"] == pytest.approx(by_hand)


def test_check_reckons_with_a_members_places():
    study = load(templates()["balcony"])
    line = next(line for line in describe_cost(study).splitlines() if " form " in line)
    cases = study.plan.analyses["curve"].cases
    assert 0.5 < float(line.split()[5].replace(",", "")) / (len(cases) * form(cases[1].problem).calls) < 2


def test_moments_of_many_outputs_have_a_line_each(tmp_path):
    (tmp_path / "s.toml").write_text(STUDY)
    summary = summarise(run_afresh(load(tmp_path / "s.toml").plan, tmp_path, progress=False), "scatter")
    assert summary.headings == ["output", "mean", "std", "cov", "status"]
    span = 6.096
    by_hand = (plastic_moment(1000) - 3.75 * span**2 / 8) / (120 * span / 4)
    assert (summary.rows[0][0], float(summary.rows[0][1])) == ("load_factor", pytest.approx(by_hand, rel=1e-4))
    assert summary.rows[2][:2] == ["location (ft)", "10"]
